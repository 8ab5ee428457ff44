"""The options and outputs that the fits of rainfall and runout share."""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from gis_risk.cli import options
from gis_risk.errors import InputError
from gis_risk.io.files import check_writable, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Output = Annotated[Path | None, Option("--output", "-o", help="Write the fitted settings to this TOML file.")]
Plot = Annotated[Path | None, Option(help="Draw the fit to this .png, .svg or .pdf file.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace output files that exist.")]
Config = Annotated[Path | None, Option(help="A settings file. Its [input] table says how to read the records.")]


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    settings_file: Path | None
    plot: Path | None
    overwrite: bool

    def check(self, *inputs: Path | None) -> None:
        """Before any work, so that one bad name leaves no file at all."""
        if self.settings_file and self.settings_file.suffix.lower() != ".toml":
            raise InputError(f"{self.settings_file}: -o writes settings, so its name must end in .toml.")
        if self.plot:
            options.check_plot(self.plot, self.overwrite, inputs)
        if self.settings_file:
            check_writable(self.settings_file, self.overwrite, inputs)

    def deliver(self, command: str, fit: dict[str, Any], sheet: str, draw: Callable[[], "Figure"]) -> None:
        from gis_risk.present.fit_settings import settings_text
        from gis_risk.present.text import plain, warning_lines

        settings = settings_text(fit["settings"], command)
        if self.plot:
            from gis_risk.present.figures import format_of, rendered

            write_file(self.plot, rendered(draw(), format_of(self.plot)), self.overwrite)
        if self.settings_file:
            write_file(self.settings_file, settings, self.overwrite)
        print(json.dumps(fit, indent=2) if self.as_json else f"{sheet}\n\n{settings}", flush=True)
        for line in warning_lines(fit["warnings"]):
            print(line, file=sys.stderr)
        for path in filter(None, (self.settings_file, self.plot)):
            print(f"Wrote {plain(path)}.", file=sys.stderr)
