"""GeoParquet, for which the GDAL that comes with pyogrio has no driver."""

import json
from decimal import Decimal
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from gis_risk.errors import InputError
from gis_risk.io.vector.formats import File

# Without these, pandas turns whole numbers into floats as soon as one cell is empty.
NULLABLE = {
    pa.bool_(): pd.BooleanDtype(),
    pa.int16(): pd.Int16Dtype(),
    pa.int32(): pd.Int32Dtype(),
    pa.int64(): pd.Int64Dtype(),
}


def geometry_type(file: File) -> str:
    """Named as GDAL names it. Empty for a plain table."""
    with file.path.open("rb") as stream:
        metadata = pq.read_metadata(stream).metadata or {}
    if b"geo" not in metadata:
        return ""
    geo = json.loads(metadata[b"geo"])
    return " or ".join(geo["columns"][geo["primary_column"]].get("geometry_types", [])) or "Unknown"


def read_features(name: str, file: File) -> gpd.GeoDataFrame:
    if not geometry_type(file):
        raise InputError(f"{name}: it is a plain Parquet table, with no geometry. Save it as GeoParquet.")
    with file.path.open("rb") as stream:
        features = gpd.read_parquet(stream, to_pandas_kwargs={"types_mapper": NULLABLE.get})
    other_shapes = features.select_dtypes("geometry").columns.drop(features.active_geometry_name)
    features = features.drop(columns=other_shapes)
    for column in features.columns:
        if features[column].dtype in (object, "category"):
            features[column] = features[column].astype(object).map(_plain, na_action="ignore")
    # An index with a name of its own, such as slope_id, is one of the user's columns.
    return features.reset_index(drop=not set(features.index.names).isdisjoint([None, *features.columns]))


def _plain(cell: Any) -> Any:
    """A value that a GeoPackage can hold. Lists and records become JSON, as GDAL would make them."""
    if isinstance(cell, np.ndarray | list | dict):
        return json.dumps(cell, default=_for_json, ensure_ascii=False)
    return float(cell) if isinstance(cell, Decimal) else cell


def _for_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)
