"""Compare two results: the facts, the layer, and what a reader should be warned of."""

from os import PathLike
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd

from gis_risk.colours import CHANGE_LABELS
from gis_risk.errors import count, listing, naming
from gis_risk.io.catalogue import as_dicts
from gis_risk.layers.unknown import chosen
from gis_risk.model.assumed import named_in
from gis_risk.present.earlier import as_shown_today
from gis_risk.present.summary import totals_of_slopes
from gis_risk.present.text import figure
from gis_risk.previous.account import share_ids
from gis_risk.previous.lineage import plane_of
from gis_risk.result import Result, read_result
from gis_risk.settings.model import basis_of, edition_of
from gis_risk.studies.compare.causes import CAUSES, split_by_cause
from gis_risk.studies.compare.changes import Side, hotspot_changes, slope_changes
from gis_risk.studies.compare.pairing import laid_over, paired
from gis_risk.studies.compare.places import Places

_LISTED = ("new", "up", "down", "gone", "unknown_now", "unknown_before")
_MOST_LISTED = 10  # Of each kind of change.
_BARELY, _MOSTLY = 0.5, 0.98  # Shares of a result's assessed road that the other has too.


class Comparison(NamedTuple):
    facts: dict[str, Any]
    changes: gpd.GeoDataFrame
    roads: gpd.GeoSeries  # The new result's, for a map.


def compare(old: Result | str | PathLike[str], new: Result | str | PathLike[str]) -> dict[str, Any]:
    """What changed from one result to another and why, under the names that `gis-risk compare --json` prints."""
    before = old if isinstance(old, Result) else read_result(old)
    after = new if isinstance(new, Result) else read_result(new)
    return comparison_of(before, after).facts


def comparison_of(opened_old: Result, opened_new: Result) -> Comparison:
    with naming("the old result"):
        old = as_shown_today(opened_old.as_computed())
    with naming("the new result"):
        new = as_shown_today(opened_new.as_computed())
    plane = plane_of(new.survey)
    ids_last = share_ids(old, new)
    slope_pairs = paired(old.slopes, new.slopes, "slope_id", ids_last, plane)
    hotspot_pairs = paired(old.hotspots, new.hotspots, "hotspot_id", ids_last, plane)
    split = split_by_cause(old, new, slope_pairs, Places(old, new, slope_pairs, hotspot_pairs))

    old_side = Side(old, laid_over(old.segments, new.segments, plane))
    new_side = Side(new, laid_over(new.segments, old.segments, plane))
    slopes = slope_changes(old, new, slope_pairs, split.parts)
    hotspots = hotspot_changes(old_side, new_side, hotspot_pairs, split.at_places, slopes, plane)

    before, after = _totals(old_side), _totals(new_side)
    facts: dict[str, Any] = {name: {"before": before[name], "after": after[name]} for name in before}
    has_totals = before["pll"] is not None and after["pll"] is not None
    facts["pll"]["by_cause"] = {cause: float(split.parts[cause].sum()) if has_totals else None for cause in CAUSES}
    facts["hotspots"] |= _changed(hotspots)
    facts["slopes"] |= _changed(slopes)
    facts["warnings"] = [
        *_of_methods(old, new, split.is_mixed),
        *_of_overlap(facts["shared_road"]),
        *_of_unknowns(slopes),
        *(f"The old result: {warning}" for warning in opened_old.edit_warnings),
        *(f"The new result: {warning}" for warning in opened_new.edit_warnings),
    ]
    return Comparison(facts, pd.concat([hotspots, slopes], ignore_index=True), new.segments.geometry)


def _totals(side: Side) -> dict[str, Any]:
    result, road = side.result, side.parts_of_road
    economy, assessed_m = result.settings.economy, road.length_m.sum()
    totals = totals_of_slopes(result)
    return {
        "made_at": result.recorded("made_at"),
        "basis": basis_of(result.settings),
        "pll": totals["pll"],
        "f_reach": totals["f_reach"],
        "loss_total": totals.get("loss_total"),
        "currency": economy.currency if economy else None,
        "assessed_km": float(assessed_m / 1000),
        "shared_road": float(road.length_m[road.other >= 0].sum() / assessed_m) if assessed_m else 0.0,
        "hotspots": len(result.hotspots),
        "unacceptable_hotspots": int((result.hotspots.risk_class == "unacceptable").sum()),
        "slopes": len(result.slopes),
        "unacceptable_slopes": int((result.slopes.risk_class == "unacceptable").sum()),
        "unknown_slopes": int(chosen(result.slopes).pll.isna().sum()),
        "assumed": named_in(result.slopes.assumed),
    }


def _changed(rows: pd.DataFrame) -> dict[str, Any]:
    """How many changed in each way, and the greatest of each."""
    size = rows.pll_change.abs().fillna(rows.pll_before).fillna(rows.pll_after)
    rows = pd.DataFrame(rows.drop(columns=["geometry", "feature"])).loc[size.sort_values(ascending=False).index]
    listed = rows[rows.change.isin(_LISTED)].groupby("change").head(_MOST_LISTED)
    counts = {change: int((rows.change == change).sum()) for change in CHANGE_LABELS}
    return {"counts": counts, "greatest": as_dicts(listed)}


def _of_methods(old: Result, new: Result, is_mixed: bool) -> list[str]:
    warnings = []
    before, after = basis_of(old.settings), basis_of(new.settings)
    if before != after:
        warnings.append(
            f"The results have different bases: {before} before, and {after} now. So the change is mostly one of "
            "method, and not of the roads' safety. Run both on one basis to see what really changed."
        )
    elif edition_of(old.settings) != edition_of(new.settings):
        warnings.append("The results use the defaults of different releases. What that changes is under settings.")
    if is_mixed:
        warnings.append(
            "Both the input files and the settings that shape the measuring have changed. The two can't be told "
            "apart, so settings also holds the change in the slopes."
        )
    prices = [one.settings.economy.model_dump(exclude={"discount_rate"}) for one in (old, new) if one.settings.economy]
    if len(prices) == 2 and (changed := [name for name, price in prices[0].items() if prices[1][name] != price]):
        warnings.append(f"The losses are at different prices, so they can't be compared: {listing(changed)}.")
    if old.settings.ranking.by != new.settings.ranking.by:
        warnings.append("The results are ranked by different measures, so their ranks can't be compared.")
    return warnings


def _of_overlap(shared: dict[str, float]) -> list[str]:
    least = min(shared.values())
    if least >= _MOSTLY:
        return []
    start = "The results barely overlap" if least < _BARELY else "The results don't cover the same roads"
    return [
        f"{start}: {shared['before']:.0%} of the road that was assessed before is assessed now, and "
        f"{shared['after']:.0%} of today's was assessed before. The totals are of different roads."
    ]


def _of_unknowns(slopes: pd.DataFrame) -> list[str]:
    """A total leaves out what is unknown, so it falls when knowledge is lost."""
    lost = slopes[(slopes.change == "unknown_now") & (slopes.pll_before > 0)]
    if lost.empty:
        return []
    return [
        f"The risk of {count(len(lost), 'slope')} is no longer known or ranked. It was {figure(lost.pll_before.sum())} "
        "deaths a year. The new total leaves that out, which is no gain in safety."
    ]
