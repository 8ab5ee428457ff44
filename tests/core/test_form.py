"""The settings as a form: what it offers, what it makes of typed text, and what saving leaves alone."""

import tomllib
from pathlib import Path

import pytest

from gis_risk import Settings
from gis_risk.io.columns import COLUMNS
from gis_risk.settings import labels
from gis_risk.settings.boxes import box_at
from gis_risk.settings.draft import Draft
from gis_risk.settings.form import form
from gis_risk.settings.template import tables, template

ROOT = Path(__file__).parents[2]
FORM = form()
SAMPLE = (ROOT / "sample_data" / "settings.toml").read_text(encoding="utf-8")
FLEET = ("traffic", "fleet")


@pytest.fixture
def saved(tmp_path):
    def save(text, *edits):
        (tmp_path / "a.toml").write_bytes(text.encode() if isinstance(text, str) else text)
        draft = Draft(tmp_path / "a.toml", edits)
        assert draft.problems() == []
        return draft.text(tmp_path)

    return save


def comments(text):
    return sorted(line[line.rindex("#") :] for line in text.splitlines() if "#" in line)


def test_every_setting_has_a_box_with_its_help_on_a_page_that_is_listed():
    boxes = {".".join(box["keys"]): box for page in FORM["pages"].values() for box in page["boxes"]}
    in_tables = {f"{name}.{key}" for name, table in tables().items() for key in table.model_fields}
    assert boxes.keys() == in_tables | {"basis", "ratings"}
    assert all(box["help"] for box in boxes.values())
    assert sorted([*sum(FORM["topics"].values(), []), "basis"]) == sorted(Settings.model_fields)
    assert (boxes["traffic.speed_kmh"]["label"], boxes["traffic.speed_kmh"]["unit"]) == ("Speed", "km/h")
    assert "such as A1; A2." in boxes["roads.assess_routes"]["help"]
    assert not [name for name, box in boxes.items() if "{" in box["help"]]
    assert {name for name in labels.LABELS if "." in name} | set(labels.DECISIVE) <= boxes.keys()


def test_no_bare_name_of_a_setting_is_a_column_of_a_result():
    assert FORM["names"]["repair_per_event"] == ["Repair of each landslide"]
    assert not FORM["names"].keys() & COLUMNS.keys()


@pytest.mark.parametrize("table", ["kinds", "road_classes"])
def test_a_kind_or_a_class_is_offered_just_what_it_may_have(table):
    offered = {tuple(box["keys"]) for page in FORM["pages"][table]["pages"].values() for box in page["boxes"]}
    built_in = {keys[2:]: typed for keys, typed in Draft(None).built_in() if keys[1] in ("cut", "primary")}
    tried = [keys for keys in built_in if box_at((table, "x", *keys)) and built_in[keys] not in ("worked out", [], "")]
    assert len(tried) > 5
    for keys in tried:
        assert (Draft(None, [((table, "x", *keys), built_in[keys])]).problems() == []) == (keys in offered), keys


@pytest.mark.parametrize("path", [*sorted(ROOT.glob("sample_data/*.toml")), *ROOT.glob("tests/format_1/*.toml")])
def test_typing_what_a_file_shows_into_a_new_one_gives_the_same_settings(path, tmp_path):
    (tmp_path / "new.toml").write_text(Draft(None, [(("basis",), ""), *Draft(path).typed()]).text(tmp_path))
    assert Settings.load(tmp_path / "new.toml").model_dump() == Settings.load(path).model_dump()


def test_only_the_changed_value_changes(saved):
    assert saved(SAMPLE) == SAMPLE
    assert saved(SAMPLE, (("consequence", "vulnerability_hit"), "0.4")) == SAMPLE.replace("hit = 0.5", "hit = 0.4")
    periods = [["4", "18", "50"], ["12", "11", "60"], ["8", "1", "70"]]
    assert saved(SAMPLE, (("traffic", "periods"), periods)) == SAMPLE.replace("flow_vph = 10", "flow_vph = 11")
    on_windows = SAMPLE.replace("\n", "\r\n")
    assert saved(on_windows.encode("utf-16"), (("segments", "length_m"), "50")) == on_windows.replace("= 100", "= 50")


@pytest.mark.parametrize(
    ("keys", "typed", "value"),
    [
        (("consequence", "vulnerability_hit"), "", None),
        (("economy",), False, None),
        (("uncertainty",), True, {}),
        (("basis",), "records", "records"),
        (("traffic", "periods"), [], None),
        (("traffic", "periods"), [["24", "5", "60"]], [{"hours": 24, "flow_vph": 5, "speed_kmh": 60}]),
        (
            FLEET,
            [["bus", "1", "9", "8", "no"]],
            [{"name": "bus", "share": 1, "length_m": 9, "occupants": 8, "train": False}],
        ),
        (("economy", "value_of_life"), "3 000 000", 3e6),
        (("roads", "assess_routes"), "CG-1, 7", ["CG-1", "7"]),
        (("roads", "assess_routes"), 'Pass, "old"; # 7', ['Pass, "old"', "# 7"]),
        (("hazard", "rain_classes_mm"), "100; 2e2", [100, 200]),
        (("consequence", "casualties"), [["3", "8", ""]], {"dead": 3, "injured": 8}),
        (("ratings",), [["state", "very poor", "4"], ["state", "1", "0.5"]], {"state": {"very poor": 4, "1": 0.5}}),
        (("kinds", "cut no. 1", "hazard", "f_failure"), "0.01", 0.01),
        (("road_classes", "primary", "traffic", "aadt"), "8000", 8000),
    ],
)
@pytest.mark.parametrize("text", [SAMPLE, template()], ids=["sample", "template"])
def test_a_change_is_saved_and_every_comment_stays(saved, text, keys, typed, value):
    new = saved(text, (keys, typed))
    found = tomllib.loads(new)
    for key in keys:
        found = found.get(key)
    assert found == value
    assert [comment for comment in comments(new) if comment != '# 7"]'] == comments(text)


