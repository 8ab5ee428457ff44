"""A slide above some roads, in plain numbers, and what the product makes of it."""

from typing import NamedTuple

import numpy as np

from gis_risk import Settings
from gis_risk.core import societal, tree
from gis_risk.core.traffic import Traffic
from gis_risk.core.volume_limit import Debris
from gis_risk.processes import PROCESSES
from gis_risk.processes.base import Sections

SITE = {"height_m": 25, "l_ch_m": 35, "slide_width_m": 18, "road_width_m": 10, "volume_m3": 500}
LENGTH_M = (4.5, 12.0, 10.0)
OCCUPANTS = (1.76, 1.0, 20.5)
HOURS = (6, 18)


class Path(NamedTuple):
    weight: float
    height_m: float
    l_ch_m: float
    min_mobility: float = 0.0


class Road(NamedTuple):
    paths: tuple[Path, ...]
    width_m: float = 10
    flow_vph: tuple[float, float] = (1500, 400)
    speed_kmh: tuple[float, float] = (20, 60)
    share: tuple[float, float, float] = (0.8, 0.15, 0.05)


class Slide(NamedTuple):
    roads: tuple[Road, ...]
    f_event: float = 2e-3
    median_mobility: float = 1.9
    sigma: float = 0.161
    width_m: float = 18
    vulnerability_hit: float = 0.6
    vulnerability_collide: float = 0.25


ROAD = Road((Path(1, 25, 35),))
THREE_PATHS = Road((Path(0.2, 25, 30), Path(0.5, 25, 40, min_mobility=1.75), Path(0.3, 20, 36, min_mobility=2.6)))
LOWER_LEG = Road((Path(0.6, 45, 85), Path(0.4, 45, 95, min_mobility=2.2)))
FAST_ROAD = LOWER_LEG._replace(width_m=20, flow_vph=(3000, 2000), speed_kmh=(70, 100))
BUS_ROAD = Road((Path(1, 25, 33),), width_m=20, flow_vph=(400, 200), share=(0.1, 0.1, 0.8))

SLIDES = {
    "one path": Slide((ROAD,)),
    "three paths, two behind a bench": Slide((THREE_PATHS,)),
    "both legs of a hairpin": Slide((THREE_PATHS, LOWER_LEG)),
    "a slow road and a fast one": Slide((ROAD, FAST_ROAD)),
    "roads with different fleets": Slide((Road((Path(1, 25, 45),), share=(1, 0, 0)), BUS_ROAD)),
}


def evaluate(*slides, persons="by_vehicle"):
    """Roads with the same traffic share a stream, as they do in a run."""
    streams = list(dict.fromkeys(road[2:] for slide in slides for road in slide.roads))
    flow_vph, speed_kmh, share = (np.array(column, float) for column in zip(*streams, strict=True))
    names = ("car", "lorry", "bus")
    traffic = Traffic(
        np.array(HOURS) / 24,
        flow_vph,
        speed_kmh,
        share,
        names,
        np.array(LENGTH_M),
        np.array(OCCUPANTS),
        np.zeros(3, bool),
        0 * flow_vph,
    )
    f_event, median, sigma, width_m, hit, collide = np.array([slide[1:] for slide in slides], float).T
    events = tree.Events(
        f_event,
        median,
        sigma,
        width_m,
        width_m,
        hit,
        collide,
        0 * hit,
        0 * hit,
        np.zeros(len(slides), int),
        np.arange(len(slides)),
    )
    rows = [
        (event, streams.index(road[2:]), *path, road.width_m)
        for event, slide in enumerate(slides)
        for road in slide.roads
        for path in road.paths
    ]
    event, stream, weight, *section = (np.array(column) for column in zip(*rows, strict=True))
    n_hits = len(event)
    sections = Sections(*section, np.full(n_hits, 2), np.zeros(n_hits, bool), np.zeros(n_hits))
    settings = Settings(consequence={"persons": persons})
    slide = PROCESSES["slide"]
    debris = Debris(np.ones(len(event)), median[event], sigma[event], np.zeros(len(event)))
    hits = tree.Hits(event, stream, weight.astype(float), *slide.thresholds(sections, debris, settings))
    return tree.evaluate(events, hits, traffic, [slide.laws(settings).encounter], settings)


def whole_curve(exposure, f_negligible=1e-9):
    """The curve of one owner of every hit."""
    n_hits = len(exposure.meeting)
    return societal.curves(exposure, np.arange(n_hits), np.array([0]), np.array([n_hits]), f_negligible)


def covered(road, path, mobility):
    """The share of the carriageway under this path's debris, straight from its definition."""
    share = np.clip((mobility * path.height_m - path.l_ch_m) / road.width_m, 0, 1)
    return np.where(mobility >= path.min_mobility, share, 0)


def stopping_m(speed_kmh):
    return speed_kmh / 3.6 + speed_kmh**2 / 100
