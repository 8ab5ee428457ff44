"""Laws of which basins give debris flows, where in a channel they start, and where they stop."""

import numpy as np

MOST_KM2 = 10.0  # No flow starts in a larger basin (Zimmermann 1997, second-hand).
STEEP_GRADIENT = np.tan(np.radians(25))  # Slides on steeper ground feed the flows. Our own.
USUAL_FLOW_GRADIENT = 0.45  # H / L of a flow of about 1,000 m³, by the law of its reach.

_STEEPEST_START = np.tan(np.radians(38))  # A steeper channel holds no debris.
_KEEPS_FLOWING, _STOPS = np.tan(np.radians(8)), np.tan(np.radians(3))
_GENTLE_RUN_PER_DROP = 0.4
_FLOODS_ONLY, _DEBRIS_FLOWS, _MOST_LENGTH_M = 0.3, 0.6, 2700.0
_OF_LONG_BASIN = 0.5


def can_start(gradient: np.ndarray, area_km2: np.ndarray) -> np.ndarray:
    """The more water a channel gathers, the less steep it need be (Zimmermann 1997, second-hand)."""
    return (gradient > 0.32 * area_km2**-0.2) & (gradient <= _STEEPEST_START) & (area_km2 <= MOST_KM2)


def is_gentle(gradient: np.ndarray) -> np.ndarray:
    return gradient < _KEEPS_FLOWING


def has_stopped(gradient: np.ndarray, gentle_run_m: np.ndarray, drop_m: np.ndarray) -> np.ndarray:
    """Cavalli et al. (2017), second-hand. `gentle_run_m` is how far it has come since the channel was last steep."""
    return (gradient < _STOPS) | (gentle_run_m > _GENTLE_RUN_PER_DROP * drop_m)


def ruggedness(relief_m: np.ndarray, area_km2: np.ndarray) -> np.ndarray:
    """Melton's ratio."""
    return relief_m / (1000 * np.sqrt(area_km2))


def basin_factor(melton: np.ndarray, length_m: np.ndarray) -> np.ndarray:
    """1 for a basin that gives debris flows, and 0 for one that gives only floods.

    The limits are those of Wilford et al. (2004), second-hand. What lies between them is our own.
    """
    by_ruggedness = np.interp(melton, (_FLOODS_ONLY, _DEBRIS_FLOWS), (0, 1))
    return by_ruggedness * np.where(length_m > _MOST_LENGTH_M, _OF_LONG_BASIN, 1)
