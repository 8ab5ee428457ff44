"""Measure how a slope holds up a road: the verge between them, and the drop below it, every few metres along it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.notes import Note, Notes
from gis_risk.settings.model import basis_of
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.measure.assemble import with_measures
from gis_risk.survey.measure.inferred import beside_roads
from gis_risk.survey.measure.parts import Measures, Placed
from gis_risk.survey.measure.rays import within_shapes_m
from gis_risk.survey.measure.statuses import note_roads
from gis_risk.survey.roads.roadside import Roadside
from gis_risk.survey.tables import Survey

# All our own.
_SCAR_M = 20.0  # Along the road.
_TOP_M = 30.0  # In plan. A failure further down the slope doesn't cut back past its top.
_SECTION_M = 150.0
_LEAST_DROP_M = 1.0
_POINT_SPACING_M, _GAP_M = 5.0, 30.0
_FIRST_FACE = 1000  # So that these faces' numbers differ from those that were traced.
_OF_ROADS_ABOVE = [Note.UNDERMINES.name, Note.UNDER_ROAD_LEFT_OUT.name]


def claims_inferred(slopes: pd.DataFrame) -> np.ndarray:
    return (slopes.inferred_height_m.notna() & (slopes.process == "road_loss")).to_numpy()


def measure_inferred(work: Fieldwork, placed: Placed, rows: np.ndarray) -> Measures | None:
    """A fill that the DEM can't show is a plane face of its `inferred_height_m`."""
    if not len(rows):
        return None
    roadside = work.roadside
    spans = beside_roads(placed, rows, roadside).rename(columns={"toe_m": "near_m", "crest_m": "far_m"})
    sections = _along(spans.reset_index(), roadside)
    road_z = np.nan_to_num(roadside.heights(roadside.centre(sections.at_m.to_numpy())))
    drop_m = placed.inputs.slopes.inferred_height_m.to_numpy()[sections.slope]
    sections = sections.assign(road_z=road_z, near_z=road_z, far_z=road_z - drop_m)
    sections["share"] = 1 / sections.groupby("slope").slope.transform("size")

    measures = _measures(sections, work)
    is_beside = np.isin(rows, sections.slope)
    measures.notes.add(rows[is_beside], Note.INFERRED_FILL)
    measures.notes.add(rows[~is_beside], Note.INFERRED_BESIDE_NO_ROAD)
    return replace(measures, slopes=measures.slopes.reindex(rows).fillna({"status": "no_slope"}))


def with_roads_above(survey: Survey, work: Fieldwork) -> Survey:
    """On the records basis any slope can undermine a road. On the papers basis only a kind that says so can."""
    slopes = survey.slopes
    is_fill, on_records = slopes.process == "road_loss", basis_of(work.settings) == "records"
    is_traced = slopes.status.isin(["ok", "no_road_below", "below_road"]) & slopes.inferred_height_m.isna()
    # The top of a found hillside is a found fill, which stands for it.
    is_stood_for = on_records & is_traced & (slopes.outline == "found") & slopes["kind"].isin(["natural", "outcrop"])
    is_wanted = is_traced & (is_fill | on_records) & (slopes.process != "debris_flow") & ~is_stood_for
    if not (is_wanted | is_stood_for).any():
        return survey

    sections = _seen_sections(survey, np.flatnonzero(is_wanted), work)
    measures = _measures(sections, work)
    is_settled = slopes.index.isin(sections.slope) | is_stood_for
    status = slopes.status.mask(is_settled & (slopes.status == "below_road"), "no_road_below")
    status = status.mask(slopes.index.isin(measures.crossings.slope), "ok")
    holds_nothing = (is_wanted & is_fill & ~is_settled).to_numpy()
    measures.notes.add(holds_nothing, Note.NOT_BELOW_A_ROAD)
    status = status.mask(holds_nothing & (status == "no_road_below"), "no_slope")
    # A DEM blurs a wall, so the face of one is better told by its drop than by its gradient.
    face_m2 = np.fmax(slopes.face_m2, measures.slopes.face_m2.reindex(slopes.index).where(is_fill))

    slopes = slopes.assign(status=status, face_m2=face_m2, road_above=slopes.road_above.mask(is_settled, -1))
    notes = survey.notes[~(survey.notes.code.isin(_OF_ROADS_ABOVE) & is_settled.to_numpy()[survey.notes.slope])]
    return with_measures(replace(survey, slopes=slopes, notes=notes), measures, "road_loss")


