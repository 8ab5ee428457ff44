"""What an [economy] adds: the `delays` behind the losses, the `network`'s gaps, and warnings of what was assumed."""

import geopandas as gpd
import pandas as pd

from gis_risk.cautions import Caution, Code, caution
from gis_risk.errors import count
from gis_risk.io.catalogue import as_layer
from gis_risk.layers.totals import Totals
from gis_risk.model.closures import Closures
from gis_risk.model.tables import Premises
from gis_risk.network.graph import Graph, gaps
from gis_risk.settings.economy import Economy
from gis_risk.survey.tables import Survey

_SUSPECT_GAP_M = 10


def priced_layers(
    model: Premises, totals: Totals, closures: Closures | None
) -> tuple[dict[str, pd.DataFrame], list[Caution]]:
    closing, economy = model.closing, model.settings.economy
    if closing is None or closures is None or economy is None:
        return {}, []
    network = _network_layer(model.survey, closing.graph)
    cautions = _loss_cautions(closures, bool(totals.expected["loss_repair"].any()), economy)
    cautions += _network_cautions(network)
    if closing.assigner:
        cautions += closing.assigner.cautions()
    return {"delays": _delays_layer(model.survey, closures), "network": network}, cautions


def _delays_layer(survey: Survey, closures: Closures) -> pd.DataFrame:
    """Slides of one slope that hold up the same traffic in the same way share a row."""
    routes, delays = survey.routes, closures.delays
    delays = delays.assign(route=routes.pieces.route.to_numpy()[routes.piece_at(delays.at_m.to_numpy())])
    alike = ["slope", "route", "state", "delay_min", "closure_days", "vehicles_per_day", "occupants"]
    table = delays.groupby(alike, as_index=False)[["f_state", "vehicle_minutes"]].sum()
    table = table.sort_values(["slope", "vehicle_minutes"], ascending=[True, False], ignore_index=True)
    return as_layer("delays", table.assign(slope_id=survey.slopes.slope_id.to_numpy()[table.slope]))


def _network_layer(survey: Survey, graph: Graph) -> gpd.GeoDataFrame:
    routes = survey.routes
    table = gaps(graph, routes, survey.roads, survey.crs)
    at_m = table.at_m.to_numpy()
    table["road_id"] = survey.roads.road_id.to_numpy()[routes.pieces.road.to_numpy()[routes.piece_at(at_m)]]
    return as_layer("network", table, gpd.GeoSeries.from_xy(*routes.xy_at(at_m).T, crs=survey.crs))


def _network_cautions(layer: gpd.GeoDataFrame) -> list[Caution]:
    names = {"loose_end": "loose end", "island": "island", "crossing": "unjoined crossing"}
    n_found = {name: (layer.problem == problem).sum() for problem, name in names.items()}
    problems = ", ".join(count(n, name) for name, n in n_found.items() if n)
    if not problems:
        return []
    n_ends = (layer.gap_m < _SUSPECT_GAP_M).sum()
    return [caution(Code.NETWORK_GAPS, problems=problems, gap_m=_SUSPECT_GAP_M, n_ends=f"{n_ends:,}")]


def _loss_cautions(closures: Closures, has_repairs: bool, economy: Economy) -> list[Caution]:
    delays, slopes = closures.delays, closures.slopes
    cut_off = delays[delays.state == "cut_off"]
    found = []

    used = ["value_of_life", "time_value_per_min", "operating_cost_per_min", "closure_days"]
    if len(cut_off):
        used.append("isolation_delay_min")
    if defaults := economy.defaults_among(used):
        found.append(caution(Code.PRICE_DEFAULTS, values=defaults))
    if not has_repairs and not {"repair_per_event", "repair_per_m3"} & economy.model_fields_set:
        found.append(caution(Code.REPAIRS_UNPRICED))

    if cut_off.vehicle_minutes.any():
        share = cut_off.vehicle_minutes.sum() / delays.vehicle_minutes.sum()
        advice = ""
        if n_leaving := slopes.leaves_data.eq(True).sum():
            advice = f" For {count(n_leaving, 'slope')} the road leaves the data: add the roads beyond, or detour_min."
        found.append(caution(Code.ISOLATION, share=f"{share:.0%}", advice=advice))
    if n_free := slopes.is_free.eq(True).sum():
        found.append(caution(Code.FREE_DETOURS, slopes=count(n_free, "slope")))
    return found
