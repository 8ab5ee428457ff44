"""Tables whose rows name a piece of road: by its id, or by a route and a range of chainage."""

import re

import pandas as pd

from gis_risk.errors import InputError
from gis_risk.io.cells.numbers import LENGTH_UNITS
from gis_risk.io.cells.values import Cells, name_key
from gis_risk.io.inputs.chainage import CHAINAGE_M, END_NAMES, START_NAMES
from gis_risk.network.routes import Routes

ROUTE_NAMES = ("route", "ref", "route_id", "route_no", "road")
FROM_NAMES = ("start_m", *START_NAMES, "km_from", "from", "start", "chainage_from", "from_chainage")
TO_NAMES = ("end_m", *END_NAMES, "km_to", "to", "end", "chainage_to", "to_chainage")


def read_ranges(cells: Cells, chainage_unit: str | None, more_from: tuple[str, ...] = ()) -> pd.DataFrame:
    """`route`, `from_m` and `to_m`. An empty end is NaN, and `is_readable` is false if one was filled with nonsense.

    `is_bare` is true where nothing says which unit the row is in.
    """
    table = pd.DataFrame({"route": cells.text(*ROUTE_NAMES), "branch": cells.text("branch"), "is_readable": True})
    for column, (name, *aliases) in (("from_m", FROM_NAMES + more_from), ("to_m", TO_NAMES)):
        table[column] = cells.number(name, CHAINAGE_M, *aliases, unit=LENGTH_UNITS.get(chainage_unit or ""))
        table["is_readable"] &= table[column].notna() | cells.text(name, *aliases).isna()
    header = {word for column in cells.find(*FROM_NAMES, *more_from) for word in name_key(column).split("_")}
    has_own_unit = cells.text(*FROM_NAMES, *more_from).astype("string").str.contains(r"[^\d\s.,-]", na=False)
    table["is_bare"] = ~has_own_unit.astype(bool) & (not chainage_unit and header.isdisjoint(LENGTH_UNITS))
    # Nobody keeps a register of stretches that are nearly all a few steps long.
    spans_m = (table.to_m - table.from_m).abs()
    if table.is_bare.any() and 0 < spans_m.median() < 20 and table[["from_m", "to_m"]].max().max() < 1000:
        raise InputError(
            f"{cells.source}: its ranges would be only about {spans_m.median():.3g} m long. Set "
            "input.chainage_unit to km, mi, ft or m, or name the unit in the header, as in from_km."
        )
    return table


def check_unit(source: str, rows: pd.DataFrame, routes: Routes) -> None:
    """Refuse bare numbers that would fit their routes as kilometres too. As metres, all would be at the very start."""
    of_vertex = routes.pieces.route.to_numpy()[routes.vertices.piece]
    end_m = rows.route.map(routes.vertices.chainage_m.groupby(of_vertex).max()).astype(float)
    share = (rows[["from_m", "to_m"]].max(axis=1) / end_m)[rows.is_bare]
    if 0 < share[share > 0].median() < 0.002:
        raise InputError(
            f"{source}: read as metres, its chainages would lie at the very start of their routes. Set "
            "input.chainage_unit to km, mi, ft or m, or name the unit in the header, as in from_km."
        )


def matched(theirs: pd.Series, ours: pd.Series) -> pd.Series:
    """Each of their names as we spell it, or None. Spreadsheets drop leading zeros; case and spaces vary."""

    def loosely(name: str) -> str:
        return re.sub(r"[\s_-]", "", name.casefold()).lstrip("0")

    names = pd.Series(ours.dropna().unique(), dtype=object)
    keys = names.map(loosely)
    exact, loose = (
        set(names),
        dict(zip(keys[~keys.duplicated(keep=False)], names[~keys.duplicated(keep=False)], strict=True)),
    )
    return theirs.map(lambda name: name if name in exact else loose.get(loosely(name)), na_action="ignore")
