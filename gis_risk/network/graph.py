"""The roads as links between junctions, and the places where the drawing may have a gap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from gis_risk import arrays, ground
from gis_risk.network.joining import clusters
from gis_risk.network.junctions import find_junctions, piece_lines
from gis_risk.network.line_index import LineIndex
from gis_risk.network.routes import Routes, levels_of

_EDGE_OF_DATA_M = 200.0
_GAP_WITHIN_M = 100.0
_SAME_PLACE_M = 1.0


@dataclass(frozen=True)
class Graph:
    links: pd.DataFrame
    """In the order of the axis: `start_m`, `end_m`, the nodes `start` and `end`, the `line`, and the `way` that it
    may be driven: 1 along the axis, -1 against it, 0 both."""
    nodes: pd.DataFrame
    """`x` and `y` in the `plane`; `at_edge` for a loose end where the data may simply stop; and `is_seam` where a
    ring's line happens to begin, which is no junction."""
    plane: CRS

    def link_at(self, at_m: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.links.start_m.to_numpy(), at_m, side="right") - 1


def build_graph(routes: Routes, roads: pd.DataFrame, crs: CRS, snap_m: float) -> Graph:
    """`roads` also has `is_rail`."""
    plane = routes.metric_plane(crs)
    xy = routes.vertices_in(plane, crs)
    road = roads.iloc[routes.pieces.road]
    places = find_junctions(routes, xy, levels_of(road), road.is_rail.to_numpy(), snap_m)
    piece, at_m, node = (places[name].to_numpy() for name in ("piece", "at_m", "node"))
    part = np.flatnonzero(np.diff(piece) == 0)
    piece, start, end = piece[part], node[part], node[part + 1]
    line = routes.pieces.line.to_numpy()[piece]
    way = routes.oneway_along_axis(roads.oneway.to_numpy())[piece]

    degree = np.bincount(np.append(start, end), minlength=node.max() + 1)
    begins = arrays.changes(line, way) | (degree[start] != 2) | (start != np.roll(end, 1))
    # A ring has no junctions to go between, so it is parted where its route or traffic changes, or else its features.
    traits = road[["route", "aadt", "speed_kmh", "road_class", "assess"]].astype(str).fillna("")
    trait = traits.groupby(list(traits)).ngroup().to_numpy()[piece]
    for changes in (arrays.changes(trait), arrays.changes(piece)):
        is_ring = start[begins] == end[np.roll(begins, -1)]
        begins |= is_ring[np.cumsum(begins) - 1] & changes
    last = np.roll(begins, -1)
    links = pd.DataFrame(
        {"start_m": at_m[part][begins], "end_m": at_m[part + 1][last], "start": start[begins], "end": end[last]}
    ).assign(line=line[begins], way=way[begins])

    opens = arrays.changes(line)
    closes = np.roll(opens, -1)
    is_alike = (start[opens] == end[closes]) & (trait[opens] == trait[closes]) & (way[opens] == way[closes])
    has_junction = np.bincount(line, degree[start] > 2)[line[opens]] > 0
    is_seam = np.isin(np.arange(len(degree)), start[opens][is_alike & has_junction]) & (degree == 2)

    node_m = np.zeros(len(degree))
    node_m[node] = at_m
    x, y = ground.reproject(routes.xy_at(node_m), crs, plane).T
    hull = shapely.convex_hull(shapely.linestrings(xy))
    rim = hull.exterior if hull.geom_type == "Polygon" else hull
    at_edge = (degree == 1) & shapely.dwithin(rim, shapely.points(x, y), _EDGE_OF_DATA_M)
    return Graph(links, pd.DataFrame({"x": x, "y": y, "at_edge": at_edge, "is_seam": is_seam}), plane)


