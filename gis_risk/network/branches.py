"""Give a route that is drawn in several parts one chainage: that of its main line, with branches beside it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # It loads optimize only once that is used.
import shapely
from pyproj import CRS

from gis_risk import arrays
from gis_risk.arrays import Table
from gis_risk.network.cutting import cut_at
from gis_risk.network.junctions import piece_lines
from gis_risk.network.links import NEAR_M, Parts, find_links
from gis_risk.network.main_line import MainLine, find_main_line
from gis_risk.network.routes import Role, Routes, Source

# All our own. Two lengths are of one stretch of road if neither is more than this many times the other.
SAME_STRETCH_RATIO = 2.0
_LONG_AND_THIN = 10  # A two-way road with a loose end is a carriageway only if it is this much longer than it is far.
_EVEN_SHARE = 0.02  # This much of a carriageway's chainage is spread evenly, so that it never stands still.


class Carried(NamedTuple):
    routes: Routes  # A spur or ring has `junction_m`: the `way_m` at which it leaves the main line.
    gaps_m: dict[str, float]  # For each route, the gaps of over `NEAR_M` that its computed chainage has crossed.


def carry_chainage(routes: Routes, oneway: np.ndarray, crs: CRS, snap_m: float) -> Carried:
    """`oneway` is for each road. A route that is one run is left as it is."""
    n_runs = routes.pieces[routes.pieces.named].groupby("route").run.nunique()
    broken = n_runs.index[n_runs > 1]
    if broken.empty:
        return Carried(Routes(routes.pieces.assign(junction_m=np.nan), routes.vertices), {})
    plane = routes.metric_plane(crs)
    links = {name: find_links(parts, snap_m) for name, _, parts in _each_route(routes, broken, oneway, crs, plane)}
    routes = cut_at(routes, np.concatenate([one["to_m"] for one in links.values()]))

    layout, gaps_m = _Layout(routes), {}
    for name, rows, parts in _each_route(routes, broken, oneway, crs, plane):
        line = find_main_line(parts, links[name], layout.way_of_longest_feature(rows), snap_m)
        layout.lay_out(rows, parts, line, snap_m)
        if (routes.pieces.chainage_source.iloc[rows[line.pieces]] == Source.COMPUTED).any():
            gaps_m[name] = float(line.gap_m[line.gap_m > NEAR_M].sum())
    return Carried(layout.routes(), {name: gap_m for name, gap_m in gaps_m.items() if gap_m})


def _each_route(
    routes: Routes, names: pd.Index, oneway: np.ndarray, crs: CRS, plane: CRS
) -> Iterator[tuple[str, np.ndarray, Parts]]:
    """Its name, its rows of the pieces, and those pieces."""
    pieces = routes.pieces
    lines = piece_lines(routes, routes.vertices_in(plane, crs))
    at_m, length_m, run = (pieces[name].to_numpy() for name in ("at_m", "length_m", "run"))
    along_axis = routes.oneway_along_axis(oneway)
    rows_of_route = pieces.groupby(pieces.route.where(pieces.named)).indices
    for name in names:
        rows = rows_of_route[name]
        own_run = np.cumsum(arrays.changes(run[rows])) - 1
        yield name, rows, Parts(lines[rows], at_m[rows], length_m[rows], own_run, along_axis[rows])


class _Layout:
    """The columns of the pieces and vertices, rewritten one route at a time."""

    def __init__(self, routes: Routes) -> None:
        self._pieces: Table = {name: column.to_numpy(copy=True) for name, column in routes.pieces.items()}
        self._pieces["junction_m"] = np.full(len(routes.pieces), np.nan)
        self._vertices: Table = {name: column.to_numpy(copy=True) for name, column in routes.vertices.items()}
        self._first_vertex = np.searchsorted(self._vertices["piece"], np.arange(len(routes.pieces) + 1))
        self._is_given = self._pieces["chainage_source"] == Source.GIVEN
        self._stretch = np.zeros(len(routes.pieces), int)  # Pieces of one run stay one run only if they share this.
        self._next_way = int(self._pieces["way"].max()) + 1
        self._next_way_m = float(self._vertices["way_m"].max()) + 1

    def routes(self) -> Routes:
        starts_run = arrays.changes(self._pieces["run"], np.where(self._is_given, 0, self._stretch))
        pieces = pd.DataFrame(self._pieces).assign(run=np.cumsum(starts_run) - 1)
        return Routes(pieces, pd.DataFrame(self._vertices))

    def way_of_longest_feature(self, rows: np.ndarray) -> np.ndarray:
        """1 for each of its pieces that is drawn along the axis, -1 for one against it, and 0 for other pieces."""
        _, feature = np.unique(self._pieces["road"][rows], return_inverse=True)
        is_longest = feature == np.bincount(feature, self._pieces["length_m"][rows]).round(3).argmax()
        return np.where(is_longest, np.where(self._pieces["backwards"][rows], -1, 1), 0)

    def lay_out(self, rows: np.ndarray, parts: Parts, line: MainLine, snap_m: float) -> None:
        main = rows[line.pieces]
        vertices, place = self._vertices_of(main)
        entry_m = parts.end_m[line.entries]
        along_m = line.start_m[place] + np.abs(self._vertices["at_m"][vertices] - entry_m[place])
        is_given = self._is_given[main][place]
        scale = _Scale(along_m[is_given], self._vertices["chainage_m"][vertices[is_given]], place[is_given])

        main_way, zero_m = self._new_way(), self._next_way_m
        self._next_way_m += along_m.max() + 1
        self._set_way(main, main_way, line.is_closed)
        self._vertices["way_m"][vertices] = zero_m + along_m
        self._set_chainage(vertices, scale.chainage_m(along_m))
        is_next_piece = np.append(False, np.diff(line.pieces) == line.direction[1:])
        self._stretch[main] = np.cumsum(~is_next_piece)

        for number, chain in enumerate(_chains(parts, line, snap_m), start=1):
            self._stretch[rows[chain]] = -number
            vertices, _ = self._vertices_of(rows[chain])
            own_m = self._vertices["at_m"][vertices] - parts.at_m[chain[0]]
            along_m, offset_m = line.project(shapely.points(shapely.get_coordinates(parts.lines[chain])))
            is_one_way = np.average(parts.oneway[chain] != 0, weights=parts.length_m[chain]) > 0.5
            role = _role(own_m[-1], along_m, offset_m, is_one_way, snap_m)

            # The other half of a roundabout is classed with the road that goes through it, as a carriageway is.
            if role == Role.CARRIAGEWAY or (role == Role.RING and offset_m.max() <= NEAR_M):
                self._set_way(rows[chain], main_way, line.is_closed)
                self._vertices["way_m"][vertices] = zero_m + _steady(along_m, own_m)
            else:
                self._set_way(rows[chain], self._new_way(), closes=False)
            if self._is_given[rows[chain[0]]]:
                continue
            self._pieces["role"][rows[chain]] = role
            if role == Role.CARRIAGEWAY:
                self._set_chainage(vertices, _steady(scale.chainage_m(along_m), own_m))
            else:
                starts_at_last = along_m[-1] < along_m[0] if role == Role.RING else offset_m[-1] < offset_m[0]
                self._set_chainage(vertices, own_m[-1] - own_m if starts_at_last else own_m)
                self._pieces["junction_m"][rows[chain]] = zero_m + along_m[-1 if starts_at_last else 0]

    def _vertices_of(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Their vertices, and each one's place in `rows`."""
        place, number = arrays.runs(self._first_vertex[rows + 1] - self._first_vertex[rows])
        return self._first_vertex[rows][place] + number, place

    def _new_way(self) -> int:
        self._next_way += 1
        return self._next_way

    def _set_way(self, rows: np.ndarray, way: int, closes: bool) -> None:
        self._pieces["way"][rows] = way
        self._pieces["way_closes"][rows] = closes

    def _set_chainage(self, vertices: np.ndarray, chainage_m: np.ndarray) -> None:
        """Chainage that was given never changes."""
        is_free = ~self._is_given[self._vertices["piece"][vertices]]
        self._vertices["chainage_m"][vertices[is_free]] = chainage_m[is_free]