@pytest.mark.parametrize(
    "text",
    [
        "traffic.aadt = 5 # counted\nhazard.f_failure = 0.1\ntraffic.speed_kmh = 9",
        "traffic = { aadt = 5, speed_kmh = 9 } # counted",
        "[traffic]\naadt = 5 # counted\nspeed_kmh = 9\n[hazard]\n[[traffic.fleet]]\nname = 'a'\nshare = 1\n"
        "length_m = 4\noccupants = 1\n",
    ],
)
def test_any_layout_of_a_file_can_be_changed(saved, text):
    new = saved(text, (("traffic", "aadt"), ""), (FLEET, [["a", "1", "4", "2", ""], ["b", "3", "5", "6", ""]]))
    fleet = [
        {"name": "a", "share": 1, "length_m": 4, "occupants": 2},
        {"name": "b", "share": 3, "length_m": 5, "occupants": 6},
    ]
    assert tomllib.loads(new)["traffic"] == {"speed_kmh": 9, "fleet": fleet}
    assert "# counted" in new


def test_prices_stay_on_without_their_last_value_and_an_emptied_kind_goes(saved):
    text = "economy.currency = 'USD'\n[kinds.rock.hazard]\nf_failure = 1\n"
    new = tomllib.loads(saved(text, (("economy", "currency"), ""), (("kinds", "rock", "hazard", "f_failure"), "")))
    assert new["economy"] == {} and not new.get("kinds")


@pytest.mark.parametrize(
    ("keys", "typed", "where", "words"),
    [
        (("traffic", "aadt"), "1,200", ("traffic", "aadt"), "1,200 is not a number here"),
        (("traffic", "aadt"), "-1", ("traffic", "aadt"), "It should be greater than 0."),
        (("traffic", "aadt"), "nan", ("traffic", "aadt"), "finite"),
        (("hazard", "rain_classes_mm"), "0,5", ("hazard", "rain_classes_mm"), "0,5 is not a number"),
        (FLEET, [["car", "1", "", "2", ""]], FLEET, "Row 1, Length: this must be given."),
        (("traffic", "periods"), [["4", "1", "50"]], ("traffic",), "sum to 4, and must sum to 24"),
        (("ratings",), [["a", "b", "1"], ["a", "b", "2"]], ("ratings",), "Row 2 repeats b."),
        (("kinds", "x", "hazard", "f_failure"), "-1", ("kinds", "x", "hazard", "f_failure"), "greater than or equal"),
    ],
)
def test_a_problem_is_placed_at_its_box(keys, typed, where, words):
    (problem,) = Draft(None, [(keys, typed)]).problems()
    assert problem.keys == where and words in problem.text


def test_a_misspelt_key_is_reported_and_can_be_removed(tmp_path, saved):
    (tmp_path / "b.toml").write_text("[traffic]\nadt = 5\n")
    (problem,) = Draft(tmp_path / "b.toml").problems()
    assert problem.is_unknown and "Did you mean aadt?" in problem.text
    assert saved("[traffic]\nadt = 5\n", (problem.keys, False)) == "[traffic]\n"


def test_an_empty_box_stands_for_what_a_run_would_use():
    on_records = dict(Draft(None, [(("traffic", "speed_kmh"), "35")]).built_in())
    assert on_records["road_classes", "primary", "traffic", "aadt"] == "8900"
    assert on_records["road_classes", "primary", "traffic", "speed_kmh"] == "35"
    assert dict(Draft(None, [(("segments", "length_m"), "50")]).built_in())["segments", "length_m"] == "100"
    assert on_records["kinds", "fill", "economy", "closure_days"] == "worked out"  # Rebuilding takes longer.
    assert on_records["consequence", "vulnerability_hit"] == "worked out"
    assert dict(Draft(None, [(("basis",), "papers")]).built_in())["consequence", "vulnerability_hit"] == "1"


def test_a_raster_is_still_found_from_a_copy_in_another_folder(tmp_path):
    (tmp_path / "a.toml").write_text("hazard.susceptibility = 'map.tif'")
    moved = tomllib.loads(Draft(tmp_path / "a.toml").text(tmp_path / "other"))
    assert moved["hazard"]["susceptibility"] == str(tmp_path / "map.tif")
