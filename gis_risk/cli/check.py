"""`gis-risk check`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gis_risk.cli import options


def check(
    result: options.ResultFile,
    incidents: Annotated[Path, Argument(help="Recorded landslides: a table with x and y, or a layer of points.")],
    years: Annotated[str | None, Option(metavar="FIRST-LAST", help="The years observed. Else the dates'.")] = None,
    crs: Annotated[str | None, Option(help="The CRS of x and y, if it is not the result's.")] = None,
    day_first: Annotated[bool | None, Option("--day-first/--month-first", help="How to read 03/04/1999.")] = None,
    changes: options.Changes = None,
    plot: Annotated[Path | None, Option(help="Draw the curve, as PNG, SVG or PDF.")] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """See how well a result's ranking and totals match recorded landslides."""
    from gis_risk.errors import count
    from gis_risk.io.files import write_file
    from gis_risk.present.basis import basis_line
    from gis_risk.present.skill import draw_skill, skill_lines
    from gis_risk.present.text import warning_lines
    from gis_risk.settings.model import Settings, given
    from gis_risk.studies.check import checking

    plot_format = options.check_plot(plot, overwrite, [result, incidents]) if plot else ""
    if years:
        options.year_span(years)  # So that a mistake is named by its flag, and not by its setting.
    tables = given(Settings.load(None, changes or ()))
    flags = {"years": years, "crs": crs, "day_first": day_first}
    tables["incidents"] = tables.get("incidents", {}) | {key: one for key, one in flags.items() if one is not None}

    facts = checking.check(result, incidents, settings=tables)
    if plot:
        from gis_risk.present.figures import new_figure, rendered

        with new_figure(6.0, 4.2) as figure:
            draw_skill(figure.subplots(), facts)
            figure.suptitle(f"{count(facts['incidents'], 'incident')} of {facts['years']}, {facts['basis']} basis")
            write_file(plot, rendered(figure, plot_format), overwrite)
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    print("\n".join([basis_line(facts["basis"]), *skill_lines(facts), *warning_lines(facts["warnings"])]))
