"""Put one result's traffic on another's roads."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from gis_risk import ground
from gis_risk.core.traffic import joined
from gis_risk.model.streams import streams_of
from gis_risk.model.tables import Model
from gis_risk.previous.lineage import plane_of
from gis_risk.settings import Settings
from gis_risk.studies.compare.pairing import SAME_ROAD_M
from gis_risk.survey.tables import Survey

_STEP_M = 5.0


def with_old_traffic(model: Model, old: Survey, settings: Settings) -> Model:
    """A road that the old survey lacks keeps its own traffic."""
    stretches, traffic = streams_of(old, settings)
    hits = model.hits
    old_at_m = _same_places(hits.at_m.to_numpy(), model.survey, old)
    old_stream = stretches.stream.to_numpy()[old.stretch_at(np.nan_to_num(old_at_m))]
    is_new_road = np.isnan(old_at_m)
    own_stream = len(traffic.flow_vph) + hits.stream  # The model's own streams are put after the old ones.
    stream = np.where(is_new_road, own_stream, old_stream)
    if is_new_road.any():
        traffic = joined([traffic, model.traffic])
    return replace(model, hits=hits.assign(stream=stream), traffic=traffic)


def _same_places(at_m: np.ndarray, new: Survey, old: Survey) -> np.ndarray:
    """Places on the new survey's axis, on the old one's. NaN where it has no road."""
    shape = ["at_m", "x", "y"]
    if new.routes.vertices[shape].equals(old.routes.vertices[shape]):
        return at_m
    plane = plane_of(new)
    _, stations_m = old.routes.stations(np.ceil(old.routes.pieces.length_m.to_numpy() / _STEP_M).astype(int))
    stations = ground.reproject(old.routes.xy_at(stations_m), old.crs, plane)
    is_placed = np.isfinite(stations).all(axis=1)
    places_m, place = np.unique(at_m, return_inverse=True)
    xy = ground.reproject(new.routes.xy_at(places_m), new.crs, plane)
    _, nearest = KDTree(stations[is_placed]).query(xy, distance_upper_bound=SAME_ROAD_M)
    found_m = np.append(stations_m[is_placed], np.nan)[nearest]  # With none near, the tree points past the last.
    return found_m[place]
