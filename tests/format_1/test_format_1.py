"""Files of the first release must open whole in every later one. Never make them again.

The result is of nine slopes of the sample, on its DEM at a third of the detail, with these settings, trips and a plan.
"""

import json
import tomllib
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
from pandas.testing import assert_frame_equal
from printed import beside, headlines, html_rows, number, rounded, section

import gis_risk
from gis_risk.settings.model import for_kind, given

HERE = Path(__file__).parent
MEASURES = HERE.parents[1] / "sample_data" / "measures.csv"
EVALUATED = ["segments", "slopes", "impacts", "shares", "fn", "vehicles", "delays", "network"]
LAYERS = [*EVALUATED, "run", "plan", "plan_curve"]


def test_the_settings_file_is_read_whole():
    written = tomllib.loads((HERE / "settings.toml").read_text(encoding="utf-8"))
    assert given(gis_risk.Settings.load(HERE / "settings.toml")) == written


def test_every_layer_is_read_and_written_whole(old, result, tmp_path):
    result.write(tmp_path / "new.gpkg")
    for name in LAYERS:
        before, after = (pyogrio.read_dataframe(file, f"risk_{name}") for file in (old, tmp_path / "new.gpkg"))
        assert len(before), name
        if name == "run":
            before.loc[before.name == "format_version", "value"] = "2"  # It is written in today's format.
        assert_frame_equal(after[before.columns], before, obj=name)


def test_every_setting_is_still_there_with_the_same_default(result):
    stored = result.run[result.run.source.isin(["default"])]
    assert len(stored) > 100
    for name, value in zip(stored.name, stored.value, strict=True):
        *owner, table, key = name.split(".")[1:]
        today = for_kind(result.settings, owner[1] if owner else None).model_dump(mode="json")
        assert today[table][key] == json.loads(value), name


def test_it_evaluates_again_to_the_numbers_that_it_holds(result, again):
    """Otherwise a sheet or a plan made today would disagree with the layers beside it."""
    for name in EVALUATED:
        stored = getattr(result, name).select_dtypes("number").astype(float)
        assert_frame_equal(getattr(again, name)[stored.columns].astype(float), stored, rtol=1e-6, atol=1e-15, obj=name)


def held(file, layer, key="slope_id"):
    """A layer as GDAL reads it, with no code of ours between."""
    return pyogrio.read_dataframe(file, f"risk_{layer}", read_geometry=False).set_index(key)


def test_its_sheet_works_out_the_numbers_that_it_holds(command, old, tmp_path):
    slope = held(old, "slopes").loc["S05"]
    done = command("explain", old, "S05", "-o", "sheet.html")
    assert done.code == 0, done.err
    page = (tmp_path / "sheet.html").read_text(encoding="utf-8")
    assert "Slope S05" in page and f"Risk class: {slope.risk_class}" in page
    sheet = html_rows(page)
    columns = {
        "Rank": "rank",
        "Potential loss of life, a year": "pll",
        "Individual risk, a year": "individual_risk",
        "Loss of life, 5% bound": "pll_p05",
        "Loss of life, 95% bound": "pll_p95",
        "Rating factor": "rating_factor",
        "F-N ratio": "fn_ratio",
        "Road closed": "f_closed",
        "Arrivals": "f_reach",
        "Life": "loss_life",
        "Travel": "loss_travel",
        "Operating": "loss_operating",
        "Repair": "loss_repair",
        "Total": "loss_total",
    }
    for label, column in columns.items():
        assert beside(sheet, label) == rounded(slope[column]), label
    slides = [number(row[-1]) for row in sheet if row[0].startswith("R7 ")]
    assert sum(slides) == rounded(slope.pll)


def test_its_report_shows_the_numbers_that_it_holds(command, old, tmp_path):
    slopes, plan = held(old, "slopes"), held(old, "plan")
    done = command("report", old, "-o", "report.html")
    assert done.code == 0, done.err
    page = (tmp_path / "report.html").read_text(encoding="utf-8")

    n_unacceptable = (slopes.risk_class == "unacceptable").sum()
    assert headlines(page) == rounded([n_unacceptable, slopes.f_reach.sum(), slopes.pll.sum()])

    ranked = slopes.dropna(subset="rank").sort_values("rank")
    ranges = html_rows(page.partition("How firm is the rank?")[2].partition("</table>")[0])
    assert [row[1] for row in ranges] == ranked.index.tolist()
    for row, expected in zip(ranges, ranked[["pll", "pll_p05", "pll_p95"]].to_numpy(), strict=True):
        assert [number(cell) for cell in row[2:5]] == rounded(expected)

    chosen = plan[plan.decision == "chosen"]
    shown = {row[0]: (row[1], number(row[3])) for row in html_rows(section(page, "plan"))}
    assert shown == {name: (row.measure, round(row.cost)) for name, row in chosen.iterrows()}


@pytest.mark.parametrize(
    ("layer", "key", "header"), [("segments", "segment_id", "Segment"), ("slopes", "slope_id", "Slope")]
)
def test_its_export_has_the_numbers_that_it_holds(command, old, tmp_path, layer, key, header):
    stored = held(old, layer, key)
    done = command("export", old, "--layer", layer, "-o", "ranking.csv")
    assert done.code == 0, done.err
    table = pd.read_csv(tmp_path / "ranking.csv", index_col=header)
    assert sorted(table.index) == sorted(stored.index)
    columns = {
        "Rank": "rank",
        "Potential loss of life (per year)": "pll",
        "Loss of life, 95% bound (per year)": "pll_p95",
        "F-N ratio": "fn_ratio",
        "Total loss (EUR per year)": "loss_total",
    }
    for label, column in columns.items():
        assert table[label].to_dict() == pytest.approx(stored[column].to_dict(), rel=1e-9, nan_ok=True), label


def test_planning_again_gives_the_plan_that_it_holds(command, old, tmp_path):
    budget = held(old, "run", "name").value["plan.budget"]
    done = command("plan", old, "--measures", MEASURES, "--budget", budget, "-o", "plan.gpkg")
    assert done.code == 0, done.err
    for layer, key in (("plan", "slope_id"), ("plan_curve", "budget")):
        stored, again = held(old, layer, key), held(tmp_path / "plan.gpkg", layer, key)
        assert_frame_equal(again[stored.columns], stored, rtol=1e-6, obj=layer)


def test_another_budget_gives_the_point_on_its_curve(command, old, tmp_path):
    point = held(old, "plan_curve", "budget").loc[90_000]
    done = command("plan", old, "--measures", MEASURES, "--budget", 90_000, "-o", "plan.gpkg")
    assert done.code == 0, done.err
    totals = ["cost", "upkeep", "pll_after", "loss_after", "benefit"]
    assert held(tmp_path / "plan.gpkg", "plan")[totals].sum().tolist() == pytest.approx(point[totals].tolist())
