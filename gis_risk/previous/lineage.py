"""Give a run's slopes and hotspots the ids of an earlier result, and record what became of each in `lineage`."""

import hashlib
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import ground
from gis_risk.cautions import Code, caution
from gis_risk.errors import count, listing
from gis_risk.io.catalogue import LAYERS, as_layer
from gis_risk.io.cells.values import Cells
from gis_risk.layers.parts import evaluated
from gis_risk.layers.segments import segment_layers
from gis_risk.model.expand import premises_of
from gis_risk.previous.ids import HandedDown, handed_down
from gis_risk.previous.same_ground import is_much_reshaped, reach_of
from gis_risk.result import Result
from gis_risk.settings import Settings
from gis_risk.survey import schema
from gis_risk.survey.overridden import applied_overrides, without_overrides
from gis_risk.survey.tables import Survey


def with_slope_ids(survey: Survey, settings: Settings, earlier: Survey, prefix: str) -> Survey:
    """An id that the user gave stays. `prefix` is that of a new id."""
    plane = plane_of(survey)
    columns = pd.DataFrame(survey.slope_layer.drop(columns="geometry"))
    is_own = Cells(columns, "the slopes", settings.columns, [], None).text("slope_id").notna().to_numpy()
    new = _slopes(survey, plane)
    first_ground = _first_ground(earlier, "slopes", plane)
    old = _slopes(without_overrides(earlier), plane)
    # An override may name a slope that never was. New ground must not get that id, and the override with it.
    tables = earlier.declared_tables()
    spoken_for = [one for name in ("overrides", "inspections") if name in tables for one in tables[name].slope_id]
    with_own_ids = new.assign(id=new.id.where(is_own))
    handed = handed_down(old, with_own_ids, first_ground, prefix, are_lines=False, spoken_for=spoken_for)

    cautions = list(survey.cautions)
    if handed.moved:
        slopes, ids = count(len(handed.moved), "slope"), listing(handed.moved)
        cautions.append(caution(Code.IDS_MOVED, file=survey.records["slopes.name"], slopes=slopes, ids=ids))
    overridden = old[old.id.isin(applied_overrides(earlier).slope_id) & ~old.id.isin(handed.moved)]
    both = overridden.merge(new.assign(id=handed.ids), on="id")
    if reshaped := both.id[is_much_reshaped(both.shape_x.to_numpy(), both.shape_y.to_numpy())].tolist():
        cautions.append(caution(Code.OVERRIDDEN_RESHAPED, ids=listing(reshaped, 20)))
    slopes_named = survey.slopes.assign(slope_id=handed.ids.tolist())
    survey = replace(survey, slopes=slopes_named, cautions=cautions, lineage=_in_crs(earlier.lineage, earlier, survey))
    return _with_record(survey, "slopes", handed, plane)


def with_hotspot_ids(result: Result, earlier: Result) -> Result:
    """Without this, a hotspot is numbered by its rank."""
    survey, plane = result.survey, plane_of(result.survey)
    old, new = _hotspots(hotspots_of(earlier), plane), _hotspots(result.hotspots, plane)
    unnamed = new.assign(id=None, reach_m=reach_of(new["shape"].to_numpy(), roads_of(earlier.survey, plane)))
    handed = handed_down(old, unnamed, _first_ground(earlier.survey, "hotspots", plane), "H", are_lines=True)
    renamed = dict(zip(new.id, handed.ids, strict=True))
    layers = {
        name: layer.assign(hotspot_id=layer.hotspot_id.map(renamed).astype("string"))
        for name, layer in result.layers.items()
        if "hotspot_id" in LAYERS[name].columns and name != "inspections"  # Those have the ids of an earlier run.
    }
    return result.with_survey(_with_record(survey, "hotspots", handed, plane)).with_layers(**layers)


def with_lineage_layer(result: Result) -> Result:
    """The events that have no date yet are this run's."""
    survey = result.survey
    if survey.lineage is None:
        return result
    made_at = result.recorded("made_at")
    events = survey.lineage.assign(made_at=survey.lineage.made_at.mask(survey.lineage.made_at == "", made_at))
    points = gpd.GeoSeries(gpd.points_from_xy(events.x, events.y), crs=survey.crs).where(events.x.notna(), None)
    layer = as_layer("lineage", events, points)
    return result.with_survey(replace(survey, lineage=events)).with_layers(lineage=layer)


