"""The report: one HTML file that opens offline. The `page_*` modules make its parts, and the templates word them."""

from datetime import date
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from gis_risk import errors
from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS, NO_THREAT_COLOUR, UNKNOWN_COLOUR
from gis_risk.report import page_data, page_findings, page_plots, page_tables
from gis_risk.report.plan import plan_notes
from gis_risk.report.sheet import slope_sheet
from gis_risk.report.sheet_page import TEMPLATES, sheet_html
from gis_risk.report.text import chainage, figure
from gis_risk.result import Result
from gis_risk.studies.explain import slope_case
from gis_risk.studies.plan import plan_facts

_MOST_SHEETS = 5


class TitleBlock(NamedTuple):
    """What is left empty is filled in by hand."""

    title: str = ""
    author: str = ""
    checker: str = ""
    revision: str = ""


def report_page(result: Result, block: TitleBlock) -> str:
    routes = page_findings.routes(result)
    sheet_rows = np.argsort(result.slopes["rank"].to_numpy(float, na_value=np.nan))
    sheet_rows = sheet_rows[: min(_MOST_SHEETS, result.slopes["rank"].count())]
    data, left_out = page_data.embedded(result, routes, result.slopes.slope_id.iloc[sheet_rows].tolist())
    return TEMPLATES.get_template("report.html").render(
        block=block._replace(title=block.title or "Landslide risk along roads"),
        today=date.today().isoformat(),
        settings=result.settings,
        facts=page_findings.findings(result, routes),
        tables=page_tables.tables(result, routes),
        plots=page_plots.plots(result, routes),
        plan=_plan(result),
        sheets=[(result.slopes.iloc[row], sheet_html(slope_sheet(slope_case(result, row)))) for row in sheet_rows],
        data=data,
        left_out=left_out,
        labels=CLASS_LABELS,
        colours=CLASS_COLOURS | {"none": NO_THREAT_COLOUR, "unknown": UNKNOWN_COLOUR},
        bundled=_bundled,
        figure=figure,
        chainage=chainage,
        count=errors.count,
        how_often=page_findings.how_often,
    )


def _plan(result: Result) -> dict[str, Any] | None:
    return None if result.plan is None else plan_facts(result) | {"notes": plan_notes(result)}


def _bundled(name: str) -> Markup:
    """One of the package's own files, as it is, less any pointer to a source map that a browser would look for."""
    text = (files("gis_risk.report") / "templates" / name).read_text(encoding="utf-8")
    return Markup(text.partition("//# sourceMappingURL")[0])  # nosec B704
