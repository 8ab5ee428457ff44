"""The report's page. The modules beside this one make its parts, and the templates word them."""

from datetime import date
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from gis_risk import errors
from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS, LEFT_OUT_COLOUR, NO_THREAT_COLOUR, UNKNOWN_COLOUR
from gis_risk.layers.unknown import chosen
from gis_risk.place_names import chainage, road_name
from gis_risk.present.basis import basis_line, reality_lines
from gis_risk.present.earlier import as_shown_today
from gis_risk.present.places import whose_chainage
from gis_risk.present.skill import skill_sentences
from gis_risk.present.text import figure
from gis_risk.report import data, findings, plots, tables
from gis_risk.result import Result
from gis_risk.studies.explain.from_result import slope_case
from gis_risk.studies.explain.page import sheet_html
from gis_risk.studies.explain.sheet import slope_sheet
from gis_risk.studies.plan.planning import plan_facts
from gis_risk.studies.plan.show import plan_notes

_MOST_SHEETS = 5
_TEMPLATES = Environment(loader=PackageLoader("gis_risk.report"), autoescape=True, undefined=StrictUndefined)


class TitleBlock(NamedTuple):
    """What is left empty is filled in by hand."""

    title: str = ""
    author: str = ""
    checker: str = ""
    revision: str = ""


def report_page(result: Result, block: TitleBlock) -> str:
    result = as_shown_today(result)
    routes = findings.routes(result)
    sheet_rows = np.argsort(result.slopes["rank"].to_numpy(float, na_value=np.nan))
    sheet_rows = sheet_rows[: min(_MOST_SHEETS, result.slopes["rank"].count())]
    embedded, left_out = data.embedded(result, routes, result.slopes.slope_id.iloc[sheet_rows].tolist())
    return _TEMPLATES.get_template("report.html").render(
        block=block._replace(title=block.title or "Landslide risk along roads"),
        today=date.today().isoformat(),
        settings=result.settings,
        facts=findings.findings(result),
        tables=tables.tables(result, routes),
        plots=plots.plots(result, routes),
        plan=_plan(result),
        sheets=[(result.slopes.iloc[row], sheet_html(slope_sheet(slope_case(result, row)))) for row in sheet_rows],
        data=embedded,
        left_out=left_out,
        labels=CLASS_LABELS,
        colours=CLASS_COLOURS | {"none": NO_THREAT_COLOUR, "unknown": UNKNOWN_COLOUR, "left_out": LEFT_OUT_COLOUR},
        bundled=_bundled,
        figure=figure,
        basis_line=basis_line,
        reality_lines=reality_lines,
        skill_sentences=skill_sentences,
        chainage=chainage,
        road_name=road_name,
        whose_chainage=whose_chainage(chosen(result.segments)),
        count=errors.count,
        how_often=findings.how_often,
    )


def _plan(result: Result) -> dict[str, Any] | None:
    return None if result.plan is None else plan_facts(result) | {"notes": plan_notes(result)}


def _bundled(name: str, package: str = "gis_risk.report") -> Markup:
    """One of the package's own files, as it is, less any pointer to a source map that a browser would look for."""
    text = (files(package) / "templates" / name).read_text(encoding="utf-8")
    return Markup(text.partition("//# sourceMappingURL")[0])  # nosec B704
