"""The report's figures. They are SVG, so that they print sharply and the reader's fonts show any script."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gis_risk.colours import CLASS_COLOURS, LEFT_OUT_COLOUR, UNKNOWN_COLOUR
from gis_risk.layers.unknown import is_left_out
from gis_risk.learning.lesson import learned_facts
from gis_risk.place_names import chainage
from gis_risk.present.figures import in_base_64, new_figure, plain_log
from gis_risk.present.fn_plot import draw_fn
from gis_risk.present.skill import draw_skill
from gis_risk.result import Result
from gis_risk.studies.explain.case import Case
from gis_risk.studies.explain.page import draw_section
from gis_risk.studies.plan.show import draw_plan_curve

_MOST_ROUTES = 4
_DECADES = 5  # Powers of ten on the scale of risk along a route.


def plots(result: Result, routes: pd.DataFrame) -> dict[str, Any]:
    # A spur or ring has a chainage of its own, so it has no place on its route's axis.
    segments = result.segments[~result.segments.branch.isin(result.survey.routes.branches_with_own_chainage)]
    threatened = routes.route[(routes.pll > 0) & routes.route.isin(segments.route[segments.pll > 0])]
    return {
        "chainage": [(route, _along(segments, route)) for route in threatened.head(_MOST_ROUTES)],
        "n_threatened_routes": len(threatened),
        "fn": _fn(result) if (routes.pll > 0).any() else None,
        "skill": _skill(result),
        "plan": None if result.plan_curve is None else _plan(result),
    }


def _as_url(figure: Figure) -> str:
    encoded = in_base_64(figure, "svg")
    return f"data:image/svg+xml;base64,{encoded}"


def cross_section(slope: Case, hit: int) -> str:
    with new_figure(4.4, 3.8) as figure:
        # Fixed margins, since fitting them would double the time of each of the report's many sections.
        figure.set_layout_engine(None)
        figure.subplots_adjust(left=0.17, right=0.97, bottom=0.12, top=0.97, hspace=0.12)
        draw_section(figure, slope, hit)
        return _as_url(figure)


def _along(segments: pd.DataFrame, route: str) -> str:
    # Every route has the same scale, so that they can be compared.
    top = 10 ** np.ceil(np.log10(segments.pll_per_km.max()))
    bottom = top / 10**_DECADES
    with new_figure(8, 1.9) as figure:
        _draw_along(figure.subplots(), segments[segments.route == route], bottom, top)
        return _as_url(figure)


def _draw_along(axes: Axes, segments: pd.DataFrame, bottom: float, top: float) -> None:
    axes.set(yscale="log", ylim=(bottom, top), ylabel="Deaths a year per km", xlabel="Chainage")
    for name, colour in reversed(CLASS_COLOURS.items()):  # The branches of a route may overlap; the worst on top.
        bars = segments[segments.risk_class.isin([name]) & (segments.pll > 0)]
        # A risk that is below the scale still shows, as a stub.
        _draw_bars(axes, bars, bottom, np.maximum(bars.pll_per_km, 1.3 * bottom), facecolor=colour, linewidth=0)
    left_out = is_left_out(segments)
    _draw_bars(axes, segments[left_out], bottom, top, facecolor=LEFT_OUT_COLOUR, linewidth=0, zorder=0.9)
    unknown = segments[segments.risk_class.isna() & ~left_out]
    _draw_bars(axes, unknown, bottom, top, facecolor="none", edgecolor=UNKNOWN_COLOUR, hatch="///", linewidth=0)
    near = segments[segments.n_unassessed > 0]
    middle_m = (near.from_m + near.to_m) / 2
    axes.plot(middle_m, [top] * len(near), "v", color=UNKNOWN_COLOUR, markersize=4, clip_on=False)
    axes.set_xlim(segments.from_m.min(), segments.to_m.max())
    axes.xaxis.set_major_formatter(lambda metres, _: chainage(metres))
    plain_log(axes.yaxis)
    axes.grid(axis="y", color="0.9")
    axes.set_axisbelow(True)


def _draw_bars(axes: Axes, segments: pd.DataFrame, bottom: float, tops: Any, **style: Any) -> None:
    """As one shape, since a long route has thousands of bars."""
    if len(segments):
        x = segments[["from_m", "from_m", "to_m", "to_m"]].to_numpy(float)
        y = np.full(x.shape, bottom)
        y[:, 1] = y[:, 2] = tops
        axes.fill(x.ravel(), y.ravel(), **style)


def _fn(result: Result) -> str:
    ways = {"Vehicles hit": "f_hit", "Vehicles colliding": "f_collide", "Both": "f_both"}
    curves = {name: result.fn[column].fillna(0).to_numpy() for name, column in ways.items()}
    with new_figure(6.4, 4.2) as figure:
        toe_m = float(result.recorded_under("total.")["toe_m"])
        draw_fn(figure.subplots(), curves, result.settings.criteria, toe_m, bold="Both")
        return _as_url(figure)


def _skill(result: Result) -> str | None:
    learned = learned_facts(result.survey)
    if learned is None or learned["check"] is None:
        return None
    with new_figure(6.4, 3.8) as figure:
        draw_skill(figure.subplots(), learned["check"])
        return _as_url(figure)


def _plan(result: Result) -> str:
    with new_figure(6.4, 3.2) as figure:
        draw_plan_curve(figure.subplots(), result)
        return _as_url(figure)
