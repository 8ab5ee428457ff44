"""A comparison in words, for the terminal and the page alike."""

from typing import Any

from gis_risk.colours import CHANGE_LABELS, CLASS_LABELS
from gis_risk.present.basis import basis_line
from gis_risk.present.text import figure, once_in, table, to_digits, warning_lines

Facts = dict[str, Any]

CAUSE_WORDS = {
    "traffic": "Traffic",
    "slopes": "Slopes, as found, measured and rated",
    "works": "Works",
    "overrides": "Engineers' overrides",
    "records": "Recorded landslides",
    "settings": "Settings and method",
}
HOTSPOT_HEADINGS = ("Hotspot", "Place", "Rank", "Class", "Years between deaths", "Main cause")
_LEAST_SHARE_SAID = 0.005
_MOST_PRINTED = 5  # Of each kind of change.


def has_totals(facts: Facts) -> bool:
    """Without both there is no change to split among causes."""
    return facts["pll"]["before"] is not None and facts["pll"]["after"] is not None


def headline(facts: Facts) -> str:
    before, after, by_cause = (facts["pll"][name] for name in ("before", "after", "by_cause"))
    if not has_totals(facts):
        which = "either" if before is None and after is None else "the old" if before is None else "the new"
        return f"The change in the risk to life is unknown, because no slope of {which} result has a known risk."
    if abs(after - before) <= _LEAST_SHARE_SAID * before:
        return f"The estimated risk to life is about the same: {_a_death(after)}."
    word, sign = ("up", 1) if after > before else ("down", -1)
    by = _by_how_much(before, after)
    greatest = max(by_cause, key=lambda cause: sign * by_cause[cause])
    was = "" if once_in(before) == once_in(after) else f", where it was {once_in(before)}"
    cause = CAUSE_WORDS[greatest].lower()
    return f"The estimated risk to life is {word}{by}: {_a_death(after)}{was}. The greatest cause: {cause}."


def _by_how_much(before: float, after: float) -> str:
    """A percentage hides a great change: a fall to a thousandth would be 100%."""
    if not before or not after:
        return ""
    factor = max(after / before, before / after)
    return f" by a factor of {figure(factor)}" if factor >= 10 else f" by {abs(after / before - 1):.0%}"


def _a_death(pll: float) -> str:
    return f"a death {once_in(pll)}" if pll else "no assessed slope threatens a road"


def total_rows(facts: Facts) -> list[tuple[str, str, str]]:
    labels = {
        "pll": "Deaths a year",
        "f_reach": "Arrivals of debris a year",
        "loss_total": "Loss a year",
        "unacceptable_hotspots": "Unacceptable hotspots",
        "unacceptable_slopes": "Unacceptable slopes",
        "hotspots": "Hotspots",
        "slopes": "Slopes",
        "unknown_slopes": "Slopes of unknown risk",
        "assessed_km": "Road assessed, km",
    }

    def cell(name: str, when: str) -> str:
        value = facts[name][when]
        if name == "loss_total" and facts["currency"][when] is None:
            return "not priced"
        if value is None:
            return "unknown"
        number = f"{value:,}" if isinstance(value, int) else figure(value)
        return f"{number} {facts['currency'][when]}".strip() if name == "loss_total" else number

    if not any(facts["currency"].values()):
        del labels["loss_total"]
    return [(label, cell(name, "before"), cell(name, "after")) for name, label in labels.items()]


def cause_rows(facts: Facts) -> list[tuple[str, str, str]]:
    """Each cause's part in deaths a year, and as a share of the old total."""
    before, by_cause = facts["pll"]["before"], facts["pll"]["by_cause"]
    parts = {CAUSE_WORDS[cause]: part for cause, part in by_cause.items()} | {"All": sum(by_cause.values())}
    return [
        (label, _signed(part), f"{part / before:+,.1%}" if before and part else "") for label, part in parts.items()
    ]


def _signed(value: float) -> str:
    return f"+{figure(value)}" if value > 0 else figure(value)


def hotspot_rows(facts: Facts) -> dict[str, list[tuple[str, ...]]]:
    """By kind of change, the greatest first."""
    listed = facts["hotspots"]["greatest"]
    rows = {change: [_hotspot_row(one) for one in listed if one["change"] == change] for change in CHANGE_LABELS}
    return {change: its_rows for change, its_rows in rows.items() if its_rows}


def _hotspot_row(one: Facts) -> tuple[str, ...]:
    def both(name: str, shown: Any) -> str:
        values = (one[f"{name}_before"], one[f"{name}_after"])
        return " to ".join(dict.fromkeys(shown(value) for value in values if value is not None))

    known_as = one["id_after"] or f"was {one['id_before']}"
    classes = both("class", CLASS_LABELS.get)
    return (known_as, one["name"], both("rank", str), classes, both("pll", _years_between), one["main_cause"] or "")


def _years_between(pll: float) -> str:
    return figure(to_digits(1 / pll, 2)) if pll else "never"


def counts_line(facts: Facts, features: str) -> str:
    counts = facts[features]["counts"]
    said = "; ".join(f"{CHANGE_LABELS[change].lower()}, {number:,}" for change, number in counts.items() if number)
    return f"{features.capitalize()}: {said or 'none'}."


def caveats(facts: Facts) -> list[str]:
    bases = dict.fromkeys(facts["basis"].values())
    assumed = ", ".join(dict.fromkeys(facts["assumed"]["before"] + facts["assumed"]["after"]))
    provisional = [f"Built-in values stood in for data on: {assumed}. So the classes are provisional."]
    return [*map(basis_line, bases), *(provisional if assumed else [])]


def comparison_text(facts: Facts) -> str:
    lines = warning_lines(facts["warnings"])
    lines += [headline(facts), "", *table([("", "Before", "After"), *total_rows(facts)], "<>>")]
    if has_totals(facts):
        causes = [("Cause", "Deaths a year", "Of the old total"), *cause_rows(facts)]
        lines += ["", "Why it changed", *table(causes, "<>>")]
    lines += ["", counts_line(facts, "hotspots"), counts_line(facts, "slopes")]
    for change, rows in hotspot_rows(facts).items():
        lines += ["", CHANGE_LABELS[change], *table([HOTSPOT_HEADINGS, *rows[:_MOST_PRINTED]], "<<<<<<")]
    return "\n".join([*lines, "", *caveats(facts)])
