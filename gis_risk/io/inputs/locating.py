"""Find the road that a table's row means by its route, branch and range of chainage."""

import numpy as np
import pandas as pd
import shapely

from gis_risk.io.inputs.places import matched
from gis_risk.network.routes import Role, Routes

AMBIGUOUS = "the route has that chainage in more than one place"
_SLACK_M = 5.0  # Given chainages may overlap by this much through rounding.
_NO_END_M = 1e12


def locate(rows: pd.DataFrame, routes: Routes) -> tuple[pd.DataFrame, pd.Index]:
    """`rows` have `route`, `branch`, `from_m` and `to_m`, where an empty end is the end of the route.

    Returns `row`, `piece`, `start_m` and `end_m` of each interval of the axis that a row covers, and then the rows
    that mean more than one place, which get no intervals.
    """
    pairs = pieces_meant(rows, routes)
    start_m, end_m = routes.between(pairs.piece.to_numpy(), pairs.from_m.to_numpy(), pairs.to_m.to_numpy())
    spans = pairs.assign(start_m=start_m, end_m=end_m)[end_m - start_m > 1e-3]
    has_range = spans.from_m.notna() | spans.to_m.notna()
    ambiguous = _covered_twice(spans[has_range & (spans.role != Role.CARRIAGEWAY)], routes)
    return spans.loc[~spans.row.isin(ambiguous), ["row", "piece", "start_m", "end_m"]], ambiguous


def pieces_meant(rows: pd.DataFrame, routes: Routes, within_m: float = 0.0) -> pd.DataFrame:
    """Each `row` with each `piece` whose chainage comes this near to its range, and that piece's `role`.

    A row with no branch means the main line and its carriageways; or, if it has no chainage, the whole route. The
    branch "main" is the main line alone.
    """
    pieces = routes.pieces[["role"]].astype(object)
    pieces = pieces.assign(piece=pieces.index, its_branch=routes.pieces.branch.fillna(Role.MAIN.value))
    rows = rows[["route", "branch", "from_m", "to_m"]].assign(row=rows.index)
    rows = rows.assign(route=matched(rows.route, routes.pieces.route).astype(object))
    rows = rows.assign(wanted=matched(rows.branch, pieces.its_branch)).dropna(subset="route")
    row, piece = _overlapping(rows, routes, within_m)
    pairs = rows.iloc[row].assign(piece=piece).merge(pieces, on="piece")
    is_whole_route = pairs.from_m.isna() & pairs.to_m.isna()
    unless_named = is_whole_route | routes.has_main_chainage[pairs.piece]
    return pairs[np.where(pairs.branch.isna(), unless_named, pairs.wanted == pairs.its_branch)]


def _overlapping(rows: pd.DataFrame, routes: Routes, within_m: float) -> np.ndarray:
    """The places of the rows and of the pieces in each pair, in rising order.

    A spatial index finds them, with chainage for x and the route for y. To try every pair would take too much memory.
    """
    route_of_piece, names = pd.factorize(routes.pieces.route)
    of_piece = routes.vertices.groupby("piece").chainage_m
    of_pieces = shapely.box(of_piece.min() - within_m, route_of_piece, of_piece.max() + within_m, route_of_piece)
    route_of_row = names.get_indexer(rows.route)
    from_m, to_m = rows.from_m.fillna(-_NO_END_M).to_numpy(float), rows.to_m.fillna(_NO_END_M).to_numpy(float)
    pairs = shapely.STRtree(of_pieces).query(shapely.box(from_m, route_of_row, to_m, route_of_row))
    return pairs[:, np.lexsort(pairs[::-1])]


def _covered_twice(spans: pd.DataFrame, routes: Routes) -> pd.Index:
    ends_m = [routes.value_on_piece("chainage_m", spans[name].to_numpy()) for name in ("start_m", "end_m")]
    spans = spans.assign(low_m=np.minimum(*ends_m), high_m=np.maximum(*ends_m)).sort_values(["row", "low_m"])
    reached_m = spans.high_m.groupby(spans.row).cummax().groupby(spans.row).shift()
    twice_m = (np.minimum(reached_m, spans.high_m) - spans.low_m).clip(lower=0).groupby(spans.row).sum()
    range_m = (spans.to_m - spans.from_m).abs().groupby(spans.row).first()
    return twice_m.index[twice_m > np.fmin(_SLACK_M, range_m / 2)]
