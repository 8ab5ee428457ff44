"""The `network` layer: where the road layer may have a gap, since a gap looks like a missing detour."""

import geopandas as gpd

from gis_risk.errors import count
from gis_risk.io.catalogue import as_layer
from gis_risk.network.graph import Graph, gaps
from gis_risk.stages.tables import Survey

_SUSPECT_GAP_M = 10


def network_layer(survey: Survey, graph: Graph) -> gpd.GeoDataFrame:
    routes = survey.routes
    table = gaps(graph, routes, survey.roads, survey.crs)
    at_m = table.at_m.to_numpy()
    table["road_id"] = survey.roads.road_id.to_numpy()[routes.pieces.road.to_numpy()[routes.piece_at(at_m)]]
    return as_layer("network", table, gpd.GeoSeries.from_xy(*routes.xy_at(at_m).T, crs=survey.crs))


def network_warnings(layer: gpd.GeoDataFrame) -> list[str]:
    found = {
        "loose end": (layer.problem == "loose_end").sum(),
        "island": (layer.problem == "island").sum(),
        "unjoined crossing": (layer.problem == "crossing").sum(),
    }
    if not any(found.values()):
        return []
    return [
        f"The road network has {', '.join(count(n, name) for name, n in found.items() if n)}; ends within "
        f"{_SUSPECT_GAP_M} m of another road: {(layer.gap_m < _SUSPECT_GAP_M).sum():,}. A gap looks like a missing "
        "detour, so check the layer risk_network, and roads.snap_m."
    ]
