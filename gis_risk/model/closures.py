"""Which roads each event closes, and what their traffic then does.

An event that goes further closes more, so its closures come in order of mobility. A *step* is those so far.
"""

from collections.abc import Callable
from dataclasses import replace
from threading import Lock
from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.arrays import Table
from gis_risk.core import losses, tree
from gis_risk.model import pricing
from gis_risk.model.congestion import Assigner
from gis_risk.model.sections import with_sections
from gis_risk.model.tables import Model, Premises
from gis_risk.network.detours import Detour, Router
from gis_risk.network.graph import Graph, build_graph
from gis_risk.notes import Note
from gis_risk.settings import Settings
from gis_risk.settings.economy import Economy
from gis_risk.settings.subsets import per_row
from gis_risk.survey.groups import by_road_class
from gis_risk.survey.tables import as_arrays

_NEGLIGIBLE = 1e-3  # A closure this much rarer than the same event's likeliest is left out.
CAVEATS = {
    "leaves_data": Note.ROAD_LEAVES_DATA,
    "is_local": Note.LOCAL_DETOUR,
    "is_free": Note.FREE_DETOUR,
    "has_no_trips": Note.NO_TRIPS,
}

Links = tuple[int, ...]  # Those that are closed together, in rising order.


class Closing(NamedTuple):
    graph: Graph
    detours: Callable[[Links], dict[int, Detour]]
    assigner: Assigner | None  # The source of the detours, if there are trips.
    buried: pd.DataFrame  # The survey's, with the columns that hits have. Such a road is no detour, but costs nothing.
    lock: Lock  # A search closes links in the one network, so only one thread may search at a time.


class Closures(NamedTuple):
    slopes: pd.DataFrame  # By slope: f_closed, detour_min, isolates, and a flag for each of CAVEATS.
    delays: pd.DataFrame  # As `pricing.delays_of` gives them, with `slope` and an `at_m` on the road.


def closing_of(model: Premises) -> Closing:
    survey = model.survey
    min_per_m = model.traffic.driving_min_per_m[model.stretches.stream]
    router = _router(model, min_per_m)
    assigner = None if survey.trips is None else Assigner(survey, router, min_per_m, model.settings)
    finder = assigner or router
    buried = _on_links(with_sections(survey.buried, survey, model.settings), finder.graph)
    return Closing(finder.graph, finder.detours, assigner, buried, Lock())


def with_closing(model: Model) -> Model:
    """A model that was expanded with no prices, with its network and its prices."""
    return with_prices(replace(model, closing=closing_of(model)))


def with_prices(model: Model) -> Model:
    """The model with the prices of its events, and the links that its hits are on."""
    assert model.closing is not None
    given_detour_min = model.survey.roads.detour_min.to_numpy()[model.hits.road]
    return replace(
        model,
        events=model.events.assign(**pricing.event_prices(as_arrays(model.events), model.groups)),
        hits=_on_links(model.hits, model.closing.graph).assign(given_detour_min=given_detour_min),
    )


def _on_links(crossings: pd.DataFrame, graph: Graph) -> pd.DataFrame:
    return crossings.assign(link=graph.link_at(crossings.at_m.to_numpy()))


def graph_of(model: Premises) -> Graph:
    survey, settings = model.survey, model.settings
    roads = survey.roads.assign(is_rail=per_row(by_road_class(survey.roads, settings), _has_only_trains))
    return build_graph(survey.routes, roads, survey.crs, settings.roads.snap_m)


def _router(model: Premises, min_per_m: np.ndarray) -> Router:
    """`min_per_m` is the pace on each stretch."""
    survey, graph = model.survey, graph_of(model)
    # A link's minutes are read off a clock that runs along the whole axis.
    at_m = np.append(survey.stretches.at_m, graph.links.end_m.max() + 1)
    clock_min = np.cumsum(np.append(0, np.diff(at_m) * min_per_m))
    minutes = np.interp(graph.links.end_m, at_m, clock_min) - np.interp(graph.links.start_m, at_m, clock_min)
    return Router(graph, minutes)


def _has_only_trains(settings: Settings) -> bool:
    return all(vehicle.train for vehicle in settings.traffic.fleet if vehicle.share)


def closure_losses(model: Model, risk: tree.Evaluation) -> tuple[Table, Closures]:
    """Each hit's losses a year, and the closures behind them."""
    closing, economy, events = model.closing, model.settings.economy, as_arrays(model.events)
    assert closing is not None and economy is not None
    hits = _blocking_hits(model, closing)

    # The hit that is likeliest to close a road stands for it.
    likeliest = arrays.best_of(hits.road.to_numpy(), (hits.p_closed + 1e-9 * hits.p_blocked).to_numpy())
    roads = hits.iloc[likeliest].reset_index(drop=True).assign(p_blocked=hits.groupby("road").p_blocked.max())

    buried = closing.buried.merge(model.events[["scar"]].reset_index(names="event"))
    buried = buried.assign(**pricing.blocking_chances(as_arrays(buried), events, model.groups))
    cuts = _cuts(hits, buried[["event", "link", "p_closed"]], closing.graph)
    closed = _closed_roads(cuts, closing, economy)

    delays = pricing.delays_of(as_arrays(roads), as_arrays(closed), events, economy)
    money = pricing.losses_by_hit(events, as_arrays(hits), as_arrays(roads), delays, risk, economy)
    placed_delays = pd.DataFrame(delays).join(roads[["slope", "at_m"]], on="road")
    return money, Closures(_by_slope(roads, closed, events["f_event"]), placed_delays)


