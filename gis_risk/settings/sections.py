"""The tables of the settings file. Each description here is also the text of `init` and of the reference page."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_a_switch)]
Whole = Annotated[int, BeforeValidator(_not_a_switch)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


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


class Hazard(Section):
    """How often a slope fails."""

    f_failure: Number = Field(1.57286e-3, ge=0, le=1000)
    """Failures a year of one slide's worth of ground. The default is Hong Kong's (Lu et al. 2020, eq. 6)."""


class Period(Section):
    hours: Number = Field(gt=0, le=24)
    flow_vph: Number = Field(ge=0, le=100_000)
    speed_kmh: Number = Field(ge=1, le=500)


class Vehicle(Section):
    name: str = Field(min_length=1)
    share: Number = Field(ge=0)
    length_m: Number = Field(gt=0, le=5000)
    occupants: Number = Field(ge=0, le=5000)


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

    aadt: Number | None = Field(None, gt=0, le=2e6)
    """Vehicles a day, both directions, on a road with no `aadt` of its own. Else the sum of the periods."""
    speed_kmh: Number | None = Field(None, ge=1, le=500)
    """Speed in the fastest period, on a road with no speed of its own. Else that of the periods."""
    periods: tuple[Period, ...] = Field((Period(hours=24, flow_vph=1000 / 24, speed_kmh=50),), max_length=96)
    """Parts of the day, whose hours sum to 24. The flow is of both directions. Default: 1,000 vehicles a day."""
    fleet: tuple[Vehicle, ...] = Field(_HONG_KONG_FLEET, max_length=100)
    """Vehicle types; shares are scaled to sum to 1. Default: Hong Kong's with every seat full (Lu et al. 2020)."""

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


class Dem(Section):
    """How to read the DEM."""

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


class Scar(Section):
    """How a polygon is divided into faces and slides."""

    max_width_m: Number = Field(40, ge=2, le=10_000)
    """Width of the largest single slide."""
    max_length_m: Number = Field(50, ge=2, le=10_000)
    """Plan length of the largest single slide."""
    whole: bool = False
    """Take every polygon as one slide, however large."""
    gradient_radius_m: Number = Field(5, gt=0, le=200)
    """Gradients are taken over this distance each way, or one cell if that is larger."""
    min_alignment: Number = Field(0.7, ge=0, le=1)
    """A face is split while the length of its mean gradient is under this share of its mean steepness."""
    min_face_share: Number = Field(0.1, ge=0.02, le=0.5)
    """No face is split off that is under this share of the polygon."""
    min_steepness: Number = Field(0.02, gt=0, le=1)
    """Ground with a lower mean gradient is `no_slope`."""


class Paths(Section):
    """How debris is traced from a scar to the roads."""

    strip_width_m: Number = Field(10, ge=1, le=1000)
    """One path is traced for each strip this wide, and at least three a slide."""
    crest_angle_deg: Number = Field(15, ge=0, le=60)
    """Ground gentler than this at the top of a scar is not yet the crest."""
    momentum_m: Number = Field(5, ge=0.5, le=1000)
    """The distance over which a gradient of 1 turns the debris."""
    min_chance: Number = Field(1e-3, ge=1e-9, le=0.1)
    """A path ends when the chance of getting further is under this."""
    max_climb_m: Number = Field(10, gt=0, le=1000)
    """A path ends when it has climbed this far."""
    max_flat_m: Number = Field(200, gt=0, le=10_000)
    """A path ends after this much flat ground."""
    flat_gradient: Number = Field(0.05, ge=0, le=1)
    """Ground that falls less than this is flat."""
    max_void_m: Number = Field(20, ge=0, le=1000)
    """A void in the DEM up to this long, or of one or two cells, is bridged. 0 bridges none."""
    max_unseen_m: Number = Field(2000, ge=0, le=20_000)
    """How far past the end of the DEM a road can be and still make a slope `no_dem`."""
    above_drop_m: Number = Field(2, ge=0, le=100)
    """A road behind the crest is `road_above` if it is no more than this below the crest."""
    above_min_m: Number = Field(10, ge=0, le=200)
    """A road is `road_above` within the slope's relief of the crest, but at least this far..."""
    above_max_m: Number = Field(30, ge=0, le=200)
    """...and at most this far."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.above_min_m > self.above_max_m:
            raise ValueError("needs above_min_m <= above_max_m")
        return self


class Segments(Section):
    """How roads are cut for ranking."""

    by: Literal["length", "feature"] = "length"
    """length: between round chainages. feature: the road layer's own features, with their columns."""
    length_m: Number = Field(100, ge=1, le=1e6)
    """Length of a segment."""


class Ranking(Section):
    """What makes one slope or segment more urgent than another."""

    by: Literal["pll"] = "pll"
    """Slopes rank by class and then by this; segments by this per km."""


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
