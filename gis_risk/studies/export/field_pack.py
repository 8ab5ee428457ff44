"""A small GeoPackage for QField: the hotspots, their leading slopes, and a form to fill in for each of those."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely

from gis_risk import ground
from gis_risk.colours import CLASS_COLOURS, CLASS_LABELS
from gis_risk.errors import InputError, count
from gis_risk.io.columns import COLUMNS
from gis_risk.io.inputs import inspection_form as form
from gis_risk.io.paths import for_pyogrio, for_sqlite
from gis_risk.present.hotspots import how_often_here, leading_slopes, most_urgent, parts_of
from gis_risk.present.pages import templates_of
from gis_risk.result import Result

_TEMPLATES = templates_of("gis_risk.studies.export")
_OF_HOTSPOTS = (
    "hotspot_id rank name risk_class action action_detail how_often leading_processes leading_slopes length_m "
    "chainage_source lon lat pll firmness firmness_why assumed basis geometry"
)
_OF_SLOPES = "hotspot_id slope_id share process kind outline route branch chainage_m side height_m notes geometry"
_HEADINGS = {name: column.heading for name, column in COLUMNS.items()} | {
    "how_often": "How often",
    "share": "Share of the hotspot's risk",
}
_TYPES = {"real": pa.float64(), "date": pa.date32()}  # The other answers are text.
_LAYERS = ("hotspots", "leading_slopes", form.LAYER)
_INTO_SLOPE_M = 10.0


def field_pack(result: Result, top: int | None) -> bytes:
    hotspots = most_urgent(result, top)
    hotspots = hotspots.assign(how_often=pd.array(list(map(how_often_here, hotspots.f_reach, hotspots.f1)), "string"))
    slopes = leading_slopes(result, parts_of(result, hotspots.hotspot_id))
    place_of_hotspot = pd.Index(hotspots.hotspot_id).get_indexer(slopes.hotspot_id)
    slopes = slopes.iloc[np.argsort(place_of_hotspot, kind="stable")].reset_index(drop=True)
    slopes = slopes.assign(share=slopes.share.round(3))
    roads = hotspots.set_index("hotspot_id").geometry[slopes.hotspot_id]
    layers = {
        "hotspots": (hotspots[_OF_HOTSPOTS.split()], "MultiLineString"),
        "leading_slopes": (slopes[_OF_SLOPES.split()], "MultiPolygon"),
        form.LAYER: (_blank_forms(slopes, roads), "Point"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pack.gpkg")
        for name, (table, geometry_type) in layers.items():
            pyogrio.write_dataframe(
                table,
                for_pyogrio(path),
                layer=name,
                use_arrow=True,
                geometry_type=geometry_type,
                promote_to_multi=geometry_type.startswith("Multi"),
                dataset_options={"VERSION": "1.3"},  # Older QGIS warns of a later one.
            )
        styles = pd.DataFrame([_style_row(name, table) for name, (table, _) in layers.items()])
        pyogrio.write_dataframe(styles, for_pyogrio(path), layer="layer_styles", layer_options={"FID": "id"})
        return path.read_bytes()


def _blank_forms(slopes: gpd.GeoDataFrame, roads: gpd.GeoSeries) -> gpd.GeoDataFrame:
    """Only the ids are filled in, so that no figure of ours can come back as a measurement."""
    forms = pd.DataFrame(index=slopes.index)
    for name, question in form.COLUMNS.items():
        empty = pd.Series(None, slopes.index, pd.ArrowDtype(_TYPES.get(question.kind, pa.string())))
        forms[name] = slopes[name] if question.kind == "id" else empty
    return gpd.GeoDataFrame(forms, geometry=_nearest_the_road(slopes.geometry, roads), crs=slopes.crs)


def _nearest_the_road(slopes: gpd.GeoSeries, roads: gpd.GeoSeries) -> np.ndarray:
    """A point within each slope, at its end by its road. The middle of a large one may be far up the hill."""
    plane = ground.metric_plane(shapely.get_coordinates(roads.to_numpy()), slopes.crs)
    areas, lines = (ground.reproject_shapes(shapes.to_numpy(), slopes.crs, plane) for shapes in (slopes, roads))
    by_the_road = shapely.buffer(lines, shapely.distance(areas, lines) * 1.01 + _INTO_SLOPE_M)  # Its arcs are chords.
    points = shapely.point_on_surface(shapely.intersection(shapely.make_valid(areas), by_the_road))
    return ground.reproject_shapes(points, plane, slopes.crs)


def _style_row(name: str, table: pd.DataFrame) -> dict[str, object]:
    """As QGIS stores a layer's default style, which QField reads too."""
    headings = {column: _HEADINGS[column] for column in table if column in _HEADINGS}
    qml = _TEMPLATES.get_template(f"{name}.qml").render(
        headings=headings, form=form, colours=CLASS_COLOURS, labels=CLASS_LABELS
    )
    return {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": name,
        "f_geometry_column": "geom",
        "styleName": "Field pack",
        "styleQML": qml,
        "styleSLD": "",
        "useAsDefault": True,
        "description": "",
        "owner": "",
        "ui": "",
        "update_time": pd.Timestamp.now("UTC").floor("s"),
    }


def check_replaceable(path: Path) -> None:
    """A GeoPackage may hold someone's work, and a visit can't be run again. So only a blank pack is ever replaced."""
    if not path.is_file() or not path.stat().st_size:
        return
    is_answered = " OR ".join(f"{name} IS NOT NULL" for name in form.ANSWERS)
    try:
        with closing(sqlite3.connect(for_sqlite(path, "rw"), uri=True)) as db:
            tables = {name for (name,) in db.execute("SELECT table_name FROM gpkg_contents")}
            if others := sorted(tables - {*_LAYERS, "layer_styles"}):
                raise InputError(f"{path}: its layer {others[0]} is no part of a field pack. Give another name.")
            (n_filled,) = db.execute(f"SELECT count(*) FROM {form.LAYER} WHERE {is_answered}").fetchone()  # nosec B608
    except sqlite3.Error as error:
        raise InputError(
            f"{path}: it exists, and can't be read as a field pack ({error}). Give another name."
        ) from None
    if n_filled:
        raise InputError(
            f"{path}: it holds {count(n_filled, 'inspection')} from the field, so it is never replaced. "
            "Give another name, or move that file."
        )
    # SQLite removes this log when the last program closes the file. One that is left would spoil the new pack.
    if Path(f"{path.resolve()}-wal").exists():
        raise InputError(f"{path}: another program has it open. Close it there, or give another name.")
