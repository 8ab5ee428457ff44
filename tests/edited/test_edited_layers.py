"""A result that its owner has worked on, in the commands that read it."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from printed import workbook

import gis_risk
from gis_risk.io.catalogue import LAYERS
from gis_risk.result import read_as_computed

FORMAT_1 = Path(__file__).parents[1] / "format_1" / "result.gpkg"
PLAN = ("plan", "risk.gpkg", "--measures", "measures.csv", "--budget", 1e6, "-o", "risk.gpkg", "--overwrite")
DEARER = ("--set", "economy.value_of_life=3e6")
EDITS = {
    "renamed": "ALTER TABLE {table} RENAME COLUMN {column} TO mine",
    "dropped": "ALTER TABLE {table} DROP COLUMN {column}",
    "typed": "UPDATE {table} SET {column} = {column} IS NOT 1 WHERE fid = (SELECT min(2, max(fid)) FROM {table})",
    "now text": "ALTER TABLE {table} DROP COLUMN {column}; ALTER TABLE {table} ADD {column} TEXT DEFAULT 'high'",
    "new row": "INSERT INTO {table} (fid) VALUES (NULL)",
    "deleted row": "DELETE FROM {table} WHERE fid = (SELECT min(2, max(fid)) FROM {table})",
}


def rows(path, query):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(query).fetchall()


def words(text):
    return " ".join(text.split())


@pytest.fixture(scope="module")
def before(original):
    return gis_risk.read_result(original)


def test_an_untouched_result_shows_no_edit(before):
    assert before.edit_warnings == []


@pytest.mark.parametrize("edit", EDITS)
def test_commands_get_what_was_computed_in_every_layer(edited, before, edit):
    last = {name: layer.names.split()[-1] for name, layer in LAYERS.items() if name in before.layers}
    path = edited(";".join(EDITS[edit].format(table=f"risk_{name}", column=last[name]) for name in last))
    after = read_as_computed(path)
    for name, layer in before.layers.items():
        assert_frame_equal(
            after.layers[name][layer.columns.drop("geometry", errors="ignore")],
            pd.DataFrame(layer).drop(columns="geometry", errors="ignore"),
        )
    assert sorted(warning.split()[0] for warning in after.edit_warnings) == sorted(f"risk_{name}" for name in last)


def test_a_typed_class_changes_no_sheet_or_report_and_is_exported_beside_ours(command, edited, original, before):
    edited("UPDATE risk_slopes SET risk_class = 'Very high', pll = 9 WHERE slope_id = 'B'")
    warning, sheet = command("explain", "risk.gpkg", "B").out.split("\n", 1)
    assert "risk_class, pll changed in 1 row (B)" in warning
    assert sheet == command("explain", original, "B").out

    assert "risk_slopes was edited" in command("report", "risk.gpkg", "-o", "page.html").out
    page = Path("page.html").read_text(encoding="utf-8")
    assert "risk_slopes was edited" in page and "Very high" not in page

    assert "risk_slopes was edited" in command("export", "risk.gpkg", "-o", "out.csv", "--layer", "slopes").out
    row = pd.read_csv("out.csv").set_index("Slope").loc["B"]
    computed = before.slopes.risk_class[1]
    assert (row["Risk class"], row.risk_class_edited, row.pll_edited) == (computed, "Very high", 9)


def test_a_fit_is_not_moved_by_deleted_rows(command, edited, original, before):
    edited("DELETE FROM risk_slopes WHERE slope_id = 'A'; DELETE FROM risk_segments")
    x, y = before.slopes.geometry[1].centroid.coords[0]
    Path("slides.csv").write_text(f"x,y,date\n{x},{y},2001-05-17\n")
    fit = ("fit", "incidents", "slides.csv", "--years", "2000-2009", "--crs", "EPSG:32632", "--json", "--result")
    untouched, after = (json.loads(command(*fit, path).out) for path in (original, "risk.gpkg"))
    assert "1 row (A) deleted" in " ".join(after.pop("warnings"))
    assert after == {name: value for name, value in untouched.items() if name != "warnings"}


def test_the_api_gives_and_writes_the_layers_as_edited(edited, tmp_path):
    path = edited("UPDATE risk_slopes SET kind = 'rock'; INSERT INTO risk_slopes (slope_id) VALUES ('D')")
    gis_risk.read_result(path).write(tmp_path / "copy.gpkg")
    copy = gis_risk.read_result(tmp_path / "copy.gpkg")
    assert copy.slopes.kind.fillna("").tolist() == ["rock", "rock", "rock", ""]
    assert "kind changed in 3 rows (A, B, C); 1 row (D) added" in copy.warnings[-1]


def test_an_edit_in_python_is_told_as_well(original, tmp_path):
    result = gis_risk.read_result(original)
    result.slopes.loc[1, "geometry"] = result.slopes.geometry[1].buffer(1)
    result.write(tmp_path / "copy.gpkg")
    assert "geometry changed in 1 row (B)" in gis_risk.read_result(tmp_path / "copy.gpkg").warnings[-1]


@pytest.mark.parametrize("prices", [(), DEARER])
def test_a_plan_keeps_the_users_fields_in_every_layer_with_their_types(command, edited, before, prices):
    fields = {"seen": ("DATE", "'2024-05-17'"), "photo": ("BLOB", "x'ffd800'"), "asset": ("INTEGER", 2**60 + 1)}
    fields |= {"done": ("BOOLEAN", 1), "remark": ("TEXT", "'007'"), "no_photo": ("BLOB", "NULL")}
    fields |= {"no_date": ("DATE", "NULL"), "no_text": ("TEXT", "NULL")}
    tables = [f"risk_{name}" for name in before.layers if name != "plan_curve"]
    script = "ALTER TABLE {0} ADD {1} {2}; UPDATE {0} SET {1} = {3} WHERE fid = 2"
    path = edited(";".join(script.format(table, name, *fields[name]) for table in tables for name in fields))

    def held():
        values = [rows(path, f"SELECT {', '.join(fields)} FROM {table} LIMIT 2") for table in tables]
        types = [rows(path, f"SELECT name, type FROM pragma_table_info('{table}')")[-len(fields) :] for table in tables]
        return values, types

    typed = held()
    assert command(*PLAN, *prices).code == 0
    assert held() == typed
    assert gis_risk.read_result(path).edit_warnings == []


def test_a_new_price_obeys_plan_measure_and_keeps_every_edit(command, edited, before):
    path = edited(
        """ALTER TABLE risk_slopes ADD plan_measure TEXT; ALTER TABLE risk_slopes DROP COLUMN owner;
        UPDATE risk_slopes SET plan_measure = 'exclude', height_m = 44 WHERE slope_id = 'B';
        UPDATE risk_slopes SET geom = (SELECT geom FROM risk_slopes WHERE fid = 2) WHERE slope_id = 'A';
        DELETE FROM risk_slopes WHERE slope_id = 'C';
        INSERT INTO risk_slopes (slope_id, geom) SELECT 'D', geom FROM risk_slopes WHERE fid = 2"""
    )
    done = command(*PLAN, *DEARER)
    assert "height_m, geometry changed in 2 rows (B, A); 1 row (D) added; 1 row (C) deleted" in words(done.out)
    after = gis_risk.read_result(path)
    assert after.plan.decision.tolist() == ["chosen", "excluded", "unknown"]
    slopes = after.slopes
    assert (slopes.slope_id.tolist(), slopes.plan_measure[1], slopes.height_m[1]) == (["A", "B", "D"], "exclude", 44)
    assert slopes.geometry.geom_equals(before.slopes.geometry[1]).all() and "owner" not in slopes
    assert slopes.loss_life[1] == pytest.approx(3 * before.slopes.loss_life[1])


def test_a_measure_typed_in_the_plan_is_reported_and_set_aside(command, edited):
    path = edited("UPDATE risk_plan SET measure = 'Tunnel' WHERE slope_id = 'B'")
    event = json.loads(command(*PLAN, "--progress", "json").out.splitlines()[-1])
    assert "measure changed in 1 row (B)" in event["summary"]["warnings"][-1] and "--commit" in event["text"]
    assert rows(path, "SELECT measure, measure_edited FROM risk_plan WHERE slope_id = 'B'") == [("Wall", "Tunnel")]


def test_a_field_with_the_name_of_a_column_that_the_run_lacked_is_still_the_users(edited):
    slopes = read_as_computed(edited("ALTER TABLE risk_slopes ADD pll_p05 TEXT DEFAULT 'mine'")).slopes
    assert "pll_p05" not in slopes and set(slopes.pll_p05_input) == {"mine"}


def test_a_field_named_geometry_is_kept_beside_the_shapes(edited):
    script = "ALTER TABLE {} ADD geometry TEXT DEFAULT 'convex'"
    result = read_as_computed(edited(";".join(map(script.format, ["risk_slopes", "risk_fn"]))))
    assert set(result.slopes.geometry_input) == set(result.fn.geometry_input) == {"convex"}
    assert result.edit_warnings == []


def test_an_index_on_an_added_field_does_not_stop_a_new_result(edited, before):
    path = edited(
        "ALTER TABLE risk_slopes ADD seen TEXT; CREATE INDEX by_seen ON risk_slopes (seen);"
        "CREATE INDEX by_kind ON risk_slopes (kind)"
    )
    before.write(path, overwrite=True)
    assert rows(path, "SELECT name FROM sqlite_master WHERE name GLOB 'by_*'") == [("by_kind",)]


def test_a_name_in_capitals_is_no_edit(edited):
    assert read_as_computed(edited("ALTER TABLE risk_slopes RENAME pll TO PLL")).edit_warnings == []


def test_a_photo_is_exported_as_its_size(command, edited):
    edited("ALTER TABLE risk_slopes ADD photo BLOB; UPDATE risk_slopes SET photo = x'ffd8ff' WHERE slope_id = 'A'")
    assert command("export", "risk.gpkg", "-o", "out.xlsx").code == 0
    sheet = workbook("out.xlsx")["Slopes"]
    assert [row[sheet[0].index("photo")] for row in sheet[1:]] == ["(3 bytes, in the result)", "", ""]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("ALTER TABLE risk_slopes RENAME slope_id TO id", "risk_slopes has no column slope_id"),
        ("DELETE FROM risk_run WHERE fid = 1", "risk_run was edited, and has no name format_version"),
    ],
)
def test_rows_that_cannot_be_told_apart_are_refused(edited, script, cause):
    with pytest.raises(gis_risk.InputError, match=f"risk.gpkg: {cause}"):
        gis_risk.read_result(edited(script))


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("ALTER TABLE risk_segments RENAME pll TO deaths", "risk_segments .*no column pll"),
        ("UPDATE risk_segments SET risk_class = 'High'", "'High' in its column risk_class is no class"),
        ("UPDATE risk_slopes SET risk_class = 'alarp', fn_ratio = 2", "no longer classed as unacceptable"),
        ("INSERT INTO risk_segments (segment_id) VALUES ('new')", "risk_segments .*has no n_slopes"),
        ("DELETE FROM risk_slopes WHERE fid = 2", "slopes were added, removed or renamed"),
        ("DELETE FROM risk_impacts WHERE fid = 1", "no impact_id 1, which risk_shares names"),
        ("UPDATE risk_slopes SET pll = 1 WHERE fid = 1", "risk_slopes .*no longer adds up"),
        ("UPDATE risk_run SET value = 'a lot' WHERE name = 'plan.budget'", "plan.budget can't be read"),
    ],
)
def test_an_edited_result_of_format_1_is_refused_by_cause(edited, script, cause):
    with pytest.raises(gis_risk.InputError, match=cause):
        read_as_computed(edited(script, FORMAT_1))
