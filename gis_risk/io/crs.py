"""The coordinate system of an input: its own, or else the one in the settings."""

from pyproj import CRS
from pyproj.exceptions import CRSError

from gis_risk.errors import InputError


def crs_of(name: str, own: CRS | None, given: str | None, setting: str) -> CRS:
    """`name` is the input's, and `setting` the key that `given` came from."""
    if own is not None and own.name.lower().startswith("undefined"):
        own = None
    if own is None and given is None:
        raise InputError(
            f"{name}: it has no CRS. Restore its .prj file, or give the CRS as {setting}, such as EPSG:2326."
        )
    try:
        crs = own if given is None else CRS.from_user_input(given)
    except CRSError:
        raise InputError(
            f"{setting} is {given!r}, which is no CRS that is known. Give one such as EPSG:2326."
        ) from None
    assert crs is not None
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{name}: its CRS, {crs.name}, is not tied to the Earth. Give the real one as {setting}.")
    return crs
