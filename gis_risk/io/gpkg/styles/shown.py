"""Expressions that show one of our columns to a reader, as HTML."""

from gis_risk.io.columns import COLUMNS

_EMPTY = "–"
_DECIMALS = {"°": 5, "m": 1}  # By unit. A place needs all its digits, so these don't go by significant ones.
_SMALLEST_IN_FULL = 1e-6  # Further zeros can't be counted at a glance.


def shown(name: str) -> str:
    """Numbers have three significant digits, so a small risk is never rounded to 0."""
    column, value = COLUMNS[name], f'"{name}"'
    if column.kind == "text":
        # A user's text must not become markup.
        value = f"nullif(replace({value}, array('&', '<', '>'), array('&amp;', '&lt;', '&gt;')), '')"
    elif column.kind in ("boolean", "flag"):
        value = f"CASE WHEN {value} THEN 'yes' WHEN NOT {value} THEN 'no' END"
    elif column.kind == "real":
        value = f"round({value}, {_DECIMALS[column.unit]})" if column.unit in _DECIMALS else _to_three_digits(value)
    return f"[% coalesce({value}, '{_EMPTY}') %]"


def _to_three_digits(value: str) -> str:
    power = f"floor(log10(abs({value})))"
    return (
        f"CASE WHEN {value} = 0 THEN '0' "
        f"WHEN abs({value}) < {_SMALLEST_IN_FULL:f} THEN round({value} / 10 ^ {power}, 2) || 'e' || {power} "
        f"ELSE format_number({value}, max(2 - {power}, 0), 'en', false, true) END"
    )
