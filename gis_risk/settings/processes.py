"""All that the settings know of the processes: their names, their tables of constants, and their built-in kinds."""

from typing import Literal

from pydantic import Field

from gis_risk.settings.base import Number, Section
from gis_risk.settings.records import FITTED, fitted_hazard, hazard_of

ProcessName = Literal["slide", "rockfall", "debris_flow", "road_loss"]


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


class ProcessTables(Section):
    """Both the whole settings and those of each kind have these tables."""

    rockfall: Rockfall = Rockfall()
    debris_flow: DebrisFlow = DebrisFlow()
    road_loss: RoadLoss = RoadLoss()


_CUT_RATE, _NATURAL_RATE = (FITTED["kinds"][name]["f_per_face_ha"] for name in ("cut", "natural"))
_FALLING_BLOCKS = {
    "runout": {
        "volume_exponent": 0,
        "intercept": FITTED["rockfall"]["intercept"],
        "sigma": FITTED["rockfall"]["sigma"],
        "least_angle_deg": 19,  # No block of the 169 in the tests went further.
        "limit_by_volume": False,
        "min_volume_m3": 0,
    },
    "encounter": {"model": "both_dimensions", "lying_min": 5},  # Nicolet et al. (2015), eq. 8. The time is our own.
    # A block of 1 m kills half of those whom it hits (Nicolet et al. 2015, table 1). The 0.7 is our own.
    "consequence": {"burying_m3": 1, "speed_lost": 0.7},
}
_FLOWING_DEBRIS = {
    "volume": {"model": "cheng"},
    # Corominas (1996), and the least angle from Horton et al. (2013), both second-hand. The sigma is our own.
    "runout": {
        "volume_exponent": 0.105,
        "intercept": 0.012,
        "sigma": 0.14,
        "least_angle_deg": 11,
        "limit_by_volume": False,
    },
}
_FLOWS = {200.0: 0.6, 1000.0: 0.3, 5000.0: 0.1}
_BLOCKS = dict(FITTED["rockfall"]["sizes"])
PROCESS_KINDS = {
    # No DEM of Hong Kong tells rock from soil, so it is our own assumption that a hectare of each fails as often.
    "rock": {"process": "rockfall", **hazard_of(_CUT_RATE, _BLOCKS), **_FALLING_BLOCKS},
    "outcrop": {"process": "rockfall", **hazard_of(_NATURAL_RATE, _BLOCKS), **_FALLING_BLOCKS},
    # Its rate is that of the slides in its catchment, some of which become flows. The sizes are our own.
    "gully": {"process": "debris_flow", **hazard_of(_NATURAL_RATE, _FLOWS), **_FLOWING_DEBRIS},
    "fill": {"process": "road_loss", **fitted_hazard("fill")},
}
# A kind that sets a process has the built-in values of the first kind with that process.
KIND_OF_PROCESS = {kind["process"]: name for name, kind in reversed(PROCESS_KINDS.items())}
PROCESS_SYNONYMS = {
    "rock": "rockfall, rock fall, rock cut, rock cutting, rock cut slope, rock slope, rock face, cliff, crag, bluff",
    "outcrop": "rock outcrop, natural rock",
    "gully": "debris flow, mudflow, mud flow, debris torrent, torrent, channel, ravine, stream, catchment",
    "fill": "fill slope, embankment, wall, retaining wall, road loss, side cast, sidecast",
}
