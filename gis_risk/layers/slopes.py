"""The `impacts` and `slopes` layers."""

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.io.catalogue import as_layer, with_users_columns
from gis_risk.io.inputs.fed_back import as_run
from gis_risk.layers.totals import Totals, any_assumed, as_table, blank_risks, ranks
from gis_risk.layers.unknown import threatens_only_roads_left_out
from gis_risk.model.closures import CAVEATS
from gis_risk.model.tables import Model
from gis_risk.notes import Notes
from gis_risk.settings.model import basis_of
from gis_risk.survey.overridden import applied_overrides, is_overridden
from gis_risk.survey.tables import SURVEYED_SECTION, UNKNOWN, Survey, as_arrays, conditions_of, drawn_paths

_INPUTS = [
    "outline",
    "inferred_height_m",
    "slope_id",
    "kind",
    "f_failure",
    "failure_factor",
    "reach_factor",
    "barrier_kj",
]
_OF_MODEL = ["status", "area_m2", "face_m2", "failure_source", "n_recorded"]
_SIZE = ["scar_m2", "volume_m3", "slide_width_m"]
_OF_PIECE = ["route", "branch", "chainage_source"]
_OF_WORST_IMPACT = [*_OF_PIECE, "road_id", "chainage_m", "side", "height_m", "l_ch_m", "road_width_m", "width_source"]


def impact_table(model: Model, totals: Totals, slope_curves: pd.DataFrame) -> pd.DataFrame:
    hits, roads = model.hits, model.survey.roads
    impact = hits.impact.to_numpy()
    main_rows = np.flatnonzero(hits.is_main)
    _, first = np.unique(impact[main_rows], return_index=True)
    main = hits.iloc[main_rows[first]].set_index("impact")
    table = totals.sums(impact, len(main))

    # Means are weighted by loss of life; where there is none, as on a road with no traffic, by the debris.
    debris = model.events.share.to_numpy()[hits.event] * hits.weight.to_numpy() * totals.evaluation.p_reach + 1e-300
    weight = np.where(table.pll.to_numpy()[impact] > 0, totals.evaluation.expected["pll"], debris)
    for name in ("height_m", "l_ch_m", "min_mobility", "road_width_m"):
        table[name] = _means(impact, hits[name].to_numpy(), weight)

    # Most slopes have one impact, whose curve is the slope's own.
    curves = slope_curves.iloc[main.slope].reset_index(drop=True)
    has_siblings = np.flatnonzero(main.slope.duplicated(keep=False))
    curves.iloc[has_siblings] = as_table(totals.curves_of(impact, has_siblings))

    table = table.join([curves, _places(model, main, weight), _of_events(model, totals, weight)])
    return totals.classed(table).assign(
        impact_id=table.index + 1,
        slope=main.slope.to_numpy(),
        process=model.survey.scars.process.to_numpy()[main.scar],
        slope_id=model.slopes.slope_id.to_numpy()[main.slope],
        road_id=roads.road_id.to_numpy()[main.road],
        width_source=roads.width_source.to_numpy()[main.road],
    )


def _places(model: Model, main: pd.DataFrame, weight: np.ndarray) -> pd.DataFrame:
    """Each impact's route, `chainage_m` and `side`. `main` has its main hit."""
    routes = model.survey.routes
    impact, at_m, main_m = model.hits.impact.to_numpy(), model.hits.at_m.to_numpy(), main.at_m.to_numpy()
    piece, run = routes.piece_at(main_m), routes.pieces.run.to_numpy()
    # Chainages from two runs can't be averaged, so only the main hit's run counts.
    is_on_main_run = run[routes.piece_at(at_m)] == run[piece][impact]
    chainage_m = _means(impact, routes.value_at("chainage_m", at_m), np.where(is_on_main_run, weight + 1e-300, 0))
    rises = routes.value_at("chainage_m", main_m + 5e-5) > routes.value_at("chainage_m", main_m - 5e-5)
    side = np.where(main.is_left == rises, "left", "right")
    return routes.pieces[_OF_PIECE].iloc[piece].reset_index(drop=True).assign(chainage_m=chainage_m, side=side)


def _of_events(model: Model, totals: Totals, weight: np.ndarray) -> pd.DataFrame:
    """Each impact's `p_reach` over all its events, and the size of the one that weighs most."""
    events, hits = model.events, model.hits
    pairs, pair_of_hit = arrays.distinct(hits.impact.to_numpy() * len(events) + hits.event.to_numpy())
    impact, event = np.divmod(pairs, max(len(events), 1))
    p_reach = np.zeros(len(pairs))
    np.maximum.at(p_reach, pair_of_hit, totals.evaluation.p_reach)
    worst_event = event[arrays.best_of(impact, np.bincount(pair_of_hit, weight))]
    table = events[_SIZE].iloc[worst_event].reset_index(drop=True)
    return table.assign(p_reach=np.bincount(impact, p_reach * events.p_event.to_numpy()[event]))


