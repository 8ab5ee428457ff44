"""An inventory of past slides: how far each fell and travelled, and how large it was."""

import re
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, count, listing
from gis_risk.io.cells.headers import missing, pick, read_cells, words_of
from gis_risk.io.cells.names import looks_like, states_a_multiple, unit_in, with_units
from gis_risk.io.cells.numbers import FOOT_M, LENGTH_UNITS, Quantity
from gis_risk.io.cells.values import Cells
from gis_risk.settings.inputs import Input

VOLUME_UNITS = {
    "m3": 1.0,
    "thousand-m3": 1e3,
    "million-m3": 1e6,
    "km3": 1e9,
    "ft3": FOOT_M**3,
    "yd3": (3 * FOOT_M) ** 3,
}
AREA_UNITS = {"m2": 1.0, "ha": 1e4, "km2": 1e6, "ft2": FOOT_M**2}
_QUANTITIES = {
    "height": Quantity(0.1, 9000, LENGTH_UNITS),
    "length": Quantity(0.1, 200_000, LENGTH_UNITS),
    # As with counts, 2,137 is taken for thousands, and 2.137 needs the rest of its column to prove it.
    "volume": Quantity(1e-4, 1e12, VOLUME_UNITS, is_count=True),
    "mass": Quantity(0.01, 1e12, {"kg": 1.0, "t": 1000.0}, is_count=True),
    "area": Quantity(0.01, 1e10, AREA_UNITS, is_count=True),
}
_NAMES = {  # The first choice first.
    "height": ("h", "fall height", "drop", "vertical drop", "height"),
    "length": ("l", "runout", "runout distance", "runout length", "travel distance", "length"),
    "volume": ("volume", "vol", "v"),
    "mass": ("mass", "weight", "block mass"),
    "area": ("scar", "scar area", "source area", "area", "a"),
}
_SLIDE_COLUMNS = {"height": "height_m", "length": "length_m", "volume": "volume_m3", "area": "area_m2"}
_MEANINGS = {"height": "fall heights (H)", "length": "travel distances (L)", "volume": "volumes"}
# As `words_of` leaves them: 10^6 is "10 6", 10⁶ is "106", and the M of Mm³ has lost its capital.
_MULTIPLES = {
    r"millions?(?: of)?|mio|x? ?10 ?6|1e6|m(?= ?m ?[23]$)": 1e6,
    r"thousands?(?: of)?|x? ?10 ?3|x? ?1 ?000|1e3": 1e3,
}
_SPELLINGS = {
    "cubicmetres": "m3",
    "cubicmeters": "m3",
    "cubicyards": "yd3",
    "hectares": "ha",
    "tonnes": "t",
    "sqm": "m2",
}
# A 500 m³ slide that runs 50 m has V / L³ = 4e-3. Read as m³, volumes in millions are a million times under that.
_LEAST_VOLUME_BY_LENGTH_CUBED = 1e-7
_USUAL_DEPTH_M = (0.01, 1000)


@dataclass(frozen=True)
class InventoryOptions:
    height_column: str | None = None
    length_column: str | None = None
    volume_column: str | None = None
    area_column: str | None = None
    mass_column: str | None = None
    volume_unit: str | None = None  # A key of VOLUME_UNITS.
    area_unit: str | None = None  # A key of AREA_UNITS.


@dataclass(frozen=True)
class Inventory:
    source: str
    columns: dict[str, str]  # The user's column for height, length, volume and, if there is one, area.
    slides: pd.DataFrame  # height_m, length_m, volume_m3 and area_m2, each NaN where unknown.
    warnings: list[str]


def read_inventory(path: Path, options: InventoryOptions, input_options: Input) -> Inventory:
    if options.mass_column:
        raise InputError("--mass-column is for blocks, so add --process rockfall.")
    cells, columns = _open(path, {name: getattr(options, f"{name}_column") for name in _SLIDE_COLUMNS}, input_options)
    units = {name: _unit_in(column, name) for name, column in columns.items()}
    if options.volume_unit:
        units["volume"] = VOLUME_UNITS[options.volume_unit]
    if options.area_unit:
        units["area"] = AREA_UNITS[options.area_unit]
    _check_lengths_agree(cells, columns, units)

    slides = pd.DataFrame(np.nan, cells.table.index, list(_SLIDE_COLUMNS.values()))
    for name, column in columns.items():
        slides[_SLIDE_COLUMNS[name]] = cells.number(column, _QUANTITIES[name], unit=units[name])
    if units["volume"] is None:
        _check_is_m3(cells, columns["volume"], slides)
    if "area" in columns and not options.area_unit:
        _check_depth(cells, columns["area"], slides)
    alike = [column for column in cells.unused() if looks_like(column, "area", ("area", "scar"))]
    if alike and "area" not in columns:
        cells.warnings.append(f"{path}: {listing(alike)} was not used. If it is the scar's area, add --area-column.")
    lacks_a_value = slides.drop(columns="area_m2").isna().any(axis=1)
    unusable = slides.index[lacks_a_value]
    if len(unusable):
        cells.warnings.append(
            f"{path}: the runout fit leaves out {count(len(unusable), 'row')} with no height, distance or volume: "
            f"{listing(unusable + 1)}."
        )
    return Inventory(str(path), columns, slides, cells.warnings)


