"""Stretch the computed chainage of routes to fit marks, such as kilometre posts."""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.network.cutting import cut_at, with_vertices
from gis_risk.network.routes import Routes, Source

BEYOND_POSTS_M = 1000.0  # Our own. Further than this past the last post, a chainage is computed and not the posts'.


def round_ring_m(routes: Routes, route: str, drawn_m: np.ndarray, chainage_m: np.ndarray) -> np.ndarray:
    """Posts in the order of their chainage may pass the place where a ring's drawing starts. Count on past it."""
    ring_m = _ring_length_m(routes, route)
    if not ring_m:
        return drawn_m
    drawn_step_m, rise_m = np.diff(drawn_m), np.diff(chainage_m)
    # The steps from post to post, if they go forward round the ring and if they go backward.
    ways_m = np.array([drawn_step_m % ring_m, -(-drawn_step_m % ring_m)])
    ways_m = np.where(rise_m > 0, ways_m, drawn_step_m)
    misfit_m = np.abs(np.abs(ways_m) - rise_m).sum(axis=1)
    step_m = ways_m[misfit_m.argmin()]
    return drawn_m[0] + np.append(0, np.cumsum(step_m))


def calibrated(routes: Routes, marks: pd.DataFrame, are_posts: bool = True) -> Routes:
    """`marks` has a `route`, its chainage so far as `drawn_m`, and the true `chainage_m`, which rises."""
    for route, of_route in marks.groupby("route"):
        routes = _opened(routes, route, of_route)
    limits_m = marks.groupby("route").drawn_m.agg(["min", "max"]) + np.array([-BEYOND_POSTS_M, BEYOND_POSTS_M])
    routes = with_vertices(routes, _places_m(routes, marks.set_index("route").drawn_m))
    if are_posts:
        routes = cut_at(routes, _places_m(routes, pd.concat([limits_m["min"], limits_m["max"]])))

    pieces, chainage_m = routes.pieces, routes.vertices.chainage_m.to_numpy(copy=True)
    route_of_piece = pieces.route.where(routes.has_main_chainage)
    middle_m = _middle_chainage_m(routes)
    is_posted = (middle_m > route_of_piece.map(limits_m["min"])) & (middle_m < route_of_piece.map(limits_m["max"]))
    vertices_of = routes.vertices.groupby(route_of_piece.to_numpy()[routes.vertices.piece]).indices
    for route, of_route in marks.groupby("route"):
        chainage_m[vertices_of[route]] = _true_chainage_m(chainage_m[vertices_of[route]], of_route)
    return Routes(
        pieces.assign(chainage_source=pieces.chainage_source.mask(is_posted & are_posts, Source.POSTS.value)),
        routes.vertices.assign(chainage_m=chainage_m),
    )


def _middle_chainage_m(routes: Routes) -> np.ndarray:
    """Of each piece."""
    return routes.value_at("chainage_m", (routes.pieces.at_m + routes.pieces.length_m / 2).to_numpy())


def _direction(marks: pd.DataFrame) -> int:
    """One post doesn't say which way the chainage runs, so it stays as it was."""
    return -1 if marks.drawn_m.iloc[-1] < marks.drawn_m.iloc[0] else 1


def _true_chainage_m(drawn_m: np.ndarray, marks: pd.DataFrame) -> np.ndarray:
    """Between marks the drawn length is stretched to fit. Beyond them it is taken as it is."""
    along_m, mark_m = _direction(marks) * drawn_m, _direction(marks) * marks.drawn_m.to_numpy()
    return along_m + np.interp(along_m, mark_m, marks.chainage_m.to_numpy() - mark_m)


def _places_m(routes: Routes, chainage_m: pd.Series) -> np.ndarray:
    """Every place on the axis that has one of these chainages, which are indexed by route."""
    pieces = routes.pieces.route[routes.has_main_chainage].rename_axis("piece").reset_index()
    pairs = chainage_m.rename("wanted_m").rename_axis("route").reset_index().merge(pieces, on="route")
    return routes.between(pairs.piece.to_numpy(), pairs.wanted_m.to_numpy(), pairs.wanted_m.to_numpy())[0]


def _ring_length_m(routes: Routes, route: str) -> float:
    """0 unless the route's main line is a ring."""
    is_on_ring = ((routes.pieces.route == route) & routes.pieces.way_closes).to_numpy() & routes.has_main_chainage
    return float(routes.vertices.chainage_m[is_on_ring[routes.vertices.piece]].max()) if is_on_ring.any() else 0.0


def _opened(routes: Routes, route: str, marks: pd.DataFrame) -> Routes:
    """A ring with its chainage broken where the marks put 0, or at the first mark if there is no room for that."""
    ring_m = _ring_length_m(routes, route)
    if not ring_m:
        return routes
    first = marks.iloc[0]
    unmarked_m = ring_m - np.ptp(marks.drawn_m)
    zero_m = first.drawn_m - _direction(marks) * (first.chainage_m if 0 < first.chainage_m < unmarked_m else 0)
    low_m = zero_m if _direction(marks) == 1 else zero_m - ring_m
    routes = cut_at(routes, _places_m(routes, pd.Series([zero_m % ring_m], [route])))

    pieces = routes.pieces
    middle_m = _middle_chainage_m(routes)
    turns = np.where((pieces.route == route) & routes.has_main_chainage, np.ceil((low_m - middle_m) / ring_m), 0)
    return Routes(
        pieces.assign(run=np.cumsum(arrays.changes(pieces.run.to_numpy(), turns)) - 1),
        routes.vertices.assign(chainage_m=routes.vertices.chainage_m + ring_m * turns[routes.vertices.piece]),
    )
