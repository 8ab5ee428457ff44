"""The `changes` layer: each hotspot and slope before and after."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.core.criteria import CLASSES
from gis_risk.io.catalogue import as_layer
from gis_risk.previous.lineage import in_plane
from gis_risk.result import Result
from gis_risk.studies.compare.causes import CAUSES
from gis_risk.studies.compare.pairing import Pairs, picked

LEAST_RATIO = 1.2  # A risk is up or down if it differs by this factor. Our own.
_ABOVE_ROUNDING = 1 + 1e-9  # A smaller factor is the computer's rounding.
_LEAST_KNOWN_SHARE = 0.5  # Of a hotspot's road, and of its risk, which the other result must have assessed.
_HALF_WIDTH_M = 15.0  # A hotspot is drawn as a strip, so that one layer can hold it and the slopes.


class Side(NamedTuple):
    """One of the two results."""

    result: Result
    parts_of_road: pd.DataFrame  # Its segments, `laid_over` the other result's.


def slope_changes(old: Result, new: Result, pairs: Pairs, causes: pd.DataFrame) -> gpd.GeoDataFrame:
    table = _before_and_after(old.slopes, new.slopes, pairs, "slope_id")
    is_new, is_gone = pairs.old < 0, pairs.new < 0
    table["pll_change"] = table.pll_after.mask(is_gone, 0) - table.pll_before.mask(is_new, 0)
    was_unknown, is_unknown = table.pll_before.isna(), table.pll_after.isna()
    cases = {  # The first that holds is taken.
        "new": is_new,
        "gone": is_gone,
        "unknown": was_unknown & is_unknown,
        "unknown_now": is_unknown,
        "unknown_before": was_unknown,
    }
    direction = _direction(table.pll_before, table.pll_after, table)
    table["change"] = np.select(list(cases.values()), list(cases), direction)
    table["main_cause"] = _main_cause(causes, causes.sum(axis=1))
    shapes = _shapes(old.slopes, new.slopes, pairs)
    return as_layer("changes", table.assign(feature="slope", name=table.feature_id), shapes)


def hotspot_changes(
    old: Side, new: Side, pairs: Pairs, at_places: pd.DataFrame, slopes: pd.DataFrame, plane: CRS
) -> gpd.GeoDataFrame:
    """A hotspot's ends may move, so it is judged by the risk on its own road in both results.

    `at_places` is that of a `Split`, and `slopes` are the `slope_changes`.
    """
    before, after = old.result.hotspots, new.result.hotspots
    table = _before_and_after(before, after, pairs, "hotspot_id")
    is_new, is_gone = pairs.old < 0, pairs.new < 0
    own = at_places.groupby("place").sum().reindex(table.index, fill_value=0)
    road_before, road_after = own.before, own.after

    # How much of it the other result knows: the old one, or the new one if it is gone.
    of_road = picked(_known_share_of_road(new), pairs.new).mask(is_gone, picked(_known_share_of_road(old), pairs.old))
    known_before = _known_share_of_risk(at_places, "after", slopes.id_before.notna() & slopes.pll_before.isna())
    known_now = _known_share_of_risk(at_places, "before", slopes.id_after.notna() & slopes.pll_after.isna())
    of_risk = known_before.reindex(table.index).mask(is_gone, known_now)
    is_unknown = (np.fmin(of_road, of_risk) < _LEAST_KNOWN_SHARE).to_numpy()

    direction = _direction(road_before, road_after, table)
    table["pll_change"] = (road_after - road_before).mask(is_unknown)
    table["change"] = np.select(
        [is_unknown, is_new, is_gone],
        [
            np.where(is_gone, "unknown_now", "unknown_before"),
            np.where(direction == "up", "new", "regrouped"),
            np.where(direction == "down", "gone", "regrouped"),
        ],
        direction,
    )
    table["main_cause"] = _main_cause(own[list(CAUSES)], table.pll_change)
    table["name"] = picked(after["name"], pairs.new).fillna(picked(before["name"], pairs.old))

    strips = shapely.buffer(in_plane(_shapes(before, after, pairs), plane), _HALF_WIDTH_M, quad_segs=2)
    strips = ground.reproject_shapes(shapely.simplify(strips, 1), plane, after.crs)
    shapes = gpd.GeoSeries(gpd.array.from_shapely(strips), crs=after.crs)
    return as_layer("changes", table.assign(feature="hotspot"), shapes)


def _before_and_after(old: pd.DataFrame, new: pd.DataFrame, pairs: Pairs, key: str) -> pd.DataFrame:
    table = pd.DataFrame({"id_before": picked(old[key], pairs.old), "id_after": picked(new[key], pairs.new)})
    for column, name in (("pll", "pll"), ("rank", "rank"), ("risk_class", "class")):
        table[f"{name}_before"] = picked(old[column], pairs.old)
        table[f"{name}_after"] = picked(new[column], pairs.new)
    return table.assign(feature_id=table.id_after.fillna(table.id_before))


def _shapes(old: gpd.GeoDataFrame, new: gpd.GeoDataFrame, pairs: Pairs) -> gpd.GeoSeries:
    gone = in_plane(old.geometry.iloc[pairs.old[pairs.new < 0]], new.crs)
    return gpd.GeoSeries(gpd.array.from_shapely(np.append(new.geometry.to_numpy(), gone)), crs=new.crs)


def _direction(before: pd.Series, after: pd.Series, table: pd.DataFrame) -> np.ndarray:
    """A smaller change counts too, if it takes the place into another class."""
    old_class, new_class = (pd.Index(CLASSES).get_indexer(table[name]) for name in ("class_before", "class_after"))
    worsening = np.where((old_class >= 0) & (new_class >= 0), old_class - new_class, 0)
    is_up = (after > LEAST_RATIO * before) | ((after > before * _ABOVE_ROUNDING) & (worsening > 0))
    is_down = (before > LEAST_RATIO * after) | ((before > after * _ABOVE_ROUNDING) & (worsening < 0))
    return np.select([is_up, is_down], ["up", "down"], "same")


def _main_cause(causes: pd.DataFrame, change: pd.Series) -> pd.Series:
    """The one that pushes hardest in the direction of the change."""
    push = causes.mul(np.sign(change.fillna(0)), axis=0).fillna(0)
    return push.idxmax(axis=1).where(push.max(axis=1) > 0)


def _known_share_of_road(side: Side) -> pd.Series:
    """For each of its hotspots: the share that the other result has assessed."""
    parts = side.parts_of_road.merge(side.result.segments[["segment_id", "hotspot_id"]])
    length_m = parts.groupby("hotspot_id").length_m.sum()
    known_m = parts.length_m.where(parts.other >= 0, 0).groupby(parts.hotspot_id).sum()
    return (known_m / length_m).reindex(side.result.hotspots.hotspot_id)


def _known_share_of_risk(at_places: pd.DataFrame, when: str, is_unknown_in_other: pd.Series) -> pd.Series:
    """By place. A segment keeps its class beside a slope of unknown risk, so the road alone can pass for known."""
    known_pll = at_places[when].mask(is_unknown_in_other.to_numpy()[at_places.pair], 0)
    return known_pll.groupby(at_places.place).sum() / at_places[when].groupby(at_places.place).sum()
