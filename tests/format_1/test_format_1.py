"""Files of the first release must open whole in every later one. Never make them again.

The result is of nine slopes of the sample, on its DEM at a third of the detail, with these settings, trips and a plan.
"""

import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pyogrio
import pytest
from pandas.testing import assert_frame_equal

import gis_risk
from gis_risk.pipeline import assess_survey
from gis_risk.settings.model import for_kind, given

HERE = Path(__file__).parent
MEASURES = HERE.parents[1] / "sample_data" / "measures.csv"
EVALUATED = ["segments", "slopes", "impacts", "shares", "fn", "vehicles", "delays", "network"]
LAYERS = [*EVALUATED, "run", "plan", "plan_curve"]


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(HERE / "result.gpkg", tmp_path))


def test_the_settings_file_is_read_whole():
    written = tomllib.loads((HERE / "settings.toml").read_text(encoding="utf-8"))
    assert given(gis_risk.Settings.load(HERE / "settings.toml")) == written


def test_every_layer_is_read_and_written_whole(old, tmp_path):
    gis_risk.read_result(old).write(tmp_path / "new.gpkg")
    for name in LAYERS:
        before, after = (pyogrio.read_dataframe(file, f"risk_{name}") for file in (old, tmp_path / "new.gpkg"))
        assert len(before), name
        assert_frame_equal(after[before.columns], before, obj=name)


def test_every_setting_is_still_there_with_the_same_default(old):
    result = gis_risk.read_result(old)
    stored = result.run[result.run.source.isin(["default"])]
    assert len(stored) > 100
    for name, value in zip(stored.name, stored.value, strict=True):
        *owner, table, key = name.split(".")[1:]
        today = for_kind(result.settings, owner[1] if owner else None).model_dump(mode="json")
        assert today[table][key] == json.loads(value), name


def test_it_evaluates_again_to_the_numbers_that_it_holds(old):
    """Otherwise a sheet or a plan made today would disagree with the layers beside it."""
    result = gis_risk.read_result(old)
    again = assess_survey(result._survey(), result.settings)
    for name in EVALUATED:
        stored = getattr(result, name).select_dtypes("number").astype(float)
        assert_frame_equal(getattr(again, name)[stored.columns].astype(float), stored, rtol=1e-6, atol=1e-15, obj=name)


@pytest.mark.parametrize(
    ("arguments", "output"),
    [
        (["explain", "S05"], "sheet.html"),
        (["report"], "report.html"),
        (["export"], "ranking.csv"),
        (["plan", "--measures", MEASURES, "--budget", "100000"], "plan.gpkg"),
    ],
)
def test_the_commands_take_it(old, tmp_path, arguments, output):
    command = [sys.executable, "-m", "gis_risk", arguments[0], old, *arguments[1:], "-o", tmp_path / output]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert b"S05" in (tmp_path / output).read_bytes()
