"""F-N curves: how often N or more people die.

Given an event's mobility and the period of the day, deaths are compound Poisson. The mobility is integrated out
between the values at which a path arrives or covers its road. Events are independent, so their curves add.

A scar fails in several ways, and each of those events has a hit at every one of the scar's *crossings*. An owner of a
curve owns crossings, and so owns their hits in every event.

The loops are plain Python that Numba can compile. A few hits run as they are, since loading Numba takes longer.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gis_risk.compiling import kernel
from gis_risk.core.compounding import (
    F_DEATHS,
    N_SCRATCH_ROWS,
    P_INCIDENTS,
    add_compound,
    add_nearest,
    add_poisson,
    add_scaled,
)
from gis_risk.executors import threads
from gis_risk.limits import MAX_DEATHS

F_DROPPED = 1e-15  # Per year: terms smaller than this are left off an event's curve.
_FEW_HITS = 4
_OWNERS_A_CHUNK = 4096
_REMEMBERED_SCARS = 4096
_REMEMBERED_POINTS = 10 * MAX_DEATHS
_AT_ONCE = 1 + 1e-9  # Debris covers a road as it arrives, if that takes at most this multiple of the mobility.
_MAX_SCORE = 8.0  # Standard deviations of mobility; the chance beyond is 6e-16.
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(3)

# Kernels pass plain arrays, which cost less than a tuple of arrays does. These name their columns and rows.
_ARRIVES, _NEAR, _FAR, _PATH_WEIGHT = range(4)  # Columns of `Exposure.ramp`.
_N_POINTS = 6
_F_REACH, _F1, _F10, _F50, _WORST_NF, _MOST_DEATHS = range(_N_POINTS)  # Columns of `points`: see `Curves`.
_N_NODE_ROWS = 3
_MOBILITY, _CHANCE, _MEAN_INCIDENTS = range(_N_NODE_ROWS)  # Rows of `nodes`: the quadrature over one panel.


class Exposure(NamedTuple):
    f_event: np.ndarray  # [event]
    log_median: np.ndarray  # [event], of mobility
    sigma: np.ndarray  # [event]
    is_single: np.ndarray  # [event]: it catches one vehicle or none on each road, and not a Poisson number.
    first_hit: np.ndarray  # [event]
    first_event: np.ndarray  # [crossing]: of its scar, rising.
    n_events: np.ndarray  # [crossing]
    place: np.ndarray  # [crossing]: in each of those events, its hit comes this many after the first.
    meeting: np.ndarray  # [hit]: the row of `rate`
    ramp: np.ndarray  # [hit, 4]: the mobilities to arrive, at the near edge and at the far edge; the path's weight
    p_period: np.ndarray  # [period]
    deaths: np.ndarray  # [toll], rising
    rate: np.ndarray  # [meeting, period, toll]: the Poisson mean at full cover


class _Room(NamedTuple):
    """Working space, since the loops below `_summarise` can't allocate."""

    scratch: np.ndarray
    nodes: np.ndarray
    hits: np.ndarray  # Of the event in hand.
    full_mean: np.ndarray  # For each of those: the Poisson mean of incidents at full cover.
    edges: np.ndarray  # Of its panels.
    p_beyond: np.ndarray  # The chance of passing each edge.
    mix: np.ndarray  # [toll]


class _Memory(NamedTuple):
    """Neighbouring owners share most of their crossings, so what is found for a run of them is kept for a while."""

    run: np.ndarray  # [slot]: its first and last crossing.
    span: np.ndarray  # [slot]: where it begins and ends in `f_deaths`.
    f_reach: np.ndarray  # [slot]
    f_deaths: np.ndarray
    n_used: np.ndarray  # One number: how much of `f_deaths` is.


class Curves(NamedTuple):
    """What is kept of each owner's curve."""

    f_reach: np.ndarray
    f1: np.ndarray
    f10: np.ndarray
    f50: np.ndarray
    worst_nf: np.ndarray  # The greatest N × F(N).
    most_deaths: np.ndarray
    total: np.ndarray  # The sum of all the owners' curves, whole; item 0 is F(1).


