"""The `segments` layer, and the `shares` that link it to slopes and impacts."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.io.catalogue import as_layer, with_users_columns
from gis_risk.network import segments
from gis_risk.network.routes import made_unique
from gis_risk.settings import Settings
from gis_risk.stages.expand import Model
from gis_risk.stages.tables import UNKNOWN, Network, Survey
from gis_risk.stages.totals import Totals, any_assumed, as_table, blank_risks, ranks

UNASSESSED_WITHIN_M = 500


def segment_spans(network: Network, settings: Settings) -> pd.DataFrame:
    if settings.segments.by == "feature":
        return segments.spans_by_feature(network.routes)
    assess = network.roads.assess.to_numpy()[network.routes.pieces.road]
    return segments.spans_by_length(network.routes, assess, settings.segments.length_m)


def segment_at(spans: pd.DataFrame, at_m: pd.Series) -> np.ndarray:
    return spans.segment.to_numpy()[np.searchsorted(spans.start_m, at_m, side="right") - 1]


def layer_order(places: pd.DataFrame, settings: Settings) -> np.ndarray:
    """The segment in each row of the layer: the user's own order, or along each route."""
    return np.arange(len(places)) if settings.segments.by == "feature" else np.lexsort((places.from_m, places.run))


def segment_layers(survey: Survey, model: Model, totals: Totals) -> dict[str, pd.DataFrame]:
    routes, hits, by_feature = survey.routes, model.hits, totals.settings.segments.by == "feature"
    spans = segment_spans(survey, totals.settings)
    if by_feature:
        shapes = survey.road_layer.geometry.to_numpy()
    else:
        rises = spans.last_m > spans.first_m
        shapes = routes.lines(np.where(rises, spans.start_m, spans.end_m), np.where(rises, spans.end_m, spans.start_m))

    table, segment, count = segment_places(survey, spans, len(shapes)), segment_at(spans, hits.at_m), len(shapes)
    road = np.arange(count) if by_feature else table.road.to_numpy(int)
    threatened = np.bincount(segment, minlength=count) > 0
    curves = _segment_curves(survey, model, totals, spans[threatened[spans.segment]], segment, count)
    table = table.join([totals.sums(segment, count), curves])
    table = totals.classed(table).join(_slopes_on(model, totals, segment, count))

    probed = segment_at(spans, survey.coverage.at_m)
    probes, on_dem = np.bincount(probed, minlength=count), np.bincount(probed, survey.coverage.on_dem, count)
    # A segment too short to have a probe takes the nearest one.
    beside = np.interp(table.middle_m.fillna(0), survey.coverage.at_m, survey.coverage.on_dem) >= 0.5
    wanted = survey.roads.assess.to_numpy()[road] & table.length_m.notna().to_numpy()
    table["assessed"] = wanted & (threatened | np.where(probes > 0, 2 * on_dem > probes, beside))
    table["n_unassessed"] = _unassessed_near(survey, pd.Series(shapes).where(wanted, None).to_numpy())
    blank_risks(table, ~table.assessed)
    # With no known risk and a slope that couldn't be judged, a segment has not been shown to be acceptable.
    table.loc[~threatened & (table.n_unassessed > 0), "risk_class"] = None

    per_km = 1000 / table.length_m
    flags = model.slopes.assumed.to_numpy()[hits.slope] | model.stretches.assumed.to_numpy()[hits.stretch]
    middle = survey.stretch_at(table.middle_m.to_numpy())
    own_flags = model.stretches.assumed.to_numpy()[middle] | np.bitwise_and.reduce(model.slopes.assumed.to_numpy())
    table = table.assign(
        road_id=survey.roads.road_id.to_numpy()[road],
        pll_per_km=table.pll * per_km,
        assumed=any_assumed(flags, segment, np.where(threatened, 0, own_flags)),
    )
    start = table.from_m.round().astype("Int64").astype(str)
    table["segment_id"] = made_unique((table.route + "@" + start).fillna(table.road_id))
    table["rank"] = ranks(table[totals.settings.ranking.by] * per_km)
    layer = as_layer("segments", table, gpd.GeoSeries(gpd.array.from_shapely(shapes), crs=survey.crs))
    if by_feature:
        layer = with_users_columns(layer, survey.road_layer, repeated=("road_id", "route"))
    layer = layer.iloc[layer_order(table, totals.settings)].reset_index(drop=True)
    return {"segments": layer, "shares": _shares(model, totals, segment, table.segment_id.to_numpy())}


def _shares(model: Model, totals: Totals, segment: np.ndarray, segment_id: np.ndarray) -> pd.DataFrame:
    impact = model.hits.impact.to_numpy()
    _, hit, of_pair = np.unique(segment * len(impact) + impact, return_index=True, return_inverse=True)
    table = {
        "segment_id": segment_id[segment[hit]],
        "slope_id": model.slopes.slope_id.to_numpy()[model.hits.slope.to_numpy()[hit]],
        "impact_id": impact[hit] + 1,
        "pll": np.bincount(of_pair, totals.evaluation.expected["pll"]),
    }
    return as_layer("shares", pd.DataFrame(table))


