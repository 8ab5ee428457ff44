"""Which slopes make most of a place's risk, by adding up the shares that the result has."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsRectangle, QgsVectorLayer

from . import results
from .lists import HOTSPOTS, SLOPES, Kind

# As on a hotspot's sheet: the first few that matter, and then more until they make most of the risk.
_FIRST_FEW, _LEAST_SHARE = 3, 0.05
_MOST_OF_THE_RISK, MOST_SLOPES = 0.5, 10
_FURTHEST_REACH = 4  # In sizes of the place and its paths. A catchment may be kilometres wide, and is not fitted in.
_RANKED_BY = {"pll": "expected deaths", "loss_total": "expected loss"}


class Causes(NamedTuple):
    shares: dict[str, float]  # Of the leading slopes, the greatest first.
    n_others: int
    slopes: list[QgsFeature]
    paths: list[QgsFeature]
    ranked_by: str = "pll"

    def in_words(self) -> str:
        if not self.shares:
            return ""
        count, share = len(self.shares), sum(self.shares.values())
        marked = "The marked slope makes" if count == 1 else f"The {count} marked slopes make"
        risk = _RANKED_BY[self.ranked_by]
        if not self.n_others:
            return f"{marked} all the {risk} here."
        others = "1 other makes" if self.n_others == 1 else f"{self.n_others:,} others make"
        return f"{marked} {percent(share, is_all=False)} of the {risk} here. {others} the rest."

    def extent_around(self, place: QgsGeometry) -> QgsRectangle:
        """What a map of the place should show."""
        box = place.boundingBox()
        for path in self.paths:
            box.combineExtentWith(path.geometry().boundingBox())
        reach = box.buffered(_FURTHEST_REACH / 2 * max(box.width(), box.height()))
        for slope in self.slopes:
            if reach.contains(slope.geometry().boundingBox()):
                box.combineExtentWith(slope.geometry().boundingBox())
        return box

    def tag_point(self, slope: QgsFeature) -> QgsPointXY:
        """The start of its path, which is in view even where the slope is a whole catchment."""
        paths = [path for path in self.paths if path["slope_id"] == slope["slope_id"]]
        return QgsPointXY((paths or [slope])[0].geometry().vertexAt(0))

    def tag(self, slope_id: str) -> str:
        return f"{slope_id}: {percent(self.shares[slope_id], is_all=len(self.shares) + self.n_others == 1)}"


def percent(share: float, is_all: bool) -> str:
    return "over 99%" if share > 0.99 and not is_all else f"{share:.0%}"


def causes_of(layer: QgsVectorLayer, kind: Kind, name: str) -> Causes:
    """A slope is its own cause, and has only its paths."""
    if kind is SLOPES:
        return Causes({}, 0, [], results.features(layer, "impacts", "slope_id", [name]))
    segments = [name]
    if kind is HOTSPOTS:
        segments = [one["segment_id"] for one in results.features(layer, "segments", "hotspot_id", [name])]
    parts = results.features(layer, "shares", "segment_id", segments)
    by = _ranked_by(layer, parts)
    parts = [part for part in parts if part[by]]
    risks: dict[str, float] = defaultdict(float)
    for part in parts:
        risks[part["slope_id"]] += part[by]

    shares = leading(risks)
    slopes = results.features(layer, "slopes", "slope_id", list(shares))
    impact_ids = [part["impact_id"] for part in parts if part["slope_id"] in shares]
    paths = results.features(layer, "impacts", "impact_id", impact_ids)
    return Causes(shares, len(risks) - len(shares), slopes, paths, by)


def _ranked_by(layer: QgsVectorLayer, parts: list[QgsFeature]) -> str:
    """The shares of the first release have only deaths, whatever it ranked by."""
    settings = results.features(layer, "run", "name", ["setting.ranking.by"])
    is_by_loss = any(setting["value"] == '"loss_total"' for setting in settings)
    return "loss_total" if is_by_loss and all("loss_total" in part.fields().names() for part in parts) else "pll"


def leading(risks: dict[str, float]) -> dict[str, float]:
    total = sum(risks.values())
    shares: dict[str, float] = {}
    for slope in sorted(risks, key=lambda slope: -risks[slope])[:MOST_SLOPES]:
        share = risks[slope] / total
        if sum(shares.values()) <= _MOST_OF_THE_RISK or (len(shares) < _FIRST_FEW and share >= _LEAST_SHARE):
            shares[slope] = share
    return shares
