"""What if: one value that changes a model's tables. The plan, the uncertainty and the fits all ask this way."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gis_risk.model.events import thresholds, vulnerabilities
from gis_risk.model.expand import expand
from gis_risk.model.pricing import event_prices
from gis_risk.model.tables import Model
from gis_risk.settings import Settings
from gis_risk.survey.overridden import is_overridden
from gis_risk.survey.tables import as_arrays

_LEAST_HEIGHT_SHARE = 0.1  # A change larger than a low slope must not put its crest under the road.


@dataclass(frozen=True)
class Scenario:
    """Each array has a value for each slope, unless it says otherwise. None changes nothing."""

    settings: Settings | None = None  # Such as other rates and sizes. The rest apply after them.
    frequency_factor: np.ndarray | None = None
    volume_factor: np.ndarray | None = None  # Mobility, width, vulnerability and prices follow the volume.
    vulnerability_factor: np.ndarray | None = None
    extra_height_m: np.ndarray | None = None  # On each H that came from the DEM.
    setback_m: np.ndarray | None = None  # Level ground gained before the road.
    barrier_kj: np.ndarray | None = None  # A rockfall fence, where it is stronger than any that is there.
    open_share: np.ndarray | None = None  # The share of failures that find the road open to traffic.
    flow_factor: np.ndarray | None = None  # For each road.

    def applied_to(self, model: Model) -> Model:
        if self.settings is not None:
            model = expand(model.survey, self.settings, priced=model.closing is not None)
        if self.frequency_factor is not None:
            model = _with_frequency(model, self.frequency_factor)
        if self.volume_factor is not None:
            model = _with_volume(model, self.volume_factor)
        if self.vulnerability_factor is not None:
            model = _with_vulnerability(model, self.vulnerability_factor)
        if self.extra_height_m is not None:
            model = _with_height(model, self.extra_height_m)
        if self.setback_m is not None:
            model = _with_setback(model, self.setback_m)
        if self.barrier_kj is not None:
            model = _with_barrier(model, self.barrier_kj)
        if self.open_share is not None:
            model = replace(model, open_share=self.open_share)
        if self.flow_factor is not None:
            model = _with_flow(model, self.flow_factor)
        return model


def with_streams_by_road(model: Model) -> Model:
    """Roads with equal traffic share a stream. This parts them, so that each road's flow can change by itself."""
    if model.stream_road is not None:
        return model
    hits, traffic, n_roads = model.hits, model.traffic, len(model.survey.roads)
    pairs, stream = np.unique(hits.stream.to_numpy(np.int64) * n_roads + hits.road.to_numpy(), return_inverse=True)
    old_stream, road = np.divmod(pairs, n_roads)
    traffic = replace(
        traffic,
        flow_vph=traffic.flow_vph[old_stream],
        speed_kmh=traffic.speed_kmh[old_stream],
        share=traffic.share[old_stream],
        queue_per_m=traffic.queue_per_m[old_stream],
    )
    return replace(model, hits=hits.assign(stream=stream), traffic=traffic, stream_road=road)


def _with_frequency(model: Model, factor: np.ndarray) -> Model:
    events = model.events
    return replace(model, events=events.assign(f_event=events.f_event.to_numpy() * factor[events.slope]))


def _with_volume(model: Model, factor: np.ndarray) -> Model:
    events = as_arrays(model.events)
    slope, group = events["slope"], events["group"]
    laws = [one.laws for one in model.groups]
    mobility_exponent = np.array([one.reach.volume_exponent for one in laws])[group]
    width_exponent = np.array([process.width_exponent(settings) for process, settings in model.groups])[group]
    width_exponent[model.slopes.slide_width_m.notna().to_numpy()[slope]] = 0  # A surveyed width stays.

    events["volume_m3"] = events["volume_m3"] * factor[slope]
    events["median_mobility"] = events["median_mobility"] * factor[slope] ** mobility_exponent
    events["slide_width_m"] = events["slide_width_m"] * factor[slope] ** width_exponent
    if model.closing:
        events |= event_prices(events, model.groups)
    events |= vulnerabilities(events, model.groups)
    return _with_sections(replace(model, events=pd.DataFrame(events, copy=False)), model.hits)


def _with_vulnerability(model: Model, factor: np.ndarray) -> Model:
    events = model.events
    names = ("vulnerability_hit", "vulnerability_collide")
    changed = {name: np.minimum(events[name].to_numpy() * factor[events.slope], 1) for name in names}
    changed |= {name: events[name].to_numpy() * factor[events.slope] for name in ("crash_hit", "crash_collide")}
    return replace(model, events=events.assign(**changed))


def _with_height(model: Model, extra_m: np.ndarray) -> Model:
    """The whole profile is stretched with H, so every mobility that a path needs changes in the same ratio."""
    hits = model.hits
    slope, height_m = hits.slope.to_numpy(), hits.height_m.to_numpy()
    is_surveyed = height_m == model.slopes.height_m.to_numpy(float)[slope]
    is_surveyed |= is_overridden(model.survey, "height_m")[slope]
    stretch = np.where(is_surveyed, 1, np.maximum(1 + extra_m[slope] / height_m, _LEAST_HEIGHT_SHARE))
    hits = hits.assign(height_m=height_m * stretch, min_mobility=hits.min_mobility.to_numpy() / stretch)
    return _with_sections(model, hits)


def _with_setback(model: Model, setback_m: np.ndarray) -> Model:
    if model.closing:
        model = replace(model, closing=model.closing._replace(buried=_set_back(model.closing.buried, setback_m)))
    return _with_sections(model, _set_back(model.hits, setback_m))


def _set_back(crossings: pd.DataFrame, setback_m: np.ndarray) -> pd.DataFrame:
    gained_m = setback_m[crossings.slope]
    l_ch_m = crossings.l_ch_m + gained_m
    # The ground gained is level with the road, and whatever shielded the road before still does.
    needed = np.maximum(crossings.min_mobility, l_ch_m / crossings.height_m)
    return crossings.assign(l_ch_m=l_ch_m, min_mobility=np.where(gained_m > 0, needed, crossings.min_mobility))


def _with_barrier(model: Model, barrier_kj: np.ndarray) -> Model:
    def fenced(crossings: pd.DataFrame) -> pd.DataFrame:
        return crossings.assign(barrier_kj=np.maximum(crossings.barrier_kj, barrier_kj[crossings.slope]))

    if model.closing:
        model = replace(model, closing=model.closing._replace(buried=fenced(model.closing.buried)))
    return _with_sections(model, fenced(model.hits))


def _with_sections(model: Model, hits: pd.DataFrame) -> Model:
    """The hits' ground or debris has changed, and their thresholds follow."""
    return replace(model, hits=hits.assign(**thresholds(as_arrays(hits), as_arrays(model.events), model.groups)))


def _with_flow(model: Model, factor: np.ndarray) -> Model:
    model = with_streams_by_road(model)
    flow_vph = model.traffic.flow_vph * factor[model.stream_road, None]
    return replace(model, traffic=replace(model.traffic, flow_vph=flow_vph))
