"""Routes and chainage.

All roads are laid end to end on one axis, `at_m`, in ground metres. A place on any road is then one number, and a
segment or a window is an interval. Chainage is what the road authority calls that place.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import arrays, ground
from gis_risk.network import joining
from gis_risk.network.chainage import chainage

_GAP_BETWEEN_LINES_M = 1.0
HAIR_M = 1e-6  # Even joined pieces are this far apart on the axis, so that each `at_m` has one piece and one chainage.


class Role(StrEnum):
    """What a piece is to its route. All but the main line have a `branch`."""

    MAIN = "main"
    CARRIAGEWAY = "carriageway"  # It runs beside the main line, and has its chainage.
    PART = "part"  # It was given a chainage that the main line has too, somewhere else.
    SPUR = "spur"  # It leaves the main line, with a chainage of its own.
    RING = "ring"  # Likewise, and comes back.


class Source(StrEnum):
    """Whose chainage it is."""

    GIVEN = "given"
    POSTS = "posts"
    COMPUTED = "computed"


@dataclass(frozen=True)
class Routes:
    pieces: pd.DataFrame
    """The parts of the road features, in the order of the axis. `survey/schema.py` has the columns of both tables."""
    vertices: pd.DataFrame

    @property
    def has_main_chainage(self) -> np.ndarray:
        """For each piece: false on a branch with a chainage of its own."""
        return ~self.pieces.role.isin([Role.SPUR, Role.RING]).to_numpy()

    @property
    def branches_with_own_chainage(self) -> np.ndarray:
        return self.pieces.branch[~self.has_main_chainage].dropna().unique()

    def piece_at(self, at_m: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.pieces.at_m.to_numpy(), at_m, side="right") - 1

    def at_share(self, piece: np.ndarray, share: np.ndarray) -> np.ndarray:
        """The `at_m` that is this share of the way along each of these pieces."""
        return self.pieces.at_m.to_numpy()[piece] + share * self.pieces.length_m.to_numpy()[piece]

    def oneway_along_axis(self, oneway: np.ndarray) -> np.ndarray:
        """For each piece, from its road's `oneway`: 1 if it is driven along the axis, -1 against it, 0 both ways."""
        return oneway[self.pieces.road] * np.where(self.pieces.backwards, -1, 1)

    def value_at(self, column: str, at_m: np.ndarray) -> np.ndarray:
        return np.interp(at_m, self.vertices.at_m.to_numpy(), self.vertices[column].to_numpy())

    def value_on_piece(self, column: str, at_m: np.ndarray) -> np.ndarray:
        """For a column that jumps from one piece to the next, at places that rounding may have put between them."""
        end_m = (self.pieces.at_m + self.pieces.length_m).to_numpy()[self.piece_at(at_m)]
        return self.value_at(column, np.minimum(at_m, end_m - HAIR_M / 10))

    def way_at(self, at_m: np.ndarray) -> np.ndarray:
        return self.value_on_piece("way_m", np.asarray(at_m))

    def ends_of_way_m(self, piece: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where the way of each of these pieces begins and ends, on the axis of the ways."""
        way_of_piece = self.pieces.way.to_numpy()
        of_way = self.vertices.way_m.groupby(way_of_piece[self.vertices.piece])
        first_m, last_m = of_way.min(), of_way.max()
        way = first_m.index.get_indexer(way_of_piece[piece])
        return first_m.to_numpy()[way], last_m.to_numpy()[way]

    def xy_at(self, at_m: np.ndarray) -> np.ndarray:
        return np.column_stack([self.value_at("x", at_m), self.value_at("y", at_m)])

    def vertices_in(self, plane: CRS, crs: CRS) -> np.ndarray:
        """The x and y of every vertex in `plane`. `crs` is their own."""
        return ground.reproject(self.vertices[["x", "y"]].to_numpy(), crs, plane)

    def metric_plane(self, crs: CRS) -> CRS:
        """One in which to measure near these roads. `crs` is their own."""
        return ground.metric_plane(self.vertices[["x", "y"]].to_numpy(), crs)

    def between(self, piece: np.ndarray, from_m: np.ndarray, to_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The interval of the axis where each piece lies between two chainages, which may be empty. NaN is no limit."""
        of_vertex, chainage_m = self.vertices.piece.to_numpy(), self.vertices.chainage_m.to_numpy()
        is_first = arrays.changes(of_vertex)
        first_m, rise_m = chainage_m[is_first], chainage_m[np.roll(is_first, -1)] - chainage_m[is_first]
        # Chainage from each piece's start, laid end to end, rises all along the axis and so can be looked up.
        offset_m = np.cumsum(np.abs(rise_m) + 1) - np.abs(rise_m)
        key_m = offset_m[of_vertex] + np.abs(chainage_m - first_m[of_vertex])
        ends = []
        for limit_m in (np.nan_to_num(from_m, nan=-1e12), np.nan_to_num(to_m, nan=1e12)):
            along_m = np.clip((limit_m - first_m[piece]) * np.sign(rise_m[piece]), 0, np.abs(rise_m[piece]))
            ends.append(np.interp(offset_m[piece] + along_m, key_m, self.vertices.at_m))
        return np.minimum(*ends), np.maximum(*ends)

    def stations(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """So many evenly spread places on each piece: their piece and their `at_m`."""
        piece, place = arrays.runs(counts)
        spacing_m = self.pieces.length_m.to_numpy()[piece] / counts[piece]
        return piece, self.pieces.at_m.to_numpy()[piece] + (place + 0.5) * spacing_m

    def lines(self, start_m: np.ndarray, end_m: np.ndarray) -> np.ndarray:
        """The road from each start to its end, true to its curves, drawn in that direction."""
        at_m = self.vertices.at_m.to_numpy()
        low, high = np.minimum(start_m, end_m), np.maximum(start_m, end_m)
        first = np.searchsorted(at_m, low, side="right")
        inner = np.maximum(np.searchsorted(at_m, high, side="left") - first, 0)
        line, place = arrays.runs(inner + 2)
        place = np.where((start_m > end_m)[line], inner[line] + 1 - place, place)
        along_m = np.clip(at_m[np.clip(first[line] + place - 1, 0, len(at_m) - 1)], low[line], high[line])
        keep = arrays.changes(line, along_m) | (place == 0) | (place == inner[line] + 1)
        return shapely.linestrings(self.xy_at(along_m[keep]), indices=line[keep])


def levels_of(roads: pd.DataFrame) -> np.ndarray:
    """1 for a bridge, -1 for a tunnel, and else 0."""
    return roads.bridge.to_numpy(int) - roads.tunnel.to_numpy(int)


def build_routes(
    roads: pd.DataFrame, shapes: np.ndarray, given_m: np.ndarray, crs: CRS, snap_m: float
) -> tuple[Routes, np.ndarray]:
    """The routes, and the rows of `roads` that are left out because they only repeat another road.

    `given_m` is the chainage of each of the shapes' vertices, or NaN.
    """
    parts, road = shapely.get_parts(shapes, return_index=True)
    n_vertices = shapely.get_num_coordinates(parts)
    first_vertex = np.cumsum(n_vertices) - n_vertices
    has_length = shapely.length(parts) > 0
    parts, road, first_vertex = parts[has_length], road[has_length], first_vertex[has_length]
    in_metres = ground.reproject_shapes(parts, crs, ground.metric_plane(shapely.get_coordinates(parts), crs))
    level = levels_of(roads)[road]
    # Of two copies of a road, the one with more data is kept. A copy that isn't assessed never hides one that is.
    kind = 2 * level + roads.assess.to_numpy(int)[road]
    data = roads.notna().sum(axis=1).to_numpy()[road] + ~np.isnan(given_m[first_vertex])
    once = ~joining.drawn_twice(in_metres, kind, data, snap_m)
    repeated = np.setdiff1d(road[~once], road[once])
    parts, road, in_metres, level, first_vertex = (one[once] for one in (parts, road, in_metres, level, first_vertex))

    route_code = pd.factorize(roads.route)[0]
    oneway = roads.oneway.to_numpy()[road]
    pieces = joining.join(in_metres, route_code[road], level, given_m[first_vertex], oneway != 0, snap_m)
    part = pieces.pop("piece").to_numpy()
    pieces["road"] = road[part]
    vertices = _lay_out(np.where(pieces.backwards, shapely.reverse(parts[part]), parts[part]), pieces, crs)

    code = route_code[pieces.road]
    pieces["named"] = code != -1
    # A road with no route starts its chainage again at each junction.
    starts_again = pieces.pop("follows_junction") & ~pieces.named
    chain = np.cumsum(arrays.changes(pieces.line.to_numpy(), code) | starts_again)
    counts = shapely.get_num_coordinates(parts[part])
    piece, place = arrays.runs(counts)
    place_as_drawn = np.where(pieces.backwards.to_numpy()[piece], counts[piece] - 1 - place, place)
    given_m = given_m[first_vertex[part][piece] + place_as_drawn]
    pieces["run"], vertices["chainage_m"] = chainage(pieces, vertices, np.asarray(chain), given_m)
    is_given = pieces.run.isin(pieces.run.to_numpy()[piece[~np.isnan(given_m)]])
    # One code for the route, or else for the class. Those of classes are negative, so that none is a route's.
    kin = np.where(pieces.named, code, -2 - pd.factorize(roads.road_class)[0][pieces.road])
    pieces["divided"] = joining.has_twin(in_metres[part], oneway[part], kin, pieces.line.to_numpy())
    pieces["route"] = _route_names(pieces, roads)
    return with_no_branches(pieces, vertices, is_given.to_numpy()), repeated


def with_no_branches(pieces: pd.DataFrame, vertices: pd.DataFrame, is_given: np.ndarray) -> Routes:
    """Routes whose pieces are all on a main line, and whose ways are their lines.

    A way goes on through junctions where the road has no route, since those say nothing about where the road ends.
    """
    way = np.cumsum(arrays.changes(pieces.line.to_numpy(), np.where(pieces.named, pieces.route, ""))) - 1
    is_whole_line = pd.Series(way).groupby(pieces.line.to_numpy()).transform("nunique") == 1
    pieces = pieces.drop(columns="on_ring").assign(
        chainage_source=np.where(is_given, Source.GIVEN.value, Source.COMPUTED.value),
        role=Role.MAIN.value,
        branch=None,
        way=way,
        way_closes=pieces.on_ring & is_whole_line,
    )
    return Routes(pieces, vertices.assign(way_m=vertices.at_m))


def _lay_out(lines: np.ndarray, pieces: pd.DataFrame, crs: CRS) -> pd.DataFrame:
    """The vertices with their `at_m`. Gives the pieces theirs, and their length."""
    xy, piece = shapely.get_coordinates(lines, return_index=True)
    step_m = np.concatenate([[0], ground.step_lengths_m(xy, crs)])
    first = arrays.changes(piece)
    step_m[first] = np.where(arrays.changes(pieces.line.to_numpy()), _GAP_BETWEEN_LINES_M, HAIR_M)
    at_m = np.cumsum(step_m)
    pieces["at_m"] = at_m[first]
    pieces["length_m"] = at_m[np.roll(first, -1)] - at_m[first]
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "piece": piece, "at_m": at_m})


def _route_names(pieces: pd.DataFrame, roads: pd.DataFrame) -> np.ndarray:
    """The user's route, else a name made from the id of the run's longest feature."""
    run = pieces.run.to_numpy()
    longest = roads.iloc[pieces.road.to_numpy()[arrays.best_of(run, pieces.length_m.to_numpy().round(3))]]
    made_up = made_unique("road " + longest.road_id.astype(str))
    return np.where(longest.route.isna(), made_up, longest.route).astype(object)[run]


def made_unique(names: pd.Series) -> pd.Series:
    """A repeated name gets ~2, ~3 and so on."""
    names = names.reset_index(drop=True)
    while not names.is_unique:
        repeat = names.groupby(names, sort=False).cumcount()
        names = names.where(repeat == 0, names + "~" + (repeat + 1).astype(str))
    return names
