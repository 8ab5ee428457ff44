"""Where slopes fail: the terms of the terrain, a shared hillside, unseen ground, and kinds from shape and place."""

import hillside
import numpy as np
import pytest
from core.cases import SITE
from hillside import layer, road, slope

import gis_risk

POWERS = {"near_relief": 2, "wide_relief": 1, "bends": 0.5, "unseen": 1.5}
NO_TERMS = {"near_relief": 0, "wide_relief": 0, "bends": 0, "unseen": 1.5}
RECORDS = {"basis": "records", "terrain": POWERS, "kinds": {"cut": {"hazard": {"f_per_face_ha": 2}}}}


def plane(gradient):
    return lambda x, y: 500 + gradient * y


def of_gradient(gradient):
    """The term as the manual gives it, which is 1 at a gradient of 0.3."""
    return (gradient + 0.02) / (gradient + 0.3) * 0.6 / 0.32


def on_a_plane(folder, gradient=0.7, cell=5.0, half=400.0, roads=None, settings=RECORDS, **columns):
    slopes = [slope(kind="cut", **columns)]
    return hillside.assess(folder, roads, slopes, plane(gradient), settings, cell=cell, half=half).slopes.iloc[0]


def found(folder, gradient, roads, cell=25.0):
    dem = hillside.dem(folder, plane(gradient), cell=cell, half=800.0)
    return gis_risk.assess(layer(roads), None, dem, settings={"terrain": NO_TERMS}, jobs=1)


@pytest.mark.parametrize(("gradient", "cell"), [(0.3, 5.0), (0.7, 5.0), (0.7, 20.0)])
def test_the_terms_on_a_plane_whatever_the_cell(tmp_path, gradient, cell):
    one = on_a_plane(tmp_path, gradient, cell)
    straight = 17 / (40 + 17)
    assert one.terrain_factor == pytest.approx(of_gradient(gradient) ** 3 * straight**0.5, rel=2e-3)
    assert one.f_failure == pytest.approx(2 * one.face_m2 / 1e4 * one.terrain_factor)


@pytest.mark.parametrize("step_deg", [1, 4])
def test_bends_are_those_of_a_circle_however_it_is_drawn(tmp_path, step_deg):
    turn = np.radians(np.arange(-100, 101, step_deg))
    arc = road(np.column_stack([150 * np.sin(turn), 150 * np.cos(turn) - 150]))
    settings = RECORDS | {"terrain": NO_TERMS | {"bends": 1}}
    one = on_a_plane(tmp_path, roads=[arc], settings=settings)
    assert one.terrain_factor == pytest.approx((np.degrees(100 / 150) + 17) / 57, rel=0.01)


def test_ground_that_is_off_the_dem_counts_as_usual_with_a_note(tmp_path):
    one = on_a_plane(tmp_path, half=220.0, settings=RECORDS | {"terrain": POWERS | {"bends": 0}})
    assert one.terrain_factor == pytest.approx(of_gradient(0.7) ** 2, rel=2e-3)
    assert "the DEM lacks the ground around it" in one.notes


@pytest.mark.parametrize(
    ("changes", "f_failure"),
    [
        ({"f_failure": 0.03}, lambda one: 0.03),
        ({"settings": RECORDS | {"basis": "papers"}}, lambda one: 2 * one.face_m2 / 1e4),
        ({"settings": {"basis": "records", "hazard": {"f_failure": 0.03}}}, lambda one: 0.03),
    ],
    ids=["its own rate", "the papers basis", "a rate for each slide"],
)
def test_the_terms_are_only_for_rates_per_hectare_on_records(tmp_path, changes, f_failure):
    one = on_a_plane(tmp_path, **changes)
    assert np.isnan(one.terrain_factor) and one.f_failure == pytest.approx(f_failure(one))


def test_parallel_roads_share_a_hillside(tmp_path):
    def f_at_the_middle(*ys):
        slopes = found(tmp_path, 0.4, [road([(-400, y), (400, y)], road_id=f"at {y}") for y in ys]).slopes
        middle = slopes.geometry.centroid
        cuts = slopes[(slopes.outline == "inferred") & (middle.x.abs() < 200) & middle.y.between(0, 15)]
        return cuts.f_failure.sum()

    alone = f_at_the_middle(0)
    for apart_m in (30, 80, 150):
        # The other road's length within 100 m, weighted by 1 − (distance / 100)², over that of one's own.
        other = max(1 - (apart_m / 100) ** 2, 0) ** 1.5
        assert f_at_the_middle(0, apart_m) / alone == pytest.approx(1 / (1 + other), rel=0.01), apart_m


