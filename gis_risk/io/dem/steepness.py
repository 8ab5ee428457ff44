"""Notice heights in centimetres or decimetres that the file doesn't declare: as metres, all ground is a cliff."""

from contextlib import closing, suppress
from itertools import product

import numpy as np

from gis_risk.errors import InputError
from gis_risk.io.dem.raster import Raster
from gis_risk.io.dem.voids import RasterReader, Zeros

_CLIFF_DEGREES = 70  # Our own figure. No landscape with a road in it is mostly this steep.
_SHARES = (0.15, 0.5, 0.85)  # Where the windows of the sample lie, down and across.
_WINDOW_CELLS = 17
_STEP_CELLS = 4  # Over one cell, heights in whole metres would make a cliff of any slope.


def check_steepness(raster: Raster, warnings: list[str]) -> None:
    rows, cols = raster.shape
    across_m, down_m = _STEP_CELLS * np.hypot(*raster.cell_sides_m().T)
    gradients: list[float] = []
    # Damage is refused when the run needs the tile, which may be never.
    with suppress(InputError), closing(RasterReader(raster, Zeros(is_tile=False, are_collar=True))) as reader:
        for down, across in product(_SHARES, repeat=2):
            window = reader.read(int(down * rows), int(across * cols), _WINDOW_CELLS, _WINDOW_CELLS)
            z = window[::_STEP_CELLS, ::_STEP_CELLS]
            gradient = np.hypot(np.diff(z, axis=1)[:-1] / across_m, np.diff(z, axis=0)[:, :-1] / down_m)
            gradients += gradient[gradient > 0].tolist()  # Neither voids nor water.
    if gradients and np.degrees(np.arctan(np.median(gradients))) > _CLIFF_DEGREES:
        warnings.append(
            f"{raster.name}: most of a sample of its ground is steeper than {_CLIFF_DEGREES}°, so its heights seem "
            "not to be in metres, and every figure may be wrong. Set dem.z_unit to dm, cm or mm, or to m if they are."
        )
