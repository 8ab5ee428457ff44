"""What differs from page to page. It is in the layout's variables, which the project saves."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateTransform,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextScope,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsGeometry,
    QgsPrintLayout,
    QgsRectangle,
    QgsVectorLayer,
)

from ..causes import causes_of
from ..lists import HOTSPOTS

_LEAST_SIZE_M = 250
_MARGIN = 0.12  # Of the size of what is marked.
# A new run into the same file gives H1 to another place, or other figures. A page's variables are named after what its
# hotspot says, so none of them is found then, and old figures are never printed beside a new map.
_TELLING = "hotspot_id name risk_class pll f_reach loss_total rank_p05 rank_p95 leading_slopes action_detail assumed"
_VALUES = ", ".join(f"attribute(@atlas_feature, '{name}')" for name in _TELLING.split())
_PREFIX = f"'gis_risk_' || md5(concat({_VALUES})) || '_'"


def of_page(name: str) -> str:
    """An expression for one of the current page's values. It is NULL once the result has changed."""
    return f"var({_PREFIX} || '{name}')"


def store(
    layout: QgsPrintLayout, hotspots: QgsVectorLayer, words: dict[str, dict[str, str]], to_map: QgsCoordinateTransform
) -> None:
    """`words` is what the engine says of each hotspot."""
    variables: dict[str, str] = {}
    for hotspot in hotspots.getFeatures(is_among(list(words))):
        values = words[hotspot["hotspot_id"]] | _marks(hotspots, hotspot, to_map)
        prefix = _prefix_of(hotspot)
        variables |= {prefix + name: value for name, value in values.items()}
    QgsExpressionContextUtils.setLayoutVariables(layout, variables)


def is_among(hotspot_ids: list[str]) -> str:
    return f"hotspot_id IN ({', '.join(map(QgsExpression.quotedValue, hotspot_ids))})"


def _prefix_of(hotspot: QgsFeature) -> str:
    scope, context = QgsExpressionContextScope(), QgsExpressionContext()
    scope.setVariable("atlas_feature", hotspot)
    context.appendScope(scope)
    return QgsExpression(_PREFIX).evaluate(context)


def _marks(hotspots: QgsVectorLayer, hotspot: QgsFeature, to_map: QgsCoordinateTransform) -> dict[str, str]:
    causes = causes_of(hotspots, HOTSPOTS, hotspot["hotspot_id"])
    extent = _with_margin(to_map.transformBoundingBox(causes.extent_around(hotspot.geometry())))
    marks = {
        "marked": causes.in_words(),
        "slopes": _together(causes.slopes),
        "paths": _together(causes.paths),
        "x_min": str(extent.xMinimum()),
        "x_max": str(extent.xMaximum()),
        "y_min": str(extent.yMinimum()),
        "y_max": str(extent.yMaximum()),
    }
    for number, slope in enumerate(causes.slopes):
        marks[f"tag_{number}"] = causes.tag(slope["slope_id"])
        marks[f"tag_{number}_at"] = causes.tag_point(slope).asWkt()
    return marks


def _with_margin(box: QgsRectangle) -> QgsRectangle:
    size_m = max(box.width(), box.height())
    return box.buffered(max(_MARGIN * size_m, (_LEAST_SIZE_M - size_m) / 2))


def _together(features: list[QgsFeature]) -> str:
    return QgsGeometry.collectGeometry([feature.geometry() for feature in features]).asWkt(7)
