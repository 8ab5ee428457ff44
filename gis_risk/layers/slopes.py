"""The `impacts` and `slopes` layers."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.io.catalogue import as_layer, with_users_columns
from gis_risk.layers.totals import Totals, any_assumed, as_table, blank_risks, ranks
from gis_risk.model.closures import CAVEATS
from gis_risk.model.expand import Model
from gis_risk.notes import add_note
from gis_risk.survey.tables import UNKNOWN, Survey

_INPUTS = ["outline", "inferred_height_m", "slope_id", "kind", "f_failure", "failure_factor", "reach_factor"]
_SIZE = ["scar_m2", "volume_m3", "slide_width_m"]
_OF_WORST_IMPACT = ["route", "road_id", "chainage_m", "side", "height_m", "l_ch_m", "road_width_m", "width_source"]


def impact_table(survey: Survey, model: Model, totals: Totals, slope_curves: pd.DataFrame) -> pd.DataFrame:
    hits, routes = model.hits, survey.routes
    impact, event, at_m = (hits[name].to_numpy() for name in ("impact", "event", "at_m"))
    main = hits[hits.is_main].drop_duplicates("impact").set_index("impact").sort_index()
    table = totals.sums(impact, len(main))

    # Means are weighted by loss of life; where there is none, as on a road with no traffic, by the debris.
    debris = model.events.share.to_numpy()[event] * hits.weight.to_numpy() * totals.evaluation.p_reach + 1e-300
    weight = np.where(table.pll.to_numpy()[impact] > 0, totals.evaluation.expected["pll"], debris)
    for name in ("height_m", "l_ch_m", "min_mobility", "road_width_m"):
        table[name] = _means(impact, hits[name].to_numpy(), weight)
    main_m, run = main.at_m.to_numpy(), routes.pieces.run.to_numpy()
    piece = routes.piece_at(main_m)
    on_main_run = run[routes.piece_at(at_m)] == run[piece][impact]
    table["chainage_m"] = _means(impact, routes.value_at("chainage_m", at_m), (weight + 1e-300) * on_main_run)
    rises = routes.value_at("chainage_m", main_m + 5e-5) > routes.value_at("chainage_m", main_m - 5e-5)

    pair, of_pair = np.unique(impact * len(model.events) + event, return_inverse=True)
    pair_impact, pair_event = np.divmod(pair, max(len(model.events), 1))
    p_reach = np.zeros(len(pair))
    np.maximum.at(p_reach, of_pair, totals.evaluation.p_reach)
    worst_event = pair_event[ground.best_of(pair_impact, np.bincount(of_pair, weight))]

    # Most slopes have one impact, whose curve is the slope's own.
    curves = slope_curves.iloc[main.slope].reset_index(drop=True)
    shared = np.flatnonzero(main.slope.duplicated(keep=False))
    curves.iloc[shared] = as_table(totals.curves_of(impact, shared))
    table = table.join([curves, model.events[_SIZE].iloc[worst_event].reset_index(drop=True)])
    return totals.classed(table).assign(
        impact_id=table.index + 1,
        slope=main.slope.to_numpy(),
        slope_id=model.slopes.slope_id.to_numpy()[main.slope],
        route=routes.pieces.route.to_numpy()[piece],
        road_id=survey.roads.road_id.to_numpy()[main.road],
        width_source=survey.roads.width_source.to_numpy()[main.road],
        side=np.where(main.is_left == rises, "left", "right"),
        p_reach=np.bincount(pair_impact, p_reach * model.events.p_event.to_numpy()[pair_event]),
    )


def _means(group: np.ndarray, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return np.bincount(group, values * (weight / np.bincount(group, weight)[group]))


def impacts_layer(survey: Survey, impacts: pd.DataFrame) -> gpd.GeoDataFrame:
    drawn = survey.drawings
    lines = (
        shapely.linestrings(drawn[["x", "y", "z"]].to_numpy(), indices=drawn.impact.to_numpy()) if len(drawn) else []
    )
    return as_layer("impacts", impacts, gpd.GeoSeries(gpd.array.from_shapely(lines), crs=survey.crs))


def toe_lengths_m(model: Model) -> np.ndarray:
    """For each slope, the summed widths of its faces that reach a road."""
    faces = model.events.iloc[model.hits.event.unique()].drop_duplicates(["slope", "face"])
    return np.bincount(faces.slope, faces.face_width_m, len(model.slopes))


def slopes_layer(
    survey: Survey, model: Model, totals: Totals, slope_curves: pd.DataFrame, impacts: pd.DataFrame
) -> gpd.GeoDataFrame:
    slopes, events, slope = model.slopes, model.events, model.hits.slope.to_numpy()
    table = totals.classed(totals.sums(slope, len(slopes)).join(slope_curves), toe_lengths_m(model))
    if (closures := totals.evaluation.closures) is not None:
        table, slopes = table.join(closures.slopes).fillna({"f_closed": 0.0}), slopes.copy()
        for name, note in CAVEATS.items():
            add_note(slopes, table[name].eq(True).to_numpy(), note)
    blank_risks(table, slopes.status.isin(UNKNOWN))

    worst = impacts.iloc[ground.best_of(impacts.slope.to_numpy(), (impacts.pll + 1e-30 * impacts.p_reach).to_numpy())]
    table = table.join(worst.set_index("slope")[[*_OF_WORST_IMPACT, *_SIZE, "p_reach"]])
    largest = events.iloc[ground.best_of(events.slope.to_numpy(), events.volume_m3.to_numpy())]
    table[_SIZE] = table[_SIZE].fillna(largest.set_index("slope")[_SIZE])
    table.loc[slopes.status == "no_road_below", "p_reach"] = 0.0

    # A slope that reaches no road still shows what was assumed of them all.
    on_all_roads = np.bitwise_and.reduce(model.stretches.assumed.to_numpy())
    table = table.join(
        slopes[[*_INPUTS, "status", "notes", "area_m2", "face_m2", "failure_source", "rating_factor"]]
    ).assign(
        rank=ranks(table[totals.settings.ranking.by], table.risk_class),
        road_above=slopes.road_above.map(survey.roads.road_id),
        assumed=any_assumed(
            model.stretches.assumed.to_numpy()[model.hits.stretch], slope, slopes.assumed.to_numpy() | on_all_roads
        ),
    )
    return with_users_columns(as_layer("slopes", table, survey.slope_layer.geometry), survey.slope_layer, _INPUTS)
