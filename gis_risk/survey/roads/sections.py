"""Cross-sections of roads on a fine DEM, and what they say of whether a centreline lies on its road."""

import numpy as np
import pandas as pd

from gis_risk import arrays, ground
from gis_risk.io.dem.reading import Dem
from gis_risk.survey import placing
from gis_risk.survey.tables import Network
from gis_risk.terrain.bench import MAX_CELL_M
from gis_risk.terrain.centrelines import Sections

_CHORD_M = 6.0  # A section's direction and bend come from the line this far each way.
_STRETCH_M = 500.0  # A long feature may leave its road for only part of the way.
MIN_SECTIONS = 3
_MIN_ASTRAY_SHARE = 1 / 3


def place_sections(network: Network, dem: Dem, counts: np.ndarray) -> tuple[pd.DataFrame, Sections]:
    """So many sections on each piece, less those not on a fine DEM. The table has `road`, `run` and `stretch`."""
    routes, pieces = network.routes, network.routes.pieces
    is_fine = placing.cell_size_m(placing.middle_frame(dem)) <= MAX_CELL_M
    piece, at_m = routes.stations(counts if is_fine else np.zeros_like(counts))
    cells = dem.to_cells(routes.xy_at(at_m), network.crs)
    on_dem = np.flatnonzero(placing.beyond_dem_cells(cells, dem) == 0)
    frames = dem.frames(cells[on_dem])
    on_fine = dem.resolution_m(frames) <= MAX_CELL_M
    kept = on_dem[on_fine]
    piece, at_m, frames = piece[kept], at_m[kept], frames[on_fine]

    length_m = pieces.length_m.to_numpy()[piece]
    along_m = at_m - pieces.at_m.to_numpy()[piece]
    to_nearer_end_m = np.minimum(along_m, length_m - along_m)
    across, bend = _across_and_bend(network, at_m, np.minimum(to_nearer_end_m, _CHORD_M))

    n_stretches = np.ceil(length_m / _STRETCH_M)
    stretch_of_piece = np.floor(along_m / length_m * n_stretches)
    table = pieces[["road", "run"]].iloc[piece].reset_index(drop=True)
    table["stretch"] = np.cumsum(arrays.changes(piece, stretch_of_piece))
    return table, Sections(frames, across, bend)


def _across_and_bend(network: Network, at_m: np.ndarray, chord_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A unit vector to the road's left, and the curvature towards it, from the points `chord_m` away on each side."""
    routes = network.routes
    here = routes.xy_at(at_m)
    behind = ground.offsets_m(here, routes.xy_at(at_m - chord_m), network.crs)
    ahead = ground.offsets_m(here, routes.xy_at(at_m + chord_m), network.crs)
    east, north = (ahead - behind).T
    length_m = np.maximum(np.hypot(east, north), 1e-9)
    across = np.column_stack([-north, east]) / length_m[:, None]
    bend = ((ahead + behind) * across).sum(axis=1) / np.maximum(chord_m, 1) ** 2
    return across, bend


def on_the_ground(roads: pd.DataFrame) -> np.ndarray:
    """The roads that a DEM of bare earth can show. Ranked or not, they shape the slopes beside them."""
    return (~roads.tunnel & ~roads.bridge).to_numpy()


def at_risk(roads: pd.DataFrame) -> np.ndarray:
    """The roads on which debris counts: those on the ground that are ranked."""
    return on_the_ground(roads) & roads.assess.to_numpy()


def roads_astray(sections: pd.DataFrame, road_count: int) -> np.ndarray:
    """Which roads lie off their carriageway, from each section's `offset_m`. A short one is judged with its run."""
    sections = sections.dropna(subset="offset_m")
    is_astray = sections.offset_m > 0

    def is_common_in(key: str) -> pd.Series:
        group = is_astray.groupby(sections[key])
        return (group.transform("mean") >= _MIN_ASTRAY_SHARE) & (group.transform("sum") >= MIN_SECTIONS)

    is_short = is_astray.groupby(sections.stretch).transform("size") < MIN_SECTIONS
    is_off = is_astray & is_common_in("stretch").where(~is_short, is_common_in("run"))
    return np.isin(np.arange(road_count), sections.road[is_off])
