"""Every slope gets a polygon: the user's own, one for a row of a register, or one found in the DEM."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd

from gis_risk.cautions import Caution, Code, caution
from gis_risk.errors import InputError, count, listing
from gis_risk.executors import two_at_a_time
from gis_risk.io.cells.tables import TABLES
from gis_risk.io.inputs.register import read_register
from gis_risk.io.inputs.slopes import FOUND_OUTLINES
from gis_risk.io.vector import drawing
from gis_risk.io.vector.layers import Layer, Source, read_layer
from gis_risk.notes import Note, Notes
from gis_risk.settings import Settings
from gis_risk.settings.model import basis_of
from gis_risk.survey.fieldwork import Fieldwork
from gis_risk.survey.outline import fills, unseen
from gis_risk.survey.outline.cells import outlining
from gis_risk.survey.outline.register import lacks_outlines, with_outlines
from gis_risk.survey.tables import Survey, only_slopes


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
    features = drawing.closed_lines_as_outlines(layer.features, layer.name, settings.roads.snap_m, layer.warnings)
    drawing.check_stray_vertices(features, layer.name, layer.warnings)
    return replace(layer, features=features)


def are_found(layer: Layer | None) -> bool:
    """Whether the slopes are still to be found, or are those that an earlier run found."""
    return layer is None or ("outline" in layer.features and bool(layer.features.outline.isin(FOUND_OUTLINES).any()))


def outlined(layer: Layer, work: Fieldwork) -> Layer:
    if not lacks_outlines(layer):
        return layer
    work.dem.keep_decoded()
    return with_outlines(layer, work.roadside, work.settings)


def found_slopes(work: Fieldwork, finders: Iterable[Callable[[Fieldwork], pd.DataFrame]]) -> Layer:
    work.progress("Finding slopes", 0.05)
    work.dem.keep_decoded()
    _ = work.roadside  # Made now, or each of the threads would make its own.
    # Each finder has some work for one core alone, so another's tasks fill the other cores meanwhile.
    with outlining():
        found = two_at_a_time([partial(find, work) for find in finders], work.jobs)
    table = pd.concat(found, ignore_index=True)
    if basis_of(work.settings) == "records":
        table = fills.without_overlaps(fills.without_false_cuts(table, work.roadside))
        table = pd.concat([table, unseen.find(work, table)], ignore_index=True)
    shapes = gpd.array.from_shapely(table.pop("geometry").to_numpy())
    notes = Notes()
    notes.add(table.pop("runs_on").eq(True).to_numpy(), Note.RUNS_ON, f"{work.settings.finding.max_distance_m:g}")
    features = gpd.GeoDataFrame(table, geometry=shapes, crs=work.network.crs)
    return Layer(f"found in {work.dem.name}", work.dem.fingerprint, features, [], notes)


def those_that_threaten(survey: Survey) -> Survey:
    """Only the found slopes that harm a road, or that might and could not be judged, numbered from 1."""
    might_reach = survey.slopes.index.isin(survey.notes.slope[survey.notes.code == Note.ROAD_AHEAD.name])
    survey = only_slopes(survey, survey.slopes.status.isin(["ok", "below_road"]).to_numpy() | might_reach)
    # Those that only lie under a road come last, so that the others have the numbers that release 0.1.0 gave them.
    numbers = (survey.slopes.status == "below_road").rank(method="first").astype(int)
    slopes = survey.slopes.assign(slope_id=[f"F{number}" for number in numbers])
    cautions = [caution(Code.NOTHING_FOUND)] if (slopes.outline == "unseen").all() else _search_cautions(survey)
    return replace(survey, slopes=slopes, cautions=survey.cautions + cautions)


def _search_cautions(survey: Survey) -> list[Caution]:
    """Name the routes under the most slopes whose steep ground runs on past the search."""
    noted, crossings, routes = survey.notes[survey.notes.code == Note.RUNS_ON.name], survey.crossings, survey.routes
    slope = survey.scars.slope.to_numpy()[crossings.scar]
    route = routes.pieces.route.to_numpy()[routes.piece_at(crossings.at_m.to_numpy())]
    pairs = pd.DataFrame({"slope": slope, "route": route})[crossings.is_main.to_numpy()].drop_duplicates()
    pairs = pairs[pairs.slope.isin(noted.slope)]
    if pairs.empty:
        return []
    slopes, names = count(pairs.slope.nunique(), "slope"), listing(pairs.route.value_counts().index)
    return [caution(Code.STEEP_GROUND_RUNS_ON, slopes=slopes, routes=names, distance_m=noted.detail.iloc[0])]
