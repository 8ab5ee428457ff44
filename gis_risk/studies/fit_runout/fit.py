"""Refit the runout law, the area-volume law and the table of travel angles to an inventory of slides."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gis_risk.errors import InputError, count
from gis_risk.io.cells.headers import words_of
from gis_risk.present.text import to_digits
from gis_risk.settings import Settings
from gis_risk.settings.risk import Runout, Volume
from gis_risk.studies.fit_runout.inventory import Inventory

MIN_SLIDES = 10
FOLDS = 10
COVERAGE = 0.9
ANGLE_BIN_DEG = 2
_LEAST_SIGMA = 1e-3  # The event tree divides by it.


@dataclass(frozen=True)
class Line:
    """Both laws are straight lines between base-10 logarithms."""

    slope: float
    intercept: float
    sigma: float | None  # None for a law that is published without its scatter.

    def at(self, x: np.ndarray) -> np.ndarray:
        return self.slope * x + self.intercept

    @property
    def half_interval(self) -> float:
        """How far either side of the line holds COVERAGE of the slides."""
        return np.nan if self.sigma is None else self.sigma * ndtri((1 + COVERAGE) / 2)


def runout_line(law: Runout) -> Line:
    return Line(law.volume_exponent, law.intercept, law.sigma)


def volume_line(law: Volume) -> Line:
    return Line(law.exponent, np.log10(law.coefficient), None)


def runout_points(slides: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Volume in m³, and L / H, of the slides that have both."""
    known = slides.dropna(subset=["height_m", "length_m", "volume_m3"])
    return known.volume_m3.to_numpy(), (known.length_m / known.height_m).to_numpy()


def volume_points(slides: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Area in m², and volume in m³, of the slides that have both."""
    known = slides.dropna(subset=["area_m2", "volume_m3"])
    return known.area_m2.to_numpy(), known.volume_m3.to_numpy()


def fit_runout(inventory: Inventory) -> dict[str, Any]:
    """What `gis-risk fit runout --json` prints."""
    warnings = list(inventory.warnings)
    volume_m3, mobility = runout_points(inventory.slides)
    if len(mobility) < MIN_SLIDES:
        cause = (
            f"{inventory.source}: too few slides. It has {count(len(mobility), 'row')} with a height, a distance and "
            f"a volume, and a fit needs {MIN_SLIDES}. Add rows, or fill in their cells."
        )
        raise InputError(" ".join([cause, *warnings]))
    x, y = np.log10(volume_m3), np.log10(mobility)
    line = fit_line(x, y)
    if line.slope <= 0:
        warnings.append("Larger slides travel no further for their height here. Trust the law only at these volumes.")
    runout = {
        "volume_exponent": rounded(line.slope),
        "intercept": rounded(line.intercept),
        "sigma": rounded(line.sigma),
        "min_volume_m3": float(volume_m3.min()),
        "max_volume_m3": float(volume_m3.max()),
        "travel_angles": travel_angles(mobility),
    }
    check_usable(runout, inventory.source)
    settings: dict[str, Any] = {"runout": runout}
    validation = {"runout": cross_validate(x, y, runout_line(Runout()))}
    if volume := _volume_law(inventory, warnings):
        settings["volume"] = volume
        x, y = np.log10(volume_points(inventory.slides))
        validation["volume"] = cross_validate(x, y, volume_line(Volume()))
    return {
        "source": inventory.source,
        "columns": inventory.columns,
        "n_slides": len(mobility),
        **runout,
        "volume": volume,
        "cross_validation": validation,
        "settings": settings,
        "warnings": warnings,
    }


def check_usable(runout: dict[str, Any], source: str) -> None:
    try:
        Settings(runout=runout)
    except InputError as error:
        raise InputError(f"{source}: the fit is no usable law. {error} Check columns and units.") from None


def fit_line(x: np.ndarray, y: np.ndarray) -> Line:
    """Least squares. Slides that are all of one size give a level line."""
    is_level = np.ptp(x) == 0
    slope = 0.0 if is_level else float(np.cov(x, y)[0, 1] / x.var(ddof=1))
    intercept = float(np.mean(y - slope * x))
    n_fitted = 1 if is_level else 2  # Each fitted constant takes a degree of freedom from the scatter.
    sigma = float(np.std(y - slope * x, ddof=n_fitted))
    return Line(slope, intercept, max(sigma, _LEAST_SIGMA))


def cross_validate(x: np.ndarray, y: np.ndarray, default: Line) -> dict[str, Any]:
    """Each row is predicted by a line that was fitted without it. The default has seen none of them."""
    # Dealt out by size, so that every fold spans the range and the order of the rows doesn't matter.
    ranks = np.argsort(np.lexsort((y, x)))
    fold = ranks % FOLDS
    errors = np.empty(len(x))
    half_interval = np.empty(len(x))
    for number in range(FOLDS):
        left_out = fold == number
        line = fit_line(x[~left_out], y[~left_out])
        errors[left_out] = line.at(x[left_out]) - y[left_out]
        half_interval[left_out] = line.half_interval
    return {
        "n_slides": len(x),
        "default": _scores(default.at(x) - y, default.half_interval),
        "refit": _scores(errors, half_interval),
    }


def _scores(errors: np.ndarray, half_interval: np.ndarray | float) -> dict[str, float | None]:
    coverage = None
    if not np.isnan(half_interval).any():
        coverage = float(np.mean(np.abs(errors) <= half_interval))
    return {
        "bias": float(errors.mean()),
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "coverage": coverage,
    }


def reach_angle_deg(mobility: np.ndarray | float) -> np.ndarray:
    """atan(H / L), from L / H."""
    return np.degrees(np.arctan2(1, mobility))


def travel_angles(mobility: np.ndarray) -> list[dict[str, float]]:
    """The share of slides in each bin of atan(H / L), at the bin's middle."""
    bins, counts = np.unique(reach_angle_deg(mobility) // ANGLE_BIN_DEG, return_counts=True)
    return [
        {"angle_deg": float((number + 0.5) * ANGLE_BIN_DEG), "share": rounded(n / len(mobility))}
        for number, n in zip(bins, counts, strict=True)
    ]


def _volume_law(inventory: Inventory, warnings: list[str]) -> dict[str, float] | None:
    column = inventory.columns.get("area")
    if column is None:
        return None
    x, y = np.log10(volume_points(inventory.slides))
    if len(x) < MIN_SLIDES:
        warnings.append(f"The area-volume law is not refitted: it needs {MIN_SLIDES} areas, and {column} has {len(x)}.")
        return None
    line = fit_line(x, y)
    law = {"coefficient": rounded(10**line.intercept), "exponent": rounded(line.slope)}
    try:
        Settings(volume=law)
    except InputError as error:
        warnings.append(f"The area-volume law is not refitted, as column {column} gives no usable one: {error}")
        return None
    if not {"scar", "source"} & set(words_of(column)):
        warnings.append(
            f"Column {column} is taken as the scar's area. If it includes the path or deposit, leave out [volume], "
            "which would make slides too small."
        )
    return law


def rounded(value: float | None) -> float:
    """As a fitted setting is written."""
    assert value is not None  # Only a published line may lack its sigma.
    return to_digits(value, 5)
