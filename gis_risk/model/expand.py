"""The expand stage: only here do settings, kinds, road classes and columns become the event tree's numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.core import hazard, slides
from gis_risk.core.traffic import Traffic, joined, scaled_traffic, with_queues
from gis_risk.model.closures import Closing, prepare_closures
from gis_risk.notes import add_note
from gis_risk.settings.model import Settings, left_at_default
from gis_risk.settings.risk import Encounter
from gis_risk.survey.groups import by_kind, by_road_class, each
from gis_risk.survey.tables import Survey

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
    closing: Closing | None  # The network, if there is an [economy].


def expand(survey: Survey, settings: Settings) -> Model:
    slopes = _slopes(survey.slopes, settings)
    stretches, traffic = _stretches(survey, settings)
    kinds = list(by_kind(slopes, settings))
    parts = [
        _events(survey.scars[mask[survey.scars.slope]], slopes, own).assign(encounter=number)
        for number, (mask, own) in enumerate(kinds)
    ]
    events = pd.concat(parts).sort_values("scar", kind="stable").reset_index(drop=True)
    hits, closing = _hits(survey, events, slopes, stretches), None
    if settings.economy:
        closing, events, hits = prepare_closures(survey, events, hits, stretches.stream.to_numpy(), traffic, settings)
    return Model(slopes, stretches, events, hits, traffic, [own.encounter for _, own in kinds], closing)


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
    # A frequency from the settings already follows the rainfall scaling. A column's is today's, so it gets a factor.
    climate = np.where(from_settings, 1, each(by_kind(slopes, settings), lambda own: hazard.climate_factor(own.hazard)))
    slopes["climate_factor"] = climate
    add_note(
        slopes, climate != 1, (f"rainfall scaling multiplies its frequency by {c:.3g}" for c in climate[climate != 1])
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
    queues = []
    for mask, own in by_road_class(road, settings):
        values, is_default = stretches.loc[mask, ["aadt", "speed_kmh", "flow_share"]], left_at_default(own)
        values["queue_hours"] = road.queue_hours[mask].fillna(own.traffic.queue_hours).to_numpy()
        number = values.groupby(list(values), dropna=False, sort=False).ngroup()
        stream[mask] = number + sum(len(traffic.share) for traffic in streams)
        aadt, speed_kmh, flow_share, queue_hours = values[~number.duplicated()].to_numpy().T
        streams.append(scaled_traffic(own.traffic, aadt, speed_kmh, flow_share))
        queues.append([queue_hours, np.full(len(aadt), own.traffic.jam_density_vpkm)])
        is_users_width = (road.width_m[mask] == own.roads.default_width_m) & (
            "default_width_m" in own.roads.model_fields_set
        )
        assumed[mask] = (
            _flag("traffic", values.aadt.isna() & is_default["traffic"])
            | _flag("occupancy", is_default["occupancy"])
            | _flag("width", (road.width_source[mask] == "default") & ~is_users_width)
        )
    return stretches.assign(stream=stream, assumed=assumed), with_queues(joined(streams), *np.hstack(queues))


def _events(scars: pd.DataFrame, slopes: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The slides of one kind of slope. Adds a note to each slope that is outside a model's range."""
    given = slopes[[*_SURVEYED_SIZE, "catchment_km2"]].iloc[scars.slope].set_axis(scars.index)
    sizes = slides.Scars(
        scar_m2=given.scar_m2.fillna(scars.scar_m2).to_numpy(),
        width_m=scars.slide_width_m.to_numpy(),
        face_width_m=scars.face_width_m.to_numpy(),
        volume_m3=given.volume_m3.to_numpy(),
        given_width_m=given.slide_width_m.to_numpy(),
        catchment_km2=given.catchment_km2.to_numpy(),
        keeps_size=given[_SURVEYED_SIZE].notna().any(axis=1).to_numpy(),
    )
    made = slides.slides_of(sizes, settings)
    scar = scars.iloc[made["scar"]]
    notes = slides.outside_range(made, settings)
    if settings.volume.model == "cheng":
        lacking = np.isnan(sizes.catchment_km2) & np.isnan(sizes.volume_m3)
        notes["it has no catchment_km2, so its volume is from its scar"] = lacking[made["scar"]]
    for note, applies in notes.items():
        add_note(slopes, np.unique(scar.slope[applies]), note)

    factors = (
        slopes[["reach_factor", "f_failure", "failure_factor", "rating_factor", "climate_factor"]]
        .iloc[scar.slope]
        .fillna(1)
        .to_numpy()
    )
    share = scar.share.to_numpy() * made["share"]
    p_event = share * factors[:, 0]  # Given a failure of the slope.
    keys = {"scar": scar.index, "slope": scar.slope.to_numpy(), "face": scar.face.to_numpy()}
    return pd.DataFrame(made | keys).assign(share=share, p_event=p_event, f_event=factors[:, 1:].prod(axis=1) * p_event)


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
