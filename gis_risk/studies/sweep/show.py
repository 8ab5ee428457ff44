"""A sweep as text, CSV and a plot, and a solved value as a sentence."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING, Any

import numpy as np

from gis_risk.present.spreadsheet import csv_text
from gis_risk.present.text import figure, table
from gis_risk.settings.risk import Criteria
from gis_risk.studies.sweep.varying import Solution, Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
    lines = [[key, *_PRINTED, "risk_class"]]
    for row in rows:
        numbers = [figure(row[name]) for name in _PRINTED]
        lines.append([shown(row["value"]), *numbers, row["risk_class"]])
    return table(lines, ">" * (len(_PRINTED) + 1) + "<")


def solution_line(found: Solution) -> str:
    unit = _UNITS[found.key]
    target = "ALARP or better" if found.target == "alarp" else found.target
    now = f"Now {found.class_now}, at {found.key} = {figure(found.now)}."
    if found.value is None:
        outcome = f"It stays {target}" if found.met_now else f"No value makes it {target}"
        return f"{now} {outcome}, as far as {found.searched_to:.4g} {unit}."
    # Rounded to the safe side, so that the printed value itself meets the target.
    if found.key == "setback_m":
        rounding, side = ROUND_CEILING, "at least"
    else:
        rounding, side = ROUND_FLOOR, "at most"
    value = float(Context(prec=3, rounding=rounding).create_decimal_from_float(found.value))
    verb = "stays" if found.met_now else "becomes"
    return f"{now} It {verb} {target} with {side} {value:g} {unit}."


def sweep_csv(key: str, rows: Rows) -> str:
    columns = [name for name in COLUMNS if name != key] + ["basis"]
    lines = [[key, *columns]]
    for row in rows:
        lines.append([row[name] for name in ("value", *columns)])
    return csv_text(lines)


def sweep_plot(key: str, rows: Rows, curve: str, criteria: Criteria, is_log: bool, kind: str) -> bytes:
    """Expected values against the setting, beside the F-N curves of up to seven of its values."""
    from gis_risk.present import figures

    if not _has_text_values(rows):
        rows = sorted(rows, key=lambda row: row["value"])
    with figures.new_figure(10, 4.4) as page:
        left, right = page.subplots(1, 2)
        _draw_expected(left, key, rows, curve, is_log)
        _draw_curves(right, rows, curve, criteria)
        left.set_title(f"On the {rows[0]['basis']} basis")
        return figures.rendered(page, kind)


def _has_text_values(rows: Rows) -> bool:
    return any(isinstance(row["value"], str | bool) for row in rows)


def _draw_expected(axes: "Axes", key: str, rows: Rows, curve: str, is_log: bool) -> None:
    from gis_risk.present.figures import plain_log

    is_text = _has_text_values(rows)
    x = [shown(row["value"]) if is_text else row["value"] for row in rows]
    style = "o" if is_text else "o-"  # Nothing lies between two words, so no line joins them.
    series = {"pll": "deaths (PLL)", "vehicles_hit": "vehicles hit", "vehicles_collide": "vehicles colliding"}
    for name, label in series.items():
        if curve == "both" or name in ("pll", f"vehicles_{curve}"):
            axes.plot(x, [row[name] for row in rows], style, markersize=4, label=label)
    if is_log and not is_text:
        axes.set_xscale("log")
        plain_log(axes.xaxis)
    if is_log and all(row["pll"] > 0 for row in rows):
        axes.set_yscale("log")
        plain_log(axes.yaxis)
    else:
        axes.set_ylim(bottom=0)
    x_label = f"{key} ({_UNITS[key]})" if key in _UNITS else key
    axes.set(xlabel=x_label, ylabel="Expected a year")
    axes.legend()


def _draw_curves(axes: "Axes", rows: Rows, curve: str, criteria: Criteria) -> None:
    from gis_risk.present.fn_plot import draw_fn

    evenly_spaced = np.linspace(0, len(rows) - 1, _MAX_CURVES).round().astype(int)
    drawn = [rows[number] for number in np.unique(evenly_spaced)]
    curves = {f"{shown(row['value'])}: {row['risk_class']}": row["fn"][curve] for row in drawn}
    toe_m = min(row["slide_width_m"] for row in rows)
    draw_fn(axes, curves, criteria, toe_m)
    axes.set_title(f"F-N for {CURVES[curve]}")
