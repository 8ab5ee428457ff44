"""Calibrate the routes' computed chainage to kilometre posts."""

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.errors import InputError, count, listing
from gis_risk.io.cells.numbers import LENGTH_UNITS
from gis_risk.io.inputs.chainage import unit_of
from gis_risk.io.inputs.places import matched
from gis_risk.io.inputs.posts import Posts
from gis_risk.network.branches import SAME_STRETCH_RATIO
from gis_risk.network.calibration import calibrated, round_ring_m
from gis_risk.network.junctions import piece_lines
from gis_risk.network.line_index import LineIndex
from gis_risk.network.links import NEAR_M
from gis_risk.network.routes import Routes, Source

_AGREES_M = 50.0  # Our own: a post stands this near to where a given chainage puts it.
_UNIT_ADVICE = "Set input.chainage_unit to km, mi, ft or m, or name the unit in the header, as in chainage_km."


def with_posts(routes: Routes, posts: Posts, crs: CRS, warnings: list[str]) -> Routes:
    """A route that has any chainage given keeps it, and its posts are only checked."""
    rows = _placed(posts, routes, crs, warnings)
    rows = _in_metres(rows, posts.name, warnings)
    is_given = rows.route.isin(routes.pieces.route[routes.pieces.chainage_source == Source.GIVEN])
    if (differs := is_given & ((rows.chainage_m - rows.drawn_m).abs() > _AGREES_M)).any():
        warnings.append(
            f"{posts.name}: the roads have their own chainage, which is kept, and it differs by over {_AGREES_M:g} m "
            f"from the posts in rows {listing(rows.index[differs] + 1)}."
        )
    marks = [_marks(of_route, routes, posts.name, warnings) for _, of_route in rows[~is_given].groupby("route")]
    return calibrated(routes, pd.concat(marks)) if marks else routes


def _placed(posts: Posts, routes: Routes, crs: CRS, warnings: list[str]) -> pd.DataFrame:
    """The posts that stand by their route's main line, each with `drawn_m`: the chainage there so far."""
    rows = posts.rows.assign(route=matched(posts.rows.route, routes.pieces.route), drawn_m=np.nan)
    plane = routes.metric_plane(crs)
    lines = piece_lines(routes, routes.vertices_in(plane, crs))
    usable = rows[rows.route.notna() & np.isfinite(rows[["chainage_m", "x", "y"]]).all(axis=1)]
    pieces_of = routes.pieces.groupby(routes.pieces.route.where(routes.has_main_chainage)).indices
    for route, of_route in usable.groupby("route"):
        points = shapely.points(ground.reproject(of_route[["x", "y"]].to_numpy(), crs, plane))
        post, near, share, _ = LineIndex(lines[pieces_of[route]]).nearest(points, NEAR_M)
        at_m = routes.at_share(pieces_of[route][near], share)
        rows.loc[of_route.index[post], "drawn_m"] = routes.value_on_piece("chainage_m", at_m)

    is_lost = rows.drawn_m.isna()
    why = f"no chainage, an unknown route, or a place more than {NEAR_M:g} m from its route's main line"
    if is_lost.all():
        of_posts, of_roads = listing(posts.rows.route.unique(), 3), listing(routes.pieces.route.unique(), 3)
        raise InputError(
            f"{posts.name}: every post has {why}. Check posts.crs, and its routes {of_posts} against the roads' "
            f"{of_roads}."
        )
    if is_lost.any():
        lost = listing(rows.index[is_lost] + 1)
        warnings.append(f"{posts.name}: {count(is_lost.sum(), 'post')} not used, having {why}: rows {lost}.")
    return rows[~is_lost]


def _in_metres(rows: pd.DataFrame, source: str, warnings: list[str]) -> pd.DataFrame:
    """The distance between posts shows the unit of their numbers."""
    # In the order of their numbers, one mistyped post spoils one step and not two.
    steps = rows.sort_values("chainage_m").groupby("route")[["chainage_m", "drawn_m"]].diff().abs()
    steps = steps[(steps.chainage_m > 0) & (steps.drawn_m > 0)]
    ratio = (steps.chainage_m / steps.drawn_m).median()
    if steps.empty:
        if (rows.is_bare & rows.chainage_m.abs().between(0, 1000, "neither")).any():
            raise InputError(f"{source}: with one post on a route, its number could be in any unit. {_UNIT_ADVICE}")
        return rows
    if rows.is_bare.all() and (unit := unit_of(ratio)) not in (None, "m"):
        warnings.append(f"{source}: by the distance between the posts, their chainage was taken as {unit}.")
        return rows.assign(chainage_m=rows.chainage_m * LENGTH_UNITS[str(unit)])
    if not 1 / SAME_STRETCH_RATIO < ratio < SAME_STRETCH_RATIO:
        raise InputError(f"{source}: its chainage rises by {ratio:.3g} m for each metre of road. {_UNIT_ADVICE}")
    return rows


def _marks(rows: pd.DataFrame, routes: Routes, source: str, warnings: list[str]) -> pd.DataFrame:
    """One route's posts in the order of their chainage, with `drawn_m` running one way."""
    route = rows.route.iloc[0]
    rows = rows.assign(row=rows.index + 1).sort_values("chainage_m", kind="stable")
    rows["drawn_m"] = round_ring_m(routes, route, rows.drawn_m.to_numpy(), rows.chainage_m.to_numpy())
    # A post on each side of the road is one mark.
    spread_m = rows.groupby("chainage_m").drawn_m.transform(np.ptp)
    if (spread_m > NEAR_M).any():
        raise InputError(
            f"{source}: rows {listing(rows.row[spread_m > NEAR_M])} give {route} one chainage in different places. "
            "Correct or remove them."
        )
    marks = rows.groupby("chainage_m", as_index=False).agg({"route": "first", "row": "first", "drawn_m": "mean"})
    step_m = np.diff(marks.drawn_m)
    direction = 1 if np.sign(step_m).sum() >= 0 and np.any(step_m > 0) else -1
    if len(back := np.flatnonzero(direction * step_m <= 0)):
        raise InputError(
            f"{source}: the posts in rows {listing(marks.row.iloc[np.union1d(back, back + 1)])} are out of order along "
            f"{route}. Correct or remove the wrong one. If the chainage starts again, give that part its own route."
        )
    stretch = np.diff(marks.chainage_m) / np.abs(step_m)
    if len(odd := np.flatnonzero((stretch > SAME_STRETCH_RATIO) | (stretch < 1 / SAME_STRETCH_RATIO))):
        pairs = listing(f"{marks.row[one]} and {marks.row[one + 1]}" for one in odd)
        warnings.append(
            f"{source}: on {route}, the road as drawn is under half or over twice as long as the posts say, between "
            f"rows {pairs}. Check those posts."
        )
    return marks[["route", "drawn_m", "chainage_m"]]
