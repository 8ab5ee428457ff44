"""The tables that choose the event tree's models and constants."""

from typing import Literal, Self

from pydantic import Field, model_validator

from gis_risk.settings.base import Number, Section, Whole


class Site(Section):
    """One slope's measures, for `gis-risk site` only."""

    height_m: Number = Field(gt=0, le=9000)
    """H: the drop from the crest to the road."""
    l_ch_m: Number = Field(ge=0, le=100_000)
    """Plan distance from the crest to the carriageway's near edge."""
    slide_width_m: Number = Field(gt=0, le=10_000)
    """Width of the slide, along the road."""
    road_width_m: Number = Field(gt=0, le=200)
    """Width of the carriageway."""
    scar_m2: Number | None = Field(None, gt=0, le=1e9)
    """Plan area of the scar. Give this or volume_m3."""
    volume_m3: Number | None = Field(None, gt=0, le=1e12)
    """Volume of the slide. It wins over scar_m2."""

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if self.scar_m2 is None and self.volume_m3 is None:
            raise ValueError("needs scar_m2 or volume_m3")
        return self


class Consequence(Section):
    """Who dies when debris and a vehicle meet."""

    vulnerability_hit: Number = Field(1.0, ge=0, le=1)
    """Chance that an occupant dies when debris hits the vehicle. Lu et al. take 1, Nicolet et al. (2015) 0.5."""
    vulnerability_collide: Number = Field(1.0, ge=0, le=1)
    """Chance that an occupant dies when the vehicle runs into debris. Zhang et al. (2023) take 1."""
    persons: Literal["by_vehicle", "poisson"] = "by_vehicle"
    """For F-N curves: people come by the vehicle, or one by one as in the papers, which hides the bus."""


class Volume(Section):
    """A slide's volume from its scar: V = coefficient × area ^ exponent."""

    model: Literal["power_law"] = "power_law"
    """The model's name."""
    coefficient: Number = Field(0.106, gt=0, le=1000)
    """Lu et al. (2020), eq. 9."""
    exponent: Number = Field(1.388, gt=0, le=3)
    """Lu et al. (2020), eq. 9."""


class Runout(Section):
    """How far debris travels: log10(L / H) is normal about volume_exponent × log10 V + intercept."""

    model: Literal["lognormal"] = "lognormal"
    """The model's name."""
    volume_exponent: Number = Field(0.085, ge=0, le=1)
    """Lu et al. (2020), eq. 8."""
    intercept: Number = Field(0.047, ge=-3, le=3)
    """Lu et al. (2020), eq. 8."""
    sigma: Number = Field(0.161, gt=0, le=1)
    """Standard deviation of log10 L. Lu et al. (2020), eq. 8."""


class Encounter(Section):
    """The length of road on which a vehicle is caught."""

    model: Literal["lu"] = "lu"
    """lu: the slide's width and two vehicle lengths (Lu et al. 2020, eq. 11)."""
    reaction_s: Number = Field(1.0, ge=0, le=60)
    """A driver's reaction time (Zhang et al. 2023, eq. 12)."""
    braking_m_per_kmh2: Number = Field(0.01, ge=0, le=1)
    """Braking distance over the square of the speed in km/h (Zhang et al. 2023, eq. 12)."""


class Criteria(Section):
    """The F-N limits behind `risk_class`: Hong Kong's interim guidelines for natural terrain, as commonly quoted."""

    f_unacceptable: Number = Field(1e-3, gt=0)
    """Unacceptable if any F(N) is above this ÷ N."""
    f_acceptable: Number = Field(1e-5, gt=0)
    """ALARP if any F(N) is above this ÷ N."""
    f_negligible: Number = Field(1e-9, ge=1e-12)
    """Points of the curve below this frequency are ignored."""
    n_scrutiny: Whole = Field(1000, ge=1, le=10_000)
    """Intense scrutiny if the curve reaches this many deaths."""
    n_unacceptable: Whole = Field(5000, ge=1, le=10_000)
    """Unacceptable if the curve passes this many deaths."""
    length_m: Number = Field(500, ge=10, le=100_000)
    """The length of toe or road that the limits are for."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.f_negligible <= self.f_acceptable <= self.f_unacceptable:
            raise ValueError("needs f_negligible <= f_acceptable <= f_unacceptable")
        if self.n_scrutiny > self.n_unacceptable:
            raise ValueError("needs n_scrutiny <= n_unacceptable")
        return self
