import datetime

import pytest
from hillside import layer, road, slope

import gis_risk

PLAIN = {"Owner": "Région Süd 山", "asset no": 2**60 + 1, "walled": True, 'a "b"': 1.5}
PLAIN["seen"] = datetime.datetime(2020, 5, 17, 9, 30)
CLASHING = {"Status": "inspected", "height_m": 99.0, "rank": 7, "fid": 41, "geom": "wedge", "GEOMETRY": "planar"}


@pytest.fixture(scope="module")
def saved(dem, tmp_path_factory):
    """Slopes with every kind of awkward column, as they come back from a file. The first is the worst."""
    theirs = PLAIN | CLASHING | {"notes": "first", "notes_input": "second"}
    rows = [(0, 0.1, 17), (50, 0.01, "17b"), (90, 0.01, None)]
    slopes = layer(slope(x, f_failure=f_failure, code=code, **theirs) for x, f_failure, code in rows)
    slopes["middle"] = slopes.centroid
    path = tmp_path_factory.mktemp("columns") / "out.gpkg"
    gis_risk.assess(layer([road()]), slopes, dem, jobs=1).write(path)
    return gis_risk.read_result(path).slopes


def test_columns_come_through_to_the_file(saved):
    assert {name: saved[name][0] for name in PLAIN} == PLAIN


def test_a_clash_is_renamed_in_any_letter_case(saved):
    found = saved.iloc[0]
    assert {name: found[f"{name}_input"] for name in CLASHING} == CLASHING
    assert (found.status, found["rank"], found.height_m) == ("ok", 1, pytest.approx(30, abs=1))


def test_a_column_that_clashes_with_nothing_keeps_its_name(saved):
    assert (saved.notes_input[0], saved.notes_input_input[0]) == ("second", "first")


def test_a_clashing_column_is_kept_whatever_its_values(assess):
    """Otherwise the file would no longer say which heights were surveyed."""
    slopes = [slope(-50, height_m=32.0, status="ok", notes=None), slope(50, height_m=None, status="ok", notes=None)]
    found = assess(slopes=slopes, columns={"height_m": "height_m"}).slopes
    assert found.height_m_input.fillna(0).tolist() == [32, 0]
    assert {"status_input", "notes_input"} <= set(found)


def test_an_input_column_that_we_repeat_is_not_doubled(assess):
    roads, slopes = [road(Route="A", road_id=7)], [slope(SLOPE_ID=12, kind="rock", f_failure=0.01)]
    result = assess(roads, slopes, segments={"by": "feature"})
    assert [name for name in [*result.slopes, *result.segments] if name.endswith("_input")] == []
    assert (result.slopes.slope_id[0], result.segments.route[0], result.segments.road_id[0]) == ("12", "A", "7")


def test_a_repeated_id_is_made_unique_and_the_original_kept(assess):
    found = assess(slopes=[slope(-50, slope_id="s"), slope(50, slope_id="s")]).slopes
    assert (found.slope_id.tolist(), found.slope_id_input.tolist()) == (["s", "s~2"], ["s", "s"])


def test_a_column_of_mixed_types_is_written_as_text(saved):
    assert saved.code.fillna("").tolist() == ["17", "17b", ""]


def test_a_second_geometry_column_is_written_as_text(saved):
    assert saved.middle[0] == "POINT (0 29)"


def test_the_callers_frames_and_their_index_play_no_part(dem):
    roads, slopes = layer([road()]), layer([slope(-50, owner="a"), slope(900, owner="b")]).set_axis([5, 5])
    before = slopes.copy()
    found = gis_risk.assess(roads, slopes, dem).slopes
    assert found.set_index("owner").status.to_dict() == {"a": "ok", "b": "no_dem"}
    assert slopes.equals(before)
