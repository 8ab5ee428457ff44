"""The table that says who is on the road."""

from typing import Self

from pydantic import Field, model_validator

from gis_risk.limits import MAX_AADT
from gis_risk.settings.base import Number, Section


class Period(Section):
    hours: Number = Field(gt=0, le=24)
    flow_vph: Number = Field(ge=0, le=100_000)
    speed_kmh: Number = Field(ge=1, le=500)


class Vehicle(Section):
    name: str = Field(min_length=1)
    share: Number = Field(ge=0)
    length_m: Number = Field(gt=0, le=5000)
    occupants: Number = Field(ge=0, le=5000)
    train: bool = False


# Lu et al. (2020), table 1: Hong Kong's fleet in per cent, with every seat taken.
_HONG_KONG_FLEET = tuple(
    Vehicle(name=name, share=share, length_m=length_m, occupants=seats)
    for name, share, length_m, seats in [
        ("private bus", 0.08, 10, 55),
        ("non-franchised public bus", 0.82, 10, 55),
        ("franchised bus", 0.72, 10, 55),
        ("taxi", 2.30, 5, 5),
        ("private car", 71.41, 5, 5),
        ("public light bus", 0.50, 9, 33),
        ("private light bus", 0.39, 9, 33),
        ("goods vehicle", 13.77, 12, 2),
        ("special purpose vehicle", 0.23, 5, 1),
        ("government vehicle", 0.74, 5, 5),
        ("motor cycle", 9.24, 2, 1),
    ]
)


class Traffic(Section):
    """Who is on the road. A road's `aadt` and `speed_kmh` columns scale the periods."""

    aadt: Number | None = Field(None, gt=0, le=MAX_AADT)
    """Vehicles a day, both directions, on a road with no `aadt` of its own. Else the sum of the periods."""
    speed_kmh: Number | None = Field(None, ge=1, le=500)
    """Speed in the fastest period, on a road with no speed of its own. Else that of the periods."""
    periods: tuple[Period, ...] = Field((Period(hours=24, flow_vph=1000 / 24, speed_kmh=50),), max_length=96)
    """Parts of the day, whose hours sum to 24. The flow is of both directions. Default: 1,000 vehicles a day."""
    fleet: tuple[Vehicle, ...] = Field(_HONG_KONG_FLEET, max_length=100)
    """Vehicle types; shares are scaled to sum to 1. On the papers basis, Hong Kong's with every seat full (Lu 2020)."""

    queue_hours: Number = Field(0, ge=0, le=24)
    """Hours a day that traffic stands, as at signals, on a road with no `queue_hours` of its own."""
    jam_density_vpkm: Number = Field(125, gt=0, le=3000)
    """Vehicles on a kilometre of road, all lanes together, while it stands. The default is our own, for one lane."""

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        hours = sum(period.hours for period in self.periods)
        if abs(hours - 24) > 0.011:
            raise ValueError(f"the hours of periods sum to {hours:g}, and must sum to 24")
        if not any(period.flow_vph for period in self.periods):
            raise ValueError("every flow_vph in periods is 0; at least one period needs traffic")
        if not any(vehicle.share for vehicle in self.fleet):
            raise ValueError("fleet needs at least one vehicle with a share above 0")
        if len({vehicle.name for vehicle in self.fleet}) < len(self.fleet):
            raise ValueError("two vehicles in fleet have the same name")
        return self