class _Scale:
    """Turns distance along a main line into chainage, by the vertices on it that have one given."""

    def __init__(self, along_m: np.ndarray, given_m: np.ndarray, piece: np.ndarray) -> None:
        order = np.lexsort((along_m, piece))
        self._along_m, self._given_m, piece = along_m[order], given_m[order], piece[order]
        by_piece = pd.Series(self._given_m).groupby(piece)
        self._direction = np.where(by_piece.transform("last") < by_piece.transform("first"), -1, 1)

    def chainage_m(self, along_m: np.ndarray) -> np.ndarray:
        """Between two given values the road is stretched to fit. Where they can't be of it, the first is carried on."""
        if not len(self._along_m):
            return along_m
        behind = np.maximum(np.searchsorted(self._along_m, along_m - 1e-3) - 1, 0)
        ahead = np.minimum(behind + 1, len(self._along_m) - 1)
        drawn_m = self._along_m[ahead] - self._along_m[behind]
        per_m = (self._given_m[ahead] - self._given_m[behind]) / np.maximum(drawn_m, 1e-9)
        stretch = per_m * self._direction[behind]
        fits = (stretch > 1 / SAME_STRETCH_RATIO) & (stretch < SAME_STRETCH_RATIO) & (along_m >= self._along_m[0])
        per_m = np.where(fits, per_m, self._direction[behind])
        return self._given_m[behind] + per_m * (along_m - self._along_m[behind])


