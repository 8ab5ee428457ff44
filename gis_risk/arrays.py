"""The array idioms that the code shares. It needs only NumPy, so that `gis-risk site` starts quickly."""

import numpy as np

Table = dict[str, np.ndarray]  # Columns of equal length.


def rows_of(table: Table, rows: np.ndarray) -> Table:
    return {name: values[rows] for name, values in table.items()}


def stacked(tables: list[Table]) -> Table:
    """Tables with the same columns, one under another."""
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def runs(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For runs of these lengths laid end to end: each item's run, and its place in the run."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


def changes(*keys: np.ndarray) -> np.ndarray:
    """True for the first row, and wherever any key differs from the row before."""
    changed = np.ones(len(keys[0]), bool)
    changed[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    return changed


def best_of(group: np.ndarray, score: np.ndarray) -> np.ndarray:
    """The row with the highest score in each group, in the order of the groups. Ties go to the earlier row."""
    order = np.lexsort((-score, group))
    return order[changes(group[order])]


def nearest(ordered: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each value, the place of the nearest in `ordered`, which rises."""
    return np.searchsorted((ordered[:-1] + ordered[1:]) / 2, values)


def ends_of(next_row: np.ndarray) -> np.ndarray:
    """Where each row gets to by following `next_row`, until that points at itself."""
    end = next_row
    while not np.array_equal(further := end[end], end):  # Each round doubles the distance that has been followed.
        end = further
    return end
