"""Cut routes into the segments that get ranked, and the windows that they are classed by."""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.errors import InputError
from gis_risk.limits import MAX_SEGMENTS
from gis_risk.network.routes import Routes


def spans_by_length(routes: Routes, assess: np.ndarray, length_m: float) -> pd.DataFrame:
    """Intervals of the axis between round chainages: `segment`, `start_m`, `end_m`, in the order of the axis.

    `first_m` and `last_m` are the chainages at the two ends. `assess` is for each piece.
    """
    pieces = routes.pieces
    new = arrays.changes(pieces.run.to_numpy(), pieces.way.to_numpy(), assess)
    start_m, end_m = pieces.at_m.to_numpy()[new], (pieces.at_m + pieces.length_m).to_numpy()[np.roll(new, -1)]
    first_m, last_m = routes.value_at("chainage_m", start_m), routes.value_at("chainage_m", end_m)

    # A stub under half the length joins its neighbour, so no cut is made that near an end.
    low_mark = np.ceil(np.minimum(first_m, last_m) / length_m + 0.5 - 1e-9)
    high_mark = np.floor(np.maximum(first_m, last_m) / length_m - 0.5 + 1e-9)
    counts = np.maximum(high_mark - low_mark + 1, 0) + 1
    if counts.sum() > MAX_SEGMENTS:
        raise InputError(
            f"segments.length_m = {length_m:g} would make {counts.sum():,.0f} segments, and the limit is "
            f"{MAX_SEGMENTS:,}. Use longer segments."
        )
    stretch, place = arrays.runs(counts.astype(int))
    mark = np.where((last_m > first_m)[stretch], low_mark[stretch] + place - 1, high_mark[stretch] - place + 1)
    is_first, is_last = place == 0, np.roll(place == 0, -1)
    cut_m = np.where(is_first, first_m[stretch], mark * length_m)

    # Chainage rises or falls along each stretch, so distance in chainage from its start can be turned into `at_m`.
    offset_m = np.cumsum(np.abs(last_m - first_m) + 1) - np.abs(last_m - first_m)
    of_vertex = (np.cumsum(new) - 1)[routes.vertices.piece]
    vertex_key = offset_m[of_vertex] + np.abs(routes.vertices.chainage_m.to_numpy() - first_m[of_vertex])
    cut_at_m = np.interp(offset_m[stretch] + np.abs(cut_m - first_m[stretch]), vertex_key, routes.vertices.at_m)
    cut_at_m = np.where(is_first, start_m[stretch], cut_at_m)
    return pd.DataFrame(
        {
            "segment": np.arange(len(stretch)),
            "start_m": cut_at_m,
            "end_m": np.where(is_last, end_m[stretch], np.roll(cut_at_m, -1)),
            "first_m": cut_m,
            "last_m": np.where(is_last, last_m[stretch], np.roll(cut_m, -1)),
        }
    )


def spans_by_feature(routes: Routes) -> pd.DataFrame:
    """The same table with one span a piece, where a segment is a row of the road layer."""
    pieces = routes.pieces
    spans = pd.DataFrame({"segment": pieces.road, "start_m": pieces.at_m, "end_m": pieces.at_m + pieces.length_m})
    spans["first_m"] = routes.value_at("chainage_m", spans.start_m.to_numpy())
    spans["last_m"] = routes.value_at("chainage_m", spans.end_m.to_numpy())
    return spans


def longest_piece(routes: Routes, spans: pd.DataFrame) -> np.ndarray:
    """The piece that makes up most of each span."""
    start_m, end_m = spans.start_m.to_numpy(), spans.end_m.to_numpy()
    first = routes.piece_at(start_m)
    span, place = arrays.runs(routes.piece_at(end_m) - first + 1)
    piece = first[span] + place
    at_m, length_m = routes.pieces.at_m.to_numpy()[piece], routes.pieces.length_m.to_numpy()[piece]
    return piece[arrays.best_of(span, np.minimum(at_m + length_m, end_m[span]) - np.maximum(at_m, start_m[span]))]


def windows(routes: Routes, spans: pd.DataFrame, length_m: float) -> pd.DataFrame:
    """The `length_m` of way centred on each span: `segment`, and `start_m` and `end_m` as values of `way_m`.

    A span longer than that gets several, so that a slope at its far end still counts. On a ring a window goes on
    past the place where the chainage starts, and that part is `wrap_start_m` to `wrap_end_m`.
    """
    start_m, end_m = spans.start_m.to_numpy(), spans.end_m.to_numpy()
    spare_m = np.maximum(end_m - start_m - length_m, 0)
    counts = 1 + np.ceil(spare_m / (length_m / 5) - 0.01).astype(int)
    span, place = arrays.runs(counts)
    middle_at_m = ((start_m + end_m - spare_m) / 2)[span] + place * (spare_m / np.maximum(counts - 1, 1))[span]
    half_m = np.where(counts == 1, length_m + spare_m, length_m)[span] / 2

    piece = routes.piece_at(middle_at_m)
    first_m, last_m = routes.ends_of_way_m(piece)
    middle_m = routes.way_at(middle_at_m)
    start_m, end_m = np.maximum(middle_m - half_m, first_m), np.minimum(middle_m + half_m, last_m)
    missing_m = np.maximum(np.minimum(2 * half_m, last_m - first_m) - (end_m - start_m), 0)
    wrap_m = np.where(routes.pieces.way_closes.to_numpy()[piece], missing_m, 0)
    wrap_start_m = np.where(start_m == first_m, last_m - wrap_m, first_m)
    return pd.DataFrame(
        {
            "segment": spans.segment.to_numpy()[span],
            "start_m": start_m,
            "end_m": end_m,
            "wrap_start_m": wrap_start_m,
            "wrap_end_m": wrap_start_m + wrap_m,
        }
    )
