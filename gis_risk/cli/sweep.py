"""`gis-risk sweep`: vary a setting of a site, or solve for it."""

import json
import math
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import options
from gis_risk.errors import InputError, naming
from gis_risk.io.files import check_writable, write_file

_MAX_STEPS = 1000


class Unknown(StrEnum):
    f_failure = "f_failure"
    density = "density"
    setback_m = "setback_m"


class Target(StrEnum):
    alarp = "alarp"
    acceptable = "acceptable"


class Curve(StrEnum):
    hit = "hit"
    collide = "collide"
    both = "both"


def sweep(
    file: Annotated[Path, Argument(help="A settings file with a [site] table.")],
    vary: Annotated[
        str | None, Option(metavar="KEY", help="As in site.height_m, traffic.periods[2].flow_vph, density, setback_m.")
    ] = None,
    values: Annotated[list[str] | None, Option(metavar="A,B,C", help="The values, parted by commas.")] = None,
    start: Annotated[float | None, Option("--from", help="The first value of a range.")] = None,
    stop: Annotated[float | None, Option("--to", help="The last value of a range.")] = None,
    steps: Annotated[int, Option(min=2, max=_MAX_STEPS, help="How many values the range has.")] = 11,
    log: Annotated[bool, Option("--log", help="Space the range by equal factors, and plot on log axes.")] = False,
    solve: Annotated[Unknown | None, Option(help="Find the value at which the class changes.")] = None,
    target: Annotated[Target, Option(help="The class that --solve aims for.")] = Target.alarp,
    curve: Annotated[Curve, Option(help="Whose deaths count: in vehicles hit, colliding, or both.")] = Curve.both,
    output: Annotated[Path | None, Option("--output", "-o", help="Write the table as CSV.")] = None,
    plot: Annotated[Path | None, Option(help="Write a plot: .png, .svg or .pdf.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace those files.")] = False,
    as_json: options.AsJson = False,
    changes: options.Changes = None,
) -> None:
    """Vary a setting of one site, or solve for the value at which its class changes."""
    from gis_risk.present.basis import basis_line
    from gis_risk.present.text import assumptions
    from gis_risk.settings import Settings
    from gis_risk.studies.sweep import show as report
    from gis_risk.studies.sweep import varying as study

    needs_vary = values or output or plot or start is not None or stop is not None
    if not vary and (needs_vary or not solve):
        raise InputError("Give --vary KEY and its values for a table or plot, or --solve alone for one value.")
    wanted = _values(values, start, stop, steps, log) if vary else []
    if output:
        _check_table(output, overwrite, file)
    plot_format = options.check_plot(plot, overwrite, [file]) if plot else ""
    settings = Settings.load(file, changes or ())
    with naming(file):
        site = study.assess_curve(settings, curve.value)
        rows = study.sweep(settings, vary, wanted, curve.value) if vary else []
        solution = study.solve(settings, solve.value, target.value, curve.value) if solve else None

    if vary and plot:
        write_file(plot, report.sweep_plot(vary, rows, curve.value, settings.criteria, log, plot_format), overwrite)
    if vary and output:
        write_file(output, report.sweep_csv(vary, rows), overwrite)
    described = rows[0] if rows else site
    if as_json:
        answer = {"curve": curve, "vary": vary, "rows": rows, "solution": asdict(solution) if solution else None}
        print(json.dumps({"basis": site["basis"]} | answer, indent=2))
        return
    lines = [f"Deaths and classes are for {report.CURVES[curve]}.", ""]
    if vary:
        lines += [*report.sweep_lines(vary, rows), ""]
        outcomes = {tuple(row[name] for name in report.COLUMNS) for row in rows}
        if len(rows) > 1 and len(outcomes) == 1:
            lines += ["These values all give the same result. Another setting may override this one.", ""]
    if solution:
        lines += [report.solution_line(solution), ""]
    lines.append(basis_line(site["basis"]))
    if vary not in ("site.kind", "site.process") and (kind := study.suggested_kind_of(settings)):
        lines.append(f"The site is taken to be of the kind {kind}, at every value. Give site.kind to change that.")
    lines += assumptions([name for name in described["assumed"].split(", ") if name], described["basis"])
    lines += [f"Wrote {path}." for path in (output, plot) if path]
    print("\n".join(lines))


def _check_table(output: Path, overwrite: bool, file: Path) -> None:
    """Refuse before any work."""
    if output.suffix.lower() != ".csv":
        raise InputError(f"{output}: the table is written as CSV. Give a name that ends in .csv.")
    check_writable(output, overwrite, [file])


def _values(
    listed: list[str] | None, start: float | None, stop: float | None, steps: int, log: bool
) -> list[float | str | bool]:
    import numpy as np

    words = [word.strip() for text in listed or () for word in text.split(",") if word.strip()]
    if words and start is None and stop is None:
        values = [_value(word) for word in words]
    elif not words and start is not None and stop is not None and math.isfinite(stop - start):
        values = [start, stop]
    else:
        raise InputError("--vary needs either --values A,B,C or two numbers as --from and --to.")
    if log and any(isinstance(value, float) and value <= 0 for value in values):
        raise InputError("--log needs values above 0. Change them, or leave it out.")
    if start is None or stop is None:
        return values
    spaced = np.geomspace(start, stop, steps) if log else np.linspace(start, stop, steps)
    return [float(f"{value:.12g}") for value in spaced]  # So that 0.3 isn't 0.30000000000000004.


def _value(word: str) -> float | str | bool:
    try:
        number = float(word)
    except ValueError:
        return {"true": True, "false": False}.get(word, word)
    return number if math.isfinite(number) else word
