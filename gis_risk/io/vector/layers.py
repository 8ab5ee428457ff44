"""Choose and check a layer of lines or polygons, from a file or a GeoDataFrame."""

import re
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.errors import InputError, listing, suggestion
from gis_risk.io import fingerprint
from gis_risk.io.crs import crs_of
from gis_risk.io.vector import drawing, exports, gdal, osm, pieces
from gis_risk.notes import Notes
from gis_risk.settings import Settings

Source: TypeAlias = str | PathLike[str] | gpd.GeoDataFrame
_SHAPE_OF = {"roads": ("line", 1), "slopes": ("polygon", 2)}
_GDAL_TYPES = {"roads": ("LineString", "Curve"), "slopes": ("Polygon", "Surface")}
_OSM_LAYER = {"roads": gdal.OSM_WAYS, "slopes": "multipolygons"}
_GEOFABRIK_ROADS = re.compile(r"(?i)gis[._]osm_roads")


@dataclass(frozen=True)
class Layer:
    name: str  # For messages.
    fingerprint: str
    features: gpd.GeoDataFrame  # With the user's columns as they came. Shapes have no Z, unless they have M.
    warnings: list[str]
    notes: Notes = field(default_factory=Notes)  # On slopes. Outlining and cleaning add to them.
    file_rows: pd.Index | None = None  # For messages: each feature's row in a table, from 0, if that isn't its index.


def read_layer(source: Source, role: str, layer_name: str | None, settings: Settings) -> Layer:
    """`role` is "roads" or "slopes"."""
    warnings: list[str] = []
    if isinstance(source, pd.DataFrame):
        name, features = f"the {role} GeoDataFrame", source
    else:
        path = Path(source)
        if not path.exists():
            raise InputError(f"{path}: there is no such file for the {role}. Check the path.")
        entries = gdal.list_layers(path)
        chosen = _choose_layers(path, entries, role, layer_name, warnings)
        name = f"{path} ({'layers' if len(chosen) > 1 else 'layer'} {listing(chosen)})"
        read = {one: gdal.read_features(path, entries[one], settings.input.encoding, warnings) for one in chosen}
        features = pieces.joined(name, read, warnings)

    shape, dimension = _SHAPE_OF[role]
    if not isinstance(features, gpd.GeoDataFrame) or features.active_geometry_name is None:
        raise InputError(f"{name}: it has no geometry. The {role} must be a layer of {shape}s.")
    if features.empty:
        raise InputError(f"{name}: it has no features. The {role} need at least one {shape}.")
    shapes = np.array(features.geometry.to_numpy())
    dimensions = shapely.get_dimensions(shapes)
    if role == "roads" and (dimensions >= 0).any() and not (dimensions == dimension).any():
        found = listing(features.geom_type.dropna().unique())
        raise InputError(f"{name}: its geometry is {found}, but the {role} must be {shape}s. Check the file and layer.")
    crs = crs_of(name, features.crs, getattr(settings, role).crs, f"{role}.crs").to_2d()

    flatten = shapely.has_z(shapes) | shapely.has_m(shapes)
    if role == "roads":
        flatten &= ~shapely.has_m(shapes)  # M may be their chainage.
    shapes[flatten] = shapely.force_2d(shapes[flatten])
    columns = pd.DataFrame(features.drop(columns=features.active_geometry_name)).reset_index(drop=True)
    columns = columns.rename(columns=lambda column: "geometry_input" if column == "geometry" else str(column))
    features = gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(shapes), crs=crs)
    _check_degrees(features, name, role)
    features = drawing.without_labels(features, name, warnings)
    if role == "roads":
        if (ways := exports.as_ways(features, name, settings.roads, warnings)) is not None:
            features = osm.motor_roads(ways, name, settings.roads, warnings).reset_index(drop=True)
        drawing.check_stray_vertices(features, name, warnings)
    return Layer(name, fingerprint.of_layer(features), features, warnings)


