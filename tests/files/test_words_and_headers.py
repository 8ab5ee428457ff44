"""A word or a header is not taken for another, and a damaged table loses no rows in silence."""

import zipfile

import pytest
import xlsxwriter
from hillside import dem, layer, road, slope
from pyproj import CRS

from gis_risk import InputError, read_result
from gis_risk.io.cells.tables import read_table
from gis_risk.io.inputs.counts import read_counts
from gis_risk.io.inputs.incidents import Reading, read_incidents
from gis_risk.io.inputs.posts import read_posts
from gis_risk.io.inputs.ratings import with_ratings
from gis_risk.io.inputs.register import ranges_of, read_register
from gis_risk.io.inputs.roads import clean_roads
from gis_risk.io.vector.layers import Layer
from gis_risk.settings import Settings
from gis_risk.studies.fit_rainfall.record import RainOptions, read_maxima
from gis_risk.studies.fit_runout.inventory import InventoryOptions, read_inventory
from gis_risk.studies.plan.measures import read_measures

SETTINGS = Settings()


@pytest.fixture
def table(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text, "utf-8")
        return tmp_path / "table.csv"

    return save


def roads_with(column, cells):
    warnings = []
    features = layer([road(**{column: cell}) for cell in cells])
    return clean_roads(Layer("roads", "", features, warnings), SETTINGS, warnings)[0], " ".join(warnings)


@pytest.mark.parametrize(("column", "at_risk"), [("tunnel", False), ("bridge", False), ("assess", True)])
def test_yes_no_and_nothing_in_other_words(column, at_risk):
    roads, warnings = roads_with(column, ["Oui", "SI\u0301", "1.0", "Ｎｏ", "否", "FALSCH", "NULL", "#N/A", None])
    assert roads[column].tolist() == [True] * 3 + [False] * 3 + [at_risk] * 3
    assert not warnings


@pytest.mark.parametrize(("column", "at_risk"), [("tunnel", False), ("bridge", False), ("assess", True)])
@pytest.mark.parametrize("cells", [["planned", "kein"], [1, 2], [1, -1]])
def test_an_unknown_word_or_code_removes_no_risk(column, at_risk, cells):
    roads, warnings = roads_with(column, cells)
    assert roads[column].tolist() == [at_risk] * 2
    assert f"column {column} has 2 values" in warnings


def test_minus_one_alone_is_a_databases_yes():
    assert roads_with("tunnel", [-1, 0])[0].tunnel.tolist() == [True, False]


def test_a_detour_of_no_time_is_named():
    assert "detour_min is 0" in roads_with("detour_min", [20, 0])[1]
    assert not roads_with("detour_min", [20, None])[1]


def test_words_for_kinds_of_bridge():
    assert roads_with("bridge", ["viaduct", "ford"])[0].bridge.tolist() == [True, False]


def test_null_is_not_the_name_of_a_route():
    assert roads_with("route", ["<Null>", "B1"])[0].route.isna().tolist() == [True, False]


@pytest.mark.parametrize("column", ["AADT_2023", "DTV", "SpeedLimit", "IS_TUNNEL"])
def test_a_column_of_the_roads_that_looks_meant_for_us_is_named(column):
    assert f"did not use {column}" in roads_with(column, [50])[1]


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("cost_per_m", "70", "cost_per_m", 70),
        ("Cost (£/m)", "70", "cost_per_m", 70),
        ("Cost per m² [CHF]", "70", "cost_per_m2", 70),
        ("COST_USD", '"7,000"', "cost", 7000),
    ],
)
def test_a_price_is_charged_once(table, header, cell, name, value):
    read = read_measures(table(f"measure,{header},life_years,reach_factor\nNet,{cell},20,0.5"), SETTINGS.input)
    costs = read.table[["cost", "cost_per_m", "cost_per_m2"]].iloc[0]
    assert costs[costs > 0].to_dict() == {name: value}


