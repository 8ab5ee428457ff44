"""Tables whose rows name a piece of road: by its id, or by a route and a range of chainage."""

import re

import pandas as pd

from gis_risk.errors import InputError, listing
from gis_risk.io.cells.names import in_any_unit, letters_of, words_in
from gis_risk.io.cells.numbers import LENGTH_UNITS
from gis_risk.io.cells.values import Cells
from gis_risk.io.cells.words import word_list
from gis_risk.io.inputs.chainage import CHAINAGE_M, END_NAMES, START_NAMES, has_own_unit, read_chainages
from gis_risk.network.routes import Routes

ROUTE_NAMES = ("route", "ref", "route_id", "route_no", "road")
FROM_NAMES = (
    "start_m",
    *START_NAMES,
    *in_any_unit(("from", "start", "begin", "chainage_from", "from_chainage", "start_chainage"), CHAINAGE_M),
)
TO_NAMES = (
    "end_m",
    *END_NAMES,
    *in_any_unit(("to", "end", "chainage_to", "to_chainage", "end_chainage"), CHAINAGE_M),
)
# Words in the name of a column that gives one end of a range, unless the range is of time or of coordinates.
_END_WORDS = {
    "from_m": word_list(
        "from start begin beginning beg bmp von anfang début debut desde inicio início inicial inizio iniziale",
        "fra från van 起點 起点",
    ),
    "to_m": word_list(
        "to end ending finish until emp bis ende fin hasta fim final finale til till 終點 终点 終点 迄點"
    ),
}
_UNIT_ADVICE = "Set input.chainage_unit to km, mi, ft or m, or name the unit in the header, as in from_km."
_POST_WORDS = ("mp", "pt", "pk", "ch", "km", "point", "meas", "measure")  # As in BEGMP.
_NAME_OF_A_POST = re.compile(r"\b(km|pk|pr|mp|ch|chainage|milepost)\d?\b(?! h\b)")
_METRES_ALONE = r"\+? ?\d{1,3}|\+? ?\d{2,3}[.,]\d+"  # 300, +300 or 60.5, but not 0.9, which is in kilometres.
_NOT_CHAINAGE_WORDS = set(word_list("date time year day month hour period valid x y lat lon latitude longitude"))


def read_ranges(cells: Cells, chainage_unit: str | None, more_from: tuple[str, ...] = ()) -> pd.DataFrame:
    """`route`, `from_m` and `to_m`. An empty end is NaN, and `is_readable` is false if one was filled with nonsense.

    `is_bare` is true where nothing says which unit the row is in.
    """
    table = pd.DataFrame({"route": cells.label(*ROUTE_NAMES), "branch": cells.label("branch"), "is_readable": True})
    names = {"from_m": (*FROM_NAMES, *in_any_unit(more_from, CHAINAGE_M)), "to_m": TO_NAMES}
    ends_m, has_unit = read_chainages(cells, list(names.values()), chainage_unit)
    typed = pd.DataFrame({end: cells.text(*names[end]) for end in names}, dtype="string")
    for end, values_m in zip(names, ends_m, strict=True):
        table[end] = values_m
        table["is_readable"] &= table[end].notna() | typed[end].isna()
    table["is_bare"] = ~has_own_unit(typed.from_m) & (not has_unit)
    if not has_unit:
        _check_ends_agree(cells.source, table, typed)
    _check_no_end_is_shortened(cells.source, table, typed)
    # Nobody keeps a register of stretches that are nearly all a few steps long.
    spans_m = (table.to_m - table.from_m).abs()
    if table.is_bare.any() and 0 < spans_m.median() < 20 and table[["from_m", "to_m"]].max().max() < 1000:
        raise InputError(
            f"{cells.source}: its ranges would be only about {spans_m.median():.3g} m long. {_UNIT_ADVICE}"
        )
    return table


