"""Fit the law of storms to Hong Kong's early years, and hold it against the later ones.

    python benchmarks/storms.py FOLDER

It prints the figures of the section "Storms" in docs/validation.md, which lists the files in FOLDER.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import stats

from gis_risk import Settings
from gis_risk.core import storms
from gis_risk.studies.fit_rainfall.incidents import IncidentOptions, read_dated
from gis_risk.studies.fit_rainfall.record import RainOptions, read_maxima
from gis_risk.studies.fit_rainfall.storm_law import by_band, days_with_incidents, fit_law, rain_share_of

ALL_YEARS, EARLY_YEARS, LATE_YEARS = (1984, 1999), (1984, 1993), (1994, 1999)
CLIMATE_YEARS = ("1969", "2018")  # Those of the built-in GEV.
LIMITS_MM = [0, 10, 50, 100, 200, np.inf]
WET_MM = 50


def main(folder: Path) -> None:
    settings = Settings()
    wettest_mm, built_in = settings.hazard.rain_location_mm, settings.storm
    daily_mm = read_maxima(folder / "rainfall/daily_HKO_RF_ALL.csv", RainOptions(), settings.input).daily_mm
    incidents = read_dated(IncidentOptions(folder / "hong_kong/road_incidents_1984_1999.csv"), settings, [])

    days = days_with_incidents(daily_mm, incidents, ALL_YEARS)
    law = fit_law(days, wettest_mm)
    print(f"All years, {days['all'].sum()} incidents: {law}")
    for process in incidents.process.dropna().unique():
        print(f"  {process}: {days[process].sum()} incidents, rain share {rain_share_of(days, process, law):.2f}")
    climate_mm = daily_mm[slice(*CLIMATE_YEARS)].to_numpy()
    print(f"equivalent_days: {storms.equivalent_days(climate_mm, wettest_mm, built_in.exponent):.2f}")
    share = storms.share_of_year(built_in.slide_rain_share, wettest_mm, built_in.exponent, built_in.equivalent_days)
    for name, rain_mm in (("1984-1999", days.rain_mm), ("the whole record", daily_mm)):
        print(f"Built in, the days of {name} add up to {share.at(rain_mm).mean() * storms.DAYS_A_YEAR:.2f} of a year")

    early, late = (days_with_incidents(daily_mm, incidents, years) for years in (EARLY_YEARS, LATE_YEARS))
    law = fit_law(early, wettest_mm)
    print(f"\nEarly years, {early['all'].sum()} incidents: {law}\n")
    print("| Rain in a day, mm | Days | Predicted | Recorded | Days within the range |")
    for band in [
        *by_band(late, law, LIMITS_MM),
        *by_band(late, law, [0, np.inf]),
        *by_band(late, law, [WET_MM, np.inf]),
    ]:
        cells = [f"{band['from_mm']} to {band['to_mm']}", band["days"], round(band["predicted"]), band["recorded"]]
        print("|", " | ".join(map(str, cells)), f"| {band['days_within_range'] / band['days']:.0%} |")

    for least_mm in (WET_MM, 100):
        wet = late[late.rain_mm >= least_mm]
        low, high = stats.poisson.ppf(np.array(storms.RANGE)[:, None], law.per_year * law.share_at(wet.rain_mm))
        ours = by_band(late, law, [least_mm, np.inf])[0]["days_within_range"]
        print(
            f"Of {len(wet)} days from {least_mm} mm: {ours} in range, {wet['all'].between(low, high).sum()} by Poisson"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
