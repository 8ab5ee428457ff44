"""How firm a hotspot is, and what to do there next. The rules are our own."""

from typing import Any

import pandas as pd

from gis_risk.errors import count
from gis_risk.io.inputs.slopes import FOUND_OUTLINES
from gis_risk.processes import PROCESSES

INSPECTED = "inspected"  # In place of the source of an outline, once someone has been to the slope.
MOST = 0.5  # Of a hotspot's risk. Only a greater share is called most of it.
_DECISIVE = ("frequency", "traffic")  # Of the inputs that may be assumed, those that move the risk most.
_WHEN = {"unacceptable": "now", "intense_scrutiny": "now", "alarp": "in its turn", "acceptable": "on the usual round"}


def advice(hotspots: pd.DataFrame) -> pd.DataFrame:
    rows = [(*_firmness(row), *_action(row)) for row in hotspots.astype(object).itertuples()]
    return pd.DataFrame(rows, hotspots.index, ["firmness", "firmness_why", "action", "action_detail"])


def _assumed(row: Any) -> list[str]:
    return [name for name in _DECISIVE if name in row.assumed.split(", ")]


def _is_unconfirmed(row: Any) -> bool:
    """Nobody has said that this ground is a slope."""
    return row.inferred_share + row.found_share > MOST or row.top_outline in FOUND_OUTLINES


def _firmness(row: Any) -> tuple[str, str]:
    """Each doubt lowers it a step: ground that is unseen or unassessed, and a rate or traffic that is assumed."""
    assumed = _assumed(row)
    if row.inferred_share > MOST:
        reasons = [f"{row.inferred_share:.0%} of its risk is from slopes that the DEM is too coarse to show"]
    elif _is_unconfirmed(row):
        reasons = ["its slopes were found in the DEM, and nobody has confirmed them"]
    elif row.top_outline == INSPECTED:
        reasons = ["its worst slope has been inspected"]
    else:
        reasons = ["its slopes are in your register"]
    if assumed:
        reasons.append(f"its {' and '.join(assumed)} {'are' if len(assumed) > 1 else 'is'} assumed")
    if row.n_unassessed:
        reasons.append(f"{count(int(row.n_unassessed), 'slope')} beside it could not be assessed")
    if row.n_recorded > 0:
        reasons.append(f"it has {count(int(row.n_recorded), 'recorded incident')}")
    n_doubts = int(_is_unconfirmed(row) or row.n_unassessed > 0) + int(bool(assumed))
    why = "; ".join(reasons)
    return ("high", "medium", "low")[n_doubts], why[0].upper() + why[1:] + "."


def _action(row: Any) -> tuple[str, str]:
    look_for = "; and for ".join(PROCESSES[name].words.look_for for name in row.processes_to_see)
    beside = " It owes its class to the road beside it, so see that too." if row.has_borrowed_class else ""
    if _is_unconfirmed(row) or (row.has_borrowed_class and row.risk_class != "acceptable"):
        return "inspect", f"Inspect {_WHEN[row.risk_class]}. Look for {look_for}.{beside}"
    if row.risk_class == "acceptable" and row.n_unassessed:
        return "inspect", f"Inspect the slopes that could not be assessed, and look for {look_for}."
    if row.risk_class == "acceptable":
        return "maintain", f"Keep up the usual upkeep, and watch for {look_for}."
    works = _works(row)
    if row.risk_class == "alarp":
        return "weigh works", f"Weigh the cost of {works} against the risk that it removes."
    if assumed := _assumed(row):
        return "confirm", f"Confirm its {' and '.join(assumed)} now. If the class stands, design works such as {works}."
    return "design works", f"Design works such as {works}, and protect traffic until they are built."


def _works(row: Any) -> str:
    """Only for slopes that someone has confirmed. Where several processes lead, it says which works are for which."""
    words = [PROCESSES[name].words for name in row.processes_to_treat]
    if row.processes_to_treat == row.processes_to_see and len(words) == 1:
        return words[0].works
    return " and ".join(f"{one.works} (for {one.name})" for one in words)
