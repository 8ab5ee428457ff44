"""Stage 3: the only place where settings, kinds, road classes and columns become the numbers of the event tree."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.core import hazard, runout, tree
from gis_risk.core.traffic import Traffic, joined, scaled_traffic
from gis_risk.notes import add_note
from gis_risk.settings.model import Settings, left_at_default
from gis_risk.settings.risk import Encounter
from gis_risk.stages.groups import by_kind, by_road_class, each
from gis_risk.stages.tables import Survey

ASSUMPTIONS = ("frequency", "traffic", "occupancy", "vulnerability", "width")  # Bit 0 to bit 4 of `assumed`.
_SURVEYED_SIZE = ["scar_m2", "volume_m3", "slide_width_m"]


@dataclass(frozen=True)
class Model:
    """A run as numbers. To ask what if, change these tables and evaluate again."""

    slopes: pd.DataFrame  # The survey's, with `f_failure`, `failure_source` and `assumed`.
    stretches: pd.DataFrame  # The survey's, with `stream` and `assumed`.
    events: pd.DataFrame  # The fields of tree.Events, with `slope`, `scar`, `face`, `p_event` and the slide's size.
    hits: pd.DataFrame  # The fields of tree.Hits, with `slope`, `impact`, `road`, `stretch` and `at_m`.
    traffic: Traffic
    encounters: list[Encounter]


def expand(survey: Survey, settings: Settings) -> Model:
    slopes = _slopes(survey.slopes, settings)
    stretches, traffic = _stretches(survey, settings)
    kinds = list(by_kind(slopes, settings))
    parts = [
        _events(survey.scars[mask[survey.scars.slope]], slopes, own).assign(encounter=number)
        for number, (mask, own) in enumerate(kinds)
    ]
    events = pd.concat(parts).sort_values("scar", kind="stable").reset_index(drop=True)
    return Model(
        slopes,
        stretches,
        events,
        _hits(survey, events, slopes, stretches),
        traffic,
        [own.encounter for _, own in kinds],
    )


def evaluate(model: Model, settings: Settings) -> tree.Evaluation:
    """Stage 4."""
    events = tree.Events(*(model.events[field.name].to_numpy() for field in fields(tree.Events)))
    hits = tree.Hits(*(model.hits[field.name].to_numpy() for field in fields(tree.Hits)))
    return tree.evaluate(events, hits, model.traffic, model.encounters, settings)


def _flag(name: str, applies: np.ndarray | pd.Series | bool) -> np.ndarray:
    return np.asarray(applies, int) << ASSUMPTIONS.index(name)


def _slopes(slopes: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    def is_default(name: str) -> np.ndarray:
        return each(by_kind(slopes, settings, built_in=False), lambda own: left_at_default(own)[name])

    from_settings, n_slides, face_m2 = slopes.f_failure.isna(), slopes.n_slides.to_numpy(), slopes.face_m2.to_numpy()
    f_failure = each(by_kind(slopes, settings), lambda own: hazard.f_failure(n_slides, face_m2, own.hazard))
    slopes = slopes.assign(
        f_failure=np.where(from_settings, f_failure, slopes.f_failure),
        failure_source=np.where(from_settings, "settings", "column"),
        assumed=_flag("frequency", from_settings & is_default("frequency"))
        | _flag("vulnerability", is_default("vulnerability")),
    )
    by_slide = each(by_kind(slopes, settings), lambda own: own.hazard.f_per_face_ha is None)
    larger = from_settings.to_numpy() & by_slide & (n_slides >= 1.005)
    add_note(
        slopes, larger, (f"it is larger than one slide, so fails {n:.2f} times as often" for n in n_slides[larger])
    )
    for name in ("height_m", "l_ch_m", *_SURVEYED_SIZE):
        add_note(slopes, (slopes[name].notna() & (slopes.status == "ok")).to_numpy(), f"{name} is surveyed")
    return slopes


def _stretches(survey: Survey, settings: Settings) -> tuple[pd.DataFrame, Traffic]:
    stretches, road = survey.stretches, survey.roads.iloc[survey.stretches.road]
    stream, assumed = np.zeros((2, len(stretches)), int)
    streams: list[Traffic] = []
    for mask, own in by_road_class(road, settings):
        values, is_default = stretches.loc[mask, ["aadt", "speed_kmh", "flow_share"]], left_at_default(own)
        number = values.groupby(list(values), dropna=False, sort=False).ngroup()
        stream[mask] = number + sum(len(traffic.share) for traffic in streams)
        streams.append(scaled_traffic(own.traffic, *values[~number.duplicated()].to_numpy().T))
        is_users_width = (road.width_m[mask] == own.roads.default_width_m) & (
            "default_width_m" in own.roads.model_fields_set
        )
        assumed[mask] = (
            _flag("traffic", values.aadt.isna() & is_default["traffic"])
            | _flag("occupancy", is_default["occupancy"])
            | _flag("width", (road.width_source[mask] == "default") & ~is_users_width)
        )
    return stretches.assign(stream=stream, assumed=assumed), joined(streams)


def _events(scars: pd.DataFrame, slopes: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The scars of one kind of slope, at each of its sizes. A surveyed slide has only its own size."""
    surveyed = slopes[_SURVEYED_SIZE].iloc[scars.slope].set_axis(scars.index)
    events = scars.assign(scar=scars.index, **surveyed[["scar_m2", "slide_width_m"]].fillna(scars))
    events["volume_m3"] = surveyed.volume_m3.fillna(runout.volume_m3(events.scar_m2, settings.volume))
    if settings.hazard.sizes:
        is_surveyed = surveyed.notna().any(axis=1)
        events = pd.concat([events[is_surveyed], _at_each_size(events[~is_surveyed], settings)])
    slope = slopes[["f_failure", "failure_factor", "reach_factor"]].iloc[events.slope].fillna(1).set_axis(events.index)
    p_event = events.share.to_numpy() * slope.reach_factor.to_numpy()  # Given a failure of the slope.
    return events.assign(
        p_event=p_event,
        f_event=(slope.f_failure * slope.failure_factor).to_numpy() * p_event,
        median_mobility=runout.median_mobility(events.volume_m3.to_numpy(), settings.runout),
        sigma=settings.runout.sigma,
        vulnerability_hit=settings.consequence.vulnerability_hit,
        vulnerability_collide=settings.consequence.vulnerability_collide,
    )


