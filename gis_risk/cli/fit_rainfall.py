"""`gis-risk fit rainfall`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import fit_outputs, options


class RainUnit(StrEnum):
    mm = "mm"
    cm = "cm"
    inches = "in"
    tenths = "0.1mm"


def rainfall(
    file: Annotated[Path, Argument(help="A CSV or spreadsheet of daily rain, or of each year's wettest day.")],
    years: Annotated[str | None, Option(metavar="FIRST-LAST", help="Use only these years, as in 1969-2018.")] = None,
    date_column: Annotated[str | None, Option(help="The column of dates or years, if not found by name.")] = None,
    rain_column: Annotated[str | None, Option(help="The column of rain, if not found by name.")] = None,
    rain_unit: Annotated[RainUnit | None, Option(help="The rain's unit. Else from the header, else mm.")] = None,
    day_first: Annotated[bool | None, Option("--day-first/--month-first", help="How to read 01/02/2020.")] = None,
    max_missing_days: Annotated[int, Option(min=0, max=365, help="Leave out a year that lacks more days.")] = 18,
    first_month: Annotated[int, Option(min=1, max=12, help="Start years in this month: pick a dry one.")] = 1,
    incidents: Annotated[Path | None, Option(help="Dated landslides, to fit the law of storms to.")] = None,
    incident_years: Annotated[
        str | None, Option(metavar="FIRST-LAST", help="The years in which those were recorded. Else their dates'.")
    ] = None,
    as_json: options.AsJson = False,
    output: fit_outputs.Output = None,
    plot: fit_outputs.Plot = None,
    overwrite: fit_outputs.Overwrite = False,
    config: fit_outputs.Config = None,
    changes: options.Changes = None,
) -> None:
    """Fit a gauge's record: return levels, classes of rain, and [hazard] and [storm] settings."""
    from gis_risk.settings import Settings
    from gis_risk.studies.fit_rainfall.fit import fit_rainfall
    from gis_risk.studies.fit_rainfall.incidents import IncidentOptions
    from gis_risk.studies.fit_rainfall.record import RainOptions
    from gis_risk.studies.fit_rainfall.show import rainfall_figure, rainfall_sheet

    outputs = fit_outputs.Outputs(as_json, output, plot, overwrite)
    outputs.check(file, config, incidents)
    chosen = RainOptions(
        years=None if years is None else options.year_span(years),
        date_column=date_column,
        rain_column=rain_column,
        unit=rain_unit,
        day_first=day_first,
        max_missing_days=max_missing_days,
        first_month=first_month,
    )
    settings = Settings.load(config, changes or ())
    dated = None
    if incidents:
        observed = incident_years or settings.incidents.years
        span = options.year_span(observed, "--incident-years") if observed else None
        dated = IncidentOptions(incidents, span, day_first)
    fit = fit_rainfall(file, chosen, settings, dated)
    outputs.deliver("fit rainfall", fit, rainfall_sheet(fit), lambda: rainfall_figure(fit))
