"""Share the slopes among the measurers, and put what they find together as one survey."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gis_risk import limits
from gis_risk.executors import side_by_side
from gis_risk.notes import Note, Notes
from gis_risk.survey import placing, workload
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.measure import scars
from gis_risk.survey.measure.parts import Measurer, Measures, Placed
from gis_risk.survey.schema import NOT_YET_KNOWN, columns_of
from gis_risk.survey.shaping import shaping_of
from gis_risk.survey.tables import Inputs, Survey, as_arrays
from gis_risk.terrain.scars import Polygons

_MIN_AREA_M2 = 0.01


def measure(inputs: Inputs, work: Fieldwork, measurers: Sequence[tuple[str, Measurer]]) -> Survey:
    """Each measurer comes with the name of its process. A slope goes to the last one that claims it."""
    placed = _placed(inputs, work)
    notes = Notes()
    notes.extend(as_arrays(inputs.notes))
    is_usable = _check_outlines(placed.polygons, notes)

    taken_by = np.full(len(inputs.slopes), -1)
    for number, (_, measurer) in enumerate(measurers):
        taken_by[is_usable & measurer.claims(inputs.slopes)] = number

    parts = []
    for number, (process, measurer) in enumerate(measurers):
        part = measurer.measure(work, placed, np.flatnonzero(taken_by == number))
        if part is not None:
            parts.append(replace(part, scars=part.scars.assign(process=process)))
            notes.extend(part.notes.table())

    roads_seen = next(part.roads_seen for part in parts if part.roads_seen)
    measured = replace(
        inputs,
        slopes=_slopes(placed, parts, work),
        notes=pd.DataFrame(notes.table()),
        cautions=inputs.cautions + roads_seen.cautions,
    )
    return Survey(
        **vars(measured),
        **_joined(parts),
        shaped_by=shaping_of(work.settings),
        coverage=roads_seen.coverage,
        hillshade=roads_seen.hillshade,
    )


def with_measures(survey: Survey, more: Measures, process: str) -> Survey:
    """The survey with further scars and notes on the same slopes."""
    notes = Notes()
    notes.extend(as_arrays(survey.notes))
    notes.extend(more.notes.table())
    so_far = Measures(survey.slopes, notes, survey.scars, survey.crossings, survey.drawings, survey.buried)
    tables = _joined([so_far, replace(more, scars=more.scars.assign(process=process))])
    return replace(survey, notes=pd.DataFrame(notes.table()), **tables)  # type: ignore[arg-type]


def _placed(inputs: Inputs, work: Fieldwork) -> Placed:
    fails_whole = scars.fails_whole(inputs.slopes, work.settings)
    shapes = inputs.slope_layer.geometry.to_numpy()
    of_slopes, edges = side_by_side(
        lambda: placing.place_polygons(shapes, inputs.crs, work.dem, fails_whole),
        lambda: placing.road_edges(inputs, work.dem),
        work.jobs,
    )
    polygons, outline_beyond = of_slopes
    placing.check_same_place(inputs, work.dem, outline_beyond, edges.beyond.to_numpy())
    middle_beyond = placing.beyond_dem_cells(polygons.frames[:, :2], work.dem)
    return Placed(inputs, polygons, (outline_beyond == 0) | (middle_beyond == 0), edges)


def _check_outlines(polygons: Polygons, notes: Notes) -> np.ndarray:
    """Which slopes have an outline that can be measured. The others get a note."""
    is_too_large = workload.is_too_large(polygons)
    has_area = polygons.area_m2 >= _MIN_AREA_M2
    most = f"{limits.MAX_SLOPE_KM2} km², {limits.MAX_SLOPE_ACROSS_KM} km across or {limits.MAX_SLOPE_VERTICES:,}"
    notes.add(is_too_large, Note.TOO_LARGE, most)
    notes.add(~is_too_large & ~has_area, Note.NO_AREA)
    return has_area & ~is_too_large


def _slopes(placed: Placed, parts: list[Measures], work: Fieldwork) -> pd.DataFrame:
    """Every slope starts as unusable, and takes what its measurer says."""
    slopes, count = placed.inputs.slopes, len(placed.inputs.slopes)
    columns = {
        "status": np.full(count, "bad_geometry", object),
        "face_m2": np.full(count, np.nan),
        "n_slides": scars.n_slides_by_area(placed.polygons, scars.largest_m2(slopes, work.settings)),
        "road_above": np.full(count, -1),
        "catchment_km2": slopes.catchment_km2.to_numpy(copy=True),
        **{name: np.full(count, np.nan) for name in NOT_YET_KNOWN},
    }
    for part in parts:
        for name, values in part.slopes.items():
            known = values.dropna()
            columns[name][known.index] = known.to_numpy()
    return slopes.assign(area_m2=placed.polygons.area_m2, **columns)


def _joined(parts: list[Measures]) -> dict[str, pd.DataFrame]:
    """The parts' tables one under another, with the scars and impacts numbered on."""
    pieces: dict[str, list[pd.DataFrame]] = {"scars": [], "crossings": [], "buried": [], "drawings": []}
    first = {"scar": 0, "impact": 0}
    for part in parts:
        for name, tables in pieces.items():
            table = getattr(part, name)
            if table is not None:
                shifted = {key: table[key] + offset for key, offset in first.items() if key in table}
                tables.append(table[columns_of(name)].assign(**shifted))
        first["scar"] += len(part.scars)
        first["impact"] += part.crossings.impact.to_numpy().max(initial=-1) + 1
    return {name: pd.concat(tables, ignore_index=True) for name, tables in pieces.items()}
