"""What an [economy] adds: the `delays` behind the losses, the `network`'s gaps, and warnings of what was assumed."""

import geopandas as gpd
import pandas as pd

from gis_risk.errors import count
from gis_risk.io.catalogue import as_layer
from gis_risk.model.closures import Closures
from gis_risk.network.graph import Graph, gaps
from gis_risk.settings.economy import Economy
from gis_risk.survey.tables import Survey

_SUSPECT_GAP_M = 10


def delays_layer(survey: Survey, closures: Closures) -> pd.DataFrame:
    """Slides of one slope that hold up the same traffic in the same way share a row."""
    routes, delays = survey.routes, closures.delays
    delays = delays.assign(route=routes.pieces.route.to_numpy()[routes.piece_at(delays.at_m.to_numpy())])
    alike = ["slope", "route", "state", "delay_min", "closure_days", "vehicles_per_day", "occupants"]
    table = delays.groupby(alike, as_index=False)[["f_state", "vehicle_minutes"]].sum()
    table = table.sort_values(["slope", "vehicle_minutes"], ascending=[True, False], ignore_index=True)
    return as_layer("delays", table.assign(slope_id=survey.slopes.slope_id.to_numpy()[table.slope]))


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


def loss_warnings(closures: Closures, has_repairs: bool, economy: Economy) -> list[str]:
    delays, slopes = closures.delays, closures.slopes
    cut_off = delays[delays.state == "cut_off"]
    used = ["value_of_life", "time_value_per_min", "operating_cost_per_min", "closure_days"]
    used += ["isolation_delay_min"] if len(cut_off) else []
    unset = [f"{key} = {getattr(economy, key):g}" for key in used if key not in economy.model_fields_set]
    warnings = [f"Losses rest on illustrative values under [economy]: {', '.join(unset)}."] if unset else []
    if not has_repairs and not {"repair_per_event", "repair_per_m3"} & economy.model_fields_set:
        warnings.append("Repairs have no price, and count as 0. Set repair_per_event or repair_per_m3 in [economy].")
    if cut_off.vehicle_minutes.any():
        share, leaving = cut_off.vehicle_minutes.sum() / delays.vehicle_minutes.sum(), slopes.leaves_data.eq(True).sum()
        warning = f"{share:.0%} of the delay is no measured detour, but isolation_delay_min of [economy], where no way "
        warning += "round was found."
        if leaving:
            warning += f" For {count(leaving, 'slope')} the road leaves the data: add the roads beyond, or detour_min."
        warnings.append(warning)
    if n_free := slopes.is_free.eq(True).sum():
        warnings.append(
            f"For {count(n_free, 'slope')} the way round is no slower than the road, so [economy] puts no price on the "
            "closure. Local trips are delayed all the same: give those roads a detour_min, or give trips."
        )
    return warnings


def about_losses(warnings: list[str]) -> list[str]:
    """Those of a run's warnings that bear on its losses, each of which names its settings or layer."""
    return [one for one in warnings if any(name in one for name in ("[economy]", "congestion", "trip", "risk_network"))]
