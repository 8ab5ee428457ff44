"""The event tree against a simulation that puts vehicles on roads and counts who is caught."""

from functools import cache

import numpy as np
import pytest
from core.cases import HOURS, LENGTH_M, OCCUPANTS, SLIDES, covered, evaluate, stopping_m, whole_curve

FAILURES = 100_000
STANDARD_ERRORS = 4.5
ROAD_M = (-200, 50)  # Vehicles drive up the axis, and the slide is centred on 0.


@cache
def simulate(name):
    """Counts for each failure."""
    slide, rng = SLIDES[name], np.random.default_rng(1)
    mobility = slide.median_mobility * 10 ** rng.normal(0, slide.sigma, FAILURES)
    period = (rng.uniform(0, 24, FAILURES) > HOURS[0]).astype(int)
    counts = {f"{what}_{way}": 0 for what in ("vehicles", "persons", "deaths") for way in ("hit", "collide")}
    arrived = np.zeros(FAILURES, bool)
    for road in slide.roads:
        cover = np.array([covered(road, path, mobility) for path in road.paths])
        arrived |= cover.any(axis=0)
        speed_kmh = np.take(road.speed_kmh, period)
        on_road = rng.poisson(np.take(road.flow_vph, period) / speed_kmh * np.ptp(ROAD_M) / 1000)
        failure = np.repeat(np.arange(FAILURES), on_road)
        n = len(failure)
        kind = rng.choice(3, n, p=road.share)
        length_m, along_m = np.take(LENGTH_M, kind), rng.uniform(*ROAD_M, n)
        aboard = np.floor(np.take(OCCUPANTS, kind) + rng.random(n)).astype(int)
        strip = rng.choice(len(road.paths), n, p=[path.weight for path in road.paths])
        in_line_with_debris = rng.random(n) < cover[strip, failure]
        edge_m = slide.width_m / 2 + length_m
        in_zone = {
            "hit": abs(along_m) < edge_m,
            "collide": (along_m < -edge_m) & (along_m > -edge_m - length_m - stopping_m(speed_kmh[failure])),
        }
        for way, inside in in_zone.items():
            caught = inside & in_line_with_debris
            deaths = rng.binomial(aboard[caught], getattr(slide, f"vulnerability_{way}"))
            for what, each in (("vehicles", None), ("persons", aboard[caught]), ("deaths", deaths)):
                counts[f"{what}_{way}"] += np.bincount(failure[caught], each, FAILURES)
    deaths = counts["deaths_hit"] + counts["deaths_collide"]
    return counts | {"deaths_both": deaths, "pll": deaths, "arrived": arrived}


def yearly(name, sample):
    f_event = SLIDES[name].f_event
    return pytest.approx(f_event * sample.mean(), abs=f_event * STANDARD_ERRORS * sample.std() / np.sqrt(FAILURES))


@pytest.mark.parametrize("name", SLIDES)
def test_expected_values(name):
    evaluation = evaluate(SLIDES[name])
    for column in ("vehicles_hit", "persons_hit", "vehicles_collide", "persons_collide", "pll"):
        assert evaluation.expected[column].sum() == yearly(name, simulate(name)[column]), column
        assert evaluation.by_vehicle[column].sum() == yearly(name, simulate(name)[column]), column


@pytest.mark.parametrize("way", ["hit", "collide", "both"])
@pytest.mark.parametrize("name", SLIDES)
def test_curve(name, way):
    curve = whole_curve(evaluate(SLIDES[name]).exposure[way]).total
    deaths = simulate(name)[f"deaths_{way}"]
    for n in range(1, int(np.sort(deaths)[-100]) + 1):  # As far as 100 failures bear witness.
        assert curve[n - 1] == yearly(name, deaths >= n), n


@pytest.mark.parametrize("name", SLIDES)
def test_debris_that_reaches_several_places_arrives_once(name):
    assert whole_curve(evaluate(SLIDES[name]).exposure["both"]).f_reach[0] == yearly(name, simulate(name)["arrived"])
