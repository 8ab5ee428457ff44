"""Routes and chainage.

All roads are laid end to end on one axis, `at_m`, in ground metres. A place on any road is then one number, and a
segment or a window is an interval. Chainage is what the road authority calls that place.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.network import joining

_GAP_BETWEEN_LINES_M = 1.0
# Given chainages are one run while they match the drawn distance to this many metres, or this share of it.
_CHAINAGE_SLACK_M, _CHAINAGE_SLACK_SHARE = 5.0, 0.1


@dataclass(frozen=True)
class Routes:
    pieces: pd.DataFrame
    """Each part of a feature, in order: its `road` row, `at_m`, `length_m`, `backwards`, the `line` that a driver
    would follow and whether that is `on_ring`, the `run` of unbroken chainage and whether a `start_m` has `placed`
    it, the `route` and whether that is `named` by the user."""
    vertices: pd.DataFrame
    """`x` and `y` in the roads' CRS, `piece`, `at_m` and `chainage_m`."""

    def piece_at(self, at_m: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.pieces.at_m.to_numpy(), at_m, side="right") - 1

    def value_at(self, column: str, at_m: np.ndarray) -> np.ndarray:
        return np.interp(at_m, self.vertices.at_m.to_numpy(), self.vertices[column].to_numpy())

    def xy_at(self, at_m: np.ndarray) -> np.ndarray:
        return np.column_stack([self.value_at("x", at_m), self.value_at("y", at_m)])

    def stations(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """So many evenly spread places on each piece: their piece and their `at_m`."""
        piece, place = ground.runs(counts)
        spacing_m = self.pieces.length_m.to_numpy()[piece] / counts[piece]
        return piece, self.pieces.at_m.to_numpy()[piece] + (place + 0.5) * spacing_m

    def lines(self, start_m: np.ndarray, end_m: np.ndarray) -> np.ndarray:
        """The road from each start to its end, true to its curves, drawn in that direction."""
        at_m = self.vertices.at_m.to_numpy()
        low, high = np.minimum(start_m, end_m), np.maximum(start_m, end_m)
        first = np.searchsorted(at_m, low, side="right")
        inner = np.maximum(np.searchsorted(at_m, high, side="left") - first, 0)
        line, place = ground.runs(inner + 2)
        place = np.where((start_m > end_m)[line], inner[line] + 1 - place, place)
        along_m = np.clip(at_m[np.clip(first[line] + place - 1, 0, len(at_m) - 1)], low[line], high[line])
        keep = ground.changes(line, along_m) | (place == 0) | (place == inner[line] + 1)
        return shapely.linestrings(self.xy_at(along_m[keep]), indices=line[keep])


def build_routes(roads: pd.DataFrame, shapes: np.ndarray, crs: CRS, snap_m: float) -> tuple[Routes, np.ndarray]:
    """The routes, and the rows of `roads` that are left out because they only repeat another road."""
    parts, road = shapely.get_parts(shapes, return_index=True)
    has_length = shapely.length(parts) > 0
    parts, road = parts[has_length], road[has_length]
    in_metres = ground.reproject_shapes(parts, crs, ground.metric_plane(shapely.get_coordinates(parts), crs))
    level = (roads.bridge.to_numpy(int) - roads.tunnel.to_numpy(int))[road]
    # Of two copies of a road, the one with more data is kept. A copy that isn't assessed never hides one that is.
    kind = 2 * level + roads.assess.to_numpy(int)[road]
    once = ~joining.drawn_twice(in_metres, kind, roads.notna().sum(axis=1).to_numpy()[road], snap_m)
    repeated = np.setdiff1d(road[~once], road[once])
    parts, road, in_metres, level = parts[once], road[once], in_metres[once], level[once]

    route_code = pd.factorize(roads.route)[0]
    # A feature's first vertex is in its first part.
    start_m = np.where(ground.changes(road), roads.start_m.to_numpy()[road], np.nan)
    pieces = joining.join(in_metres, route_code[road], level, start_m, snap_m)
    part = pieces.pop("piece").to_numpy()
    pieces["road"] = road[part]
    vertices = _lay_out(np.where(pieces.backwards, shapely.reverse(parts[part]), parts[part]), pieces, crs)

    code = route_code[pieces.road]
    pieces["named"] = code != -1
    chain = np.cumsum(ground.changes(pieces.line.to_numpy(), code) | (pieces.pop("follows_junction") & ~pieces.named))
    pieces["run"], vertices["chainage_m"] = _chainage(pieces, vertices, np.asarray(chain), start_m[part])
    pieces["placed"] = pieces.run.isin(pieces.run[~np.isnan(start_m[part])])
    pieces["route"] = _route_names(pieces, roads)
    return Routes(pieces, vertices), repeated


def _lay_out(lines: np.ndarray, pieces: pd.DataFrame, crs: CRS) -> pd.DataFrame:
    """The vertices with their `at_m`. Gives the pieces theirs, and their length."""
    xy, piece = shapely.get_coordinates(lines, return_index=True)
    step_m = np.concatenate([[0], ground.step_lengths_m(xy, crs)])
    first = ground.changes(piece)
    # Even joined pieces get a hair's gap, so that each `at_m` has one piece and one chainage.
    step_m[first] = np.where(ground.changes(pieces.line.to_numpy()), _GAP_BETWEEN_LINES_M, 1e-6)
    at_m = np.cumsum(step_m)
    pieces["at_m"] = at_m[first]
    pieces["length_m"] = at_m[np.roll(first, -1)] - at_m[first]
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "piece": piece, "at_m": at_m})


