"""What to know before acting on a storm's answer."""

import pandas as pd

from gis_risk.core.storms import MOST_TESTED
from gis_risk.errors import count, listing
from gis_risk.model.assumed import named_in
from gis_risk.result import Result
from gis_risk.settings.economy import OF_A_KIND, Economy
from gis_risk.settings.model import basis_of
from gis_risk.studies.storm.options import Options
from gis_risk.survey.tables import UNKNOWN

_PRICES_NOT_USED = sorted({*OF_A_KIND, "partial_delay_min"})


def has_local_climate(options: Options) -> bool:
    return "rain_location_mm" in options.climate.hazard.model_fields_set


def of_climate(options: Options) -> list[str]:
    wettest_mm = options.climate.hazard.rain_location_mm
    if not has_local_climate(options):
        return [
            f"The rain climate is still Hong Kong's, where a usual year's wettest day has {wettest_mm:g} mm. In a "
            "drier place, the same rain does far more than is shown here. Fit your own with `gis-risk fit rainfall`, "
            "or set hazard.rain_location_mm."
        ]
    found = []
    if "equivalent_days" not in options.settings.storm.model_fields_set:
        found.append(
            "The wettest day is your own, but the mix of wet and dry days is still Hong Kong's, so a year's storms may "
            "not add up to the yearly frequency. `gis-risk fit rainfall` finds storm.equivalent_days from a daily "
            "record."
        )
    if wettest_mm != options.settings.hazard.rain_location_mm:
        found.append(
            "The result was run with another rain climate, and its yearly frequencies are kept. A run with this "
            "climate may give others."
        )
    return found


def of_storm(result: Result, options: Options, parts: pd.DataFrame, totals: dict[str, float]) -> list[str]:
    settings, ranked = options.settings, parts[parts.is_ranked]
    found = []
    if without_rain_m := ranked.length_m[ranked.rain_mm.isna()].sum():
        found.append(
            f"There is no rain data for {without_rain_m / 1000:,.1f} km of road, which has "
            f"{totals['share_without_rain_data']:.0%} of a year's arrivals. It is unknown, and is in no total."
        )
    if without_risk_m := ranked.length_m[~ranked.has_risk].sum():
        found.append(
            f"The risk on {without_risk_m / 1000:,.1f} km of road is unknown in the result, and is in no total."
        )
    if n_unknown := int(result.survey.slopes.status.isin(UNKNOWN).sum()):
        found.append(f"The risk of {count(n_unknown, 'slope')} is unknown in the result, and is in no total.")
    times_wettest = ranked.rain_mm.max() / options.climate.hazard.rain_location_mm
    if times_wettest > MOST_TESTED:
        found.append(
            f"The rain is up to {times_wettest:.1f} times a usual year's wettest day. The built-in law was fitted only "
            f"up to {MOST_TESTED:g} times, so these figures are a guess."
        )
    if settings.hazard.rainfall_scaling != 1:
        found.append("The result is a climate scenario. That changes how often storms come, so it is left out here.")
    if basis_of(settings) == "papers":
        found.append(
            "On the papers basis the built-in values give an upper bound on deaths, so this closes more roads than a "
            'best estimate would. For that, run with basis = "records".'
        )
    prices = ("value_of_life", "time_value_per_min", "operating_cost_per_min", "isolation_delay_min")
    if settings.economy and (defaults := settings.economy.defaults_among(prices)):
        found.append(f"These prices are only illustrations, and they decide what is closed: {defaults}.")
    if unused := _new_prices_not_used(result.settings.economy, settings.economy):
        found.append(f"A storm prices only deaths and one day's closure, so it does not use your {listing(unused)}.")
    if assumed := named_in(result.segments.assumed):
        found.append(f"In the result, built-in values stood in for data on: {listing(assumed)}.")
    return found


def _new_prices_not_used(of_result: Economy | None, of_storm: Economy | None) -> list[str]:
    """A settings file may be that of the run, so a price that the result already has needs no word."""
    if of_storm is None:
        return []
    names = [name for name in _PRICES_NOT_USED if name in of_storm.model_fields_set]
    return [name for name in names if of_result is None or getattr(of_storm, name) != getattr(of_result, name)]