def with_events(survey: Survey, layer: str, events: pd.DataFrame, plane: CRS) -> Survey:
    """`events` have an `event`, `old_id`, `new_id` and `shape`."""
    points = ground.reproject_shapes(shapely.point_on_surface(events["shape"].to_numpy(object)), plane, survey.crs)
    x, y = shapely.bounds(points)[:, :2].T
    rows = events.assign(made_at="", layer=layer, x=x, y=y).reindex(columns=schema.columns_of("lineage"))
    texts = dict.fromkeys(rows.columns.drop(["x", "y"]), "string")
    tables = [table.astype(texts) for table in (survey.lineage, rows) if table is not None]
    return replace(survey, lineage=pd.concat(tables, ignore_index=True))


def hotspots_of(result: Result) -> gpd.GeoDataFrame:
    """Format 1 stored none. These are the ones that its sheets and reports show."""
    if result.hotspots is not None:
        return result.hotspots
    model = premises_of(result.survey, result.settings)
    return segment_layers(model, evaluated(model, jobs=1).totals)["hotspots"]


def token_of(result: Result) -> str:
    """Two results with the same token have the same ids on the same ground."""
    digest = hashlib.sha256()
    hotspots = result.slopes[:0].assign(hotspot_id="") if result.hotspots is None else result.hotspots
    for ids, shapes in ((result.slopes.slope_id, result.slopes.geometry), (hotspots.hotspot_id, hotspots.geometry)):
        digest.update("\n".join(ids.tolist()).encode())
        digest.update(shapely.bounds(shapes.to_numpy()).tobytes())
    return digest.hexdigest()[:16]


def plane_of(survey: Survey) -> CRS:
    return survey.routes.metric_plane(survey.crs)


def roads_of(survey: Survey, plane: CRS) -> np.ndarray:
    return in_plane(survey.road_layer.geometry, plane)


def in_plane(shapes: gpd.GeoSeries, plane: CRS) -> np.ndarray:
    """None for a shape that is too far away to have a place there."""
    moved = np.array(ground.reproject_shapes(shapes.to_numpy(), shapes.crs, plane), object)
    moved[~np.isfinite(shapely.bounds(moved)).all(axis=1)] = None
    return moved


def _slopes(survey: Survey, plane: CRS) -> pd.DataFrame:
    table = survey.slopes[["slope_id", "process"]].astype(object).rename(columns={"slope_id": "id"})
    table["process"] = table.process.replace("rockfall", "slide")  # A finer DEM may show the same face to be rock.
    shapeless = survey.slope_layer[survey.slope_layer.geometry.isna()].drop(columns="geometry")
    texts = [repr(sorted(row.dropna().astype(str).items())) for _, row in shapeless.iterrows()]
    cells = pd.Series(texts, shapeless.index, object)
    return table.assign(shape=in_plane(survey.slope_layer.geometry, plane), cells=cells)


def _hotspots(layer: gpd.GeoDataFrame, plane: CRS) -> pd.DataFrame:
    shapes = shapely.line_merge(in_plane(layer.geometry, plane), directed=True)
    return pd.DataFrame({"id": layer.hotspot_id.astype(object), "process": "", "shape": shapes})


def _first_ground(survey: Survey, layer: str, plane: CRS) -> pd.DataFrame:
    table = survey.first_ground
    if table is None:
        table = pd.DataFrame(columns=schema.columns_of("first_ground"))
    table = table[table.layer == layer].reset_index(drop=True)
    shapes = gpd.GeoSeries.from_wkb(table.wkb, crs=survey.crs)
    return table[["id", "process"]].astype(object).assign(shape=in_plane(shapes, plane))


def _with_record(survey: Survey, layer: str, handed: HandedDown, plane: CRS) -> Survey:
    shapes = ground.reproject_shapes(handed.first_ground["shape"].to_numpy(), plane, survey.crs)
    rows = handed.first_ground[["id", "process"]].assign(layer=layer, wkb=shapely.to_wkb(shapes))
    others = [] if survey.first_ground is None else [survey.first_ground[survey.first_ground.layer != layer]]
    first_ground = pd.concat([table.astype(object) for table in (*others, rows)], ignore_index=True)
    return with_events(replace(survey, first_ground=first_ground), layer, handed.events, plane)


def _in_crs(events: pd.DataFrame | None, earlier: Survey, survey: Survey) -> pd.DataFrame | None:
    if events is None:
        return None
    x, y = ground.reproject(events[["x", "y"]].to_numpy(), earlier.crs, survey.crs).T
    return events.assign(x=x, y=y)
