"""Kilometre posts: points with a route and a chainage."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from gis_risk import ground
from gis_risk.errors import InputError, listing
from gis_risk.io import fingerprint
from gis_risk.io.cells.names import with_units
from gis_risk.io.cells.values import Cells
from gis_risk.io.crs import crs_of
from gis_risk.io.datums import Side, check_datums, of_roads
from gis_risk.io.inputs.chainage import CHAINAGE_M, has_own_unit, read_chainages
from gis_risk.io.inputs.places import ROUTE_NAMES
from gis_risk.io.inputs.points import points_of, read_rows
from gis_risk.io.vector.layers import Source
from gis_risk.settings import Settings

_CHAINAGE_NAMES = ("chainage", *with_units(["chainage"], CHAINAGE_M), "km", "km_post", "pk", "milepost", "distance")


@dataclass(frozen=True)
class Posts:
    name: str
    fingerprint: str
    rows: pd.DataFrame  # route, chainage_m, is_bare, and x and y in the roads' CRS; indexed as in the file.
    warnings: list[str]


def read_posts(source: Source, roads_crs: CRS, table_crs: CRS, settings: Settings) -> Posts:
    """A row `is_bare` if nothing says which unit its number is in. It is then read as metres, for now.

    `table_crs` is that of the roads' file, which a table's x and y are taken to share.
    """
    warnings: list[str] = []
    if isinstance(source, pd.DataFrame):
        name, table = "the posts DataFrame", source.reset_index(drop=True).rename(columns=str)
    else:
        names = [
            "route",
            *_CHAINAGE_NAMES,
            *ROUTE_NAMES,
            *filter(None, [settings.posts.route, settings.posts.chainage]),
        ]
        name, table = str(source), read_rows(Path(source), names, None, "posts", settings.input, warnings)
    cells = Cells(table, name, settings.posts, warnings, settings.input.decimal_mark, "posts")
    for what, found in (("route", cells.find(*ROUTE_NAMES)), ("chainage", cells.find(*_CHAINAGE_NAMES))):
        if not found:
            raise InputError(
                f"{name}: it has no column {what}. Name yours as posts.{what}. It has: {listing(table.columns, 30)}."
            )

    points, unit = points_of(cells), settings.input.chainage_unit
    is_table = not isinstance(table, gpd.GeoDataFrame)
    crs = crs_of(name, points.crs or (table_crs if is_table else None), settings.posts.crs, "posts.crs")
    check_datums(Side(name, crs, "posts.crs"), of_roads(roads_crs), points.xy)
    xy = ground.reproject(points.xy, crs, roads_crs)
    (chainage_m,), has_unit = read_chainages(cells, [_CHAINAGE_NAMES], unit)
    rows = pd.DataFrame({"route": cells.label(*ROUTE_NAMES)}).assign(
        chainage_m=chainage_m,
        is_bare=~has_own_unit(cells.text(*_CHAINAGE_NAMES)) & (not has_unit),
        x=xy[:, 0],
        y=xy[:, 1],
    )
    return Posts(name, fingerprint.of_layer(gpd.GeoDataFrame(rows, geometry=[None] * len(rows))), rows, warnings)
