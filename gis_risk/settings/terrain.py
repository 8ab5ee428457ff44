"""The tables that say how slopes are measured."""

from typing import Self

from pydantic import Field, model_validator

from gis_risk.settings.base import Number, Section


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
    """A path ends when the chance of getting further is under this; by the limit of volume, under a tenth of it."""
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


class Finding(Section):
    """How slopes are found when none are given."""

    min_angle_deg: Number = Field(25, ge=5, le=80)
    """Ground at least this steep is a slope..."""
    min_height_m: Number = Field(5, ge=1, le=500)
    """...if it is at least this high..."""
    max_distance_m: Number = Field(400, ge=20, le=5000)
    """...and this near a road."""
    unit_m: Number = Field(100, ge=20, le=2000)
    """A slope is cut into units about this wide, and up to twice this long."""
    fine_cell_m: Number = Field(5, ge=0, le=100)
    """A DEM with cells up to this size shows the cuts. On a coarser one they are inferred."""
    cut_angle_deg: Number = Field(60, ge=30, le=85)
    """The steepness of an inferred cut."""
    min_cut_height_m: Number = Field(2, ge=0.5, le=100)
    """A lower cut is not inferred, and a lower bank is no slope for a row of a register. Nor is it a found fill."""
    rock_angle_deg: Number = Field(55, ge=30, le=90)
    """On the records basis, a steeper face is rock. The limit is 4° less each time that the cells double from 4 m."""
    min_catchment_km2: Number = Field(0.03, ge=0.01, le=100)
    """On the records basis, no debris flow is sought in a smaller catchment."""


class Register(Section):
    """How points, lines and table rows are given the ground above their road."""

    max_offset_m: Number = Field(200, ge=1, le=5000)
    """A point or line belongs to the nearest road, if that is within this distance."""
    point_length_m: Number = Field(40, ge=2, le=1000)
    """The length of road that a point, or a single chainage, stands for."""
    max_reach_m: Number = Field(100, ge=10, le=1000)
    """How far from the road's edge the ground is followed up."""
