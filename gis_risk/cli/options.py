"""Options that several commands share."""

from enum import StrEnum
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
