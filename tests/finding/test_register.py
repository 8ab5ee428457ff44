"""Registers with no outlines. The face is 30 m high for x < 100, and the ground is level beyond x = 120."""

import hillside
import numpy as np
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
        return gis_risk.assess(layer([road(line, route="N 5", start_m=12000)]), slopes, dem)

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
