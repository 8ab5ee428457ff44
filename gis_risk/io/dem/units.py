"""The unit of a raster's heights, wherever the file states it and however it is spelt."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from pyproj import CRS

from gis_risk.errors import InputError, listing
from gis_risk.settings.inputs import DemOptions

_FIX = "Set dem.z_unit to m, dm, cm, mm, ft or us-ft."
# PROJ has such a table, but in some releases its decimetre is 0.01 m.
_METRES_IN = {
    **dict.fromkeys(("m", "metre"), 1.0),
    **dict.fromkeys(("dm", "decimetre"), 0.1),
    **dict.fromkeys(("cm", "centimetre"), 0.01),
    **dict.fromkeys(("mm", "millimetre"), 0.001),
    **dict.fromkeys(("km", "kilometre"), 1000.0),
    **dict.fromkeys(("in", "inch"), 0.0254),
    **dict.fromkeys(("yd", "yard"), 0.9144),
    "foot": 0.3048,
    "us survey foot": 1200 / 3937,
}
_UNSTATED = {"", "no", "none", "unknown", "unspecified", "undefined", "n/a", "-"}
_UNIT_TAG = re.compile(r"(z|vert|vertical|height|elev|elevation|data|value)?_?units?(_?(type|name))?", re.IGNORECASE)
_ARCINFO_UNIT = re.compile(r"^zunits[ \t]+(\S+)", re.IGNORECASE | re.MULTILINE)

# What people write before and after a unit, as in "height in metres above sea level" or "m ü. NHN".
_BEFORE = re.compile(r"^((elevations?|elev|heights?|altitudes?|z|value|linear) (in )?)+")
_AFTER = re.compile(
    r" ?(above|over|relative to|uber|sobre|a ?m? ?s ?l|msl|a?od|ahd|pd|nap|ngf|navd|ngvd|egm|nhn|nn|u ?m|u n|ue n"
    r"|s ?n ?m|s ?l ?m|o ?h|n ?p ?m)(\b|\d|(?<=u n)|(?<=ue n)).*"
)
_SPELLINGS = (
    (r"met(er|re|r[oi])(s|n)?\b|\bmtrs?\b|^[м米]$", "metre"),
    (r"^[zc]enti ?", "centi"),
    (r"^de[zc]i ?", "deci"),
    (r"^mill?i ?", "milli"),
    (r"feet|\bft\b", "foot"),
    (r"(?<=inch)es|(?<=yard)s", ""),
    (r"^(international|intl?) foot$|^foot (international|intl?)$|^ift$", "foot"),
    (r"^(u ?s ?(survey )?|survey )(foot|ft)$|^(foot|ft) ?(u ?s( survey)?|survey)$|^sft$", "us survey foot"),
)


class Stated(NamedTuple):
    words: str
    metres: float | None  # None if the words are not understood. Negative for depths.


def stated_by(dataset: rasterio.DatasetReader, own_crs: CRS | None) -> set[Stated]:
    """Everything that the file says of its unit."""
    band_tags = [dataset.tags(1), dataset.tags(ns="ENVI")]
    texts = [dataset.units[0] or ""]
    texts += [text for tags in band_tags for key, text in tags.items() if _UNIT_TAG.fullmatch(key)]
    for key, text in dataset.tags().items():
        # A plain "units" on the whole file may be those of its grid, unless nothing else could be meant.
        if (tag := _UNIT_TAG.fullmatch(key)) and (tag[1] or not _is_grid_unit(text, own_crs)):
            texts.append(text)
    of_axis = _of_vertical_axis(own_crs)
    # GDAL gives the axis's unit as the band's too, and it may be a rare one, such as Clarke's foot.
    skipped = _UNSTATED | {unit.words.lower() for unit in of_axis}
    stated = {Stated(text, _metres_in(text)) for text in texts if text.strip().lower() not in skipped}
    stated |= of_axis | _of_arcinfo_prj(dataset)
    return stated or _of_description(dataset.descriptions[0] or "")


def height_unit_m(stated: set[Stated], crs: CRS, settings: DemOptions, name: str) -> float:
    """`crs` is the one in use, which may be from the settings."""
    if settings.crs:
        stated = _of_vertical_axis(crs) or stated
    up = -1 if any(unit.metres and unit.metres < 0 for unit in stated) else 1
    if settings.z_unit:
        return up * _METRES_IN[_plain(settings.z_unit)]
    if unknown := sorted(repr(unit.words) for unit in stated if unit.metres is None):
        raise InputError(f"{name}: the unit of its heights, {listing(unknown)}, is not one that is known. {_FIX}")
    sizes_m = [abs(unit.metres) for unit in stated if unit.metres]
    if not sizes_m:
        if crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
            raise InputError(
                f"{name}: the DEM's grid is in {crs.axis_info[0].unit_name}, and it doesn't say what its heights are "
                f"in. {_FIX}"
            )
        return 1.0
    if not np.allclose(sizes_m, sizes_m[0], rtol=1e-4, atol=0):  # The kinds of foot are as good as equal.
        words = listing(sorted(unit.words for unit in stated))
        raise InputError(f"{name}: it gives more than one unit for its heights: {words}. {_FIX}")
    return up * max(sizes_m)


def _of_vertical_axis(crs: CRS | None) -> set[Stated]:
    signs = {"up": 1, "down": -1}
    return {
        Stated(axis.unit_name, signs[axis.direction] * axis.unit_conversion_factor)
        for axis in (crs.axis_info if crs else [])
        if axis.direction in signs
    }


def _of_arcinfo_prj(dataset: rasterio.DatasetReader) -> set[Stated]:
    """GDAL skips the line `Zunits`. It has a word, or how many units make a metre (Esri's article 30566)."""
    stated = set()
    for path in map(Path, dataset.files):
        if (path.suffix.lower() == ".prj" or path.name.lower() == "prj.adf") and path.is_file():
            for word in _ARCINFO_UNIT.findall(path.read_text("latin-1")):
                if re.fullmatch(r"\d+\.?\d*", word) and float(word):
                    stated.add(Stated(f"Zunits {word}", 1 / float(word)))
                elif word.lower() not in _UNSTATED:
                    stated.add(Stated(word, _metres_in(word)))
    return stated


def _of_description(text: str) -> set[Stated]:
    """As in "Elevation (ft)". It is free text, so anything else there is no statement of a unit."""
    metres = _metres_in(text)
    return {Stated(text, metres)} if metres else set()


def _is_grid_unit(text: str, crs: CRS | None) -> bool:
    metres = _metres_in(text)
    if crs is None or not crs.is_projected:
        return "deg" in text.lower() or "sec" in text.lower()
    return metres is not None and bool(np.isclose(metres, crs.axis_info[0].unit_conversion_factor, rtol=1e-4))


def _metres_in(text: str) -> float | None:
    return _METRES_IN.get(_plain(text))


def _plain(text: str) -> str:
    """One spelling for each unit, without what is said around it."""
    unaccented = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    words = re.sub(r"[\s_.,()\[\]-]+", " ", unaccented.lower()).strip()
    words = _AFTER.sub("", _BEFORE.sub("", words))
    for pattern, spelling in _SPELLINGS:
        words = re.sub(pattern, spelling, words)
    return words
