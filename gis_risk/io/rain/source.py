"""What the user says about the rain, and what reading it gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gis_risk.core.storms import MOST_RAIN_MM
from gis_risk.errors import InputError

POSSIBLE = f"Rain in 24 hours is from 0 to {MOST_RAIN_MM:,} mm."


@dataclass(frozen=True)
class Reading:
    """Each of these wins over what the file says."""

    unit: str | None = None
    column: str | None = None  # Of a table; or the variable of a NetCDF or GRIB file.
    crs: str | None = None
    step_hours: float | None = None
    accumulated: bool | None = None  # Each band holds all the rain since the start.
    from_hour: float | None = None

    def check_has_no_steps(self, name: str) -> None:
        if self.step_hours not in (None, 24) or self.accumulated is not None or self.from_hour is not None:
            raise InputError(
                f"{name}: this must be the rain of 24 hours. --step-hours, --accumulated and --from-hour are only "
                "for a raster."
            )


class Rain(NamedTuple):
    mm: np.ndarray  # In 24 hours, at each place that was asked for. NaN is unknown.
    about: str  # How it was read, in a sentence.
    warnings: list[str]
