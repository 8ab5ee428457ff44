"""Tie each recorded landslide to a slope of a result, or say why it fits none."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.errors import InputError, count, listing, suggestion
from gis_risk.result import Result
from gis_risk.settings.model import name_of


@dataclass(frozen=True)
class Records:
    """What the records cover, and how they meet the slopes."""

    first_year: int
    last_year: int
    within_m: float = 50.0
    road_within_m: float | None = None
    kinds: Mapping[str, str] = field(default_factory=dict)  # The file's own words, and the kind that each means.
    all_recorded: tuple[str, ...] = ()  # Kinds whose failures were recorded even if they reached no road; * for all.

    @property
    def years(self) -> int:
        return self.last_year - self.first_year + 1


def kinds_of(slopes: pd.DataFrame) -> np.ndarray:
    return np.array([name_of(kind) for kind in slopes["kind"]], object)


def is_all_recorded(slopes: pd.DataFrame, records: Records) -> np.ndarray:
    return np.isin(kinds_of(slopes), [name_of(kind) for kind in records.all_recorded]) | ("*" in records.all_recorded)


def tie(
    incidents: gpd.GeoDataFrame, result: Result, is_usable: np.ndarray, records: Records, warnings: list[str]
) -> pd.DataFrame:
    """The incidents with `slope` (its row, or -1), `tied_by`, and why the others are `left_out`.

    An incident is tied only to a slope that `is_usable`.
    """
    slopes = result.slopes
    plane = ground.metric_plane(shapely.get_coordinates(result.segments.geometry.to_numpy()), slopes.crs)
    points, outlines, paths, roads = (
        ground.reproject_shapes(layer.geometry.to_numpy(), slopes.crs, plane)
        for layer in (incidents, slopes, result.impacts, result.segments)
    )
    kind, is_other_kind = _kinds(incidents.word, slopes, records, warnings)
    year = incidents.date.dt.year
    reasons = {
        "outside the years": ((year < records.first_year) | (year > records.last_year)).to_numpy(),
        "no position": shapely.is_missing(points),
        "another kind": is_other_kind,
    }
    if records.road_within_m is not None:
        near_road, _ = shapely.STRtree(roads).query(points, "dwithin", records.road_within_m)
        reasons["far from a road"] = ~np.isin(np.arange(len(points)), near_road)
    left_out = np.select(list(reasons.values()), list(reasons), "").astype(object)

    slope_row = pd.Index(slopes.slope_id).get_indexer
    segment_row = pd.Index(result.segments.segment_id).get_indexer
    places = {  # In the order in which they are tried: the shapes, and the slope that each belongs to.
        "slope": (outlines, np.arange(len(slopes))),
        "path": (paths, slope_row(result.impacts.slope_id)),
        "road": (roads[segment_row(result.shares.segment_id)], slope_row(result.shares.slope_id)),
    }
    slope, tied_by = np.full(len(points), -1), np.full(len(points), "", object)
    slope_kind = kinds_of(slopes)
    for name, (shapes, owners) in places.items():
        point, shape = shapely.STRtree(shapes).query(points, "dwithin", records.within_m)
        owner = owners[shape]
        is_its_kind = (kind[point] == "") | (kind[point] == slope_kind[owner])
        fits = (slope[point] < 0) & (left_out[point] == "") & is_usable[owner] & is_its_kind
        point, shape, owner = point[fits], shape[fits], owner[fits]
        # Slopes share a stretch of road, and may overlap, so the nearer outline settles a draw.
        distance_m = shapely.distance(points[point], shapes[shape])
        to_outline_m = shapely.distance(points[point], outlines[owner])
        best = arrays.best_of(point, -distance_m - 1e-6 * to_outline_m)
        slope[point[best]], tied_by[point[best]] = owner[best], name
    left_out[(slope < 0) & (left_out == "")] = "no slope near"
    return pd.DataFrame(incidents.drop(columns="geometry")).assign(slope=slope, tied_by=tied_by, left_out=left_out)


def _kinds(
    words: pd.Series, slopes: pd.DataFrame, records: Records, warnings: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Each incident's kind, with "" for any; and which are of a kind that the result doesn't have."""
    known = sorted(set(kinds_of(slopes)) - {""})
    for kind in (*records.kinds.values(), *(kind for kind in records.all_recorded if kind != "*")):
        if name_of(kind) not in known:
            raise InputError(f"no slope of the result is of the kind {kind}. {suggestion(kind, known)}")
    keys = [name_of(word) for word in words]
    if unused := [word for word in records.kinds if name_of(word) not in keys]:
        warnings.append(f"No incident has the kind {listing(unused)}, given with --kind.")
    meaning = {kind: kind for kind in known} | {name_of(word): name_of(kind) for word, kind in records.kinds.items()}
    is_other = np.array([key not in ("", "-") and key not in meaning for key in keys], bool)
    if is_other.any() and known:
        fate = "They are left out" if records.kinds else "Each goes to the nearest slope of any kind"
        warnings.append(
            f"The kinds of {count(is_other.sum(), 'incident')} are not the result's: "
            f"{listing(words[is_other].unique(), 8)}. {fate}; map a word with --kind WORD=KIND."
        )
    return np.array([meaning.get(key, "") for key in keys], object), is_other & bool(records.kinds)
