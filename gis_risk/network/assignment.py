"""User-equilibrium assignment: traffic spreads until no driver has a quicker route. AequilibraE does the solving."""

import logging
import os
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gis_risk.errors import InputError
from gis_risk.settings.congestion import Congestion

_ORIGINS_AT_ONCE = 64  # Each holds a time to every node.


class Equilibrium(NamedTuple):
    flow_vph: np.ndarray  # By arc, which is one direction of a link.
    minutes: np.ndarray  # By arc, under that flow.
    gap: float


@cache
def _quieten() -> None:
    """Its progress bars would garble ours, and we report the gap ourselves."""
    os.environ.setdefault("AEQ_SHOW_PROGRESS", "FALSE")  # Read on import.
    logging.getLogger("aequilibrae").addHandler(logging.NullHandler())


def require_solver(source: str) -> None:
    """`source` names the table of trips."""
    _quieten()
    try:
        import aequilibrae.traffic.traffic_assignment  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"{source}: assigning its trips needs AequilibraE 2, which can't be loaded ({error}). Install it with: "
            'pip install "gis-risk[congestion]", or pip install "aequilibrae>=2,<3". It has no wheel for macOS.'
        ) from None


def equilibrium(arcs: pd.DataFrame, demand: pd.DataFrame, settings: Congestion) -> Equilibrium:
    """Call `require_solver` first.

    `arcs` has the nodes `tail` and `head`, `free_min` and `capacity_vph`. `demand` has the nodes `origin` and
    `destination`, and `trips` an hour, all of which have a route.
    """
    from aequilibrae.matrix.aequilibrae_matrix import AequilibraeMatrix
    from aequilibrae.routing.network import Network
    from aequilibrae.traffic.traffic_assignment import TrafficAssignment
    from aequilibrae.traffic.traffic_class import TrafficClass
    from aequilibrae.traffic.vdf import bpr

    if demand.empty:
        return Equilibrium(np.zeros(len(arcs)), arcs.free_min.to_numpy(), 0.0)
    # AequilibraE counts its nodes from 1.
    zones, zone = np.unique(np.append(demand.origin, demand.destination) + 1, return_inverse=True)
    trips = np.zeros((len(zones), len(zones)))
    np.add.at(trips, tuple(zone.reshape(2, -1)), demand.trips.to_numpy())
    matrix = AequilibraeMatrix(index=zones)
    matrix["trips"] = trips

    ids = np.arange(len(arcs))
    links = arcs.assign(a_node=arcs["tail"] + 1, b_node=arcs["head"] + 1, link_id=ids, direction=1)
    # Our zones are places on the roads, so other trips pass through them. Our links already run junction to junction.
    options = {"block_centroid_flows": False, "compact": False, "remove_dead_ends": False}
    assignment = TrafficAssignment(
        network=Network(links.reset_index(drop=True), centroids=zones),
        classes=[TrafficClass(mode="c", cost="free_min", demand=matrix, graph_options=options)],
        time_field="free_min",
        capacity_field="capacity_vph",
        vdf=bpr,
        name_mapping={"alpha": float(settings.bpr_alpha), "beta": float(settings.bpr_beta)},
        algorithm="bfw",
    )
    # One core sums in one order, so a rerun gives the same numbers.
    loads = assignment.execute(max_iterations=settings.max_iterations, rgap=settings.relative_gap, cores=1).loc[ids]
    gap = float(assignment.report().rgap.iloc[-1])
    return Equilibrium(loads.PCE_AB.to_numpy(), loads.Congested_Time_AB.to_numpy(), gap)


def trip_minutes(arcs: pd.DataFrame, minutes: np.ndarray, demand: pd.DataFrame, n_nodes: int) -> np.ndarray:
    """The quickest time for each row of `demand`, when the arcs take these `minutes`. Infinite with no route."""
    # A sparse matrix would add parallel arcs up.
    quickest = arcs.assign(minutes=minutes).groupby(["tail", "head"], as_index=False).minutes.min()
    ends = tuple(quickest[name].to_numpy(np.int32) for name in ("tail", "head"))
    times = csr_array((quickest.minutes.to_numpy(), ends), (n_nodes, n_nodes))
    origins, origin = np.unique(demand.origin, return_inverse=True)
    found = np.empty(len(demand))
    for first in range(0, len(origins), _ORIGINS_AT_ONCE):
        rows = (origin >= first) & (origin < first + _ORIGINS_AT_ONCE)
        reached = dijkstra(times, indices=origins[first : first + _ORIGINS_AT_ONCE])
        found[rows] = reached[origin[rows] - first, demand.destination.to_numpy()[rows]]
    return found
