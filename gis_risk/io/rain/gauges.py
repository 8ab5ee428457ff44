"""Rain from a table or a layer of gauges, spread between them by inverse distance."""

from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS
from scipy.spatial import KDTree

from gis_risk import ground
from gis_risk.errors import InputError, count, listing
from gis_risk.io.cells.headers import without_summaries, words_of
from gis_risk.io.cells.values import Cells
from gis_risk.io.crs import crs_of
from gis_risk.io.inputs.points import points_of, read_rows
from gis_risk.io.rain.cells import ANY_DEPTH, RAIN_MM, UNITS_MM, rain_column, rain_in_mm, unit_in_header
from gis_risk.io.rain.source import POSSIBLE, Rain, Reading
from gis_risk.io.rain.units import given_depth_mm, names_another_period
from gis_risk.settings import Settings
from gis_risk.settings.base import Section

_NEAREST_GAUGES = 8


def rain_from_gauges(path: Path, reading: Reading, xy: np.ndarray, crs: CRS, settings: Settings) -> Rain:
    reading.check_has_no_steps(str(path))
    warnings: list[str] = []
    names = ["rain_mm", "rain", "rainfall", "precipitation", reading.column or "mm"]
    table = without_summaries(path, read_rows(path, names, None, "gauges", settings.input, warnings), warnings)
    cells = Cells(table, str(path), Section(), warnings, settings.input.decimal_mark, may_be_cut=False)
    points = points_of(cells)
    column = rain_column(cells, reading.column)
    rain_mm, unit = _readings_mm(cells, column, reading)

    plane = ground.metric_plane(xy, crs)
    own_crs = crs_of(str(path), points.crs or crs, reading.crs, "--crs")
    x, y = ground.reproject(points.xy, own_crs, plane).T
    gauges = _usable(cells, pd.DataFrame({"x": x, "y": y, "rain_mm": rain_mm}, table.index))
    reach_km = settings.storm.gauge_reach_km
    at_places_mm = _between(gauges, ground.reproject(xy, crs, plane), 1000 * reach_km)
    if np.isnan(at_places_mm).all():
        raise InputError(
            f"{path}: no gauge with a reading is within {reach_km:g} km of the roads. Its places were read in "
            f"{own_crs.name}. Check that they are not swapped, give their CRS with --crs, or raise "
            "storm.gauge_reach_km."
        )
    about = f"{count(len(gauges), 'gauge')} in {path.name}, with column {column} read as {unit}."
    return Rain(at_places_mm, about, warnings)


def _readings_mm(cells: Cells, column: str, reading: Reading) -> tuple[pd.Series, str]:
    """Each row's rain, and the unit that it was read in."""
    if reading.step_hours is None and names_another_period(column):
        raise InputError(
            f"{cells.source}: by its name, column {column} is not the rain of 24 hours. Give each gauge's total for "
            "24 hours. If it is that, add --step-hours 24."
        )
    unit = reading.unit or unit_in_header(cells, column) or ("m" if "m" in words_of(column) else "mm")
    rain_mm = rain_in_mm(cells, column, UNITS_MM.get(unit) or given_depth_mm(unit), ANY_DEPTH)
    impossible = rain_mm.index[(rain_mm < RAIN_MM.low) | (rain_mm > RAIN_MM.high)]
    if len(impossible):
        row = impossible[0]
        raise InputError(
            f"{cells.source}: row {row + 1} has {rain_mm[row]:g} mm in column {column}, which is impossible. "
            f"{POSSIBLE} If it stands for no reading, empty the cell."
        )
    return rain_mm, unit


def _usable(cells: Cells, gauges: pd.DataFrame) -> pd.DataFrame:
    """Those with a place and a reading, once each."""
    is_usable = np.isfinite(gauges).all(axis=1)
    if not is_usable.all():
        rows = listing(gauges.index[~is_usable] + 1)
        cells.warnings.append(f"{cells.source}: gauges with no place or no reading are left out. Their rows: {rows}.")
    gauges = gauges[is_usable].drop_duplicates()
    repeated = gauges[gauges.duplicated(["x", "y"], keep=False)].sort_values(["x", "y"], kind="stable")
    if len(repeated):
        first, second = repeated.index[:2] + 1
        raise InputError(
            f"{cells.source}: rows {first} and {second} give different rain at one place. Give one row for each "
            "gauge, with its total for 24 hours."
        )
    return gauges


def _between(gauges: pd.DataFrame, xy_m: np.ndarray, reach_m: float) -> np.ndarray:
    """The mean of the nearest gauges within reach, each weighted by 1 / distance². NaN where there is none."""
    tree = KDTree(gauges[["x", "y"]].to_numpy())
    distance_m, gauge = tree.query(xy_m, _NEAREST_GAUGES, distance_upper_bound=reach_m)
    weight = 1 / np.maximum(distance_m, 1) ** 2
    rain_mm = np.append(gauges.rain_mm, 0)[gauge]  # A neighbour that is lacking has the next number, and no weight.
    with np.errstate(invalid="ignore"):
        return (weight * rain_mm).sum(axis=1) / weight.sum(axis=1)