def _at_each_size(whole: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A smaller slide is square where its scar has room. The sizes that a scar is too small for become its own size."""
    volumes_m3, shares = np.array(sorted((size.volume_m3, size.share) for size in settings.hazard.sizes)).T
    shares /= shares.sum()
    counts = np.minimum(np.searchsorted(volumes_m3, whole.volume_m3) + 1, len(shares))
    scar, size = ground.runs(counts)
    events = whole.iloc[scar]
    volume_m3 = np.minimum(volumes_m3[size], events.volume_m3.to_numpy())
    scar_m2, width_m = runout.scar_m2(volume_m3, settings.volume), events.slide_width_m.to_numpy()
    share = np.where(size == counts[scar] - 1, np.cumsum(shares[::-1])[::-1][size], shares[size])
    return events.assign(
        share=events.share.to_numpy() * share,
        volume_m3=volume_m3,
        scar_m2=scar_m2,
        slide_width_m=np.clip(np.sqrt(scar_m2), width_m * scar_m2 / events.scar_m2.to_numpy(), width_m),
    )


def _hits(survey: Survey, events: pd.DataFrame, slopes: pd.DataFrame, stretches: pd.DataFrame) -> pd.DataFrame:
    """Each event has the crossings of its scar."""
    crossings = survey.crossings
    stretch = survey.stretch_at(crossings.at_m.to_numpy())
    crossings = crossings.assign(
        slope=survey.scars.slope.to_numpy()[crossings.scar],
        stretch=stretch,
        stream=stretches.stream.to_numpy()[stretch],
        road_width_m=survey.roads.width_m.to_numpy()[crossings.road],
    )
    counts = np.bincount(crossings.scar, minlength=len(survey.scars))
    event, place = ground.runs(counts[events.scar])
    rows = (np.cumsum(counts) - counts)[events.scar.to_numpy()[event]] + place
    return _with_surveyed(crossings, slopes).iloc[rows].reset_index(drop=True).assign(event=event)


def _with_surveyed(hits: pd.DataFrame, slopes: pd.DataFrame) -> pd.DataFrame:
    """A surveyed H or l_ch is of one cross-section. It replaces the measures of the impact that is most like it."""
    surveyed = slopes[["height_m", "l_ch_m"]].iloc[hits.slope].set_axis(hits.index)
    candidates = hits[hits.is_main & surveyed.notna().any(axis=1)]
    if candidates.empty:
        return hits
    unlike = (candidates[surveyed.columns] - surveyed.loc[candidates.index]).abs().sum(axis=1)
    chosen = hits.impact.isin(candidates.impact.iloc[ground.best_of(candidates.slope.to_numpy(), -unlike.to_numpy())])
    hits = hits.copy()
    hits.loc[chosen, surveyed.columns] = surveyed[chosen].fillna(hits[chosen])
    # A typed section has no profile, so nothing in it shields the road.
    hits.loc[chosen, "min_mobility"] = hits.l_ch_m / hits.height_m
    return hits