def _chainage(
    pieces: pd.DataFrame, vertices: pd.DataFrame, chain: np.ndarray, start_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each piece's run, and each vertex's chainage."""
    at_m, length_m, backwards = (pieces[name].to_numpy() for name in ("at_m", "length_m", "backwards"))
    piece, vertex_m = vertices.piece.to_numpy(), vertices.at_m.to_numpy()
    starts_run = ground.changes(chain)
    first, last = np.flatnonzero(starts_run), np.flatnonzero(np.roll(starts_run, -1))
    chain = np.cumsum(starts_run) - 1

    # With no chainage given, a chain starts at 0 and runs the way its longest feature was drawn.
    zero_m = np.where(backwards[ground.best_of(chain, length_m.round(3))], (at_m + length_m)[last], at_m[first])
    chainage_m = np.abs(vertex_m - zero_m[chain[piece]])

    drawn_from_m = at_m + backwards * length_m
    for one in np.unique(chain[~np.isnan(start_m)]):
        given = first[one] + np.flatnonzero(~np.isnan(start_m[first[one] : last[one] + 1]))
        groups = _agreeing(given.tolist(), drawn_from_m, start_m)
        bounds = [int(first[one]), *(members[0] for members, _ in groups[1:]), int(last[one]) + 1]
        for (members, direction), begin, end in zip(groups, bounds, bounds[1:], strict=False):
            direction = direction or (-1 if backwards[members[np.argmax(length_m[members])]] else 1)
            rows = slice(*np.searchsorted(piece, [begin, end]))
            # Between given values the drawn length is stretched to fit; beyond them it is taken as it is.
            excess_m = start_m[members] - direction * drawn_from_m[members]
            chainage_m[rows] = direction * vertex_m[rows] + np.interp(vertex_m[rows], drawn_from_m[members], excess_m)
            starts_run[begin] = True
    return np.cumsum(starts_run) - 1, chainage_m


def _agreeing(given: list[int], at_m: np.ndarray, chainage_m: np.ndarray) -> list[tuple[list[int], int]]:
    """Group neighbours whose chainages match the distance between them, with the way it runs (0 if unknown)."""
    groups = [([given[0]], 0)]
    for before, this in zip(given, given[1:], strict=False):
        members, direction = groups[-1]
        drawn_m, rise_m = at_m[this] - at_m[before], chainage_m[this] - chainage_m[before]
        way = int(np.sign(rise_m)) if drawn_m > 0.01 else 0
        slack_m = max(min(_CHAINAGE_SLACK_M, drawn_m / 2), _CHAINAGE_SLACK_SHARE * drawn_m, 0.01)
        if abs(abs(rise_m) - drawn_m) <= slack_m and way * direction >= 0:
            groups[-1] = ([*members, this], direction or way)
        else:
            groups.append(([this], 0))
    return groups


def _route_names(pieces: pd.DataFrame, roads: pd.DataFrame) -> np.ndarray:
    """The user's route, else a name made from the id of the run's longest feature."""
    run = pieces.run.to_numpy()
    longest = roads.iloc[pieces.road.to_numpy()[ground.best_of(run, pieces.length_m.to_numpy().round(3))]]
    made_up = made_unique("road " + longest.road_id.astype(str))
    return np.where(longest.route.isna(), made_up, longest.route).astype(object)[run]


def made_unique(names: pd.Series) -> pd.Series:
    """A repeated name gets ~2, ~3 and so on."""
    names = names.reset_index(drop=True)
    while not names.is_unique:
        repeat = names.groupby(names, sort=False).cumcount()
        names = names.where(repeat == 0, names + "~" + (repeat + 1).astype(str))
    return names
