import json

import geopandas as gpd
import hillside
import numpy as np
import pandas as pd
import pytest

import gis_risk
from gis_risk import InputError
from gis_risk.io.inputs.overrides import read_overrides
from gis_risk.pipeline import assess_survey
from gis_risk.settings.inputs import Input
from gis_risk.survey.overridden import without_overrides

HEADER = "slope_id,field,value,reason,author,date\n"


def slopes_of(result):
    return result.slopes.set_index("slope_id")


def test_an_override_gives_what_the_same_value_in_the_register_gives(run, folder):
    settings = {"basis": "records", "columns": {"height_m": "h", "volume_m3": "v"}}
    register = gpd.read_file(folder / "corridor.gpkg", layer="slopes").assign(h=np.nan, v=np.nan)
    overrides = [("A", "Height", "120 ft"), ("B", "kind", "Rock"), ("B", "barrier_kj", "0.5 MJ"), ("C", "volume", 90)]
    result = run(*overrides, slopes=register, settings=settings)
    typed = register.assign(h=[36.576, None, None], kind=["cut", "rock", "cut"], barrier_kj=[None, 500, None])
    wanted = run(slopes=typed.assign(v=[None, None, 90]), settings=settings)
    assert list(result.slopes.process) == ["slide", "rockfall", "slide"]
    assert list(result.slopes.pll) == pytest.approx(list(wanted.slopes.pll), rel=1e-6)
    assert list(result.overrides.computed[1:3]) == ["cut", "0"]
    assert float(result.overrides.computed[0]) == pytest.approx(30, abs=0.6)


def test_it_comes_after_ratings_and_calibration_and_can_be_taken_off(run, folder):
    register = gpd.read_file(folder / "corridor.gpkg", layer="slopes").assign(drains="blocked", failure_factor=0.5)
    options = {"slopes": register, "settings": {"incidents": {"per_year": 0.3}, "ratings": {"drains": {"blocked": 4}}}}
    before = slopes_of(run(**options))
    result = run(("A", "frequency", 0.02), ("c", "exists", "no"), **options)
    after = slopes_of(result)
    assert after.f_reach["A"] == pytest.approx(0.02 * before.p_reach["A"])
    assert float(result.overrides.computed[0]) == pytest.approx(before.f_reach["A"] / before.p_reach["A"], rel=1e-5)
    assert after.pll["B"] == before.pll["B"]
    assert (after.status["C"], after.pll["C"], after.overridden["C"]) == ("not_there", 0, "exists")
    assert result.segments.pll.sum() == pytest.approx(after.pll.sum())
    again = assess_survey(without_overrides(result.survey), result.settings, 1)
    assert list(again.slopes.pll) == pytest.approx(list(before.pll), rel=1e-12)
    assert again.overrides is None


def test_the_newest_wins_and_none_is_dropped(run, plain):
    result = run(
        ("A", "works factor", 0.25, "2026-06-01"),
        ("A", "works factor", 0.5, "2025-01-01"),
        ("B", "reach_factor", "10%", "2025-01-01"),
        ("B", "reach_factor", "withdrawn", None),
        ("C", "barrier_kj", 100),
        ("D", "height_m", 5),
    )
    assert list(result.overrides.effect) == ["applied", "replaced", "replaced", "withdrawn", "not usable", "slope gone"]
    assert list(result.slopes.pll / plain.pll.to_numpy()) == pytest.approx([0.25, 1, 1])
    assert any("no such slope: D (height_m)" in warning for warning in result.warnings)


def test_found_slopes_of_every_process(tmp_path):
    def ground(x, y):
        """A cut on the left, a cliff on the right, a fill below, and a gully between them."""
        top_y = np.where(x > 0, 12, 30)
        face = 20 * np.clip((y - 5) / (top_y - 5), 0, 1) + 0.5 * np.maximum(y - top_y, 0)
        return 500 + face + 0.8 * np.clip(y + 5, -15, 0) + np.clip(y / 60, 0, 1) * 0.35 * np.abs(x)

    roads, dem = hillside.layer([hillside.road()]), hillside.dem(tmp_path, ground, cell=3.0)
    before = gis_risk.assess(roads, None, dem, jobs=1).slopes.set_index("slope_id")
    worst = before.groupby("process").pll.idxmax()
    assert len(worst) == 4
    rows = [(slope_id, "height_m", round(1.5 * before.height_m[slope_id], 1)) for slope_id in worst]
    table = pd.DataFrame(rows, columns=["slope_id", "field", "value"]).assign(reason="levelled")
    after = gis_risk.assess(roads, None, dem, overrides=table, jobs=1).slopes.set_index("slope_id")
    assert list(after.height_m[worst]) == list(table.value)
    is_higher = (after.pll[worst] > before.pll[worst]).set_axis(worst.index)
    # The scarp of this fill could already cut back through the whole road, so a greater drop adds nothing.
    assert is_higher.to_dict() == {"debris_flow": True, "road_loss": False, "rockfall": True, "slide": True}
    assert after.pll.drop(worst).equals(before.pll.drop(worst))


