"""M values of curved lines. GDAL can straighten a curve for us, but only by dropping them, and GEOS reads no curve."""

import struct

import numpy as np
import shapely

_POINT_LISTS = (2, 8)  # The ISO WKB codes of LineString and CircularString.
_LINE_CONTAINERS = (5, 9, 11)  # MultiLineString, CompoundCurve and MultiCurve.


def with_measures(line: shapely.Geometry, curved_wkb: bytes) -> shapely.Geometry:
    """The straightened `line`, with M interpolated along it between the points that define the curve."""
    defining = _defining_points(curved_wkb, 0)[0]
    if not len(defining) or np.isnan(defining[:, 2]).all():
        return line
    xy, part = shapely.get_coordinates(shapely.get_parts(line), return_index=True)
    along = np.cumsum(np.append(0, np.hypot(*np.diff(xy, axis=0).T) * (np.diff(part) == 0)))
    inner = shapely.line_locate_point(line, shapely.points(defining[1:-1, :2]))
    measures = np.interp(along, np.maximum.accumulate([0, *inner, along[-1]]), defining[:, 2])
    parts = (np.column_stack([xy, measures])[part == one].tolist() for one in np.unique(part))
    text = ", ".join("(" + ", ".join(f"{x} {y} {m}" for x, y, m in points) + ")" for points in parts)
    return shapely.from_wkt(f"MULTILINESTRING M ({text})")  # Shapely has no other way to make M.


def _defining_points(wkb: bytes, offset: int) -> tuple[np.ndarray, int]:
    """Rows of x, y and M, and the offset after this shape. No rows for a shape that is no line or has no M."""
    order = "<" if wkb[offset] else ">"
    code, count = struct.unpack_from(f"{order}II", wkb, offset + 1)
    dimensions, kind = divmod(code, 1000)
    offset, rows = offset + 9, [np.zeros((0, 3))]
    has_m = dimensions in (2, 3)  # The codes for XYM and XYZM.
    if has_m and kind in _POINT_LISTS:
        points = np.frombuffer(wkb, f"{order}f8", count * (dimensions + 1), offset).reshape(count, dimensions + 1)
        return points[:, [0, 1, -1]], offset + points.nbytes
    if has_m and kind in _LINE_CONTAINERS:
        for _ in range(count):
            points, offset = _defining_points(wkb, offset)
            rows.append(points)
    return np.concatenate(rows), offset