def curves(
    exposure: Exposure, order: np.ndarray, start: np.ndarray, stop: np.ndarray, f_negligible: float, jobs: int = 1
) -> Curves:
    """One curve for each owner (a slope, a segment, a stretch of route), of the crossings `order[start:stop]`."""
    summarise = _summarise if len(exposure.meeting) <= _FEW_HITS and len(start) < 100 else _compiled()

    most_hits = int(exposure.place.max(initial=0)) + 1

    def chunk(first: int) -> tuple[np.ndarray, np.ndarray]:
        owners = slice(first, first + _OWNERS_A_CHUNK)
        return summarise(exposure, order, start[owners], stop[owners], float(f_negligible), most_hits)

    order, start, stop = (np.require(values, np.int64, ["C", "W"]) for values in (order, start, stop))
    firsts = range(0, max(len(start), 1), _OWNERS_A_CHUNK)
    with threads(jobs) as pool:
        points_by_chunk, total_by_chunk = zip(*pool.map(chunk, firsts), strict=True)
    points = np.concatenate(points_by_chunk)
    total = np.sum(total_by_chunk, axis=0)[1:]
    n_kept = max(1, np.count_nonzero(total >= f_negligible))
    return Curves(
        f_reach=points[:, _F_REACH],
        f1=points[:, _F1],
        f10=points[:, _F10],
        f50=points[:, _F50],
        worst_nf=points[:, _WORST_NF],
        most_deaths=points[:, _MOST_DEATHS],
        total=total[:n_kept],
    )


def _summarise(
    exposure: Exposure, order: np.ndarray, start: np.ndarray, stop: np.ndarray, f_negligible: float, most_hits: int
) -> tuple[np.ndarray, np.ndarray]:
    """The points that are kept of each owner's curve, and the sum of the curves. `most_hits` is of any one event."""
    points = np.zeros((len(start), _N_POINTS))
    total = np.zeros(MAX_DEATHS + 1)
    f_deaths = np.zeros(MAX_DEATHS + 1)  # Of one owner. Only its first `length` items are in use.
    room = _Room(
        scratch=np.zeros((N_SCRATCH_ROWS, MAX_DEATHS + 1)),
        nodes=np.zeros((_N_NODE_ROWS, MAX_DEATHS + 1)),
        hits=np.zeros(most_hits, np.int64),
        full_mean=np.zeros(most_hits),
        edges=np.zeros(2 * most_hits + 1),
        p_beyond=np.zeros(2 * most_hits + 1),
        mix=np.zeros(len(exposure.deaths)),
    )
    memory = _Memory(
        run=np.full((_REMEMBERED_SCARS, 2), -1),
        span=np.zeros((_REMEMBERED_SCARS, 2), np.int64),
        f_reach=np.zeros(_REMEMBERED_SCARS),
        f_deaths=np.empty(_REMEMBERED_POINTS),
        n_used=np.zeros(1, np.int64),
    )
    for owner in range(len(start)):
        crossings = order[start[owner] : stop[owner]]
        if not _rises(crossings):
            crossings = np.sort(crossings)
        length, points[owner, _F_REACH] = _add_owner(f_deaths, exposure, crossings, room, memory)

        # Summing from the top turns "exactly N deaths" into "N or more".
        f_or_more = worst_nf = 0.0
        most_deaths = 0
        for n in range(length - 1, 0, -1):
            f_or_more += f_deaths[n]
            f_deaths[n] = f_or_more
            total[n] += f_or_more
            if f_or_more >= f_negligible:
                worst_nf = max(worst_nf, n * f_or_more)
                most_deaths = max(most_deaths, n)
        points[owner, _WORST_NF] = worst_nf
        points[owner, _MOST_DEATHS] = most_deaths
        points[owner, _F1] = f_deaths[1]
        points[owner, _F10] = f_deaths[10]
        points[owner, _F50] = f_deaths[50]
        f_deaths[:length] = 0
    return points, total


def _rises(values: np.ndarray) -> bool:
    n_rising = 1
    while n_rising < len(values) and values[n_rising - 1] < values[n_rising]:
        n_rising += 1
    return n_rising >= len(values)


def _add_owner(
    f_deaths: np.ndarray, exposure: Exposure, crossings: np.ndarray, room: _Room, memory: _Memory
) -> tuple[int, float]:
    """Add how often each number dies at these crossings. Returns the length of that, and how often debris arrives."""
    f_reach = 0.0
    length = first = 0
    while first < len(crossings):
        # The owner's crossings of one scar are `crossings[first:last]`.
        first_event = exposure.first_event[crossings[first]]
        last = first + 1
        while last < len(crossings) and exposure.first_event[crossings[last]] == first_event:
            last += 1
        slot = _remembered(exposure, crossings[first:last], room, memory)
        of_scar = memory.f_deaths[memory.span[slot, 0] : memory.span[slot, 1]]
        add_scaled(f_deaths, of_scar, 1.0)
        f_reach += memory.f_reach[slot]
        length = max(length, len(of_scar))
        first = last
    return length, f_reach


