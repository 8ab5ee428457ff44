"""The table that says how trips load the roads."""

from pydantic import Field

from gis_risk.settings.base import Number, Section


class Congestion(Section):
    """Used only with a table of trips. The capacity and the peak's share are illustrations."""

    lane_capacity_vph: Number = Field(900, ge=1, le=1e5)
    """Vehicles an hour in one lane, on a road with no capacity_vph."""
    peak_hour_share: Number = Field(0.1, gt=0, le=1)
    """The share of a day's trips that is on the roads in one hour. Every trip meets that hour's traffic."""
    bpr_alpha: Number = Field(0.15, ge=0, le=100)
    """A road takes 1 + alpha × (flow / capacity) ^ beta times as long as when it is empty."""
    bpr_beta: Number = Field(4, ge=1, le=12)
    """The exponent of that curve."""
    relative_gap: Number = Field(1e-5, gt=0, le=0.1)
    """An assignment stops when drivers could save no more than this share of their time by changing route."""
    max_iterations: int = Field(2000, ge=2, le=100_000)
    """It also stops after this many steps, with a warning."""
    max_assignments: int = Field(1000, ge=1, le=1_000_000)
    """A run that has more closures than this to assign is refused."""
    snap_m: Number = Field(500, gt=0, le=50_000)
    """How far an origin or destination may be from a road."""
    crs: str | None = None
    """The CRS of the trips' x and y, such as "EPSG:2326". Else the roads'."""
