"""New prices in finished layers. Deaths, F-N curves, classes and ranges don't depend on a price, so they stay."""

import pandas as pd

from gis_risk.cautions import Caution, about_losses, in_order
from gis_risk.io.catalogue import MONEY, WITH_ECONOMY, with_our_types
from gis_risk.layers import whole_run
from gis_risk.layers.allocate import Allocated
from gis_risk.layers.closures import priced_layers
from gis_risk.layers.processes import process_arrivals, processes_layer
from gis_risk.layers.segments import shares_layer, with_ids
from gis_risk.layers.slopes import closures_and_notes
from gis_risk.layers.totals import Totals, blank_risks, totals_of
from gis_risk.layers.windows import segment_at, segment_places, segment_spans
from gis_risk.model.evaluate import Evaluation
from gis_risk.model.tables import Model


def repriced(old: Allocated, model: Model, evaluation: Evaluation) -> Allocated:
    """`model` differs from the layers' own only in its [economy]. Ranks stay too, so they must not be by loss."""
    layers, totals = old.layers, totals_of(model, evaluation)
    of_slopes = totals.sums(totals.crossings.slope.to_numpy(), len(model.slopes))
    of_slopes = of_slopes.join(closures_and_notes(model, model.event_notes, evaluation.closures))
    blank_risks(of_slopes, layers["slopes"].pll.isna())
    of_impacts = totals.sums(totals.crossings.impact.to_numpy(), len(layers["impacts"]))
    of_segments, shares = _of_segments(layers["segments"], model, totals)
    of_hotspots = of_segments.groupby(layers["segments"].hotspot_id).sum().reindex(layers["hotspots"].hotspot_id)

    priced, of_prices = priced_layers(model, totals, evaluation.closures)
    of_inputs = [one for one in old.cautions if one in model.cautions or not about_losses([one])]
    cautions = in_order([*of_inputs, *of_prices])
    new = {
        "slopes": _with_columns("slopes", layers["slopes"], of_slopes[[*WITH_ECONOMY, "notes"]]),
        "impacts": _with_columns("impacts", layers["impacts"], of_impacts[MONEY.split()]),
        "segments": _with_columns("segments", layers["segments"], of_segments),
        "hotspots": _with_columns("hotspots", layers["hotspots"], of_hotspots),
        "shares": shares,
        "processes": processes_layer(model, totals, process_arrivals(model, evaluation)),
        "run": _run_layer(layers["run"], model, cautions),
    }
    return Allocated(layers | new | priced, cautions)


def _of_segments(segments: pd.DataFrame, model: Model, totals: Totals) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The money of each row of the layer, and the layer `shares`."""
    survey, settings = model.survey, model.settings
    spans = segment_spans(survey, settings)
    segment_id = with_ids(segment_places(survey, spans, len(segments)), survey, settings).segment_id.to_numpy()
    segment = segment_at(spans, totals.crossings.at_m)
    money = totals.sums(segment, len(segments))[MONEY.split()].set_axis(segment_id)
    money = money.loc[segments.segment_id].set_axis(segments.index)
    blank_risks(money, segments.pll.isna())
    return money, shares_layer(model, totals, segment, segment_id)


def _with_columns(name: str, layer: pd.DataFrame, columns: pd.DataFrame) -> pd.DataFrame:
    """`columns` has the layer's rows in order."""
    return layer.assign(**with_our_types(name, columns.set_axis(layer.index)))


def _run_layer(run: pd.DataFrame, model: Model, cautions: list[Caution]) -> pd.DataFrame:
    facts = run[~run.name.str.startswith("setting.") & (run.name != "warning")]
    return whole_run.with_warnings(pd.concat([facts, whole_run.run_rows(whole_run.setting_rows(model))]), cautions)
