"""A survey's crossings, with the rest of what a process needs to know of each."""

import numpy as np
import pandas as pd

from gis_risk.settings import Settings
from gis_risk.survey.roads.lanes import lane_counts
from gis_risk.survey.tables import Survey


def with_sections(crossings: pd.DataFrame, survey: Survey, settings: Settings) -> pd.DataFrame:
    """They gain their `slope`, and every field of `Sections`."""
    slope, road, roads = survey.scars.slope.to_numpy()[crossings.scar], crossings.road.to_numpy(), survey.roads
    return crossings.assign(
        slope=slope,
        road_width_m=roads.width_m.to_numpy()[road],
        lanes=lane_counts(roads, settings).astype(np.float32)[road],
        is_bridge=roads.bridge.to_numpy(bool)[road],
        barrier_kj=survey.slopes.barrier_kj.fillna(0).to_numpy()[slope],
    )
