"""On the records basis, a slope whose kind is missing or not built in takes one from its shape and place."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.cautions import Code, caution
from gis_risk.core.ground_kinds import suggested_kind
from gis_risk.errors import count, listing
from gis_risk.notes import Note, Notes
from gis_risk.settings.model import basis_of, built_in_kinds, name_of
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.tables import Inputs, as_arrays

_POINTS_ROUND = 12
_ROAD_WITHIN_M = 200.0


def with_suggested_kinds(inputs: Inputs, work: Fieldwork) -> Inputs:
    if basis_of(work.settings) != "records":
        return inputs
    kind = inputs.slopes["kind"].map(name_of)
    shapes = inputs.slope_layer.geometry.to_numpy()
    rows = np.flatnonzero(~kind.isin(built_in_kinds(work.settings)).to_numpy() & (shapely.area(shapes) > 0))
    if not len(rows):
        return inputs
    suggested = pd.Series(_suggested(shapes[rows], inputs, work), rows)
    suggested[inputs.slopes.inferred_height_m.notna().to_numpy()[rows]] = "cut"
    of_none, of_others = suggested[kind[rows] == ""], suggested[kind[rows] != ""]

    notes = Notes()
    notes.extend(as_arrays(inputs.notes))
    notes.add(of_none.index.to_numpy(), Note.KIND_SUGGESTED, of_none)
    notes.add(of_others.index.to_numpy(), Note.KIND_LIKE, of_others)
    slopes = inputs.slopes.astype({"kind": object})
    slopes.loc[of_none.index, "kind"] = of_none
    slopes.loc[of_others.index, "like"] = of_others
    kinds = listing(f"{n:,} {name}" for name, n in suggested.value_counts().items())
    said = caution(
        Code.KINDS_SUGGESTED, file=inputs.records["slopes.name"], slopes=count(len(rows), "slope"), kinds=kinds
    )
    return replace(inputs, slopes=slopes, notes=pd.DataFrame(notes.table()), cautions=[*inputs.cautions, said])


def _suggested(shapes: np.ndarray, inputs: Inputs, work: Fieldwork) -> np.ndarray:
    """From points round each outline: how far they are from a road's edge, and the plane that fits their heights."""
    roadside = work.roadside
    edges = shapely.boundary(ground.reproject_shapes(shapes, inputs.crs, roadside.plane))
    points = shapely.line_interpolate_point(edges[:, None], np.arange(_POINTS_ROUND) / _POINTS_ROUND, normalized=True)
    xy = shapely.bounds(points)[..., :2]
    is_placed = np.isfinite(xy).all(axis=(1, 2))
    xy[~is_placed] = 0

    near = roadside.nearest(xy.reshape(-1, 2), _ROAD_WITHIN_M)
    from_edge_m = near.left_m.abs() - roadside.half_width_m(near.at_m.fillna(0).to_numpy())
    from_edge_m = from_edge_m.fillna(_ROAD_WITHIN_M).to_numpy().reshape(len(xy), -1)

    z = roadside.heights(xy)
    is_known = np.isfinite(z) & is_placed[:, None]
    terms = np.dstack([xy - xy.mean(axis=1, keepdims=True), np.ones(z.shape)]) * is_known[..., None]
    plane = np.linalg.pinv(terms) @ np.where(is_known, z, 0)[..., None]
    gradient = np.hypot(plane[:, 0, 0], plane[:, 1, 0])
    return suggested_kind(from_edge_m.min(axis=1), from_edge_m.max(axis=1), gradient)
