"""Stage 1: the user's layers become clean tables and routes."""

import geopandas as gpd

from gis_risk.errors import count, listing
from gis_risk.io.counts import Counts
from gis_risk.io.dem import Dem
from gis_risk.io.layers import Layer
from gis_risk.io.roads import clean_roads
from gis_risk.io.slopes import clean_slopes
from gis_risk.network.routes import Routes, build_routes
from gis_risk.settings import Settings
from gis_risk.stages.stretches import traffic_stretches
from gis_risk.stages.tables import Inputs


def read(road_layer: Layer, slope_layer: Layer, dem: Dem, counts: Counts | None, settings: Settings) -> Inputs:
    warnings = [*road_layer.warnings, *slope_layer.warnings, *(counts.warnings if counts else [])]
    crs = road_layer.features.crs
    roads, lines, given_m = clean_roads(road_layer, settings, warnings)
    slopes, outlines = clean_slopes(slope_layer, crs, settings, warnings)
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
    for role, source in (("roads", road_layer), ("slopes", slope_layer), ("dem", dem), ("counts", counts)):
        records |= {f"{role}.name": source.name, f"{role}.fingerprint": source.fingerprint} if source else {}
    lines = gpd.GeoDataFrame(
        road_layer.features.drop(columns="geometry"), geometry=gpd.array.from_shapely(lines), crs=crs
    )
    return Inputs(roads, stretches, slopes, lines, outlines, routes, records, warnings)


def _routes_that_restart(routes: Routes) -> list[str]:
    parts = routes.pieces[routes.pieces.named].groupby("route")
    restarts = (parts.run.nunique() > 1) & ~parts.placed.all()
    return restarts.index[restarts].tolist()
