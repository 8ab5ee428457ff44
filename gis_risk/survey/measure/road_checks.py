"""Places along the roads at which the DEM is looked at: is it there, and does the centreline lie on the road?"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.cautions import Caution, Code, caution
from gis_risk.errors import count, listing
from gis_risk.io.dem.reading import Dem
from gis_risk.survey import placing
from gis_risk.survey.roads.sections import at_risk, place_sections, roads_astray
from gis_risk.survey.tables import Network
from gis_risk.terrain.centrelines import Sections

_PROBE_SPACING_M = 25.0
_AROUND = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
_LEAST_STEP_M = 10.0  # On a fine DEM, a shorter step would measure only the carriageway.
_SECTION_SPACING_M, _DENSE_SPACING_M, _MIN_SECTIONS = 80.0, 10.0, 6


class RoadChecks(NamedTuple):
    probe_m: np.ndarray  # On the axis, along every road.
    probed: np.ndarray  # Those that lie within the DEM's bounds...
    probe_cells: np.ndarray  # ...and their (col, row): all of them, and then all again at each of `_AROUND`.
    step_m: np.ndarray  # How far those are from the probe, along a row and down a column.
    section_roads: pd.DataFrame  # For each section, as `place_sections` gives them.
    sections: Sections


def plan_checks(network: Network, dem: Dem) -> RoadChecks:
    routes = network.routes
    _, probe_m = routes.stations(np.ceil(routes.pieces.length_m / _PROBE_SPACING_M).to_numpy(int))
    cells = dem.to_cells(routes.xy_at(probe_m), network.crs)
    probed = np.flatnonzero(placing.beyond_dem_cells(cells, dem) == 0)
    cell_m = placing.cell_sides_m(placing.middle_frame(dem))
    step_m = np.maximum(cell_m, _LEAST_STEP_M)
    around = (cells[probed] + _AROUND[:, None] * step_m / cell_m).reshape(-1, 2)
    around = np.clip(around, 0, np.array(dem.shape[::-1]) - 1e-6)
    sections = place_sections(network, dem, _section_counts(network))
    return RoadChecks(probe_m, probed, np.vstack([cells[probed], around]), step_m, *sections)


def coverage(checks: RoadChecks, probe_z: np.ndarray) -> pd.DataFrame:
    """The gradient at the road is the plain yardstick that `gis-risk check` holds a ranking against."""
    here, right, left, down, up = probe_z.reshape(1 + len(_AROUND), -1)
    on_dem, gradient = np.zeros(len(checks.probe_m), bool), np.full(len(checks.probe_m), np.nan, np.float32)
    on_dem[checks.probed] = ~np.isnan(here)
    gradient[checks.probed] = np.hypot((right - left) / checks.step_m[0], (down - up) / checks.step_m[1]) / 2
    return pd.DataFrame({"at_m": checks.probe_m, "on_dem": on_dem, "gradient": gradient})


def astray(checks: RoadChecks, offset_m: np.ndarray, roads: pd.DataFrame) -> np.ndarray:
    """Which ranked roads lie off their carriageway, by these sections or by those that sought their width."""
    by_these = roads_astray(checks.section_roads.assign(offset_m=offset_m), len(roads))
    return (roads.is_astray.to_numpy() | by_these) & at_risk(roads)


def astray_cautions(network: Network, is_astray: np.ndarray) -> list[Caution]:
    if not is_astray.any():
        return []
    ids, roads = listing(network.roads.road_id[is_astray], limit=20), count(int(is_astray.sum()), "road")
    return [caution(Code.CENTRELINES_ASTRAY, file=network.records["roads.name"], roads=roads, ids=ids)]


def _section_counts(network: Network) -> np.ndarray:
    """A few sections on each piece whose width is given, to see that it is on its road. The rest have had many."""
    pieces, roads = network.routes.pieces, network.roads
    length_m = pieces.length_m.to_numpy()
    counts = np.maximum(length_m // _SECTION_SPACING_M, np.clip(length_m // _DENSE_SPACING_M, 1, _MIN_SECTIONS))
    is_wanted = at_risk(roads) & roads.width_source.isin(("column", "lanes")).to_numpy()
    return np.where(is_wanted[pieces.road], counts, 0).astype(int)
