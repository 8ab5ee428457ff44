"""The user's layers become clean tables and routes."""

from dataclasses import replace

import geopandas as gpd
import pandas as pd

from gis_risk.cautions import Caution, Code, caution, from_reader
from gis_risk.errors import count, listing
from gis_risk.io.dem.reading import Dem
from gis_risk.io.inputs.counts import Counts
from gis_risk.io.inputs.posts import Posts
from gis_risk.io.inputs.roads import clean_roads
from gis_risk.io.inputs.slopes import clean_slopes
from gis_risk.io.inputs.trips import Trips
from gis_risk.io.vector.layers import Layer
from gis_risk.network.routes import build_routes
from gis_risk.settings.model import (
    Settings,
    basis_of,
    built_in_kinds,
    built_in_name,
    for_kind,
    left_at_default,
    name_of,
)
from gis_risk.survey.roads.chainage import with_one_chainage
from gis_risk.survey.roads.choice import with_choice
from gis_risk.survey.roads.stretches import traffic_stretches
from gis_risk.survey.tables import Inputs, Network, Survey


def read_network(
    road_layer: Layer,
    dem: Dem,
    counts: Counts | None,
    posts: Posts | None,
    settings: Settings,
    earlier: Network | None = None,
) -> Network:
    """`earlier` is that of a previous result, whose computed chainage is kept."""
    warnings = [*road_layer.warnings, *(counts.warnings if counts else [])]
    crs, name = road_layer.features.crs, road_layer.name
    roads, lines, given_m = clean_roads(road_layer, settings, warnings)
    routes, repeated = build_routes(roads, lines, given_m, crs, settings.roads.snap_m)
    routes, of_chainage = with_one_chainage(routes, roads, posts, crs, settings.roads.snap_m, name, earlier)
    roads = with_choice(roads, road_layer.features, routes, settings.roads, name)
    stretches = traffic_stretches(roads, routes, counts, warnings)

    cautions = from_reader(Code.DEM_FILE, dem.warnings) + from_reader(Code.ROADS_FILE, warnings) + of_chainage
    if len(repeated):
        ids = listing(roads.road_id.iloc[repeated])
        cautions.append(caution(Code.ROADS_REPEATED, file=name, roads=count(len(repeated), "road"), ids=ids))
    if unused := set(map(name_of, settings.road_classes)) - set(map(name_of, roads.road_class.unique())):
        cautions.append(caution(Code.CLASS_UNUSED, file=name, classes=listing(sorted(unused))))

    records = _record("roads", road_layer) | _record("dem", dem)
    if counts:
        records |= _record("counts", counts)
    if posts:
        records |= _record("posts", posts)
    columns = road_layer.features.drop(columns="geometry")
    users_layer = gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(lines), crs=crs)
    return Network(roads, stretches, users_layer, routes, records, cautions)


def with_slopes(network: Network, layer: Layer, settings: Settings) -> Inputs:
    warnings = list(layer.warnings)
    slopes, outlines = clean_slopes(layer, network.crs, settings, warnings)
    cautions = [*from_reader(Code.SLOPES_FILE, warnings), *_of_kinds(slopes["kind"], layer.name, settings)]
    cautions += _of_fitted_rates(slopes, outlines, settings)
    network = replace(network, records=network.records | _record("slopes", layer), cautions=network.cautions + cautions)
    return Inputs(**vars(network), slopes=slopes, slope_layer=outlines, notes=pd.DataFrame(layer.notes.table()))


def with_trips(survey: Survey, trips: Trips) -> Survey:
    cautions = survey.cautions + from_reader(Code.TRIPS_FILE, trips.warnings)
    return replace(survey, trips=trips.rows, records=survey.records | _record("trips", trips), cautions=cautions)


def _record(role: str, source: Layer | Dem | Counts | Posts | Trips) -> dict[str, str]:
    return {f"{role}.name": source.name, f"{role}.fingerprint": source.fingerprint}


def _of_kinds(kind_of_slope: pd.Series, file: str, settings: Settings) -> list[Caution]:
    kinds = set(map(name_of, kind_of_slope.unique())) - {""}
    in_settings, built_in = set(map(name_of, settings.kinds)), set(built_in_kinds(settings))
    cautions = []
    if (plain := kinds - in_settings - built_in) and basis_of(settings) == "papers":
        cautions.append(caution(Code.KIND_HAS_NO_SETTINGS, file=file, kinds=listing(sorted(plain))))
    if unused := in_settings - kinds - {built_in_name(settings, kind) for kind in kinds}:
        cautions.append(caution(Code.KIND_UNUSED, file=file, kinds=listing(sorted(unused))))
    if {"cut", "natural"} <= kinds - in_settings and not left_at_default(settings)["frequency"]:
        cautions.append(caution(Code.ONE_RATE_FOR_ALL))
    if scalings := {for_kind(settings, kind).hazard.rainfall_scaling for kind in kind_of_slope.unique()} - {1}:
        cautions.append(caution(Code.CLIMATE_SCENARIO, scalings=" or ".join(f"{one:g}" for one in sorted(scalings))))
    return cautions


def _of_fitted_rates(slopes: pd.DataFrame, columns: pd.DataFrame, settings: Settings) -> list[Caution]:
    """Release 0.1.0 didn't mark its fitted rates. But each has `sizes` beside it, and its slopes have `f_prior`."""
    hazards = {"[hazard]": settings.hazard} | {f"[kinds.{name}]": kind.hazard for name, kind in settings.kinds.items()}
    bases: dict[str, object] = {}
    for name, hazard in hazards.items():
        keys = hazard.model_fields_set
        if keys & {"f_failure", "f_per_face_ha"} and (hazard.rate_basis or "sizes" in keys):
            bases[name] = hazard.rate_basis or "papers"
    if "f_prior" in columns and slopes.f_failure.notna().any():
        bases["the slopes' f_failure"] = columns.rate_basis.iloc[0] if "rate_basis" in columns else "papers"

    ours = basis_of(settings)
    theirs = "papers" if ours == "records" else "records"
    names = [name for name, basis in bases.items() if basis == theirs]
    return [caution(Code.RATES_OF_OTHER_BASIS, what=listing(names), ours=ours, theirs=theirs)] if names else []
