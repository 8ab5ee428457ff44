"""The `segments` layer, and the `shares` that link it to slopes and impacts."""

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.io.catalogue import as_layer, with_users_columns
from gis_risk.layers.hotspots import hotspots_layer
from gis_risk.layers.processes import top_processes
from gis_risk.layers.totals import Totals, any_assumed, assumed_at, blank_risks, ranks
from gis_risk.layers.unassessed import unassessed_slopes
from gis_risk.layers.windows import layer_order, segment_at, segment_curves, segment_places, segment_spans
from gis_risk.model.tables import Premises
from gis_risk.network.routes import made_unique
from gis_risk.settings import Settings
from gis_risk.settings.model import basis_of
from gis_risk.survey.tables import Survey


def segment_layers(model: Premises, totals: Totals) -> dict[str, pd.DataFrame]:
    survey = model.survey
    routes, crossings, by_feature = survey.routes, totals.crossings, totals.settings.segments.by == "feature"
    spans = segment_spans(survey, totals.settings)
    if by_feature:
        shapes = survey.road_layer.geometry.to_numpy()
    else:
        rises = spans.last_m > spans.first_m
        shapes = routes.lines(np.where(rises, spans.start_m, spans.end_m), np.where(rises, spans.end_m, spans.start_m))

    table, segment, count = segment_places(survey, spans, len(shapes)), segment_at(spans, crossings.at_m), len(shapes)
    table = with_ids(table, survey, totals.settings)
    threatened = np.bincount(segment, minlength=count) > 0
    curves = segment_curves(survey, totals, spans[threatened[spans.segment]], segment, count)
    table = table.join([totals.sums(segment, count), curves])
    table = totals.classed(table).join(_slopes_on(model, totals, segment, count))
    table["top_process"] = top_processes(model, totals, segment)

    probed = segment_at(spans, survey.coverage.at_m)
    probes, on_dem = np.bincount(probed, minlength=count), np.bincount(probed, survey.coverage.on_dem, count)
    # A segment too short to have a probe takes the nearest one.
    beside = np.interp(table.middle_m.fillna(0), survey.coverage.at_m, survey.coverage.on_dem) >= 0.5
    table["left_out"] = ~survey.roads.assess.to_numpy()[table.road]
    wanted = ~table.left_out & table.length_m.notna()
    table["assessed"] = wanted & (threatened | np.where(probes > 0, 2 * on_dem > probes, beside))
    unassessed = unassessed_slopes(survey, shapes, pd.factorize(table.route)[0])
    table["n_unassessed"] = np.where(wanted, np.bincount(unassessed.nearest.segment, minlength=count), 0)
    # With no known risk and a slope that couldn't be judged, a segment has not been shown to be acceptable.
    blank_risks(table, ~table.assessed | (~threatened & table.index.isin(unassessed.beside.segment)))

    per_km = 1000 / table.length_m
    middle = survey.stretch_at(table.middle_m.to_numpy())
    own_flags = model.stretches.assumed.to_numpy()[middle] | np.bitwise_and.reduce(model.slopes.assumed.to_numpy())
    table = table.assign(
        basis=basis_of(totals.settings),
        pll_per_km=table.pll * per_km,
        assumed=any_assumed(assumed_at(model, crossings), segment, np.where(threatened, 0, own_flags)),
    )
    table["rank"] = ranks(table[totals.settings.ranking.by] * per_km)
    drawn = table.assign(shape=shapes)
    hotspots, table["hotspot_id"] = hotspots_layer(model, totals, drawn, spans, segment, unassessed.beside)
    layer = as_layer("segments", table, gpd.GeoSeries(gpd.array.from_shapely(shapes), crs=survey.crs))
    if by_feature:
        layer = with_users_columns(layer, survey.road_layer, repeated=("road_id", "route"))
    layer = layer.iloc[layer_order(table, totals.settings)].reset_index(drop=True)
    shares = shares_layer(model, totals, segment, table.segment_id.to_numpy())
    return {"segments": layer, "hotspots": hotspots, "shares": shares}


def with_ids(places: pd.DataFrame, survey: Survey, settings: Settings) -> pd.DataFrame:
    """`segment_places` with each segment's `road`, `road_id` and `segment_id`. A sheet finds its segment by these."""
    road = np.arange(len(places)) if settings.segments.by == "feature" else places.road.to_numpy(int)
    table = places.assign(road=road, road_id=survey.roads.road_id.to_numpy()[road])
    start = table.from_m.round().astype("Int64").astype(str)
    branch = (" " + table.branch.astype("string")).fillna("")
    return table.assign(segment_id=made_unique((table.route + branch + "@" + start).fillna(table.road_id)))


def shares_layer(model: Premises, totals: Totals, segment: np.ndarray, segment_id: np.ndarray) -> pd.DataFrame:
    impact = totals.crossings.impact.to_numpy()
    pairs, of_pair = arrays.distinct(segment * len(impact) + impact)
    crossing = np.empty(len(pairs), int)  # Any one of each pair's.
    crossing[of_pair] = np.arange(len(of_pair))
    table = {
        "segment_id": pd.array(segment_id, "string")[segment[crossing]],
        "slope_id": model.slopes.slope_id.array[totals.crossings.slope.to_numpy()[crossing]],
        "impact_id": impact[crossing] + 1,
    }
    expected = totals.expected
    table |= {name: np.bincount(of_pair, expected[name]) for name in ("pll", "loss_total") if name in expected}
    return as_layer("shares", pd.DataFrame(table))


def _slopes_on(model: Premises, totals: Totals, segment: np.ndarray, count: int) -> pd.DataFrame:
    pair, of_pair = arrays.distinct(segment * len(model.slopes) + totals.crossings.slope.to_numpy())
    pair_segment, pair_slope = np.divmod(pair, len(model.slopes))
    top = arrays.best_of(pair_segment, np.bincount(of_pair, totals.expected["pll"]))
    table = pd.DataFrame({"n_slopes": np.bincount(pair_segment, minlength=count)})
    return table.assign(top_slope_id=pd.Series(model.slopes.slope_id.to_numpy()[pair_slope[top]], pair_segment[top]))
