"""The constants that are particular to rockfall, debris flows and the loss of a road."""

from pydantic import Field

from gis_risk.settings.base import Number, Section
from gis_risk.settings.records import FITTED


class Rockfall(Section):
    """Falling blocks. Their rate, sizes and reach are the `hazard` and `runout` of their kind."""

    density_kg_m3: Number = Field(2700, ge=500, le=6000)
    """Of the rock, for a block's energy at a barrier. The default is our own."""
    spread_deg: Number = Field(10, ge=0, le=30)
    """Half of the blocks stray this far to the left or right of the fall line. The default is our own."""


class DebrisFlow(Section):
    """Debris that flows down a channel. Its sizes and reach are the `hazard` and `runout` of its kind."""

    slide_share: Number = Field(0.01, ge=0, le=1)
    """The share of the slides on a catchment's steep ground that become flows. The default is our own."""
    bridge_share: Number = Field(0.1, ge=0, le=1)
    """Of the flows that get to a bridge, the share that get onto it. The default is our own."""


class RoadLoss(Section):
    """A failure below a road, whose scarp cuts back into the carriageway."""

    cutback_coefficient: Number = Field(FITTED["road_loss"]["cutback_coefficient"], gt=0, le=100)
    """The median cutback is this × the cube root of V. Fitted to the lanes that Hong Kong's fills closed."""
    cutback_sigma: Number = Field(0.3, gt=0, le=1)
    """Standard deviation of log10 of the cutback. This default and those below are our own."""
    void_m3: Number = Field(500, gt=0, le=1e12)
    """In place of consequence.burying_m3: a void this large kills half of those who are on it as it opens."""
    speed_lost: Number = Field(0.7, ge=0, le=1)
    """In place of consequence.speed_lost: the share of its speed that a vehicle loses at once in a void."""
    closure_factor: Number = Field(10, ge=0, le=1000)
    """Rebuilding takes this many times the days of clearing debris, unless the kind has its own closure days."""
    repair_factor: Number = Field(10, ge=0, le=1000)
    """Likewise for the repair bill."""
