"""Who is on the road: vehicles of each type, in each period of the day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gis_risk.core.vulnerability import CRASH_POWER
from gis_risk.settings.traffic import Traffic as TrafficSettings


@dataclass(frozen=True)
class Traffic:
    """One row for each stream, which stands for all the roads that carry the same traffic."""

    p_period: np.ndarray  # [period]
    flow_vph: np.ndarray  # [stream, period]
    speed_kmh: np.ndarray  # [stream, period]
    share: np.ndarray  # [stream, vehicle]
    names: tuple[str, ...]  # [vehicle]
    length_m: np.ndarray  # [vehicle]
    occupants: np.ndarray  # [vehicle]
    is_train: np.ndarray  # [vehicle]
    queue_per_m: np.ndarray  # [stream, period]: vehicles on a metre of road if they stand, else 0.

    @property
    def aadt(self) -> np.ndarray:
        return 24 * self.flow_vph @ self.p_period

    @property
    def moving_kmh(self) -> np.ndarray:
        """[stream, period]: the speed, which is 0 in a queue."""
        return np.where(self.queue_per_m > 0, 0, self.speed_kmh)

    @property
    def crash_kmh(self) -> np.ndarray:
        """[stream]: the one speed that would make crashes as deadly as those of all the day's vehicles are."""
        vehicles = self.flow_vph * self.p_period + 1e-300
        return np.average(self.speed_kmh**CRASH_POWER, axis=1, weights=vehicles) ** (1 / CRASH_POWER)

    @property
    def mean_occupants(self) -> np.ndarray:
        """[stream]"""
        return self.share @ self.occupants

    @property
    def vehicles_per_m(self) -> np.ndarray:
        """[stream, period, vehicle]. Lu et al. (2020), eq. 13 and 15."""
        density = np.where(self.queue_per_m > 0, self.queue_per_m, self.flow_vph / self.speed_kmh / 1000)
        return density[:, :, None] * self.share[:, None, :]

    @property
    def driving_min_per_m(self) -> np.ndarray:
        """[stream]: the pace of a mean trip, with no queue."""
        return 60 * replace(self, queue_per_m=0 * self.queue_per_m).hours_per_m.sum(axis=1)

    @property
    def hours_per_m(self) -> np.ndarray:
        """[stream, period]: the time that a mean trip takes over a metre, shared among the periods as the trips are."""
        trips = self.flow_vph * self.p_period
        trips = np.where(trips.any(axis=1, keepdims=True), trips, self.p_period)
        # In a queue, the time that all vehicles spend is shared among those that pass.
        hours = np.where(self.queue_per_m > 0, self.queue_per_m * self.p_period, trips / self.speed_kmh / 1000)
        return hours / trips.sum(axis=1, keepdims=True)


def scaled_traffic(
    pattern: TrafficSettings, aadt: np.ndarray, top_speed_kmh: np.ndarray, flow_share: np.ndarray | float = 1.0
) -> Traffic:
    """The settings' day, scaled to each stream's daily total and top speed. NaN takes the settings' own."""
    aadt = np.where(np.isnan(aadt), pattern.aadt or np.nan, aadt)
    top_speed_kmh = np.where(np.isnan(top_speed_kmh), pattern.speed_kmh or np.nan, top_speed_kmh)
    hours, flow_vph, speed_kmh = np.array([(p.hours, p.flow_vph, p.speed_kmh) for p in pattern.periods]).T
    share, length_m, occupants = np.array([(v.share, v.length_m, v.occupants) for v in pattern.fleet]).T
    p_period = hours / hours.sum()
    flow_scale = flow_share * np.where(np.isnan(aadt), 1, aadt / (24 * flow_vph @ p_period))
    speed_scale = np.where(np.isnan(top_speed_kmh), 1, top_speed_kmh / speed_kmh.max())
    return Traffic(
        p_period=p_period,
        flow_vph=np.outer(flow_scale, flow_vph),
        speed_kmh=np.outer(speed_scale, speed_kmh),
        share=np.tile(share / share.sum(), (len(aadt), 1)),
        names=tuple(vehicle.name for vehicle in pattern.fleet),
        length_m=length_m,
        occupants=occupants,
        is_train=np.array([vehicle.train for vehicle in pattern.fleet]),
        queue_per_m=np.zeros((len(aadt), len(hours))),
    )


def with_queues(traffic: Traffic, queue_hours: np.ndarray, jam_density_vpkm: np.ndarray) -> Traffic:
    """Each stream stands for its hours, taken evenly from every period. Longer queues overlap shorter ones."""
    cuts = np.unique(np.append(queue_hours[queue_hours > 0], 24))
    stands = (queue_hours[:, None] >= cuts).repeat(len(traffic.p_period), axis=1)
    return replace(
        traffic,
        p_period=np.outer(np.diff(cuts, prepend=0) / 24, traffic.p_period).ravel(),
        flow_vph=np.tile(traffic.flow_vph, len(cuts)),
        speed_kmh=np.tile(traffic.speed_kmh, len(cuts)),
        queue_per_m=stands * jam_density_vpkm[:, None] / 1000,
    )


def joined(parts: Sequence[Traffic]) -> Traffic:
    """The streams of several patterns as one table.

    One slide can reach roads of two classes at the same moment, so the day is cut wherever any pattern changes, taking
    each one's periods in order from the same hour. A vehicle that a pattern lacks has no share in it.
    """
    if len(parts) == 1:
        return parts[0]
    ends = [np.cumsum(part.p_period).round(9) for part in parts]
    cuts = np.unique(np.concatenate(ends))
    periods = [np.searchsorted(end, cuts) for end in ends]
    fleets = [list(zip(part.names, part.length_m, part.occupants, part.is_train, strict=True)) for part in parts]
    vehicles = list(dict.fromkeys(vehicle for fleet in fleets for vehicle in fleet))
    names, length_m, occupants, is_train = zip(*vehicles, strict=True)
    places = [np.array([[one == other for other in vehicles] for one in fleet]) for fleet in fleets]
    return Traffic(
        p_period=np.diff(cuts, prepend=0),
        flow_vph=np.vstack([part.flow_vph[:, period] for part, period in zip(parts, periods, strict=True)]),
        speed_kmh=np.vstack([part.speed_kmh[:, period] for part, period in zip(parts, periods, strict=True)]),
        share=np.vstack([part.share @ place for part, place in zip(parts, places, strict=True)]),
        names=names,
        length_m=np.array(length_m),
        occupants=np.array(occupants),
        is_train=np.array(is_train),
        queue_per_m=np.vstack([part.queue_per_m[:, period] for part, period in zip(parts, periods, strict=True)]),
    )
