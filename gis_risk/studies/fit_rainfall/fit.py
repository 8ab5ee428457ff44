"""Fit a GEV to the wettest day of each year, by maximum likelihood as Lu et al. (2020) do."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, brentq, minimize
from scipy.special import chdtri

from gis_risk.core import hazard, storms
from gis_risk.core.hazard import Gev
from gis_risk.errors import InputError, count, listing
from gis_risk.settings import Settings
from gis_risk.studies.fit_rainfall.incidents import IncidentOptions, read_dated
from gis_risk.studies.fit_rainfall.record import AnnualMaxima, RainOptions, read_maxima
from gis_risk.studies.fit_rainfall.storm_law import storm_facts

MIN_YEARS, ENOUGH_YEARS = 10, 30
RETURN_PERIODS_YEARS = (2, 5, 10, 25, 50, 100)
CONFIDENCE = 0.95
MAX_SHAPE = 0.5  # A short record can drive the shape to values at which the likelihood has no peak.
_IMPOSSIBLE = 1e12  # Finite, because the search subtracts one misfit from another.


def fit_rainfall(
    path: Path,
    options: RainOptions | None = None,
    settings: Settings | None = None,
    incidents: IncidentOptions | None = None,
) -> dict[str, Any]:
    """What `gis-risk fit rainfall --json` prints. The classes of rain are those of `settings`."""
    settings = settings or Settings()
    record = read_maxima(path, options or RainOptions(), settings.input)
    _check(record)
    maxima_mm = record.rain_mm.to_numpy()
    gev = fit_gev(maxima_mm)
    fitted = {
        "rain_location_mm": round(gev.location, 3),
        "rain_scale_mm": round(gev.scale, 3),
        "rain_shape": round(gev.shape, 4),
    }
    # The user's own classes go along, so that the written file gives the frequency that is printed.
    class_keys = {"rain_classes_mm", "p_failure_by_class"}
    given_classes = settings.hazard.model_dump(mode="json", include=class_keys, exclude_unset=True)
    hazard_table = fitted | given_classes
    model = Settings(hazard=hazard_table).hazard
    warnings = record.warnings + _cautions(len(maxima_mm), gev)
    tables = {"hazard": hazard_table}
    law = None
    if incidents:
        law = _law_of_storms(record, incidents, model.rain_location_mm, settings, warnings)
        tables["storm"] = law.pop("settings")
    elif record.daily_mm is not None:
        exponent = settings.storm.exponent
        days = storms.equivalent_days(record.daily_mm.to_numpy(), model.rain_location_mm, exponent)
        tables["storm"] = {"exponent": exponent, "equivalent_days": round(days, 3)}
    return {
        "source": record.source,
        "column": record.column,
        "unit": record.unit,
        **gev._asdict(),
        "confidence": CONFIDENCE,
        "return_levels": [_return_level(maxima_mm, gev, period) for period in RETURN_PERIODS_YEARS],
        "rain_classes_mm": list(model.rain_classes_mm),
        "class_probabilities": hazard.class_probabilities(model).tolist(),
        "p_failure_by_class": list(model.p_failure_by_class),
        "f_failure": hazard.f_from_rain(model),
        "assumed": "" if "p_failure_by_class" in given_classes else "frequency",
        "years_used": record.rain_mm.index.tolist(),
        "maxima_mm": maxima_mm.tolist(),
        "years_left_out": [{"year": year, "why": why} for year, why in record.left_out.items()],
        "storm": law,
        "settings": tables,
        "warnings": warnings,
    }


def _law_of_storms(
    record: AnnualMaxima, incidents: IncidentOptions, wettest_mm: float, settings: Settings, warnings: list[str]
) -> dict[str, Any]:
    if record.daily_mm is None:
        raise InputError(f"{record.source}: it has one row a year, and --incidents needs the rain of every day.")
    dated = read_dated(incidents, settings, warnings)
    law = storm_facts(record.daily_mm, dated, incidents.years, wettest_mm, str(incidents.path))
    warnings += law.pop("warnings")
    return law


def fit_gev(maxima_mm: np.ndarray) -> Gev:
    # The search starts from the Gumbel distribution of the same mean and deviation, under which any record is possible.
    scale = maxima_mm.std() * np.sqrt(6) / np.pi
    location = maxima_mm.mean() - np.euler_gamma * scale

    def gev_at(x: np.ndarray) -> Gev:
        # The exponential keeps the scale above 0, and the sine keeps the shape within its limit.
        return Gev(
            location=float(location + scale * x[0]),
            scale=float(scale * np.exp(x[1])),
            shape=float(MAX_SHAPE * np.sin(x[2])),
        )

    best = _search(lambda x: misfit(maxima_mm, gev_at(x)), n_unknowns=3, tolerance=1e-6)
    return gev_at(best.x)


def misfit(maxima_mm: np.ndarray, gev: Gev) -> float:
    """The negative logarithm of the likelihood."""
    score = gev.gumbel_score(maxima_mm)
    if not np.abs(score).max() < 500:
        return _IMPOSSIBLE
    by_year = np.log(gev.scale) + (1 + gev.shape) * score + np.exp(-score)
    return min(float(np.sum(by_year)), _IMPOSSIBLE)


def level_interval_mm(maxima_mm: np.ndarray, gev: Gev, period_years: float) -> tuple[float, float]:
    """By profile likelihood: the levels that some GEV gives while fitting nearly as well as the best.

    A symmetric interval would understate how high a rare storm may be.
    """
    allowed = misfit(maxima_mm, gev) + chdtri(1, 1 - CONFIDENCE) / 2
    best_mm = float(gev.return_level_mm(period_years))

    def excess(level_mm: float) -> float:
        def misfit_at(x: np.ndarray) -> float:
            about_zero = Gev(0, gev.scale * np.exp(x[0]), MAX_SHAPE * np.sin(x[1]))
            location = level_mm - float(about_zero.return_level_mm(period_years))
            return misfit(maxima_mm, about_zero._replace(location=location))

        return _search(misfit_at, n_unknowns=2, tolerance=3e-3).fun - allowed

    def end(step_mm: float) -> float:
        near_mm = best_mm
        while excess(near_mm + step_mm) < 0:
            near_mm += step_mm
            step_mm *= 1.5
        return brentq(excess, near_mm, near_mm + step_mm, xtol=gev.scale / 1000)

    low_mm = max(end(-gev.scale / 3), 0)
    high_mm = end(gev.scale / 2)
    return low_mm, high_mm


def _search(function: Callable[[np.ndarray], float], n_unknowns: int, tolerance: float) -> OptimizeResult:
    """The least value, starting from 0 in unknowns whose natural size is 1."""
    simplex = np.vstack([np.zeros(n_unknowns), 0.3 * np.eye(n_unknowns)])
    options = {"initial_simplex": simplex, "xatol": tolerance, "fatol": tolerance, "maxfev": 3000}
    return minimize(function, simplex[0], method="Nelder-Mead", options=options)


def _return_level(maxima_mm: np.ndarray, gev: Gev, period_years: int) -> dict[str, float]:
    low_mm, high_mm = level_interval_mm(maxima_mm, gev, period_years)
    rain_mm = float(gev.return_level_mm(period_years))
    return {"period_years": period_years, "rain_mm": rain_mm, "low_mm": low_mm, "high_mm": high_mm}


def _check(record: AnnualMaxima) -> None:
    n_years = len(record.rain_mm)
    if n_years < MIN_YEARS:
        left_out = listing(f"{year} ({why})" for year, why in record.left_out.items())
        cause = (
            f"{record.source}: too few years. It has {count(n_years, 'complete year')}, and a fit needs {MIN_YEARS}. "
            f"Left out: {left_out}. Give a longer record, or widen --years or --max-missing-days."
        )
        raise InputError(" ".join([cause, *record.warnings]))
    repeats = record.rain_mm.value_counts()
    if repeats.iloc[0] > n_years / 3:
        raise InputError(
            f"{record.source}: the wettest day is {repeats.index[0]:g} mm in {repeats.iloc[0]} of {n_years} years, so "
            f"no GEV fits. Check that column {record.column} is the rain, and empty any cells that stand for no data."
        )


def _cautions(n_years: int, gev: Gev) -> list[str]:
    cautions = []
    if n_years < ENOUGH_YEARS:
        cautions.append(f"{n_years} years is a short record, so the rarer levels are rough.")
    if abs(gev.shape) > 0.999 * MAX_SHAPE:
        cautions.append(f"The shape stopped at its limit of {gev.shape:.1f}. Look in the plot for a wrong reading.")
    return cautions
