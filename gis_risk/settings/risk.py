"""The tables that choose the event tree's models and constants."""

from typing import Literal, Self

from pydantic import Field, model_validator

from gis_risk.settings.base import Number, Section, Whole
from gis_risk.settings.processes import ProcessName
from gis_risk.settings.records import FITTED

_FITTED = FITTED["runout"]


class Site(Section):
    """One slope's measures, for `gis-risk site` only."""

    height_m: Number = Field(gt=0, le=9000)
    """H: the drop from the crest to the road."""
    l_ch_m: Number = Field(ge=0, le=100_000)
    """Plan distance from the crest to the carriageway's near edge."""
    road_width_m: Number = Field(gt=0, le=200)
    """Width of the carriageway."""
    slide_width_m: Number | None = Field(None, gt=0, le=10_000)
    """Width of the slide along the road, or length of a rock face or fill. Not needed by a flow, or by cheng."""
    scar_m2: Number | None = Field(None, gt=0, le=1e9)
    """Plan area of the scar. A slide needs this or volume_m3."""
    volume_m3: Number | None = Field(None, gt=0, le=1e12)
    """Volume of the slide. It wins over scar_m2."""

    catchment_km2: Number | None = Field(None, gt=0, le=10_000)
    """The catchment above the slope, in place of those two for a debris flow, or when volume.model is cheng."""
    lanes: Whole | None = Field(None, ge=1, le=30)
    """For [economy]. Else from the road's width."""
    detour_min: Number | None = Field(None, ge=0, le=1e5)
    """For [economy]: the extra minutes when the road is closed. Else there is taken to be no way round."""
    kind: str | None = None
    """The kind of slope."""
    process: ProcessName | None = None
    """Else that of its kind. For road_loss, height_m is the drop below the road, and l_ch_m the verge above it."""
    barrier_kj: Number | None = Field(None, ge=0, le=1e6)
    """For rockfall: the energy that a fence at the road's edge can stop."""
    rated: dict[str, str | int] = {}
    """Its inspection, for [ratings], as in { condition = "poor" }."""

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        # Some processes need no size, so a site that may have one of those is checked by its process.
        is_slide = self.kind is None and self.process is None
        if is_slide and self.scar_m2 is None and self.volume_m3 is None and self.catchment_km2 is None:
            raise ValueError("needs scar_m2 or volume_m3")
        return self


class Casualties(Section):
    dead: Whole = Field(ge=1)
    injured: Whole = Field(ge=0)
    missing: Whole = Field(0, ge=0)


class Consequence(Section):
    """Who dies when debris and a vehicle meet."""

    model: Literal["stated", "by_size"] = "stated"
    """stated: the two vulnerabilities below. by_size: from the volume and the speed, for any that isn't given."""
    vulnerability_hit: Number = Field(1.0, ge=0, le=1)
    """Chance that an occupant dies when debris hits the vehicle. Lu et al. take 1, Nicolet et al. (2015) 0.5."""
    vulnerability_collide: Number = Field(1.0, ge=0, le=1)
    """Chance that an occupant dies when the vehicle runs into debris. Zhang et al. (2023) take 1."""
    persons: Literal["by_vehicle", "poisson"] = "by_vehicle"
    """For F-N curves: people come by the vehicle, or one by one as in the papers, which hides the bus."""
    casualties: Casualties | None = None
    """Records such as { dead = 3, injured = 8, missing = 1 }. The share who died is any vulnerability not given."""
    burying_m3: Number = Field(1000, gt=0, le=1e12)
    """by_size: a slide this large buries or crushes half of the vehicles that it hits. The default is our own."""
    speed_lost: Number = Field(0.45, ge=0, le=1)
    """by_size: the share of its speed that a vehicle loses at once in a heap of debris. The default is our own."""

    @property
    def replaces_vulnerabilities(self) -> bool:
        """Whether records or a law stand in for any vulnerability that isn't given."""
        return self.casualties is not None or self.model != "stated"


class Volume(Section):
    """How large a slide is."""

    model: Literal["power_law", "cheng"] = "power_law"
    """power_law: V = coefficient × scar ^ exponent. cheng: V from `catchment_km2`, and the width from V."""
    coefficient: Number = Field(0.106, gt=0, le=1000)
    """Lu et al. (2020), eq. 9."""
    exponent: Number = Field(1.388, gt=0, le=3)
    """Lu et al. (2020), eq. 9."""
    m3_per_catchment_km2: Number = Field(30_000, gt=0)
    """Cheng et al., eq. 6."""
    width_coefficient: Number = Field(1.987995, gt=0, le=1000)
    """Cheng et al., eq. 5: width = width_coefficient × V ^ width_exponent."""
    width_exponent: Number = Field(0.448852, gt=0, le=1)
    """Cheng et al., eq. 5."""


