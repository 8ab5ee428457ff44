"""The table that puts a price on lives and closures."""

from pydantic import Field

from gis_risk.settings.base import Number, Section


class ClosureDays(Section):
    from_m3: Number = Field(ge=0)
    days: Number = Field(ge=0, le=3650)


class Economy(Section):
    """Losses are computed only when this table is given. Its defaults are illustrations, and no country's values."""

    currency: str = Field("EUR", min_length=1, max_length=12)
    """The name of the money that every value here is in."""
    value_of_life: Number = Field(5e6, ge=0)
    """What it is worth to prevent one death."""
    time_value_per_min: Number = Field(0.3, ge=0)
    """Of one person's time."""
    operating_cost_per_min: Number = Field(0.2, ge=0)
    """Of running one vehicle."""
    closure_days: Number = Field(3, ge=0, le=3650)
    """How long debris stays on the road."""
    closure_days_by_volume: tuple[ClosureDays, ...] = Field((), max_length=20)
    """In its place for slides of these volumes and up, as in [{ from_m3 = 100, days = 10 }, ...]."""
    partial_delay_min: Number = Field(0, ge=0, le=1e5)
    """Each vehicle's delay while a lane is still open."""
    isolation_delay_min: Number = Field(240, gt=0, le=1e5)
    """Each vehicle's delay where there is no way round."""
    repair_per_event: Number = Field(0, ge=0)
    """The authority's own bill each time that debris arrives..."""
    repair_per_m3: Number = Field(0, ge=0)
    """...and for each cubic metre of the slide."""
    price_index: Number = Field(1, gt=0)
    """Multiplies every loss, to bring the prices above up to date."""
    discount_rate: Number = Field(0.03, ge=0, le=0.5)
    """A year, for `gis-risk plan`."""


OF_A_KIND = {"closure_days", "closure_days_by_volume", "repair_per_event", "repair_per_m3"}
