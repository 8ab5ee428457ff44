"""Which process a slope has, and which settings it takes."""

import hillside
import pytest
from processes.places import RECORDS, assess, site, two_roads
from pytest import approx

from gis_risk import InputError, assess_site
from gis_risk.settings.kinds import RECORDS_KINDS

PAPERS = {"basis": "papers"}


def bank(x=0, **columns):
    return hillside.slope(x, bottom=5, top=30, **columns)


def embankment(x=0, **columns):
    return hillside.slope(x, bottom=-25, top=-5, **columns)


def lower_road(terraces, slopes, settings):
    return assess(terraces, two_roads()[:1], slopes, settings)


def test_synonyms(terraces):
    rocks = [bank(x, kind=kind) for x, kind in [(-60, "rock"), (-20, "Rock-Fall"), (20, "CLIFF "), (60, "rock_cut")]]
    fills = [embankment(x, kind=kind) for x, kind in [(-40, "fill"), (0, "Embankment"), (40, "retaining wall")]]
    slopes = lower_road(terraces, rocks + fills, RECORDS).slopes
    assert slopes.process.tolist() == 4 * ["rockfall"] + 3 * ["road_loss"]
    assert slopes.pll.tolist() == approx(4 * [slopes.pll[0]] + 3 * [slopes.pll[4]], rel=1e-3)
    assert slopes.pll.min() > 0


def test_settings_of_a_kind_reach_its_synonyms(terraces):
    kinds = {"rock": {"hazard": {"f_per_face_ha": 2}}, "crag": {"hazard": {"f_per_face_ha": 6}}}
    slopes = lower_road(terraces, [bank(kind="cliff"), bank(40, kind="crag")], RECORDS | {"kinds": kinds}).slopes
    assert slopes.f_failure[1] / slopes.f_failure[0] == approx(3, rel=1e-3)


@pytest.mark.parametrize("basis", ["records", "papers"])
def test_a_kind_may_set_its_process(terraces, basis):
    kinds = {"Fels": {"process": "rockfall"}, "Damm": {"process": "road_loss"}, "cliff": {"process": "slide"}}
    slopes = [bank(kind="Fels"), embankment(kind="Damm"), bank(40, kind="cliff")]
    result = lower_road(terraces, slopes, {"basis": basis, "kinds": kinds})
    assert result.slopes.process.tolist() == ["rockfall", "road_loss", "slide"]
    assert (result.slopes.pll > 0).all()
    assert not result.slopes.notes.str.contains("suggests").any()


def test_a_general_rate_is_for_slides_only(terraces):
    slopes = [bank(kind="cut"), bank(40, kind="rock"), embankment(kind="fill")]
    usual, own = (lower_road(terraces, slopes, RECORDS | t).slopes for t in ({}, {"hazard": {"f_per_face_ha": 7}}))
    assert own.f_failure[0] / usual.f_failure[0] == approx(7 / RECORDS_KINDS["cut"]["hazard"]["f_per_face_ha"])
    assert own.f_failure[1:].tolist() == approx(usual.f_failure[1:].tolist())
    assert own.assumed.str.contains("frequency").tolist() == [False, True, True]


def test_a_site_says_that_it_leaves_the_rate_of_slides():
    usual, own = (assess_site(site("rockfall", **tables)) for tables in ({}, {"hazard": {"f_failure": 3}}))
    assert own["f_failure"] == usual["f_failure"]
    assert "[kinds.rock.hazard]" in own["notes"] and not usual["notes"]
    assert assess_site(site("rockfall", kinds={"rock": {"hazard": {"f_failure": 3}}}))["f_failure"] == 3


def test_what_is_said_of_soft_debris_leaves_a_block_as_it_was():
    of_slides = {"consequence": {"burying_m3": 1e4, "speed_lost": 0}, "runout": {"intercept": -1}}
    assert assess_site(site("rockfall", **of_slides))["pll"] == assess_site(site("rockfall"))["pll"]


def test_on_the_papers_basis_a_name_only_brings_a_note(terraces):
    result = lower_road(terraces, [bank(kind="rockfall"), bank(40, kind="other"), embankment(kind="fill")], PAPERS)
    named, other, fill = result.slopes.itertuples()
    assert named.process == "slide" and named.pll == approx(other.pll, rel=1e-3)
    assert "suggests rockfall" in named.notes and "suggests" not in other.notes
    assert fill.status == "below_road"
    assert any('process = "rockfall"' in warning for warning in result.warnings)


def test_on_the_papers_basis_found_ground_under_a_road_is_not_assessed(terraces):
    result = lower_road(terraces, None, PAPERS)
    assert set(result.impacts.process) == {"slide"}
    assert (result.segments.n_unassessed > 0).all()


def test_a_barrier_is_only_for_blocks(terraces):
    slopes = [
        bank(x, kind=kind, barrier_kj=kj)
        for x, kind, kj in [(-60, "rock", None), (-20, "rock", "0.1 MJ"), (20, "cut", None), (60, "cut", "100")]
    ]
    bare, fenced, cut, fenced_cut = lower_road(terraces, slopes, RECORDS).slopes.itertuples()
    assert fenced.barrier_kj == 100 and 0 < fenced.f_reach < bare.f_reach / 2
    assert fenced_cut.f_reach == approx(cut.f_reach, rel=1e-3) and "barrier_kj" in fenced_cut.notes


@pytest.mark.parametrize(
    ("process", "key"),
    [("rockfall", "slide_width_m"), ("debris_flow", "catchment_km2"), ("road_loss", "slide_width_m")],
)
def test_a_site_names_the_measure_that_it_lacks(process, key):
    settings = site(process)
    del settings["site"][key]
    with pytest.raises(InputError, match=f"site.{key} is missing"):
        assess_site(settings)