def _blocking_hits(model: Model, closing: Closing) -> pd.DataFrame:
    """The hits with their chances of blocking and their traffic. `road` is now a road as `pricing` means it."""
    hits, line = model.hits, closing.graph.links.line.to_numpy()
    _, road = np.unique(hits.event.to_numpy() * (line.max() + 1) + line[hits.link], return_inverse=True)
    return hits[["event", "slope", "weight", "at_m", "link", "given_detour_min"]].assign(
        **pricing.blocking_chances(as_arrays(hits), as_arrays(model.events), model.groups),
        aadt=model.traffic.aadt[hits.stream],
        occupants=model.traffic.mean_occupants[hits.stream],
        road=road,
    )


def _cuts(hits: pd.DataFrame, buried: pd.DataFrame, graph: Graph) -> pd.DataFrame:
    """A row for each link that each event may close, the likeliest first."""
    # A link that is assessed in part has traffic to delay, so it is closed by that part.
    n_links = len(graph.links)
    buried = buried[~(buried.event * n_links + buried.link).isin(hits.event * n_links + hits.link)]
    cuts = pd.concat([hits, buried], ignore_index=True) if len(buried) else hits
    likeliest = cuts.event.map(hits.groupby("event").p_closed.max())
    cuts = cuts[cuts.p_closed > _NEGLIGIBLE * likeliest]
    cuts = cuts.sort_values(["event", "p_closed"], ascending=[True, False], kind="stable")
    cuts = cuts.drop_duplicates(["event", "link"]).reset_index(drop=True)
    return cuts.assign(line=graph.links.line.to_numpy()[cuts.link])


def _closed_roads(cuts: pd.DataFrame, closing: Closing, economy: Economy) -> pd.DataFrame:
    """A row for each road in each step: its `chance`, `delay_min`, `vehicles` a day, and the fields of its Detour."""
    is_first = arrays.changes(cuts.event.to_numpy())
    roads = _roads_in_steps(cuts, is_first)
    links_of_step = _links_of_steps(cuts.link.to_numpy(), is_first)
    roads = roads.join(_detours([links_of_step[step] for step in roads.step], roads.line.tolist(), closing))

    is_given = roads.given_detour_min.notna()
    roads.loc[is_given, ["cut_off", "leaves_data"]] = 0.0
    roads["has_no_trips"] = (roads.vehicles == 0) & ~is_given
    is_local = (roads.is_local > 0) & ~is_given & roads.vehicles.isna()
    roads["is_local"] = is_local & (roads.minutes > 0)
    roads["is_free"] = is_local & (roads.minutes == 0)
    roads["minutes"] = roads.given_detour_min.fillna(roads.minutes)
    roads["vehicles"] = roads.vehicles.mask(is_given).fillna(roads.aadt)
    return roads.assign(delay_min=losses.mean_delay_min(roads.minutes, roads.cut_off, economy))


def _roads_in_steps(cuts: pd.DataFrame, is_first: np.ndarray) -> pd.DataFrame:
    """Each cut makes a step, with those of its event before it. `is_first` marks each event's first cut."""
    # A step's chance is that of closing its last link, but not the next.
    is_last = np.roll(is_first, -1)
    chance = cuts.p_closed.to_numpy() - np.where(is_last, 0, np.roll(cuts.p_closed, -1))
    first_cut = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    step, place = arrays.runs(np.arange(len(cuts)) - first_cut + 1)
    links = cuts.iloc[first_cut[step] + place].assign(step=step, chance=chance[step])

    of_first = dict.fromkeys(["road", "slope", "event", "chance"], "first")
    roads = links.groupby(["step", "line"], as_index=False).agg(of_first | {"aadt": "max", "given_detour_min": "max"})
    # A buried road has no `road`. It closes its links, but its own traffic isn't costed.
    return roads.dropna(subset="road").astype({"road": int, "slope": int}).reset_index(drop=True)


def _links_of_steps(link: np.ndarray, is_first: np.ndarray) -> list[Links]:
    steps: list[Links] = []
    for added, begins_event in zip(link.tolist(), is_first.tolist(), strict=True):
        so_far = () if begins_event else steps[-1]
        steps.append(tuple(sorted((*so_far, added))))
    return steps


def _detours(closed: list[Links], line: list[int], closing: Closing) -> pd.DataFrame:
    """The detour of each line with those links closed. Many events close the same links, so each is found once."""
    number_of: dict[tuple[Links, int], int] = {}
    numbers = [number_of.setdefault(closure, len(number_of)) for closure in zip(closed, line, strict=True)]
    if closing.assigner:
        closing.assigner.check_workload(links for links, _ in number_of)
    with closing.lock:
        found = [closing.detours(links)[its_line] for links, its_line in number_of]
    return pd.DataFrame(found, columns=Detour._fields, dtype=float).iloc[numbers].reset_index(drop=True)


def _by_slope(roads: pd.DataFrame, closed: pd.DataFrame, f_event: np.ndarray) -> pd.DataFrame:
    """The detour is that of the closure which costs the slope the most time."""
    of_event = roads.groupby("event").agg({"slope": "first", "p_closed": "max"})
    f_closed = (of_event.p_closed * f_event[of_event.index]).groupby(of_event.slope).sum()
    # The small terms keep an order among closures that never happen, or that cost nothing.
    cost = closed.chance * (f_event[closed.event] + 1e-30) * (closed.delay_min * closed.vehicles + 1e-9)
    worst = closed.iloc[arrays.best_of(closed.slope.to_numpy(), cost.to_numpy())].set_index("slope")
    facts = {
        "detour_min": worst.minutes.where(worst.cut_off == 0),
        "isolates": worst.cut_off > 0,
        **{name: worst[name] > 0 for name in CAVEATS},
    }
    return pd.DataFrame({"f_closed": f_closed}).join(pd.DataFrame(facts))