def segment_places(survey: Survey, spans: pd.DataFrame, count: int) -> pd.DataFrame:
    """Where each segment is: the route and chainages of its longest span's run, and its length on the ground."""
    piece = survey.routes.pieces.iloc[segments.longest_piece(survey.routes, spans)].set_axis(spans.index)
    spans = spans.join(piece[["road", "run", "route"]]).assign(
        length_m=spans.end_m - spans.start_m,
        middle_m=(spans.start_m + spans.end_m) / 2,
        from_m=np.minimum(spans.first_m, spans.last_m),
        to_m=np.maximum(spans.first_m, spans.last_m),
    )
    table = spans.iloc[ground.best_of(spans.segment.to_numpy(), spans.length_m.to_numpy())].set_index("segment")
    on_its_run = spans[spans.run.to_numpy() == table.run.loc[spans.segment].to_numpy()].groupby("segment")
    table = table.assign(
        from_m=on_its_run.from_m.min(), to_m=on_its_run.to_m.max(), length_m=spans.groupby("segment").length_m.sum()
    )
    return table[["road", "run", "route", "from_m", "to_m", "middle_m", "length_m"]].reindex(pd.RangeIndex(count))


def worst_windows(survey: Survey, model: Model, totals: Totals, spans: pd.DataFrame, count: int) -> np.ndarray:
    """`worst_nf` and `most_deaths` of the stretch of route around each of these spans, by segment."""
    of_segment, order, start, stop = _window_ranges(survey, model, totals.settings, spans)
    return _worst(as_table(totals.curves(order, start, stop)), of_segment, count)


def _segment_curves(
    survey: Survey, model: Model, totals: Totals, spans: pd.DataFrame, segment: np.ndarray, count: int
) -> pd.DataFrame:
    """Each segment's own curve, with its `worst_windows`. Taken in turn along the road, they share most of the work."""
    of_segment, order, start, stop = _window_ranges(survey, model, totals.settings, spans)
    own = len(order) + np.append(0, np.cumsum(np.bincount(segment, minlength=count)))
    turn = np.argsort(np.append(np.arange(count), of_segment), kind="stable")
    order, start, stop = (
        np.append(order, np.argsort(segment, kind="stable")),
        np.r_[own[:-1], start],
        np.r_[own[1:], stop],
    )
    curves = as_table(totals.curves(order, start[turn], stop[turn])).set_axis(turn).sort_index()
    worst_nf, most_deaths = _worst(curves[count:], of_segment, count).T
    return curves[:count].assign(worst_nf=worst_nf, most_deaths=most_deaths)


def _window_ranges(survey: Survey, model: Model, settings: Settings, spans: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """Each window's segment; then `order`, `start` and `stop`, such that its hits are `order[start:stop]`."""
    windows = segments.windows(survey.routes, spans, settings.criteria.length_m)
    order = np.argsort(model.hits.at_m.to_numpy(), kind="stable")
    at_m = model.hits.at_m.to_numpy()[order]
    start, stop, wrap_start, wrap_stop = (
        np.searchsorted(at_m, windows[name]) for name in ("start_m", "end_m", "wrap_start_m", "wrap_end_m")
    )
    # A curve is of one range of `order`, so a window that is in two parts gets a range of its own at the end.
    split = np.flatnonzero(wrap_stop > wrap_start)
    joined = [order[np.r_[start[i] : stop[i], wrap_start[i] : wrap_stop[i]]] for i in split]
    bounds = np.cumsum([len(order), *map(len, joined)])
    start[split], stop[split] = bounds[:-1], bounds[1:]
    return windows.segment.to_numpy(), np.concatenate([order, *joined]), start, stop


def _worst(windows: pd.DataFrame, of_segment: np.ndarray, count: int) -> np.ndarray:
    worst = np.zeros((count, 2))
    np.maximum.at(worst, of_segment, windows[["worst_nf", "most_deaths"]].to_numpy())
    return worst


def _slopes_on(model: Model, totals: Totals, segment: np.ndarray, count: int) -> pd.DataFrame:
    pair, of_pair = np.unique(segment * len(model.slopes) + model.hits.slope.to_numpy(), return_inverse=True)
    pair_segment, pair_slope = np.divmod(pair, len(model.slopes))
    top = ground.best_of(pair_segment, np.bincount(of_pair, totals.evaluation.expected["pll"]))
    table = pd.DataFrame({"n_slopes": np.bincount(pair_segment, minlength=count)})
    return table.assign(top_slope_id=pd.Series(model.slopes.slope_id.to_numpy()[pair_slope[top]], pair_segment[top]))


def _unassessed_near(survey: Survey, shapes: np.ndarray) -> np.ndarray:
    """How many slopes of unknown risk, or under a road, have each segment as the nearest to their centroid."""
    doubtful = (survey.slopes.status.isin(UNKNOWN) | (survey.slopes.road_above >= 0)).to_numpy()
    if not doubtful.any():
        return np.zeros(len(shapes), int)
    plane = ground.metric_plane(survey.routes.vertices[["x", "y"]].to_numpy(), survey.crs)
    centroids = shapely.centroid(survey.slope_layer.geometry.to_numpy()[doubtful])
    centroids, shapes = (ground.reproject_shapes(values, survey.crs, plane) for values in (centroids, shapes))
    nearest = shapely.STRtree(shapes).query_nearest(centroids, UNASSESSED_WITHIN_M, all_matches=False)[1]
    return np.bincount(nearest, minlength=len(shapes))
