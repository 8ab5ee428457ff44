"""The traffic of each stretch of road. Stretches with the same traffic share a *stream*."""

import numpy as np
import pandas as pd

from gis_risk.core.traffic import Traffic, joined, scaled_traffic, with_queues
from gis_risk.model.assumed import flag
from gis_risk.settings.model import Settings, left_at_default
from gis_risk.survey.groups import by_road_class
from gis_risk.survey.tables import Survey


def streams_of(survey: Survey, settings: Settings) -> tuple[pd.DataFrame, Traffic]:
    """The stretches with their `stream` and `assumed`, and the streams' traffic."""
    stretches = survey.stretches
    roads = survey.roads.iloc[stretches.road]
    stream, assumed = np.zeros((2, len(stretches)), int)
    for mask, as_given in by_road_class(roads, settings, built_in=False):
        assumed[mask] = _assumed(stretches.aadt.to_numpy()[mask], roads[mask], as_given)

    patterns: list[Traffic] = []
    queue_hours: list[float] = []
    jam_density_vpkm: list[float] = []
    for mask, of_class in by_road_class(roads, settings):
        values = stretches.loc[mask, ["aadt", "speed_kmh", "flow_share"]]
        values["queue_hours"] = roads.queue_hours[mask].fillna(of_class.traffic.queue_hours).to_numpy()
        number = values.groupby(list(values), dropna=False, sort=False).ngroup()
        stream[mask] = number + len(queue_hours)

        aadt, speed_kmh, flow_share, hours = values[~number.duplicated()].to_numpy().T
        patterns.append(scaled_traffic(of_class.traffic, aadt, speed_kmh, flow_share))
        queue_hours.extend(hours)
        jam_density_vpkm.extend([of_class.traffic.jam_density_vpkm] * len(hours))
    traffic = with_queues(joined(patterns), np.array(queue_hours), np.array(jam_density_vpkm, float))
    return stretches.assign(stream=stream, assumed=assumed), traffic


def _assumed(aadt: np.ndarray, roads: pd.DataFrame, settings: Settings) -> np.ndarray:
    is_default = left_at_default(settings)
    has_users_default = "default_width_m" in settings.roads.model_fields_set
    is_users_width = (roads.width_m == settings.roads.default_width_m) & has_users_default
    return (
        flag("traffic", np.isnan(aadt) & is_default["traffic"])
        | flag("occupancy", is_default["occupancy"])
        | flag("width", (roads.width_source == "default") & ~is_users_width)
    )
