"""An origin-destination table, with each end placed on the roads."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.errors import InputError, count, listing
from gis_risk.io import fingerprint
from gis_risk.io.cells.headers import read_cells
from gis_risk.io.cells.names import in_any_unit
from gis_risk.io.cells.numbers import Quantity
from gis_risk.io.cells.values import Cells
from gis_risk.io.crs import crs_of
from gis_risk.io.datums import Side, check_datums, of_roads
from gis_risk.io.inputs import places
from gis_risk.io.inputs.chainage import CHAINAGE_M, has_own_unit, read_chainages
from gis_risk.io.inputs.locating import AMBIGUOUS, locate, pieces_meant
from gis_risk.io.inputs.points import COORDINATE
from gis_risk.io.inputs.roads import A_DAY
from gis_risk.limits import MAX_PLACES
from gis_risk.network.junctions import piece_lines
from gis_risk.network.line_index import LineIndex
from gis_risk.network.routes import Role, Routes
from gis_risk.settings import Settings

_TRIPS = Quantity(0, 1e7, A_DAY, is_count=True)
_TRIPS_NAMES = in_any_unit(("trips", "trips_per_day", "trips_day", "vehicles_per_day", "demand"), _TRIPS)
_ENDS = {"origin": ("origin", "from", "o"), "destination": ("destination", "dest", "to", "d")}
_PARTS = {
    "x": ("x", "easting"),
    "y": ("y", "northing"),
    "lon": ("lon", "longitude", "lng"),
    "lat": ("lat", "latitude"),
    "route": ("route",),
    "chainage": (*in_any_unit(["chainage"], CHAINAGE_M), "m", "km", "mi", "ft"),
}
_RANGES = {"x": COORDINATE, "y": COORDINATE, "lon": Quantity(-180, 180), "lat": Quantity(-90, 90)}


@dataclass(frozen=True)
class Trips:
    name: str
    fingerprint: str
    rows: pd.DataFrame  # origin_m and destination_m on the axis, and trips a day in that direction.
    warnings: list[str]


def read_trips(path: Path, routes: Routes, crs: CRS, settings: Settings, file_crs: CRS) -> Trips:
    """`crs` is that of the routes. Unless a setting says otherwise, x and y are in `file_crs`, the roads' own."""
    warnings: list[str] = []
    usual = ["trips", *(f"{end}_{part}" for part in ("x", "y") for end in _ENDS)]
    others = [name for end in _ENDS for part in _PARTS for name in _names(end, part)]
    cells = read_cells(path, list(dict.fromkeys([*usual, *_TRIPS_NAMES, *others])), settings.input, warnings)
    _check_columns(cells)
    trips = cells.number(_TRIPS_NAMES[0], _TRIPS, *_TRIPS_NAMES[1:])
    if not (trips > 0).any():
        raise InputError(f"{path}: no row has any trips. Give vehicles a day in the column trips.")
    if len(empty := cells.table.index[cells.text(*_TRIPS_NAMES).isna()]):
        warnings.append(f"{path}: rows with no number of trips are left out: {listing(empty + 1)}.")
    cells.table = cells.table[trips > 0]
    names = [_names(end, "chainage") for end in _ENDS]
    chainages_m, has_unit = read_chainages(cells, names, settings.input.chainage_unit)
    rows = pd.DataFrame()
    for end, chainage_m in zip(_ENDS, chainages_m, strict=True):
        at_m = _by_chainage_m(cells, end, chainage_m, has_unit, routes, settings)
        rows[f"{end}_m"] = _placed_m(cells, end, at_m, routes, crs, settings, file_crs)
    cells.name_unused("The trips of all rows are added up.")
    if (n_places := len(np.unique(rows))) > MAX_PLACES:
        raise InputError(
            f"{path}: it has {n_places:,} places, and the limit is {MAX_PLACES:,}. Merge nearby ones into zones."
        )
    return Trips(str(path), fingerprint.of_files([path]), rows.assign(trips=trips[trips > 0]), warnings)


def _names(end: str, part: str) -> list[str]:
    return [f"{prefix}_{suffix}" for prefix in _ENDS[end] for suffix in _PARTS[part]]


def _check_columns(cells: Cells) -> None:
    has = f"It has: {listing(cells.table.columns, 30)}."
    if not cells.find(*_TRIPS_NAMES):
        raise InputError(f"{cells.source}: it has no column trips. Give that name to the vehicles a day. {has}")
    pairs = (("x", "y"), ("lon", "lat"), ("route", "chainage"))
    for end in _ENDS:
        if not any(all(cells.find(*_names(end, part)) for part in pair) for pair in pairs):
            choices = ", or ".join(f"{end}_{one} and {end}_{other}" for one, other in pairs)
            raise InputError(f"{cells.source}: no columns place the {end}. Add {choices}. {has}")