def parts_of(shapes: np.ndarray, dimension: int) -> np.ndarray:
    """Each shape with only its lines (1) or polygons (2). None where there are none, or a coordinate is no number."""
    shapes, kind = shapes.copy(), shapely.GeometryType
    for row in np.flatnonzero(shapely.get_type_id(shapes) == kind.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        parts = list(parts[shapely.get_dimensions(parts) == dimension])
        shapes[row] = shapely.MultiLineString(parts) if dimension == 1 else shapely.MultiPolygon(parts)
    xy, row = shapely.get_coordinates(shapes, return_index=True)
    shapes[row[~np.isfinite(xy).all(axis=1)]] = None
    shapes[(shapely.get_dimensions(shapes) != dimension) | shapely.is_empty(shapes)] = None
    return shapes


def in_crs(layer: Layer, crs: Any) -> np.ndarray:
    return ground.reproject_shapes(layer.features.geometry.to_numpy(), layer.features.crs, crs)


def _check_degrees(features: gpd.GeoDataFrame, name: str, role: str) -> None:
    if features.crs.is_geographic:
        north = np.abs(shapely.get_coordinates(features.geometry.to_numpy())[:, 1])
        if len(north) and np.median(north) > 100:
            raise InputError(
                f"{name}: its CRS, {features.crs.name}, is in degrees, but its coordinates are not. "
                f"Give the CRS that they are really in as {role}.crs."
            )


def _choose_layers(
    path: Path, entries: dict[str, gdal.Entry], role: str, wanted: str | None, warnings: list[str]
) -> list[str]:
    by_lower_case = {name.lower(): name for name in entries}
    if wanted is not None:
        if wanted.lower() in by_lower_case:
            return [wanted if wanted in entries else by_lower_case[wanted.lower()]]
        if matching := pieces.matching(entries, wanted):
            return matching
        raise InputError(f"{path}: it has no layer {wanted}. {suggestion(wanted, entries)}")
    offered = {name: entry for name, entry in entries.items() if not entry.is_spare}
    main = {name: entry for name, entry in offered.items() if entry.file.is_main}
    fitting = _named(main, role) or _of_right_shape(main, role) or _named(offered, role)
    if not fitting and (faults := [entry.fault for entry in offered.values() if entry.fault]):
        raise InputError(faults[0])
    fitting = fitting or _of_right_shape(offered, role) or (list(offered) if len(offered) == 1 else [])
    if len(fitting) == 1:
        passed_over = [name for name in _of_right_shape(offered, role) if name not in fitting]
        if passed_over and not _named(main, role) and fitting[0] in main:
            warnings.append(
                f"{path}: the {role} were read from layer {fitting[0]}, and not from {listing(passed_over)}. "
                f"To take another, give --{role}-layer."
            )
        return fitting
    if pieces.are_parts_of_one([entries[name] for name in fitting]):
        return fitting
    described = (f"{name} ({entries[name].geometry_type or 'no geometry'})" for name in fitting or entries)
    problem = f"{'several layers' if fitting else 'no layer'} of {_SHAPE_OF[role][0]}s for the {role}"
    other_way = "or use --find-slopes" if role == "slopes" and not fitting else "or give another file"
    if fitting:
        other_way = 'or join several with a pattern there, such as "north_*"'
    raise InputError(
        f"{path}: it has {problem}. Name one with --{role}-layer, {other_way}. It has: {listing(described, limit=30)}."
    )


def _named(entries: dict[str, gdal.Entry], role: str) -> list[str]:
    named = [name for name, entry in entries.items() if entry.layer.lower() == role]
    if named or role != "roads":
        return named
    return [name for name, entry in entries.items() if _GEOFABRIK_ROADS.match(entry.layer)]


def _of_right_shape(entries: dict[str, gdal.Entry], role: str) -> list[str]:
    types = {
        name: entry.geometry_type
        for name, entry in entries.items()
        if not entry.is_osm or entry.layer == _OSM_LAYER[role]
    }
    fitting = [name for name, kind in types.items() if any(word in kind for word in _GDAL_TYPES[role])]
    # Results written into a corridor file must not make its own layers ambiguous.
    fitting = [name for name in fitting if not entries[name].layer.startswith("risk_")] or fitting
    if role == "slopes":
        fitting = fitting or [name for name, kind in types.items() if "Point" in kind]
    return fitting or [name for name, kind in types.items() if kind.startswith("Unknown")]