@pytest.mark.parametrize("header", ["Cost (k€)", "Price", "Cost per ft", "Maintenance", "cost_per_m3"])
def test_money_that_would_count_as_nothing_is_refused(table, header):
    with pytest.raises(InputError, match="column") as refusal:
        read_measures(table(f"measure,cost_per_m,{header},life_years,reach_factor\nNet,5,70,20,0.5"), SETTINGS.input)
    assert header in str(refusal.value)


@pytest.mark.parametrize(
    ("columns", "cells", "is_share"),
    [
        ("cost,upkeep", "9000,0.02", True),
        ("cost_per_m,upkeep", "7,0.05", True),
        ("cost_per_m,upkeep_per_m", "700,0.02", True),
        ("cost,upkeep", "9000,0", False),
        ("cost_per_m2,upkeep_per_m2", "30,0.5", False),
    ],
)
def test_an_upkeep_that_looks_like_a_share_is_named(table, columns, cells, is_share):
    read = read_measures(table(f"measure,{columns},life_years,reach_factor\nNet,{cells},20,0.5"), SETTINGS.input)
    assert any("upkeep in row 2" in warning for warning in read.warnings) == is_share


def test_a_rated_column_in_two_spellings_is_one(table):
    path = table("column,value,factor\nDrains,clear,1\nDRAINS,blocked,3")
    assert with_ratings(SETTINGS, path, []).ratings == {"Drains": {"clear": 1, "blocked": 3}}


def test_two_currencies(table):
    path = table("measure,Cost (GBP),Upkeep (£/year),life_years,reach_factor\nNet,5,70,20,0.5")
    assert "no conversion" in read_measures(path, SETTINGS.input, "EUR").warnings[0]
    with pytest.raises(InputError, match="different currencies"):
        read_measures(table(path.read_text("utf-8").replace("£", "€")), SETTINGS.input)


@pytest.mark.parametrize(
    ("ends", "cells", "ends_m"),
    [("Start,End [km]", "4.2,4.5", [4200, 4500]), ("from_mi,to", "2,3", [3218.688, 4828.032])],
)
def test_one_end_of_a_range_has_the_unit_of_the_other(table, ends, cells, ends_m):
    ranges = ranges_of(read_register(table(f"route,{ends}\nA,{cells}"), SETTINGS), SETTINGS)
    assert ranges[["from_m", "to_m"]].iloc[0].tolist() == pytest.approx(ends_m)


@pytest.mark.parametrize(
    ("ends", "cells", "words"),
    [("BMP,EMP", "4,5", "BMP, EMP"), ("from_km,Bis", "4,5", "Bis"), ("from,to", "4K+200,4.5", "only one end")],
)
def test_a_range_that_would_be_misplaced_is_refused(table, ends, cells, words):
    with pytest.raises(InputError, match=words):
        read_counts(table(f"route,{ends},aadt\nA,{cells},900"), SETTINGS)


@pytest.mark.parametrize("ends", ["from,to", "from_m,to_m"])
@pytest.mark.parametrize("cells", ["13+060,300", "K13+060,+300", "1K+200,900", "13+060,0"])
def test_a_shortened_end_is_not_a_place_in_the_first_kilometre(table, ends, cells):
    with pytest.raises(InputError, match="row 2 runs from"):
        read_counts(table(f"route,{ends},aadt\nA,{cells},900"), SETTINGS)


@pytest.mark.parametrize(
    ("ends", "cells", "ends_m"),
    [
        ("from,to", "0+060,300", [60, 300]),
        ("from,to", "900,1+200", [900, 1200]),
        ("from,to", "13+060,0+300", [13060, 300]),
        ("from_km,to_km", "12+500,13", [12500, 13000]),
        ("from_km,to_km", "1+200,0.9", [1200, 900]),
    ],
)
def test_ends_in_two_styles_that_are_clear(table, ends, cells, ends_m):
    rows = read_counts(table(f"route,{ends},aadt\nA,{cells},900"), SETTINGS).rows
    assert rows[["from_m", "to_m"]].iloc[0].tolist() == pytest.approx(ends_m)


