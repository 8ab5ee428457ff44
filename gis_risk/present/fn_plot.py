"""F-N curves over the zones of the criteria."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS
from gis_risk.core.criteria import allowance
from gis_risk.present.figures import plain_log
from gis_risk.settings.risk import Criteria

_LINE_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#8e44ad", "#56b4e9", "#8c564b")
_BOLD: dict[str, Any] = {"color": "black", "linewidth": 2}
_LINE_STYLES = ("-", "--", ":", "-.")


def draw_fn(
    axes: Axes,
    curves: Mapping[str, Sequence[float] | np.ndarray],
    criteria: Criteria,
    toe_m: float = 0.0,
    *,
    bold: str | None = None,
    legend: bool = True,
) -> None:
    """Draw each named curve, whose item 0 is F(1). A long `toe_m` raises the limits. The curve `bold` is in black."""
    factor = float(allowance(toe_m, criteria))
    f1_of_curves = [curve[0] for curve in curves.values() if len(curve)]
    highest = max([criteria.f_unacceptable * factor, *f1_of_curves])
    top = 10 ** np.ceil(np.log10(highest) + 0.5)
    axes.set(xscale="log", yscale="log", xlim=(1, 2 * criteria.n_unacceptable), ylim=(criteria.f_negligible, top))
    _draw_zones(axes, criteria, factor)
    lines = []
    for number, (name, curve) in enumerate(curves.items()):
        f = np.asarray(curve, float)
        style = _BOLD if name == bold else _style(number)
        deaths = np.arange(1, len(f) + 1)
        lines += axes.plot(deaths, np.where(f > 0, f, np.nan), label=name, **style)
    axes.set(xlabel="Deaths, N", ylabel="Events a year with N or more deaths, F")
    plain_log(axes.xaxis)
    plain_log(axes.yaxis)
    if legend and lines:
        axes.legend(lines, list(curves), loc="upper right", fontsize=7, framealpha=0.9, ncols=1 + len(lines) // 13)


def _style(number: int) -> dict[str, Any]:
    lap, colour = divmod(number, len(_LINE_COLOURS))
    return {"color": _LINE_COLOURS[colour], "linestyle": _LINE_STYLES[lap % len(_LINE_STYLES)], "linewidth": 1.3}


def _draw_zones(axes: Axes, criteria: Criteria, factor: float) -> None:
    bottom, top = axes.get_ylim()
    upper = criteria.f_unacceptable * factor
    lower = criteria.f_acceptable * factor
    # Each of these is a range of N, as its two ends.
    few = np.array([1, criteria.n_scrutiny])
    many = np.array([criteria.n_scrutiny, criteria.n_unacceptable])
    tolerated = np.array([1, criteria.n_unacceptable])
    beyond = np.array([criteria.n_unacceptable, axes.get_xlim()[1]])
    zones: list[tuple[str, np.ndarray, Any, Any]] = [
        ("unacceptable", tolerated, upper / tolerated, top),
        ("unacceptable", beyond, bottom, top),
        ("intense_scrutiny", many, bottom, upper / many),
        ("alarp", few, lower / few, upper / few),
        ("acceptable", few, bottom, lower / few),
    ]
    for name, n, low, high in zones:
        axes.fill_between(n, low, high, color=CLASS_COLOURS[name], alpha=0.18, linewidth=0)
    axes.plot(tolerated, upper / tolerated, few, lower / few, color="0.45", linewidth=0.7)

    def label(name: str, n: float, f: float, **placing: Any) -> None:
        axes.text(n, f, CLASS_LABELS[name], color="0.25", fontsize=7, clip_on=True, **placing)

    label("unacceptable", 1.2, top / 1.3, va="top")
    label("alarp", few[1] / 1.2, np.sqrt(upper * lower) / few[1], ha="right")
    label("acceptable", 1.2, bottom * 1.5)
    label("intense_scrutiny", np.sqrt(many.prod()), bottom * 1.3, rotation=90, ha="center", va="bottom")
