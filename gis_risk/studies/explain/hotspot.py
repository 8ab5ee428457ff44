"""The sheet of a hotspot: where to go, what to do there, and what makes its risk."""

from dataclasses import replace
from typing import Any

import pandas as pd

from gis_risk.core.criteria import CLASSES
from gis_risk.errors import count
from gis_risk.place_names import chainage, coordinates, road_name
from gis_risk.present.hotspots import how_much_road, how_often_here, process_words
from gis_risk.present.places import whose_chainage
from gis_risk.present.text import figure
from gis_risk.studies.explain.case import Case
from gis_risk.studies.explain.from_result import HotspotCase, SegmentCase
from gis_risk.studies.explain.losses import segment_losses
from gis_risk.studies.explain.sheet import Sheet, class_rule, opening, segment_sheets, slope_sheet
from gis_risk.studies.explain.working import Block, digits

_RANKED_BY = {"pll": "loss of life", "loss_total": "total loss"}


def sheets_of(case: Case | SegmentCase | HotspotCase) -> list[Sheet]:
    """For whatever `case_of` gave."""
    if isinstance(case, HotspotCase):
        return hotspot_sheets(case)
    return segment_sheets(case) if isinstance(case, SegmentCase) else [slope_sheet(case)]


def hotspot_sheets(case: HotspotCase) -> list[Sheet]:
    """The hotspot's own sheet, and then that of its worst slope."""
    facts = case.facts
    sheet = opening(f"Hotspot {facts['hotspot_id']}: {facts['name']}", facts, case.settings)
    blocks = [
        _place(case),
        Block(f"Next action: {facts['action']}", [], "", facts["action_detail"]),
        Block(f"Firmness: {facts['firmness']}", [], "", facts["firmness_why"]),
        *sheet.blocks,
        _processes(case),
        _slopes(case),
        _segments(case),
        Block("Why it has its class", [], "", _why_its_class(case)),
        *segment_losses(facts, case.settings),
    ]
    return [replace(sheet, blocks=blocks), slope_sheet(case.worst)]


def _place(case: HotspotCase) -> Block:
    facts = case.facts
    sentences = [
        f"The middle of its risk is at {coordinates(facts['lon'], facts['lat'])}.",
        how_much_road(facts["length_m"], facts["to_m"] - facts["from_m"]),
        whose_chainage(case.segments),
        how_often_here(facts["f_reach"], facts["f1"]),
    ]
    return Block("Where it is", [], "", " ".join(filter(None, sentences)))


def _share(share: float) -> str:
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def _processes(case: HotspotCase) -> Block:
    rows = [(process_words(process), _share(share)) for process, share in case.processes.items()]
    return Block("Its processes", [("Process", f"Share of its {_RANKED_BY[case.settings.ranking.by]}"), *rows], "<>")


def _slopes(case: HotspotCase) -> Block:
    rows: list[tuple[str, ...]] = [("Slope", "Share", "Kind", "Outline", "H, m", "Its worst impact here")]
    for slope in case.slopes.itertuples():
        kind = "" if pd.isna(slope.kind) else slope.kind
        rows.append((slope.slope_id, _share(slope.share), kind, slope.outline, f"{slope.height_m:.0f}", _where(slope)))
    if n_others := case.facts["n_slopes"] - len(case.slopes):
        rows.append((count(n_others, "other"), _share(1 - case.slopes.share.sum()), "", "", "", ""))
    text = (
        f"Shares are of the {_RANKED_BY[case.settings.ranking.by]} here. H is the mean height between the slope's "
        "sources and the road. Left and right are as seen up the chainage. The sheet of the first slope follows."
    )
    return Block("Its leading slopes", rows, "<><<><", text)


def _where(slope: Any) -> str:
    side = "" if pd.isna(slope.side) else f", {slope.side}"
    return f"{road_name(slope.route, slope.branch)} {chainage(slope.chainage_m)}{side}"


def _segments(case: HotspotCase) -> Block:
    rows: list[tuple[str, ...]] = [("Segment", "From", "To", "Rank", "Class", "F-N ratio", "Loss of life")]
    for one in case.segments.itertuples():
        place = (one.segment_id, chainage(one.from_m), chainage(one.to_m))
        rows.append((*place, str(one.rank), one.risk_class, figure(one.fn_ratio), digits(one.pll)))
    rows.append(("Potential loss of life, a year", "", "", "", "", "", digits(case.facts["pll"])))
    return Block("Its segments", rows, "<>>><>>")


def _why_its_class(case: HotspotCase) -> str:
    segments = case.segments.assign(gravity=pd.Index(CLASSES).get_indexer(case.segments.risk_class))
    worst = segments.sort_values(["gravity", "fn_ratio"], ascending=[True, False]).iloc[0]
    return (
        f"It has the worst class of its segments, which is that of {worst.segment_id}. The "
        f"{case.settings.criteria.length_m:g} m of route around that segment have an F-N ratio of "
        f"{figure(worst.fn_ratio)}, and its own sheet has the curve. {class_rule(case.settings)} "
        f"Hotspots rank by class, and then by their {_RANKED_BY[case.settings.ranking.by]}."
    )
