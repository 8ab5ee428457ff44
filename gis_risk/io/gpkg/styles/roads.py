"""The styles of the segments. Width says what colour says. Unknown is grey and broken, so it never looks like safe."""

import pandas as pd

from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS, LEFT_OUT_COLOUR, NO_THREAT_COLOUR, UNKNOWN_COLOUR
from gis_risk.io.gpkg.styles.grades import GRADE_WIDTHS_MM, grades
from gis_risk.io.gpkg.styles.parts import BY_CLASS, IS_LEFT_OUT, IS_UNKNOWN, Label, Line, Rule, Style

_GRADE_CASINGS = ("#1a1a1a", "#333333", "#595959", "#808080", "#999999")
_CLASS_WIDTHS_MM = {"unacceptable": 1.7, "intense_scrutiny": 1.4, "alarp": 0.9, "acceptable": 0.5}
_IS_AT_RISK = "f_reach > 0 AND risk_class IS NOT NULL"

_UNKNOWN = [
    Rule("Unknown", IS_UNKNOWN, Line(UNKNOWN_COLOUR, 0.7, pattern="dot")),
    Rule(
        "Also a slope not assessed",
        "n_unassessed > 0 AND f_reach > 0",
        Line(UNKNOWN_COLOUR, 0.4, pattern="dot", offset_mm=1.8),
        from_scale=25_000,
    ),
]
_NOT_RANKED = [
    Rule("No debris arrives", "f_reach = 0 AND risk_class IS NOT NULL", Line(NO_THREAT_COLOUR, 0.4, "#a3b8c4")),
    Rule("Left out of the ranking", IS_LEFT_OUT, Line(LEFT_OUT_COLOUR, 0.3)),
]

_HAS_NAME = "left(route, 5) <> 'road '"  # A road with no route is called "road" and its id.
_IS_COMPUTED = "chainage_source = 'computed'"
_HAS_CHAINAGE = f"({_HAS_NAME} OR NOT {_IS_COMPUTED})"
_IS_AT_KM = "round(from_m) % 1000 = 0 AND round(from_m) <> 0 AND coalesce(branch, '') = ''"  # Every lane has a 0.
_WHOLE_M = "abs(round(from_m))"
_CHAINAGE = Label(
    "Chainage at each kilometre",
    f"if(round(from_m) < 0, '-', '') || floor({_WHOLE_M} / 1000) || '+' || lpad({_WHOLE_M} % 1000, 3, '0')",
    f"{_HAS_CHAINAGE} AND {_IS_AT_KM}",
    from_scale=30_000,
    size_pt=7.5,
    point="start_point($geometry)",
    varying={"Italic": _IS_COMPUTED},
)
_LABELS = [
    Label("Route", "route", _HAS_NAME, from_scale=60_000, size_pt=9, colour="#000000", is_bold=True, priority=6),
    _CHAINAGE,
    _CHAINAGE._replace(
        about="Chainage of each segment", test=f"{_HAS_CHAINAGE} AND NOT ({_IS_AT_KM})", from_scale=7_500, priority=3
    ),
]


def styles(segments: pd.DataFrame) -> list[Style]:
    by_risk = [
        Rule(
            f"{grade.label} deaths/year/km",
            f"{grade.test} AND {_IS_AT_RISK}",
            Line(grade.colour, GRADE_WIDTHS_MM[grade.step], _GRADE_CASINGS[grade.step]),
        )
        for grade in grades(segments, "pll_per_km")
    ]
    by_class = [
        Rule(
            CLASS_LABELS[name],
            f"risk_class = '{name}' AND f_reach > 0",
            Line(colour, _CLASS_WIDTHS_MM[name], "#555555"),
        )
        for name, colour in CLASS_COLOURS.items()
    ]
    return [
        Style("By risk", [*by_risk, *_UNKNOWN, *_NOT_RANKED], _LABELS),
        Style("By risk class", [*by_class, *_UNKNOWN, *_NOT_RANKED], _LABELS, name=BY_CLASS),
    ]
