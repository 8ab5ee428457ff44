"""The read stage: the user's layers become clean tables and routes."""

from dataclasses import replace

import geopandas as gpd

from gis_risk.errors import count, listing
from gis_risk.io.dem.reading import Dem
from gis_risk.io.inputs.counts import Counts
from gis_risk.io.inputs.roads import clean_roads
from gis_risk.io.inputs.slopes import clean_slopes
from gis_risk.io.inputs.trips import Trips
from gis_risk.io.vector.layers import Layer
from gis_risk.network.routes import Routes, build_routes
from gis_risk.settings.kinds import BUILT_IN_KINDS
from gis_risk.settings.model import Settings, for_kind, left_at_default, name_of
from gis_risk.survey.rating import with_rating_factors
from gis_risk.survey.roads.stretches import traffic_stretches
from gis_risk.survey.tables import Inputs, Network, Survey


def read_network(road_layer: Layer, dem: Dem, counts: Counts | None, settings: Settings) -> Network:
    warnings = [*road_layer.warnings, *(counts.warnings if counts else [])]
    crs = road_layer.features.crs
    roads, lines, given_m = clean_roads(road_layer, settings, warnings)
    routes, repeated = build_routes(roads, lines, given_m, crs, settings.roads.snap_m)
    stretches = traffic_stretches(roads, routes, counts, warnings)
    if len(repeated):
        warnings.append(
            f"{road_layer.name}: {count(len(repeated), 'road')} drawn on top of another, and counted once, with the "
            f"other's traffic: {listing(roads.road_id.iloc[repeated])}."
        )
    if broken := _routes_that_restart(routes):
        warnings.append(
            f"{road_layer.name}: chainage starts again from 0 where a route forks or has a gap: {listing(broken)}. "
            "Give start_m to place each part."
        )
    records: dict[str, str] = {}
    for role, source in (("roads", road_layer), ("dem", dem), ("counts", counts)):
        records |= {f"{role}.name": source.name, f"{role}.fingerprint": source.fingerprint} if source else {}
    lines = gpd.GeoDataFrame(
        road_layer.features.drop(columns="geometry"), geometry=gpd.array.from_shapely(lines), crs=crs
    )
    if unused := set(map(name_of, settings.road_classes)) - set(map(name_of, roads.road_class.unique())):
        warnings.append(f"{road_layer.name}: no road has the class {listing(sorted(unused))} of [road_classes].")
    return Network(roads, stretches, lines, routes, records, warnings)


def with_slopes(network: Network, layer: Layer, settings: Settings) -> Inputs:
    warnings = [*network.warnings, *layer.warnings]
    slopes, outlines = clean_slopes(layer, network.crs, settings, warnings)
    slopes = with_rating_factors(slopes, outlines, layer.name, settings, warnings)
    kinds, named = set(map(name_of, slopes["kind"].unique())) - {""}, set(map(name_of, settings.kinds))
    if plain := kinds - named - set(BUILT_IN_KINDS):
        warnings.append(
            f"{layer.name}: there are no [kinds] settings for {listing(sorted(plain))}, so the general ones apply."
        )
    if unused := named - kinds:
        warnings.append(f"{layer.name}: no slope has the kind {listing(sorted(unused))} of [kinds].")
    if set(BUILT_IN_KINDS) <= kinds - named and not left_at_default(settings)["frequency"]:
        warnings.append(
            "The frequency under [hazard] applies to cuts and natural slopes alike, though cuts fail far more often. "
            "Give each its own, under [kinds.cut.hazard] and [kinds.natural.hazard]."
        )
    if scalings := {for_kind(settings, kind).hazard.rainfall_scaling for kind in slopes["kind"].unique()} - {1}:
        warnings.append(
            "This is a climate scenario, so its figures are not today's: the wettest days are "
            f"{' or '.join(f'{one:g}' for one in sorted(scalings))} times as wet (rainfall_scaling)."
        )
    records = network.records | {"slopes.name": layer.name, "slopes.fingerprint": layer.fingerprint}
    return Inputs(**vars(replace(network, records=records, warnings=warnings)), slopes=slopes, slope_layer=outlines)


def with_trips(survey: Survey, trips: Trips) -> Survey:
    records = survey.records | {"trips.name": trips.name, "trips.fingerprint": trips.fingerprint}
    return replace(survey, trips=trips.rows, records=records, warnings=[*survey.warnings, *trips.warnings])


def _routes_that_restart(routes: Routes) -> list[str]:
    parts = routes.pieces[routes.pieces.named].groupby("route")
    restarts = (parts.run.nunique() > 1) & ~parts.placed.all()
    return restarts.index[restarts].tolist()
