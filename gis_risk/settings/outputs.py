"""The tables that say how results are cut up and ordered."""

from typing import Literal

from pydantic import Field

from gis_risk.settings.base import Number, Section


class Segments(Section):
    """How roads are cut for ranking."""

    by: Literal["length", "feature"] = "length"
    """length: between round chainages. feature: the road layer's own features, with their columns."""
    length_m: Number = Field(100, ge=1, le=1e6)
    """Length of a segment."""


class Ranking(Section):
    """What makes one slope or segment more urgent than another."""

    by: Literal["pll", "loss_total"] = "pll"
    """Slopes rank by class and then by this; segments by this per km."""


class Hotspots(Section):
    """How ranked segments are joined into places to visit. Both defaults are our own."""

    length_m: Number = Field(500, ge=10, le=100_000)
    """A hotspot grows to about this length of road."""
    comparable_share: Number = Field(0.1, ge=0, le=1)
    """It takes in a neighbour whose risk on a metre is at least this share of that of its worst segment."""
