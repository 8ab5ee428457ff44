"""The fields of a result's layer that are the user's: those of the inputs, and those added since.

They are taken from one layer with `users_fields`, and given to the same rows of another with `with_users_fields`.
"""

from collections.abc import Collection

import pandas as pd

from gis_risk.io.catalogue import LAYERS, free_name
from gis_risk.io.cells.values import as_text


def row_keys(name: str, layer: pd.DataFrame, columns: list[str] | None = None) -> pd.MultiIndex:
    """What tells each row from the others. A key may repeat, as when a feature is copied, so repeats are counted."""
    keys = pd.DataFrame({column: as_text(layer[column]).fillna("") for column in columns or LAYERS[name].key_columns})
    return pd.MultiIndex.from_frame(keys.assign(repeat=keys.groupby(list(keys), sort=False).cumcount()))


def users_fields(name: str, layer: pd.DataFrame, ours: Collection[str]) -> pd.DataFrame:
    """The columns that aren't `ours`, by `row_keys`."""
    theirs = [column for column in layer if column not in ours and column != "geometry"]
    return pd.DataFrame(layer[theirs]).set_axis(row_keys(name, layer))


def with_users_fields(name: str, layer: pd.DataFrame, fields: pd.DataFrame) -> pd.DataFrame:
    """A row that `fields` lacks gets empty cells. A field whose name is taken gets `_input` after it."""
    keys = row_keys(name, layer)
    if not keys.isin(fields.index).all():
        fields = allowing_gaps(fields)
    fields = fields.reindex(keys).set_axis(layer.index)
    taken = {column.lower() for column in (*layer, *LAYERS[name].columns)}
    their_names = {column.lower() for column in fields}
    renamed = {column: free_name(column, taken | their_names) for column in fields if column.lower() in taken}
    joined = layer.join(fields.rename(columns=renamed))
    return joined[sorted(joined, key=lambda column: column == "geometry")]


def allowing_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """With types in which an empty cell doesn't turn whole numbers and switches into decimals."""
    whole = table.select_dtypes(["integer", "bool"]).convert_dtypes()
    return table.astype(whole.dtypes.to_dict())
