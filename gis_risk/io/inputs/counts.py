"""A table of traffic counts as a clean table."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gis_risk.errors import InputError, count, listing
from gis_risk.io import fingerprint
from gis_risk.io.cells.names import with_units
from gis_risk.io.cells.tables import read_table
from gis_risk.io.cells.values import Cells
from gis_risk.io.inputs import places
from gis_risk.io.inputs.directions import read_parts
from gis_risk.io.inputs.roads import AADT, SPEED_KMH
from gis_risk.settings import Settings

_ID_NAMES = ("road_id", "osm_id", "link_id", "id")
_AADT_NAMES = ("aadt", "adt", *with_units(("aadt", "adt"), AADT), "vehicles_per_day")
_SPEED_NAMES = ("speed_kmh", *with_units(["speed"], SPEED_KMH), "speed", "maxspeed")


@dataclass(frozen=True)
class Counts:
    name: str
    fingerprint: str
    # road_id, aadt, speed_kmh, and what `read_ranges` and `read_parts` give; indexed as in the file.
    rows: pd.DataFrame
    warnings: list[str]


def read_counts(path: Path, settings: Settings) -> Counts:
    warnings: list[str] = []
    # A column that the table shares with the road layer is often mapped there already.
    mapped_id = [settings.columns.road_id] if settings.columns.road_id else []
    ids = (_ID_NAMES[0], *mapped_id, *_ID_NAMES[1:])
    mapped = filter(None, settings.counts.model_dump().values())
    names = [ids[0], "aadt", "route", "from", "to", *mapped, *ids, *_AADT_NAMES, *_SPEED_NAMES]
    table = read_table(
        path, [*names, *places.ROUTE_NAMES, *places.FROM_NAMES, *places.TO_NAMES], settings.input, warnings
    )
    cells = Cells(table, str(path), settings.counts, warnings, settings.input.decimal_mark, "counts", may_be_cut=False)
    has_route = cells.find(*places.ROUTE_NAMES)
    ids = ids[:-1] if has_route else ids  # Beside a route, a bare `id` is the counting station's.
    for what, found in (("road_id or route", cells.find(*ids) or has_route), ("aadt", cells.find(*_AADT_NAMES))):
        if not found:
            raise InputError(
                f"{path}: it has no column {what}. Name yours under [counts]. It has: {listing(table.columns, 30)}."
            )
    rows = places.read_ranges(cells, settings.input.chainage_unit).assign(
        road_id=cells.label(*ids),
        aadt=cells.number(_AADT_NAMES[0], AADT, *_AADT_NAMES[1:]),
        speed_kmh=cells.number(_SPEED_NAMES[0], SPEED_KMH, *_SPEED_NAMES[1:]),
    )
    if len(empty := rows.index[cells.text(*_AADT_NAMES).isna()]):
        warnings.append(
            f"{path}: aadt is empty in {count(len(empty), 'row')}, so those roads keep their own traffic or the "
            f"default. The rows: {listing(empty + 1)}."
        )
    advice = ""
    has_range = cells.find(*places.FROM_NAMES) and cells.find(*places.TO_NAMES)
    if rows.road_id.isna().any() and not has_range:
        fix = "name them as counts.start_m and counts.end_m"
        places.check_no_range_is_missed(cells, fix)
        advice = f"With no from and to, a count runs to the ends of its route. If any give chainages, {fix}."
    rows = rows.join(read_parts(cells))
    cells.name_unused(advice)
    return Counts(str(path), fingerprint.of_files([path]), rows, warnings)
