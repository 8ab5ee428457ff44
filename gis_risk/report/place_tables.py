"""The report's tables whose rows are places. Each row says where it is and why it is listed, and links to the map."""

from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.layers.unknown import chosen
from gis_risk.place_names import chainage, coordinates, road_name
from gis_risk.present.judgement import INSPECTION_HEADER, OVERRIDE_HEADER, Row, inspection_cells, override_cells
from gis_risk.present.text import figure
from gis_risk.report.backdrop import Backdrop
from gis_risk.report.findings import lengths_km
from gis_risk.report.table import MOST_ROWS, Field, MapLink, Table, km, label, table_of, whole
from gis_risk.result import Result
from gis_risk.survey.tables import UNKNOWN

REASONS = {
    "below_road": "Lies below a road",
    "no_slope": "The terrain model is level here",
    "no_dem": "Beyond the terrain model's data",
    "bad_geometry": "Its outline is unusable",
}
_BESIDE_UNKNOWN = "A slope beside it could not be assessed"
_NEAR_M = 500.0
_MOST_PLAN_ROWS = 100
_MOST_JUDGED_ROWS = 1000


def place_tables(result: Result, backdrop: Backdrop) -> dict[str, Table | None]:
    return {
        "plan": _plan(result, backdrop),
        "unknown_slopes": _unknown_slopes(result, backdrop),
        "under_road": _under_road(result, backdrop),
        "unknown_roads": _unknown_roads(result),
        "overrides": _of_slopes(result.overrides, OVERRIDE_HEADER, override_cells, result, backdrop),
        "inspections": _of_slopes(result.inspections, INSPECTION_HEADER, inspection_cells, result, backdrop),
    }


def _with_places(slopes: gpd.GeoDataFrame, most: int, result: Result, backdrop: Backdrop) -> pd.DataFrame:
    """The first slopes get a `place` and a `link`. The place is where a slope's debris arrives, else where it lies."""
    first = slopes.head(most)
    shapes = backdrop.shapes(first)
    places, links = {}, {}
    for row, shape, lies_at in zip(first.itertuples(), shapes, _where_they_lie(shapes, result, backdrop), strict=True):
        reaches_a_road = pd.notna(row.route)
        places[row.Index] = (
            f"{road_name(row.route, row.branch)} {chainage(row.chainage_m)}" if reaches_a_road else lies_at
        )
        links[row.Index] = None if shape is None or row.left_out else MapLink("slopes", [row.slope_id])
    return slopes.assign(place=pd.Series(places, dtype=object), link=pd.Series(links, dtype=object))


def _where_they_lie(shapes: np.ndarray, result: Result, backdrop: Backdrop) -> list[str]:
    """By the nearest segment, or with none near by coordinates."""
    if not len(shapes):
        return []
    segments = result.segments.dropna(subset="from_m")
    nearest = dict(shapely.STRtree(backdrop.shapes(segments)).query_nearest(shapes, _NEAR_M, all_matches=False).T)
    places = []
    for index, shape in enumerate(shapes):
        if shape is None:
            places.append("It has no outline")
        elif index in nearest:
            segment = segments.iloc[nearest[index]]
            places.append(f"Near {road_name(segment.route, segment.branch)} {chainage(segment.from_m)}")
        else:
            middle = shapely.get_coordinates(shapely.centroid(shape))
            places.append(coordinates(*ground.reproject(middle, backdrop.plane, ground.WGS84)[0]))
    return places


def _plan(result: Result, backdrop: Backdrop) -> Table | None:
    if result.plan is None:
        return None
    fields = [
        Field("slope_id", "Slope"),
        Field("measure", "Measure"),
        Field("place", "Place"),
        Field("cost", "Cost", whole),
        Field("why", "Why"),
        Field("class_before", "Before", label),
        Field("class_after", "After", label),
        Field("benefit_cost", "Benefit / cost", figure),
        Field("cost_per_life", "Cost per life", whole),
    ]
    treated = result.plan.dropna(subset="measure").sort_values("benefit", ascending=False)
    treated = treated.join(
        result.slopes.set_index("slope_id")[["route", "branch", "chainage_m", "left_out"]], "slope_id"
    )
    reasons = map(_why_treated, treated.decision, treated.class_before, treated.class_after)
    marked = zip(reasons, treated.inspect_first.fillna(False), strict=True)
    treated = treated.assign(why=[f"{why}. Inspect first" if is_unseen else why for why, is_unseen in marked])
    return table_of(_with_places(treated, _MOST_PLAN_ROWS, result, backdrop), fields, _MOST_PLAN_ROWS)


