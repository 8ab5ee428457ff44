"""Fit the law of storms to a daily record and the days of landslides, by maximum likelihood."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize, minimize_scalar
from scipy.special import gammaln, xlogy

from gis_risk.core import storms
from gis_risk.errors import InputError, count, listing

MIN_INCIDENTS, ENOUGH_INCIDENTS = 30, 100
BANDS = (0, 0.05, 0.25, 0.5, 1, np.inf)  # Of a usual year's wettest day.
_EXPONENTS, _SCATTERS = (0.5, 6.0), (0.001, 100.0)  # As the settings allow.
_RAIN_SHARES = (0.0, 0.9999)  # At 1, a single landslide on a dry day would be impossible.


class Law(NamedTuple):
    wettest_mm: float
    exponent: float
    equivalent_days: float
    rain_share: float  # Of all the incidents together.
    per_year: float
    scatter: float

    def share_at(self, rain_mm: np.ndarray) -> np.ndarray:
        return storms.share_of_year(self.rain_share, self.wettest_mm, self.exponent, self.equivalent_days).at(rain_mm)


def days_with_incidents(daily_mm: pd.Series, incidents: pd.DataFrame, years: tuple[int, int]) -> pd.DataFrame:
    """A row for each day of these years: `rain_mm`, and its incidents in `all` and under each process.

    An incident is given to the wetter of its day and the one before, since a slope may fail some hours after rain.
    """
    days = daily_mm[str(years[0]) : str(years[1])].to_frame("rain_mm")
    dates = pd.DatetimeIndex(incidents.date)
    before = dates - pd.Timedelta(days=1)
    was_wetter = days.rain_mm.reindex(before).to_numpy() > days.rain_mm.reindex(dates).to_numpy()
    day = pd.Series(dates.where(~was_wetter, before), incidents.index)
    counts = {"all": day} | {name: day[incidents.process == name] for name in incidents.process.dropna().unique()}
    return days.assign(**{name: its.value_counts().reindex(days.index, fill_value=0) for name, its in counts.items()})


def fit_law(days: pd.DataFrame, wettest_mm: float) -> Law:
    rain_mm, recorded = days.rain_mm.to_numpy(), days["all"].to_numpy()
    best = minimize(
        lambda x: _misfit(rain_mm, recorded, wettest_mm, *x),
        [2.0, 0.8],
        method="Nelder-Mead",
        bounds=[_EXPONENTS, _RAIN_SHARES],
    )
    exponent, rain_share = map(float, best.x)
    per_year = float(recorded.mean() * storms.DAYS_A_YEAR)
    law = Law(wettest_mm, exponent, storms.equivalent_days(rain_mm, wettest_mm, exponent), rain_share, per_year, 0)
    return law._replace(scatter=_fit_scatter(recorded, law.share_at(rain_mm), per_year))


def rain_share_of(days: pd.DataFrame, process: str, law: Law) -> float:
    """That of one process, with the exponent of all."""
    rain_mm, recorded = days.rain_mm.to_numpy(), days[process].to_numpy()
    best = minimize_scalar(
        lambda share: _misfit(rain_mm, recorded, law.wettest_mm, law.exponent, share), bounds=_RAIN_SHARES
    )
    return float(best.x)


def _misfit(rain_mm: np.ndarray, recorded: np.ndarray, wettest_mm: float, exponent: float, rain_share: float) -> float:
    """Each incident falls on a day with a chance in proportion to that day's share of a year."""
    equivalent_days = storms.equivalent_days(rain_mm, wettest_mm, exponent)
    share = storms.share_of_year(rain_share, wettest_mm, exponent, equivalent_days).at(rain_mm)
    return -float(xlogy(recorded, share).sum())


def _fit_scatter(recorded: np.ndarray, share: np.ndarray, per_year: float) -> float:
    expected = per_year * share

    def misfit(log_scatter: float) -> float:
        shape = storms.scatter_of(share, np.exp(log_scatter)).shape
        of_counts = gammaln(recorded + shape) - gammaln(shape) + xlogy(recorded, expected / (shape + expected))
        return -float(np.sum(of_counts - shape * np.log1p(expected / shape)))

    return float(np.exp(minimize_scalar(misfit, bounds=np.log(_SCATTERS)).x))


