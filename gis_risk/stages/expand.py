"""Stage 3: the only place where settings and columns become the numbers of the event tree."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.core import runout, tree
from gis_risk.core.traffic import Traffic, scaled_traffic
from gis_risk.notes import add_note
from gis_risk.settings.model import Settings, left_at_default
from gis_risk.stages.tables import Survey

ASSUMPTIONS = ("frequency", "traffic", "occupancy", "vulnerability", "width")  # Bit 0 to bit 4 of `assumed`.


@dataclass(frozen=True)
class Model:
    """A run as numbers. To ask what if, change these tables and evaluate again."""

    slopes: pd.DataFrame  # The survey's, with `f_failure`, `failure_source` and `assumed`.
    stretches: pd.DataFrame  # The survey's, with `stream` and `assumed`.
    events: pd.DataFrame  # The fields of tree.Events, with `slope`, `face`, `p_event` and the slide's size.
    hits: pd.DataFrame  # The fields of tree.Hits, with `slope`, `impact`, `road`, `stretch` and `at_m`.
    traffic: Traffic


def expand(survey: Survey, settings: Settings) -> Model:
    slopes = _slopes(survey.slopes, settings)
    stretches, traffic = _stretches(survey, settings)
    events = _events(survey.scars, slopes, settings)
    hits = survey.crossings.rename(columns={"scar": "event"})
    stretch = survey.stretch_at(hits.at_m.to_numpy())
    hits = hits.assign(
        slope=events.slope.to_numpy()[hits.event],
        stretch=stretch,
        stream=stretches.stream.to_numpy()[stretch],
        road_width_m=survey.roads.width_m.to_numpy()[hits.road],
    )
    return Model(slopes, stretches, events, _with_surveyed(hits, slopes), traffic)


def evaluate(model: Model, settings: Settings) -> tree.Evaluation:
    """Stage 4."""
    events = tree.Events(*(model.events[field.name].to_numpy() for field in fields(tree.Events)))
    hits = tree.Hits(*(model.hits[field.name].to_numpy() for field in fields(tree.Hits)))
    return tree.evaluate(events, hits, model.traffic, settings)


def _flag(name: str, applies: np.ndarray | pd.Series | bool) -> np.ndarray:
    return np.asarray(applies, int) << ASSUMPTIONS.index(name)


def _slopes(slopes: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    from_settings, is_default = slopes.f_failure.isna(), left_at_default(settings)
    slopes = slopes.assign(
        f_failure=slopes.f_failure.fillna(settings.hazard.f_failure * slopes.n_slides),
        failure_source=np.where(from_settings, "settings", "column"),
        assumed=_flag("frequency", from_settings & is_default["frequency"])
        | _flag("vulnerability", is_default["vulnerability"]),
    )
    larger = (from_settings & (slopes.n_slides >= 1.005)).to_numpy()
    add_note(
        slopes,
        larger,
        (f"it is larger than one slide, so fails {n:.2f} times as often" for n in slopes.n_slides[larger]),
    )
    for name in ("height_m", "l_ch_m", "scar_m2", "volume_m3", "slide_width_m"):
        add_note(slopes, (slopes[name].notna() & (slopes.status == "ok")).to_numpy(), f"{name} is surveyed")
    return slopes


def _stretches(survey: Survey, settings: Settings) -> tuple[pd.DataFrame, Traffic]:
    stretches, is_default = survey.stretches, left_at_default(settings)
    stream = stretches.groupby(["aadt", "speed_kmh", "flow_share"], dropna=False, sort=False).ngroup()
    first = stretches[~stream.duplicated()]
    road = survey.roads[["width_m", "width_source"]].iloc[stretches.road]
    is_users_width = (road.width_m == settings.roads.default_width_m) & (
        "default_width_m" in settings.roads.model_fields_set
    )
    assumed = (
        _flag("traffic", stretches.aadt.isna() & is_default["traffic"])
        | _flag("occupancy", is_default["occupancy"])
        | _flag("width", (road.width_source == "default") & ~is_users_width)
    )
    traffic = scaled_traffic(
        settings.traffic, *(first[name].to_numpy() for name in ("aadt", "speed_kmh", "flow_share"))
    )
    return stretches.assign(stream=stream, assumed=assumed), traffic


def _events(scars: pd.DataFrame, slopes: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    numbers = ["scar_m2", "volume_m3", "slide_width_m", "f_failure", "failure_factor", "reach_factor"]
    slope = slopes[numbers].iloc[scars.slope].reset_index(drop=True)
    scar_m2 = slope.scar_m2.fillna(scars.scar_m2)
    volume_m3 = slope.volume_m3.fillna(runout.volume_m3(scar_m2, settings.volume))
    p_event = scars.share * slope.reach_factor.fillna(1)  # Given a failure of the slope.
    return scars.assign(
        scar_m2=scar_m2,
        volume_m3=volume_m3,
        slide_width_m=slope.slide_width_m.fillna(scars.slide_width_m),
        p_event=p_event,
        f_event=slope.f_failure * slope.failure_factor.fillna(1) * p_event,
        median_mobility=runout.median_mobility(volume_m3, settings.runout),
        sigma=settings.runout.sigma,
        vulnerability_hit=settings.consequence.vulnerability_hit,
        vulnerability_collide=settings.consequence.vulnerability_collide,
    )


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
