"""What a slide costs: which lanes it blocks, for how long, and the money (Cheng et al., eq. 11 to 19).

The paper multiplies closure losses by the chance that a vehicle is there. A road closes either way, so we don't.
"""

from typing import NamedTuple

import numpy as np

from gis_risk.settings.economy import Economy


class Delays(NamedTuple):
    """The ways in which slides hold up traffic, each with how often it happens."""

    state: np.ndarray  # "lane" while one is still open; else "detour", or "cut_off" for those with no way round.
    f_state: np.ndarray  # A year.
    delay_min: np.ndarray
    closure_days: np.ndarray
    vehicles_per_day: np.ndarray
    occupants: np.ndarray

    def vehicle_minutes(self) -> np.ndarray:
        """A year (eq. 12)."""
        return self.f_state * self.delay_min * self.closure_days * self.vehicles_per_day


class Prices(NamedTuple):
    """For each event."""

    closure_days: np.ndarray
    repair_cost: np.ndarray


def lane_count(lanes: np.ndarray, width_m: np.ndarray, lane_width_m: np.ndarray | float) -> np.ndarray:
    return np.maximum(np.floor(np.where(np.isnan(lanes), width_m / lane_width_m, lanes) + 0.5), 1)


def closure_days(volume_m3: np.ndarray, economy: Economy) -> np.ndarray:
    steps = sorted((step.from_m3, step.days) for step in economy.closure_days_by_volume)
    days = np.array([economy.closure_days, *(days for _, days in steps)])
    return days[np.searchsorted([from_m3 for from_m3, _ in steps], volume_m3, side="right")]


def mean_delay_min(detour_min: np.ndarray, cut_off: np.ndarray, economy: Economy) -> np.ndarray:
    """Of a closed road's vehicles, of which the share `cut_off` have no way round."""
    return detour_min * (1 - cut_off) + economy.isolation_delay_min * cut_off


def repair_cost(volume_m3: np.ndarray, economy: Economy) -> np.ndarray:
    return economy.repair_per_event + economy.repair_per_m3 * volume_m3


def losses(
    pll: np.ndarray, vehicle_minutes: np.ndarray, occupants: np.ndarray, repairs: np.ndarray, economy: Economy
) -> dict[str, np.ndarray]:
    """Money a year, from deaths, minutes of delay and repair bills a year."""
    parts = {
        "loss_life": pll * economy.value_of_life,
        "loss_travel": vehicle_minutes * occupants * economy.time_value_per_min,
        "loss_operating": vehicle_minutes * economy.operating_cost_per_min,
        "loss_repair": repairs,
    }
    parts["loss_total"] = np.sum(list(parts.values()), axis=0)
    return {name: economy.price_index * values for name, values in parts.items()}
