"""Which roads each slide closes, what their traffic then does, and what it all costs.

A slide that goes further closes more, so its closures come in order of mobility. A *state* is those so far.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.core import losses, runout, tree
from gis_risk.core.traffic import Traffic
from gis_risk.network.detours import Detour, Router
from gis_risk.network.graph import Graph, build_graph
from gis_risk.settings import Settings
from gis_risk.settings.economy import Economy
from gis_risk.stages.congestion import Assigner
from gis_risk.stages.groups import by_kind, by_road_class, each
from gis_risk.stages.tables import Survey

_NEGLIGIBLE = 1e-3  # A closure this much rarer than the same slide's likeliest is left out.


class Closing(NamedTuple):
    graph: Graph
    detours: Callable[[tuple[int, ...]], dict[int, Detour]]
    assigner: Assigner | None = None  # The source of the detours, if there are trips.


def plan_closures(
    survey: Survey, events: pd.DataFrame, hits: pd.DataFrame, stream: np.ndarray, traffic: Traffic, settings: Settings
) -> tuple[Closing, pd.DataFrame, pd.DataFrame]:
    """The network, the events with their `closure_days` and `repair_cost`, and the hits with their road's numbers."""
    graph, roads = build_graph(survey.routes, survey.roads, survey.crs, settings.roads.snap_m), survey.roads
    at_m = np.append(survey.stretches.at_m, graph.links.end_m.max() + 1)
    clock = np.cumsum(np.append(0, np.diff(at_m) * traffic.driving_min_per_m[stream]))
    minutes = np.interp(graph.links.end_m, at_m, clock) - np.interp(graph.links.start_m, at_m, clock)
    router = Router(graph, minutes)
    closing = Closing(graph, router.detours)
    if survey.trips is not None:
        assigner = Assigner(survey, router, traffic.driving_min_per_m[stream], settings)
        closing = Closing(assigner.graph, assigner.detours, assigner)

    def of_kind(rule: Callable[[np.ndarray, Economy], np.ndarray]) -> np.ndarray:
        kinds = ((mask[events.slope], own) for mask, own in by_kind(survey.slopes, settings))
        return each(kinds, lambda own: rule(events.volume_m3.to_numpy(), own.economy or Economy()))

    lane_width_m = each(by_road_class(roads, settings), lambda own: own.roads.lane_width_m)
    return (
        closing,
        events.assign(closure_days=of_kind(losses.closure_days), repair_cost=of_kind(losses.repair_cost)),
        hits.assign(
            link=closing.graph.link_at(hits.at_m.to_numpy()),
            lanes=losses.lane_count(roads.lanes.to_numpy(), roads.width_m.to_numpy(), lane_width_m)[hits.road],
            given_detour_min=roads.detour_min.to_numpy()[hits.road],
        ),
    )


def closure_losses(
    events: pd.DataFrame,
    hits: pd.DataFrame,
    sections: tree.Hits,
    traffic: Traffic,
    closing: Closing,
    evaluation: tree.Evaluation,
    economy: Economy,
) -> tuple[dict[str, np.ndarray], pd.DataFrame]:
    """Each hit's losses a year, and by slope: `f_closed`, `detour_min`, `isolates` and `leaves_data`."""
    event, links = hits.event.to_numpy(), closing.graph.links
    median, sigma = events.median_mobility.to_numpy()[event], events.sigma.to_numpy()[event]
    p_blocked, p_closed = (
        runout.chance_of_passing(m, median, sigma) for m in losses.blocking_mobilities(sections, hits.lanes.to_numpy())
    )
    table = hits[["event", "slope", "link", "given_detour_min"]].assign(
        line=links.line.to_numpy()[hits.link], aadt=traffic.aadt[hits.stream], p_blocked=p_blocked, p_closed=p_closed
    )
    # A *road* here is one line under one slide. However many legs of it are cut, its vehicles are delayed once.
    table["road"] = road = np.unique(event * (links.line.max() + 1) + table.line.to_numpy(), return_inverse=True)[1]
    roads = table.iloc[ground.best_of(road, p_closed + 1e-9 * p_blocked)].reset_index(drop=True)
    roads["p_blocked"] = table.groupby("road").p_blocked.max()

    closed = _closed_roads(table, closing, economy)
    partial = (roads.p_blocked - roads.p_closed) * economy.partial_delay_min * roads.aadt
    daily = partial.to_numpy() + np.bincount(
        closed.road, closed.chance * closed.delay_min * closed.vehicles, len(roads)
    )
    f_event = events.f_event.to_numpy()[event]
    vehicle_minutes = (
        f_event * events.closure_days.to_numpy()[event] * daily[road] * _shares(road, hits.weight * p_blocked)
    )
    p_arrives = pd.Series(evaluation.p_reach).groupby(event).transform("max").to_numpy()
    repairs = (
        f_event * p_arrives * events.repair_cost.to_numpy()[event] * _shares(event, hits.weight * evaluation.p_reach)
    )
    occupants = (traffic.share @ traffic.occupants)[hits.stream]
    money = losses.losses(evaluation.expected["pll"], vehicle_minutes, occupants, repairs, economy)
    return money, _by_slope(roads, closed, events.f_event.to_numpy())


