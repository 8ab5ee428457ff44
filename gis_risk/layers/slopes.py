"""The `slopes` layer."""

import geopandas as gpd
import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.arrays import Table
from gis_risk.io.catalogue import as_layer, with_users_columns
from gis_risk.io.inputs.fed_back import as_run
from gis_risk.layers.impacts import OF_PIECE
from gis_risk.layers.totals import Totals, any_assumed, blank_risks, ranks
from gis_risk.layers.unknown import threatens_only_roads_left_out
from gis_risk.model.closures import CAVEATS, Closures
from gis_risk.model.tables import Model, Premises
from gis_risk.notes import Notes
from gis_risk.settings.model import basis_of
from gis_risk.survey.overridden import applied_overrides, is_overridden
from gis_risk.survey.tables import SURVEYED_SECTION, SURVEYED_SIZE, UNKNOWN, conditions_of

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
_OF_WORST_IMPACT = [*OF_PIECE, "road_id", "chainage_m", "side", "height_m", "l_ch_m", "road_width_m", "width_source"]


def toe_lengths_m(model: Model) -> np.ndarray:
    """For each slope, the summed widths of its faces that reach a road."""
    reaching = np.flatnonzero(np.bincount(model.hits.event, minlength=len(model.events)))
    slope, face, width_m = (model.events[name].to_numpy()[reaching] for name in ("slope", "face", "face_width_m"))
    _, of_face = np.unique(slope * (face.max(initial=0) + 1) + face, return_index=True)
    return np.bincount(slope[of_face], width_m[of_face], len(model.slopes))


def largest_sizes(model: Model) -> pd.DataFrame:
    """By slope, the size of its largest event."""
    events = model.events
    largest = arrays.best_of(events.slope.to_numpy(), events.volume_m3.to_numpy())
    return events[["slope", *SURVEYED_SIZE]].iloc[largest].set_index("slope")


def slopes_layer(model: Premises, totals: Totals, known: pd.DataFrame) -> gpd.GeoDataFrame:
    """`known` has each slope's curve, `toe_m`, `closures_and_notes` and `slope_measures`."""
    survey, slopes, slope = model.survey, model.slopes, totals.crossings.slope.to_numpy()
    table = totals.classed(totals.sums(slope, len(slopes)).join(known), known.toe_m.to_numpy())
    table["left_out"] = threatens_only_roads_left_out(survey)
    blank_risks(table, slopes.status.isin(UNKNOWN) | table.left_out)

    # A slope that reaches no road still shows what was assumed of them all.
    of_stretch = model.stretches.assumed.to_numpy()
    own_flags = slopes.assumed.to_numpy() | np.bitwise_and.reduce(of_stretch)
    table = table.join(slopes[[*_INPUTS, *_OF_MODEL]]).assign(
        **model.frequency.columns,
        basis=basis_of(model.settings),
        rank=ranks(table[model.settings.ranking.by], table.risk_class),
        road_above=slopes.road_above.map(survey.roads.road_id),
        assumed=any_assumed(of_stretch[totals.crossings.stretch], slope, own_flags),
    )
    table = table.join(conditions_of(survey))
    table["overridden"] = None
    if survey.overrides is not None:
        table["overridden"] = slopes.slope_id.map(applied_overrides(survey).groupby("slope_id").field.agg(", ".join))
    table["p_reach"] = table.p_reach.mask(table.left_out)
    table["as_run"] = as_run(table)
    return with_users_columns(as_layer("slopes", table, survey.slope_layer.geometry), survey.slope_layer, _INPUTS)


def closures_and_notes(model: Premises, event_notes: Table, closures: Closures | None) -> pd.DataFrame:
    """Each slope's `notes`, and its closures if the model is priced. Some of the notes are about those."""
    table = pd.DataFrame(index=model.slopes.index)
    notes = Notes()
    notes.extend(model.notes)
    notes.extend(event_notes)
    if closures is not None:
        table = table.join(closures.slopes).fillna({"f_closed": 0.0})
        for name, note in CAVEATS.items():
            notes.add(table[name].eq(True).to_numpy(), note)
    return table.assign(notes=notes.texts(len(table)))


def slope_measures(model: Premises, impacts: pd.DataFrame, largest: pd.DataFrame) -> pd.DataFrame:
    """Those of each slope's worst impact. A slope with none has the size of its `largest` slide."""
    slopes, columns = model.slopes, [*_OF_WORST_IMPACT, *SURVEYED_SIZE, "p_reach", "process", "impact_id"]
    worst = arrays.best_of(impacts.slope.to_numpy(), (impacts.pll + 1e-30 * impacts.p_reach).to_numpy())
    table = impacts.set_index("slope")[columns].iloc[worst].reindex(slopes.index)
    table["process"] = table.process.fillna(slopes.process)
    table[SURVEYED_SIZE] = table[SURVEYED_SIZE].fillna(largest)
    table.loc[slopes.status.isin(["no_road_below", "not_there"]), "p_reach"] = 0.0
    # The paths of a hillside are stretched to an override, so their mean is only near it.
    for name in SURVEYED_SECTION:
        table[name] = table[name].mask(is_overridden(model.survey, name), slopes[name])
    return table