def _means(group: np.ndarray, values: np.ndarray, weight: np.ndarray) -> np.ndarray:
    return np.bincount(group, values * (weight / np.bincount(group, weight)[group]))


def impacts_layer(survey: Survey, impacts: pd.DataFrame) -> gpd.GeoDataFrame:
    return as_layer("impacts", impacts, gpd.GeoSeries(drawn_paths(survey.drawings), crs=survey.crs))


def toe_lengths_m(model: Model) -> np.ndarray:
    """For each slope, the summed widths of its faces that reach a road."""
    reaching = model.events[["slope", "face", "face_width_m"]].iloc[model.hits.event.unique()]
    faces = reaching.drop_duplicates(["slope", "face"])
    return np.bincount(faces.slope, faces.face_width_m, len(model.slopes))


def slopes_layer(model: Model, totals: Totals, slope_curves: pd.DataFrame, impacts: pd.DataFrame) -> gpd.GeoDataFrame:
    survey, slopes, slope_of_hit = model.survey, model.slopes, model.hits.slope.to_numpy()
    table = totals.classed(totals.sums(slope_of_hit, len(slopes)).join(slope_curves), toe_lengths_m(model))
    table = table.join(closures_and_notes(model, totals))
    table["left_out"] = threatens_only_roads_left_out(survey)
    blank_risks(table, slopes.status.isin(UNKNOWN) | table.left_out)

    # A slope that reaches no road still shows what was assumed of them all.
    of_stretch = model.stretches.assumed.to_numpy()
    own_flags = slopes.assumed.to_numpy() | np.bitwise_and.reduce(of_stretch)
    table = table.join([slope_measures(model, impacts), slopes[[*_INPUTS, *_OF_MODEL]]]).assign(
        **model.frequency.columns,
        basis=basis_of(model.settings),
        rank=ranks(table[model.settings.ranking.by], table.risk_class),
        road_above=slopes.road_above.map(survey.roads.road_id),
        assumed=any_assumed(of_stretch[model.hits.stretch], slope_of_hit, own_flags),
    )
    table = table.join(conditions_of(survey))
    table["overridden"] = slopes.slope_id.map(applied_overrides(survey).groupby("slope_id").field.agg(", ".join))
    table["p_reach"] = table.p_reach.mask(table.left_out)
    table["as_run"] = as_run(table)
    return with_users_columns(as_layer("slopes", table, survey.slope_layer.geometry), survey.slope_layer, _INPUTS)


def closures_and_notes(model: Model, totals: Totals) -> pd.DataFrame:
    """Each slope's `notes`, and its closures if the model is priced. Some of the notes are about those."""
    table = pd.DataFrame(index=model.slopes.index)
    notes = Notes()
    notes.extend(as_arrays(model.notes))
    if (closures := totals.evaluation.closures) is not None:
        table = table.join(closures.slopes).fillna({"f_closed": 0.0})
        for name, note in CAVEATS.items():
            notes.add(table[name].eq(True).to_numpy(), note)
    return table.assign(notes=notes.texts(len(table)))


def slope_measures(model: Model, impacts: pd.DataFrame) -> pd.DataFrame:
    """Those of each slope's worst impact. A slope with none has the size of its largest slide."""
    slopes, events = model.slopes, model.events
    worst = impacts.iloc[arrays.best_of(impacts.slope.to_numpy(), (impacts.pll + 1e-30 * impacts.p_reach).to_numpy())]
    table = worst.set_index("slope")[[*_OF_WORST_IMPACT, *_SIZE, "p_reach", "process", "impact_id"]].reindex(
        slopes.index
    )
    table["process"] = table.process.fillna(slopes.process)
    largest = events.iloc[arrays.best_of(events.slope.to_numpy(), events.volume_m3.to_numpy())]
    table[_SIZE] = table[_SIZE].fillna(largest.set_index("slope")[_SIZE])
    table.loc[slopes.status.isin(["no_road_below", "not_there"]), "p_reach"] = 0.0
    for (
        name
    ) in SURVEYED_SECTION:  # The paths of a hillside are stretched to an override, so their mean is only near it.
        table[name] = table[name].mask(is_overridden(model.survey, name), slopes[name])
    return table