def by_band(days: pd.DataFrame, law: Law, limits_mm: list[float]) -> list[dict[str, Any]]:
    """Predicted beside recorded incidents, and the days whose count was within its range."""
    share = law.share_at(days.rain_mm.to_numpy())
    scatter = storms.scatter_of(share, law.scatter)
    low, high = (scatter.count_at(chance, law.per_year * share) for chance in storms.RANGE)
    days = days.assign(predicted=law.per_year * share, is_within=days["all"].between(low, high))
    bands = []
    for from_mm, to_mm in pairwise(limits_mm):
        band = days[days.rain_mm.between(from_mm, to_mm, inclusive="left")]
        bands.append(
            {
                "from_mm": from_mm,
                "to_mm": to_mm if np.isfinite(to_mm) else None,
                "days": len(band),
                "predicted": float(band.predicted.sum()),
                "recorded": int(band["all"].sum()),
                "days_within_range": int(band.is_within.sum()),
            }
        )
    return bands


def storm_facts(
    daily_mm: pd.Series, incidents: pd.DataFrame, years: tuple[int, int] | None, wettest_mm: float, source: str
) -> dict[str, Any]:
    """The fit, its `settings` for [storm], and its `warnings`."""
    if incidents.empty:
        raise InputError(f"{source}: none of its incidents has a day. The law of storms needs days, and not years.")
    years = years or (int(incidents.date.dt.year.min()), int(incidents.date.dt.year.max()))
    days = days_with_incidents(daily_mm, incidents, years)
    n_used = int(days["all"].sum())
    if n_used < MIN_INCIDENTS or not days.rain_mm.any():
        raise InputError(
            f"{source}: too few incidents. It has {n_used} on days of {years[0]}-{years[1]} that the rain's record "
            f"covers, and a fit needs {MIN_INCIDENTS}. Give longer records, or keep the built-in law."
        )
    law = fit_law(days, wettest_mm)
    n_of = days.drop(columns=["rain_mm", "all"]).sum()
    shares = {name: rain_share_of(days, name, law) for name, n in n_of.items() if n >= MIN_INCIDENTS}
    if not shares:  # Most incidents are slides.
        shares = {"slide": law.rain_share}
    exponent = round(law.exponent, 2)
    settings = {
        "exponent": exponent,
        # The whole record tells the climate better than the years of the incidents do.
        "equivalent_days": round(storms.equivalent_days(daily_mm.to_numpy(), wettest_mm, exponent), 3),
        **{f"{name}_rain_share": round(share, 2) for name, share in sorted(shares.items())},
        "scatter": round(law.scatter, 3),
    }
    return {
        "source": source,
        "years": f"{days.index[0].year}-{days.index[-1].year}",
        "incidents": n_used,
        "exponent": law.exponent,
        "rain_share": law.rain_share,
        "wettest_day_share": law.rain_share / law.equivalent_days,
        "bands": by_band(days, law, [round(band * wettest_mm, 0) for band in BANDS]),
        "settings": settings,
        "warnings": [f"{source}: {warning}" for warning in _cautions(days, law, len(incidents) - n_used)],
    }


def _cautions(days: pd.DataFrame, law: Law, n_outside: int) -> list[str]:
    recorded, found = days["all"], []
    if n_outside:
        found.append(
            f"the fit leaves out {count(n_outside, 'incident')} outside the years or the days of rain that it uses."
        )
    if recorded.sum() < ENOUGH_INCIDENTS:
        found.append(f"{recorded.sum()} incidents are few, so the law of storms is rough.")
    if recorded.max() > recorded.sum() / 3:
        found.append(
            f"over a third of the incidents are of {recorded.idxmax():%Y-%m-%d}, so one storm decides the law."
        )
    of_year = recorded.groupby(days.index.year).sum()
    if (of_year == 0).mean() > 0.25:
        found.append(
            f"it has no incident in {listing(of_year.index[of_year == 0])}. If nobody kept a record then, give "
            "--incident-years."
        )
    if law.rain_share < 0.5 or not 1.01 * _EXPONENTS[0] < law.exponent < 0.99 * _EXPONENTS[1]:
        found.append("its incidents follow this gauge's rain poorly. Check their dates, and that the gauge is near.")
    return found