def _seen_sections(survey: Survey, rows: np.ndarray, work: Fieldwork) -> pd.DataFrame:
    """Square to the road, wherever one of these slopes lies beside it and below it."""
    roadside, rules = work.roadside, work.settings.paths
    shapes = np.full(len(survey.slopes), None, object)
    shapes[rows] = ground.reproject_shapes(survey.slope_layer.geometry.to_numpy()[rows], survey.crs, roadside.plane)
    within_m = rules.above_max_m + survey.roads.width_m.max() / 2
    sections = _along(_spans(shapes, within_m, roadside), roadside)

    at_m, side = sections.at_m.to_numpy(), sections.side.to_numpy()
    outward = side[:, None] * roadside.leftward(at_m)
    near_m, far_m = within_shapes_m(roadside.centre(at_m), outward, _SECTION_M, shapes, sections.slope.to_numpy())
    sections = sections.assign(near_m=near_m, far_m=far_m).dropna()

    at_m, side = sections.at_m.to_numpy(), sections.side.to_numpy()
    out_m = np.column_stack([np.zeros(len(sections)), sections.near_m, sections.far_m])
    sections[["road_z", "near_z", "far_z"]] = roadside.heights(roadside.point(at_m[:, None], side[:, None] * out_m))
    is_near = sections.near_m - roadside.half_width_m(at_m) <= rules.above_max_m
    is_below = (sections.near_z <= sections.road_z + rules.above_drop_m) & (_drop_m(sections) >= _LEAST_DROP_M)
    sections = sections[is_near & is_below & (sections.far_z < sections.near_z)]

    top_m2 = sections.length_m * np.minimum(sections.far_m - sections.near_m, _TOP_M)
    whole_m2 = np.maximum(
        top_m2.groupby(sections.slope).transform("sum"), survey.slopes.area_m2.to_numpy()[sections.slope]
    )
    return sections.assign(share=top_m2 / whole_m2)


def _spans(shapes: np.ndarray, within_m: float, roadside: Roadside) -> pd.DataFrame:
    """Each stretch of road that is the nearest to part of an outline: `slope`, `side`, `start_m` and `length_m`."""
    xy, slope = shapely.get_coordinates(shapely.segmentize(shapes, _POINT_SPACING_M), return_index=True)
    near = roadside.nearest(xy, within_m).assign(slope=slope).dropna()
    near = near.assign(side=np.where(near.left_m < 0, -1, 1)).sort_values(["slope", "side", "at_m"])
    is_first = arrays.changes(*near[["slope", "side", "line"]].to_numpy().T) | (near.at_m.diff() > _GAP_M)
    spans = near.groupby(np.cumsum(is_first)).agg(
        slope=("slope", "first"), side=("side", "first"), start_m=("at_m", "min"), end_m=("at_m", "max")
    )
    return spans.assign(length_m=spans.pop("end_m") - spans.start_m).query("length_m > 0.5")


def _along(spans: pd.DataFrame, roadside: Roadside) -> pd.DataFrame:
    """A section in the middle of each scar's length of each span. `face` numbers the spans."""
    n_scars = np.ceil(spans.length_m.to_numpy() / _SCAR_M - 0.02).astype(int)
    span, place = arrays.runs(n_scars)
    sections = spans.iloc[span].reset_index(drop=True)
    sections = sections.assign(face=span, face_width_m=sections.length_m, length_m=sections.length_m / n_scars[span])
    return sections.assign(
        at_m=roadside.along(sections.start_m.to_numpy(), (place + 0.5) * sections.length_m.to_numpy())
    )


def _drop_m(sections: pd.DataFrame) -> pd.Series:
    return sections.road_z - sections.far_z


def _measures(sections: pd.DataFrame, work: Fieldwork) -> Measures:
    """Each section is a scar with one crossing, and each face is an impact."""
    roadside, roads = work.roadside, work.network.roads
    sections = sections.reset_index(drop=True)
    at_m, drop_m = sections.at_m.to_numpy(), _drop_m(sections)
    depth_m = np.minimum(np.maximum(sections.far_m - sections.near_m, drop_m), _TOP_M)
    scars = sections.assign(
        face=sections.face + _FIRST_FACE, scar_m2=sections.length_m * depth_m, slide_width_m=sections.length_m
    )
    crossings = sections.assign(
        scar=sections.index,
        road=roadside.road_at(at_m),
        weight=1.0,
        height_m=drop_m,
        l_ch_m=np.maximum(sections.near_m - roadside.half_width_m(at_m), 0),
        min_mobility=0.0,
        is_left=sections.side > 0,
    )
    is_ranked = roads.assess.to_numpy()[crossings.road]
    crossings, buried = crossings[is_ranked], crossings[~is_ranked]
    _, impact = np.unique(crossings.face, return_inverse=True)
    main = arrays.best_of(impact, (crossings.height_m / (1 + crossings.l_ch_m)).to_numpy())
    crossings = crossings.assign(impact=impact, is_main=np.isin(np.arange(len(crossings)), main))

    notes = Notes()
    note_roads(buried, roads, Note.UNDER_ROAD_LEFT_OUT, notes)
    judged = pd.DataFrame({"face_m2": (sections.length_m * drop_m).groupby(sections.slope).sum()})
    judged["status"] = np.where(judged.index.isin(crossings.slope), "ok", "no_road_below")
    return Measures(judged, notes, scars, crossings, _drawings(crossings.iloc[main], roadside), buried)


def _drawings(main: pd.DataFrame, roadside: Roadside) -> pd.DataFrame:
    """Three points for each impact, as the scarp goes: the toe, the top of the slope, and the road's edge."""
    at_m = main.at_m.to_numpy()
    out_m = np.column_stack([main.far_m, main.near_m, np.minimum(roadside.half_width_m(at_m), main.near_m)])
    xy = roadside.point(at_m[:, None], out_m * main.side.to_numpy()[:, None]).reshape(-1, 2)
    x, y = ground.reproject(xy, roadside.plane, roadside.network.crs).T
    z = main[["far_z", "near_z", "road_z"]].to_numpy().ravel()
    return pd.DataFrame({"impact": np.arange(len(main)).repeat(3), "x": x, "y": y, "z": z})