def _why_treated(decision: str, class_before: str, class_after: str) -> str:
    """A plan may clear unacceptable slopes first. It spends the rest where it removes most loss."""
    if decision == "committed":
        return "Already committed"
    if class_before == "unacceptable" and class_after != "unacceptable":
        return "Clears an unacceptable risk"
    return "Best use of the money"


def _of_slopes(
    layer: pd.DataFrame | None, header: Row, cells_of: Callable[[Any], Row], result: Result, backdrop: Backdrop
) -> Table | None:
    """Overrides or inspections, with those of the most urgent slopes first. One whose slope has gone has no place."""
    if layer is None or layer.empty:
        return None
    slopes = result.slopes[result.slopes.slope_id.isin(layer.slope_id)].sort_values("rank", kind="stable")
    slopes = _with_places(slopes, _MOST_JUDGED_ROWS, result, backdrop).set_index("slope_id")
    rows = pd.DataFrame(list(map(cells_of, layer.itertuples())), layer.index, list(header))
    rows = rows.assign(slope_id=layer.slope_id).join(slopes[["rank", "place", "link"]], "slope_id")
    rows = rows.assign(link=rows.link.astype(object).where(rows.link.notna(), None))
    fields = [Field("slope_id", "Slope"), Field("place", "Place"), *(Field(name, name) for name in header)]
    return table_of(rows.sort_values(["rank", "slope_id"], kind="stable"), fields, _MOST_JUDGED_ROWS)


def _unknown_slopes(result: Result, backdrop: Backdrop) -> Table:
    slopes = result.slopes[result.slopes.status.isin(UNKNOWN)].sort_values("area_m2", ascending=False)
    slopes = _with_places(slopes.assign(why=slopes.status.map(REASONS)), MOST_ROWS, result, backdrop)
    fields = [Field("slope_id", "Slope"), Field("place", "Place"), Field("why", "Why")]
    return table_of(slopes, [*fields, Field("area_m2", "Area, m²", whole)])


def _under_road(result: Result, backdrop: Backdrop) -> Table:
    slopes = result.slopes.dropna(subset="road_above").sort_values("area_m2", ascending=False)
    fields = [Field("slope_id", "Slope"), Field("place", "Place"), Field("road_above", "Road above it")]
    return table_of(_with_places(slopes, MOST_ROWS, result, backdrop), [*fields, Field("area_m2", "Area, m²", whole)])


def _unknown_roads(result: Result) -> Table:
    """Segments that follow one another, and are unknown for the same reason, make one stretch. The longest is first."""
    segments = chosen(result.segments)
    unknown = segments[segments.risk_class.isna()]
    unknown = unknown.assign(
        road=list(map(road_name, unknown.route.fillna(unknown.road_id), unknown.branch)),
        why=np.where(unknown.assessed, _BESIDE_UNKNOWN, REASONS["no_dem"]),
        km=lengths_km(unknown),
    ).sort_values(["road", "why", "from_m"])
    end_before_m = unknown.groupby(["road", "why"]).to_m.shift()
    follows = (unknown.from_m - end_before_m).abs() < 1
    grouped = unknown.groupby((~follows).cumsum())
    stretches = grouped.agg(
        road=("road", "first"),
        from_m=("from_m", "min"),
        to_m=("to_m", "max"),
        km=("km", "sum"),
        why=("why", "first"),
    )
    stretches["link"] = pd.Series({number: MapLink("segments", ids.tolist()) for number, ids in grouped.segment_id})
    fields = [Field("road", "Road"), Field("from_m", "From", chainage), Field("to_m", "To", chainage)]
    fields += [Field("km", "Length, km", km), Field("why", "Why")]
    return table_of(stretches.sort_values("km", ascending=False, kind="stable"), fields)
