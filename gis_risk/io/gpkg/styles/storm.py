"""The styles of a storm's layers. Yearly classes don't apply, so they show what to do."""

import pandas as pd

from gis_risk.colours import ACTION_COLOURS, LEFT_OUT_COLOUR, UNKNOWN_COLOUR
from gis_risk.io.gpkg.styles.grades import GRADE_WIDTHS_MM, grades
from gis_risk.io.gpkg.styles.parts import Label, Line, Rule, Style

_CLOSE = Rule("Close", "action = 'close'", Line(ACTION_COLOURS["close"], 1.8, "#000000"))
_PATROL = Rule("Patrol", "action = 'patrol'", Line(ACTION_COLOURS["patrol"], 1.1, "#555555"))
_UNKNOWN = Rule("Unknown", "action = 'unknown'", Line(UNKNOWN_COLOUR, 0.7, pattern="dot"))
_NOTHING = Rule("Nothing", "action = 'nothing'", Line(ACTION_COLOURS["nothing"], 0.4))
_LEFT_OUT = Rule("Left out of the ranking", "action IS NULL", Line(LEFT_OUT_COLOUR, 0.3))


def segment_styles(segments: pd.DataFrame) -> list[Style]:
    graded = [
        Rule(f"{grade.label} arrivals", grade.test, Line(grade.colour, GRADE_WIDTHS_MM[grade.step], "#808080"))
        for grade in grades(segments, "arrivals")
    ]
    by_arrivals = [
        *graded,
        _UNKNOWN._replace(test="arrivals IS NULL AND action IS NOT NULL"),
        _LEFT_OUT,
    ]
    return [
        Style("By action", [_CLOSE, _PATROL, _UNKNOWN, _NOTHING, _LEFT_OUT]),
        Style("By expected arrivals", by_arrivals, name="gis-risk by arrivals"),
    ]


def stretch_styles(stretches: pd.DataFrame) -> list[Style]:
    names = Label("Stretches to act on", "name", "action IN ('close', 'patrol')", from_scale=60_000, is_bold=True)
    return [Style("By action", [_CLOSE, _PATROL, _UNKNOWN, _NOTHING], [names])]