def test_a_cut_that_was_given_is_not_shared(tmp_path):
    roads = [road(), road([(-200, -30), (200, -30)])]
    assert on_a_plane(tmp_path, roads=roads, settings=RECORDS | {"terrain": NO_TERMS}).terrain_factor == 1


def test_gentle_ground_gets_a_small_rate_and_is_labelled(tmp_path):
    gentle, steep = (
        gis_risk.assess(layer([road()]), None, hillside.dem(tmp_path, plane(gradient), cell=25.0, half=800.0), jobs=1)
        for gradient in (0.06, 0.5)
    )
    banks = gentle.slopes
    assert set(banks.outline) == {"unseen"} and set(banks.side) == {"left"}
    assert banks.notes.str.contains("no cut was found here").all() and banks.assumed.str.contains("frequency").all()
    assert banks.face_m2.sum() == pytest.approx(400 * 2, rel=0.02)  # 2 m high, all along the road.
    assert 0 < banks.f_reach.sum() < 0.2 * steep.slopes.f_reach.sum()
    assert "unseen" not in set(steep.slopes.outline)


def test_unseen_ground_has_its_own_factor_and_level_ground_has_none(tmp_path):
    assert found(tmp_path, 0.06, [road()]).slopes.terrain_factor.to_numpy() == pytest.approx(1.5, rel=0.25)
    assert found(tmp_path, 0, [road()]).slopes.empty


def test_no_unseen_ground_is_made_up_in_a_tunnel(tmp_path):
    roads = [road([(-200, 0), (0, 0)], tunnel="yes", road_id="tunnel"), road([(0, 0), (200, 0)], road_id="open")]
    banks = found(tmp_path, 0.06, roads).slopes
    assert set(banks.road_id) == {"open"} and banks.total_bounds[0] > -1


def test_no_unseen_ground_is_made_up_at_a_void(tmp_path):
    dem = hillside.dem(tmp_path, lambda x, y: np.where(y > 20, -9999, 500), cell=25.0)
    assert gis_risk.assess(layer([road()]), None, dem, jobs=1).slopes.empty


def test_a_slope_with_no_kind_takes_one_from_its_shape_and_place(tmp_path):
    slopes = [
        slope(-150, slope_id="by the road"),
        slope(-90, slope_id="far up", bottom=60, top=90),
        slope(-30, slope_id="other", kind="colluvium"),
        slope(30, slope_id="said to be a cut", kind="cut"),
        slope(90, slope_id="said to be natural", kind="natural"),
    ]
    settings = {"basis": "records", "terrain": NO_TERMS}
    result = hillside.assess(tmp_path, slopes=slopes, ground=plane(0.7), settings=settings, cell=2.0)
    near, far, other, cut, natural = result.slopes.itertuples()
    assert (near.kind, far.kind, other.kind, natural.kind) == ("cut", "natural", "colluvium", "natural")
    assert [near.f_failure, other.f_failure] == pytest.approx([cut.f_failure] * 2, rel=1e-3)
    assert far.f_failure == pytest.approx(natural.f_failure, rel=1e-3)
    assert "is taken as cut from its shape" in near.notes and "is taken as natural from its shape" in far.notes
    assert "the built-in values of cut" in other.notes and "shape and place" not in cut.notes
    assert any("the kind of 3 slopes is missing or not built in" in warning for warning in result.warnings)


@pytest.mark.parametrize(("l_ch_m", "kind"), [(35, "cut"), (60, "natural")])
def test_a_site_with_no_kind_takes_one_too(l_ch_m, kind):
    measures = SITE | {"l_ch_m": l_ch_m}
    unsaid, said = (gis_risk.assess_site({"basis": "records", "site": measures | one}) for one in ({}, {"kind": kind}))
    assert unsaid["pll"] == said["pll"] and f"taken as {kind}" in unsaid["notes"]
    assert gis_risk.assess_site({"site": measures})["kind"] is None
