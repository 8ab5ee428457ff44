"""What the sheet, the summary and the field pack all say of a hotspot."""

from collections.abc import Iterable

import geopandas as gpd
import pandas as pd

from gis_risk.layers.hotspot_advice import MOST
from gis_risk.layers.hotspot_causes import LEAST_SHARE_NAMED, MOST_SLOPES_NAMED
from gis_risk.present.text import once_in
from gis_risk.result import Result

_OF_IMPACT = ("process", "route", "branch", "chainage_m", "side", "height_m")
_MOST_LEADING_SLOPES = 10  # More than a visit can look at.


def parts_of(result: Result, hotspot_ids: Iterable[str]) -> pd.DataFrame:
    """The rows of `shares` in these hotspots, with `hotspot_id`, `process`, and `share` of its ranked risk."""
    segments = result.segments[result.segments.hotspot_id.isin(list(hotspot_ids))]
    parts = result.shares.merge(segments[["segment_id", "hotspot_id"]], on="segment_id")
    risk = parts[result.settings.ranking.by]
    risk_of_hotspot = risk.groupby(parts.hotspot_id).transform("sum")
    process = parts.impact_id.map(result.impacts.set_index("impact_id").process)
    process = process.fillna("slide")  # Format 1 names no process, since it had only slides.
    return parts.assign(process=process, share=risk / risk_of_hotspot)[risk > 0]


def leading_slopes(result: Result, parts: pd.DataFrame) -> gpd.GeoDataFrame:
    """Each hotspot's slopes that the layer names, and more until they make most of its risk. The greatest is first.

    They are rows of `slopes`, with `hotspot_id` and `share`. A slope may do more harm to another road, and in another
    way. So its process, place and height are those of its worst impact at this hotspot.
    """
    impacts = parts.groupby(["hotspot_id", "slope_id", "impact_id"], as_index=False, sort=False).share.sum()
    slopes = impacts.groupby(["hotspot_id", "slope_id"], as_index=False, sort=False).share.sum()
    slopes = slopes.sort_values("share", ascending=False, kind="stable")
    place = slopes.groupby("hotspot_id").cumcount()
    share_before = slopes.groupby("hotspot_id").share.cumsum() - slopes.share
    is_named = (place < MOST_SLOPES_NAMED) & (slopes.share >= LEAST_SHARE_NAMED)
    is_needed = (place < _MOST_LEADING_SLOPES) & (share_before <= MOST)

    worst = impacts.sort_values("share").drop_duplicates(["hotspot_id", "slope_id"], keep="last").drop(columns="share")
    leading = slopes[is_named | is_needed].merge(worst).merge(result.impacts[["impact_id", *_OF_IMPACT]])
    leading["process"] = leading.process.fillna("slide")
    rows = result.slopes.iloc[pd.Index(result.slopes.slope_id).get_indexer(leading.slope_id)].reset_index(drop=True)
    return rows.assign(**leading[["hotspot_id", "share", *_OF_IMPACT]])


def process_words(process: str) -> str:
    return process.replace("_", " ")


def most_urgent(result: Result, top: int | None) -> gpd.GeoDataFrame:
    """The first `top` hotspots, or all of them."""
    return result.hotspots.sort_values("rank").iloc[:top]


def how_often_here(f_reach: float, f1: float) -> str:
    return f"Expected here: a landslide on the road {once_in(f_reach)}, and a fatal one {once_in(f1)}."


def how_much_road(length_m: float, chainage_span_m: float) -> str:
    """Says why, where it has clearly more road than its name shows."""
    if length_m > 1.1 * chainage_span_m:
        return f"It has {length_m:,.0f} m of road, counting the carriageways and short roads that it takes in."
    return f"It has {length_m:,.0f} m of road."
