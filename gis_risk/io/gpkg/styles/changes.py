"""The style of a comparison. Hotspots show at every scale, and slopes as one zooms in. What is the same isn't drawn."""

import pandas as pd

from gis_risk.colours import CHANGE_COLOURS, CHANGE_LABELS
from gis_risk.io.gpkg.styles.parts import Area, Label, Rule, Style

_HILLSIDE = 12_000  # A scale.


def styles(_: pd.DataFrame) -> list[Style]:
    # A hotspot is a narrow strip, so at a region's scale only its edge is seen.
    hotspots, slopes = _by_change(edge_mm=1.0, opacity=0.8), _by_change(edge_mm=0.2, opacity=0.3)
    rules = [
        Rule("Hotspots", "feature = 'hotspot'", children=hotspots),
        Rule("Slopes", "feature = 'slope'", from_scale=_HILLSIDE, children=slopes),
    ]
    is_drawn = "feature = 'hotspot' AND change NOT IN ('same', 'regrouped')"
    causes = Label("Main cause", "main_cause", is_drawn, _HILLSIDE, point="point_on_surface($geometry)")
    return [Style("By change", rules, [causes])]


def _by_change(edge_mm: float, opacity: float) -> list[Rule]:
    return [
        Rule(CHANGE_LABELS[change], f"change = '{change}'", Area(colour, edge_mm, opacity))
        for change, colour in CHANGE_COLOURS.items()
    ]
