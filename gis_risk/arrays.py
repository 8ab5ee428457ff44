"""The array idioms that the code shares. It needs only NumPy, so that `gis-risk site` starts quickly."""

from collections.abc import Callable, Sequence

import numpy as np

Table = dict[str, np.ndarray]  # Columns of equal length.
_ROWS_A_BATCH = 65_536


def rows_of(table: Table, rows: np.ndarray | slice) -> Table:
    return {name: values[rows] for name, values in table.items()}


def stacked(tables: list[Table]) -> Table:
    """Tables with the same columns, one under another."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def in_batches(
    columns_of: Callable[[slice], Sequence[np.ndarray]], count: int, rows_a_batch: int = _ROWS_A_BATCH
) -> Sequence[np.ndarray]:
    """The columns of `count` rows, from a function that gives them for some. Its working then takes little memory."""
    if count <= rows_a_batch:
        return columns_of(slice(None))
    columns: list[np.ndarray] = []
    for first in range(0, count, rows_a_batch):
        rows = slice(first, first + rows_a_batch)
        parts = columns_of(rows)
        columns = columns or [np.empty(count, part.dtype) for part in parts]
        for column, part in zip(columns, parts, strict=True):
            column[rows] = part
    return columns


def runs(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For runs of these lengths laid end to end: each item's run, and its place in the run."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


def matching(ordered: np.ndarray, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of a key and an equal item of `ordered`, which rises: the key's place, and the item's."""
    first = np.searchsorted(ordered, keys)
    key, place = runs(np.searchsorted(ordered, keys, side="right") - first)
    return key, first[key] + place


def changes(*keys: np.ndarray) -> np.ndarray:
    """True for the first row, and wherever any key differs from the row before."""
    changed = np.ones(len(keys[0]), bool)
    changed[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return changed


def distinct(key: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `np.unique(key, return_inverse=True)`. It is quicker and smaller, since most rows repeat the one before."""
    is_first = changes(key)
    values, of_run = np.unique(key[is_first], return_inverse=True)
    return values, of_run[np.cumsum(is_first) - 1]


def best_of(group: np.ndarray, score: np.ndarray) -> np.ndarray:
    """The row with the highest score in each group, in the order of the groups. Ties go to the earlier row."""
    order = np.argsort(group, kind="stable")  # Most tables are in this order already, and then it takes no time.
    is_first = changes(group[order])
    place, score = np.cumsum(is_first) - 1, score[order]
    highest = np.fmax.reduceat(score, np.flatnonzero(is_first))[place]
    candidates = np.flatnonzero((score == highest) | np.isnan(highest))
    return order[candidates[changes(place[candidates])]]


def nearest(ordered: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each value, the place of the nearest in `ordered`, which rises."""
    return np.searchsorted((ordered[:-1] + ordered[1:]) / 2, values)


def ends_of(next_row: np.ndarray) -> np.ndarray:
    """Where each row gets to by following `next_row`, until that points at itself."""
    end = next_row
    while not np.array_equal(further := end[end], end):  # Each round doubles the distance that has been followed.
        end = further
    return end
