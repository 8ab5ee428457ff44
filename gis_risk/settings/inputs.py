"""The tables that say how to read the user's files."""

from typing import Any, Literal

from pydantic import Field, field_validator

from gis_risk.settings.base import Number, Section

_MOTOR_ROADS = "motorway trunk primary secondary tertiary unclassified residential living_street service road busway"


class Input(Section):
    """What a file may not say about itself."""

    encoding: str | None = None
    """Code page of a shapefile or CSV that states none and is not UTF-8, such as "big5"."""
    decimal_mark: Literal[".", ","] | None = None
    """For numbers typed as text, where 1,200 could be either. Else each column's other cells decide."""
    chainage_unit: Literal["m", "km", "mi", "ft"] | None = None
    """Unit of chainages that are bare numbers, and of M values. Else from the column's name, as in from_km, else m."""
    day_first: bool | None = None
    """For dates of overrides and inspections, where 04/05/2026 could be either. Else the table's other dates decide."""
    sheet: str | None = None
    """The sheet to read, in a workbook where several have the right columns."""

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        try:
            "".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"{name} is no known encoding; try big5, gbk, shift_jis or cp1252") from None
        return name


class DemOptions(Section):
    """How to read the DEM."""

    crs: str | None = None
    """The CRS, in place of a missing or wrong one, such as "EPSG:2326"."""
    z_unit: Literal["m", "dm", "cm", "mm", "ft", "us-ft"] | None = None
    """Unit of the heights. Else from the file; required if that is unclear, or the grid is in feet and it is silent."""
    is_heights: bool = False
    """Take a raster as heights although it is 8-bit, has a palette, or is named as a hillshade or other by-product."""


class Roads(Section):
    """How to read the roads."""

    crs: str | None = None
    """The CRS, in place of a missing or wrong one, such as "EPSG:2326"."""
    lane_width_m: Number = Field(3.5, ge=1, le=10)
    """Width of a lane."""
    default_width_m: Number = Field(7.0, ge=1, le=200)
    """Width of a road of no known class, when neither a column nor the DEM gives one."""
    snap_m: Number = Field(1.0, ge=0.001, le=50)
    """Ends this close together are joined, and a line this close to another throughout is drawn twice."""
    osm_highways: tuple[str, ...] = tuple(_MOTOR_ROADS.split())
    """The values of OpenStreetMap's `highway` that are roads, with their links. Add "track" for forest roads."""
    assess_routes: tuple[str, ...] = ()
    """Rank only these routes, such as ["A1", "A2"]. The other roads still carry detours. Empty for all."""
    assess_classes: tuple[str, ...] = ()
    """Rank only roads of these classes, with their links. With `assess_routes` too, a road must meet both."""

    @field_validator("assess_routes", "assess_classes", mode="before")
    @classmethod
    def _as_names(cls, given: Any) -> Any:
        """One name needs no list, and a route or class that is a number needs no quotes."""
        names = given if isinstance(given, list | tuple | set) else [given]
        names = [str(name) if type(name) is int else name for name in names]
        if any(isinstance(name, str) and not name.strip() for name in names):
            raise ValueError("has an empty name; give [] to rank every road")
        return names


class Slopes(Section):
    """How to read the slopes."""

    crs: str | None = None
    """The CRS, in place of a missing or wrong one."""


class PostOptions(Section):
    """How to read the kilometre posts."""

    crs: str | None = None
    """The CRS, in place of a missing or wrong one. A table's x and y are else in that of the roads."""
    route: str | None = None
    """Your column for the route. Also read from `ref`."""
    chainage: str | None = None
    """Your column for the chainage. Also read from `chainage_km`, `km`, `pk` and the like."""


class CountColumns(Section):
    """Your own column for each name, in the table of traffic counts."""

    road_id: str | None = None
    """The road feature's id."""
    route: str | None = None
    """The route, for rows with no road id."""
    start_m: str | None = None
    """The chainage where the count starts. Also read from `from`."""
    end_m: str | None = None
    """The chainage where it ends. Also read from `to`."""
    aadt: str | None = None
    """Vehicles a day, both directions."""
    speed_kmh: str | None = None
    """Speed in the fastest period."""


class Columns(Section):
    """Your own column for each name. A column that already has the name, in any letter case, needs no entry."""

    road_id: str | None = None
    """Roads: the feature's id. Else its row number, from 1."""
    route: str | None = None
    """Roads: the route that chainage runs along. Also read from `ref`."""
    start_m: str | None = None
    """Roads: chainage of the feature's first vertex. Also read from `from_m`, `start_km`, `from_mi` and the like."""
    end_m: str | None = None
    """Roads: chainage of its last vertex, which may differ from the drawn length."""
    width_m: str | None = None
    """Roads: width of the carriageway. Also read from `width`."""
    lanes: str | None = None
    """Roads: number of lanes, for the width where that is missing."""
    aadt: str | None = None
    """Roads: vehicles a day on this feature, both directions. Scales the periods' flows."""
    speed_kmh: str | None = None
    """Roads: speed in the fastest period. Scales the periods' speeds. Also read from `maxspeed`."""
    queue_hours: str | None = None
    """Roads: hours a day that traffic stands here."""
    road_class: str | None = None
    """Roads: the class, for a default width. Also read from `highway`."""
    tunnel: str | None = None
    """Roads: yes for a tunnel, which debris doesn't hit."""
    bridge: str | None = None
    """Roads: yes for a bridge, which debris passes under."""
    oneway: str | None = None
    """Roads: yes, or -1 for against the way that it is drawn."""
    assess: str | None = None
    """Roads: false leaves the road out of the ranking, so that it only carries detours."""
    detour_min: str | None = None
    """Roads: the extra minutes when it is closed, in place of the computed detour."""
    capacity_vph: str | None = None
    """Roads: vehicles an hour that it can carry in each direction, for a run with trips."""
    opened_year: str | None = None
    """Roads: the year in which it opened. It can have no incidents before that."""
    slope_id: str | None = None
    """Slopes: the polygon's id. Else its row number, from 1."""
    kind: str | None = None
    """Slopes: the kind of slope."""
    register_route: str | None = None
    """A table of slopes: the route. Also read from `route`."""
    register_from: str | None = None
    """A table of slopes: the chainage where the slope starts, or is. Also read from `from`, `from_km` or `chainage`."""
    register_to: str | None = None
    """A table of slopes: the chainage where it ends. Also read from `to` or `to_km`."""
    side: str | None = None
    """Slopes with no outline: left or right, looking up the chainage; or N, E, S or W. Else the uphill side."""
    barrier_kj: str | None = None
    """Slopes: the energy in kJ that a rockfall fence at the road's edge can stop."""
    f_failure: str | None = None
    """Slopes: failures a year of the whole polygon."""
    catchment_km2: str | None = None
    """Slopes: the catchment above it, for volume.model cheng; makes the polygon one slide."""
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
