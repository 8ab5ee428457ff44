"""The lanes of each road. The model needs them too, and so this loads nothing that reads a DEM."""

import numpy as np
import pandas as pd

from gis_risk.core.losses import lane_count
from gis_risk.settings import Settings
from gis_risk.settings.subsets import per_row
from gis_risk.survey.groups import by_road_class


def lane_counts(roads: pd.DataFrame, settings: Settings) -> np.ndarray:
    return lane_count(roads.lanes.to_numpy(), roads.width_m.to_numpy(), lane_widths_m(roads, settings))


def lane_widths_m(roads: pd.DataFrame, settings: Settings) -> np.ndarray:
    return per_row(by_road_class(roads, settings), lambda of_class: of_class.roads.lane_width_m)
