"""Made-up ground for the processes, in `hillside`'s true metres: x along the road, and y uphill from it."""

import hillside
import numpy as np
import shapely

import gis_risk

RECORDS = {"basis": "records"}
ECONOMY = {"closure_days": 2, "repair_per_event": 1000, "repair_per_m3": 10, "isolation_delay_min": 60}
CHANNEL_GRADIENT, HEAD_M = 0.55, 900


def valley(x, y, gradient=CHANNEL_GRADIENT):
    """A channel runs down x = 0 from y = 900, between ridges at x = ±250. It ends on a plain at y = -100."""
    sides = 0.6 * np.minimum(np.abs(x), 500 - np.abs(x))
    floor = np.interp(y, [-2000, -100, HEAD_M, 2000], [-120, -100 * gradient, gradient * HEAD_M, -500])
    return 1000 + floor + sides * np.interp(y, [-300, -100], [0.1, 1])


def across(y, **columns):
    return hillside.road(((-120, y), (120, y)), road_id=f"at {y}", route=f"at {y}", **columns)


def gully(x=0, y=0, **columns):
    return {"geometry": shapely.Point(x, y), "kind": "gully"} | columns


def terraces(x, y):
    """Roads at y = 0 and 50. A bank 25 m high lies between them, and an embankment 15 m high below the first."""
    return 500 + np.interp(y, [-25, -5, 5, 45], [-15, 0, 0, 25])


def two_roads(**of_upper):
    lower = hillside.road(((-100, 0), (100, 0)), road_id="lower", route="lower", assess="yes")
    upper = hillside.road(((-100, 50), (100, 50)), road_id="upper", route="upper", assess="yes")
    return [lower, upper | of_upper]


def assess(dem, roads, slopes=None, settings=RECORDS, **options):
    """With no `slopes`, they are found."""
    slopes = hillside.layer(slopes) if isinstance(slopes, list) else slopes
    return gis_risk.assess(hillside.layer(roads), slopes, dem, settings=settings, jobs=1, **options)


def site(process, **tables):
    """One typed slope of each process. `site` changes its measures."""
    measures = {
        "rockfall": {"height_m": 30, "l_ch_m": 20, "slide_width_m": 50},
        "debris_flow": {"height_m": 200, "l_ch_m": 450, "catchment_km2": 0.5},
        "road_loss": {"height_m": 10, "l_ch_m": 1, "slide_width_m": 40},
    }[process]
    typed = {"process": process, "road_width_m": 7, "lanes": 2} | measures | tables.pop("site", {})
    return RECORDS | {"site": typed} | tables
