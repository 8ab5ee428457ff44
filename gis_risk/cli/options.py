"""Options that several commands share."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.errors import InputError
from gis_risk.io.files import check_writable


class ProgressStyle(StrEnum):
    bar = "bar"
    json = "json"
    none = "none"


class Basis(StrEnum):
    papers = "papers"
    records = "records"


ResultFile = Annotated[Path, Argument(help="A GeoPackage that `gis-risk run` wrote.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON instead of text.")]
Changes = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change one setting, as in hazard.f_failure=0.002.")
]
Progress = Annotated[ProgressStyle, Option(help="json prints one object a line, and nothing else.")]
SheetFile = Annotated[Path | None, Option("--output", "-o", help="Also write the sheet, with figures, as HTML.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the output if it exists.")]


def year_span(text: str, flag: str = "--years") -> tuple[int, int]:
    from gis_risk.settings import incidents

    try:
        return incidents.year_span(text)
    except ValueError as error:
        raise InputError(f"{flag} {text}: {error}.") from None


def check_page(path: Path, overwrite: bool) -> None:
    """Refuse before any work. The suffix also keeps a page from replacing an input."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: this is written as a web page. Give a name that ends in .html.")
    check_writable(path, overwrite)


def check_plot(path: Path, overwrite: bool, inputs: Iterable[Path | None] = ()) -> str:
    """Refuse before any work. Gives the plot's format."""
    from gis_risk.present.figures import format_of

    plot_format = format_of(path)
    check_writable(path, overwrite, inputs)
    return plot_format
