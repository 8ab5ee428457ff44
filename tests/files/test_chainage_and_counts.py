"""Chainage as authorities keep it, and counts joined to it. The road is 400 m long, with slopes at x = -150 and 50."""

import hillside
import numpy as np
import pytest
import shapely
import xlsxwriter
from hillside import layer, road, slope

import gis_risk

WEST, EAST = [(-200, 0), (0, 0)], [(0, 0), (200, 0)]
SLOPES = [slope(-150), slope(50)]


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    return hillside.dem(tmp_path_factory.mktemp("ground"), cell=2.0)


@pytest.fixture(scope="module")
def run(ground):
    def assess(roads, table=None, **settings):
        roads = layer(roads) if isinstance(roads, list) else roads
        return gis_risk.assess(roads, layer(SLOPES), ground, counts=table, settings=settings, jobs=1)

    return assess


def at_the_slopes(network, column):
    """A value of the roads' vertices, at the foot of each slope."""
    vertices = network.routes.vertices.sort_values("x", kind="stable")
    return np.interp([-150, 50], vertices.x, vertices[column])


@pytest.mark.parametrize(
    ("columns", "unit", "chainages"),
    [
        ({"start_m": "21K+500"}, None, [21550, 21750]),
        ({"start_m": "21+500", "end_m": "21+900"}, "km", [21550, 21750]),
        ({"FROM_KM": 21.5, "TO_KM": 21.94}, None, [21555, 21775]),
        ({"start_m": "21,5"}, "km", [21550, 21750]),
        ({"start_mi": 10}, None, [16143.44, 16343.44]),
        ({"start_m": 900, "end_m": 500}, None, [850, 650]),
        ({"end_m": 900}, None, [550, 750]),
    ],
)
def test_chainage_from_columns(ground, columns, unit, chainages):
    network = hillside.network([road(**columns)], ground, input={"chainage_unit": unit})
    assert at_the_slopes(network, "chainage_m") == pytest.approx(chainages, abs=0.5)


def test_stretched_features_make_one_run_of_round_segments(run):
    result = run([road(WEST, route="A", start_m=0, end_m=260), road(EAST[::-1], route="A", start_m=400, end_m=260)])
    assert result.segments.from_m.tolist() == pytest.approx([0, 100, 200, 300])
    assert result.slopes.chainage_m.tolist() == pytest.approx([65, 295], abs=0.5)


@pytest.mark.parametrize("ends", [{}, {"end_m": 21.7}])
def test_kilometres_are_not_taken_for_metres(run, ends):
    with pytest.raises(gis_risk.InputError, match='chainage_unit to "km"'):
        run([road(WEST, route="A", start_m=21.5, **ends), road(EAST, route="A", start_m=21.7)])


@pytest.mark.filterwarnings("ignore:Measured", "ignore:.*M values")
@pytest.mark.parametrize(
    ("measures", "chainages"),
    [
        ((5000, 5250, 5400), [5062.5, 5287.5]),
        ((5, 5.2, 5.4), [5050, 5250]),
        ((0, 0, 0), [50, 250]),
        ((0, 400, 10), [50, 250]),
    ],
)
def test_chainage_from_m_values(run, tmp_path, measures, chainages):
    roads = layer([road([(-200, 0), (0, 0), (200, 0)])], "EPSG:32632")
    points = ", ".join(f"{x} {y} {m}" for (x, y), m in zip(roads.geometry[0].coords, measures, strict=True))
    roads.geometry = [shapely.from_wkt(f"LINESTRING M ({points})")]
    roads.to_file(tmp_path / "roads.gpkg", use_arrow=True, geometry_type="Unknown")
    assert run(tmp_path / "roads.gpkg").slopes.chainage_m.tolist() == pytest.approx(chainages, abs=0.5)


ROADS = [road(WEST, road_id="007", route="N 5", start_m=21000, aadt=1000), road(EAST, road_id="8", route="N 5")]


@pytest.fixture
def daily(ground, tmp_path):
    """The vehicles a day that a table gives the road at each slope, in thousands, and the warnings."""

    def joined(text, encoding="utf-8"):
        (tmp_path / "counts.csv").write_bytes(text.encode(encoding))
        network = hillside.network(ROADS, ground, tmp_path / "counts.csv")
        stretches = network.stretches.iloc[network.stretch_at(at_the_slopes(network, "at_m"))]
        return (stretches.aadt * stretches.flow_share / 1000).tolist(), " ".join(one.text for one in network.cautions)

    return joined


