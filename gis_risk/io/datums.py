"""Refuse to join two inputs whose datums PROJ can't relate.

It would fall back on a "ballpark" shift, which keeps latitude and longitude as they are. That is often over 100 m out.
"""

from typing import NamedTuple

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from gis_risk import ground
from gis_risk.errors import InputError

_NEAR_M = 3.0  # Our own choice. Modern datums lie within about 2 m of each other.
_SAME_PROJECTION, _MOST_NAMESAKES = 60, 8  # The first is PROJ's confidence when all but the datum fits.


class Side(NamedTuple):
    name: str  # The input's.
    crs: CRS
    setting: str  # What gives it another CRS.


def of_roads(crs: CRS) -> Side:
    return Side("the roads", crs, "roads.crs")


def check_datums(source: Side, target: Side, xy: np.ndarray) -> None:
    """`xy` are points of the source."""
    xy = xy[np.isfinite(xy).all(axis=1)]
    if not len(xy) or source.crs.geodetic_crs == target.crs.geodetic_crs:
        return
    point = xy[None, np.argsort(xy[:, 0])[len(xy) // 2]]  # One in the middle, so no stray.
    guessed = ground.reproject(point, source.crs, target.crs)
    if not np.isfinite(guessed).all():
        return  # A point that is nowhere gets its own message later.
    if _miss_m(point, guessed, source.crs, target.crs) <= _NEAR_M:
        return

    # A CRS that has lost its datum can often be told by its projection, and then the guess can be tested.
    place = ground.degrees(point, source.crs)[0]
    misses = [(_miss_m(point, guessed, crs, target.crs), source, crs) for crs in _namesakes(source.crs, place)]
    misses += [(_miss_m(point, guessed, source.crs, crs), target, crs) for crs in _namesakes(target.crs, place)]
    if misses := [miss for miss in misses if np.isfinite(miss[0])]:
        miss_m, lost, _ = min(misses, key=lambda miss: miss[0])
        if miss_m <= _NEAR_M:
            return
        # Several datums may share an ellipsoid and a region. Only the data's maker knows which is meant.
        likely = [f"{crs.name} (EPSG:{crs.to_epsg()})" for _, side, crs in misses if side is lost]
        harm = f"about {miss_m:.0f} m" + (" or more" if len(likely) > 1 else "")
        fix = f"It may be in {' or '.join(likely)}. Check that, and give the code as {lost.setting}."
    elif np.allclose(_radii_m(source.crs), _radii_m(target.crs), rtol=0, atol=0.5):
        return  # They are taken to be on one datum, or on two modern ones.
    else:
        in_wgs84 = ground.reproject(point, source.crs, ground.WGS84)
        is_source_sound = _miss_m(point, in_wgs84, source.crs, ground.WGS84) <= _NEAR_M
        lost = target if is_source_sound else source
        harm = "perhaps 100 m or more"
        fix = f"Give its EPSG code, or a PROJ string with +towgs84, as {lost.setting}."
    other = target if lost is source else source
    raise InputError(
        f"{lost.name}: no shift is known from its datum ({_datum_name(lost.crs)}) to that of {other.name} "
        f"({_datum_name(other.crs)}), so they would lie {harm} apart. {fix}"
    )


def _miss_m(point: np.ndarray, guessed: np.ndarray, source: CRS, target: CRS) -> float:
    """How far the guess is from where a known shift puts the point. Not finite if there is none."""
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True, allow_ballpark=False)
    except ProjError:
        return np.inf
    moved = np.array([transformer.transform(*point[0].tolist())])
    return float(np.hypot(*ground.offsets_m(guessed, moved, target)[0]))


def _namesakes(crs: CRS, place: np.ndarray) -> list[CRS]:
    """The registered CRSs for this place that differ from it only in their datum. None if it is registered itself."""
    matches = crs.list_authority("EPSG", _SAME_PROJECTION)
    if any(match.confidence >= 90 for match in matches):
        return []
    known = (CRS.from_epsg(match.code) for match in matches)
    return [one for one in known if _is_for(one, *place)][:_MOST_NAMESAKES]


def _is_for(crs: CRS, longitude: float, latitude: float) -> bool:
    area = crs.area_of_use
    if area is None or not area.south <= latitude <= area.north:
        return False
    return (longitude - area.west) % 360 <= ((area.east - area.west) % 360 or 360)


def _radii_m(crs: CRS) -> tuple[float, float]:
    """A sphere counts as WGS 84, since web maps and global grids put its latitudes on one unchanged."""
    shape = crs.get_geod()
    if shape is None or shape.sphere:
        shape = ground.WGS84.get_geod()
    assert shape is not None
    return shape.a, shape.b


def _datum_name(crs: CRS) -> str:
    return crs.datum.name if crs.datum else "none"
