"""The short summary that ends a run."""

from typing import Any

import pandas as pd

from gis_risk.core.criteria import CLASSES
from gis_risk.errors import count
from gis_risk.io.catalogue import MONEY, as_dicts
from gis_risk.io.columns import COLUMNS
from gis_risk.layers.unknown import chosen, is_all_unknown
from gis_risk.learning.lesson import learned_facts
from gis_risk.model.assumed import ASSUMPTIONS, named_in
from gis_risk.place_names import chainage, road_name
from gis_risk.present.basis import basis_line, reality, reality_lines
from gis_risk.present.hotspots import process_words
from gis_risk.present.judgement import judgement_facts, judgement_lines
from gis_risk.present.places import whose_chainage
from gis_risk.present.previous import previous_lines
from gis_risk.present.skill import learned_lines
from gis_risk.present.text import assumptions, figure, once_in, plain, table, warning_lines
from gis_risk.previous.account import account_of
from gis_risk.result import Result
from gis_risk.settings.model import basis_of
from gis_risk.survey.tables import STATUSES, UNKNOWN

_TOTALS = ("f_reach", "pll", *MONEY.split())
_OF_SEGMENTS = (
    *("rank", "segment_id", "route", "from_m", "to_m", "risk_class", "pll_per_km", "top_slope_id", "branch"),
    *("chainage_source", "top_process", "loss_total"),
)
_OF_HOTSPOTS = (
    *("rank", "hotspot_id", "name", "risk_class", "route", "branch", "from_m", "to_m", "chainage_source", "lon", "lat"),
    *("f_reach", "f1", "pll", "loss_total", "top_process", "leading_processes", "top_slope_id", "firmness", "action"),
)


def summary(result: Result) -> dict[str, Any]:
    """A total is None if every slope is of unknown risk."""
    slopes, segments = chosen(result.slopes), chosen(result.segments)
    totals = totals_of_slopes(result)
    threatened = segments[segments.n_slopes > 0]
    assessed = slopes[slopes.status == "ok"]
    top = segments.dropna(subset="rank").nsmallest(10, "rank")
    hotspots = result.hotspots.nsmallest(10, "rank")
    return {
        "top_hotspots": as_dicts(hotspots.filter(_OF_HOTSPOTS)),
        "hotspots": len(result.hotspots),
        "hotspot_classes": _count_by_class(result.hotspots),
        "basis": basis_of(result.settings),
        "statuses": {status: int((slopes.status == status).sum()) for status in STATUSES},
        "slopes_left_out": len(result.slopes) - len(slopes),
        "slope_classes": _count_by_class(assessed),
        "segment_classes": _count_by_class(threatened),
        "segments": len(result.segments),
        "segments_left_out": len(result.segments) - len(segments),
        "segments_unknown": int(segments.risk_class.isna().sum()),
        "f_reach": totals["f_reach"],
        "pll": totals["pll"],
        "processes": [] if result.processes is None else result.processes.to_dict("records"),
        "reality": reality(totals["f_reach"], totals["pll"]),
        "learned": learned_facts(result.survey) if result.recorded("input.incidents.name") else None,
        "losses": {name: totals[name] for name in MONEY.split() if name in totals},
        "currency": result.settings.economy.currency if result.settings.economy else None,
        "top_segments": as_dicts(top.filter(_OF_SEGMENTS)),
        "chainage": whose_chainage(pd.concat([hotspots, top])),
        "assumed": assumed_in_ranking(result),
        "previous": account_of(result),
        **judgement_facts(result),
        "warnings": result.warnings,
    }


def totals_of_slopes(result: Result) -> dict[str, float | None]:
    """Arrivals, deaths and any losses a year, over the slopes whose risk is known. None if it is known for none."""
    slopes, is_unknown = chosen(result.slopes), is_all_unknown(result.survey)
    return {name: None if is_unknown else float(slopes[name].sum()) for name in _TOTALS if name in slopes}


def _count_by_class(layer: pd.DataFrame) -> dict[str, int]:
    return {name: int((layer.risk_class == name).sum()) for name in CLASSES}


def assumed_in_ranking(result: Result) -> list[str]:
    """The built-in values that stood in for data on the roads that a slope threatens. With no such road, on any."""
    segments = chosen(result.segments)
    threatened = segments[segments.n_slopes > 0]
    named = named_in(segments.assumed if threatened.empty else threatened.assumed)
    return [name for name in ASSUMPTIONS if name in named]


