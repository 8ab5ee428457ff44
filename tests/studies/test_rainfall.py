import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from typer.testing import CliRunner

from gis_risk import InputError, Settings, assess_site
from gis_risk.cli import app
from gis_risk.cli.fit_rainfall import RainUnit
from gis_risk.core import hazard
from gis_risk.settings.inputs import Input
from gis_risk.settings.model import for_kind, left_at_default
from gis_risk.studies.fit_rainfall.fit import fit_gev, fit_rainfall, level_interval_mm
from gis_risk.studies.fit_rainfall.record import UNITS_MM, RainOptions, read_maxima

HKO = Path(os.environ.get("GIS_RISK_DATA", "no such folder")) / "rainfall" / "daily_HKO_RF_ALL.csv"
SITE = {"height_m": 25, "l_ch_m": 35, "slide_width_m": 18, "road_width_m": 10, "volume_m3": 500}
DRY = {"rain_location_mm": 120, "rain_scale_mm": 40, "rain_shape": 0.1}
MAXIMA_MM = stats.genextreme.rvs(-0.1, 120, 40, size=40, random_state=1).round(1)
YEARLY = "year,rain\n" + "".join(f"{1980 + i},{mm}\n" for i, mm in enumerate(MAXIMA_MM))


def by_scipy(location, scale, shape, chances=(1.09e-4, 2.61e-3, 8.94e-3), scaling=1):
    return np.diff([0, *stats.genextreme.cdf(np.array([200, 400]) / scaling, -shape, location, scale), 1]) @ chances


def frequency(kind=None, kinds=None, **table):
    model = for_kind(Settings(hazard=table, kinds=kinds or {}), kind).hazard
    return hazard.f_failure(np.ones(1), np.full(1, 1e4), model).item()


def daily():
    rain = pd.Series(1.5, pd.date_range("2000-01-01", "2002-12-31"))
    rain[pd.to_datetime(["2000-06-01", "2001-12-31", "2002-01-01"])] = 127, 254, 50.8
    return rain


def read(tmp_path, text, **options):
    (tmp_path / "rain.csv").write_text(text, encoding="utf-8")
    return read_maxima(tmp_path / "rain.csv", RainOptions(**options), Input())


def as_csv(rain, header="date,rain", row=lambda day, mm: f"{day:%Y-%m-%d},{mm}"):
    return "\n".join([header, *(row(day, mm) for day, mm in rain.items())])


@pytest.mark.parametrize("shape", [-0.2, 0, 0.2])
def test_known_parameters_come_back_with_lus_sign(shape):
    gev = fit_gev(stats.genextreme.rvs(-shape, 150, 50, size=4000, random_state=2))
    assert gev[:2] == pytest.approx((150, 50), abs=2.5)
    assert gev.shape == pytest.approx(shape, abs=0.035)
    assert gev.return_level_mm(50) == pytest.approx(stats.genextreme.isf(0.02, -gev.shape, *gev[:2]))


def test_an_intervals_ends_are_where_scipys_likelihood_has_dropped_by_1_92():
    gev = fit_gev(MAXIMA_MM)
    best = stats.genextreme.nnlf((-gev.shape, *gev[:2]), MAXIMA_MM)

    def misfit(x, level_mm):
        return stats.genextreme.nnlf((x[0], level_mm - stats.genextreme.isf(0.1, x[0], 0, x[1]), x[1]), MAXIMA_MM)

    low_mm, high_mm = level_interval_mm(MAXIMA_MM, gev, 10)
    assert low_mm < gev.return_level_mm(10) < high_mm
    for end_mm in (low_mm, high_mm):
        assert optimize.minimize(misfit, [0.01, 45], (end_mm,), "Nelder-Mead").fun - best == pytest.approx(1.92, 0.01)


def test_rain_gives_the_frequency_and_the_default_is_untouched():
    assert frequency() == frequency(rainfall_scaling=1) == 1.57286e-3
    assert frequency("cut") == pytest.approx(1.35)
    assert frequency(**DRY) == pytest.approx(by_scipy(120, 40, 0.1))
    assert frequency(**DRY, rainfall_scaling=1.2) == pytest.approx(by_scipy(120, 40, 0.1, scaling=1.2))


@pytest.mark.parametrize("table", [{}, {"kind": "cut"}, {"f_failure": 0.02}, {"f_per_face_ha": 2}])
def test_scaling_is_one_factor_on_any_rate(table):
    factor = by_scipy(188, 66, -0.17, scaling=1.2) / by_scipy(188, 66, -0.17)
    assert frequency(**table, rainfall_scaling=1.2) == pytest.approx(factor * frequency(**table))


def test_local_rain_moves_a_built_in_rate_and_never_the_users():
    assert frequency("cut", **DRY) == pytest.approx(1.35 * by_scipy(120, 40, 0.1) / by_scipy(188, 66, -0.17))
    assert frequency("cut", **DRY, f_per_face_ha=2) == 2
    assert frequency("cut", **DRY, f_failure=0.02) == 0.02


