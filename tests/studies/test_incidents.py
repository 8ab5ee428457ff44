import json
import tomllib

import geopandas as gpd
import hillside
import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import gis_risk
from gis_risk.cli import app
from gis_risk.studies.fit_incidents.fit import estimate_spread, poisson_interval

CRS = hillside.true_metres().to_string()
XS = {"A": -120, "B": 0, "C": 120}
FACE_HA = 20 * 30 * 0.75 / 1e4


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """Three like cuts, with H = 30 m and l_ch = 40 m."""
    folder = tmp_path_factory.mktemp("scene")
    slopes = [hillside.slope(x, slope_id=name, kind="cut") for name, x in XS.items()]
    hillside.assess(folder, slopes=slopes).write(folder / "result.gpkg")
    return folder


def fit(scene, file, *words):
    start = ["fit", "incidents", file, "--result", scene / "result.gpkg", "--years", "2001-2010", "--crs", CRS]
    text = CliRunner().invoke(app, [str(word) for word in (*start, *words)], catch_exceptions=False).stdout
    return json.loads(text) if "--json" in words else text


def table(folder, rows):
    (folder / "i.csv").write_text("\n".join(["Easting,Northing,Date,Type,Volume", *rows]), encoding="utf-8")
    return folder / "i.csv"


def test_a_slope_that_keeps_failing_rises(scene, tmp_path):
    file = table(tmp_path, ["120,30,25/03/2004,cut,-"] * 5 + ["0,30,2005,cut,Minor"])
    outputs = ["-o", tmp_path / "k.toml", "--slopes-out", tmp_path / "s.gpkg"]
    assert "kinds fitted" in fit(scene, file, "--all-recorded", "cut", "--spread", 1, *outputs)
    hazard = tomllib.loads((tmp_path / "k.toml").read_text())["kinds"]["cut"]["hazard"]
    assert hazard["f_per_face_ha"] == pytest.approx(6 / (10 * 3 * FACE_HA), rel=0.06)
    roads = hillside.layer([hillside.road()])
    again = gis_risk.assess(roads, tmp_path / "s.gpkg", scene / "dem.tif", settings=tmp_path / "k.toml").slopes
    # Each expects 2 in 10 years, so an exponential prior gives 0.2 × (1 + n) / 3.
    assert again.f_failure.tolist() == pytest.approx([0.2 / 3, 0.4 / 3, 1.2 / 3], rel=0.01)
    assert again["rank"].tolist() == [3, 2, 1]
    assert set(again.failure_source) == {"column"}


def test_slides_that_missed_the_road_are_allowed_for(scene, tmp_path):
    file = table(tmp_path, ["0,30,2004-03-25,cut,<2"] * 6 + ["0,30,2004-03-25,cut,Big"] * 6)
    answer = fit(scene, file, "--volume", "big=100", "--json")
    # Lu's eq. 8: log10(40 / 30) is 0.484 deviations above the median for 1 m³, and 0.572 below it for 100 m³.
    small, large = 6 / 0.314, 6 / 0.716
    hazard = answer["settings"]["kinds"]["cut"]["hazard"]
    assert [size["volume_m3"] for size in hazard["sizes"]] == [1, 100]
    assert hazard["sizes"][0]["share"] == pytest.approx(small / (small + large), rel=0.03)
    assert hazard["f_per_face_ha"] == pytest.approx((small + large) / (10 * 3 * FACE_HA), rel=0.08)
    assert answer["kinds"][0]["predicted_fitted"] == pytest.approx(1.2, rel=2e-3)


def test_every_row_is_tied_or_explained(scene, tmp_path):
    rows = ["0,30,2004,Soil,", "120,7,-,Soil,", "-105,0,2004,Soil,", "0,200,2004,Soil,", "0,30,1990,Soil,"]
    file = table(tmp_path, [*rows, ",,2004,Soil,", "0,30,2004,Wall,"])
    answer = fit(scene, file, "--kind", "soil=cut", "--within", 4, "--json")
    assert [(one["slope_id"], one["tied_by"]) for one in answer["tied"]] == [
        ("B", "slope"),
        ("C", "path"),
        ("A", "road"),
    ]
    assert answer["left_out"] == {
        "no slope near": [5],
        "outside the years": [6],
        "no position": [7],
        "another kind": [8],
    }


def test_points_in_another_crs_on_slopes_of_no_kind(tmp_path):
    hillside.assess(tmp_path).write(tmp_path / "result.gpkg")
    points = gpd.GeoDataFrame({"when": ["2003-01-02"] * 3}, geometry=[shapely.Point(0, 30)] * 3, crs=CRS)
    points.to_crs(4326).to_file(tmp_path / "p.gpkg")
    words = ["--crs", "EPSG:4326", "--column", "date=when", "--all-recorded", "*", "-o", tmp_path / "k.toml"]
    fit(tmp_path, tmp_path / "p.gpkg", *words)
    assert gis_risk.Settings.load(tmp_path / "k.toml").hazard.f_failure == pytest.approx(0.3)


def test_the_spread_is_recovered():
    random = np.random.default_rng(1)
    expected = random.uniform(0.2, 3, 20_000)
    n = random.poisson(expected * random.gamma(4, 1 / 4, len(expected)))
    assert estimate_spread(n, expected) == pytest.approx(0.5, rel=0.05)
    assert estimate_spread(np.full(50, 2), np.full(50, 2.0)) == 0
    assert poisson_interval(0) == pytest.approx((0, -np.log(0.05)))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--years 1950-1960", "i.csv: no incident fits a slope .1 outside the years"),
        ("--years 2010-2001", "first year and then the last"),
        ("--column date=when", "no column when"),
        ("--kind cut=cutt", "Did you mean cut"),
    ],
)
def test_bad_input(scene, tmp_path, words, message):
    with pytest.raises(gis_risk.InputError, match=message):
        fit(scene, table(tmp_path, ["0,30,2004,cut,1"]), *words.split())


def test_the_result_is_never_replaced(scene, tmp_path):
    with pytest.raises(gis_risk.InputError, match="is an input"):
        fit(scene, table(tmp_path, ["0,30,2004,cut,1"]), "--slopes-out", scene / "result.gpkg", "--overwrite")


@pytest.mark.parametrize("hazard", [{}, {"rain_location_mm": 100}, {"p_failure_by_class": [0.01, 0.02, 0.03]}])
def test_a_kind_with_no_incident_keeps_its_frequency_and_stays_assumed(tmp_path, hazard):
    slopes = [hillside.slope(-120, kind="cut"), hillside.slope(0), hillside.slope(120, kind="rock")]
    before = hillside.assess(tmp_path, slopes=slopes, settings={"hazard": hazard})
    before.write(tmp_path / "result.gpkg")
    fitted = fit(tmp_path, table(tmp_path, ["0,30,2005,,"] * 3), "--json", "-o", tmp_path / "k.toml")["settings"]
    assert tomllib.loads((tmp_path / "k.toml").read_text(encoding="utf-8")) == fitted
    after = hillside.assess(tmp_path, slopes=slopes, settings=fitted | {"hazard": hazard | fitted["hazard"]}).slopes
    assert after.f_reach[1] == pytest.approx(0.3, rel=1e-3) and "frequency" not in after.assumed[1]
    assert after.pll[[0, 2]].tolist() == pytest.approx(before.slopes.pll[[0, 2]].tolist(), rel=1e-3)
    assert after.assumed[[0, 2]].tolist() == before.slopes.assumed[[0, 2]].tolist()
