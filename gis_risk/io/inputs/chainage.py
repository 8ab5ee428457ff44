"""The chainage that a road layer gives, from start and end columns or M values, as metres at its vertices."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import arrays, ground
from gis_risk.errors import InputError, count, listing
from gis_risk.io.cells.names import in_any_unit, name_key, with_units
from gis_risk.io.cells.numbers import LENGTH_UNITS, NAMES_OF_CHAINAGE, Quantity
from gis_risk.io.cells.values import Cells

CHAINAGE_M = Quantity(-1e5, 1e7, LENGTH_UNITS, is_chainage=True)
START_NAMES = [*with_units(("start", "from", "begin"), CHAINAGE_M), "km_start", "km_from"]
END_NAMES = [*with_units(("end", "to"), CHAINAGE_M), "km_end", "km_to"]
_UNITS = ("m", "km", "mi", "ft")
_LARGEST_M = 1e30  # A shapefile's empty M is a huge negative number.
_SAME_UNIT_RATIO = 1.25  # Kilometres and miles are 1.6 apart.


def given_chainage_m(cells: Cells, roads: pd.DataFrame, shapes: np.ndarray, crs: CRS, unit: str | None) -> np.ndarray:
    """One value for each of `shapely.get_coordinates(shapes)`, NaN where none is given. Columns win over M."""
    (start_m, end_m), _ = read_chainages(cells, [("start_m", *START_NAMES), ("end_m", *END_NAMES)], unit)
    parts, road = shapely.get_parts(shapes, return_index=True)
    xym, part = shapely.get_coordinates(parts, include_m=True, return_index=True)
    if np.isnan(start_m).all() and np.isnan(end_m).all() and np.isnan(xym[:, 2]).all():
        return xym[:, 2]
    road = road[part]
    step_m = np.append(0, ground.step_lengths_m(xym[:, :2], crs))
    step_m *= ~arrays.changes(part)  # The gap before a part is no road.
    length_m, is_first = np.bincount(road, step_m, len(shapes)), arrays.changes(road)
    along_m = pd.Series(step_m).groupby(road).cumsum().to_numpy()
    _check_unit(cells, roads.route, start_m, end_m, length_m)

    is_given = ~np.isnan(start_m) | ~np.isnan(end_m)
    if shuffled := [row for row in np.flatnonzero(is_given) if _has_parts_out_of_order(shapes[row])]:
        cells.warnings.append(
            f"{cells.source}: chainage follows a feature's parts in the order in which they are stored, and that is "
            f"not their order along the road, for: {listing(roads.road_id.iloc[shuffled])}. Merge each into one line."
        )

    # An end that differs from the drawn length stretches the feature evenly.
    has_both = (np.abs(end_m - start_m) > 0) & (length_m > 0)
    per_m = np.where(has_both, end_m - start_m, np.nan) / np.where(has_both, length_m, 1)
    chainage_m = np.where(is_first, start_m[road], start_m[road] + along_m * per_m[road])
    only_end = np.roll(is_first, -1) & np.isnan(start_m[road])
    chainage_m[only_end] = end_m[road[only_end]]
    measures = np.where(is_given[road], np.nan, xym[:, 2])
    return np.where(is_given[road], chainage_m, _measures_m(cells, roads, measures, road, length_m, unit))


def _has_parts_out_of_order(shape: shapely.Geometry | None) -> bool:
    """True if its parts join into fewer lines than they do in their stored order, as after a dissolve."""
    if shapely.get_num_geometries(shape) < 2:
        return False
    parts = shapely.get_parts(shape)
    n_breaks = np.sum(shapely.distance(shapely.get_point(parts[:-1], -1), shapely.get_point(parts[1:], 0)) > 0)
    return bool(shapely.get_num_geometries(shapely.line_merge(shape)) <= n_breaks)


def read_chainages(
    cells: Cells, names_of_ends: Sequence[Sequence[str]], unit: str | None
) -> tuple[list[np.ndarray], bool]:
    """Each end of a range or a trip in metres, and whether a header or the setting `unit` gave their unit.

    A header with no unit has that of the other end, as in `From (km), To`.
    """
    stated = {
        column: worth
        for name, *aliases in names_of_ends
        for column in cells.find(*in_any_unit([name, *aliases], CHAINAGE_M))
        if (worth := cells.stated_unit(name, column, CHAINAGE_M))
    }
    worth = LENGTH_UNITS.get(unit or "")
    # Our own names end in _m whatever they hold, so they contradict nothing.
    overruled = [one for one in stated if stated[one] != worth and name_key(one) not in ("start_m", "end_m")]
    if worth and overruled:
        cells.warnings.append(
            f"{cells.source}: {listing(overruled)} was read in {unit}, since input.chainage_unit wins over the unit "
            "in a header. If the header is right, remove that setting."
        )
    shared = next(iter(stated.values()), 1.0)
    ends = [
        cells.number(name, CHAINAGE_M, *aliases, unit=worth, unstated_unit=shared) for name, *aliases in names_of_ends
    ]
    return ends, bool(unit or stated)


def has_own_unit(words: pd.Series) -> pd.Series:
    """True of a cell such as 13K+130 or 8.2 mi. Ch 13.1 has a word, but no unit."""
    numbers = words.astype("string").str.replace(f"(?i)^(?:{NAMES_OF_CHAINAGE}):?", "", regex=True)
    return numbers.str.contains(r"[^\d\s.,-]", na=False).astype(bool)


def unit_of(ratio: float) -> str | None:
    """The unit in which a metre on the ground counts for `ratio`."""
    return next((u for u in _UNITS if 1 / _SAME_UNIT_RATIO < ratio * LENGTH_UNITS[u] < _SAME_UNIT_RATIO), None)


def _check_unit(cells: Cells, route: pd.Series, start_m: np.ndarray, end_m: np.ndarray, length_m: np.ndarray) -> None:
    """Kilometres taken for metres would put every result at the wrong post."""
    table = pd.DataFrame({"route": route, "start_m": start_m, "length_m": length_m}).sort_values("start_m")
    next_m = table.groupby("route").start_m.shift(-1).sort_index().to_numpy()
    rise_m = np.abs(np.where(np.isnan(end_m), next_m, end_m) - start_m)
    ratios = (rise_m / table.length_m.sort_index()).to_numpy()
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    if not len(ratios):
        return
    # Starts alone may have gaps between them, and only an unbroken run of them shows feet.
    units = [unit_of(ratio) for ratio in np.percentile(ratios, [25, 50, 75])]
    is_in_feet = set(units) == {"ft"} and len(ratios) > 2
    if np.median(ratios) < 0.01 or is_in_feet:
        likely = f'"{units[1]}"' if units[1] else "km, mi or ft"
        raise InputError(
            f"{cells.source}: its chainage rises by {np.median(ratios):.3g} m for each metre of road, so it is not in "
            f"the unit that it was read in. Set input.chainage_unit to {likely}."
        )


def _measures_m(
    cells: Cells, roads: pd.DataFrame, measures: np.ndarray, road: np.ndarray, length_m: np.ndarray, unit: str | None
) -> np.ndarray:
    """M is chainage if it only rises or only falls along a feature, by about its length in some unit."""
    is_known = np.abs(measures) < _LARGEST_M
    by_road = pd.Series(measures, road)[is_known].groupby(level=0)
    span = by_road.max() - by_road.min()
    span = span[span > 0]
    if span.empty:
        return np.full(len(measures), np.nan)
    unit = unit or unit_of((span / length_m[span.index]).median())
    if unit is None:
        cells.warnings.append(
            f"{cells.source}: its M values don't follow the roads' lengths, and were not taken as chainage. If they "
            "are, set input.chainage_unit."
        )
        return np.full(len(measures), np.nan)
    if unit != "m":
        cells.warnings.append(f"{cells.source}: its M values were taken as chainage in {unit}.")
    travelled = by_road.diff().abs().groupby(level=0).sum()[span.index]
    if len(turning := span.index[travelled > span * 1.001]):
        cells.warnings.append(
            f"{cells.source}: M both rises and falls along {count(len(turning), 'road')}, and was not used there: "
            f"{listing(roads.road_id[turning])}."
        )
    usable = np.isin(road, span.index.difference(turning)) & is_known
    return np.where(usable, measures * LENGTH_UNITS[unit], np.nan)
