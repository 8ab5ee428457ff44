"""The style of the hotspots: a ring and a number in the colour of the class, and more of them as one zooms in."""

import pandas as pd

from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS, UNKNOWN_COLOUR
from gis_risk.io.gpkg.styles.parts import Label, Ring, Rule, Style

_IS_SHOWN = '(@map_scale <= 3000 OR "rank" <= if(@map_scale <= 30000, 50, 10))'
_IS_NAMED = '"rank" <= if(@map_scale <= 5000, 10, 3)'
_MARGIN = "char(160)"  # QGIS keeps texts apart, but not their boxes. Side by side, 4 and 7 would read as 47.
_NAME = f"""replace(wordwrap("name", 28), char(10), {_MARGIN} || char(10) || {_MARGIN})"""


def styles(_: pd.DataFrame) -> list[Style]:
    rings = [
        Rule(CLASS_LABELS[name], f"risk_class = '{name}' AND {_IS_SHOWN}", Ring(colour, 0.5, distance_mm=2.2))
        for name, colour in CLASS_COLOURS.items()
    ]
    cases = " ".join(f"WHEN risk_class = '{name}' THEN '{colour}'" for name, colour in CLASS_COLOURS.items())
    badge = Label(
        "Rank, and the names of the first",
        f"""concat({_MARGIN}, "rank", if({_IS_NAMED}, '. ' || {_NAME}, ''), {_MARGIN})""",
        _IS_SHOWN,
        is_bold=True,
        point="closest_point($geometry, centroid($geometry))",
        is_badge=True,
        priority=10,
        varying={
            "ShapeFillColor": f"CASE {cases} ELSE '{UNKNOWN_COLOUR}' END",
            "Color": "if(risk_class = 'alarp', 'black', 'white')",  # White can't be read on amber.
            "Size": 'if("rank" <= 10, 10, 8)',
            "ZIndex": '1 + 1 / "rank"',
        },
    )
    # Only the first ten may overlap another label. The rest wait for room.
    first = badge._replace(test='"rank" <= 10', is_always_shown=True)
    rest = badge._replace(about="Rank of the rest", test=f'"rank" > 10 AND {_IS_SHOWN}', priority=7)
    road = Label("Keep labels off the road", "''", _IS_SHOWN, is_obstacle=True)
    return [Style("The most urgent, numbered", rings, [first, rest, road])]
