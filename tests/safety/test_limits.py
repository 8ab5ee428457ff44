from pathlib import Path

import hillside
import pytest
import shapely

import gis_risk
from gis_risk import limits
from gis_risk.core import societal
from gis_risk.survey.measure import tiles

TINY_SLIDES = {"scar": {"max_width_m": 2, "max_length_m": 2}}
TRAINS = {
    "traffic": {"aadt": 1e6, "speed_kmh": 1, "fleet": [{"name": "a", "share": 1, "length_m": 500, "occupants": 5000}]},
    "consequence": {"vulnerability_hit": 0.5},
}
HILL = {"geometry": shapely.box(-500, -500, 500, 500)}
LONG_ROAD = hillside.road([(10, 0), (2_100_000, 0)])


def assess(originals, roads, slopes, settings=None):
    return gis_risk.assess(hillside.layer(roads), hillside.layer(slopes), originals / "dem.tif", settings=settings)


@pytest.mark.parametrize(
    ("roads", "slopes", "settings", "message"),
    [
        ([hillside.road()], [HILL], {"segments": {"length_m": 0.0001}}, "segments.length_m"),
        ([LONG_ROAD], [HILL], {"segments": {"length_m": 1}}, "segments.length_m = 1 .*limit is 2,000,000"),
        ([hillside.road()], [HILL] * 50, TINY_SLIDES, "scar.max_width_m = 2.* scars, and the limit"),
        ([hillside.road()], [HILL] * 2500, {"paths": {"strip_width_m": 1}}, "strip_width_m = 1 .* paths, and the"),
        ([hillside.road()], [{"geometry": shapely.box(-999, -999, 999, 999)}], TINY_SLIDES, "paths on one slope"),
        ([hillside.road()], [HILL], TRAINS, "F-N curve would pass the limit.*traffic.fleet"),
        ([hillside.road([(10, y), (2e6, y)]) for y in range(0, 6000, 10)], [HILL], {}, "roads are .* km long"),
    ],
)
def test_too_much_is_refused_before_anything_is_measured(originals, monkeypatch, roads, slopes, settings, message):
    monkeypatch.setattr(tiles, "measure_tile", lambda *_: pytest.fail("measuring began"))
    with pytest.raises(gis_risk.InputError, match=message):
        assess(originals, roads, slopes, settings)


def test_a_site_has_the_same_limit_on_its_curve_and_a_jammed_motorway_is_within_it():
    site = {"height_m": 30, "l_ch_m": 40, "slide_width_m": 300, "road_width_m": 30, "scar_m2": 1e5}
    assert gis_risk.assess_site({"site": site, "traffic": {"aadt": 250_000, "speed_kmh": 10}})["f50"] > 0
    with pytest.raises(gis_risk.InputError, match="F-N curve would pass the limit"):
        gis_risk.assess_site({"site": site} | TRAINS)


@pytest.mark.parametrize(
    "absurd",
    [
        shapely.box(-1e6, -1e6, 1e6, 1e6),
        shapely.box(-3000, -3000, 3000, 3000),
        shapely.Polygon([(0, 14), (1, 14), (0, 4e6)]),
        shapely.Polygon([(0, 14), (20, 14), (1e30, 1e30)]),
        shapely.box(0, 14, 20, 44).segmentize(0.0009),
    ],
    ids=["a country", "a district", "a stray vertex", "a vertex off the Earth", "too many vertices"],
)
def test_one_absurd_polygon_gets_a_status_and_spoils_nothing(originals, absurd):
    alone = assess(originals, [hillside.road()], [hillside.slope()]).slopes
    slopes = assess(originals, [hillside.road()], [hillside.slope(), {"geometry": absurd}]).slopes
    assert slopes.status.tolist() == ["ok", "bad_geometry"]
    assert "too large to be one slope" in slopes.notes[1]
    assert slopes.pll[0] == alone.pll[0]


def test_the_docs_state_every_limit():
    text = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    assert [
        name for name, value in vars(limits).items() if name.startswith("MAX_") and f"| {value:,}" not in text
    ] == []


@pytest.mark.parametrize(
    ("n_roads", "n_slopes", "message"),
    [(2, 1, "one slide would catch .* F-N curve"), (1, 200, "200 slides would each catch .* their F-N curves")],
)
def test_curves_that_would_take_minutes_are_refused_before_any_is_begun(
    originals, monkeypatch, n_roads, n_slopes, message
):
    """One such slide onto one road takes about a second."""
    monkeypatch.setattr(societal, "curves", lambda *_: pytest.fail("a curve was begun"))
    roads = [hillside.road([(-200, y), (200, y)], aadt=250_000 + y) for y in (0, -14)[:n_roads]]
    bus = {"name": "bus", "share": 1, "length_m": 12, "occupants": 100}
    settings = {"traffic": {"speed_kmh": 1, "fleet": [bus]}, "consequence": {"vulnerability_hit": 0.5}}
    with pytest.raises(gis_risk.InputError, match=message):
        assess(originals, roads, [hillside.slope()] * n_slopes, settings)
