"""Laws of the stretch of road on which a vehicle is caught. One class is one value of `encounter.model`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from gis_risk.settings.risk import Encounter

# Nicolet et al. allow a length to be left out only if it is far the smaller. A quarter is our own reading.
_NEGLIGIBLE_SHARE = 0.25


class Meeting(NamedTuple):
    """Arrays that broadcast to [slide, period, vehicle]."""

    slide_width_m: np.ndarray
    face_width_m: np.ndarray
    speed_kmh: np.ndarray  # 0 in a queue.
    length_m: np.ndarray


@dataclass(frozen=True)
class EncounterLaw(ABC):
    constants: Encounter

    formula: ClassVar[str]  # Of the hit zone, with its citation, as the sheet prints it.
    hit_zone_has_vehicle: ClassVar[bool] = True
    collision_zone_has_vehicle: ClassVar[bool] = True
    one_vehicle_at_most: ClassVar[bool] = False
    reads_face_width: ClassVar[bool] = False
    wet_weather_factor: ClassVar[float] = 1.0

    @abstractmethod
    def hit_zone_m(self, meeting: Meeting) -> np.ndarray: ...

    def stopping_distance_m(self, speed_kmh: np.ndarray) -> np.ndarray:
        """Zhang et al. (2023), eq. 12."""
        return speed_kmh / 3.6 * self.constants.reaction_s + self.constants.braking_m_per_kmh2 * speed_kmh**2

    def collision_zone_m(self, meeting: Meeting) -> np.ndarray:
        """Zhang et al. (2023), eq. 11. A queue runs into nothing."""
        vehicle_m = meeting.length_m if self.collision_zone_has_vehicle else np.zeros_like(meeting.length_m)
        zone_m = self.stopping_distance_m(meeting.speed_kmh) + vehicle_m + self.coming_later_m(meeting.speed_kmh)
        return np.where(meeting.speed_kmh > 0, zone_m, 0.0)

    def coming_later_m(self, speed_kmh: np.ndarray) -> np.ndarray:
        """Some drivers who had room to stop don't see what lies on the road. The rule is our own."""
        return speed_kmh * 1000 / 60 * self.constants.lying_min * self.constants.unseen_share

    def share_affected(self, meeting: Meeting, is_train: np.ndarray) -> np.ndarray:
        """The share of those aboard who are under the debris: Nicolet et al. (2015), eq. 9, for a train, else all.

        A zone that leaves out the train's length is already that of one passenger.
        """
        under_debris = np.minimum(meeting.slide_width_m / meeting.length_m, 1)
        return np.where(is_train & self.hit_zone_has_vehicle, under_debris, 1.0)

    @property
    def traffic_factor(self) -> float:
        """Traffic when slopes fail, over the usual."""
        return self.constants.wet_weather_factor or self.wet_weather_factor

    def neglects_much(self, slide_width_m: np.ndarray, vehicle_length_m: float) -> np.ndarray:
        """For which slides the zone leaves out a length that is not small."""
        return np.zeros(len(slide_width_m), bool)

    def explanation(self, has_queues: bool, has_trains: bool) -> str:
        """For the sheet: how its table of periods is worked out."""
        density = "Vehicles/km = flow / speed"
        if self.traffic_factor != 1:
            density += f" × {self.traffic_factor:g} for wet weather"
        density += " (Lu eq. 13)"
        if has_queues:
            density += ", or the jam density where the speed is 0"
        if self.one_vehicle_at_most:
            density += ", then scaled to put 1 − exp(−λ) in the two zones (Cheng eq. 1)"

        hit = f"Hit zone = {self.formula}"
        if has_trains:
            hit += ", times the share of a train that is under the debris (Nicolet eq. 9)"

        constants = self.constants
        collision = f"Collision zone = km/h / 3.6 × {constants.reaction_s:g} s"
        collision += f" + {constants.braking_m_per_kmh2:g} × (km/h)²"
        if self.collision_zone_has_vehicle:
            collision += " + vehicle length"
        collision += " (Zhang eq. 11, 12)"
        if constants.lying_min:
            collision += (
                f" + {constants.unseen_share:g} of the distance driven in {constants.lying_min:g} min, for those"
            )
            collision += " who come later and don't see it (our own)"
        return f"{density}. {hit}. {collision}. Persons = vehicles/km / 1000 × zone × mean occupants."


class Lu(EncounterLaw):
    formula = "slide width + 2 × vehicle length (Lu eq. 11)"

    def hit_zone_m(self, meeting: Meeting) -> np.ndarray:
        return meeting.slide_width_m + 2 * meeting.length_m


class BothDimensions(EncounterLaw):
    formula = "slide width + vehicle length (Nicolet eq. 8)"

    def hit_zone_m(self, meeting: Meeting) -> np.ndarray:
        return meeting.slide_width_m + meeting.length_m


class EventOnly(EncounterLaw):
    formula = "slide width (Nicolet eq. 6; the first term of Cheng eq. 4)"
    hit_zone_has_vehicle = False

    def hit_zone_m(self, meeting: Meeting) -> np.ndarray:
        return meeting.slide_width_m

    def neglects_much(self, slide_width_m: np.ndarray, vehicle_length_m: float) -> np.ndarray:
        return vehicle_length_m / slide_width_m > _NEGLIGIBLE_SHARE


class VehicleOnly(EncounterLaw):
    formula = "vehicle length (Nicolet eq. 1)"

    def hit_zone_m(self, meeting: Meeting) -> np.ndarray:
        return meeting.length_m

    def neglects_much(self, slide_width_m: np.ndarray, vehicle_length_m: float) -> np.ndarray:
        return slide_width_m / vehicle_length_m > _NEGLIGIBLE_SHARE


class HazardZone(EncounterLaw):
    formula = "length of the hazard zone (Nicolet eq. 7)"
    reads_face_width = True
    hit_zone_has_vehicle = False

    def hit_zone_m(self, meeting: Meeting) -> np.ndarray:
        given_m = self.constants.hazard_zone_m
        return meeting.face_width_m if given_m is None else np.array(given_m)


class Roberds(EncounterLaw):
    formula = "slide width + vehicle length + the distance driven while debris crosses (Nicolet eq. 10, after Roberds)"

    def hit_zone_m(self, meeting: Meeting) -> np.ndarray:
        across_m = (self.constants.debris_length_m or meeting.slide_width_m) + self.constants.vehicle_width_m
        driven_m = across_m * meeting.speed_kmh / self.constants.debris_speed_kmh
        return meeting.slide_width_m + meeting.length_m + driven_m


class Cheng(EncounterLaw):
    """Neither zone has a vehicle's length (eq. 4), and one vehicle is counted if any is there (eq. 1 and 14)."""

    formula = EventOnly.formula
    hit_zone_has_vehicle = False
    collision_zone_has_vehicle = False
    one_vehicle_at_most = True
    wet_weather_factor = 0.8  # Eq. 3.

    def hit_zone_m(self, meeting: Meeting) -> np.ndarray:
        return meeting.slide_width_m


_LAWS: dict[str, type[EncounterLaw]] = {
    "lu": Lu,
    "both_dimensions": BothDimensions,
    "event_only": EventOnly,
    "vehicle_only": VehicleOnly,
    "hazard_zone": HazardZone,
    "roberds": Roberds,
    "cheng": Cheng,
}


def encounter_law(constants: Encounter) -> EncounterLaw:
    return _LAWS[constants.model](constants)
