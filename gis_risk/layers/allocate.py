"""The allocate stage: expected values and curves become the output layers."""

import json
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from gis_risk._version import __version__
from gis_risk.core import criteria
from gis_risk.errors import count
from gis_risk.executors import threads
from gis_risk.io.catalogue import as_layer
from gis_risk.layers import closures as closure_layers
from gis_risk.layers import slopes as slope_layers
from gis_risk.layers.segments import segment_layers
from gis_risk.layers.totals import Totals, as_table
from gis_risk.model.evaluate import Evaluation
from gis_risk.model.expand import Model
from gis_risk.settings.model import Settings, given
from gis_risk.settings.record import recorded_settings
from gis_risk.survey.groups import by_road_class, each
from gis_risk.survey.tables import Survey

FORMAT_VERSION = 1


def allocate(
    survey: Survey, model: Model, evaluation: Evaluation, settings: Settings, jobs: int
) -> dict[str, pd.DataFrame]:
    totals = Totals(evaluation, settings, jobs)
    # Curves are worked out in compiled code, so one half's tables can be made while the other waits for its curves.
    with threads(min(jobs, 2)) as pool:
        halves = [pool.submit(half, survey, model, totals) for half in (segment_layers, _other_layers)]
        return halves[0].result() | halves[1].result()


def _other_layers(survey: Survey, model: Model, totals: Totals) -> dict[str, pd.DataFrame]:
    evaluation, settings = totals.evaluation, totals.settings
    slope, every_slope = model.hits.slope.to_numpy(), np.arange(len(model.slopes))
    curves = {way: totals.curves_of(slope, every_slope, way) for way in evaluation.exposure}
    slope_curves = as_table(curves["both"])
    impacts = slope_layers.impact_table(survey, model, totals, slope_curves)
    toe_m = slope_layers.toe_lengths_m(model).sum()
    fn = _fn_table({way: curve.total for way, curve in curves.items()}, toe_m, settings)
    by_vehicle = pd.DataFrame({"vehicle": model.traffic.names} | evaluation.by_vehicle)
    by_vehicle = by_vehicle.groupby("vehicle", sort=False, as_index=False).sum()
    warnings, priced = [*survey.warnings, *_speed_warning(survey, model, settings)], {}
    if model.closing and evaluation.closures and settings.economy:
        priced["delays"] = closure_layers.delays_layer(survey, evaluation.closures)
        priced["network"] = closure_layers.network_layer(survey, model.closing.graph)
        has_repairs = bool(evaluation.expected["loss_repair"].any())
        warnings += closure_layers.loss_warnings(evaluation.closures, has_repairs, settings.economy)
        warnings += closure_layers.network_warnings(priced["network"])
    return {
        "slopes": slope_layers.slopes_layer(survey, model, totals, slope_curves, impacts),
        "impacts": slope_layers.impacts_layer(survey, impacts),
        "fn": as_layer("fn", fn),
        "vehicles": as_layer("vehicles", by_vehicle),
        "run": as_layer("run", _run_table(survey, warnings, fn, toe_m, settings)),
        **priced,
    }


def _fn_table(curves: dict[str, np.ndarray], toe_m: float, settings: Settings) -> pd.DataFrame:
    table = pd.DataFrame({f"f_{way}": pd.Series(curve) for way, curve in curves.items()})
    n, limits = table.index + 1, settings.criteria
    raised = criteria.allowance(toe_m, limits) / n
    return table.assign(n=n, f_unacceptable=limits.f_unacceptable * raised, f_acceptable=limits.f_acceptable * raised)


def _run_table(survey: Survey, warnings: list[str], fn: pd.DataFrame, toe_m: float, settings: Settings) -> pd.DataFrame:
    worst_nf, most_deaths = criteria.extremes(fn.f_both.to_numpy(), settings.criteria)
    fn_ratio, risk_class = criteria.classify(worst_nf, most_deaths, toe_m, settings.criteria)
    facts = {
        "format_version": FORMAT_VERSION,
        "program_version": __version__,
        "made_at": datetime.now(UTC).isoformat(timespec="seconds"),
        **{f"input.{name}": value for name, value in survey.records.items()},
        "total.toe_m": toe_m,
        "total.fn_ratio": fn_ratio.item(),
        "total.risk_class": risk_class.item(),
    }
    rows: list[tuple[str, str, str | None]] = [(name, str(value), None) for name, value in facts.items()]
    rows += [
        (f"setting.{name}", json.dumps(value, ensure_ascii=False), source)
        for name, value, source in recorded_settings(settings, survey.slopes["kind"].dropna().unique())
    ]
    rows += [("warning", text, None) for text in warnings]
    return pd.DataFrame(rows, columns=["name", "value", "source"])


def _speed_warning(survey: Survey, model: Model, settings: Settings) -> list[str]:
    """`assumed` has a word for the flow but none for the speed, which also scales every result."""
    threatened = model.stretches.iloc[model.hits.stretch.unique()]
    classes = by_road_class(survey.roads, settings)
    is_given = each(classes, lambda own: bool({"speed_kmh", "periods"} & set(given(own.traffic))))
    unknown = threatened.road[threatened.speed_kmh.isna() & ~is_given[threatened.road]].nunique()
    if not unknown:
        return []
    speed_kmh = Settings().traffic.periods[0].speed_kmh
    return [f"The built-in speed of {speed_kmh:g} km/h stands in on {count(unknown, 'threatened road')}."]