class TravelAngle(Section):
    angle_deg: Number = Field(ge=1, le=90)
    share: Number = Field(ge=0)


class Runout(Section):
    """How far debris travels."""

    model: Literal["lognormal", "cheng"] = "lognormal"
    """lognormal: log10(L / H) is normal about volume_exponent × log10 V + intercept. cheng: by travel_angles."""
    volume_exponent: Number = Field(0.085, ge=-1, le=1)
    """Lu et al. (2020), eq. 8."""
    intercept: Number = Field(0.047, ge=-5, le=5)
    """Lu et al. (2020), eq. 8."""
    sigma: Number = Field(0.161, gt=0, le=1)
    """Standard deviation of log10 L. Lu et al. (2020), eq. 8."""
    travel_angles: tuple[TravelAngle, ...] = Field((), max_length=90)
    """The share of slides at each angle, as in [{ angle_deg = 25, share = 0.2 }, ...]. `fit runout` writes it."""
    least_angle_deg: Number | None = Field(None, ge=1, le=89)
    """Nothing arrives where the line from the crest to the road is flatter than this."""
    min_volume_m3: Number = Field(1, ge=0)
    """A smaller slide gets a note that it is outside the model's range. The default is our own: one block of rock."""
    max_volume_m3: Number = Field(1e6, gt=0)
    """Likewise a larger one. The default is our own."""
    limit_by_volume: bool = False
    """A small slide runs only so far, and covers only so much road, by the next four settings."""
    distance_exponent: Number = Field(_FITTED["distance_exponent"], ge=0, le=1)
    """log10 of the run in metres is normal about distance_exponent × log10 V + distance_intercept."""
    distance_intercept: Number = Field(_FITTED["distance_intercept"], ge=-5, le=5)
    """Fitted to Swiss slides, with the exponent and the sigma."""
    distance_sigma: Number = Field(_FITTED["distance_sigma"], gt=0, le=2)
    """Standard deviation of log10 of the run."""
    cover_coefficient: Number = Field(_FITTED["cover_coefficient"], gt=0, le=1000)
    """Debris gets at most this × the cube root of V across a road. Fitted to Hong Kong's closed lanes."""

    @model_validator(mode="after")
    def _has_angles(self) -> Self:
        if self.model == "cheng" and not any(angle.share for angle in self.travel_angles):
            raise ValueError("the model cheng needs travel_angles, since the paper publishes none")
        return self


class Encounter(Section):
    """The length of road on which a vehicle is caught."""

    model: Literal["lu", "both_dimensions", "event_only", "vehicle_only", "hazard_zone", "roberds", "cheng"] = "lu"
    """lu: the slide's width and two vehicle lengths. docs/basis.md has the others."""
    reaction_s: Number = Field(1.0, ge=0, le=60)
    """A driver's reaction time (Zhang et al. 2023, eq. 12)."""
    braking_m_per_kmh2: Number = Field(0.01, ge=0, le=1)
    """Braking distance over the square of the speed in km/h (Zhang et al. 2023, eq. 12)."""
    wet_weather_factor: Number | None = Field(None, gt=0, le=10)
    """Traffic when slopes fail, over the usual. Else 0.8 for cheng (eq. 3), and 1 for the other models."""
    lying_min: Number = Field(0, ge=0, le=1440)
    """How long an obstacle lies on the road before drivers are warned of it."""
    unseen_share: Number = Field(0.02, ge=0, le=1)
    """Of the drivers who come in that time, the share who don't see it. The default is our own."""
    hazard_zone_m: Number | None = Field(None, gt=0, le=10_000)
    """hazard_zone: the length of road that could be hit. Else the width of the slope's face."""
    debris_speed_kmh: Number = Field(100, ge=0.1, le=500)
    """roberds: how fast debris crosses the road. The default is that of Nicolet et al.'s falling rock."""
    debris_length_m: Number | None = Field(None, gt=0, le=10_000)
    """roberds: its length, across the road. Else the same as its width."""
    vehicle_width_m: Number = Field(2, gt=0, le=10)
    """roberds: as in Nicolet et al. (2015), table 1."""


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
    individual_risk: Number | None = Field(None, gt=0, le=1)
    """Also unacceptable if a commuter's risk a year is above this, from a slope or on `length_m` of road."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.f_negligible <= self.f_acceptable <= self.f_unacceptable:
            raise ValueError("needs f_negligible <= f_acceptable <= f_unacceptable")
        if self.n_scrutiny > self.n_unacceptable:
            raise ValueError("needs n_scrutiny <= n_unacceptable")
        return self
