import datetime

import pytest
from hillside import layer, road, slope

import gis_risk


def saved(result, folder):
    result.write(folder / "out.gpkg")
    return gis_risk.read_result(folder / "out.gpkg")


def test_columns_come_through_to_the_file(assess, tmp_path):
    theirs = {"Owner": "Région Süd 山", "asset no": 2**60 + 1, "walled": True, 'a "b"': 1.5}
    theirs["seen"] = datetime.datetime(2020, 5, 17, 9, 30)
    found = saved(assess(slopes=[slope(**theirs)]), tmp_path).slopes
    assert {name: found[name][0] for name in theirs} == theirs


def test_a_clash_is_renamed_in_any_letter_case(assess, tmp_path):
    theirs = {"Status": "inspected", "height_m": 99.0, "rank": 7, "fid": 41, "geom": "wedge", "GEOMETRY": "planar"}
    found = saved(assess(slopes=[slope(**theirs)]), tmp_path).slopes.iloc[0]
    assert {name: found[f"{name}_input"] for name in theirs} == theirs
    assert (found.status, found["rank"], found.height_m) == ("ok", 1, pytest.approx(30, abs=1))


def test_a_column_that_clashes_with_nothing_keeps_its_name(assess):
    found = assess(slopes=[slope(notes="first", notes_input="second")]).slopes.iloc[0]
    assert (found.notes_input, found.notes_input_input) == ("second", "first")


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


def test_a_column_of_mixed_types_is_written_as_text(assess, tmp_path):
    found = saved(assess(slopes=[slope(-50, code=17), slope(50, code="17b"), slope(90, code=None)]), tmp_path).slopes
    assert found.code.fillna("").tolist() == ["17", "17b", ""]


def test_a_second_geometry_column_is_written_as_text(dem, tmp_path):
    slopes = layer([slope()])
    slopes["middle"] = slopes.centroid
    assert saved(gis_risk.assess(layer([road()]), slopes, dem), tmp_path).slopes.middle[0] == "POINT (0 29)"


def test_the_callers_frames_and_their_index_play_no_part(dem):
    roads, slopes = layer([road()]), layer([slope(-50, owner="a"), slope(900, owner="b")]).set_axis([5, 5])
    before = slopes.copy()
    found = gis_risk.assess(roads, slopes, dem).slopes
    assert found.set_index("owner").status.to_dict() == {"a": "ok", "b": "no_dem"}
    assert slopes.equals(before)
