import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

from gis_risk import InputError, Settings
from gis_risk.cli import app
from gis_risk.cli.fit_runout import AreaUnit, VolumeUnit
from gis_risk.settings.inputs import Input
from gis_risk.studies.fit_runout.fit import Line, cross_validate, fit_runout, travel_angles
from gis_risk.studies.fit_runout.inventory import AREA_UNITS, VOLUME_UNITS, InventoryOptions, read_inventory

AVALANCHES = Path(os.environ.get("GIS_RISK_DATA", "no such folder")) / "runout" / "Can_data.csv"


def slides(n):
    random = np.random.default_rng(3)
    area_m2, height_m = 10 ** random.uniform(1.5, 4.5, n), random.uniform(10, 200, n)
    volume_m3 = 0.3 * area_m2**1.2 * 10 ** random.normal(0, 0.1, n)
    length_m = height_m * volume_m3**0.05 * 10 ** random.normal(-0.1, 0.08, n)
    return pd.DataFrame({"H": height_m, "L": length_m, "volume_m3": volume_m3, "scar_m2": area_m2})


def fit(tmp_path, table, **options):
    table.to_csv(tmp_path / "slides.csv", index=False)
    return fit_runout(read_inventory(tmp_path / "slides.csv", InventoryOptions(**options), Input()))


def test_known_laws_come_back_and_beat_the_default(tmp_path):
    result = fit(tmp_path, table := slides(1500))
    assert [result[key] for key in ("volume_exponent", "intercept", "sigma")] == pytest.approx([0.05, -0.1, 0.08], 0.1)
    assert result["volume"] == pytest.approx({"coefficient": 0.3, "exponent": 1.2}, rel=0.05)
    assert result["max_volume_m3"] == pytest.approx(table.volume_m3.max())
    scores = result["cross_validation"]["runout"]
    assert scores["refit"] == pytest.approx({"bias": 0, "rmse": 0.08, "coverage": 0.9}, abs=0.02)
    assert scores["default"]["bias"] == pytest.approx(0.147 + 0.035 * np.log10(table.volume_m3).mean(), abs=0.01)
    assert result["warnings"] == []


def test_scores_are_of_rows_left_out():
    # Ten rows in ten folds is leave-one-out, whose errors have a closed form.
    x, y = np.random.default_rng(4).normal(size=(2, 10))
    line = stats.linregress(x, y)
    leverage = 1 / 10 + (x - x.mean()) ** 2 / (10 * x.var())
    errors = (line.slope * x + line.intercept - y) / (1 - leverage)
    assert cross_validate(x, y, Line(0, 0, 1))["refit"]["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))


def test_travel_angles():
    assert travel_angles(1 / np.tan(np.radians([0.5, 24.1, 25.9, 89.9]))) == [
        {"angle_deg": 1, "share": 0.25},
        {"angle_deg": 25, "share": 0.5},
        {"angle_deg": 89, "share": 0.25},
    ]


@pytest.mark.parametrize(
    ("header", "worth"),
    [
        *((f"Volume ({unit})", 1e6) for unit in ("million m³", "Mm3", "10^6 m3", "×10⁶ m³", "M m3")),
        ("V, 1000 m3", 1e3),
        ("vol_yd3", 0.764554858),
    ],
)
def test_a_header_gives_the_unit(tmp_path, header, worth):
    table = slides(12)
    given = table.assign(volume_m3=table.volume_m3 / worth, H=table.H / 0.3048)
    result = fit(tmp_path, given.rename(columns={"volume_m3": header, "H": "Height (ft)"}))
    assert result["intercept"] == pytest.approx(fit(tmp_path, table)["intercept"], rel=1e-4)


def test_millions_with_no_unit_are_refused_until_it_is_given(tmp_path):
    table = slides(12)
    table["Volume"] = table.pop("volume_m3") / 1e6
    with pytest.raises(InputError, match="--volume-unit million-m3"):
        fit(tmp_path, table)
    assert fit(tmp_path, table, volume_unit="million-m3")["max_volume_m3"] == pytest.approx(1e6 * table.Volume.max())
    assert (set(VolumeUnit), set(AreaUnit)) == (set(VOLUME_UNITS), set(AREA_UNITS))


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (slides(9), "too few slides. It has 9 rows"),
        (slides(12).drop(columns="L"), "no column of travel distances.*--length-column"),
        (slides(12).assign(H="high"), "too few slides.*'high' in row 2"),
        (slides(12).eval("scar_m2 = scar_m2 / 1e4"), "--area-unit"),
    ],
)
def test_unusable_tables(tmp_path, table, cause):
    with pytest.raises(InputError, match=f"slides.csv: .*{cause}"):
        fit(tmp_path, table)


def test_a_row_of_totals_is_no_slide(tmp_path):
    table = slides(12)
    table.loc["Total"] = table.sum()
    result = fit(tmp_path, table.reset_index())
    assert result["n_slides"] == 12
    assert "left out: 14" in result["warnings"][0]


def test_points_that_may_part_thousands_are_refused(tmp_path):
    with pytest.raises(InputError, match="could be 2.137 or 2137"):
        fit(tmp_path, slides(12).assign(volume_m3=["2.137", "850"] * 6))


def test_slides_of_one_size_give_a_runout_law_and_no_volume_law(tmp_path):
    result = fit(tmp_path, slides(12).assign(volume_m3=1000))
    assert (result["volume_exponent"], result["volume"]) == (0, None)
    assert "area-volume law is not refitted" in result["warnings"][-1]


def test_the_command_writes_settings_that_load(tmp_path):
    expected, toml, plot = fit(tmp_path, slides(30)), tmp_path / "fit.toml", tmp_path / "fit.svg"
    run = CliRunner().invoke(app, ["fit", "runout", str(tmp_path / "slides.csv"), "-o", str(toml), "--plot", str(plot)])
    assert toml.read_text() in run.stdout
    assert Settings.load(toml) == Settings(**expected["settings"])
    assert "Travel angles" in plot.read_text(encoding="utf-8")


@pytest.mark.skipif(not AVALANCHES.exists(), reason="GIS_RISK_DATA has no inventory")
def test_rock_avalanches_as_published():
    with pytest.raises(InputError, match="million-m3"):
        read_inventory(AVALANCHES, InventoryOptions(), Input())
    result = fit_runout(read_inventory(AVALANCHES, InventoryOptions(volume_unit="million-m3"), Input()))
    table = pd.read_csv(AVALANCHES, encoding="cp1252")
    line = stats.linregress(np.log10(table.Volume) + 6, np.log10(table.L / table.H))
    assert [result["volume_exponent"], result["intercept"]] == pytest.approx([line.slope, line.intercept], abs=1e-5)