def test_rows_with_no_count_are_named(table):
    (warning,) = read_counts(table("route,aadt\nA,\nB,900\nC,"), SETTINGS).warnings
    assert "aadt is empty in 2 rows" in warning and "2, 4" in warning


@pytest.mark.parametrize("other", ["7,5", "5.150.592"])
def test_a_dot_is_not_taken_as_decimal_beside_a_decimal_comma(table, other):
    with pytest.raises(InputError, match="could be 12.3 or 12300"):
        read_counts(table(f"route;from_m;to_m;aadt;other\nA;12.300;12.900;900;{other}"), SETTINGS)


def test_a_total_is_no_incident(table):
    path, warnings = table("date,x,y,volume\n2001-05-20,500100,5150000,12\nTotal,,,12"), []
    incidents = read_incidents(path, Reading(crs="EPSG:32632"), CRS(32632), SETTINGS.input, warnings)
    assert incidents.volume_m3.tolist() == [12]
    assert "left out: 3" in warnings[0]


def test_unused_columns_of_counts_are_named(table):
    (warning,) = read_counts(table("route,Od,Do,aadt\nA,4,5,900"), SETTINGS).warnings
    assert "Od, Do" in warning and "runs to the ends of its route" in warning


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ('A,1,"steep\nB,2,wet\nC,3,dry', "row 2 has a quote"),
        ('A,1,dry\nB,2,"steep', "row 3 has a quote"),
        ('A,1,"steep\nB,2,wet\nC,3,a pipe of 6"\nD,4,dry', "row 2 has a quote"),
        ('A,1,"\nB,2,"\nC,3,dry', "row 2 has a quote"),
        ('A,1,dry\nB,"2,"wet, steep"', "row 3 has a quote"),
        ("A,1,dry\nB,2\0\0\0\0", "zero bytes"),
        ("A,1,dry\naadt,route,remark\n2,B,wet", "two tables"),
    ],
)
def test_a_table_that_would_lose_rows_is_refused(table, rows, words):
    with pytest.raises(InputError, match=words):
        read_table(table(f"route,aadt,remark\n{rows}"), ["route", "aadt"], SETTINGS.input, [])


def test_quotes_and_line_breaks_in_a_remark_are_no_damage(table):
    path = table('route,aadt,remark\nA,1,"wet,\nsince 2019"\nB,2,a 6" pipe\nC,3,"Big" cut\nD,4,"wet, steep" \n')
    remarks = read_table(path, ["route", "aadt"], SETTINGS.input, []).remark
    assert remarks.tolist() == ["wet,\nsince 2019", 'a 6" pipe', "Big cut", "wet, steep "]


def test_a_last_row_that_stops_early_is_reported(table):
    warnings = []
    read_table(table("route,aadt,remark\nA,1200,dry\nB,12"), ["route", "aadt"], SETTINGS.input, warnings)
    assert "last row, 3, stops early" in warnings[0]


@pytest.fixture
def workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "measures.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["measure", "cost", "cost_per_m", "life_years", "reach_factor"])
        sheet.write_row(1, 0, ["Net", None, 5, 20, 0.5])
        sheet.write_formula(1, 1, "=1/0", value="#DIV/0!")
    return tmp_path / "measures.xlsx"


def test_a_failed_formula_is_not_a_cost_of_nothing(workbook):
    with pytest.raises(InputError, match="cost in row 2 is '#DIV/0!'"):
        read_measures(workbook, SETTINGS.input)


