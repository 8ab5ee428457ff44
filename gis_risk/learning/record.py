"""A file of incidents as a record of some roads over some years: which rows count, and why the others don't."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.core.counts import FEW_INCIDENTS
from gis_risk.errors import InputError, count, listing
from gis_risk.io import fingerprint
from gis_risk.io.cells.tables import TABLES
from gis_risk.io.inputs.incidents import Reading, read_incidents
from gis_risk.network.junctions import piece_lines
from gis_risk.network.line_index import LineIndex
from gis_risk.settings import Settings
from gis_risk.settings.incidents import year_span
from gis_risk.survey.roads.sections import at_risk
from gis_risk.survey.tables import Network


@dataclass(frozen=True)
class Record:
    name: str
    fingerprint: str
    rows: pd.DataFrame  # `row`, `date`, `word`, `x` and `y` in `plane`, and `left_out`: why, or "" if it counts.
    years: np.ndarray
    plane: CRS
    within_m: float
    warnings: list[str]

    @cached_property
    def used(self) -> pd.DataFrame:
        """With each one's `year`, which is NaN if it has no date."""
        used = self.rows[self.rows.left_out == ""]
        return used.assign(year=used.date.dt.year)

    @property
    def span(self) -> str:
        first, last = self.years[[0, -1]]
        return f"{first}" if first == last else f"{first}-{last}"

    def over(self, years: np.ndarray) -> "Record":
        return replace(self, years=years)

    def without(self, rows: pd.Index, why: str) -> "Record":
        is_newly_out = self.rows.index.isin(rows) & (self.rows.left_out == "")
        return replace(self, rows=self.rows.assign(left_out=self.rows.left_out.mask(is_newly_out, why)))


def read_record(path: Path, reading: Reading, network: Network, settings: Settings) -> Record:
    """Rows are left out here for their date or for having no place. `settings.incidents` has the years."""
    warnings: list[str] = []
    incidents = read_incidents(path, reading, network.crs, settings.input, warnings)
    if incidents.empty:
        raise InputError(f"{path}: it has no incidents.")
    plane = network.routes.metric_plane(network.crs)
    x, y = ground.reproject(shapely.bounds(incidents.geometry.to_numpy())[:, :2], network.crs, plane).T
    rows = pd.DataFrame(incidents[["row", "date", "word"]]).reset_index(drop=True).assign(x=x, y=y, left_out="")

    year = rows.date.dt.year
    years = _years(year.dropna(), settings.incidents.years, str(path), warnings)
    # A layer's values may be in another file than the one that is named, and its file may hold other layers.
    digest = fingerprint.of_files([path]) if path.suffix.lower() in TABLES else fingerprint.of_layer(incidents)
    record = Record(str(path), digest, rows, years, plane, settings.incidents.within_m, warnings)
    is_outside = year.notna() & ~year.isin(years)
    if is_outside.any() and is_outside.sum() == year.notna().sum():
        raise InputError(
            f"{path}: its dates are from {year.min():.0f} to {year.max():.0f}, and none is in the years "
            f"{record.span}. Correct incidents.years or --years."
        )
    record = record.without(rows.index[is_outside], f"outside the years {record.span}")
    return record.without(rows.index[~np.isfinite(x + y)], "with no position")


def _years(dated: pd.Series, given: str | None, name: str, warnings: list[str]) -> np.ndarray:
    if given:
        first, last = year_span(given)
    elif dated.empty:
        raise InputError(f"{name}: it has no dates. Give the years that it covers, as incidents.years or --years.")
    else:
        first, last = int(dated.min()), int(dated.max())
        warnings.append(
            f"{name}: it is taken to cover {first} to {last}, as its dates do. Quiet years at either end count too, "
            "so give them all as incidents.years or --years."
        )
    return np.arange(first, last + 1)


def roads_near(record: Record, network: Network) -> pd.DataFrame:
    """A row for each `incident` that counts and each ranked open road near it, with that road's `opened_year`."""
    routes, used = network.routes, record.used
    lines = piece_lines(routes, routes.vertices_in(record.plane, network.crs))
    pieces = np.flatnonzero(at_risk(network.roads)[routes.pieces.road])
    incident, near, _, _ = LineIndex(lines[pieces]).within(points_of(used), record.within_m)
    road = routes.pieces.road.to_numpy()[pieces[near]]
    return pd.DataFrame({"incident": used.index[incident], "opened_year": network.roads.opened_year.to_numpy()[road]})


def without_unopened(record: Record, roads: pd.DataFrame) -> Record:
    """`roads` has an `incident` and an `opened_year` for each road that it may have been on."""
    is_too_early = roads.opened_year.to_numpy() > record.rows.date.dt.year[roads.incident].to_numpy()
    has_open_road = pd.Index(roads.incident[~is_too_early])
    return record.without(pd.Index(roads.incident).difference(has_open_road), "from before their road opened")


def points_of(rows: pd.DataFrame) -> np.ndarray:
    return shapely.points(rows[["x", "y"]].to_numpy())


def far_from_roads(record: Record) -> str:
    return f"more than {record.within_m:g} m from every ranked road"


def reasons(record: Record) -> list[str]:
    left_out = record.rows[record.rows.left_out != ""]
    return [f"{len(rows):,} {why} (rows {listing(rows.row)})" for why, rows in left_out.groupby("left_out")]


def checked_warnings(record: Record) -> list[str]:
    """Refuses a record of which nothing counts."""
    name, used, why = record.name, record.used, "; ".join(reasons(record))
    if used.empty:
        raise InputError(
            f"{name}: no incident can be used: {why}. Check that it is of these roads, and its CRS (incidents.crs or "
            "--crs), and that x and y are not swapped."
        )
    warnings = list(record.warnings)
    if why:
        warnings.append(f"{name}: {len(used):,} of its {len(record.rows):,} incidents count. Left out: {why}.")
    if len(used) < FEW_INCIDENTS:
        warnings.append(f"{name}: only {count(len(used), 'incident')} can be used, too few to tell much.")
    if n_undated := int(used.year.isna().sum()):
        warnings.append(f"{name}: {count(n_undated, 'incident')} had no date, and counted as within the years.")
    by_year = used.year.value_counts()
    if len(record.years) > 2 and len(used) >= FEW_INCIDENTS and by_year.max() > len(used) / 2:
        warnings.append(
            f"{name}: {by_year.max() / len(used):.0%} of the incidents are from {by_year.idxmax():.0f}, so the rate "
            "rests on one year's storms."
        )
    return warnings
