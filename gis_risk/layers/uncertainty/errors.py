"""Errors in the inputs: how they are drawn, and what each does to the model's tables.

An error is normal, and is the logarithm of a factor, except the DEM's, which is in metres.
"""

from dataclasses import dataclass, replace
from math import log
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gis_risk.core import losses
from gis_risk.model.expand import Model
from gis_risk.settings import Settings
from gis_risk.settings.economy import Economy
from gis_risk.settings.uncertainty import Uncertainty
from gis_risk.survey.groups import by_kind, each

Errors = dict[str, np.ndarray]  # For each input, a value for each slope; for traffic, for each road.
_SCORE_95 = float(ndtri(0.95))
_LEAST_HEIGHT_SHARE = 0.1  # An error larger than a low slope must not put its crest under the road.
# In standard deviations. Every distinct vulnerability needs its own table of death tolls, which would be most of a
# draw's work. Steps this fine add 0.13% to the variance of the error.
_VULNERABILITY_STEP = 1 / 8


class Range(NamedTuple):
    """The errors that are passed one time in twenty."""

    shared: float
    own: float


def ranges_of(stated: Uncertainty) -> dict[str, Range]:
    return {
        "frequency": Range(log(stated.frequency_shared), log(stated.frequency_own)),
        "volume": Range(log(stated.volume_shared), log(stated.volume_own)),
        "dem": Range(stated.dem_shared_m, stated.dem_own_m),
        "traffic": Range(log(stated.traffic_shared), log(stated.traffic_own)),
        "vulnerability": Range(log(stated.vulnerability_shared), log(stated.vulnerability_own)),
    }


@dataclass(frozen=True)
class Doubted:
    """A model, with what is needed to put errors into it."""

    model: Model  # No two roads share a stream.
    ranges: dict[str, Range]
    n_roads: int
    stream_road: np.ndarray  # [stream]
    mobility_exponent: np.ndarray  # [event]: median mobility goes as the volume to this power...
    width_exponent: np.ndarray  # [event]: ...and slide width to this.
    is_from_dem: np.ndarray  # [hit]: its H was not surveyed.
    prices: list[tuple[np.ndarray, Economy]]  # A mask of the events for each kind, if losses decide the ranks.

    def no_errors(self) -> Errors:
        return {name: np.zeros(self.n_roads if name == "traffic" else len(self.model.slopes)) for name in self.ranges}

    def error_of_hit(self, name: str) -> np.ndarray:
        """Which of an input's errors each hit takes."""
        return self.model.hits["road" if name == "traffic" else "slope"].to_numpy()

    def drawn_errors(self, seed: int, draw: int) -> Errors:
        """Each draw has its own generator, so that it doesn't matter which thread makes it, or when."""
        normal, errors = np.random.default_rng([seed, draw]).standard_normal, self.no_errors()
        for name, (shared, own) in self.ranges.items():
            scores = normal(len(errors[name]))
            if name == "vulnerability":
                scores = np.round(scores / _VULNERABILITY_STEP) * _VULNERABILITY_STEP
            errors[name] += (shared * normal() + own * scores) / _SCORE_95
        return errors

    def with_errors(self, errors: Errors) -> Model:
        traffic, flow_factor = self.model.traffic, np.exp(errors["traffic"][self.stream_road, None])
        traffic = replace(traffic, flow_vph=traffic.flow_vph * flow_factor)
        return replace(self.model, events=self._events(errors), hits=self._hits(errors["dem"]), traffic=traffic)

    def _events(self, errors: Errors) -> pd.DataFrame:
        events = self.model.events
        frequency, volume, vulnerability = (
            np.exp(errors[name][events.slope.to_numpy()]) for name in ("frequency", "volume", "vulnerability")
        )
        factors = {
            "f_event": frequency,
            "volume_m3": volume,
            "median_mobility": volume**self.mobility_exponent,
            "slide_width_m": volume**self.width_exponent,
        }
        changed = {name: events[name].to_numpy() * factor for name, factor in factors.items()}
        for name in ("vulnerability_hit", "vulnerability_collide"):
            changed[name] = np.minimum(events[name].to_numpy() * vulnerability, 1)
        if self.prices:
            volume_m3 = changed["volume_m3"]
            for name, rule in (("closure_days", losses.closure_days), ("repair_cost", losses.repair_cost)):
                changed[name] = np.sum([mask * rule(volume_m3, economy) for mask, economy in self.prices], axis=0)
        return events.assign(**changed)

    def _hits(self, error_m: np.ndarray) -> pd.DataFrame:
        """The whole profile is stretched with H, so every mobility that a path needs changes in the same ratio."""
        hits = self.model.hits
        height_m, min_mobility = hits.height_m.to_numpy(), hits.min_mobility.to_numpy()
        stretch = np.maximum(1 + self.is_from_dem * error_m[hits.slope.to_numpy()] / height_m, _LEAST_HEIGHT_SHARE)
        return hits.assign(height_m=height_m * stretch, min_mobility=min_mobility / stretch)


def doubted(model: Model, n_roads: int, stated: Uncertainty, settings: Settings) -> Doubted:
    model, stream_road = _with_streams_by_road(model, n_roads)
    slope = model.events.slope.to_numpy()
    kinds = [(mask[slope], own) for mask, own in by_kind(model.slopes, settings)]
    needs_losses = settings.ranking.by == "loss_total"  # Closures are slow to price, and change nothing else here.
    return Doubted(
        model=model if needs_losses else replace(model, closing=None),
        ranges=ranges_of(stated),
        n_roads=n_roads,
        stream_road=stream_road,
        mobility_exponent=each(iter(kinds), _mobility_exponent),
        width_exponent=each(iter(kinds), _width_exponent) * model.slopes.slide_width_m.isna().to_numpy()[slope],
        is_from_dem=model.hits.height_m.to_numpy() != model.slopes.height_m.to_numpy(float)[model.hits.slope],
        prices=[(mask, own.economy) for mask, own in kinds if needs_losses and own.economy],
    )


def _mobility_exponent(settings: Settings) -> float:
    """Tabled travel angles don't depend on the volume."""
    return 0.0 if settings.runout.model == "cheng" else settings.runout.volume_exponent


def _width_exponent(settings: Settings) -> float:
    """Under the power law a scar keeps its shape, so its width goes as the root of its area."""
    law = settings.volume
    return law.width_exponent if law.model == "cheng" else 0.5 / law.exponent


def _with_streams_by_road(model: Model, n_roads: int) -> tuple[Model, np.ndarray]:
    """Roads with equal traffic share a stream, but not an error. Also returns each new stream's road."""
    hits, traffic = model.hits, model.traffic
    pairs, stream = np.unique(hits.stream.to_numpy(np.int64) * n_roads + hits.road.to_numpy(), return_inverse=True)
    old, road = np.divmod(pairs, n_roads)
    traffic = replace(
        traffic,
        flow_vph=traffic.flow_vph[old],
        speed_kmh=traffic.speed_kmh[old],
        share=traffic.share[old],
        queue_per_m=traffic.queue_per_m[old],
    )
    return replace(model, hits=hits.assign(stream=stream), traffic=traffic), road