def _remembered(exposure: Exposure, crossings: np.ndarray, room: _Room, memory: _Memory) -> int:
    """The slot of the memory that has these crossings of one scar. They are worked out if none has."""
    low, high = crossings[0], crossings[-1]
    has_no_gap = high - low == len(crossings) - 1  # Only then do the two ends tell which they are.
    slot = (low + high) % _REMEMBERED_SCARS
    if has_no_gap and memory.run[slot, 0] == low and memory.run[slot, 1] == high:
        return slot

    length, memory.f_reach[slot] = _add_scar(exposure, crossings, room)
    if memory.n_used[0] + length > len(memory.f_deaths):  # It is full, and starts afresh.
        memory.run[:] = -1
        memory.n_used[0] = 0
    begin = memory.n_used[0]
    kept, worked_out = memory.f_deaths[begin : begin + length], room.scratch[F_DEATHS, :length]
    kept[:] = 0
    add_scaled(kept, worked_out, 1.0)
    worked_out[:] = 0
    memory.n_used[0] += length
    memory.span[slot, 0], memory.span[slot, 1] = begin, begin + length
    memory.run[slot, 0], memory.run[slot, 1] = (low, high) if has_no_gap else (-1, -1)
    return slot


def _add_scar(exposure: Exposure, crossings: np.ndarray, room: _Room) -> tuple[int, float]:
    """Add to the scratch how often each number dies at these crossings of one scar. Item 0 is not meaningful.

    Returns the length of that, and how often debris arrives.
    """
    hits = room.hits[: len(crossings)]
    first_event = exposure.first_event[crossings[0]]
    f_reach = 0.0
    length = 0
    for event in range(first_event, first_event + exposure.n_events[crossings[0]]):
        for i in range(len(hits)):
            hits[i] = exposure.first_hit[event] + exposure.place[crossings[i]]
        n_edges = _fill_edges(room, exposure.ramp, hits, exposure.log_median[event], exposure.sigma[event])
        # The first edge is where debris first gets to a road.
        f_reach += exposure.f_event[event] * (room.p_beyond[0] - room.p_beyond[n_edges - 1])
        length = max(length, _add_event(exposure, event, hits, n_edges, room))
    return length, f_reach


def _add_event(exposure: Exposure, event: int, hits: np.ndarray, n_edges: int, room: _Room) -> int:
    """Likewise for these hits of one event, whose edges are in the room."""
    scratch, nodes, full_mean, mix = room.scratch, room.nodes, room.full_mean[: len(hits)], room.mix
    f_event = exposure.f_event[event]
    log_median = exposure.log_median[event]
    sigma = exposure.sigma[event]
    dropped = F_DROPPED / max(f_event, 1e-6)
    one_stream = True
    for hit in hits:
        one_stream = one_stream and exposure.meeting[hit] == exposure.meeting[hits[0]]
    # Incidents with one mix of tolls are compounded together. Where streams differ, the mix shifts with the mobility.
    one_mix = one_stream or len(exposure.deaths) == 1

    p_incidents = scratch[P_INCIDENTS]
    length = 0
    mix[:] = 1
    for period in range(len(exposure.p_period)):
        first_rates = exposure.rate[exposure.meeting[hits[0]], period]
        full_mean[:] = first_rates.sum()
        if not one_stream:
            for i in range(len(hits)):
                full_mean[i] = exposure.rate[exposure.meeting[hits[i]], period].sum()
        most = 0  # The greatest count in `p_incidents` that is still to be turned into deaths.
        for panel in range(n_edges - 1):
            n_nodes = _fill_nodes(room, panel, exposure.ramp, hits, log_median, sigma)
            for node in range(n_nodes):
                mobility = nodes[_MOBILITY, node]
                mean = nodes[_MEAN_INCIDENTS, node]
                weight = exposure.p_period[period] * nodes[_CHANCE, node]
                if exposure.is_single[event]:
                    most = max(most, add_nearest(p_incidents, mean, weight))
                else:
                    most = max(most, add_poisson(p_incidents, mean, weight, dropped))
                if most and not one_mix:
                    mix[:] = 0
                    for hit in hits:
                        constant, gradient = _cover_line(exposure.ramp, hit, mobility)
                        cover = max(constant + gradient * mobility, 0.0)
                        add_scaled(mix, exposure.rate[exposure.meeting[hit], period], cover)
                    length = max(length, add_compound(scratch, most, exposure.deaths, mix, dropped, f_event))
                    most = 0
        if most:
            tolls = first_rates if one_stream else mix
            length = max(length, add_compound(scratch, most, exposure.deaths, tolls, dropped, f_event))
    return length