def summary_text(facts: dict[str, Any]) -> str:
    lines = [basis_line(facts["basis"])]
    if facts["top_hotspots"]:
        lines += _hotspot_lines(facts)
    lines += _count_lines(facts)
    lines += judgement_lines(facts)
    if facts["statuses"]["ok"]:
        lines += _class_lines(facts)
    if any(row["process"] != "slide" for row in facts["processes"]):
        lines += _process_lines(facts)
    if facts["losses"].get("loss_total") is not None:
        lines += _loss_lines(facts)
    if facts["top_segments"]:
        lines += _urgent_lines(facts)
    if facts["learned"]:
        lines += learned_lines(facts["learned"])
    if facts["previous"]:
        lines += previous_lines(facts["previous"])
    lines += assumptions(facts["assumed"], facts["basis"])
    lines += warning_lines(facts["warnings"])
    return "\n".join(lines)


def _hotspot_lines(facts: dict[str, Any]) -> list[str]:
    top = facts["top_hotspots"]
    rows = [("Hotspot", "Place", "Class", "A fatal landslide", "Main process", "Action")]
    for one in top:
        why = (one["risk_class"], once_in(one["f1"]), process_words(one["top_process"]))
        rows.append((one["hotspot_id"], one["name"], *why, one["action"]))
    return [f"Places to visit first ({len(top)} of {count(facts['hotspots'], 'hotspot')})", *table(rows, "<<<<<<"), ""]


def _count_lines(facts: dict[str, Any]) -> list[str]:
    rows = []
    for status, n_slopes in facts["statuses"].items():
        if n_slopes:
            remark = "risk unknown" if status in UNKNOWN else ""
            rows.append((f"{n_slopes:,}", status, remark))
    n_left_out = facts["segments_left_out"]
    n_chosen = facts["segments"] - n_left_out
    return [
        f"Slopes: {sum(facts['statuses'].values()):,}{_another(facts['slopes_left_out'])}",
        *table(rows, "><<"),
        f"Segments: {n_chosen:,}, of which {facts['segments_unknown']:,} of unknown risk{_another(n_left_out)}",
        "",
    ]


def _another(n_left_out: int) -> str:
    return f"; another {n_left_out:,} left out of the ranking" if n_left_out else ""


def _class_lines(facts: dict[str, Any]) -> list[str]:
    rows = [("Class", "Slopes", "Segments")]
    for name in CLASSES:
        rows.append((name, f"{facts['slope_classes'][name]:,}", f"{facts['segment_classes'][name]:,}"))
    return [
        "Where debris can reach a road",
        *table(rows, "<>>"),
        f"A year, from the slopes that could be assessed: {figure(facts['f_reach'])} arrivals of debris and "
        f"{figure(facts['pll'])} deaths.",
        *reality_lines(facts["reality"], facts["basis"]),
        "",
    ]


def _process_lines(facts: dict[str, Any]) -> list[str]:
    rows = [["Process", "Slopes", "Arrivals", "Deaths", *(["Loss"] if facts["losses"] else [])]]
    for row in facts["processes"]:
        rows.append([process_words(row["process"]), f"{row['n_slopes']:,}", figure(row["f_reach"]), figure(row["pll"])])
        if facts["losses"]:
            rows[-1].append(figure(row["loss_total"]))
    return ["By process, a year", *table(rows, "<>>>>"), ""]


def _loss_lines(facts: dict[str, Any]) -> list[str]:
    rows = [(COLUMNS[name].label, f"{value:,.0f}") for name, value in facts["losses"].items()]
    return [f"Losses a year, in {plain(facts['currency'])}", *table(rows, "<>"), ""]


def _urgent_lines(facts: dict[str, Any]) -> list[str]:
    heading = ["Rank", "Route", "From", "To", "Class", "Deaths/year/km", "Worst slope"]
    if facts["losses"]:
        heading.append("Loss/year")
    rows = [heading]
    for segment in facts["top_segments"]:
        row = [
            segment["rank"],
            road_name(segment["route"], segment["branch"]),
            chainage(segment["from_m"]),
            chainage(segment["to_m"]),
            segment["risk_class"],
            figure(segment["pll_per_km"]),
            segment["top_slope_id"],
        ]
        if facts["losses"]:
            row.append(figure(segment["loss_total"]))
        rows.append(row)
    return ["The most urgent segments", *table(rows, "><>><><>"), plain(facts["chainage"]), ""]
