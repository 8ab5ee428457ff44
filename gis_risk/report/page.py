"""The report's page. The modules beside this one make its parts, and the templates word them."""

from datetime import date
from importlib.resources import files
from typing import Any, NamedTuple

import pandas as pd
from markupsafe import Markup

from gis_risk import errors
from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS, LEFT_OUT_COLOUR, NO_THREAT_COLOUR, UNKNOWN_COLOUR
from gis_risk.layers.unknown import chosen
from gis_risk.place_names import chainage, coordinates, road_name
from gis_risk.present.basis import basis_line, reality_lines
from gis_risk.present.earlier import as_shown_today
from gis_risk.present.pages import templates_of
from gis_risk.present.places import whose_chainage
from gis_risk.present.skill import skill_sentences
from gis_risk.present.text import figure, once_in
from gis_risk.report import data, findings, hotspots, plots, tables
from gis_risk.report.backdrop import Backdrop, backdrop_of
from gis_risk.report.place_tables import place_tables
from gis_risk.result import Result
from gis_risk.studies.plan.planning import plan_facts
from gis_risk.studies.plan.show import plan_notes

MOST_BYTES = 19_000_000  # The manual promises under 20 MB.
_TEMPLATES = templates_of("gis_risk.report")


class TitleBlock(NamedTuple):
    """What is left empty is filled in by hand."""

    title: str = ""
    author: str = ""
    checker: str = ""
    revision: str = ""


def report_page(result: Result, block: TitleBlock) -> str:
    result = as_shown_today(result)
    routes, backdrop = findings.routes(result), backdrop_of(result)
    parts = _parts(result, routes, backdrop)
    parts["block"] = block._replace(title=block.title or "Landslide risk along roads")
    template = _TEMPLATES.get_template("report.html")
    # The map's data gets the room that all the rest leaves.
    n_bytes_without = len(template.render(parts, data="", left_out=[]).encode())
    embedded, left_out = data.embedded(result, routes, backdrop, MOST_BYTES - n_bytes_without)
    return template.render(parts, data=embedded, left_out=left_out)


def _parts(result: Result, routes: pd.DataFrame, backdrop: Backdrop) -> dict[str, Any]:
    return {
        "today": date.today().isoformat(),
        "settings": result.settings,
        "facts": findings.findings(result),
        "pages": hotspots.pages(result, backdrop),
        "n_first": hotspots.N_FIRST,
        "tables": tables.tables(result, routes) | place_tables(result, backdrop),
        "plots": plots.plots(result, routes),
        "plan": _plan(result),
        "labels": CLASS_LABELS,
        "colours": CLASS_COLOURS | {"none": NO_THREAT_COLOUR, "unknown": UNKNOWN_COLOUR, "left_out": LEFT_OUT_COLOUR},
        "bundled": _bundled,
        "figure": figure,
        "basis_line": basis_line,
        "reality_lines": reality_lines,
        "skill_sentences": skill_sentences,
        "chainage": chainage,
        "road_name": road_name,
        "whose_chainage": whose_chainage(chosen(result.segments)),
        "count": errors.count,
        "once_in": once_in,
        "coordinates": coordinates,
        "is_missing": pd.isna,
    }


def _plan(result: Result) -> dict[str, Any] | None:
    return None if result.plan is None else plan_facts(result) | {"notes": plan_notes(result)}


def _bundled(name: str, package: str = "gis_risk.report") -> Markup:
    """One of the package's own files, as it is, less any pointer to a source map that a browser would look for."""
    text = (files(package) / "templates" / name).read_text(encoding="utf-8")
    return Markup(text.partition("//# sourceMappingURL")[0])  # nosec B704