def _shares(group: np.ndarray, weight: pd.Series) -> np.ndarray:
    values = weight.to_numpy() + 1e-300
    return values / np.bincount(group, values)[group]


def _closed_roads(table: pd.DataFrame, closing: Closing, economy: Economy) -> pd.DataFrame:
    """A row for each road in each state: its `chance`, `delay_min`, `vehicles` a day, and the fields of its Detour."""
    cuts = table[table.p_closed > _NEGLIGIBLE * table.groupby("event").p_closed.transform("max")].sort_values(
        ["event", "p_closed"], ascending=[True, False], kind="stable"
    )
    cuts = cuts.drop_duplicates(["event", "link"]).reset_index(drop=True)
    link, is_first = cuts.link.to_numpy(), ground.changes(cuts.event.to_numpy())
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    chance = cuts.p_closed.to_numpy() - np.where(np.roll(is_first, -1), 0, np.roll(cuts.p_closed, -1))

    state, place = ground.runs(np.arange(len(cuts)) - first + 1)
    rows = cuts.iloc[first[state] + place].assign(state=state, chance=chance[state])
    rows = rows.groupby(["state", "line"], as_index=False).agg(
        {
            "road": "first",
            "slope": "first",
            "event": "first",
            "chance": "first",
            "aadt": "max",
            "given_detour_min": "max",
        }
    )
    # Thousands of slides close the same links. A sum of random codes tells their sets apart, in any order.
    codes = np.random.default_rng(0).integers(0, 2**40, len(closing.graph.links))
    code = pd.Series(codes[link]).groupby(first).cumsum().to_numpy()[rows.state]
    which = rows.assign(code=code).groupby(["code", "line"]).ngroup().to_numpy()
    examples = rows.iloc[np.unique(which, return_index=True)[1]]
    closures = [tuple(sorted(link[first[state] : state + 1].tolist())) for state in examples.state]
    if closing.assigner:
        closing.assigner.check_workload(closures)
    found = [closing.detours(closed)[line] for closed, line in zip(closures, examples.line, strict=True)]
    rows = rows.join(pd.DataFrame(found, columns=Detour._fields, dtype=float).iloc[which].reset_index(drop=True))
    is_given = rows.given_detour_min.notna()
    rows.loc[is_given, ["cut_off", "leaves_data"]] = 0.0
    rows["minutes"] = rows.given_detour_min.fillna(rows.minutes)
    rows["vehicles"] = rows.vehicles.mask(is_given).fillna(rows.aadt)
    return rows.assign(delay_min=rows.minutes * (1 - rows.cut_off) + economy.isolation_delay_min * rows.cut_off)


def _by_slope(roads: pd.DataFrame, closed: pd.DataFrame, f_event: np.ndarray) -> pd.DataFrame:
    """The detour is that of the closure which costs the slope the most time."""
    of_event = roads.groupby("event").agg({"slope": "first", "p_closed": "max"})
    f_closed = (of_event.p_closed * f_event[of_event.index]).groupby(of_event.slope).sum()
    weight = closed.chance * (f_event[closed.event] + 1e-30) * (closed.delay_min * closed.vehicles + 1e-9)
    worst = closed.iloc[ground.best_of(closed.slope.to_numpy(), weight.to_numpy())].set_index("slope")
    facts = {
        "detour_min": worst.minutes.where(worst.cut_off < 1),
        "isolates": worst.cut_off > 0,
        "leaves_data": worst.leaves_data > 0,
    }
    return pd.DataFrame({"f_closed": f_closed}).join(pd.DataFrame(facts))
