"""All that a result file keeps besides its layers, to and from plain tables."""

import json
from collections.abc import Callable
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk.cautions import Caution, Code
from gis_risk.network.routes import Routes
from gis_risk.settings.model import Settings, basis_of, edition_of, given, in_edition
from gis_risk.survey import schema
from gis_risk.survey.tables import Survey, drawn_paths

Tables = dict[str, pd.DataFrame]

_USERS_LAYERS = ("road_layer", "slope_layer")
_COMPUTED = "computed."
_BEFORE_OVERRIDES = "before_overrides."
# The survey already has the shapes of these layers, which would be most of their copy.
_SHAPED_BY_SURVEY: dict[str, Callable[[Tables], gpd.array.GeometryArray]] = {
    "impacts": lambda tables: drawn_paths(tables["drawings"]),
    "slopes": lambda tables: gpd.GeoSeries.from_wkb(tables["slope_layer"].geometry).array,
}


def packed(survey: Survey, settings: Settings, shown: list[Caution]) -> Tables:
    """`shown` are the result's warnings: the survey's own, and those that came of evaluating it."""
    tables = survey.declared_tables()
    for name in _USERS_LAYERS:
        tables[name] = _with_wkb(getattr(survey, name))
    tables |= {_BEFORE_OVERRIDES + name: table for name, table in (survey.before_overrides or {}).items()}
    return tables | {
        "records": pd.DataFrame([survey.records | {"crs": survey.crs.to_wkt()}]),
        "shaped_by": json_table(survey.shaped_by),
        "cautions": cautions_table(survey.cautions),
        "shown_cautions": cautions_table(shown),
        # Not every value is stored, since being given changes what a setting does.
        "settings": json_table(given(settings)).assign(edition=edition_of(settings), basis=basis_of(settings)),
    }


def survey_in(tables: Tables) -> Survey:
    records = tables["records"].iloc[0].to_dict()
    crs = CRS.from_wkt(records.pop("crs"))
    parts: dict[str, Any] = {name: tables.get(name) for name in schema.TABLES}
    routes = Routes(parts.pop("pieces"), parts.pop("vertices"))
    for name in _USERS_LAYERS:
        parts[name] = _with_shapes(tables[name], crs)
    before = {name: tables[stored] for name in schema.TABLES if (stored := _BEFORE_OVERRIDES + name) in tables}
    parts["before_overrides"] = before or None
    shaped_by = json.loads(tables["shaped_by"].json[0])
    return Survey(**parts, routes=routes, records=records, shaped_by=shaped_by, cautions=_cautions(tables["cautions"]))


def without_photos(tables: Tables) -> Tables:
    """They are large, so a file has them only in their layer."""
    return {name: table for name, table in tables.items() if name not in ("photos", _COMPUTED + "photos")}


def with_photos(tables: Tables, layer: pd.DataFrame | None) -> Tables:
    columns = schema.columns_of("photos")
    if layer is None:
        return tables
    photos = layer.reindex(columns=columns)
    return tables | {"photos": photos.dropna(subset=["photo_id", "image"]), _COMPUTED + "photos": photos}


def name_of_copy(layer: str) -> str:
    return _COMPUTED + layer


def packed_layers(computed: Tables) -> Tables:
    """A copy of the layers as they were computed, by which their owner's edits are told."""
    copies = {}
    for name, layer in computed.items():
        if name in _SHAPED_BY_SURVEY:
            layer = pd.DataFrame(layer.drop(columns="geometry"))
        copies[name_of_copy(name)] = _with_wkb(layer) if "geometry" in layer else layer
    return copies


def layers_in(tables: Tables) -> Tables:
    """That copy. Format 1 has none."""
    crs = CRS.from_wkt(tables["records"].crs[0])
    layers = {}
    for stored_name, table in tables.items():
        if (name := stored_name.removeprefix(_COMPUTED)) != stored_name:
            if "geometry" in table:
                table = _with_shapes(table, crs)
            elif name in _SHAPED_BY_SURVEY:
                table = gpd.GeoDataFrame(table, geometry=_SHAPED_BY_SURVEY[name](tables), crs=crs)
            layers[name] = table
    return layers


def _with_wkb(layer: gpd.GeoDataFrame) -> pd.DataFrame:
    return pd.DataFrame(layer).assign(geometry=shapely.to_wkb(layer.geometry.to_numpy()))


def _with_shapes(table: pd.DataFrame, crs: CRS) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table.drop(columns="geometry"), geometry=gpd.GeoSeries.from_wkb(table.geometry, crs=crs))


def settings_in(tables: Tables) -> Settings:
    row = tables["settings"].iloc[0]
    return in_edition(json.loads(row.json), int(row.edition), row.basis)


def shown_cautions_in(tables: Tables) -> list[Caution]:
    return _cautions(tables["shown_cautions"])


def json_table(value: object) -> pd.DataFrame:
    return pd.DataFrame({"json": [json.dumps(value)]})


def cautions_table(cautions: list[Caution]) -> pd.DataFrame:
    return pd.DataFrame([(one.code.name, one.text) for one in cautions], columns=["code", "text"], dtype="string")


def _cautions(table: pd.DataFrame) -> list[Caution]:
    return [Caution(Code[code], text) for code, text in zip(table.code, table.text, strict=True)]
