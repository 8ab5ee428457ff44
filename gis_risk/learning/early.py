"""Mistakes in a record or its settings that show before any slope is measured, which may take many minutes."""

import pandas as pd

from gis_risk.errors import InputError, suggestion
from gis_risk.io.cells.values import Cells
from gis_risk.io.vector.layers import Layer
from gis_risk.learning.record import Record, checked_warnings, far_from_roads
from gis_risk.learning.traits import column_cells
from gis_risk.settings import Settings
from gis_risk.settings.model import built_in_kinds, name_of
from gis_risk.survey.tables import Network

_MARGIN_M = 5000.0  # An incident on a given slope counts, but no slope is this far outside the roads' extent.


def check_before_survey(record: Record, network: Network, slopes: Layer | None, settings: Settings) -> None:
    """`slopes` is None if they are still to be found."""
    slope_columns = pd.DataFrame() if slopes is None else slopes.features
    for name in settings.incidents.columns:
        column_cells(name, slope_columns, network.road_layer)

    known = set(built_in_kinds(settings))
    if slopes is not None:
        known |= set(Cells(slopes.features, slopes.name, settings.columns, []).text("kind").dropna().map(name_of))
    if unknown := set(map(name_of, settings.incidents.kinds.values())) - known:
        raise InputError(f"incidents.kinds: no slope is of the kind {min(unknown)}. {suggestion(min(unknown), known)}")

    roads_xy = network.routes.vertices_in(record.plane, network.crs)
    xy = record.used[["x", "y"]].to_numpy()
    is_outside = (xy < roads_xy.min(axis=0) - _MARGIN_M) | (xy > roads_xy.max(axis=0) + _MARGIN_M)
    checked_warnings(record.without(record.used.index[is_outside.any(axis=1)], far_from_roads(record)))