def read_blocks(path: Path, options: InventoryOptions, input_options: Input, density_kg_m3: float) -> Inventory:
    """Blocks need only H and L. Their size, as a volume or a mass, is read if it is there."""
    if options.area_column or options.area_unit:
        raise InputError("a block has no scar, so leave out --area-column and --area-unit.")
    given = {name: getattr(options, f"{name}_column") for name in ("height", "length", "volume")}
    given["mass"] = options.mass_column
    cells, columns = _open(path, given, input_options, needed=("height", "length"))
    if "volume" in columns and "mass" in columns:
        del columns["volume" if options.mass_column else "mass"]
    units = {name: _unit_in(column, name) for name, column in columns.items()}
    if options.volume_unit:
        units["volume"] = VOLUME_UNITS[options.volume_unit]
    _check_lengths_agree(cells, columns, units)
    read = {name: cells.number(column, _QUANTITIES[name], unit=units[name]) for name, column in columns.items()}
    for name, usual in (("volume", "m³"), ("mass", "kg")):
        if name in columns and units[name] is None:
            cells.warnings.append(f"{path}: column {columns[name]} states no unit, and is read as {usual}.")

    volume_m3 = read.get("volume", read.get("mass", np.nan) / density_kg_m3)
    blocks = pd.DataFrame({"height_m": read["height"], "length_m": read["length"], "volume_m3": volume_m3})
    unusable = blocks.index[blocks.height_m.isna() | blocks.length_m.isna()]
    if len(unusable):
        cells.warnings.append(
            f"{path}: the fit leaves out {count(len(unusable), 'row')} with no height or distance: "
            f"{listing(unusable + 1)}."
        )
    return Inventory(str(path), columns, blocks.drop(unusable), cells.warnings)


def _open(
    path: Path, given: dict[str, str | None], input_options: Input, needed: Container[str] = tuple(_MEANINGS)
) -> tuple[Cells, dict[str, str]]:
    """The table, and the user's column for each of the `given` quantities that it has."""
    plain = [alias for name in given for alias in _NAMES[name]]
    suffixed = [alias for name in given for alias in with_units(_NAMES[name], _QUANTITIES[name])]
    cells = read_cells(path, ["H", "L", "volume", *given.values(), *plain, *suffixed], input_options, [])
    columns = {}
    for name in given:
        if column := _column(cells, name, given[name]):
            columns[name] = column
        elif name in needed:
            raise missing(cells, _MEANINGS[name], f"--{name}-column")
    return cells, columns


def _column(cells: Cells, name: str, given: str | None) -> str | None:
    """A header is one of our names, and then nothing but a unit: `H (m)` is the height and `H_max` is not."""

    def is_called(column: str, alias: str) -> bool:
        header = " ".join(words_of(column))
        if header.startswith(f"{alias} "):
            return _worth(header.removeprefix(f"{alias} "), name) is not None
        return header == alias

    candidates = []
    for alias in _NAMES[name]:
        candidates = [column for column in cells.table.columns if is_called(column, alias)]
        if candidates:
            break
    return pick(cells, f"--{name}-column", given, candidates)


def _unit_in(column: str, name: str) -> float | None:
    """The worth of the longest unit that the header ends with. None too if a multiple before it is not understood."""
    words = words_of(column)
    for start in range(1, len(words)):
        if worth := _worth(" ".join(words[start:]), name):
            return None if states_a_multiple(" ".join(words[:start])) else worth
    return None if states_a_multiple(column) else unit_in(column, _QUANTITIES[name])


def _check_lengths_agree(cells: Cells, columns: dict[str, str], units: dict[str, float | None]) -> None:
    """Beside `H (ft)`, a bare `L` could be in feet or in metres."""
    for stated, bare in (("height", "length"), ("length", "height")):
        if units[stated] not in (None, 1) and units[bare] is None:
            cells.warnings.append(
                f"{cells.source}: column {columns[stated]} states a unit, and {columns[bare]} doesn't, so it is read "
                f"as metres. If it is not, give it its unit, as in {columns[bare]} (ft)."
            )


def _worth(words: str, name: str) -> float | None:
    """What `million m3` or `ft` is worth in our units. None if it is no unit of this quantity."""
    units = _QUANTITIES[name].units
    words = words.removeprefix("in ")
    multiple = 1.0
    for pattern, worth in _MULTIPLES.items():
        if match := re.match(pattern, words):
            words = words[match.end() :]
            multiple = worth
    spelling = words.replace(" ", "")
    unit = _SPELLINGS.get(spelling, spelling)
    return multiple * units[unit] if unit in units else None


def _check_is_m3(cells: Cells, column: str, slides: pd.DataFrame) -> None:
    ratios = (slides.volume_m3 / slides.length_m**3).dropna()
    if len(ratios) and ratios.median() < _LEAST_VOLUME_BY_LENGTH_CUBED:
        raise InputError(
            f"{cells.source}: column {column} states no unit, and {slides.volume_m3.median():g} m³ is very little for "
            f"slides that travel {slides.length_m.median():,.0f} m. Add --volume-unit million-m3, or the right one of: "
            f"{', '.join(VOLUME_UNITS)}."
        )
    cells.warnings.append(f"{cells.source}: column {column} states no unit, and is read as m³. See --volume-unit.")


def _check_depth(cells: Cells, column: str, slides: pd.DataFrame) -> None:
    depths_m = (slides.volume_m3 / slides.area_m2).dropna()
    if len(depths_m) and not _USUAL_DEPTH_M[0] <= depths_m.median() <= _USUAL_DEPTH_M[1]:
        raise InputError(
            f"{cells.source}: volume ÷ column {column} makes the usual slide {depths_m.median():.3g} m deep, so a unit "
            f"seems wrong. Check --volume-unit, and add --area-unit with one of: {', '.join(AREA_UNITS)}."
        )
