"""What a hotspot's page of the QGIS atlas says. The plugin adds the maps, and works nothing out."""

from collections.abc import Sequence

import numpy as np

from gis_risk.colours import CLASS_LABELS
from gis_risk.errors import count
from gis_risk.place_names import coordinates
from gis_risk.present.basis import basis_line, reality, reality_lines
from gis_risk.present.figures import in_base_64, new_figure
from gis_risk.present.places import whose_chainage
from gis_risk.present.text import figure, once_in
from gis_risk.result import Result
from gis_risk.settings.model import basis_of
from gis_risk.studies.explain.from_result import HotspotCase, case_of
from gis_risk.studies.explain.page import draw_section


def pages(result: Result, hotspot_ids: Sequence[str]) -> dict[str, dict[str, str]]:
    found = {}
    for hotspot_id in hotspot_ids:
        case = case_of(result, hotspot_id, "hotspots")
        assert isinstance(case, HotspotCase)
        found[hotspot_id] = _page(case, len(result.hotspots))
    return found


def _page(case: HotspotCase, n_hotspots: int) -> dict[str, str]:
    facts, worst = case.facts, case.worst.facts
    risk_class = CLASS_LABELS[facts["risk_class"]] + (" (provisional)" if facts["assumed"] else "")
    where = f"{facts['length_m']:,.0f} m of road at {coordinates(facts['lon'], facts['lat'])}"
    return {
        "title": f"{facts['hotspot_id']}: {facts['name']}",
        "verdict": f"{risk_class}. Rank {facts['rank']} of {n_hotspots:,}. {where}.",
        "action": facts["action_detail"],
        "figures": "\n".join(_figures(case)),
        "causes": "\n".join(_causes(case)),
        "firmness": f"{facts['firmness'].capitalize()}. {facts['firmness_why']}",
        "section_title": f"The worst slope, {worst['slope_id']}, along one of its paths",
        "section": _section(case),
        "notes": " ".join(_notes(case)),
    }


def _section(case: HotspotCase) -> str:
    """A PNG image in base 64."""
    with new_figure(4.4, 3.3) as drawing:
        draw_section(drawing, case.worst, case.hit_to_draw)
        return in_base_64(drawing)


def _figures(case: HotspotCase) -> list[str]:
    facts, economy = case.facts, case.settings.economy
    deaths = np.format_float_positional(facts["pll"], precision=3, fractional=False, trim="-")
    lines = [
        f"A landslide on the road: {once_in(facts['f_reach'])}",
        f"A fatal one: {once_in(facts['f1'])}",
        f"Expected deaths: {deaths} a year",
    ]
    if economy and facts.get("loss_total") is not None:
        lines.append(f"Expected loss: {figure(facts['loss_total'])} {economy.currency} a year")
    if facts.get("rank_p05") is not None:
        lines.append(f"Rank in 9 of 10 draws: {facts['rank_p05']} to {facts['rank_p95']}")
    return lines


def _causes(case: HotspotCase) -> list[str]:
    facts = case.facts
    lines = [
        f"Processes: {facts['leading_processes']}",
        f"Of {count(facts['n_slopes'], 'slope')}: {facts['leading_slopes']}",
    ]
    if facts["n_unassessed"]:
        lines.append("A slope nearby could not be assessed, so the risk may be greater.")
    return lines


def _notes(case: HotspotCase) -> list[str]:
    facts, basis = case.facts, basis_of(case.settings)
    notes = [basis_line(basis), whose_chainage(case.segments)]
    if facts["assumed"]:
        notes.append(f"The class is provisional, because built-in values stood in for {facts['assumed']}.")
    beside_the_record = reality(facts["f_reach"], facts["pll"])
    if beside_the_record and beside_the_record["is_far_above"]:
        notes += reality_lines(beside_the_record, basis)
    return notes