def _chains(parts: Parts, line: MainLine, snap_m: float) -> list[np.ndarray]:
    """The pieces that are not on the main line, in unbroken chains that end wherever they touch it."""
    off = np.setdiff1d(np.arange(len(parts.lines)), line.pieces)
    if not len(off):
        return []
    starts_on_line = line.project(parts.end_points[2 * off])[1] <= snap_m
    starts_chain = arrays.changes(parts.run[off], off - np.arange(len(off))) | starts_on_line
    return np.split(off, np.flatnonzero(starts_chain)[1:])


def _role(length_m: float, along_m: np.ndarray, offset_m: np.ndarray, is_one_way: bool, snap_m: float) -> Role:
    """What a chain is, from where each of its vertices lies along the main line and how far from it."""
    extent_m = abs(along_m[-1] - along_m[0])
    keeps_pace = length_m / SAME_STRETCH_RATIO <= extent_m <= length_m * SAME_STRETCH_RATIO
    far_end_m = max(offset_m[0], offset_m[-1])
    comes_back = far_end_m <= snap_m
    if is_one_way:  # It may part from the other carriageway for a while, as in a tunnel or a town.
        is_beside = far_end_m <= NEAR_M
    else:
        is_beside = offset_m.max() <= NEAR_M and (comes_back or length_m >= _LONG_AND_THIN * offset_m.max())
    if keeps_pace and is_beside:
        return Role.CARRIAGEWAY
    return Role.RING if comes_back else Role.SPUR


def _steady(values: np.ndarray, own_m: np.ndarray) -> np.ndarray:
    """The nearest values that go steadily from the first to the last. A projection jumps about at a hairpin."""
    first, last = values[0], values[-1]
    ordered = scipy.optimize.isotonic_regression(
        np.clip(values, min(first, last), max(first, last)), increasing=last > first
    ).x
    even = first + (last - first) * own_m / own_m[-1]
    return ordered + _EVEN_SHARE * (even - ordered)
