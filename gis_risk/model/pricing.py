"""What events cost, once it is known which roads they close. A run and a site both come this way.

A *road* here is one line under one event. However many legs of it are cut, its vehicles are delayed once.
"""

from collections.abc import Sequence

import numpy as np

from gis_risk.arrays import Table, rows_of, stacked
from gis_risk.core import losses, runout, tree
from gis_risk.model.events import Group, by_group, debris_of, sections_of
from gis_risk.processes.base import LaneThresholds
from gis_risk.settings.economy import Economy


def event_prices(events: Table, groups: Sequence[Group]) -> Table:
    """Each event's `closure_days` and `repair_cost`, at the prices of its kind."""

    def of_group(group: Group, rows: np.ndarray | slice) -> losses.Prices:
        return group.process.prices(events["volume_m3"][rows], group.settings)

    return dict(zip(losses.Prices._fields, by_group(groups, events["group"], of_group), strict=True))


def blocking_chances(crossings: Table, events: Table, groups: Sequence[Group]) -> Table:
    """Given each crossing's event: `p_blocked` for one lane or more, and `p_closed` for all."""

    def of_group(group: Group, rows: np.ndarray | slice) -> LaneThresholds:
        sections, debris = sections_of(crossings, rows), debris_of(events, crossings["event"][rows])
        return group.process.lane_thresholds(sections, debris, group.settings)

    event = crossings["event"]
    needs = LaneThresholds(*by_group(groups, events["group"][event], of_group))
    median, sigma = events["median_mobility"][event], events["sigma"][event]
    return {
        "p_blocked": runout.chance_of_passing(needs.mobility_blocks, median, sigma) * needs.p_enough_to_block,
        "p_closed": runout.chance_of_passing(needs.mobility_closes, median, sigma) * needs.p_enough_to_close,
    }


def delays_of(roads: Table, closed: Table, events: Table, economy: Economy) -> Table:
    """The fields of `losses.Delays`, with `road` and `vehicle_minutes`, for each way in which traffic is held up.

    `roads` has `event`, `p_blocked`, `p_closed`, `aadt` and `occupants`. `closed` has a row for each way in which a
    `road` is closed: its `chance` given the event, `vehicles` a day, the share `cut_off`, and the others' `minutes`.
    """
    every_road = np.arange(len(roads["event"]))
    p_lane_open = roads["p_blocked"] - roads["p_closed"]
    diverted_vpd = closed["vehicles"] * (1 - closed["cut_off"])
    cut_off_vpd = closed["vehicles"] * closed["cut_off"]
    states = [
        _state("lane", every_road, p_lane_open, economy.partial_delay_min, roads["aadt"]),
        _state("detour", closed["road"], closed["chance"], closed["minutes"], diverted_vpd),
        _state("cut_off", closed["road"], closed["chance"], economy.isolation_delay_min, cut_off_vpd),
    ]
    delays = stacked(states)
    event = roads["event"][delays["road"]]
    delays["f_state"] = events["f_event"][event] * delays.pop("chance")
    delays["closure_days"] = events["closure_days"][event]
    delays["occupants"] = roads["occupants"][delays["road"]]
    return delays | {"vehicle_minutes": as_delays(delays).vehicle_minutes()}


def as_delays(table: Table) -> losses.Delays:
    return losses.Delays(*(table[name] for name in losses.Delays._fields))


def _state(
    name: str, road: np.ndarray, chance: np.ndarray, delay_min: np.ndarray | float, vehicles_per_day: np.ndarray
) -> Table:
    """Only the rows that delay someone."""
    table = {
        "state": np.full(len(road), name, object),
        "road": road,
        "chance": chance,
        "delay_min": np.full(len(road), delay_min, float),
        "vehicles_per_day": vehicles_per_day,
    }
    return rows_of(table, chance * delay_min * vehicles_per_day > 0)


def losses_by_hit(
    events: Table, hits: Table, roads: Table, delays: Table, risk: tree.Evaluation, economy: Economy
) -> Table:
    """Money a year. `hits` has `event`, `weight`, `p_blocked` and its `road`, whose delay its paths share."""
    event, road = hits["event"], hits["road"]
    road_minutes = np.bincount(delays["road"], delays["vehicle_minutes"], len(roads["event"]))
    minutes = road_minutes[road] * runout.shares(road, hits["weight"] * hits["p_blocked"])
    # An event is cleared up once, however many roads it reaches.
    event_repairs = runout.arrivals(events["f_event"], event, risk.p_reach) * events["repair_cost"]
    repairs = event_repairs[event] * runout.shares(event, hits["weight"] * risk.p_reach)
    return losses.losses(risk.expected["pll"], minutes, roads["occupants"][road], repairs, economy)
