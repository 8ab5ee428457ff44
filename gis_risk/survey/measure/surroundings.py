"""Measure the ground and the roads around each slope. The scales are fixed, so the DEM's cell size matters little."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from gis_risk import ground
from gis_risk.cautions import Code, from_reader
from gis_risk.core.surroundings import BENDS_OVER_M, NEAR_M, SHARED_WITHIN_M, WIDE_M
from gis_risk.io.inputs.slopes import INFERRED_OUTLINES
from gis_risk.io.inputs.susceptibility import read_susceptibility
from gis_risk.settings.model import basis_of
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.roads.roadside import Roadside
from gis_risk.survey.tables import Survey

_DIRECTIONS = 12
_LEAST_KNOWN_SHARE = 0.75  # Of a circle. With less of it on the DEM, its relief would come out too low.
_BY_THE_ROAD_M = 60.0  # The road's bends tell nothing of a slope whose middle is further off.
_CHORD_M = 25.0  # Bends are those between chords this long, so that the detail of the drawing matters little.
_STATION_M = 10.0


def with_surroundings(survey: Survey, work: Fieldwork) -> Survey:
    measures: dict[str, np.ndarray] = {}
    if basis_of(work.settings) == "records" and len(survey.slopes):
        measures = _measures(survey, work.roadside)
    if (path := work.settings.hazard.susceptibility) is not None:
        raster = read_susceptibility(path, survey.slope_layer.geometry)
        measures["susceptibility"] = raster.values
        records = {"susceptibility.name": path, "susceptibility.fingerprint": raster.fingerprint}
        cautions = survey.cautions + from_reader(Code.SUSCEPTIBILITY_FILE, raster.warnings)
        survey = replace(survey, records=survey.records | records, cautions=cautions)
    return replace(survey, slopes=survey.slopes.assign(**measures))


def _measures(survey: Survey, roadside: Roadside) -> dict[str, np.ndarray]:
    """NaN where one can't be taken."""
    middles = ground.reproject_shapes(
        shapely.centroid(survey.slope_layer.geometry.to_numpy()), survey.crs, roadside.plane
    )
    xy = shapely.bounds(middles)[:, :2]
    table = pd.DataFrame(np.nan, range(len(xy)), ["near_relief_m", "wide_relief_m", "bends_deg", "hillside_share"])
    placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
    table.loc[placed, ["near_relief_m", "wide_relief_m"]] = relief_m(xy[placed], (NEAR_M, WIDE_M), roadside)

    at_m = roadside.nearest(xy[placed], _BY_THE_ROAD_M).at_m.set_axis(placed).dropna()
    table.loc[at_m.index, "bends_deg"] = _bends_deg(at_m.to_numpy(), roadside)
    # A cut that was seen or surveyed is there, however many roads are near it.
    at_m = at_m[survey.slopes.outline.isin(INFERRED_OUTLINES).to_numpy()[at_m.index]]
    table.loc[at_m.index, "hillside_share"] = _hillside_share(at_m.to_numpy(), roadside)
    return {name: values.to_numpy() for name, values in table.items()}


def relief_m(xy: np.ndarray, radii_m: tuple[float, ...], roadside: Roadside) -> np.ndarray:
    """[point, radius]: from the lowest to the highest of the point and a circle round it."""
    turn = np.arange(_DIRECTIONS) * 2 * np.pi / _DIRECTIONS
    spokes = np.vstack([(0, 0), np.column_stack([np.cos(turn), np.sin(turn)])])
    z = roadside.heights(xy[:, None, None] + np.array(radii_m)[:, None, None] * spokes)
    is_known = np.isfinite(z).mean(axis=2) >= _LEAST_KNOWN_SHARE
    return np.where(is_known, np.fmax.reduce(z, axis=2) - np.fmin.reduce(z, axis=2), np.nan)


def _bends_deg(at_m: np.ndarray, roadside: Roadside) -> np.ndarray:
    """How far the road turns in 100 m, to the left or the right. NaN if it is too short to tell."""
    steps_m = np.arange(-BENDS_OVER_M, BENDS_OVER_M + 1, _CHORD_M)
    chords = np.diff(roadside.centre(roadside.along(at_m[:, None], steps_m)), axis=1)
    heading = chords[..., 0] + 1j * chords[..., 1]
    is_on_road = np.abs(heading) > _CHORD_M / 8  # Past the end of the road a chord has no length.
    is_corner = is_on_road[:, 1:] & is_on_road[:, :-1]
    turn_deg = np.abs(np.angle(heading[:, 1:] / np.where(is_corner, heading[:, :-1], 1), deg=True))
    length_m = np.where(is_corner.any(axis=1), is_corner.sum(axis=1) * _CHORD_M, np.nan)
    return 100 * np.where(is_corner, turn_deg, 0).sum(axis=1) / length_m


def _hillside_share(at_m: np.ndarray, roadside: Roadside) -> np.ndarray:
    """1 for a road by itself, and a half for each of two side by side. A road counts for less the further off it is."""
    if not len(at_m):
        return np.zeros(0)
    routes = roadside.network.routes
    length_m = routes.pieces.length_m.to_numpy()
    n_stations = np.ceil(length_m / _STATION_M).astype(int) * roadside.is_exposed
    piece, station_m = routes.stations(n_stations)
    stations = KDTree(roadside.centre(station_m))
    pairs = KDTree(roadside.centre(at_m)).sparse_distance_matrix(stations, SHARED_WITHIN_M, output_type="ndarray")
    stands_for_m = (length_m[piece] / n_stations[piece])[pairs["j"]]
    nearness = 1 - (pairs["v"] / SHARED_WITHIN_M) ** 2
    road_m = np.bincount(pairs["i"], stands_for_m * nearness, len(at_m))
    one_straight_road_m = 4 / 3 * SHARED_WITHIN_M
    return one_straight_road_m / np.maximum(road_m, one_straight_road_m)
