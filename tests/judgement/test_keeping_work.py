import pandas as pd
import pytest

import gis_risk


@pytest.fixture
def judged(run, tmp_path):
    visits = pd.DataFrame({"slope_id": ["B"], "condition": ["poor"], "inspected_on": ["2026-05-04"]})
    run(("A", "failure_factor", 0.5), inspections=visits).write(tmp_path / "r.gpkg")
    visits.to_csv(tmp_path / "visits.csv", index=False)
    return tmp_path / "r.gpkg"


def test_overwriting_loses_no_work_unless_that_is_asked_for(judged, folder, command):
    afresh = ["run", folder / "corridor.gpkg", "--dem", folder / "dem.tif", "-o", "r.gpkg", "--overwrite", "--jobs", 1]
    before = judged.read_bytes()
    assert "it holds 1 override and 1 inspection, which" in command(*afresh).err
    refusal = command(*afresh, "--inspections", "visits.csv").err
    assert "it holds 1 override, which" in refusal and "--previous r.gpkg" in refusal
    assert judged.read_bytes() == before

    assert command("run", "--previous", "r.gpkg", "--without", "overrides", *afresh[4:]).code == 0
    assert "it holds 1 inspection" in command(*afresh, "--inspections", "visits.csv").err  # It has a past by now.
    assert command(*afresh, "--discard-work").code == 0
    assert gis_risk.read_result(judged).inspections is None


def test_python_loses_no_work_either_unless_that_is_asked_for(judged, run):
    before = judged.read_bytes()
    with pytest.raises(gis_risk.InputError, match=r"it holds 1 override and 1 inspection, which .* discard_work=True"):
        run().write(judged, overwrite=True)
    with pytest.raises(gis_risk.InputError, match="it holds 1 inspection, which"):
        run(("A", "failure_factor", 0.25)).write(judged, overwrite=True)
    assert judged.read_bytes() == before

    run().write(judged, overwrite=True, discard_work=True)
    assert gis_risk.read_result(judged).overrides is None


def test_python_may_correct_an_override_but_not_forget_the_earlier_years(run, tmp_path):
    path = tmp_path / "r.gpkg"
    run(("A", "failure_factor", 0.5)).write(path)
    run(("A", "failure_factor", 0.25)).write(path, overwrite=True)
    gis_risk.assess(previous=path, jobs=1).write(path, overwrite=True)
    assert gis_risk.read_result(path).overrides.value.tolist() == ["0.25"]
    with pytest.raises(gis_risk.InputError, match="it holds 1 override, which"):
        run(("B", "failure_factor", 2)).write(path, overwrite=True)


@pytest.fixture
def years(run, tmp_path):
    """Three results, each made from the one before with one more override."""
    paths = [tmp_path / f"{year}.gpkg" for year in (1, 2, 3)]
    run(("A", "failure_factor", 0.5)).write(paths[0])
    for earlier, path, row in zip(paths, paths[1:], ("B,failure_factor,2", "B,reach_factor,0.5"), strict=False):
        (tmp_path / "new.csv").write_text(f"slope_id,field,value,reason\n{row},seen on site\n")
        gis_risk.assess(previous=earlier, overrides=tmp_path / "new.csv", jobs=1).write(path)
    (tmp_path / "new.csv").write_text("slope_id,field,value,reason\nA,reach_factor,0.1,a new wall\n")
    return paths


def test_an_earlier_year_does_not_replace_a_later_one(years, command, tmp_path):
    first, second, third = years
    before = third.read_bytes()
    for result, n_lost in (
        (gis_risk.assess(previous=first, jobs=1), "2 overrides"),
        (gis_risk.assess(previous=first, overrides=tmp_path / "new.csv", jobs=1), "2 overrides"),
        (gis_risk.assess(previous=second, jobs=1), "1 override"),
        (gis_risk.read_result(second), "1 override"),
    ):
        with pytest.raises(gis_risk.InputError, match=f"it holds {n_lost}, which"):
            result.write(third, overwrite=True)
    refused = command("run", "--previous", first, "--overrides", "new.csv", "-o", third, "--overwrite")
    assert "it holds 2 overrides, which" in refused.err
    assert third.read_bytes() == before


@pytest.mark.parametrize("in_python", [False, True])
def test_a_year_may_be_run_again_with_a_corrected_table(years, command, tmp_path, in_python):
    _, second, third = years
    if in_python:
        gis_risk.assess(previous=second, overrides=tmp_path / "new.csv", jobs=1).write(third, overwrite=True)
    else:
        assert command("run", "--previous", second, "--overrides", "new.csv", "-o", third, "--overwrite").code == 0
    overrides = gis_risk.read_result(third).overrides
    assert sorted(overrides.slope_id + " " + overrides.field) == [
        "A failure_factor",
        "A reach_factor",
        "B failure_factor",
    ]


def test_python_may_leave_behind_those_of_the_previous_result_itself(judged):
    gis_risk.assess(previous=judged, without=["inspections"], jobs=1).write(judged, overwrite=True)
    assert gis_risk.read_result(judged).inspections is None


def test_a_study_of_another_result_does_not_replace_them(judged, run, command, tmp_path):
    run().write(tmp_path / "other.gpkg")
    before = judged.read_bytes()
    for study in (
        ["storm", "other.gpkg", "--rain", 100],
        ["compare", "other.gpkg", "other.gpkg"],
        ["plan", "other.gpkg", "--measures", "none.csv", "--budget", 1],
    ):
        assert "it holds 1 override and 1 inspection" in command(*study, "-o", "r.gpkg", "--overwrite").err
    assert judged.read_bytes() == before
    assert command("storm", "r.gpkg", "--rain", 100, "-o", "r.gpkg", "--overwrite").code == 0


def test_the_workbook_ends_with_overrides_and_inspections(judged, command):
    command("export", "r.gpkg", "-o", "r.xlsx")
    book = pd.read_excel("r.xlsx", sheet_name=None, engine="calamine", dtype=str)
    assert list(book) == ["Segments", "Slopes", "Assumptions", "Hotspots", "Overrides", "Inspections"]
    assert list(book["Overrides"].iloc[0, :4]) == ["A", "failure_factor", "0.5", "seen on site"]
    assert "poor" in list(book["Inspections"].iloc[0])
