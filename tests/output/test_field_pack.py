import csv
import html
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree as Xml

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
from hillside import PLACE, road, slope
from printed import workbook
from pyproj import Geod

ROUTE, SLOPE = "=A<b>&amp;陡", "<img src=x>&\x0b1"
FORMAT_1 = Path(__file__).parents[1] / "format_1" / "result.gpkg"
FORM = (
    "hotspot_id slope_id condition measured_height_m works_seen works_date failure_date photo remarks inspector "
    "inspected_on"
)


@pytest.fixture(scope="module")
def saved(assess, tmp_path_factory):
    """Two places. The first has a slope of too small a share to lead, and one slope has no shape."""
    rates = {SLOPE: (-350, 0.06), "next": (-250, 0.03), "slight": (-280, 0.001), "lone": (350, 0.02)}
    slopes = [slope(x, slope_id=name, f_failure=rate) for name, (x, rate) in rates.items()]
    path = tmp_path_factory.mktemp("pack") / "risk.gpkg"
    assess([road([(-500, 0), (500, 0)], route=ROUTE)], [*slopes, {"geometry": None, "slope_id": "none"}]).write(path)
    return path


def metres_from(lon, lat, x, y):
    geod = Geod(ellps="WGS84")
    there = geod.fwd(*geod.fwd(*PLACE, 90, x)[:2], 0, y)[:2]
    return geod.inv(float(lon), float(lat), *there)[2]


@pytest.mark.parametrize(("name", "layer"), [("visit.gpx", "waypoints"), ("visit.KML", None)])
def test_waypoints_are_on_the_road_and_names_stay_text(command, saved, name, layer):
    assert command("export", saved, "--layer", "hotspots", "-o", name).code == 0
    places = gpd.read_file(name, layer=layer).rename(columns=str.lower)
    assert places["name"].tolist() == [f"H1 {ROUTE} 0+100 to 0+300", f"H2 {ROUTE} 0+800 to 0+900"]
    assert metres_from(places.geometry.x[1], places.geometry.y[1], 350, 0) < 11
    text = Xml.parse(name).findtext(".//{*}desc" if layer else ".//{*}description")
    if not layer:  # It is HTML.
        assert "<img" not in text and "<b>" not in text
        assert {style.text for style in Xml.parse(name).findall(".//{*}BalloonStyle/{*}text")} == {"$[description]"}
        text = html.unescape(text)
    assert "Slopes: <img src=x>& 1 66%, next 33%." in text and "provisional" in text


@pytest.fixture
def pack(command, saved, tmp_path):
    assert command("export", saved, "--layer", "hotspots", "-o", "pack.gpkg").code == 0
    return tmp_path / "pack.gpkg"


def test_each_leading_slope_has_a_blank_form_on_it(pack):
    forms, slopes = (gpd.read_file(pack, layer=name) for name in ("inspections", "leading_slopes"))
    assert list(forms) == [*FORM.split(), "geometry"]
    assert forms[["hotspot_id", "slope_id"]].to_numpy().tolist() == [["H1", SLOPE], ["H1", "next"], ["H2", "lone"]]
    assert forms[FORM.split()[2:]].isna().all(axis=None)
    assert forms.within(slopes).all()
    assert slopes.share.tolist() == pytest.approx([60 / 91, 30 / 91, 1], abs=0.005)
    types = dict(zip(FORM.split(), pyogrio.read_info(pack, layer="inspections")["ogr_types"], strict=True))
    assert (types["measured_height_m"], types["inspected_on"], types["photo"]) == ("OFTReal", "OFTDate", "OFTString")


def test_only_a_blank_pack_is_replaced(command, saved, pack):
    assert command("export", saved, "-o", pack, "--top", 1, "--overwrite").code == 0
    assert gpd.read_file(pack, layer="hotspots").hotspot_id.tolist() == ["H1"]
    forms = gpd.read_file(pack, layer="inspections")
    forms.assign(remarks=["wet", None]).to_file(pack, layer="inspections")
    before = pack.read_bytes()
    assert "holds 1 inspection from the field" in command("export", saved, "-o", pack, "--overwrite").err
    assert pack.read_bytes() == before


def test_a_pack_that_is_open_is_not_replaced(command, saved, pack):
    with closing(sqlite3.connect(pack)) as db:
        db.executescript("PRAGMA journal_mode = WAL; SELECT * FROM inspections")  # As QGIS opens it.
        assert "has it open" in command("export", saved, "-o", pack, "--overwrite").err


def test_no_result_is_ever_replaced_by_a_pack(command, saved):
    before = saved.read_bytes()
    other = Path(shutil.copy(saved, "other.gpkg"))
    assert "is an input" in command("export", saved, "-o", saved, "--overwrite").err
    assert "no part of a field pack" in command("export", saved, "-o", other, "--overwrite").err
    assert saved.read_bytes() == other.read_bytes() == before


def test_only_hotspots_go_to_the_field(command, saved):
    assert "--layer hotspots" in command("export", saved, "--layer", "slopes", "-o", "a.gpx").err
    assert command("export", saved, "--top", 0, "-o", "a.gpx").code == 2


def test_every_sheet_has_coordinates_and_new_ones_come_last(command, saved):
    assert command("export", saved, "--layer", "hotspots", "--top", 1, "-o", "a.xlsx").code == 0
    tables = workbook("a.xlsx")
    assert list(tables) == ["Segments", "Slopes", "Assumptions", "Hotspots"]
    assert tables["Segments"][0][-2:] == tables["Slopes"][0][-2:] == ["Longitude (°)", "Latitude (°)"]
    assert metres_from(*tables["Segments"][1][-2:], -350, 0) < 0.2
    of_slope = {row[1]: row[-2:] for row in tables["Slopes"]}
    assert metres_from(*of_slope["lone"], 350, 29) < 0.2 and of_slope["none"] == ["", ""]
    assert [row[1] for row in tables["Hotspots"]] == ["Hotspot", "H1"]


def test_a_csv_file_of_hotspots_has_no_formula(command, saved):
    assert command("export", saved, "--layer", "hotspots", "--top", 5, "-o", "a.csv").code == 0
    first, second = csv.DictReader(Path("a.csv").read_text(encoding="utf-8-sig").split("\n"))
    assert first["Name"] == f"'{ROUTE} 0+100 to 0+300"
    assert metres_from(second["Longitude (°)"], second["Latitude (°)"], 350, 0) < 11


def test_a_result_of_the_first_release_gets_hotspots_and_is_not_changed(command):
    old = Path(shutil.copy(FORMAT_1, "old.gpkg"))
    assert command("export", old, "--layer", "hotspots", "-o", "a.csv").code == 0
    total = pyogrio.read_dataframe(old, "risk_slopes").pll.sum()
    assert pd.read_csv("a.csv")["Potential loss of life (per year)"].sum() == pytest.approx(total)
    assert command("export", old, "-o", "pack.gpkg").code == 0
    assert command("explain", old, "H1").out.startswith("Hotspot H1: R7 ")
    assert old.read_bytes() == FORMAT_1.read_bytes()
