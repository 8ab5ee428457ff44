"""The QGIS styles that a result file carries, so that it looks right with no plugin.

To style a layer, write a function from its table to its styles, with the default first, and list it in `_STYLES`.
"""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from gis_risk.io.gpkg.styles import changes, ground, hotspots, roads, storm
from gis_risk.io.gpkg.styles.parts import Style
from gis_risk.io.gpkg.styles.qml import as_qml

_STYLES: dict[str, Callable[[pd.DataFrame], list[Style]]] = {
    "hotspots": hotspots.styles,
    "segments": roads.styles,
    "slopes": ground.slope_styles,
    "impacts": ground.path_styles,
    "plan": ground.plan_styles,
    "changes": changes.styles,
    "storm": storm.segment_styles,
    "storm_stretches": storm.stretch_styles,
}


class Stored(NamedTuple):
    name: str
    about: str
    qml: str


def of_layer(layer: str, table: pd.DataFrame) -> list[Stored]:
    """A layer with no style of its own still gets the headings of its columns."""
    styles = _STYLES[layer](table) if layer in _STYLES else [Style("Headings of the columns")]
    return [Stored(style.name, style.about, as_qml(layer, style, list(table))) for style in styles]
