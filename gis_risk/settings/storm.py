"""The table for `gis-risk storm`: how a day's rain brings landslides, and when to act."""

from typing import Self

from pydantic import Field, model_validator

from gis_risk.settings.base import Number, Section


class Storm(Section):
    """For `gis-risk storm`. Rain is measured against `hazard.rain_location_mm`, the wettest day of a usual year."""

    exponent: Number = Field(2.2, ge=0.5, le=6)
    """Landslides grow as this power of the rain in 24 hours. Fitted to Hong Kong's road incidents."""
    equivalent_days: Number = Field(4.77, gt=0, le=1e4)
    """A year's rain brings as many landslides as this many wettest days. Hong Kong's; `fit rainfall` finds yours."""
    slide_rain_share: Number = Field(0.9, ge=0, le=1)
    """The share of slides that come with rain. The rest come on any day. This and the next two are Hong Kong's."""
    rockfall_rain_share: Number = Field(0.8, ge=0, le=1)
    """Likewise for rockfall. Where frost loosens the rock, it is lower."""
    road_loss_rain_share: Number = Field(0.8, ge=0, le=1)
    """Likewise for failures below a road."""
    debris_flow_rain_share: Number = Field(1.0, ge=0, le=1)
    """Likewise for debris flows. The default is our own."""
    scatter: Number = Field(0.38, ge=0.001, le=100)
    """How much storms of the same rain differ. It sets the ranges. Fitted to Hong Kong's road incidents."""
    close_deaths_per_trip: Number = Field(1e-7, gt=0, le=1)
    """With no [economy], close a stretch at this many deaths for each vehicle. This and all below are our own."""
    least_delay_min: Number = Field(5, gt=0, le=1e5)
    """With an [economy], closing a stretch costs each vehicle at least this long, however short the way round."""
    patrol_share: Number = Field(0.25, gt=0, le=1)
    """Patrol a stretch whose deaths are this share of those at which it would be closed."""
    patrol_arrivals: Number = Field(0.05, gt=0)
    """Also patrol a stretch on which this many arrivals of debris are expected."""
    gauge_reach_km: Number = Field(20, gt=0, le=1000)
    """Further than this from every gauge, the rain is unknown."""

    def rain_share(self, process: str) -> float:
        """A process with no share of its own follows the rain as slides do."""
        return getattr(self, f"{process}_rain_share", self.slide_rain_share)

    @model_validator(mode="after")
    def _adds_up_to_a_year(self) -> Self:
        has_new_exponent = self.exponent != type(self).model_fields["exponent"].default
        if has_new_exponent and "equivalent_days" not in self.model_fields_set:
            raise ValueError(
                "another exponent needs its own equivalent_days, or the storms would not add up to a year. "
                "`gis-risk fit rainfall` finds that from a daily record"
            )
        return self