def test_local_chances_replace_earlier_rates_and_end_the_assumption():
    own = {"p_failure_by_class": [0.01, 0.1, 0.5]}
    expected = pytest.approx(by_scipy(120, 40, 0.1, own["p_failure_by_class"]))
    assert frequency("cut", **DRY, **own) == expected
    assert frequency("rock", {"rock": {"hazard": own}}, **DRY, f_failure=0.9) == expected
    assert left_at_default(Settings(hazard=DRY))["frequency"]
    assert not left_at_default(Settings(hazard=own))["frequency"]


@pytest.mark.parametrize(("limits", "cause"), [([400, 200], "must rise"), ([100], "makes 2 classes")])
def test_classes_that_disagree_are_refused(limits, cause):
    with pytest.raises(InputError, match=cause):
        Settings(hazard={"rain_classes_mm": limits})


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Datum;Niederschlag", lambda day, mm: f"{day:%d.%m.%Y};{mm}".replace(".5", ",5").replace("50.8", "50,8")),
        ("DATE,PRCP (inches),PRCP flag", lambda day, mm: f"{day:%m/%d/%Y},{mm / 25.4:.2f},a"),
        ("YYYYMMDD\tRain (0.1 mm)", lambda day, mm: f"{day:%Y%m%d}\t{mm * 10:.0f}"),
        ("Title\nYear,Month,Day,Rain in mm", lambda day, mm: f"{day:%Y,%b,%d},{'Trace' if mm < 2 else mm}"),
    ],
)
def test_services_formats(tmp_path, header, row):
    record = read(tmp_path, as_csv(daily(), header, row) + "\n\nT is a trace")
    assert record.rain_mm.to_dict() == pytest.approx({2000: 127, 2001: 254, 2002: 50.8})
    assert not record.warnings


def test_years_left_out_are_named(tmp_path):
    text = as_csv(daily().iloc[19:-18])
    record = read(tmp_path, text, years=(1999, 2002))
    assert record.left_out == {1999: "no reading", 2000: "incomplete, 19 days missing"}
    assert "1 year with up to 18 days missing" in record.warnings[0]
    assert read(tmp_path, text, first_month=7).rain_mm.to_dict() == {2000: 1.5, 2001: 254}


def test_a_unit_that_cant_be_mm_is_asked_for(tmp_path):
    text = as_csv(daily() / 25.4)
    with pytest.raises(InputError, match=r"states no unit.*--rain-unit"):
        read(tmp_path, text)
    assert read(tmp_path, text, unit="in").rain_mm[2001] == pytest.approx(254)
    assert set(RainUnit) == set(UNITS_MM)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,rain\n2000,80\n2001,wet\n", "too few years.*'wet' in row 3"),
        (YEARLY.replace("rain", "snow"), "no column of rain.*--rain-column"),
        (YEARLY.replace("year", "gauge"), "no column of dates or years"),
        (YEARLY + "1980,5\n", "rows 2 and 42 give different rain for 1980"),
        ("year,rain\n" + "".join(f"{year},99\n" for year in range(1980, 2000)), "99 mm in 20 of 20 years"),
    ],
)
def test_unusable_tables(tmp_path, text, cause):
    (tmp_path / "rain.csv").write_text(text)
    with pytest.raises(InputError, match=f"rain.csv: .*{cause}"):
        fit_rainfall(tmp_path / "rain.csv")


def test_the_command_writes_settings_that_site_takes(tmp_path):
    table, toml, plot = (tmp_path / name for name in ("rain.csv", "fit.toml", "fit.svg"))
    table.write_text(YEARLY)
    arguments = ["fit", "rainfall", str(table), "-o", str(toml), "--plot", str(plot)]
    fit = json.loads(CliRunner().invoke(app, [*arguments, "--json"]).stdout)
    c, location, scale = stats.genextreme.fit(MAXIMA_MM, -0.1, loc=120, scale=40)
    assert [fit["location"], fit["scale"], fit["shape"]] == pytest.approx([location, scale, -c], abs=0.01)
    site = assess_site(Settings.load(toml, [f"site.{key}={value}" for key, value in SITE.items()]))
    assert site["f_failure"] == pytest.approx(by_scipy(location, scale, -c), rel=1e-3)
    assert "frequency" in site["assumed"]
    assert "Return period" in plot.read_text(encoding="utf-8")
    assert "--overwrite" in str(CliRunner().invoke(app, arguments).exception)
    assert toml.read_text() in CliRunner().invoke(app, arguments[:3]).stdout


@pytest.mark.skipif(not HKO.exists(), reason="GIS_RISK_DATA has no rainfall record")
def test_the_observatorys_record_gives_lus_fit():
    fit = fit_rainfall(HKO, RainOptions(years=(1969, 2018)))
    assert [fit["location"], fit["scale"]] == pytest.approx([187.97, 65.98], abs=0.01)
    assert fit["shape"] == pytest.approx(-0.168, abs=5e-4)
    assert fit["class_probabilities"] == pytest.approx([0.44, 0.55, 0.01], abs=0.005)
    assert (len(fit["years_used"]), fit["warnings"]) == (50, [])
