"""Registers with no outlines. The face is 30 m high for x < 100, and the ground is level beyond x = 120."""

import hillside
import numpy as np
import pandas as pd
import pytest
import shapely
from hillside import layer, road, slope

import gis_risk


def ground(x, y):
    return 500 + (hillside.cut(x, y) - 500) * np.interp(x, [100, 120], [1, 0])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    dem = hillside.dem(tmp_path_factory.mktemp("ground"), ground)

    def assess(slopes, line=((-200, 0), (200, 0))):
        return gis_risk.assess(layer([road(line, route="N 5", start_m=12000)]), slopes, dem, jobs=1)

    return assess


def test_points_lines_and_rows_get_the_face_above_their_stretch(run, tmp_path):
    drawn = run(layer([slope(-50, 40, bottom=4)])).slopes.iloc[0]
    shapes = [shapely.Point(-50, 0), shapely.Point(-50, 30), shapely.LineString([(-70, 5), (-30, 6)])]
    shaped = run(layer({"geometry": shape, "slope_id": f"0{i}", "owner": "state"} for i, shape in enumerate(shapes)))
    rows = [
        "Slope ID;Route;From;To;Side;owner",
        "00;N5;12K+130;12K+170;L;state",
        "01;N5;12+150;;;state",
        "02;N5;12170;12130;north;state",
    ]
    (tmp_path / "register.csv").write_text("\n".join(["Sites", "", *rows]))
    for result in (shaped, run(tmp_path / "register.csv")):
        result.write(tmp_path / "out.gpkg", overwrite=True)
        slopes = gis_risk.read_result(tmp_path / "out.gpkg").slopes
        assert slopes.slope_id.tolist() == ["00", "01", "02"] and set(slopes.owner) == {"state"}
        assert slopes.area_m2.tolist() == pytest.approx([1600] * 3, rel=0.03)
        assert slopes.pll.tolist() == pytest.approx([drawn.pll] * 3, rel=0.05)
        assert slopes.chainage_m.tolist() == pytest.approx([12150] * 3, abs=1)


def test_left_is_looking_up_the_chainage(run, tmp_path):
    (tmp_path / "register.csv").write_text("route,from_km,to_km,side\nN 5,12.2,12.24,left\nN 5,12.2,12.24,right")
    assert run(tmp_path / "register.csv", ((200, 0), (-200, 0))).slopes.status.tolist() == ["no_slope", "ok"]


def test_a_row_with_no_slope_or_no_road_is_unknown_and_stays_so(run, tmp_path):
    rows = ["route,from_m,to_m,side", "N 5,12350,12390,", "N 5,12100,12140,right", "N 6,0,50,", "N 5,12100,12140,"]
    (tmp_path / "register.csv").write_text("\n".join(rows))
    result = run(tmp_path / "register.csv")
    assert result.slopes.status.tolist() == ["no_slope", "no_slope", "bad_geometry", "ok"]
    assert result.slopes.pll.isna().tolist() == [True, True, True, False]
    assert "no slope above" in result.slopes.notes[0] and "match no road" in result.slopes.notes[2]
    assert result.segments.n_unassessed.tolist() == [0, 1, 0, 1]
    assert result.impacts.slope_id.tolist() == ["4"]
    assert run(result.slopes).slopes.status.tolist() == result.slopes.status.tolist()


def test_a_register_of_another_place_is_refused(run):
    with pytest.raises(gis_risk.InputError, match="on every row, no road is near it"):
        run(layer([{"geometry": shapely.Point(0, 900)}]))


def test_each_part_of_a_shape_is_a_site_and_the_gap_between_is_not(run):
    points = shapely.MultiPoint([(-150, 6), (-50, 6)])
    lines = shapely.MultiLineString([[(-190, 6), (-150, 6)], [(-110, 6), (-70, 6)]])
    slopes = run(layer([{"geometry": points}, {"geometry": lines}])).slopes
    assert slopes.area_m2.tolist() == pytest.approx([2 * 40 * 40] * 2, rel=0.03)


def test_a_line_across_the_start_of_a_ring_road_keeps_both_halves(tmp_path):
    def arc(radius, first, last):
        angle = np.linspace(first, last, 73)
        return (radius * np.column_stack([np.cos(angle), np.sin(angle)])).round(6)

    def hill(x, y):
        return hillside.cut(x, 100 - np.hypot(x, y))

    line = {"geometry": shapely.LineString(arc(94, -0.4, 0.4))}
    slopes = hillside.assess(tmp_path, [road(arc(100, 0, 2 * np.pi))], [line], hill).slopes
    assert slopes.area_m2[0] == pytest.approx(0.4 * (96**2 - 56**2), rel=0.05)


def test_a_range_past_the_end_of_its_route_says_how_much_is_left_out(run):
    notes = run(pd.DataFrame({"route": "N 5", "from_m": [11700, 12000], "to_m": 12040})).slopes.notes
    assert "300 m of its range is on no road" in notes[0] and "no road" not in notes[1]


def test_a_site_by_a_tunnel_says_that_it_was_moved(tmp_path):
    roads = [road(((-200, 0), (0, 0)), tunnel="no"), road(((0, 0), (200, 0)), tunnel="yes")]
    sites = [{"geometry": shapely.Point(60, 11)}, {"geometry": shapely.Point(-60, 11)}]
    notes = hillside.assess(tmp_path, roads, sites).slopes.notes
    assert "open road 61 m away" in notes[0] and "tunnel" not in notes[1]


def test_ground_that_the_dem_lacks_is_noted(tmp_path):
    def clipped(x, y):
        return np.where(y > np.select([x < -50, x < 50], [70, 25], 5), np.nan, hillside.cut(x, y))

    sites = [{"geometry": shapely.Point(x, 0)} for x in (-100, 0, 100)]
    notes = hillside.assess(tmp_path, slopes=sites, ground=clipped).slopes.notes
    assert notes.str.contains("no data for some of the ground").tolist() == [False, True, True]


def test_kilometres_with_no_unit_are_not_taken_for_metres(tmp_path):
    roads, dem = layer([road(((-200, 0), (60_000, 0)), route="A", start_m=0)]), hillside.dem(tmp_path)
    posts = pd.DataFrame({"route": "A", "chainage": [0.12, 0.25, 42.3]})
    with pytest.raises(gis_risk.InputError, match="chainage_unit"):
        gis_risk.assess(roads, posts, dem)
    slopes = gis_risk.assess(roads, posts, dem, settings={"input": {"chainage_unit": "km"}}).slopes
    assert slopes.chainage_m[:2].tolist() == pytest.approx([120, 250], abs=1)

    (tmp_path / "counts.csv").write_text("route,from,to,aadt\nA,0,25,900\nA,25,60,400")
    with pytest.raises(gis_risk.InputError, match="chainage_unit"):
        gis_risk.assess(roads, layer([slope()]), dem, counts=tmp_path / "counts.csv")


def test_a_warning_names_the_row_as_the_file_has_it(run, tmp_path):
    rows = ["Sites", "", "route,from_m,to_m,f_failure", "N 5,12100,12140,0.1", "", "N 5,12200,12240,often"]
    (tmp_path / "register.csv").write_text("\n".join(rows))
    assert any("'often' in row 6" in warning for warning in run(tmp_path / "register.csv").warnings)
