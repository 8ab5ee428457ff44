"""What a measurer is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk.cautions import Caution
from gis_risk.notes import Notes
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.tables import Inputs
from gis_risk.terrain.scars import Polygons


class Placed(NamedTuple):
    """All the slopes and roads, on the DEM's grid."""

    inputs: Inputs
    polygons: Polygons
    is_on_dem: np.ndarray  # [slope]: some of it is.
    edges: pd.DataFrame  # As `placing.road_edges` gives them.


class RoadsSeen(NamedTuple):
    """What the DEM shows of the roads themselves."""

    coverage: pd.DataFrame
    hillshade: pd.DataFrame | None
    cautions: list[Caution]


@dataclass(frozen=True)
class Measures:
    """One measurer's part of a survey's tables. Its scars and impacts count from 0."""

    slopes: pd.DataFrame  # Indexed by slope: `status`, and any other measures of the schema's slopes.
    notes: Notes
    scars: pd.DataFrame  # With no `process` yet.
    crossings: pd.DataFrame
    drawings: pd.DataFrame
    buried: pd.DataFrame | None = None
    # Decoding the DEM is slow, so the measurer that reads it along every road also reports on the roads.
    roads_seen: RoadsSeen | None = None


class Measurer(NamedTuple):
    claims: Callable[[pd.DataFrame], np.ndarray]  # Which slopes it can measure.
    measure: Callable[[Fieldwork, Placed, np.ndarray], Measures | None]  # Given their rows. None if it has no work.
    # The `kind`, `outline` and `geometry` of its slopes, if none are given; `runs_on` where its search stopped short.
    find: Callable[[Fieldwork], pd.DataFrame] = lambda work: pd.DataFrame()
