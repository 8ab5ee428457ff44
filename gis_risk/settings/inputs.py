"""The tables that say how to read the user's files."""

from typing import Literal

from pydantic import Field

from gis_risk.settings.base import Number, Section


class DemOptions(Section):
    """How to read the DEM."""

    crs: str | None = None
    """The CRS, in place of a missing or wrong one, such as "EPSG:2326"."""
    z_unit: Literal["m", "ft", "us-ft"] | None = None
    """Unit of the heights. Else from the file; required when the grid is in feet and the file doesn't say."""


class Roads(Section):
    """How to read the roads."""

    lane_width_m: Number = Field(3.5, ge=1, le=10)
    """Width of a lane."""
    default_width_m: Number = Field(7.0, ge=1, le=200)
    """Width of a road of no known class, when neither a column nor the DEM gives one."""
    snap_m: Number = Field(1.0, ge=0.001, le=50)
    """Ends this close together are joined, and a line this close to another throughout is drawn twice."""


class Columns(Section):
    """Your own column for each name. A column that already has the name, in any letter case, needs no entry."""

    road_id: str | None = None
    """Roads: the feature's id. Else its row number, from 1."""
    route: str | None = None
    """Roads: the route that chainage runs along. Also read from `ref`."""
    start_m: str | None = None
    """Roads: chainage of the feature's first vertex."""
    width_m: str | None = None
    """Roads: width of the carriageway. Also read from `width`."""
    lanes: str | None = None
    """Roads: number of lanes, for the width where that is missing."""
    aadt: str | None = None
    """Roads: vehicles a day on this feature, both directions. Scales the periods' flows."""
    speed_kmh: str | None = None
    """Roads: speed in the fastest period. Scales the periods' speeds. Also read from `maxspeed`."""
    road_class: str | None = None
    """Roads: the class, for a default width. Also read from `highway`."""
    tunnel: str | None = None
    """Roads: yes for a tunnel, which debris doesn't hit."""
    bridge: str | None = None
    """Roads: yes for a bridge, which debris passes under."""
    assess: str | None = None
    """Roads: false leaves the road out of the ranking."""
    slope_id: str | None = None
    """Slopes: the polygon's id. Else its row number, from 1."""
    kind: str | None = None
    """Slopes: the kind of slope."""
    f_failure: str | None = None
    """Slopes: failures a year of the whole polygon."""
    failure_factor: str | None = None
    """Slopes: multiplies the frequency, for works already built."""
    reach_factor: str | None = None
    """Slopes: the share of arrivals that gets past a barrier."""
    height_m: str | None = None
    """Slopes: surveyed H. Read only when mapped here."""
    l_ch_m: str | None = None
    """Slopes: surveyed distance from the crest to the road. Read only when mapped here."""
    scar_m2: str | None = None
    """Slopes: surveyed scar area. Read only when mapped here; makes the polygon one slide."""
    volume_m3: str | None = None
    """Slopes: surveyed volume. Read only when mapped here; makes the polygon one slide."""
    slide_width_m: str | None = None
    """Slopes: surveyed slide width. Read only when mapped here; makes the polygon one slide."""
