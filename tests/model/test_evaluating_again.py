"""A stored survey under other settings, and under scenarios."""

import hillside
import numpy as np
import pytest

import gis_risk
from gis_risk import Settings
from gis_risk.cautions import about_losses
from gis_risk.layers.totals import totals_of
from gis_risk.model.evaluate import evaluate
from gis_risk.model.expand import expand
from gis_risk.model.scenario import Scenario
from gis_risk.pipeline import assess_survey

SECTION = {"height_m": 30, "l_ch_m": 40, "scar_m2": 400, "slide_width_m": 20}
SURVEYED = {"columns": {name: name for name in SECTION}}
PRICES = {"economy": {"repair_per_m3": 50, "partial_delay_min": 2}}


@pytest.fixture(scope="module")
def rated(tmp_path_factory):
    """Two like slopes, read back from a file. The second has a rating that the table lacks."""
    folder = tmp_path_factory.mktemp("rated")
    slopes = [
        hillside.slope(-60, condition="poor", kind="cut"),
        hillside.slope(60, condition="trip hazard", kind="cut"),
    ]
    result = hillside.assess(folder, slopes=slopes, settings={"ratings": {"condition": {"poor": 4}}}, cell=2.0)
    result.write(folder / "risk.gpkg")
    return gis_risk.read_result(folder / "risk.gpkg")


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    roads, slopes = [hillside.road(detour_min=15)], [hillside.slope(**SECTION)]
    return hillside.assess(tmp_path_factory.mktemp("surveyed"), roads, slopes, settings=SURVEYED | PRICES, cell=2.0)


def site(tables=None, **changes):
    typed = {"site": SECTION | {"road_width_m": 8, "detour_min": 15} | changes}
    return gis_risk.assess_site(typed | PRICES | (tables or {}))


def totals(result, scenario):
    model = scenario.applied_to(expand(result.survey, result.settings))
    totals = totals_of(model, evaluate(model))
    return totals.sums(totals.crossings.slope.to_numpy(), 1).iloc[0]


def test_other_rating_factors_change_the_risk_the_notes_and_the_warnings(rated):
    assert "has no rating" in rated.slopes.notes[1]
    again = assess_survey(rated.survey, Settings(ratings={"condition": {"poor": 10, "trip hazard": 0.5}}))
    assert again.slopes.rating_factor.tolist() == [10, 0.5]
    assert (again.slopes.pll / rated.slopes.pll).tolist() == pytest.approx([10 / 4, 0.5])
    assert not again.slopes.notes.str.contains("rating").any()
    assert not any("rating" in warning for warning in again.warnings)


def test_a_users_words_dont_make_a_warning_one_about_losses(rated):
    assert any("trip hazard" in warning for warning in rated.warnings)
    assert about_losses(rated.cautions) == []


@pytest.mark.parametrize(
    ("tables", "name"),
    [
        ({"scar": {"max_width_m": 10}}, "scar.max_width_m"),
        ({"paths": {"momentum_m": 9}}, "paths.momentum_m"),
        ({"volume": {"exponent": 1.5}}, "volume.exponent"),
        ({"runout": {"sigma": 0.3}}, "runout.sigma"),
        ({"finding": {"unit_m": 50}}, "finding.unit_m"),
        ({"kinds": {"Cut": {"runout": {"intercept": 0.2}}}}, "runout.intercept"),
    ],
)
def test_settings_that_shaped_the_survey_cant_change(rated, tables, name):
    with pytest.raises(gis_risk.InputError, match=f"measured with {name} = .*Run again"):
        assess_survey(rated.survey, Settings(**tables))


def test_stating_a_default_or_changing_an_absent_kind_is_no_other_shaping(rated):
    settings = Settings(runout={"sigma": 0.161}, kinds={"rock": {"runout": {"sigma": 0.3}}})
    assert assess_survey(rated.survey, settings).slopes.pll[0] == pytest.approx(rated.slopes.pll[0] / 4)


def test_a_site_is_priced_as_a_run_is(surveyed):
    typed = site()
    for name in ("pll", "f_closed", "loss_life", "loss_travel", "loss_operating", "loss_repair", "loss_total"):
        assert typed[name] > 0
        assert surveyed.slopes[name][0] == pytest.approx(typed[name], rel=1e-9), name


@pytest.mark.parametrize(
    ("scenario", "tables", "changes"),
    [
        (Scenario(frequency_factor=np.array([3.0])), {"hazard": {"f_failure": 3 * 1.57286e-3}}, {}),
        (Scenario(setback_m=np.array([12.0])), {}, {"l_ch_m": 52}),
        (Scenario(volume_factor=np.array([5.0])), {}, {"volume_m3": 5 * 0.106 * 400**1.388}),
        (Scenario(flow_factor=np.array([2.0])), {"traffic": {"aadt": 2000}}, {}),
        (Scenario(extra_height_m=np.array([9.0])), {}, {}),  # A surveyed H is not from the DEM.
        (Scenario(settings=Settings(**PRICES, hazard={"f_failure": 0.1})), {"hazard": {"f_failure": 0.1}}, {}),
        (
            Scenario(vulnerability_factor=np.array([0.25])),
            {"consequence": {"vulnerability_hit": 0.25, "vulnerability_collide": 0.25}},
            {},
        ),
    ],
)
def test_a_scenario_gives_what_the_changed_site_does(surveyed, scenario, tables, changes):
    found, expected = totals(surveyed, scenario), site(tables, **changes)
    assert (found.pll, found.loss_total) == pytest.approx((expected["pll"], expected["loss_total"]), rel=1e-9)


def test_shutting_the_road_saves_lives_but_no_repairs(surveyed):
    found, before = totals(surveyed, Scenario(open_share=np.array([0.3]))), site()
    assert (found.pll, found.loss_repair) == pytest.approx((0.3 * before["pll"], before["loss_repair"]))
    assert found.loss_total == pytest.approx(before["loss_total"] - 0.7 * before["loss_life"])
