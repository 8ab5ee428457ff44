"""Find a raster's cells under scattered places, and read them without loading the whole raster."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import rasterio
from rasterio.windows import Window

_BLOCK = 1024  # Cells are read in squares of this side.


def cells_under(dataset: rasterio.DatasetReader, xy: np.ndarray) -> pd.DataFrame:
    """`row` and `col` of those places that are on the raster, indexed by place. `xy` is in the raster's CRS."""
    with np.errstate(invalid="ignore"):  # A place outside the projection is infinite.
        col, row = ~dataset.transform * (xy[:, 0], xy[:, 1])
    inside = np.flatnonzero((col >= 0) & (col < dataset.width) & (row >= 0) & (row < dataset.height))
    return pd.DataFrame({"row": row[inside], "col": col[inside]}, index=inside).astype(int)


def windows_over(cells: pd.DataFrame) -> Iterator[tuple[Window, pd.DataFrame]]:
    """Each window to read, and its cells, with `row` and `col` counted from its corner."""
    for _, near in cells.groupby([cells.row // _BLOCK, cells.col // _BLOCK]):
        first, last = near.min(), near.max()
        yield Window.from_slices((first.row, last.row + 1), (first.col, last.col + 1)), near - first
