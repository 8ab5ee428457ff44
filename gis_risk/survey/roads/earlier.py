"""Keep the computed chainage of a previous result, and the names that it made up for roads with no route.

A road that is extended, reversed or drawn again would otherwise be counted from another place.
"""

from bisect import bisect_left

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.network.calibration import calibrated, round_ring_m
from gis_risk.network.junctions import piece_lines
from gis_risk.network.line_index import LineIndex
from gis_risk.network.routes import Role, Routes, Source, made_unique
from gis_risk.survey.tables import Network

# All our own.
REDRAWN_M = 10.0  # A road that is drawn again lies this near to its old line.
_MARK_EVERY_M = 50.0
_SAME_M = 0.05
_LEAST_IN_ORDER = 0.8  # The share of a route's marks that must still follow each other.


def with_earlier_chainage(routes: Routes, crs: CRS, earlier: Network) -> tuple[Routes, list[str]]:
    """Also gives the routes that could not keep theirs. Chainage that is given, or from posts, always stands."""
    plane = routes.metric_plane(crs)
    marks = _marks(earlier, plane)
    lines = piece_lines(routes, routes.vertices_in(plane, crs))
    mark, piece, share, away_m = LineIndex(lines).within(marks.point.to_numpy(), REDRAWN_M)
    near = marks.iloc[mark].assign(mark=mark, piece=piece, share=share, away_m=away_m).reset_index(drop=True)
    near = near.sort_values("away_m", kind="stable")
    routes = _with_earlier_names(routes, near, earlier.routes)

    is_own = (routes.pieces.route.to_numpy()[near.piece] == near.route) & _is_computed_main_line(routes)[near.piece]
    placed = _placed(near[is_own & near.is_computed].drop_duplicates("mark"), routes)
    has_moved = (placed.drawn_m - placed.chainage_m).abs() > _SAME_M
    kept, not_kept = [], []
    for route, of_route in placed[placed.route.isin(placed.route[has_moved])].groupby("route"):
        in_order = _in_order(of_route, routes)
        if len(in_order) >= _LEAST_IN_ORDER * len(of_route):
            kept.append(in_order)
        else:
            not_kept.append(str(route))
    if kept:
        routes = calibrated(routes, pd.concat(kept), are_posts=False)
    return routes, not_kept


def _is_computed_main_line(routes: Routes) -> np.ndarray:
    """For each piece. A route with any chainage from elsewhere is not computed."""
    pieces = routes.pieces
    has_other = pieces.route.isin(pieces.route[pieces.chainage_source != Source.COMPUTED])
    return (~has_other & (pieces.role == Role.MAIN)).to_numpy()


def _marks(earlier: Network, plane: CRS) -> pd.DataFrame:
    """Places along the earlier roads, with what they were called."""
    routes, pieces = earlier.routes, earlier.routes.pieces
    counts = np.maximum(np.ceil(pieces.length_m.to_numpy() / _MARK_EVERY_M), 2).astype(int)
    piece, at_m = routes.stations(counts)
    xy = ground.reproject(routes.xy_at(at_m), earlier.crs, plane)
    marks = pd.DataFrame(
        {
            "route": pieces.route.to_numpy()[piece],
            "named": pieces.named.to_numpy()[piece],
            "is_computed": _is_computed_main_line(routes)[piece],
            "chainage_m": routes.value_at("chainage_m", at_m),
            "length_m": (pieces.length_m.to_numpy() / counts)[piece],
            "point": shapely.points(xy),
        }
    )
    return marks[np.isfinite(xy).all(axis=1)]


def _with_earlier_names(routes: Routes, near: pd.DataFrame, earlier: Routes) -> Routes:
    """A made-up name goes to the road that has most of its ground, and to no other."""
    pieces = routes.pieces
    nearest = near.drop_duplicates("mark")
    nearest = nearest[~nearest.named & ~pieces.named.to_numpy()[nearest.piece]]
    shared = nearest.assign(now=pieces.route.to_numpy()[nearest.piece]).groupby(["route", "now"]).length_m.sum()
    shared = shared.reset_index().sort_values("length_m", ascending=False, kind="stable")
    then_m, now_m = (one.groupby("route").length_m.sum() for one in (earlier.pieces, pieces))
    shared = shared[shared.length_m >= np.minimum(shared.route.map(then_m), shared.now.map(now_m)) / 2]
    shared = shared[~shared.route.isin(pieces.route[pieces.named])].drop_duplicates("route").drop_duplicates("now")
    names = dict(zip(shared.now, shared.route, strict=True))

    taken = pd.concat([earlier.pieces.route, pieces.route[pieces.named]]).drop_duplicates()
    others = pieces.route[~pieces.named & ~pieces.route.isin(names)].drop_duplicates()
    names |= dict(zip(others, made_unique(pd.concat([taken, others]))[len(taken) :], strict=True))
    return Routes(pieces.assign(route=pieces.route.where(pieces.named, pieces.route.map(names))), routes.vertices)


def _placed(marks: pd.DataFrame, routes: Routes) -> pd.DataFrame:
    """With `drawn_m`: the chainage that is computed there now. A mark beyond the end of its road is left out."""
    share = marks.share.to_numpy()
    drawn_m = routes.value_on_piece("chainage_m", routes.at_share(marks.piece.to_numpy(), share))
    return marks.assign(drawn_m=drawn_m)[(share > 0) & (share < 1)]


def _in_order(marks: pd.DataFrame, routes: Routes) -> pd.DataFrame:
    """The most marks of one route whose two chainages both run one way."""
    marks = marks.sort_values("chainage_m", kind="stable").drop_duplicates("chainage_m")
    drawn_m = round_ring_m(routes, marks.route.iloc[0], marks.drawn_m.to_numpy(), marks.chainage_m.to_numpy())
    rows = max(_longest_rise(drawn_m), _longest_rise(-drawn_m), key=len)
    return marks.assign(drawn_m=drawn_m).iloc[rows][["route", "drawn_m", "chainage_m"]]


def _longest_rise(values: np.ndarray) -> list[int]:
    """The rows of the longest rising subsequence, by patience sorting."""
    ends: list[int] = []  # For each length, the row with the lowest value that ends a rise of that length.
    before = np.full(len(values), -1)
    for row, value in enumerate(values):
        length = bisect_left(ends, value, key=values.__getitem__)
        before[row] = ends[length - 1] if length else -1
        ends[length : length + 1] = [row]
    rows = [ends[-1]]
    while before[rows[-1]] >= 0:
        rows.append(before[rows[-1]])
    return rows[::-1]