@pytest.fixture(scope="module")
def daily_by_risk(run):
    """The same from a whole run, as each slope's risk over its risk with a thousand a day."""
    thousand = run(ROADS).slopes.pll

    def joined(table, **settings):
        result = run(ROADS, table, **settings)
        return (result.slopes.pll / thousand).round(6).tolist(), " ".join(result.warnings)

    return joined


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('road_id,aadt\n007,"12,300"\n8,500', "utf-8"),
        ("Counts, 2024; all roads\r\n\r\nROAD ID;AADT (veh/day);\r\n7;12300,0;\r\n;;\r\n8;500;\r\n", "utf-8-sig"),
        ("Route\tFrom (km)\tTo (km)\tAADT\nn5\t21,0\t21,1\t12 300\nN-5\t21,1\t21,4\t500\n", "utf-16"),
        ("route|from|to|aadt|Bemerkung\nN 5|21K+100|21K+000|12300|Süd\nN 5|21+100||500|\n", "cp1252"),
    ],
)
def test_counts_in_any_dress(daily, text, encoding):
    assert daily(text, encoding)[0] == [12.3, 0.5]


def test_a_range_cuts_through_a_feature_and_the_rest_keeps_its_own(daily_by_risk, tmp_path):
    (tmp_path / "counts.csv").write_text("route,from_m,to_m,aadt\nN 5,21053,21300,4000")
    # The first slope's three paths cross at 21,043, 21,050 and 21,057 m.
    assert daily_by_risk(tmp_path / "counts.csv")[0] == [pytest.approx(2, rel=0.01), 4]


def test_a_workbook(daily_by_risk, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "counts.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Read me")
        sheet = book.add_worksheet("Counts")
        for number, row in {1: ["Traffic"], 3: ["Abschnitt", "DTV"], 4: [7, 12300], 6: ["8", "500"], 7: [9, 1]}.items():
            sheet.write_row(number, 1, row)
    counts, warnings = daily_by_risk(tmp_path / "counts.xlsx", counts={"road_id": "Abschnitt", "aadt": "DTV"})
    assert counts == [12.3, 0.5]
    assert "1 row matched no road: 9 in row 8" in warnings


def test_rows_that_cannot_be_used_are_reported_and_change_nothing(daily_by_risk, tmp_path):
    text = "route,from_m,to_m,aadt\nN 5,0,500,9\nN 6,,,9\nN 5,?,21400,9\nN 5,21000,21400,none"
    (tmp_path / "counts.csv").write_text(text)
    counts, warnings = daily_by_risk(tmp_path / "counts.csv")
    assert counts == [1, 1]
    assert "3 rows matched no road" in warnings and "'none' in row 5" in warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("road_id,aadt\n8,500\n8,600", "rows 2, 3 give the same piece of 8"),
        ("road_id,aadt\n8,12,300", "row 2 has more cells"),
        ("road_id,count\n8,500", "no column aadt"),
        ("road_id,aadt,AADT\n8,1,2", "more than one column"),
        ("road_id,aadt\n99,500", "none of its rows matches"),
        ("route,from,to,aadt\nN 5,21.0,21.4,500", "chainage_unit"),
        ("a,b\n1,2", "no row of it is a header"),
        ("road_id,aadt\n", "no rows"),
        ("", "no row of it is a header"),
    ],
)
def test_a_table_that_cannot_be_used(daily, text, words):
    with pytest.raises(gis_risk.InputError, match=f"counts.csv.*{words}"):
        daily(text)


@pytest.mark.parametrize(
    "text",
    [
        "route,Direction,aadt\nN 5,EB,1500\nN 5,WB,1500",
        "route,Richtung,aadt\nN 5,1,1800\nN 5,2,1200",
        "route,dir,aadt\nN 5,E,1500\nN 5,W,1500\nN 5,Both,3000",
        "route,dir,lane,aadt\nN 5,E,1,750\nN 5,E,2,750\nN 5,W,1,1500",
        "road_id,direction,aadt\n7,+,1500\n7,-,1500\n8,,3000",
    ],
)
def test_directions_and_lanes_add_up(daily, text):
    assert daily(text)[0] == [3, 3]


def test_equal_counts_that_may_be_two_halves(daily):
    with pytest.raises(gis_risk.InputError, match="same count, but differ in Heading"):
        daily("route,Heading,aadt\nN 5,up,1500\nN 5,down,1500")
    assert "only one direction is counted" in daily("route,direction,aadt\nN 5,E,1500")[1]
