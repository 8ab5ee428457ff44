"""What comes of drawing by hand or in CAD: labels, outlines that are closed lines, and stray vertices."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from gis_risk.errors import InputError, count, listing

_DEGREE_M = 111_000.0  # Along a meridian, near enough to tell a metre from 50 km.
_CAD_LABELS = "AcDbM?Text|AcDbAttribute|AcDb\\w*Dimension|AcDbM?Leader"
_MAX_GAP_SHARE = 0.05  # Of a line's length, so that a short open line isn't closed.
# Our own figures: a stray vertex is this far from the rest of its line, and this many times the size of the rest.
_STRAY_M, _STRAY_RATIO = 50_000.0, 100
_STRAY_ZERO_M = 10_000.0  # Less is enough for a vertex at (0, 0), since a city's grid may have its origin close by.


def without_labels(features: gpd.GeoDataFrame, name: str, warnings: list[str]) -> gpd.GeoDataFrame:
    """GDAL gives each text of a DXF file as a point, which would pass for a slope in a register."""
    if "SubClasses" not in features:
        return features
    is_label = features.SubClasses.astype("string").str.contains(_CAD_LABELS, na=False).to_numpy(bool)
    if not is_label.any() or is_label.all():
        return features
    warnings.append(f"{name}: left out, as texts and dimensions of the drawing: {count(is_label.sum(), 'item')}.")
    return features[~is_label].reset_index(drop=True)


def closed_lines_as_outlines(
    features: gpd.GeoDataFrame, name: str, snap_m: float, warnings: list[str]
) -> gpd.GeoDataFrame:
    """CAD and GPS have no polygons. A line that ends within `snap_m` of its start is the outline of a slope."""
    shapes = np.array(features.geometry.to_numpy())
    rows = np.flatnonzero((shapely.get_dimensions(shapes) == 1) & np.isfinite(shapely.length(shapes)))
    outlines = np.array([_enclosed(shapes[row], snap_m / _unit_m(features.crs)) for row in rows], object)
    is_closed = shapely.area(outlines) > 0
    if not is_closed.any():
        return features
    shapes[rows[is_closed]] = outlines[is_closed]
    warnings.append(f"{name}: read as the outlines of slopes: {count(is_closed.sum(), 'closed line')}.")
    return features.set_geometry(gpd.array.from_shapely(shapes, features.crs))


def _enclosed(line: shapely.Geometry, max_gap: float) -> shapely.Geometry | None:
    """None unless every part is closed. A ring inside another is a hole."""
    area = shapely.Polygon()
    for part in shapely.get_parts(shapely.line_merge(line)):
        xy = shapely.get_coordinates(part)
        if len(xy) < 4 or np.hypot(*(xy[-1] - xy[0])) > min(max_gap, _MAX_GAP_SHARE * part.length):
            return None
        area = area.symmetric_difference(
            shapely.make_valid(shapely.Polygon(xy), method="structure", keep_collapsed=False)
        )
    return area


def check_stray_vertices(features: gpd.GeoDataFrame, name: str, warnings: list[str]) -> None:
    """A line with one is refused. A polygon is too large to be a slope, so it gets a status and the run goes on."""
    shapes = features.geometry.to_numpy()
    west, south, east, north = shapely.bounds(shapes).T
    with np.errstate(invalid="ignore"):  # A coordinate may be infinite.
        across_m = np.hypot(east - west, north - south) * _unit_m(features.crs)
    outlines = []
    for row in np.flatnonzero(np.isfinite(across_m) & (across_m > _STRAY_ZERO_M)):
        strays = np.vstack([_strays(part, features.crs) for part in shapely.get_parts(shapes[row])])
        if len(strays) and shapely.get_dimensions(shapes[row]) == 2:
            outlines.append(row + 1)
        elif len(strays):
            which = f"way {features.osm_id.iloc[row]}" if "osm_id" in features else f"row {row + 1}"
            raise InputError(
                f"{name}: {which} has a stray vertex at ({strays[0, 0]:.10g}, {strays[0, 1]:.10g}), far from the rest "
                "of its line. Move or delete that vertex."
            )
    if outlines:
        warnings.append(
            f"{name}: not assessed, for a stray vertex far from the rest of the outline: "
            f"{count(len(outlines), 'row')}: {listing(outlines)}. Move or delete that vertex."
        )


def _strays(part: shapely.Geometry, crs: CRS) -> np.ndarray:
    xy = shapely.get_coordinates(part)
    if len(xy) < 2:
        return xy[:0]
    offsets = xy - np.median(xy, axis=0)
    if crs.is_geographic:
        offsets[:, 0] = (offsets[:, 0] + 180) % 360 - 180
    away_m = np.hypot(*offsets.T) * _unit_m(crs)
    is_far = away_m > _STRAY_M
    is_stray = np.zeros(len(xy), bool)
    if is_far.mean() < 0.5:
        is_stray = is_far & (away_m > _STRAY_RATIO * away_m[~is_far].max())
    is_zero = (xy == 0).all(axis=1)  # An empty coordinate is saved as zero.
    if not is_zero.all() and np.hypot(*xy[~is_zero].T).min() * _unit_m(crs) > _STRAY_ZERO_M:
        is_stray |= is_zero
    return xy[is_stray]


def _unit_m(crs: CRS) -> float:
    return _DEGREE_M if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
