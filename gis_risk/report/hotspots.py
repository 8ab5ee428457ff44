"""The hotspots that the report lists: what is said of each, and its page."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from gis_risk.errors import count
from gis_risk.io.inputs.slopes import INFERRED_OUTLINES
from gis_risk.layers.hotspot_advice import MOST
from gis_risk.place_names import chainage
from gis_risk.present.hotspots import how_much_road, most_urgent, parts_of
from gis_risk.present.places import whose_chainage
from gis_risk.processes import PROCESSES
from gis_risk.report.backdrop import Backdrop
from gis_risk.report.close_up import CloseUp, CloseUps
from gis_risk.report.plots import cross_section
from gis_risk.result import Result
from gis_risk.studies.explain.from_result import HotspotCase, case_of
from gis_risk.studies.explain.hotspot import hotspot_sheets
from gis_risk.studies.explain.page import is_road_loss, sheet_html

MOST_LISTED = 50
N_FIRST = 5  # On the first screen.
_MOST_SLOPES_DRAWN = 5
PROCESS_NAMES = {key: process.words.name for key, process in PROCESSES.items()}


class Page(NamedTuple):
    hotspot: pd.Series
    extent: str
    why: str
    worst_slope_id: str  # Whose section and sheet these are. Of two equal slopes, it may not be `top_slope_id`.
    slopes: pd.DataFrame  # The leading ones, with their `share` and `is_inferred`, and their `process` in words.
    close_up: CloseUp
    section: str
    section_place: str
    is_road_loss: bool  # In the section.
    sheets: list[Markup]  # Its own, and its worst slope's.


def listed(result: Result) -> pd.DataFrame:
    return most_urgent(result, MOST_LISTED)


def pages(result: Result, backdrop: Backdrop) -> list[Page]:
    hotspots, close_ups = listed(result), CloseUps(result, backdrop)
    parts = parts_of(result, hotspots.hotspot_id)
    return [_page(result, row, parts[parts.hotspot_id == row.hotspot_id], close_ups) for _, row in hotspots.iterrows()]


def _page(result: Result, hotspot: pd.Series, parts: pd.DataFrame, close_ups: CloseUps) -> Page:
    case = case_of(result, hotspot.hotspot_id, "hotspots")
    assert isinstance(case, HotspotCase)
    slopes = case.slopes.head(_MOST_SLOPES_DRAWN)
    slopes = slopes.assign(is_inferred=slopes.outline.isin(INFERRED_OUTLINES) | slopes.inferred_height_m.notna())
    slopes = slopes.assign(process=slopes.process.map(PROCESS_NAMES))
    hit = case.hit_to_draw
    route, chainage_m = case.worst.origins[hit].place or ("", 0)
    # A plot takes longer to draw than all the rest of a page. The sheets of the others have the curve as a table.
    has_curve = hotspot["rank"] <= N_FIRST
    sheets = [replace(one, section=None, curves=one.curves if has_curve else {}) for one in hotspot_sheets(case)]
    return Page(
        hotspot=hotspot,
        extent=f"{how_much_road(hotspot.length_m, hotspot.to_m - hotspot.from_m)} {whose_chainage(case.segments)}",
        why=why(case.processes, slopes, hotspot.n_slopes),
        worst_slope_id=slopes.slope_id.iloc[0],
        slopes=slopes,
        close_up=close_ups.of(hotspot, slopes, parts.impact_id[parts.slope_id.isin(slopes.slope_id)]),
        section=cross_section(case.worst, hit),
        section_place=f"{route} {chainage(chainage_m)}",
        is_road_loss=is_road_loss(case.worst, hit),
        sheets=list(map(sheet_html, sheets)),
    )


def why(processes: pd.Series, slopes: pd.DataFrame, n_slopes: int) -> str:
    """`processes` and `slopes.share` have each one's share of the risk, the greatest first."""
    names = [PROCESS_NAMES[name] for name in processes.index]
    if processes.iloc[0] > MOST:
        cause = names[0].capitalize() if len(names) == 1 else f"Mostly {names[0]}"
    else:
        cause = f"A mix, led by {names[0]} and {names[1]}"
    slope, share = slopes.slope_id.iloc[0], slopes.share.iloc[0]
    if n_slopes == 1:
        return f"{cause}, all from slope {slope}."
    if share > MOST:
        return f"{cause}, mainly because of slope {slope} ({min(share, 0.99):.0%} of the risk)."
    return f"{cause}, from {count(n_slopes, 'slope')}. The worst, {slope}, makes {share:.0%} of the risk."
