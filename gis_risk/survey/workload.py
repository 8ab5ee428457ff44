"""Judge from the inputs alone whether a run is within its limits, before any slow work."""

import numpy as np

from gis_risk import limits
from gis_risk.core import tolls
from gis_risk.core.encounter import Meeting
from gis_risk.core.laws import laws_of
from gis_risk.core.traffic import scaled_traffic
from gis_risk.errors import InputError
from gis_risk.network.segments import spans_by_length
from gis_risk.settings import Settings
from gis_risk.survey.tables import Inputs, Network
from gis_risk.terrain.scars import Polygons

_USUAL_VOLUME_M3 = 100.0  # Any would do, since it only decides which death tolls are possible.


def check_roads(inputs: Network, settings: Settings) -> None:
    pieces, roads = inputs.routes.pieces, inputs.roads
    length_km = pieces.length_m.sum() / 1000
    if length_km > limits.MAX_ROAD_KM:
        raise InputError(
            f"{inputs.records['roads.name']}: the roads are {length_km:,.0f} km long, and the limit is "
            f"{limits.MAX_ROAD_KM:,} km. Check the CRS, or assess one region at a time."
        )
    if settings.segments.by == "length":
        spans_by_length(inputs.routes, roads.assess.to_numpy()[pieces.road], settings.segments.length_m)
    streams = inputs.stretches.loc[
        roads.assess.to_numpy()[inputs.stretches.road], ["aadt", "speed_kmh"]
    ].drop_duplicates()
    traffic = scaled_traffic(settings.traffic, streams.aadt.to_numpy(), streams.speed_kmh.to_numpy())
    # Traffic whose curves would be refused under the narrowest slide can be refused before any is measured.
    laws = laws_of(settings)
    narrowest = Meeting(np.zeros(1), np.zeros(1), traffic.speed_kmh[:, :, None], traffic.length_m)
    zone_m = laws.encounter.hit_zone_m(narrowest) + laws.encounter.collision_zone_m(narrowest)
    of_slide = laws.vulnerability.of_events(np.array([_USUAL_VOLUME_M3]))
    p_death = np.append(of_slide.vulnerability_hit, of_slide.vulnerability_collide)
    n_tolls = 1 if settings.consequence.persons == "poisson" else len(tolls.possible_tolls(traffic, p_death))
    tolls.check_work(traffic.vehicles_per_m * zone_m, traffic, n_tolls)


def is_too_large(polygons: Polygons) -> np.ndarray:
    vertices = np.diff(polygons.first_edge)
    return (
        (np.isnan(polygons.area_m2) & (vertices > 0))  # Its middle is off the Earth.
        | (polygons.area_m2 > limits.MAX_SLOPE_KM2 * 1e6)
        | (_across_m(polygons) > limits.MAX_SLOPE_ACROSS_KM * 1000)
        | (vertices > limits.MAX_SLOPE_VERTICES)
    )


def check_paths(rows: np.ndarray, polygons: Polygons, inputs: Inputs, settings: Settings) -> None:
    """Refuse to trace these slopes if they would make too many scars or paths."""
    scar, whole, across_m = settings.scar, polygons.whole[rows], _across_m(polygons)[rows]
    # An estimate: slides tile a broad polygon, and stand in a row along a thin one.
    tiled = polygons.area_m2[rows] / (scar.max_width_m * scar.max_length_m)
    scars = np.where(whole, 1, np.ceil(np.fmax(tiled, across_m / max(scar.max_width_m, scar.max_length_m))))
    width_m = np.where(whole, across_m, np.fmin(across_m, scar.max_width_m))
    paths = scars * np.fmax(3, width_m / settings.paths.strip_width_m)
    for number, limit, what in (
        (scars.sum(), limits.MAX_SCARS, "scars"),
        (paths.sum(), limits.MAX_PATHS, "debris paths"),
        (paths.max(initial=0), limits.MAX_PATHS_A_SLOPE, "debris paths on one slope"),
    ):
        if number > limit:
            raise InputError(
                f"{inputs.records['slopes.name']}: scar.max_width_m = {scar.max_width_m:g}, scar.max_length_m = "
                f"{scar.max_length_m:g} and paths.strip_width_m = {settings.paths.strip_width_m:g} would make about "
                f"{number:,.0f} {what}, and the limit is {limit:,}. Raise those settings, or assess less at a time."
            )


def _across_m(polygons: Polygons) -> np.ndarray:
    """Twice the distance from each polygon's middle to its farthest vertex."""
    farthest_m2 = np.zeros(len(polygons.area_m2))
    owner = np.repeat(np.arange(len(farthest_m2)), np.diff(polygons.first_edge))
    np.fmax.at(farthest_m2, owner, polygons.edges[:, 0] ** 2 + polygons.edges[:, 1] ** 2)
    return 2 * np.sqrt(farthest_m2)