def _fill_edges(room: _Room, ramp: np.ndarray, hits: np.ndarray, log_median: float, sigma: float) -> int:
    """Write the normal scores of mobility between which the cover of every road is linear. Returns their number."""
    edges = room.edges
    count = 0
    for hit in hits:
        arrives, covers = ramp[hit, _ARRIVES], ramp[hit, _FAR]
        n_bends = 2 if covers > arrives * _AT_ONCE else 1
        for bend in range(n_bends):
            mobility = covers if bend else arrives
            score = (math.log10(max(mobility, 1e-30)) - log_median) / sigma
            score = min(max(score, -_MAX_SCORE), _MAX_SCORE)
            # Insert it in order. For a handful, this is several times quicker than `sort`.
            place = count
            while place and edges[place - 1] > score:
                edges[place] = edges[place - 1]
                place -= 1
            edges[place] = score
            count += 1
    edges[count] = _MAX_SCORE
    for i in range(count + 1):
        room.p_beyond[i] = math.erfc(edges[i] / math.sqrt(2)) / 2
    return count + 1


def _fill_nodes(room: _Room, panel: int, ramp: np.ndarray, hits: np.ndarray, log_median: float, sigma: float) -> int:
    """Write the quadrature of the panel between two edges. Returns the number of nodes."""
    nodes, full_mean = room.nodes, room.full_mean
    low, high = room.edges[panel], room.edges[panel + 1]
    if high <= low:
        return 0
    middle = _mobility((low + high) / 2, log_median, sigma)
    constant = gradient = 0.0  # The Poisson mean is constant + gradient × mobility.
    for i in range(len(hits)):
        cover_constant, cover_gradient = _cover_line(ramp, hits[i], middle)
        constant += cover_constant * full_mean[i]
        gradient += cover_gradient * full_mean[i]
    if gradient == 0:  # Nothing changes across the panel, so one node is exact.
        nodes[_MOBILITY, 0] = middle
        nodes[_CHANCE, 0] = room.p_beyond[panel] - room.p_beyond[panel + 1]
        nodes[_MEAN_INCIDENTS, 0] = constant
        return 1

    # Steps are short against the spread of the mobility, and against that of the Poisson count.
    mean_low = max(constant + gradient * _mobility(low, log_median, sigma), 0.0)
    mean_high = max(constant + gradient * _mobility(high, log_median, sigma), mean_low)
    steps = 1 + int(max(1.5 * (high - low), 2.5 * (math.sqrt(mean_high) - math.sqrt(mean_low))))
    steps = min(steps, nodes.shape[1] // len(_NODES))
    half_step = (high - low) / steps / 2
    count = 0
    for step in range(steps):
        for node in range(len(_NODES)):
            score = low + half_step * (2 * step + 1 + _NODES[node])
            mobility = _mobility(score, log_median, sigma)
            chance = half_step * _NODE_WEIGHTS[node] * math.exp(-score * score / 2) / math.sqrt(math.tau)
            nodes[_MOBILITY, count] = mobility
            nodes[_CHANCE, count] = chance
            nodes[_MEAN_INCIDENTS, count] = constant + gradient * mobility
            count += 1
    return count


def _mobility(score: float, log_median: float, sigma: float) -> float:
    return math.exp(math.log(10) * (log_median + sigma * score))


def _cover_line(ramp: np.ndarray, hit: int, mobility: float) -> tuple[float, float]:
    """The constant and the gradient of weight × α as a straight line in the mobility, around this mobility."""
    near, far = ramp[hit, _NEAR], ramp[hit, _FAR]
    weight = ramp[hit, _PATH_WEIGHT]
    if mobility < ramp[hit, _ARRIVES]:
        return 0.0, 0.0
    if mobility >= far:
        return weight, 0.0
    return -weight * near / (far - near), weight / (far - near)


@cache
def _compiled() -> Callable[..., tuple[np.ndarray, np.ndarray]]:
    from numba.extending import overload, register_jitable

    def without_a_temporary(target: Any, source: Any, factor: Any) -> Callable[..., None]:
        def loop(target: Any, source: Any, factor: Any) -> None:
            for i in range(len(source)):
                target[i] += factor * source[i]

        return loop

    # The helpers allocate nothing. A call, or counting their arrays' references, would cost as much as their work.
    uncounted: Any = {"error_model": "numpy", "_nrt": False, "forceinline": True}
    overload(add_scaled, jit_options=uncounted)(without_a_temporary)
    of_scars = (_rises, _add_owner, _remembered, _add_scar, _add_event, _fill_edges, _fill_nodes)
    for helper in (*of_scars, _mobility, _cover_line, add_nearest, add_poisson, add_compound):
        register_jitable(**uncounted)(helper)
    return kernel(_summarise)