def test_the_sheet_the_report_and_json_show_both_values(folder, command, tmp_path):
    (tmp_path / "o.csv").write_text(f"{HEADER}A,height_m,15,levelled <b>on site,survey team,2026-05-04\n")
    files = (folder / "corridor.gpkg", "--dem", folder / "dem.tif", "--jobs", 1)
    done = command("run", *files, "--overrides", "o.csv", "-o", "r.gpkg", "--report", "r.html")
    assert "Overrides: 1 applied" in done.out
    (tmp_path / "o.csv").unlink()
    height = next(
        one for one in json.loads(command("explain", "r.gpkg", "A", "--json").out)["fields"] if one["override"]
    )
    assert (height["field"], height["unit"], height["override"]["value"]) == ("height_m", "m", "15")
    assert height["computed"] == pytest.approx(30, abs=0.6)
    line = next(line for line in command("explain", "r.gpkg", "A").out.splitlines() if "levelled" in line)
    assert f"{height['computed']:.4g} m" in line and "15 m" in line
    assert "<td>15 m</td><td>levelled &lt;b&gt;on site</td>" in (tmp_path / "r.html").read_text()


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    text = "Overrides 2026\n\nSlope;Field;Value;Reason;Author;Date\n7;Height (m);12,5 m;r;a;04.05.2026\n"
    (tmp_path / "o.csv").write_text(text + "7;volume;1.200;r;a;25.05.2026\n", "utf-16")
    rows = read_overrides(tmp_path / "o.csv", Input(decimal_mark=","), [])
    assert rows[["field", "value", "date"]].to_numpy().tolist() == [
        ["height_m", "12.5", "2026-05-04"],
        ["volume_m3", "1200", "2026-05-25"],
    ]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,hieght_m,5,r,a,2026-05-04", "row 2 .* Did you mean height_m"),
        ("A,height_m,-5,r,a,2026-05-04", "row 2 gives height_m as '-5'"),
        ("A,height_m,,r,a,2026-05-04", "row 2 has no value"),
        ("A,height_m,5,,a,2026-05-04", "row 2 has no reason"),
        ("A,exists,maybe,r,a,2026-05-04", "yes or no"),
        ("A,height_m,5,r,a,04/05/2026", "input.day_first"),
        ("A,height_m,5,r,a,2026-05-04\nA,height,6,r,a,2026-05-04", "rows 2, 3 give slope A different"),
        ("A,kind,rcok,r,a,2026-05-04", "kind 'rcok'"),
    ],
)
def test_a_row_in_doubt_is_refused(run, tmp_path, rows, words):
    (tmp_path / "o.csv").write_text(f"{HEADER}{rows}\n")
    with pytest.raises(InputError, match=words):
        run(overrides=tmp_path / "o.csv")


def test_an_override_that_will_not_do_what_was_meant_is_told(run, folder):
    rows = [("A", "failure_factor", 0.5, "2026-05-04"), ("A", "failure_factor", 0.9, "2020-01-01")]
    first = run(*rows, ("B", "exists", "no"), settings={"economy": {"value_of_life": 1e6}})
    assert not any("overrides" in warning for warning in first.warnings)

    slopes = gpd.read_file(folder / "corridor.gpkg", layer="slopes")
    slopes.geometry = slopes.scale(xfact=3)
    rows = [("A", "failure_factor", 0.1, "2026-04-05"), ("B", "height_m", 9), ("C", "reach_factor", 0.5, "2199-01-01")]
    second = run(*rows, slopes=slopes, previous=first, settings={"economy": {"value_of_life": 2e6}})
    told = " ".join(second.warnings)
    for words in ("newer date: A (failure_factor).", "isn't there: B (height_m).", "replace them: C (reach_factor)."):
        assert words in told
    assert "still suit them: A, B." in told
    assert "can't be compared: value_of_life." in " ".join(gis_risk.compare(first, second)["warnings"])


def test_a_results_slopes_do_not_pass_overrides_off_as_their_own(run, folder):
    own = {"f_failure": [0.02, None, None], "failure_factor": [None, 0.8, None]}
    register = gpd.read_file(folder / "corridor.gpkg", layer="slopes").assign(**own)
    rows = [("A", "f_failure", 0.001), ("B", "failure_factor", 0.1), ("B", "reach_factor", 0.5), ("C", "exists", "no")]
    fed_back = run(slopes=run(*rows, slopes=register).slopes)
    assert list(fed_back.slopes.pll) == pytest.approx(list(run(slopes=register).slopes.pll))
    assert any("overrides on 3 slopes" in warning for warning in fed_back.warnings)
