"""Cut the roads into stretches that each carry one traffic, from their own columns and a table of counts."""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.errors import InputError, count, listing
from gis_risk.io.inputs.counts import Counts
from gis_risk.io.inputs.directions import check_agree, whole_counts
from gis_risk.io.inputs.locating import AMBIGUOUS, locate
from gis_risk.io.inputs.places import check_unit, matched
from gis_risk.network.routes import Routes

_SLIVER_M = 1.0  # Ranges may overlap by this much through rounding.


def traffic_stretches(roads: pd.DataFrame, routes: Routes, counts: Counts | None, warnings: list[str]) -> pd.DataFrame:
    """`at_m` where each stretch begins, its `road`, `aadt` and `speed_kmh` (NaN if unknown), and its `flow_share`.

    The share is a half on one carriageway of a divided road, unless the count is of that very feature.
    """
    spans = None if counts is None else _spans(counts, roads, routes, warnings)
    at_m = routes.pieces.at_m.to_numpy()
    if spans is not None:
        at_m = np.unique(np.concatenate([at_m, spans.start_m, spans.end_m]))
    piece = routes.pieces.iloc[routes.piece_at(at_m)]
    table = roads[["aadt", "speed_kmh"]].iloc[piece.road].reset_index(drop=True)
    is_own = table.aadt.notna().to_numpy(copy=True)
    if counts is not None and spans is not None:
        first = np.searchsorted(at_m, spans.start_m)
        span, place = arrays.runs(np.searchsorted(at_m, spans.end_m) - first)
        covers = spans.iloc[span].assign(stretch=first[span] + place)
        covers["is_sliver"] = np.append(np.diff(at_m), np.inf)[covers.stretch] <= _SLIVER_M
        speeds = covers.dropna(subset="speed_kmh")
        check_agree(speeds, ["stretch"], "speed_kmh", counts.name)
        table.loc[speeds.stretch, "speed_kmh"] = speeds.speed_kmh.to_numpy()
        is_one_way = roads.oneway.to_numpy()[piece.road] != 0
        flows = whole_counts(covers.dropna(subset="aadt"), is_one_way, counts.name, warnings)
        table.loc[flows.index, "aadt"] = flows.aadt
        is_own[flows.index] = flows.is_own
    return table.assign(at_m=at_m, road=piece.road.to_numpy(), flow_share=np.where(piece.divided & ~is_own, 0.5, 1.0))


def _spans(counts: Counts, roads: pd.DataFrame, routes: Routes, warnings: list[str]) -> pd.DataFrame:
    """The intervals of the axis that each row of the table covers."""
    pieces = routes.pieces.assign(piece=routes.pieces.index, road_id=roads.road_id.to_numpy()[routes.pieces.road])
    rows = counts.rows.assign(row=counts.rows.index, by_id=counts.rows.road_id.notna())
    # One row for a feature is for all of it, whatever chainage stands beside its id.
    whole = rows.by_id & ~rows.duplicated(["road_id", "direction", "lane"], keep=False)
    rows.loc[whole, ["from_m", "to_m"]] = np.nan
    rows = rows[rows.is_readable | whole]
    check_unit(counts.name, rows[~rows.by_id].assign(route=matched(rows.route, pieces.route)[~rows.by_id]), routes)
    by_route, ambiguous = locate(rows[~rows.by_id], routes)
    spans = pd.concat([_of_features(rows[rows.by_id], pieces, routes), by_route], ignore_index=True)
    spans = spans.join(rows.drop(columns="row").assign(key=rows.road_id.where(rows.by_id, rows.route)), on="row")
    if len(ambiguous):
        refused = listing(ambiguous + 1)
        refusal = f"{counts.name}: rows {refused} are not used, since {AMBIGUOUS}. Say which in a column branch."
        if spans.empty:
            raise InputError(refusal)
        warnings.append(refusal)

    unmatched = counts.rows[~counts.rows.index.isin(spans.row) & ~counts.rows.index.isin(ambiguous)]
    names = unmatched.road_id.where(unmatched.road_id.notna(), unmatched.route).fillna("no name")
    examples = listing(f"{name} in row {row + 1}" for row, name in names.head(1000).items())
    if spans.empty:
        raise InputError(
            f"{counts.name}: none of its rows matches a road. It has {examples}; the roads have the ids "
            f"{listing(roads.road_id, 3)} and the routes {listing(pieces.route.unique(), 3)}. Check the chainage too."
        )
    if len(unmatched):
        warnings.append(f"{counts.name}: {count(len(unmatched), 'row')} matched no road: {examples}.")
    if (spans.aadt == 0).any():
        rows_of_zero = listing(np.unique(spans.row[spans.aadt == 0]) + 1)
        warnings.append(f"{counts.name}: 0 means no traffic, in rows {rows_of_zero}. Leave an unknown count empty.")
    return spans


def _of_features(rows: pd.DataFrame, pieces: pd.DataFrame, routes: Routes) -> pd.DataFrame:
    """The intervals of the axis for rows that name a feature by its id."""
    rows = rows[["row", "from_m", "to_m"]].assign(road_id=matched(rows.road_id, pieces.road_id).astype(object))
    pairs = rows.dropna(subset="road_id").merge(pieces[["road_id", "piece"]].astype({"road_id": object}), on="road_id")
    start_m, end_m = routes.between(pairs.piece.to_numpy(), pairs.from_m.to_numpy(), pairs.to_m.to_numpy())
    return pairs[["row", "piece"]].assign(start_m=start_m, end_m=end_m)[end_m - start_m > 1e-3]
