"""The rain of 24 hours at given places, from any of the forms that `--rain` takes."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np
from pyproj import CRS

from gis_risk.errors import InputError
from gis_risk.io.cells import numbers
from gis_risk.io.cells.tables import TABLES
from gis_risk.io.rain.cells import ANY_DEPTH, RAIN_MM
from gis_risk.io.rain.gauges import rain_from_gauges
from gis_risk.io.rain.raster import rain_from_raster
from gis_risk.io.rain.source import POSSIBLE, Rain, Reading
from gis_risk.io.rain.units import given_depth_mm
from gis_risk.io.vector import formats
from gis_risk.settings import Settings

_OF_GAUGES = (*TABLES, *formats.ENDINGS)
_NOT_A_FILE = re.compile(r"[-+−\d.,\s]*|nan|inf", re.IGNORECASE)


def read_rain(
    rain: float | str | PathLike[str], reading: Reading, xy: np.ndarray, crs: CRS, settings: Settings
) -> Rain:
    path = Path(str(rain))
    is_folder = path.is_dir() and not _NOT_A_FILE.fullmatch(str(rain))
    if is_folder or (path.is_file() and path.suffix.lower() in _OF_GAUGES):
        return rain_from_gauges(path, reading, xy, crs, settings)
    if path.is_file():
        return rain_from_raster(path, reading, xy, crs)
    rain_mm = _one_number_mm(str(rain), reading, settings.input.decimal_mark)
    return Rain(np.full(len(xy), rain_mm), "the same everywhere.", [])


def _one_number_mm(text: str, reading: Reading, decimal_mark: str | None) -> float:
    unit_mm = given_depth_mm(reading.unit or "mm")
    any_depth = replace(ANY_DEPTH, units={**RAIN_MM.units, "m": 1000.0})
    by_mark = numbers.readings(text, any_depth, unit_mm)
    if not by_mark and not _NOT_A_FILE.fullmatch(text):
        raise InputError(f"--rain {text}: it is no depth of rain, such as 120 or 4.7in, and there is no such file.")
    reading.check_has_no_steps(f"--rain {text}")

    mark = decimal_mark or (None if "," in text else ".")
    meant_mm = {by_mark[mark]} if mark in by_mark else set(by_mark.values())
    if len(meant_mm) > 1:
        raise InputError(f"--rain {text}: that could be {min(meant_mm):g} or {max(meant_mm):g} mm. Use no comma.")
    if not meant_mm or not RAIN_MM.allows(min(meant_mm)):
        raise InputError(f"--rain {text}: that is impossible. {POSSIBLE}")
    return meant_mm.pop()
