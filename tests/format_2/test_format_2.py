"""Files of release 0.2.0 must open whole in every later one. Never make them again.

The result is the second year of the sample's register of four processes, with these settings, an override, an
inspection, a plan, a storm and a comparison.
"""

import json
import shutil
import tomllib
from pathlib import Path

import pyogrio
import pytest
from pandas.testing import assert_frame_equal

import gis_risk
from gis_risk.pipeline import assess_survey
from gis_risk.settings.model import for_kind, given

HERE = Path(__file__).parent
EVALUATED = ["segments", "slopes", "impacts", "hotspots", "shares", "fn", "vehicles", "processes", "delays"]
KEPT = ["overrides", "inspections", "lineage", "plan", "plan_curve", "plan_hotspots", "storm", "storm_stretches"]


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(HERE / "result.gpkg", tmp_path))


def test_the_settings_file_is_read_whole():
    written = tomllib.loads((HERE / "settings.toml").read_text(encoding="utf-8"))
    assert given(gis_risk.Settings.load(HERE / "settings.toml")) == written


def test_every_layer_is_read_and_written_whole(old, tmp_path):
    gis_risk.read_result(old).write(tmp_path / "new.gpkg")
    for name in [*EVALUATED, *KEPT, "changes"]:
        before, after = (pyogrio.read_dataframe(file, f"risk_{name}") for file in (old, tmp_path / "new.gpkg"))
        assert len(before), name
        assert_frame_equal(after[before.columns], before, obj=name)


def test_every_setting_is_still_there_with_the_same_default(old):
    """If this fails, a default has changed without a new edition. See settings/editions.py."""
    result = gis_risk.read_result(old)
    stored = result.run[result.run.source.isin(["default"])]
    assert len(stored) > 100
    for name, value in zip(stored.name, stored.value, strict=True):
        *owner, table, key = name.split(".")[1:]
        if owner[:1] != ["road_classes"]:
            today = for_kind(result.settings, owner[1] if owner else None).model_dump(mode="json")
            assert today[table][key] == json.loads(value), name


def test_it_evaluates_again_to_the_numbers_that_it_holds(old):
    result = gis_risk.read_result(old)
    assert set(result.slopes.process) == {"slide", "rockfall", "debris_flow", "road_loss"}
    again = assess_survey(result.survey, result.settings)
    for name in EVALUATED:
        stored = getattr(result, name).select_dtypes("number").astype(float)
        assert_frame_equal(getattr(again, name)[stored.columns].astype(float), stored, rtol=1e-6, atol=1e-15, obj=name)
