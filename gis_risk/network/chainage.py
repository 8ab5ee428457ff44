"""Chainage along joined pieces: from 0, or from the values that the road layer gives at some of its vertices."""

import numpy as np
import pandas as pd

from gis_risk import arrays

# Given chainages are one run while they match the drawn distance to this many metres, or this share of it.
_SLACK_M, _SLACK_SHARE = 5.0, 0.1


def chainage(
    pieces: pd.DataFrame, vertices: pd.DataFrame, chain: np.ndarray, given_m: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each piece's run of unbroken chainage, and each vertex's chainage. `given_m` is for each vertex, or NaN."""
    at_m, length_m, backwards = (pieces[name].to_numpy() for name in ("at_m", "length_m", "backwards"))
    piece, vertex_m = vertices.piece.to_numpy(), vertices.at_m.to_numpy()
    starts_run = arrays.changes(chain)
    first, last = np.flatnonzero(starts_run), np.flatnonzero(np.roll(starts_run, -1))
    chain = np.cumsum(starts_run) - 1

    # With no chainage given, a chain starts at 0 and runs the way its longest feature was drawn.
    zero_m = np.where(backwards[arrays.best_of(chain, length_m.round(3))], (at_m + length_m)[last], at_m[first])
    chainage_m = np.abs(vertex_m - zero_m[chain[piece]])

    marks = np.flatnonzero(~np.isnan(given_m))
    for its_marks in _split_by(marks, chain[piece[marks]]):
        one = chain[piece[its_marks[0]]]
        groups = _agreeing(_split_by(its_marks, piece[its_marks]), vertex_m, given_m)
        bounds = [int(first[one]), *(piece[members[0]] for members, _ in groups[1:]), int(last[one]) + 1]
        for (members, direction), begin, end in zip(groups, bounds, bounds[1:], strict=False):
            if not direction:  # The marks don't say, so it runs the way that their longest piece was drawn.
                longest = piece[members][np.argmax(length_m[piece[members]])]
                direction = -1 if backwards[longest] else 1
            rows = slice(*np.searchsorted(piece, [begin, end]))
            # Between given values the drawn length is stretched to fit; beyond them it is taken as it is.
            excess_m = np.maximum.accumulate(direction * given_m[members]) - vertex_m[members]
            chainage_m[rows] = direction * (vertex_m[rows] + np.interp(vertex_m[rows], vertex_m[members], excess_m))
            starts_run[begin] = True
    return np.cumsum(starts_run) - 1, chainage_m


def _split_by(marks: np.ndarray, key: np.ndarray) -> list[np.ndarray]:
    """Into groups of neighbours that have the same key."""
    return np.split(marks, np.flatnonzero(np.diff(key)) + 1) if len(marks) else []


def _agreeing(marks_by_piece: list[np.ndarray], at_m: np.ndarray, given_m: np.ndarray) -> list[tuple[list[int], int]]:
    """Group the marks of neighbours whose chainages match the distance between them, with the way it runs, or 0."""
    groups: list[tuple[list[int], int]] = []
    for marks in marks_by_piece:
        own_way = int(np.sign(given_m[marks[-1]] - given_m[marks[0]]))
        if groups:
            members, direction = groups[-1]
            drawn_m, rise_m = at_m[marks[0]] - at_m[members[-1]], given_m[marks[0]] - given_m[members[-1]]
            ways = {direction, own_way, int(np.sign(rise_m)) if drawn_m > 0.01 else 0} - {0}
            slack_m = max(_SLACK_M if own_way else min(_SLACK_M, drawn_m / 2), _SLACK_SHARE * drawn_m, 0.01)
            if abs(abs(rise_m) - drawn_m) <= slack_m and len(ways) <= 1:
                members += marks.tolist()
                groups[-1] = (members, sum(ways))
                continue
        groups.append((marks.tolist(), own_way))
    return groups
