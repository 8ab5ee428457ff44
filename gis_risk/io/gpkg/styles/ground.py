"""The styles of the slopes, their debris paths and the plan. The worst appear first as one zooms in."""

import pandas as pd

from gis_risk.colours import (
    CLASS_COLOURS,
    CLASS_LABELS,
    GRADE_COLOURS,
    LEFT_OUT_COLOUR,
    NO_THREAT_COLOUR,
    UNKNOWN_COLOUR,
)
from gis_risk.io.gpkg.styles.grades import Grade, grades
from gis_risk.io.gpkg.styles.parts import BY_CLASS, IS_LEFT_OUT, IS_UNKNOWN, Area, Label, Line, Rule, Style

_VALLEY, _HILLSIDE, _ROADSIDE = 30_000, 12_000, 6_000  # Scales.
# The worst grade first.
_SLOPE_SCALES = (_VALLEY, _VALLEY, _HILLSIDE, _ROADSIDE, _ROADSIDE)
_SLOPE_OPACITIES = (0.5, 0.35, 0.3, 0.3, 0.3)
_PATH_SCALES = (_HILLSIDE, _HILLSIDE, _ROADSIDE, _ROADSIDE, _ROADSIDE)
_PATH_WIDTHS_MM = (0.45, 0.35, 0.25, 0.2, 0.15)

_IS_CATCHMENT = "coalesce(process, '') = 'debris_flow'"
_UNKNOWN_AREA = Area(UNKNOWN_COLOUR, 0.3, opacity=1, fill="b_diagonal")
_NOT_RANKED = [
    Rule("Unknown", IS_UNKNOWN, _UNKNOWN_AREA),
    Rule("Reaches no road", "f_reach = 0", Area(NO_THREAT_COLOUR, 0.2), _ROADSIDE),
    Rule("Beside a road that is left out", IS_LEFT_OUT, Area(LEFT_OUT_COLOUR, 0.2), _ROADSIDE),
]
# A catchment can be a whole mountainside, with many slopes in it. So it is only outlined.
_CATCHMENTS = [
    Rule(
        "Catchment of a debris flow",
        f"{_IS_CATCHMENT} AND NOT ({IS_UNKNOWN})",
        Area("#8c6d46", 0.3, fill="no", pattern="dash"),
        _HILLSIDE,
    ),
    Rule("Catchment of unknown risk", f"{_IS_CATCHMENT} AND {IS_UNKNOWN}", Area(UNKNOWN_COLOUR, 0.5, 0, "no", "dot")),
]
_NO_PATH = Rule("No debris arrives", "f_reach = 0", Line(NO_THREAT_COLOUR, 0.2), _ROADSIDE)


def slope_styles(slopes: pd.DataFrame) -> list[Style]:
    by_risk = [_graded(grade, _graded_area(grade), _SLOPE_SCALES) for grade in grades(slopes, "pll")]
    by_class = [
        Rule(label, test, Area(colour, 0.3, 0.4), _HILLSIDE if name == "acceptable" else _VALLEY)
        for name, label, test, colour in _classes()
    ]
    ids = Label("Slope", "slope_id", from_scale=2_500, size_pt=7, point="point_on_surface($geometry)", priority=2)

    def style(about: str, ranked: list[Rule]) -> Style:
        rules = [rule._replace(test=f"{rule.test} AND NOT ({_IS_CATCHMENT})") for rule in (*ranked, *_NOT_RANKED)]
        return Style(about, [*rules, *_CATCHMENTS], [ids], _VALLEY)

    return [style("By risk", by_risk), style("By risk class", by_class)._replace(name=BY_CLASS)]


def path_styles(impacts: pd.DataFrame) -> list[Style]:
    by_risk = [
        _graded(grade, Line(grade.colour, _PATH_WIDTHS_MM[grade.step]), _PATH_SCALES)
        for grade in grades(impacts, "pll")
    ]
    by_class = [
        Rule(label, test, Line(colour, 0.3), _ROADSIDE if name == "acceptable" else _HILLSIDE)
        for name, label, test, colour in _classes()
    ]
    return [
        Style("By risk", [*by_risk, _NO_PATH], from_scale=_HILLSIDE),
        Style("By risk class", [*by_class, _NO_PATH], from_scale=_HILLSIDE, name=BY_CLASS),
    ]


def plan_styles(_: pd.DataFrame) -> list[Style]:
    """Opaque, since they lie over the slopes, whose colours would tint them."""
    rules = [
        Rule("Stays unacceptable", "class_after = 'unacceptable'", Area(CLASS_COLOURS["unacceptable"], 0.9, opacity=1)),
        Rule("Measure chosen", "decision = 'chosen'", Area("#00a087", 0.9, opacity=1)),
        Rule("Measure committed", "decision = 'committed'", Area("#00441b", 0.9, opacity=1)),
        Rule("Unknown, so not planned", "decision = 'unknown'", _UNKNOWN_AREA),
    ]
    return [Style("By decision", rules)]


def _graded(grade: Grade, symbol: Area | Line, scales: tuple[int, ...]) -> Rule:
    return Rule(f"{grade.label} deaths/year", f"{grade.test} AND f_reach > 0", symbol, scales[grade.step])


def _graded_area(grade: Grade) -> Area:
    """Its edge is a step darker, or the palest couldn't be seen."""
    return Area(grade.colour, 0.15, _SLOPE_OPACITIES[grade.step], edge=GRADE_COLOURS[max(grade.step - 1, 0)])


def _classes() -> list[tuple[str, str, str, str]]:
    return [
        (name, CLASS_LABELS[name], f"risk_class = '{name}' AND f_reach > 0", colour)
        for name, colour in CLASS_COLOURS.items()
    ]