def _check_ends_agree(source: str, table: pd.DataFrame, typed: pd.DataFrame) -> None:
    """In `13K+130, 13.17`, the second is not in metres."""
    for end, other in (("from_m", "to_m"), ("to_m", "from_m")):
        is_mixed = typed[end].notna() & ~has_own_unit(typed[end]) & has_own_unit(typed[other])
        for row in table.index[is_mixed.to_numpy(bool)]:
            others_unit = re.sub(r"[\d\s.,-]", "", typed[other][row].lower())
            bare, other_m = table[end][row], table[other][row]
            if abs(bare * LENGTH_UNITS.get(others_unit, 1000) - other_m) < abs(bare - other_m):
                raise InputError(
                    f"{source}: row {row + 1} runs from {typed.from_m[row]} to {typed.to_m[row]}, and only one end has "
                    "a unit. Write both alike, or name the unit in the header, as in from_km."
                )


def _check_no_end_is_shortened(source: str, table: pd.DataFrame, typed: pd.DataFrame) -> None:
    """In `13+060, 300`, the second is likelier to be 13+300, or a length, than a place 13 km back."""
    starts_at_a_post = typed.from_m.str.contains(r"[\dkKm] ?\+", na=False) & (table.from_m >= 1000)
    ends_with_metres_alone = typed.to_m.str.fullmatch(_METRES_ALONE, na=False) & (table.to_m < 1000)
    if (is_shortened := starts_at_a_post & ends_with_metres_alone).any():
        row = is_shortened.idxmax()
        raise InputError(
            f"{source}: row {row + 1} runs from {typed.from_m[row]} to {typed.to_m[row]}, and its end may have been "
            "shortened. Write both ends in full, as in 13+060 and 13+300."
        )


def check_no_range_is_missed(cells: Cells, fix: str) -> None:
    """Call this once the table is read. With an end missing, a row would cover another length of road than its own."""
    found = {"from_m": cells.found[FROM_NAMES[0]], "to_m": cells.found[TO_NAMES[0]]}
    hints = [word for end, words in _END_WORDS.items() if not found[end] for word in words]

    def gives_an_end(column: str) -> bool:
        words = words_in(column)
        is_joined = any(letters_of(column) == hint + unit for hint in hints for unit in _POST_WORDS)
        return (is_joined or not set(words).isdisjoint(hints)) and _NOT_CHAINAGE_WORDS.isdisjoint(words)

    missed = [column for column in cells.unused() if gives_an_end(column)]
    # Two columns such as PK1 and PK2 are a range in any language.
    posts = [column for column in cells.unused() if _NAME_OF_A_POST.search(" ".join(words_in(column)))]
    if not missed and len(posts) > 1 and not any(found.values()):
        missed = posts
    if missed:
        raise InputError(
            f"{cells.source}: a range of chainage seems to be given by {listing(missed)}, which is not a known name. "
            f"Call its ends from and to, with their unit, as in from_km; or {fix}. If it is no chainage, remove it."
        )


def check_unit(source: str, rows: pd.DataFrame, routes: Routes) -> None:
    """Refuse bare numbers that would fit their routes as kilometres too. As metres, all would be at the very start."""
    of_vertex = routes.pieces.route.to_numpy()[routes.vertices.piece]
    end_m = rows.route.map(routes.vertices.chainage_m.groupby(of_vertex).max()).astype(float)
    share = (rows[["from_m", "to_m"]].max(axis=1) / end_m)[rows.is_bare]
    if 0 < share[share > 0].median() < 0.002:
        raise InputError(
            f"{source}: read as metres, its chainages would lie at the very start of their routes. {_UNIT_ADVICE}"
        )


def loosely(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.casefold()).lstrip("0")


def matched(theirs: pd.Series, ours: pd.Series) -> pd.Series:
    """Each of their names as we spell it, or None. Spreadsheets drop leading zeros; case and spaces vary."""
    names = pd.Series(ours.dropna().unique(), dtype=object)
    keys = names.map(loosely)
    is_unique = ~keys.duplicated(keep=False)
    exact = set(names)
    loose = dict(zip(keys[is_unique], names[is_unique], strict=True))
    return theirs.map(lambda name: name if name in exact else loose.get(loosely(name)), na_action="ignore")
