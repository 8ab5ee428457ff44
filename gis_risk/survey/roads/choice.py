"""Choose the roads to rank, by route and by class. The others still shape the slopes, and carry detours."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.errors import InputError, listing, suggestion
from gis_risk.io.cells.values import as_text
from gis_risk.io.inputs.places import matched
from gis_risk.network.routes import Routes
from gis_risk.settings.inputs import Roads
from gis_risk.settings.model import name_of
from gis_risk.survey.roads.sections import on_the_ground
from gis_risk.survey.tables import Network
from gis_risk.terrain.crossings import HALF_LANE_M

_SHORTEST_COPY_M = 10.0  # Our own figure. Roads that only meet or cross are close together for less than this.


def with_choice(roads: pd.DataFrame, columns: pd.DataFrame, routes: Routes, rules: Roads, file: str) -> pd.DataFrame:
    """`assess` stays true only for the roads that also meet `assess_routes` and `assess_classes`.

    `columns` are the road layer's. The routes are built first, so that no chainage depends on the choice.
    """
    is_chosen = roads.assess.to_numpy(copy=True)
    if rules.assess_routes:
        is_chosen &= _is_on_routes(roads, columns, routes, rules.assess_routes, file)
    if rules.assess_classes:
        is_chosen &= _is_of_classes(roads, rules.assess_classes, file)
    if not is_chosen[routes.pieces.road].any():
        conditions = {
            f"is on {listing(rules.assess_routes)} (roads.assess_routes)": rules.assess_routes,
            f"has the class {listing(rules.assess_classes)} (roads.assess_classes)": rules.assess_classes,
            "has assess true": not roads.assess.all(),
        }
        wanted = " and ".join(words for words, applies in conditions.items() if applies)
        raise InputError(f"{file}: no road {wanted}, so there is nothing to rank. Widen the choice.")
    return roads.assign(assess=is_chosen, assess_in_file=roads.assess)


def copies_left_out(network: Network) -> np.ndarray:
    """Which roads that the file leaves out run on top of one that it keeps. They must not take that one's debris.

    The choice in the settings plays no part, or it would change the risk where two roads merge.
    """
    is_left_out = ~network.roads.assess_in_file.to_numpy()
    if not is_left_out.any():
        return is_left_out
    plane = network.routes.metric_plane(network.crs)
    lines = ground.reproject_shapes(network.road_layer.geometry.to_numpy(), network.crs, plane)
    strips = shapely.buffer(lines[on_the_ground(network.roads) & ~is_left_out], HALF_LANE_M, quad_segs=2)
    left_out = np.flatnonzero(is_left_out)
    near, strip = shapely.STRtree(strips).query(lines[left_out], "intersects")
    road = left_out[near]
    shared_m = shapely.length(shapely.intersection(lines[road], strips[strip]))
    return np.isin(np.arange(len(lines)), road[shared_m > _SHORTEST_COPY_M])


def _is_on_routes(
    roads: pd.DataFrame, columns: pd.DataFrame, routes: Routes, wanted: Sequence[str], file: str
) -> np.ndarray:
    # A road answers to its own route, and to the one that runs through it, as at a roundabout.
    whole = pd.concat([roads.route.dropna(), routes.pieces.set_index("road").route]).astype(object)
    # OpenStreetMap writes "A1;E15" for a road that carries two routes.
    if "ref" in columns:
        refs = as_text(columns.ref).dropna()
        whole = pd.concat([whole, refs[refs.str.contains(";")]])
    names = pd.concat([whole, whole.str.split(";").explode().str.strip()])
    spelt = matched(pd.Series(wanted, dtype=object), names)
    for name, found in zip(wanted, spelt, strict=True):
        if pd.isna(found):
            advice = _advice(name, roads.route, "route")
            raise InputError(f"{file}: no road is on the route {name} of roads.assess_routes. {advice}")
    return roads.index.isin(names.index[names.isin(spelt)])


def _is_of_classes(roads: pd.DataFrame, wanted: Sequence[str], file: str) -> np.ndarray:
    own_class = pd.Series([name_of(name) for name in roads.road_class])
    parent_class = own_class.str.removesuffix("_link")  # A slip road of OpenStreetMap goes with its class.
    is_chosen = np.zeros(len(roads), bool)
    for name in wanted:
        is_of_class = ((own_class == name_of(name)) | (parent_class == name_of(name))).to_numpy()
        if not is_of_class.any():
            advice = _advice(name, roads.road_class, "road_class")
            raise InputError(f"{file}: no road has the class {name} of roads.assess_classes. {advice}")
        is_chosen |= is_of_class
    return is_chosen


def _advice(name: str, values: pd.Series, column: str) -> str:
    if values.isna().all():
        return f"No road has a {column}: name your column with columns.{column}."
    return suggestion(name, sorted(values.dropna().unique()))
