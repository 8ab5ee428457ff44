"""A sweep as text, CSV and a plot, and a solved value as a sentence."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

import numpy as np

from gis_risk.present.spreadsheet import csv_text
from gis_risk.present.text import figure, table
from gis_risk.settings.risk import Criteria
from gis_risk.studies.sweep.varying import Solution, Value

Rows = list[dict[str, Any]]
COLUMNS = (
    *("f_failure", "p_reach", "vehicles_hit", "persons_hit", "vehicles_collide", "persons_collide", "pll"),
    *("individual_risk", "f_reach", "f1", "f10", "f50", "fn_ratio", "risk_class"),
)
CURVES = {"hit": "vehicles that are hit", "collide": "vehicles that run into debris", "both": "hits and collisions"}
_PRINTED = ("vehicles_hit", "vehicles_collide", "pll", "f1", "f10", "fn_ratio")
_UNITS = {"f_failure": "failures a year", "density": "vehicles a km", "setback_m": "m further from the slope"}
_MAX_CURVES = 7  # More can't be told apart.


def shown(value: Value) -> str:
    return str(value) if isinstance(value, str | bool) else f"{value:.6g}"


def sweep_lines(key: str, rows: Rows) -> list[str]:
    body = [[shown(row["value"]), *(figure(row[name]) for name in _PRINTED), row["risk_class"]] for row in rows]
    return table([[key, *_PRINTED, "risk_class"], *body], ">" * (len(_PRINTED) + 1) + "<")


def solution_line(found: Solution) -> str:
    unit, target = _UNITS[found.key], "ALARP or better" if found.target == "alarp" else found.target
    now = f"Now {found.class_now}, at {found.key} = {figure(found.now)}."
    if found.value is None:
        outcome = f"It stays {target}" if found.met_now else f"No value makes it {target}"
        return f"{now} {outcome}, as far as {found.searched_to:.4g} {unit}."
    # Rounded to the safe side, so that the printed value itself meets the target.
    rounding, side = (ROUND_CEILING, "at least") if found.key == "setback_m" else (ROUND_FLOOR, "at most")
    value = float(Context(prec=3, rounding=rounding).create_decimal_from_float(found.value))
    return f"{now} It {'stays' if found.met_now else 'becomes'} {target} with {side} {value:g} {unit}."


def sweep_csv(key: str, rows: Rows) -> str:
    columns = [name for name in COLUMNS if name != key]
    lines = [[key, *columns], *([row["value"], *(row[name] for name in columns)] for row in rows)]
    return csv_text(lines)


def sweep_plot(key: str, rows: Rows, curve: str, criteria: Criteria, is_log: bool, kind: str) -> bytes:
    """Expected values against the setting, beside the F-N curves of up to seven of its values."""
    from gis_risk.present import figures
    from gis_risk.present.fn_plot import draw_fn

    with figures.new_figure(10, 4.4) as page:
        left, right = page.subplots(1, 2)
        is_text = any(isinstance(row["value"], str | bool) for row in rows)
        ordered = rows if is_text else sorted(rows, key=lambda row: row["value"])
        x = [shown(row["value"]) if is_text else row["value"] for row in ordered]
        series = {"pll": "deaths (PLL)", "vehicles_hit": "vehicles hit", "vehicles_collide": "vehicles colliding"}
        for name, label in series.items():
            if curve == "both" or name in ("pll", f"vehicles_{curve}"):
                left.plot(x, [row[name] for row in ordered], "o" if is_text else "o-", markersize=4, label=label)
        if is_log and not is_text:
            left.set_xscale("log")
            figures.plain_log(left.xaxis)
        if is_log and all(row["pll"] > 0 for row in rows):
            left.set_yscale("log")
            figures.plain_log(left.yaxis)
        else:
            left.set_ylim(bottom=0)
        left.set(xlabel=f"{key} ({_UNITS[key]})" if key in _UNITS else key, ylabel="Expected a year")
        left.legend()

        some = [ordered[i] for i in np.unique(np.linspace(0, len(rows) - 1, _MAX_CURVES).round().astype(int))]
        curves = {f"{shown(row['value'])}: {row['risk_class']}": row["fn"][curve] for row in some}
        draw_fn(right, curves, criteria, min(row["slide_width_m"] for row in rows))
        right.set_title(f"F-N for {CURVES[curve]}")
        return figures.rendered(page, kind)
