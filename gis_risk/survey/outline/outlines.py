"""Every slope gets a polygon: the user's own, one for a row of a register, or one found in the DEM."""

from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path

import geopandas as gpd
import pandas as pd

from gis_risk.errors import InputError
from gis_risk.io.inputs.register import TABLES, read_register
from gis_risk.io.vector.layers import Layer, Source, read_layer
from gis_risk.settings import Settings
from gis_risk.survey.outline.finding import find_slopes
from gis_risk.survey.outline.register import lacks_outlines, with_outlines
from gis_risk.survey.roads.roadside import Roadside
from gis_risk.survey.tables import Progress


def read_slopes(source: Source, layer_name: str | None, roads: Layer, settings: Settings) -> Layer:
    """Polygons, points, lines, or a table with no geometry."""
    if isinstance(source, pd.DataFrame) and not isinstance(source, gpd.GeoDataFrame):
        return read_register(source, settings)
    if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() in TABLES:
        return read_register(Path(source), settings)
    layer = read_layer(source, "slopes", layer_name, settings)
    if layer.features.geometry.equals(roads.features.geometry):
        raise InputError(
            f"{layer.name}: these lines are the roads themselves. Give polygons or a register of slopes, or use "
            "--find-slopes."
        )
    return layer


def outlined(
    layer: Layer | None, roadside: Callable[[], Roadside], settings: Settings, executor: Executor, progress: Progress
) -> Layer:
    if layer is None:
        progress("Finding slopes", 0.05)
        return find_slopes(roadside(), settings, executor)
    return with_outlines(layer, roadside(), settings) if lacks_outlines(layer) else layer
