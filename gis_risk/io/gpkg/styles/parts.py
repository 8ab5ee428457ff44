"""What a style is made of. A scale is its denominator, and each `test` is a QGIS expression."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

BY_CLASS = "gis-risk by class"
IS_LEFT_OUT = "coalesce(left_out, false)"
IS_UNKNOWN = f"risk_class IS NULL AND NOT {IS_LEFT_OUT}"


class Line(NamedTuple):
    colour: str
    width_mm: float
    casing: str = ""  # The colour of a thin edge on each side.
    pattern: Literal["solid", "dot", "dash"] = "solid"
    offset_mm: float = 0


class Area(NamedTuple):
    colour: str
    edge_mm: float
    opacity: float = 0.5  # Of the inside only.
    fill: Literal["solid", "no", "b_diagonal", "diagonal_x"] = "solid"
    pattern: Literal["solid", "dot", "dash"] = "solid"
    edge: str = ""  # The edge's colour, if it has its own.


class Ring(NamedTuple):
    """Drawn around a line, which it leaves in sight whichever layer is on top."""

    colour: str
    width_mm: float
    distance_mm: float


class Rule(NamedTuple):
    """An entry of the legend. One with `children` is their heading, and its test holds for them too."""

    label: str
    test: str
    symbol: Line | Area | Ring | None = None
    from_scale: int = 0  # It appears as one zooms in to this. 0 is always.
    children: Sequence["Rule"] = ()


class Label(NamedTuple):
    about: str
    text: str  # An expression.
    test: str = ""
    from_scale: int = 0
    size_pt: float = 8
    colour: str = "#333333"
    is_bold: bool = False
    point: str = ""  # An expression for the point that it names. With none, it follows its line.
    is_badge: bool = False  # In a box, with a line to its point.
    is_always_shown: bool = False  # Even where there is no room.
    is_obstacle: bool = False  # It is not drawn, and other labels avoid its line.
    priority: int = 5  # Of 10.
    varying: Mapping[str, str] = {}  # Expressions, under QGIS's names for the properties of a label.


class Style(NamedTuple):
    about: str
    rules: Sequence[Rule] = ()  # An earlier one is drawn over a later one.
    labels: Sequence[Label] = ()
    from_scale: int = 0
    name: str = "gis-risk"
