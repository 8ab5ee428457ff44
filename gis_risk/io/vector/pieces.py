"""One layer that comes in several pieces: map sheets, districts, or the parts of a GeoParquet data set."""

import re
from fnmatch import fnmatchcase

import geopandas as gpd
import pandas as pd

from gis_risk.errors import InputError, count, listing
from gis_risk.io.vector import formats
from gis_risk.io.vector.gdal import Entry

_PART = re.compile(r"(?i)(part|data)[-_.]?\d")  # As Spark, Dask, Arrow and DuckDB name their files.


def matching(entries: dict[str, Entry], pattern: str) -> list[str]:
    """The layers that a pattern such as *_roads names, in any letter case."""
    return [
        name for name, entry in entries.items() if not entry.is_spare and fnmatchcase(name.lower(), pattern.lower())
    ]


def are_parts_of_one(entries: list[Entry]) -> bool:
    """Other files are joined only on request, since rivers may have the same columns as roads."""
    in_one_folder = len({entry.file.place.parent for entry in entries}) == 1
    return in_one_folder and all(one.file.ending in formats.PARQUET and _PART.match(one.layer) for one in entries)


def joined(name: str, pieces: dict[str, gpd.GeoDataFrame], warnings: list[str]) -> gpd.GeoDataFrame:
    (first_name, first), *others = pieces.items()
    if not others:
        return first
    for other_name, other in others:
        if differing := sorted(set(first.columns) ^ set(other.columns)):
            fault = f"only one of them has {listing(differing)}"
        elif first.crs != other.crs:
            fault = "their CRSs differ"
        else:
            continue
        raise InputError(f"{name}: {first_name} and {other_name} can't be joined, since {fault}. Merge them in a GIS.")

    whole = pd.concat(pieces.values(), keys=list(pieces))
    # A feature that crosses the edge of a sheet is often on both sheets.
    rows = whole.to_wkb(hex=True).astype(str)
    piece = pd.Series(whole.index.get_level_values(0), whole.index)
    is_repeat = piece != piece.groupby(pd.util.hash_pandas_object(rows, index=False)).transform("first")
    if is_repeat.any():
        warnings.append(f"{name}: taken once, being in more than one of them: {count(is_repeat.sum(), 'feature')}.")
    return whole[~is_repeat].reset_index(drop=True)
