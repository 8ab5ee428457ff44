"""OpenStreetMap's tags, from wherever an export has put them."""

import ast
import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from gis_risk.io.cells.values import as_text

CAR_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")  # The first that is tagged decides.
# Each of these overrides the wider keys for its own vehicles. psv is buses and taxis together.
OTHER_ACCESS = ("psv", "bus", "minibus", "share_taxi", "taxi", "coach", "tourist_bus", "hgv", "goods", "motorcycle")
KEYS = (
    *("highway", "ref", "name", "tunnel", "bridge", "covered", "oneway", "junction"),
    *("lanes", "width", "maxspeed", "service", "area", *CAR_ACCESS, *OTHER_ACCESS),
)
PACKED = ("other_tags", "all_tags", "tags")  # Columns that hold many tags in each cell.
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def tags_of(ways: pd.DataFrame) -> pd.DataFrame:
    """A column of text for each of `KEYS`, with None where a way lacks the tag. A tag's own column comes first."""
    tags = pd.DataFrame({key: as_text(ways[key]) if key in ways else None for key in KEYS}, ways.index, dtype=object)
    for column in PACKED:
        if column in ways:
            packed = pd.DataFrame([_unpacked(cell) for cell in ways[column]], ways.index, list(KEYS), object)
            tags = tags.where(tags.notna(), packed.apply(as_text))
    return tags.astype(object).where(tags.notna(), None)


def _unpacked(cell: Any) -> dict[str, Any]:
    """From "key"=>"value" pairs, as GDAL and PostGIS write them, or from JSON."""
    if isinstance(cell, str) and cell.startswith('"'):
        return dict(_PAIR.findall(cell))
    with suppress(TypeError, ValueError):
        return dict(nested(cell))
    return {}


def nested(cell: Any) -> Any:
    """The list or record in a cell, which a file may hold as JSON or as Python prints it. Else the cell itself."""
    if isinstance(cell, np.ndarray):
        return cell.tolist()
    if isinstance(cell, str) and cell.startswith(("[", "{")):
        for parse in (json.loads, ast.literal_eval):
            with suppress(ValueError, SyntaxError, TypeError, RecursionError):
                return parse(cell)
    return cell
