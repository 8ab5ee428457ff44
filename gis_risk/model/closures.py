"""Which roads each slide closes, what their traffic then does, and what it all costs.

A slide that goes further closes more, so its closures come in order of mobility. A *step* is those so far.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk import ground
from gis_risk.core import losses, runout, tree
from gis_risk.core.traffic import Traffic
from gis_risk.model.congestion import Assigner
from gis_risk.network.detours import Detour, Router
from gis_risk.network.graph import Graph, build_graph
from gis_risk.settings import Settings
from gis_risk.settings.economy import Economy
from gis_risk.survey.groups import by_kind, by_road_class, each
from gis_risk.survey.roads.widths import lane_counts
from gis_risk.survey.tables import Survey

_NEGLIGIBLE = 1e-3  # A closure this much rarer than the same slide's likeliest is left out.
_SECTION = ["height_m", "l_ch_m", "min_mobility", "road_width_m", "lanes"]
CAVEATS = {
    "leaves_data": "no way round was found, but the road leaves the data on both sides, so there may be one",
    "is_local": "the way round is no slower than its road, so its detour is that of a local trip, and rough",
    "is_free": "the way round is no slower than its road, so only local trips are delayed, a loss not counted",
    "has_no_trips": "no trip in the table uses its road, so its closure is not costed",
}


class Closing(NamedTuple):
    graph: Graph
    detours: Callable[[tuple[int, ...]], dict[int, Detour]]
    assigner: Assigner | None  # The source of the detours, if there are trips.
    buried: pd.DataFrame  # The survey's, with the columns that hits have. Such a road is no detour, but costs nothing.


class Closures(NamedTuple):
    slopes: pd.DataFrame  # By slope: f_closed, detour_min, isolates, and a flag for each of CAVEATS.
    delays: pd.DataFrame  # The fields of losses.Delays, with `slope` and an `at_m` on the road.


def prepare_closures(
    survey: Survey, events: pd.DataFrame, hits: pd.DataFrame, stream: np.ndarray, traffic: Traffic, settings: Settings
) -> tuple[Closing, pd.DataFrame, pd.DataFrame]:
    """The network, the events with their `closure_days` and `repair_cost`, and the hits with their road's numbers."""
    roads = survey.roads
    is_rail = each(by_road_class(roads, settings), lambda own: all(v.train for v in own.traffic.fleet if v.share))
    graph = build_graph(survey.routes, roads.assign(is_rail=is_rail), survey.crs, settings.roads.snap_m)
    at_m = np.append(survey.stretches.at_m, graph.links.end_m.max() + 1)
    clock = np.cumsum(np.append(0, np.diff(at_m) * traffic.driving_min_per_m[stream]))
    minutes = np.interp(graph.links.end_m, at_m, clock) - np.interp(graph.links.start_m, at_m, clock)
    router = Router(graph, minutes)
    assigner = None if survey.trips is None else Assigner(survey, router, traffic.driving_min_per_m[stream], settings)
    finder = assigner or router

    def of_kind(rule: Callable[[np.ndarray, Economy], np.ndarray]) -> np.ndarray:
        kinds = ((mask[events.slope], own) for mask, own in by_kind(survey.slopes, settings))
        return each(kinds, lambda own: rule(events.volume_m3.to_numpy(), own.economy or Economy()))

    lanes = lane_counts(roads, settings)

    def on_links(crossings: pd.DataFrame) -> pd.DataFrame:
        return crossings.assign(link=finder.graph.link_at(crossings.at_m.to_numpy()), lanes=lanes[crossings.road])

    buried = on_links(survey.buried).assign(
        slope=survey.scars.slope.to_numpy()[survey.buried.scar],
        road_width_m=roads.width_m.to_numpy()[survey.buried.road],
    )
    return (
        Closing(finder.graph, finder.detours, assigner, buried),
        events.assign(closure_days=of_kind(losses.closure_days), repair_cost=of_kind(losses.repair_cost)),
        on_links(hits).assign(given_detour_min=roads.detour_min.to_numpy()[hits.road]),
    )


def closure_losses(
    events: pd.DataFrame,
    hits: pd.DataFrame,
    traffic: Traffic,
    closing: Closing,
    evaluation: tree.Evaluation,
    economy: Economy,
) -> tuple[dict[str, np.ndarray], Closures]:
    """Each hit's losses a year, and the closures behind them."""
    event, line = hits.event.to_numpy(), closing.graph.links.line.to_numpy()
    table = _with_chances(hits, events)[["event", "slope", "at_m", "link", "given_detour_min", "p_blocked", "p_closed"]]
    table = table.assign(aadt=traffic.aadt[hits.stream], occupants=(traffic.share @ traffic.occupants)[hits.stream])
    # A *road* here is one line under one slide. However many legs of it are cut, its vehicles are delayed once.
    table["road"] = road = np.unique(event * (line.max() + 1) + line[hits.link], return_inverse=True)[1]
    roads = table.iloc[ground.best_of(road, (table.p_closed + 1e-9 * table.p_blocked).to_numpy())]
    roads = roads.reset_index(drop=True).assign(p_blocked=table.groupby("road").p_blocked.max())

    buried = _with_chances(closing.buried.merge(events[["scar"]].reset_index(names="event")), events)
    closed = _closed_roads(table, buried[["event", "link", "p_closed"]], closing, economy)
    delays = _delays(roads, closed, events, economy)
    minutes = np.bincount(delays.road, delays.vehicle_minutes, len(roads))[road]
    minutes = minutes * _shares(road, hits.weight * table.p_blocked)
    repairs = losses.arrivals(events.f_event.to_numpy(), event, evaluation.p_reach) * events.repair_cost.to_numpy()
    repairs = repairs[event] * _shares(event, hits.weight * evaluation.p_reach)
    money = losses.losses(evaluation.expected["pll"], minutes, roads.occupants.to_numpy()[road], repairs, economy)
    return money, Closures(_by_slope(roads, closed, events.f_event.to_numpy()), delays)


