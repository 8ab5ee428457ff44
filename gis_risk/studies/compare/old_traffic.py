"""Put one result's traffic on another's roads."""

from dataclasses import replace

import numpy as np

from gis_risk.core.traffic import joined
from gis_risk.model.streams import streams_of
from gis_risk.model.tables import Model
from gis_risk.settings import Settings
from gis_risk.studies.compare.pairing import same_places
from gis_risk.survey.tables import Survey


def with_old_traffic(model: Model, old: Survey, settings: Settings) -> Model:
    """A road that the old survey lacks keeps its own traffic."""
    stretches, traffic = streams_of(old, settings)
    hits = model.hits
    old_at_m = same_places(hits.at_m.to_numpy(), model.survey, old)
    old_stream = stretches.stream.to_numpy()[old.stretch_at(np.nan_to_num(old_at_m))]
    is_new_road = np.isnan(old_at_m)
    own_stream = len(traffic.flow_vph) + hits.stream  # The model's own streams are put after the old ones.
    stream = np.where(is_new_road, own_stream, old_stream)
    if is_new_road.any():
        traffic = joined([traffic, model.traffic])
    return replace(model, hits=hits.assign(stream=stream), traffic=traffic)
