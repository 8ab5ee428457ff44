"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option


class ProgressStyle(StrEnum):
    bar = "bar"
    json = "json"
    none = "none"


Changes = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change one setting, as in hazard.f_failure=0.002.")
]
Progress = Annotated[ProgressStyle, Option(help="json prints one object a line, and nothing else.")]
SheetFile = Annotated[Path | None, Option("--output", "-o", help="Also write the sheet, with figures, as HTML.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the output if it exists.")]
