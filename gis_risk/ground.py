"""True ground metres in any coordinate system."""

from functools import lru_cache

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.crs import BoundCRS, ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion

WGS84 = CRS.from_epsg(4326)


@lru_cache(maxsize=32)
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def reproject(xy: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    if source == target or not len(xy):
        return xy
    if len(xy) == 1:  # pyproj would take an array of one for a scalar.
        return np.array([_transformer(source, target).transform(*xy[0, :2].tolist())])
    return np.column_stack(_transformer(source, target).transform(xy[:, 0], xy[:, 1]))


def reproject_shapes(shapes: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    return shapes if source == target else shapely.transform(shapes, lambda xy: reproject(xy, source, target))


def _radians(xy: np.ndarray, crs: CRS) -> np.ndarray:
    """Longitude and latitude on the CRS's own datum."""
    geodetic = crs.geodetic_crs or WGS84
    return reproject(xy, crs, geodetic) * geodetic.axis_info[0].unit_conversion_factor


def degrees(xy: np.ndarray, crs: CRS) -> np.ndarray:
    return np.degrees(_radians(xy, crs))


def offsets_m(start: np.ndarray, end: np.ndarray, crs: CRS) -> np.ndarray:
    """Metres east and north from each start to its end, for points up to a few kilometres apart."""
    return _offsets_m(_radians(start, crs), _radians(end, crs), crs)


def steps_m(xy: np.ndarray, steps: np.ndarray, crs: CRS) -> list[np.ndarray]:
    """For each of these steps in x and y, its `offsets_m` from every point."""
    start = _radians(xy, crs)
    return [_offsets_m(start, _radians(xy + step, crs), crs) for step in steps]


def step_lengths_m(xy: np.ndarray, crs: CRS) -> np.ndarray:
    """The ground distance from each point to the next."""
    angles = _radians(xy, crs)
    return np.hypot(*_offsets_m(angles[:-1], angles[1:], crs).T)


def _offsets_m(start: np.ndarray, end: np.ndarray, crs: CRS) -> np.ndarray:
    ellipsoid = crs.get_geod() or WGS84.get_geod()
    assert ellipsoid is not None
    with np.errstate(invalid="ignore"):  # A point outside its projection is infinite, and comes out as NaN.
        latitude = (start[:, 1] + end[:, 1]) / 2
        squeeze = 1 - ellipsoid.es * np.sin(latitude) ** 2
        east = (end[:, 0] - start[:, 0] + np.pi) % (2 * np.pi) - np.pi
        north = end[:, 1] - start[:, 1]
        radius_m = ellipsoid.a / np.sqrt(squeeze)
        return np.column_stack([east * radius_m * np.cos(latitude), north * radius_m * (1 - ellipsoid.es) / squeeze])


def metric_plane(xy: np.ndarray, crs: CRS) -> CRS:
    """A CRS whose units are metres to 1% around these points: good for tolerances, not for measures."""
    middle = np.median(xy[:: max(1, len(xy) // 1000)], axis=0, keepdims=True)
    if crs.is_projected:
        unit_steps_m = np.hypot(*offsets_m(middle.repeat(2, axis=0), middle + np.eye(2), crs).T)
        if np.allclose(unit_steps_m, 1, atol=0.01):
            return crs
    longitude, latitude = degrees(middle, crs)[0]
    return plane_at(longitude, latitude, crs)


def plane_at(longitude: float, latitude: float, crs: CRS) -> CRS:
    """A transverse Mercator on the datum of `crs`, so that going to it and back needs no shift."""
    conversion = TransverseMercatorConversion(latitude_natural_origin=latitude, longitude_natural_origin=longitude)
    plane = ProjectedCRS(conversion, name="Local transverse Mercator", geodetic_crs=crs.geodetic_crs or WGS84)
    if crs.is_bound:  # It carries its own shift to WGS 84.
        return CRS(BoundCRS(plane, crs.target_crs, crs.coordinate_operation))
    return CRS(plane)


@lru_cache(maxsize=32)
def world_width(crs: CRS) -> float:
    """How far x runs in going round the Earth, in degrees or on a map such as Mercator's. In a local CRS it is 0."""
    geodetic = crs.geodetic_crs or WGS84
    half_turn = np.pi / geodetic.axis_info[0].unit_conversion_factor
    if crs.is_geographic:
        return round(2 * half_turn, 6)
    edges = np.array([(-1, 0.1), (1, 0.1), (-1, 0.3), (1, 0.3)]) * half_turn * (1 - 1e-12)
    x = reproject(edges, geodetic, crs)[:, 0]
    if not np.isfinite(x).all():
        return 0.0
    low, high = x[1] - x[0], x[3] - x[2]
    return float(low) if low > 1 and np.isclose(low, high) else 0.0


def the_short_way(xy: np.ndarray, near_x: float, crs: CRS) -> np.ndarray:
    """The same places, with x moved by whole turns of the Earth to be nearest to `near_x`."""
    if not (width := world_width(crs)):
        return xy
    with np.errstate(invalid="ignore"):
        return np.column_stack([xy[:, 0] - width * np.round((xy[:, 0] - near_x) / width), xy[:, 1]])