def _with_chances(crossings: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Given the event: `p_blocked` for one lane or more, and `p_closed` for all."""
    median, sigma = (events[name].to_numpy()[crossings.event] for name in ("median_mobility", "sigma"))
    needed = losses.blocking_mobilities(*(crossings[name].to_numpy() for name in _SECTION))
    p_blocked, p_closed = (runout.chance_of_passing(mobility, median, sigma) for mobility in needed)
    return crossings.assign(p_blocked=p_blocked, p_closed=p_closed)


def _delays(roads: pd.DataFrame, closed: pd.DataFrame, events: pd.DataFrame, economy: Economy) -> pd.DataFrame:
    states = {  # Each is: road, chance, minutes, vehicles a day.
        "lane": (roads.road, roads.p_blocked - roads.p_closed, economy.partial_delay_min, roads.aadt),
        "detour": (closed.road, closed.chance, closed.minutes, closed.vehicles * (1 - closed.cut_off)),
        "cut_off": (closed.road, closed.chance, economy.isolation_delay_min, closed.vehicles * closed.cut_off),
    }
    table = pd.concat(
        pd.DataFrame(dict(zip(("road", "chance", "delay_min", "vehicles_per_day"), columns, strict=True))).assign(
            state=state
        )
        for state, columns in states.items()
    )
    table = table[table.chance * table.delay_min * table.vehicles_per_day > 0]
    table = table.join(roads[["event", "slope", "at_m", "occupants"]], on="road")
    table = table.join(events[["f_event", "closure_days"]], on="event").reset_index(drop=True)
    table["f_state"] = table.f_event * table.chance
    return table.assign(vehicle_minutes=losses.Delays(*(table[n] for n in losses.Delays._fields)).vehicle_minutes())


def _shares(group: np.ndarray, weight: pd.Series) -> np.ndarray:
    values = weight.to_numpy() + 1e-300
    return values / np.bincount(group, values)[group]


def _closed_roads(table: pd.DataFrame, buried: pd.DataFrame, closing: Closing, economy: Economy) -> pd.DataFrame:
    """A row for each road in each step: its `chance`, `delay_min`, `vehicles` a day, and the fields of its Detour."""
    # A link that is assessed in part has traffic to delay, so it is closed by that part.
    n_links = len(closing.graph.links)
    buried = buried[~(buried.event * n_links + buried.link).isin(table.event * n_links + table.link)]
    cuts = pd.concat([table, buried], ignore_index=True) if len(buried) else table
    cuts = cuts[cuts.p_closed > _NEGLIGIBLE * cuts.event.map(table.groupby("event").p_closed.max())]
    cuts = cuts.sort_values(["event", "p_closed"], ascending=[True, False], kind="stable")
    cuts = cuts.drop_duplicates(["event", "link"]).reset_index(drop=True)
    cuts["line"] = closing.graph.links.line.to_numpy()[cuts.link]
    link, is_first = cuts.link.to_numpy(), ground.changes(cuts.event.to_numpy())
    first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    chance = cuts.p_closed.to_numpy() - np.where(np.roll(is_first, -1), 0, np.roll(cuts.p_closed, -1))

    step, place = ground.runs(np.arange(len(cuts)) - first + 1)
    rows = cuts.iloc[first[step] + place].assign(step=step, chance=chance[step])
    rows = rows.groupby(["step", "line"], as_index=False).agg(
        {
            "road": "first",
            "slope": "first",
            "event": "first",
            "chance": "first",
            "aadt": "max",
            "given_detour_min": "max",
        }
    )
    rows = rows.dropna(subset="road").astype({"road": int, "slope": int}).reset_index(drop=True)
    # Thousands of slides close the same links. A sum of random codes tells their sets apart, in any order.
    codes = np.random.default_rng(0).integers(0, 2**40, n_links)
    code = pd.Series(codes[link]).groupby(first).cumsum().to_numpy()[rows.step]
    which = rows.assign(code=code).groupby(["code", "line"]).ngroup().to_numpy()
    examples = rows.iloc[np.unique(which, return_index=True)[1]]
    closures = [tuple(sorted(link[first[step] : step + 1].tolist())) for step in examples.step]
    if closing.assigner:
        closing.assigner.check_workload(closures)
    found = [closing.detours(closed)[line] for closed, line in zip(closures, examples.line, strict=True)]
    rows = rows.join(pd.DataFrame(found, columns=Detour._fields, dtype=float).iloc[which].reset_index(drop=True))
    is_given = rows.given_detour_min.notna()
    rows.loc[is_given, ["cut_off", "leaves_data"]] = 0.0
    rows["has_no_trips"] = (rows.vehicles == 0) & ~is_given
    is_local = (rows.is_local > 0) & ~is_given & rows.vehicles.isna()
    rows["is_local"], rows["is_free"] = is_local & (rows.minutes > 0), is_local & (rows.minutes == 0)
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
        **{name: worst[name] > 0 for name in CAVEATS},
    }
    return pd.DataFrame({"f_closed": f_closed}).join(pd.DataFrame(facts))
