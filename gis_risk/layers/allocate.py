"""Expected values and curves become the output layers."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.cautions import Caution, in_order
from gis_risk.executors import side_by_side
from gis_risk.io.catalogue import as_layer
from gis_risk.layers import closures, slopes, whole_run
from gis_risk.layers.impacts import impact_table, impacts_layer
from gis_risk.layers.parts import Evaluated
from gis_risk.layers.processes import processes_layer
from gis_risk.layers.segments import segment_layers
from gis_risk.layers.totals import as_table
from gis_risk.layers.uncertainty import draws
from gis_risk.layers.unknown import is_all_unknown, part_route_cautions, with_class_of_run, without_totals
from gis_risk.model.expand import with_events
from gis_risk.model.tables import Premises
from gis_risk.survey.tables import Progress


class Allocated(NamedTuple):
    layers: dict[str, pd.DataFrame]
    cautions: list[Caution]  # The layer `run` has their words.


def allocate(model: Premises, found: Evaluated, jobs: int, progress: Progress) -> Allocated:
    """`progress` is given the share of any draws that is done."""
    # Curves are worked out in compiled code, so one half's tables can be made while the other waits for its curves.
    of_the_rest, of_segments = side_by_side(
        lambda: _other_layers(model, found), lambda: segment_layers(model, found.totals), jobs
    )
    layers, cautions = of_segments | of_the_rest.layers, of_the_rest.cautions
    layers["run"] = with_class_of_run(layers["run"], layers["segments"], layers["slopes"])
    if stated := model.settings.uncertainty:
        of_ranges = draws.range_cautions(stated)
        layers = draws.with_uncertainty(layers, with_events(model), stated, jobs, progress)
        layers["run"] = whole_run.with_warnings(layers["run"], of_ranges)
        cautions += of_ranges
    if is_all_unknown(model.survey):
        layers = without_totals(layers)
    return Allocated(layers, cautions)


def _other_layers(model: Premises, found: Evaluated) -> Allocated:
    totals, crossings = found.totals, found.totals.crossings
    every_slope = np.arange(len(model.slopes))
    curves = {way: totals.curves_of(crossings.slope.to_numpy(), every_slope, way) for way in totals.exposure}
    slope_curves = as_table(curves["both"])
    impacts = impact_table(model, totals, found.impacts, slope_curves)
    of_slopes = slope_curves.assign(toe_m=found.toe_m)
    of_slopes = of_slopes.join(slopes.closures_and_notes(model, found.event_notes, found.closures))
    of_slopes = of_slopes.join(slopes.slope_measures(model, impacts, found.largest))
    toe_m = found.toe_m.sum()
    fn = whole_run.fn_layer({way: curve.total for way, curve in curves.items()}, toe_m, model.settings)

    priced, of_prices = closures.priced_layers(model, totals, found.closures)
    of_roads = [*part_route_cautions(model, crossings), *whole_run.speed_cautions(model, crossings)]
    cautions = in_order([*model.cautions, *of_roads, *of_prices])
    layers = {
        "slopes": slopes.slopes_layer(model, totals, of_slopes),
        "impacts": impacts_layer(model.survey, impacts),
        "fn": fn,
        "vehicles": whole_run.vehicles_layer(model, found.by_vehicle),
        "processes": processes_layer(model, totals, found.f_reach),
        "run": whole_run.with_warnings(whole_run.run_layer(model, curves["both"].total, toe_m), cautions),
    }
    for name in ("overrides", "inspections", "photos"):
        if (table := getattr(model.survey, name)) is not None:
            layers[name] = as_layer(name, table)
    return Allocated(layers | priced, cautions)
