"""Counts that are kept by direction or by lane, and their sum for the whole road."""

import numpy as np
import pandas as pd

from gis_risk.errors import InputError, listing
from gis_risk.io.cells.names import letters_of, words_in
from gis_risk.io.cells.values import Cells, as_text, lower_case
from gis_risk.io.cells.words import NOTHING, word_list

WHOLE = ""  # In the place of a direction or a lane, on a row that is for all of them.
_DIRECTION_NAMES = word_list(
    "direction dir direction_of_travel travel_direction travel_dir traffic_direction bound",
    "richtung fahrtrichtung sens sentido direzione richting retning 方向",
)
_LANE_NAMES = word_list("lane lane_no lane_number lane_id fahrstreifen spur voie carril corsia")
_WHOLE_WORDS = word_list(
    "both bothdirections bothways twoway 2way all alllanes total combined sum",
    "beide gesamt ambos ambas deuxsens cumul entrambe begge 雙向 双向",
)
_COMPASS = {
    spelling: point
    for point in ("north", "east", "south", "west")
    for spelling in (point, point[0], f"{point[0]}b", f"{point}bound")
}
_TIME_WORDS = {"year", "yr", "date", "jahr", "année", "annee", "año", "ano", "anno", "年"}
# Our own bounds on a total. The first leaves room for rounding.
_LEAST_TIMES_ALL_PARTS = 0.95
_LEAST_TIMES_ONE_PART = 1.3


def read_parts(cells: Cells) -> pd.DataFrame:
    """Each row's `direction` and `lane`. `rest` is what its unused cells hold, less its date."""
    parts = pd.DataFrame({"direction": _parts(cells.text(*_DIRECTION_NAMES)), "lane": _parts(cells.text(*_LANE_NAMES))})
    others = [column for column in cells.unused() if _TIME_WORDS.isdisjoint(words_in(column))]
    texts = {column: as_text(cells.table[column]) for column in others}
    parts["rest"] = [tuple((name, words[row]) for name, words in texts.items()) for row in parts.index]
    return parts


def _parts(words: pd.Series) -> pd.Series:
    """One spelling for each part: N and Northbound are the same. + and -, or 1 and -1, are not."""
    words = lower_case(words).fillna(WHOLE)
    parts = {word: _COMPASS.get(letters_of(word), word) for word in words.unique()}
    whole = {word for word in parts if word in (WHOLE, *NOTHING) or letters_of(word) in _WHOLE_WORDS}
    # B for both, C for combined and a dash for nothing are directions beside an A, a D or a +.
    in_doubt = {"b", "c", "-"}
    has_only_points = all(parts[word] in _COMPASS for word in set(parts) - whole - in_doubt)
    is_pair = {"b", "c"} <= set(parts)
    whole = whole | in_doubt if has_only_points and not is_pair else whole - in_doubt
    return words.map(parts | dict.fromkeys(whole, WHOLE)).astype(object)


def whole_counts(covers: pd.DataFrame, is_one_way: np.ndarray, source: str, warnings: list[str]) -> pd.DataFrame:
    """By stretch: `aadt`, and `is_own` if that is for its carriageway alone.

    `covers` has a row for each count on each `stretch`. `is_one_way` is by stretch.
    """
    part = ["stretch", "direction", "lane"]
    check_agree(covers, part, "aadt", source)
    _check_repeats(covers[~covers.is_sliver], part, source, warnings)
    lanes = covers.drop_duplicates(part, keep="last")
    directions = _added_up(lanes, ["stretch", "direction"], "lane", source)
    _check_two_directions(directions, source)
    stretches = _added_up(directions, ["stretch"], "direction", source).set_index("stretch")

    for name, sums in (("lane", directions), ("direction", stretches)):
        if (sums.n_parts > 1).any():
            warnings.append(f"{source}: each row is taken as the count of one {name}, and the {name}s are added up.")
    is_half = (stretches.n_parts == 1) & ~stretches.is_sliver
    is_own = stretches.by_id | (is_half & stretches.direction.isin(_COMPASS))
    for name, is_alone, alone in (
        ("lane", (directions.n_parts == 1) & ~directions.is_sliver, directions),
        ("direction", is_half & ~(is_own & is_one_way[stretches.index]), stretches),
    ):
        if is_alone.any():
            warnings.append(
                f"{source}: only one {name} is counted in rows {listing(np.unique(alone.row[is_alone]) + 1)}, and "
                f"that is taken as all the traffic. If the road has more, add a row for each {name}."
            )
    return pd.DataFrame({"aadt": stretches.aadt, "is_own": is_own})


