"""The `impacts` layer: a row for each leg of road that a slope's debris meets."""

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.io.catalogue import as_layer
from gis_risk.layers.totals import Totals, as_table, crossings_of
from gis_risk.model.evaluate import Evaluation
from gis_risk.model.tables import Model, Premises
from gis_risk.network.routes import Routes
from gis_risk.survey.tables import SURVEYED_SIZE, Survey, drawn_paths

OF_PIECE = ["route", "branch", "chainage_source"]
_AVERAGED = ["height_m", "l_ch_m", "min_mobility", "road_width_m"]
_OF_MAIN = ["slope", "scar", "road", "at_m", "is_left"]


def impact_measures(model: Model, evaluation: Evaluation) -> pd.DataFrame:
    """By impact, all that needs the hits: its mean section and chainage, its `p_reach`, its size, and `_OF_MAIN`."""
    hits, crossings = model.hits, crossings_of(model, evaluation, ["impact", "is_main", *_AVERAGED, *_OF_MAIN])
    numbers, impact = arrays.distinct(crossings.impact.to_numpy())
    impact_of_hit = impact[evaluation.crossing]
    main_rows = np.flatnonzero(crossings.is_main)
    _, first = np.unique(impact[main_rows], return_index=True)
    table = crossings[_OF_MAIN].iloc[main_rows[first]].reset_index(drop=True)

    # Means are weighted by loss of life; where there is none, as on a road with no traffic, by the debris.
    pll = evaluation.expected["pll"]
    debris = model.events.share.to_numpy()[hits.event] * hits.weight.to_numpy() * evaluation.p_reach + 1e-300
    weight_of_hit = np.where((np.bincount(impact_of_hit, pll) > 0)[impact_of_hit], pll, debris)
    weight = np.bincount(evaluation.crossing, weight_of_hit)
    means = {name: _means(impact, crossings[name].to_numpy(), weight) for name in _AVERAGED}
    chainage_m = _mean_chainage_m(model.survey.routes, crossings.at_m.to_numpy(), table.at_m.to_numpy(), impact, weight)
    of_events = _of_events(model, evaluation, impact_of_hit, weight_of_hit)
    return table.assign(**means, chainage_m=chainage_m, **of_events).set_axis(numbers)


def _mean_chainage_m(
    routes: Routes, at_m: np.ndarray, main_m: np.ndarray, impact: np.ndarray, weight: np.ndarray
) -> np.ndarray:
    """Chainages from two runs can't be averaged, so only the run of an impact's main crossing counts."""
    run = routes.pieces.run.to_numpy()
    is_on_main_run = run[routes.piece_at(at_m)] == run[routes.piece_at(main_m)][impact]
    return _means(impact, routes.value_at("chainage_m", at_m), np.where(is_on_main_run, weight + 1e-300, 0))


def _of_events(model: Model, evaluation: Evaluation, impact_of_hit: np.ndarray, weight: np.ndarray) -> arrays.Table:
    """Each impact's `p_reach` over all its events, and the size of the one that weighs most."""
    events = model.events
    pairs, pair_of_hit = arrays.distinct(impact_of_hit * len(events) + model.hits.event.to_numpy())
    impact, event = np.divmod(pairs, max(len(events), 1))
    p_reach = np.zeros(len(pairs))
    np.maximum.at(p_reach, pair_of_hit, evaluation.p_reach)
    worst_event = event[arrays.best_of(impact, np.bincount(pair_of_hit, weight))]
    size = {name: events[name].to_numpy()[worst_event] for name in SURVEYED_SIZE}
    return size | {"p_reach": np.bincount(impact, p_reach * events.p_event.to_numpy()[event])}


def _means(group: np.ndarray, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return np.bincount(group, values * (weight / np.bincount(group, weight)[group]))


def impact_table(model: Premises, totals: Totals, measures: pd.DataFrame, slope_curves: pd.DataFrame) -> pd.DataFrame:
    """`measures` are the `impact_measures` of every impact."""
    roads, impact = model.survey.roads, totals.crossings.impact.to_numpy()
    # Most slopes have one impact, whose curve is the slope's own.
    curves = slope_curves.iloc[measures.slope].reset_index(drop=True)
    has_siblings = np.flatnonzero(measures.slope.duplicated(keep=False))
    curves.iloc[has_siblings] = as_table(totals.curves_of(impact, has_siblings))

    table = totals.sums(impact, len(measures)).join([curves, measures, _places(model.survey.routes, measures)])
    return totals.classed(table).assign(
        impact_id=table.index + 1,
        process=model.survey.scars.process.array[measures.scar],
        slope_id=model.slopes.slope_id.array[measures.slope],
        road_id=roads.road_id.array[measures.road],
        width_source=roads.width_source.array[measures.road],
    )


def _places(routes: Routes, main: pd.DataFrame) -> pd.DataFrame:
    """The route and the `side` of each impact's main crossing."""
    at_m = main.at_m.to_numpy()
    rises = routes.value_at("chainage_m", at_m + 5e-5) > routes.value_at("chainage_m", at_m - 5e-5)
    side = np.where(main.is_left == rises, "left", "right")
    return routes.pieces[OF_PIECE].iloc[routes.piece_at(at_m)].reset_index(drop=True).assign(side=side)


def impacts_layer(survey: Survey, impacts: pd.DataFrame) -> gpd.GeoDataFrame:
    return as_layer("impacts", impacts, gpd.GeoSeries(drawn_paths(survey.drawings), crs=survey.crs))
