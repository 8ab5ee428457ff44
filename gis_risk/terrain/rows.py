"""How kernels write tables.

A table's columns are declared once, as the fields of a NamedTuple, and a kernel makes each row by name.
Every field must be given as a float, because Numba can only loop over a tuple whose items have one type.
"""

import numpy as np

from gis_risk.arrays import Table
from gis_risk.terrain.grid import part, step

_WHOLE_NUMBERS = {"slope", "place", "face", "path", "edge", "above_edge"}


def with_names(table: np.ndarray, names: tuple[str, ...]) -> Table:
    """A kernel's table with its columns named, and with whole numbers in those that point to other tables."""
    columns = {}
    for name, values in zip(names, table.T, strict=True):
        columns[name] = values.astype(int if name in _WHOLE_NUMBERS else float)
    return columns


@step
def put_row(table: np.ndarray, index: int, row: tuple[float, ...]) -> None:
    for column in range(len(row)):
        table[index, column] = row[column]


@part
def growing_table() -> list[float]:
    """A table whose length isn't known yet: the values of its rows, one after another."""
    values = [0.0]  # Numba learns the type of a list from its first item.
    values.pop()
    return values


@part
def add_row(values: list[float], row: tuple[float, ...]) -> None:
    for value in row:
        values.append(value)


@part
def add_rows(values: list[float], table: np.ndarray, n_rows: int) -> None:
    """Add the first rows of a table to a growing one."""
    for row in range(n_rows):
        for column in range(table.shape[1]):
            values.append(table[row, column])


@part
def finished_table(values: list[float], n_columns: int) -> np.ndarray:
    table = np.empty((len(values) // n_columns, n_columns))
    for row in range(len(table)):
        for column in range(n_columns):
            table[row, column] = values[row * n_columns + column]
    return table
