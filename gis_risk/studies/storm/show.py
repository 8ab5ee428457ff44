"""A storm's answer in sentences and tables, which the terminal and the page share."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gis_risk.place_names import coordinates
from gis_risk.present.basis import basis_line
from gis_risk.present.text import figure, plain, table, warning_lines
from gis_risk.studies.storm.cut_off import LEAST_CHANCE

ADVICE = "This is advice, and no warning system. A road with no action can still be hit."
_ROWS_IN_TERMINAL = 10

Facts = dict[str, Any]


class Listing(NamedTuple):
    heading: str
    note: str
    rows: list[list[str]]  # The first has the columns' names. Empty if there is nothing to list.
    align: str


def storm_text(facts: Facts) -> str:
    first, others = split_warnings(facts)
    lines = [*warning_lines(first), *summary_lines(facts)]
    for listing in listings(facts, _ROWS_IN_TERMINAL, _ROWS_IN_TERMINAL):
        lines += ["", f"{listing.heading}.", listing.note, *table(listing.rows, listing.align)]
    lines += ["", *warning_lines(others), ADVICE]
    return "\n".join(map(plain, lines))


def split_warnings(facts: Facts) -> tuple[list[str], list[str]]:
    """A foreign climate can change every figure many times over, so it is said before any."""
    n_first = 1 if facts["rain_climate"] == "hong_kong" else 0  # The climate's warning leads the list.
    return facts["warnings"][:n_first], facts["warnings"][n_first:]


def summary_lines(facts: Facts) -> list[str]:
    rain = f"Rain: {facts['rain']}"
    depths = dict.fromkeys(f"{facts[end]:.0f}" for end in ("rain_low_mm", "rain_high_mm"))
    rain += f" The roads get {' to '.join(depths)} mm in 24 hours."
    if facts["rain_climate"] == "local":
        rain += f" A usual year's wettest day has {facts['wettest_day_mm']:.0f} mm."

    def with_range(name: str) -> str:
        return f"{figure(facts[name])} expected (90% range: {facts[f'{name}_low']:,} to {facts[f'{name}_high']:,})"

    return [
        rain,
        basis_line(facts["basis"]),
        f"Arrivals of debris: {with_range('arrivals')}. The chance of any is "
        f"{_per_cent(facts['p_any_arrival'])}. A whole year has {figure(facts['arrivals_a_year'])}.",
        f"Landslides that block a whole road: {with_range('closures')}.",
        f"Deaths if all roads stay open: {figure(facts['deaths'])} expected (90% range of that figure: "
        f"{figure(facts['deaths_low'])} to {figure(facts['deaths_high'])}).",
        "The ranges leave out any error in the forecast and in the yearly figures.",
    ]


def listings(facts: Facts, most_rows: int, most_closed: int) -> list[Listing]:
    return [
        _of_action(facts, "close", most_closed),
        _of_action(facts, "patrol", most_rows),
        *_unknown(facts),
        _cut_off(facts),
        _control_room(facts, most_rows),
    ]


def _rule(facts: Facts, action: str) -> str:
    law = facts["law"]
    if action == "patrol":
        return (
            f"The rule: {law['patrol_arrivals']:g} arrivals are expected, or {law['patrol_share']:.0%} of the deaths "
            "that would close it."
        )
    if facts["decided_by"] == "economy":
        return "The rule: the deaths avoided are worth more than a day's delays."
    return f"The rule, with no [economy]: one death in {1 / law['close_deaths_per_trip']:,.0f} trips, or more."


def _of_action(facts: Facts, action: str, most_rows: int) -> Listing:
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "Rain, mm": ("rain_mm", _whole),
        "Arrivals": ("arrivals", figure),
        "Deaths": ("deaths", figure),
        "Blocked": ("p_closed", _per_cent),
    }
    if action == "close" and facts["decided_by"] == "economy":
        columns[f"Saves, {facts['currency']}"] = ("closing_benefit", _whole)
        columns[f"Costs, {facts['currency']}"] = ("closing_cost", _whole)
    stretches = [stretch for stretch in facts["stretches"] if stretch["action"] == action]
    extent = facts["actions"][action]
    heading = f"{action.capitalize()}: {_extent(extent)}"
    if stretches and facts["deaths"]:
        heading += f", with {extent['deaths'] / facts['deaths']:.0%} of the deaths"
    return _of_stretches(heading, _rule(facts, action), stretches, columns, most_rows, "unknown")


def _unknown(facts: Facts) -> list[Listing]:
    extent = facts["actions"]["unknown"]
    note = "Some of the rain or the risk there is unknown, and what is known calls for no action."
    return [Listing(f"Unknown: {_extent(extent)}", note, [], "")] if extent["stretches"] else []


def _control_room(facts: Facts, most_rows: int) -> Listing:
    never_mm = facts["table_up_to_mm"] + 1

    def depths(stretch: Facts) -> list[float]:
        return [never_mm if stretch[name] is None else stretch[name] for name in ("close_at_mm", "patrol_at_mm")]

    stretches = sorted((one for one in facts["stretches"] if one["patrol_at_mm"] is not None), key=depths)
    columns = {"Patrol at, mm": ("patrol_at_mm", _whole), "Close at, mm": ("close_at_mm", _whole)}
    limit = f"{facts['table_up_to_mm']:.0f}"
    note = "The rain in 24 hours at which to act." if stretches else f"No stretch needs action below {limit} mm."
    return _of_stretches("For the control room", note, stretches, columns, most_rows, f"over {limit}")


def _of_stretches(
    heading: str, note: str, stretches: list[Facts], columns: dict[str, Any], most_rows: int, if_empty: str
) -> Listing:
    rows = [["No.", "Stretch", "Middle", "km", *columns]] if stretches else []
    for one in stretches[:most_rows]:
        place = [str(one["stretch_id"]), one["name"], coordinates(one["lon"], one["lat"])]
        cells = [if_empty if one[name] is None else worded(one[name]) for name, worded in columns.values()]
        rows.append([*place, f"{one['length_m'] / 1000:.1f}", *cells])
    if len(stretches) > most_rows:
        note += f" These are the first {most_rows} of {len(stretches):,}. The layer risk_storm_stretches has all."
    return Listing(heading, note, rows, "><<>" + ">" * len(columns))


def _cut_off(facts: Facts) -> Listing:
    heading, parts = "Most likely to be cut off by landslides", facts["cut_off"]
    if not parts:
        return Listing(heading, f"No part of the network has a chance of {LEAST_CHANCE:.0%} or more.", [], "")
    rows = [["Part", "Roads", "Near", "km", "Chance"]]
    for letter, part in lettered(parts):
        roads = ", ".join(part["routes"]) + (" *" if part["leaves_data"] else "")
        place = coordinates(part["lon"], part["lat"])
        rows.append([letter, roads, place, f"{part['length_m'] / 1000:.1f}", _per_cent(part["p_cut_off"])])
    note = "The chance is that of its furthest end."
    if any(part["leaves_data"] for part in parts):
        note += " A * marks a part at the edge of the data, which may have a way out beyond it."
    return Listing(heading, note, rows, "<<<>>")


def lettered(parts: list[Facts]) -> list[tuple[str, Facts]]:
    return [(chr(ord("A") + number), part) for number, part in enumerate(parts)]


def _extent(extent: Facts) -> str:
    if not extent["stretches"]:
        return "none"
    noun = "1 stretch" if extent["stretches"] == 1 else f"{extent['stretches']:,} stretches"
    return f"{noun}, {extent['length_m'] / 1000:,.1f} km"


def _whole(value: float) -> str:
    return f"{value:,.0f}"


def _per_cent(chance: float) -> str:
    if 0 < chance < 0.005:
        return "under 1%"
    return "over 99%" if chance >= 0.995 else f"{chance:.0%}"