def _added_up(parts: pd.DataFrame, keys: list[str], name: str, source: str) -> pd.DataFrame:
    """A row for each of `keys`: that for the whole, or else the sum of its `n_parts` lanes or directions."""
    is_part = parts[name] != WHOLE
    groups = [parts[key] for key in keys]
    n_parts = is_part.groupby(groups).transform("sum")
    sum_of_parts = parts.aadt.where(is_part, 0).groupby(groups).transform("sum")
    # A total that is hardly more than one part is likely to be the other part, with its name left out.
    least = sum_of_parts * np.where(n_parts == 1, _LEAST_TIMES_ONE_PART, _LEAST_TIMES_ALL_PARTS)
    if len(short := parts[~is_part & ~parts.is_sliver & (parts.aadt < least)]):
        raise InputError(
            f"{source}: row {short.row.iloc[0] + 1} is for every {name} of a piece of {short.key.iloc[0]}, but is too "
            f"low beside the rows for one {name}. Give it its {name}, or keep only the total."
        )
    sums = parts.assign(aadt=parts.aadt.mask(is_part, sum_of_parts), n_parts=n_parts.where(is_part, 0))
    return sums.sort_values("n_parts", kind="stable").drop_duplicates(keys)


def check_agree(covers: pd.DataFrame, keys: list[str], name: str, source: str) -> None:
    """Refuse rows that have the same `keys` and different values of `name`."""
    if (rows := _first_that_differ(covers[~covers.is_sliver], keys, name)) is not None:
        raise InputError(
            f"{source}: rows {listing(rows.row + 1)} give the same piece of {rows.key.iloc[0]} different values of "
            f"{name}. Keep one year's. Counts are added up only if a column called direction or lane tells them apart."
        )


def _check_repeats(covers: pd.DataFrame, keys: list[str], source: str, warnings: list[str]) -> None:
    """Two equal counts of one place may be one count given twice, or two halves of the traffic."""
    repeats = covers[covers.duplicated(keys, keep=False)]
    repeats = repeats.assign(falls=repeats.to_m < repeats.from_m)
    fix = "If they are for two directions, say so in a column called direction. If not, keep one"
    for name in ("rest", "falls"):
        if (rows := _first_that_differ(repeats, keys, name)) is not None:
            cells = {cell for rest in rows.rest for cell in rest} - set.intersection(*map(set, rows.rest))
            columns = listing(sorted({column for column, _ in cells})) if cells else "the way that their ranges run"
            raise InputError(
                f"{source}: rows {listing(rows.row + 1)} give the same piece of {rows.key.iloc[0]} the same count, but "
                f"differ in {columns}. {fix}."
            )
    if len(repeats):
        rows_of_repeats = listing(np.unique(repeats.row) + 1)
        warnings.append(f"{source}: rows {rows_of_repeats} repeat a count, which is taken once. {fix}.")


def _check_two_directions(directions: pd.DataFrame, source: str) -> None:
    """A third word may be one for the total, which would count the traffic twice."""
    named = directions[(directions.direction != WHOLE) & ~directions.is_sliver]
    if (rows := _first_that_differ(named, ["stretch"], "direction", most=2)) is not None:
        raise InputError(
            f"{source}: rows {listing(rows.row + 1)} give the same piece of {rows.key.iloc[0]} more than two "
            f"directions: {listing(rows.direction)}. Keep two, and call a total both."
        )


def _first_that_differ(covers: pd.DataFrame, keys: list[str], name: str, most: int = 1) -> pd.DataFrame | None:
    """The first group of rows with the same `keys` that has more than `most` values of `name`."""
    differing = covers[covers.groupby(keys)[name].transform("nunique") > most]
    return None if differing.empty else differing[(differing[keys] == differing[keys].iloc[0]).all(axis=1)]
