"""Settle each slope's kind and process. On the records basis, its shape and place suggest a kind where it needs one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.cautions import Code, caution
from gis_risk.core.ground_kinds import rock_gradient, suggested_kind
from gis_risk.errors import count, listing
from gis_risk.notes import Note, Notes
from gis_risk.settings.model import basis_of, built_in_name, name_of, process_missed, stays_a_slide
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.groups import processes_of
from gis_risk.survey.tables import Inputs, as_arrays

_POINTS_ROUND = 12
_ROAD_WITHIN_M = 200.0
_LEVEL_M = 2.0  # Ground within this height of a road is neither above nor below it.


def with_kinds(inputs: Inputs, work: Fieldwork) -> Inputs:
    if basis_of(work.settings) == "records":
        inputs = _with_suggested_kinds(inputs, work)
    slopes = inputs.slopes.assign(process=processes_of(inputs.slopes, work.settings))
    notes = Notes()
    notes.extend(as_arrays(inputs.notes))
    notes.add(((slopes.barrier_kj > 0) & (slopes.process != "rockfall")).to_numpy(), Note.BARRIER_UNUSED)
    cautions = list(inputs.cautions)
    kind = slopes["kind"].map(name_of)
    for name in kind.unique():
        if process := process_missed(work.settings, name):
            notes.add((kind == name).to_numpy(), Note.PROCESS_NOT_MODELLED, process.replace("_", " "))
            file = inputs.records["slopes.name"]
            cautions.append(caution(Code.PROCESS_NOT_MODELLED, file=file, kind=name, process=process))
    return replace(inputs, slopes=slopes, notes=pd.DataFrame(notes.table()), cautions=cautions)


def _with_suggested_kinds(inputs: Inputs, work: Fieldwork) -> Inputs:
    kind = inputs.slopes["kind"].map(name_of)
    shapes = inputs.slope_layer.geometry.to_numpy()
    is_built_in = kind.isin([name for name in kind.unique() if built_in_name(work.settings, name)])
    rows = np.flatnonzero(~is_built_in.to_numpy() & (shapely.area(shapes) > 0))
    if not len(rows):
        return inputs
    is_set_to_slide = kind.isin([name for name in kind.unique() if stays_a_slide(work.settings, name)])
    must_slide = is_set_to_slide | inputs.slopes.f_failure.notna()
    suggested = pd.Series(_suggested(shapes[rows], must_slide.to_numpy()[rows], inputs, work), rows)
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


def _suggested(shapes: np.ndarray, must_slide: np.ndarray, inputs: Inputs, work: Fieldwork) -> np.ndarray:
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
    is_rock = gradient >= rock_gradient(roadside.resolution_m(xy[:, 0]), work.settings.finding)

    over_road_m = z - roadside.heights(roadside.centre(near.at_m.to_numpy())).reshape(z.shape)
    is_below = (np.fmax.reduce(over_road_m, axis=1) < _LEVEL_M) & (np.fmin.reduce(over_road_m, axis=1) < -_LEVEL_M)
    toe_m, crest_m = from_edge_m.min(axis=1), from_edge_m.max(axis=1)
    return suggested_kind(toe_m, crest_m, gradient, is_rock & ~must_slide, is_below & ~must_slide)