def _placed_m(
    cells: Cells, end: str, at_m: np.ndarray, routes: Routes, crs: CRS, settings: Settings, file_crs: CRS
) -> np.ndarray:
    """Fills in `at_m` from coordinates. Leaving a row out would understate the traffic, so all must have a place."""
    own_crs = crs_of(cells.source, file_crs, settings.congestion.crs, "congestion.crs")
    for parts, source_crs in ((("x", "y"), own_crs), (("lon", "lat"), ground.WGS84)):
        columns = [(_names(end, part), _RANGES[part]) for part in parts]
        xy = np.column_stack([cells.number(names[0], quantity, *names[1:]) for names, quantity in columns])
        wanted = np.isnan(at_m) & np.isfinite(xy).all(axis=1)
        if wanted.any():
            check_datums(Side(cells.source, source_crs, "congestion.crs"), of_roads(crs), xy[wanted])
            at_m[wanted] = _nearest_m(xy[wanted], source_crs, routes, crs, settings.congestion.snap_m)
    if (lost := np.isnan(at_m)).any():
        raise InputError(
            f"{cells.source}: the {end} of {count(lost.sum(), 'row')} is empty, on an unknown route, or more than "
            f"{settings.congestion.snap_m:g} m from the roads: row {listing(cells.table.index[lost] + 1)}. Correct "
            "them, or set congestion.crs or congestion.snap_m."
        )
    return at_m


def _nearest_m(xy: np.ndarray, source_crs: CRS, routes: Routes, crs: CRS, within_m: float) -> np.ndarray:
    plane = routes.metric_plane(crs)
    lines = piece_lines(routes, routes.vertices_in(plane, crs))
    distinct, which = np.unique(xy, axis=0, return_inverse=True)
    in_plane = ground.reproject(distinct, source_crs, plane)
    # A point that can't be projected is simply far away.
    points = shapely.points(np.where(np.isfinite(in_plane), in_plane, 1e12))
    near, piece, share, _ = LineIndex(lines).nearest(points, within_m)
    at_m = np.full(len(points), np.nan)
    at_m[near] = routes.at_share(piece, share)
    return at_m[which.ravel()]


def _by_chainage_m(
    cells: Cells, end: str, given_m: np.ndarray, has_unit: bool, routes: Routes, settings: Settings
) -> np.ndarray:
    rows = pd.DataFrame({"route": places.matched(cells.text(*_names(end, "route")), routes.pieces.route)})
    rows["from_m"] = given_m
    distinct = rows.dropna().drop_duplicates()
    if distinct.empty:
        return np.full(len(rows), np.nan)
    is_bare = ~has_own_unit(cells.text(*_names(end, "chainage"))) & (not has_unit)
    places.check_unit(cells.source, distinct.assign(to_m=np.nan, is_bare=is_bare), routes)

    _, ambiguous = locate(distinct.assign(branch=None, from_m=distinct.from_m - 1, to_m=distinct.from_m + 1), routes)
    if len(ambiguous):
        raise InputError(
            f"{cells.source}: the {end} in rows {listing(ambiguous + 1)} can't be placed, since {AMBIGUOUS}. Give its "
            "coordinates instead."
        )

    # Each nearby piece of the main line offers its nearest chainage, and the closest wins.
    offers = pieces_meant(distinct.assign(branch=None, to_m=distinct.from_m), routes, settings.congestion.snap_m)
    offers = offers[offers.role != Role.CARRIAGEWAY].copy()
    piece, chainage_m = offers.piece.to_numpy(), offers.from_m.to_numpy()
    offers["at_m"] = routes.between(piece, chainage_m, chainage_m)[0]
    of_piece = routes.vertices.groupby("piece").chainage_m
    nearest_m = np.clip(chainage_m, of_piece.min().to_numpy()[piece], of_piece.max().to_numpy()[piece])
    offers["miss_m"] = np.abs(chainage_m - nearest_m)
    offers = offers[offers.miss_m <= settings.congestion.snap_m].sort_values("miss_m", kind="stable")
    best = offers.drop_duplicates(["route", "from_m"])
    return rows.merge(best, how="left", on=["route", "from_m"]).at_m.to_numpy(float, copy=True)
