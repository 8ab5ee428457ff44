"""`gis-risk fit incidents`: recorded landslides in; rates, sizes and each slope's frequency out."""

import json
import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import fit_outputs, options
from gis_risk.errors import InputError, naming

Words = list[str] | None


def incidents(
    file: Annotated[Path, Argument(help="Dated landslides: a CSV or XLSX table with x and y, or a layer of points.")],
    result: Annotated[Path, Option(help="A GeoPackage that gis-risk run wrote for the same roads.")],
    years: Annotated[str, Option(metavar="FIRST-LAST", help="The years observed, with or without landslides.")],
    crs: Annotated[str | None, Option(help="The CRS of x and y, such as EPSG:2326.")] = None,
    layer: Annotated[str | None, Option(help="The layer of points, if there are several.")] = None,
    column: Annotated[Words, Option(metavar="ROLE=NAME", help="Your column for x, y, date, kind or volume.")] = None,
    kind: Annotated[Words, Option(metavar="WORD=KIND", help="As in 'Soil Cut=cut'. Other words are left out.")] = None,
    volume: Annotated[Words, Option(metavar="WORD=M3", help="The volume that a word means, as in Minor=5.")] = None,
    day_first: Annotated[bool | None, Option("--day-first/--month-first", help="How to read 03/04/1999.")] = None,
    within: Annotated[float, Option(min=0, help="Metres from a slope, its debris path or its road.")] = 50,
    road_within: Annotated[float | None, Option(min=0, help="Leave out incidents more metres from a road.")] = None,
    all_recorded: Annotated[
        Words, Option(metavar="KIND", help="Its failures were recorded even if they reached no road. * for all.")
    ] = None,
    spread: Annotated[
        float | None, Option(min=0, max=100, help="How much like slopes differ: deviation ÷ mean. Else estimated.")
    ] = None,
    output: Annotated[Path | None, Option("--output", "-o", help="Write the kinds' settings as TOML.")] = None,
    slopes_out: Annotated[Path | None, Option(help="Write the slopes, for run --slopes, to a new GeoPackage.")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace those files.")] = False,
    as_json: options.AsJson = False,
    config: fit_outputs.Config = None,
    changes: options.Changes = None,
) -> None:
    """Fit failure rates and sizes to recorded landslides, and update each slope from its own record."""
    from gis_risk.io.files import check_writable, write_file
    from gis_risk.io.inputs.incidents import Reading, check_slopes_target, read_incidents, write_slopes
    from gis_risk.result import read_as_computed
    from gis_risk.settings import Settings
    from gis_risk.studies.fit_incidents import show as report
    from gis_risk.studies.fit_incidents.fit import fit_incidents
    from gis_risk.studies.fit_incidents.tying import Records

    if not math.isfinite(within + (road_within or 0) + (spread or 0)):
        raise InputError("--within, --road-within and --spread must be finite numbers.")
    first_year, last_year = options.year_span(years)
    records = Records(first_year, last_year, within, road_within, _pairs("--kind", kind), tuple(all_recorded or ()))
    reading = Reading(_pairs("--column", column), _pairs("--volume", volume), crs, layer, day_first)
    if output:
        if output.suffix.lower() != ".toml":
            raise InputError(f"{output}: the settings are written as TOML. Give a name that ends in .toml.")
        check_writable(output, overwrite, [file, result, config])
    if slopes_out:
        check_slopes_target(slopes_out, overwrite, [file, result])

    run = read_as_computed(result)
    warnings = run.edit_warnings
    settings = Settings.load(config, changes or ()) if config or changes else run.settings
    points = read_incidents(file, reading, run.slopes.crs, settings.input, warnings)
    with naming(file):
        fit = fit_incidents(points, run, records, spread, warnings)
    if slopes_out:
        write_slopes(slopes_out, fit.slopes, overwrite)
    if output:
        write_file(output, report.as_toml(fit), overwrite)
    if as_json:
        print(json.dumps(report.as_json(fit), indent=2))
        return
    print(report.as_text(fit))
    if output:
        print(f"Wrote {output}. Give it to gis-risk run as --config, or copy its tables into your settings.")
    if slopes_out:
        print(f"Wrote {slopes_out}. Give it to gis-risk run as --slopes, with the fitted settings for the sizes.")


def _pairs(option: str, texts: Words) -> dict[str, str]:
    pairs = {}
    for text in texts or ():
        word, _, meaning = (part.strip() for part in text.rpartition("="))
        if not word or not meaning:
            raise InputError(f"{option} {text}: write it as two words with = between them.")
        pairs[word] = meaning
    return pairs