def with_nodes_at(graph: Graph, routes: Routes, crs: CRS, at_m: np.ndarray) -> tuple[Graph, np.ndarray]:
    """The graph with its links parted at these places, and each place's node."""
    places_m, which = np.unique(at_m, return_inverse=True)
    own = graph.links.iloc[graph.link_at(places_m + 1e-6)]  # Rounding must not put a line's start on the line before.
    after_m, before_m = places_m - own.start_m.to_numpy(), own.end_m.to_numpy() - places_m
    node = np.where(after_m <= before_m, own.start, own.end)
    is_new = np.minimum(after_m, before_m) > _SAME_PLACE_M
    node[is_new] = len(graph.nodes) + np.arange(is_new.sum())

    added = own[is_new].assign(start_m=places_m[is_new], start=node[is_new])
    links = pd.concat([graph.links, added]).sort_values("start_m", kind="stable")
    goes_on = np.flatnonzero(np.diff(links.index) == 0)  # The parts of a link still share its index.
    links = links.reset_index(drop=True)
    for end, start in (("end_m", "start_m"), ("end", "start")):
        links.loc[goes_on, end] = links[start].to_numpy()[goes_on + 1]
    x, y = ground.reproject(routes.xy_at(places_m), crs, graph.plane)[is_new].T
    added = pd.DataFrame({"x": x, "y": y, "at_edge": False, "is_seam": False})
    nodes = pd.concat([graph.nodes, added], ignore_index=True)
    return Graph(links, nodes, graph.plane), node[which]


def gaps(graph: Graph, routes: Routes, roads: pd.DataFrame, crs: CRS) -> pd.DataFrame:
    """`problem`, `at_m`, `gap_m` and `length_m` of loose ends, islands, and roads that cross with no junction."""
    links = graph.links
    lines = piece_lines(routes, routes.vertices_in(graph.plane, crs))
    length_m = (links.end_m - links.start_m).to_numpy()
    tree, points = shapely.STRtree(lines), shapely.points(graph.nodes[["x", "y"]].to_numpy())
    node, at_m = np.append(links.start, links.end), np.append(links.start_m + 1e-4, links.end_m - 1e-4)
    is_loose = np.bincount(node)[node] == 1
    node, at_m = node[is_loose], at_m[is_loose]
    # The gap is to the nearest road that this one doesn't join at its other end.
    far = np.append(links.end, links.start)[is_loose]
    index = LineIndex(lines)
    end, piece, _, distance_m = index.within(points[node], _GAP_WITHIN_M)
    joined = index.within(points[far], 0.5)
    is_joined = np.isin(end * len(lines) + piece, joined.point * len(lines) + joined.line)
    line = routes.pieces.line.to_numpy()
    is_other = (line[piece] != line[routes.piece_at(at_m)][end]) & ~is_joined
    gap_m = pd.Series(distance_m)[is_other].groupby(end[is_other]).min()
    problem = np.where(graph.nodes.at_edge.to_numpy()[node], "edge_of_data", "loose_end")
    loose = pd.DataFrame({"problem": problem, "at_m": at_m}).assign(gap_m=gap_m)

    part_of_node = clusters(len(points), links[["start", "end"]].to_numpy())
    _, part = np.unique(part_of_node[links.start], return_inverse=True)
    longest, part_m = arrays.best_of(part, length_m), np.bincount(part, length_m)
    islands = pd.DataFrame(
        {"problem": "island", "at_m": (links.start_m + length_m / 2).to_numpy()[longest], "length_m": part_m}
    )

    one, other = tree.query(lines, "crosses")
    level = levels_of(roads)[routes.pieces.road]
    one, other = (side[(one < other) & (level[one] == level[other])] for side in (one, other))
    crossing, pair = shapely.get_parts(shapely.intersection(lines[one], lines[other]), return_index=True)
    junctions = shapely.STRtree(points[np.union1d(links.start, links.end)])
    unjoined = np.setdiff1d(np.arange(len(pair)), junctions.query(crossing, "dwithin", 2)[0])
    piece = one[pair[unjoined]]
    share = shapely.line_locate_point(lines[piece], shapely.centroid(crossing[unjoined]), normalized=True)
    crossings = pd.DataFrame({"problem": "crossing", "at_m": routes.at_share(piece, share)})
    return pd.concat([loose, islands.drop(index=part_m.argmax()), crossings], ignore_index=True)