def test_a_damaged_workbook_is_refused(workbook):
    with zipfile.ZipFile(workbook) as archive:
        start = archive.getinfo("xl/worksheets/sheet1.xml").header_offset + 250
    whole = workbook.read_bytes()
    for damaged in (whole[: len(whole) // 2], whole[:start] + bytes(20) + whole[start + 20 :]):
        workbook.write_bytes(damaged)
        with pytest.raises(InputError, match="can't be read as a spreadsheet"):
            read_measures(workbook, SETTINGS.input)


@pytest.mark.parametrize("header", ["Rain (mm/h)", "Rain (0.01 in)"])
def test_rain_in_a_unit_that_is_no_plain_depth_is_refused(table, header):
    with pytest.raises(InputError, match="--rain-unit"):
        read_maxima(table(f"year,{header}\n2001,80\n2002,95"), RainOptions(), SETTINGS.input)


def test_a_runout_with_no_unit_beside_a_height_in_feet_is_reported(table):
    inventory = read_inventory(table("H (ft),L,Volume (m3)\n100,200,500"), InventoryOptions(), SETTINGS.input)
    assert "states a unit, and L doesn't" in inventory.warnings[0]


@pytest.mark.parametrize("units", [",mi,mi,veh/day,mph", "-,[mi],,-,(mph)", "Units,miles,miles,,mph"])
def test_a_row_of_units_under_the_header(table, units):
    counts = read_counts(table(f"route,from,to,aadt,speed\n{units}\nA,100,160,900,50\n"), SETTINGS)
    assert counts.rows[["from_m", "to_m", "aadt", "speed_kmh"]].values.tolist() == [
        pytest.approx([160_934.4, 257_495.04, 900, 80.4672])
    ]
    assert not counts.warnings


def test_a_row_of_units_may_repeat_the_header_or_be_of_no_use(table):
    assert read_counts(table("route,from_km,to_km,aadt\n,km,km,\nA,1,2,9\n"), SETTINGS).rows.to_m.tolist() == [2000]
    with pytest.raises(InputError, match="thousands"):
        read_counts(table("route,aadt\n,thousands\nA,9\n"), SETTINGS)


def test_a_first_row_with_no_numbers_is_still_a_row(table):
    rows = read_table(table("slope_id,size,height\nA,m,unknown\nB,s,12\n"), ["slope_id"], SETTINGS.input, [])
    assert rows.slope_id.tolist() == ["A", "B"]


@pytest.mark.parametrize("ends", ["Ch 1+200,Ch. 1+260", "km 1.2,KM 1.26", "CH1200,CH1260", "PK 1+200,PK1.26"])
def test_a_word_before_a_chainage(table, ends):
    ranges = ranges_of(read_register(table(f"route,from,to\nA,{ends}\n"), SETTINGS), SETTINGS)
    assert [ranges.from_m[0], ranges.to_m[0]] == pytest.approx([1200, 1260])


def test_ch_does_not_make_kilometres_metres(table):
    with pytest.raises(InputError, match="chainage_unit"):
        ranges_of(read_register(table("route,from,to\nA,Ch 1.2,Ch 1.26\n"), SETTINGS), SETTINGS)


@pytest.mark.parametrize("ends", ["Km inicial,Km final", "PR1,PR2", "km pocz,km kon"])
def test_a_counts_range_in_another_language_is_not_the_whole_route(table, ends):
    with pytest.raises(InputError, match="seems to be given by"):
        read_counts(table(f"route,{ends},aadt\nA,1.5,3.2,900\n"), SETTINGS)


def test_a_run_shows_the_warnings_about_its_ratings(command, tmp_path):
    (tmp_path / "ratings.csv").write_bytes("column,value,factor,weight\nstate,médiocre,2,5\n".encode("cp1252"))
    layer([road()]).to_file("corridor.gpkg", layer="roads")
    layer([slope(state="médiocre")]).to_file("corridor.gpkg", layer="slopes")
    done = command("run", "corridor.gpkg", "--dem", dem(tmp_path), "--ratings", "ratings.csv", "-o", "risk.gpkg")
    assert "was read as cp1252" in done.out
    assert "not used: weight" in " ".join(one.text for one in read_result("risk.gpkg").cautions)


def test_a_row_of_units_hides_no_rate_and_no_coordinate(table):
    path = table("route,from,f_failure,chainage,x,y\n,m,1/yr,km,m,m\nA,150,0.01,1.5,500000,5150000\n")
    assert read_register(path, SETTINGS).features.f_failure.tolist() == ["0.01"]
    posts = read_posts(path, CRS(32632), CRS(32632), SETTINGS).rows
    assert posts[["chainage_m", "x", "y"]].values.tolist() == [[1500, 500_000, 5_150_000]]
