"""A large run is evaluated some slopes at a time. Here small ones are, and must give what they give whole."""

from pathlib import Path

import hillside
import numpy as np
import pytest
from core.brute_force import f_or_more
from core.cases import ROAD, SLIDES, Slide, evaluate, whole_curve
from hillside import road, slope
from pandas.testing import assert_frame_equal

import gis_risk
from gis_risk.core.exposures import Exposures
from gis_risk.layers import parts
from gis_risk.pipeline import assess_survey

pytestmark = pytest.mark.all_cores

EVALUATED = ["segments", "slopes", "impacts", "hotspots", "shares", "fn", "vehicles", "processes", "delays"]


def assert_same_layers(result, whole):
    for name in EVALUATED:
        layers = (getattr(one, name) for one in (result, whole))
        if name == "shares":
            layers = (layer.sort_values(["impact_id", "segment_id"], ignore_index=True) for layer in layers)
        assert_frame_equal(*layers, rtol=1e-9, atol=1e-15, obj=name)


@pytest.fixture(scope="module")
def dem(tmp_path_factory):
    return hillside.dem(tmp_path_factory.mktemp("ground"))


def test_four_processes_with_prices_and_an_override(monkeypatch):
    stored = gis_risk.read_result(Path(__file__).parents[1] / "format_2" / "result.gpkg")
    whole = assess_survey(stored.survey, stored.settings)
    monkeypatch.setattr(parts, "CROSSINGS_A_PART", len(stored.survey.crossings) // 4)
    result = assess_survey(stored.survey, stored.settings, jobs=2)
    assert_same_layers(result, whole)
    assert result.warnings == whole.warnings


def test_a_part_in_which_nothing_reaches_a_road(dem, monkeypatch):
    slopes = hillside.layer([slope(-100), slope(0), slope(5000)])
    whole = gis_risk.assess(hillside.layer([road()]), slopes, dem, settings={"economy": {"value_of_life": 1e6}})
    assert whole.slopes.status.tolist() == ["ok", "ok", "no_dem"]
    monkeypatch.setattr(parts, "CROSSINGS_A_PART", 1)
    assert_same_layers(assess_survey(whole.survey, whole.settings), whole)


def test_slow_curves_are_refused_although_no_one_part_has_too_many(dem, monkeypatch):
    monkeypatch.setattr(parts, "CROSSINGS_A_PART", 60)
    bus = {"name": "bus", "share": 1, "length_m": 12, "occupants": 100}
    settings = {"traffic": {"speed_kmh": 1, "fleet": [bus]}, "consequence": {"vulnerability_hit": 0.5}}
    with pytest.raises(gis_risk.InputError, match="slides would each catch .* their F-N curves"):
        gis_risk.assess(hillside.layer([road(aadt=250_000)]), hillside.layer([slope()] * 200), dem, settings=settings)


def test_parts_with_different_tolls_and_numbers_of_paths():
    everyone_dies = Slide((ROAD,), vulnerability_hit=1, vulnerability_collide=1)
    slides = [everyone_dies, SLIDES["both legs of a hairpin"], everyone_dies]
    of_parts = [evaluate(slide).exposure for slide in slides]
    assert of_parts[0]["both"].deaths.tolist() == [1, 2, 20, 21] != of_parts[1]["both"].deaths.tolist()
    exposures = Exposures()
    for by_way in of_parts:
        exposures.take(by_way)
    exact = sum(map(f_or_more, slides))
    np.testing.assert_allclose(whole_curve(exposures.joined()["both"]).total, exact[exact >= 1e-9], rtol=1e-3)
