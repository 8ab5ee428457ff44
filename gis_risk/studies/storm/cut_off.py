"""Which roads a storm may cut off from the rest, by drawing the storm many times."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gis_risk import arrays, ground
from gis_risk.core.storms import Scatter
from gis_risk.network.graph import Graph
from gis_risk.network.joining import clusters
from gis_risk.studies.storm.amounts import counted

_MOST_DRAWS, _FEWEST_DRAWS = 2000, 200
_DRAWS_AT_ONCE = 40
_CLOSURES_TO_DRAW = 500_000  # A storm with very many closures is drawn less often, to keep the answer quick.
LEAST_CHANCE = 0.01  # A smaller one rests on too few draws to be listed.
_LEAST_LENGTH_M = 500  # So that a driveway is no part of the network.
_MOST_PARTS = 10


def chances_cut_off(graph: Graph, hits: pd.DataFrame, scatter: Scatter) -> np.ndarray:
    """For each link: the chance that landslides part it from the largest piece of its network."""
    ends, length_m = graph.links[["start", "end"]].to_numpy(), (graph.links.end_m - graph.links.start_m).to_numpy()
    draws = _drawn_closures(hits, scatter)

    node_m = np.bincount(ends.ravel(), length_m.repeat(2) / 2, len(graph.nodes))
    # The network is shrunk once for all the draws, and then much further for each batch of them.
    network = _shrunk(ends, node_m, draws)
    starts = range(0, len(draws), _DRAWS_AT_ONCE)
    batches = (network.draws[first : first + _DRAWS_AT_ONCE] for first in starts)
    times_cut_off = np.sum([_times_cut_off(network.ends, network.node_m, batch) for batch in batches], axis=0)

    of_ends = (times_cut_off / len(draws))[network.node_of[ends]]
    # A through road can be reached from either end. A dead end is cut off beyond its own landslides too.
    is_dead_end = (np.bincount(ends.ravel())[ends] == 1).any(axis=1)
    return np.where(is_dead_end, of_ends.max(axis=1), of_ends.min(axis=1))


class _Shrunk(NamedTuple):
    """A network with only the links that some draw closes. The others are shrunk to points."""

    ends: np.ndarray
    node_m: np.ndarray
    draws: list[np.ndarray]  # With the links' new numbers.
    node_of: np.ndarray  # For each node of the larger network.


def _shrunk(ends: np.ndarray, node_m: np.ndarray, draws: list[np.ndarray]) -> _Shrunk:
    """`ends` has each link's two nodes, and `node_m` the length of road that each node stands for."""
    at_risk = np.unique(np.concatenate(draws))
    group = clusters(len(node_m), np.delete(ends, at_risk, axis=0))
    # Networks in which nothing closes are never cut, so one node stands for them all.
    is_near_a_closure = np.isin(group, group[ends[at_risk]])
    _, node_of = np.unique(np.where(is_near_a_closure, group, -1), return_inverse=True)
    renumbered = [np.searchsorted(at_risk, draw) for draw in draws]
    return _Shrunk(node_of[ends[at_risk]], np.bincount(node_of, node_m), renumbered, node_of)


def _times_cut_off(ends: np.ndarray, node_m: np.ndarray, draws: list[np.ndarray]) -> np.ndarray:
    """For each node."""
    network = _shrunk(ends, node_m, draws)
    n_draws, n_nodes = len(draws), len(network.node_m)

    # Each draw has its own copy of that network, and all the copies are searched together.
    is_open = np.ones((n_draws, len(network.ends)), bool)
    is_open[np.repeat(np.arange(n_draws), [len(draw) for draw in draws]), np.concatenate(network.draws)] = False
    offset = n_nodes * np.arange(n_draws)[:, None]
    piece = clusters(n_draws * n_nodes, (network.ends + offset[:, :, None])[is_open])
    network_of_piece = np.zeros(piece.max() + 1, int)
    network_of_piece[piece] = (clusters(n_nodes, network.ends) + offset).ravel()
    largest = arrays.best_of(network_of_piece, np.bincount(piece, np.tile(network.node_m, n_draws)))
    is_cut_off = np.isin(piece, largest, invert=True).reshape(n_draws, n_nodes)
    return is_cut_off.sum(axis=0)[network.node_of]


def _drawn_closures(hits: pd.DataFrame, scatter: Scatter) -> list[np.ndarray]:
    """The links that are closed in each draw. One landslide may close several."""
    cuts = counted(hits[hits.share * hits.closures > 0], "closures", "stretch")  # In the order of the events.
    if cuts.empty:
        return [np.zeros(0, int)]
    expected = (cuts.closures * cuts.share).to_numpy()
    first_cut = np.flatnonzero(arrays.changes(cuts.event.to_numpy()))
    n_cuts, of_event = np.diff(first_cut, append=len(cuts)), np.maximum.reduceat(expected, first_cut)

    random, total = np.random.default_rng(0), of_event.sum()
    n_draws = int(np.clip(_CLOSURES_TO_DRAW / max(total, 1), _FEWEST_DRAWS, _MOST_DRAWS))
    n_landslides = random.poisson(total * random.gamma(scatter.shape, 1 / scatter.shape, n_draws))
    event = random.choice(len(of_event), n_landslides.sum(), p=of_event / total)
    # A landslide that goes far enough to close its less likely links has closed its likelier ones.
    rarest_closed = random.random(len(event)) * of_event[event]
    landslide, place = arrays.runs(n_cuts[event])
    cut = first_cut[event][landslide] + place
    is_closed = expected[cut] >= rarest_closed[landslide]
    draw = np.repeat(np.arange(n_draws), n_landslides)[landslide[is_closed]]
    return np.split(cuts.stretch.to_numpy()[cut[is_closed]], np.searchsorted(draw, np.arange(1, n_draws)))


def likeliest_parts(graph: Graph, chance: np.ndarray, places: pd.DataFrame) -> list[dict[str, Any]]:
    """Each part is the likeliest link that is left, with all joined to it that are at least half as likely."""
    ends, nodes = graph.links[["start", "end"]].to_numpy(), graph.nodes
    left = np.flatnonzero(chance >= LEAST_CHANCE / 2)
    parts: list[dict[str, Any]] = []
    while len(parts) < _MOST_PARTS and chance[left].max(initial=0) >= LEAST_CHANCE:
        worst = left[chance[left].argmax()]
        alike = left[chance[left] >= chance[worst] / 2]
        label = clusters(len(nodes), ends[alike])
        links = alike[label[ends[alike, 0]] == label[ends[worst, 0]]]
        left = np.setdiff1d(left, links)

        roads = places.reindex(links)
        if roads.length_m.sum() < _LEAST_LENGTH_M:
            continue
        by_route = roads.groupby(["named", "route"]).length_m.sum().reset_index()
        middle = nodes[["x", "y"]].iloc[ends[worst]].to_numpy().mean(axis=0, keepdims=True)
        lon, lat = ground.reproject(middle, graph.plane, ground.WGS84)[0]
        parts.append(
            {
                "routes": by_route.sort_values(["named", "length_m"], ascending=False).route.head(3).tolist(),
                "length_m": float(roads.length_m.sum()),
                "p_cut_off": float(chance[worst]),
                "lon": float(lon),
                "lat": float(lat),
                "leaves_data": bool(nodes.at_edge.to_numpy()[ends[links]].any()),
            }
        )
    return parts
