"""Take one slope or segment of a result apart again, from the result file alone."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.core.losses import Delays
from gis_risk.errors import InputError, suggestion
from gis_risk.layers.slopes import toe_lengths_m
from gis_risk.layers.totals import Totals
from gis_risk.layers.windows import segment_at, segment_spans
from gis_risk.model.evaluate import as_arrays, evaluate
from gis_risk.model.expand import Model, expand
from gis_risk.network.segments import windows
from gis_risk.result import Result
from gis_risk.settings.model import Settings, for_kind, given
from gis_risk.studies.explain.case import Case, Input, rate_working
from gis_risk.survey.tables import Survey, only_slopes

_FACTORS = {
    "failure_factor": ("Failure factor", "column"),
    "rating_factor": ("Rating factor", "ratings"),
    "climate_factor": ("Rainfall scaling's factor", "settings"),
    "reach_factor": ("Share that passes a barrier", "column"),
}


class SegmentCase(NamedTuple):
    facts: dict[str, Any]
    settings: Settings
    shares: pd.DataFrame  # slope_id, pll (on this segment), slope_pll and notes, the greatest first.
    curves: dict[str, np.ndarray]  # Of the stretch of route that gives it its class.
    worst: Case | None


def case_of(result: Result, name: str, layer: str | None = None) -> Case | SegmentCase:
    """`layer` is "slopes" or "segments", for an id that both have."""
    ids = {"slopes": result.slopes.slope_id, "segments": result.segments.segment_id}
    found = {one: np.flatnonzero(values == name) for one, values in ids.items() if layer in (None, one)}
    found = {one: rows for one, rows in found.items() if len(rows)}
    if not found:
        raise InputError(f"no slope or segment has the id {name}. {suggestion(name, pd.concat(ids.values()))}")
    if len(found) > 1:
        raise InputError(f"both a slope and a segment have the id {name}. Add --layer slopes or --layer segments.")
    return slope_case(result, found["slopes"][0]) if "slopes" in found else _segment_case(result, found["segments"][0])


def _facts(row: pd.Series) -> dict[str, Any]:
    return {name: None if pd.isna(value) is True else value for name, value in row.drop("geometry").items()}


def _without_prices(settings: Settings) -> Settings:
    """Losses are read from the result, which saves working out the detours again."""
    tables = {name: table for name, table in given(settings).items() if name not in ("economy", "ranking")}
    tables["kinds"] = {name: own | {"economy": {}} for name, own in tables.get("kinds", {}).items()}
    return Settings(**tables)


def _delays(result: Result, slope_id: str) -> Delays | None:
    if result.delays is None:
        return None
    rows = result.delays[result.delays.slope_id == slope_id]
    return Delays(*(rows[name].to_numpy() for name in Delays._fields))


def slope_case(result: Result, row: int) -> Case:
    survey, settings, facts = result._survey(), result.settings, _facts(result.slopes.iloc[row])
    survey = only_slopes(survey, np.arange(len(survey.slopes)) == row)
    model = expand(survey, _without_prices(settings))
    slope = model.slopes.iloc[0]
    source = "default" if "frequency" in facts["assumed"] else slope.failure_source
    if slope.failure_source == "settings":
        source += f": {rate_working(for_kind(settings, facts['kind']).hazard, slope.n_slides, slope.face_m2)}"
    factors = [Input("Failures", slope.f_failure, "a year", source)]
    factors += [
        Input(label, slope[key], "", of)
        for key, (label, of) in _FACTORS.items()
        if pd.notna(slope[key]) and slope[key] != 1
    ]
    events, hits = as_arrays(model)
    return Case(
        title=f"Slope {facts['slope_id']}",
        facts=facts,
        settings=for_kind(settings, facts["kind"]),
        given_settings=for_kind(settings, facts["kind"], built_in=False),
        factors=factors,
        slides={name: model.events[name].to_numpy() for name in ("share", "scar_m2", "volume_m3")},
        events=events,
        hits=hits,
        traffic=model.traffic,
        toe_m=toe_lengths_m(model)[0],
        sources=_sources(survey, model),
        profiles=_profiles(survey, model),
        delays=_delays(result, facts["slope_id"]),
    )


def _sources(survey: Survey, model: Model) -> list[dict[str, Any]]:
    slope, hits, routes = model.slopes.iloc[0], model.hits, survey.routes
    measured = "inferred" if pd.notna(slope.inferred_height_m) else "measured"
    own = {
        name: measured if pd.isna(slope[name]) else "column"
        for name in ("height_m", "l_ch_m", "scar_m2", "slide_width_m")
    }
    own["volume_m3"] = "" if pd.isna(slope.volume_m3) else "column"
    at_m, stretch = hits.at_m.to_numpy(), model.stretches.iloc[hits.stretch]
    places = zip(
        routes.pieces.route.to_numpy()[routes.piece_at(at_m)], routes.value_at("chainage_m", at_m), strict=True
    )
    table = pd.DataFrame(
        {
            "place": list(places),
            "road_width_m": survey.roads.width_source.replace("dem", "measured").to_numpy()[hits.road],
            "aadt": np.where(stretch.aadt.notna(), "column", ""),
            "speed_kmh": np.where(stretch.speed_kmh.notna(), "column", ""),
            "road_class": survey.roads.road_class.to_numpy()[hits.road],
        }
    )
    return table.assign(**own).to_dict("records")


def _profiles(survey: Survey, model: Model) -> dict[int, np.ndarray]:
    profiles = {}
    for impact, line in survey.drawings.groupby("impact"):
        along_m = np.cumsum(np.append(0, ground.step_lengths_m(line[["x", "y"]].to_numpy(), survey.crs)))
        for hit in np.flatnonzero(model.hits.is_main & (model.hits.impact == impact)):
            profiles[int(hit)] = np.column_stack([along_m, line.z])
    return profiles


def _segment_case(result: Result, row: int) -> SegmentCase:
    facts, slopes = _facts(result.segments.iloc[row]), result.slopes
    mine = result.shares[result.shares.segment_id == facts["segment_id"]]
    shares = mine.groupby("slope_id", as_index=False).pll.sum().sort_values("pll", ascending=False, kind="stable")
    shares = shares.join(
        slopes.set_index("slope_id")[["pll", "notes"]].rename(columns={"pll": "slope_pll"}), "slope_id"
    )
    if shares.empty:
        return SegmentCase(facts, result.settings, shares, {}, None)
    worst = slope_case(result, np.flatnonzero(slopes.slope_id == shares.slope_id.iloc[0])[0])
    return SegmentCase(facts, result.settings, shares, _class_curves(result, facts, mine.impact_id.iloc[0] - 1), worst)


def _class_curves(result: Result, facts: dict[str, Any], impact: int) -> dict[str, np.ndarray]:
    """The curves of the worst window of the segment, which is found again through one of its impacts."""
    survey, settings = result._survey(), _without_prices(result.settings)
    spans, crossings = segment_spans(survey, settings), survey.crossings
    near = np.unique(segment_at(spans, crossings.at_m[crossings.impact == impact]))
    from_m = np.minimum(spans.first_m, spans.last_m).groupby(spans.segment).min()
    segment = (from_m[near] - facts["from_m"]).abs().idxmin()
    stretches = windows(survey.routes, spans[spans.segment == segment], settings.criteria.length_m)

    def inside(at_m: pd.Series, one: Any) -> pd.Series:
        return at_m.between(one.start_m, one.end_m, "left") | at_m.between(one.wrap_start_m, one.wrap_end_m, "left")

    is_near = np.any([inside(crossings.at_m, one) for one in stretches.itertuples()], axis=0)
    keep = np.isin(np.arange(len(survey.slopes)), survey.scars.slope.to_numpy()[crossings.scar[is_near]])
    model = expand(only_slopes(survey, keep), settings)
    totals = Totals(evaluate(model, settings), settings, 1)
    owners = [inside(model.hits.at_m, one).to_numpy(int) for one in stretches.itertuples()]
    worst = max(owners, key=lambda owner: totals.curves_of(owner, np.ones(1)).worst_nf[0])
    return {way: totals.curves_of(worst, np.ones(1), way).total for way in totals.evaluation.exposure}
