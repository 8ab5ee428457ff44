"""The `hotspots` layer: ranked segments, joined into places to visit."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.core.criteria import CLASSES
from gis_risk.io.catalogue import as_layer
from gis_risk.layers.hotspot_advice import advice
from gis_risk.layers.hotspot_causes import causes
from gis_risk.layers.hotspot_names import hotspot_names
from gis_risk.layers.totals import Totals, any_assumed, as_table, assumed_at, ranks
from gis_risk.model.tables import Premises
from gis_risk.network import growing
from gis_risk.settings.model import basis_of

_STUB_SHARE = 0.5  # Of `segments.length_m`.
_CHAINAGE_JUMP_M = 50.0  # A roundabout leaves a smaller gap.


def hotspots_layer(
    model: Premises,
    totals: Totals,
    segments: pd.DataFrame,
    spans: pd.DataFrame,
    segment: np.ndarray,
    unassessed: pd.DataFrame,
) -> tuple[gpd.GeoDataFrame, pd.Series]:
    """The layer, and each ranked segment's `hotspot_id`.

    `segments` has their places, risks and `shape`, in the order of `spans.segment`. `segment` is each crossing's.
    `unassessed` has a row for each `slope` that could not be assessed and each `segment` beside it.
    """
    ranked = segments[segments["rank"].notna()]
    seeds, hotspot = np.unique(_grown(model, ranked, spans), return_inverse=True)
    count = len(seeds)
    # The crossings on a segment with no rank go to one more owner, which is then dropped.
    of_segment = np.full(len(segments), count)
    of_segment[ranked.index] = hotspot
    owner = of_segment[segment]

    described = pd.DataFrame(_of_segments(ranked, hotspot, seeds) | causes(model, totals, owner, count))
    curves = as_table(totals.curves_of(owner, np.arange(count)))
    table = totals.sums(owner, count + 1)[:count].join([curves, described])
    beside = unassessed.slope.groupby(of_segment[unassessed.segment])
    table["n_unassessed"] = beside.nunique().reindex(table.index, fill_value=0)
    table["rank"] = ranks(table[model.settings.ranking.by], table.risk_class)
    table["hotspot_id"] = "H" + table["rank"].astype(int).astype(str)
    table["assumed"] = any_assumed(assumed_at(model, totals.crossings), owner, np.zeros(count + 1, int))[:count]

    survey = model.survey
    xy = survey.routes.xy_at(table.worst_at_m.to_numpy())
    table["lon"], table["lat"] = ground.reproject(xy, survey.crs, ground.WGS84).T
    table["name"] = hotspot_names(table, survey)
    table["has_borrowed_class"] = _gravity(totals.classed(table).risk_class) > _gravity(table.risk_class)
    table = table.join(advice(table)).assign(basis=basis_of(model.settings))

    shapes = gpd.GeoSeries(gpd.array.from_shapely(_joined(ranked["shape"].to_numpy(), hotspot)), crs=survey.crs)
    layer = as_layer("hotspots", table, shapes).sort_values("rank", ignore_index=True)
    return layer, pd.Series(table.hotspot_id.to_numpy()[hotspot], ranked.index)


def worst_classes(risk_class: pd.Series, hotspot: np.ndarray) -> pd.Series:
    """A hotspot has the worst class of its segments, so that the two layers never disagree."""
    gravity = pd.Series(_gravity(risk_class)).groupby(hotspot).min()
    return pd.Series(np.array(CLASSES, object)[gravity], gravity.index)


def _gravity(risk_class: pd.Series) -> np.ndarray:
    """0 for the worst class."""
    return pd.Index(CLASSES).get_indexer(risk_class)


def _grown(model: Premises, ranked: pd.DataFrame, spans: pd.DataFrame) -> np.ndarray:
    survey, settings, routes = model.survey, model.settings, model.survey.routes
    segment, start_m, end_m = (spans[name].to_numpy() for name in ("segment", "start_m", "end_m"))
    longest = arrays.best_of(segment, end_m - start_m)
    longest = longest[np.searchsorted(segment[longest], ranked.index)]
    ends_m = np.sort([routes.way_at(start_m[longest] + 1e-3), routes.way_at(end_m[longest] - 1e-3)], axis=0)
    plane = routes.metric_plane(survey.crs)
    gravity = CLASSES.index("alarp") - _gravity(ranked.risk_class)
    piece = routes.piece_at(ranked.middle_m.to_numpy())
    way_start_m, way_end_m = routes.ends_of_way_m(piece)
    stub_m = _STUB_SHARE * settings.segments.length_m
    segments = growing.Ranked(
        urgency_per_m=(ranked[settings.ranking.by] / ranked.length_m).to_numpy(),
        grave_class=np.maximum(gravity, 0),
        way=routes.pieces.way.to_numpy()[piece],
        start_m=ends_m[0],
        end_m=ends_m[1],
        ring_m=np.where(routes.pieces.way_closes.to_numpy()[piece], way_end_m - way_start_m, 0.0),
        is_stub=(ranked.length_m < min(stub_m, settings.hotspots.length_m / 10) - 0.5).to_numpy(),
        is_one_way=survey.roads.oneway.to_numpy()[ranked.road] != 0,
        shapes=ground.reproject_shapes(ranked["shape"].to_numpy(), survey.crs, plane),
    )
    return growing.grow(segments, settings.hotspots)


def _of_segments(ranked: pd.DataFrame, hotspot: np.ndarray, seeds: np.ndarray) -> dict[str, Any]:
    """A hotspot is on the route of the segment that it grew from, and has the chainages of its part of that."""
    is_named = _in_line_with_seed(ranked, hotspot, seeds)
    named_from_m, named_to_m = (np.where(is_named, ranked[name], np.nan) for name in ("from_m", "to_m"))
    return {name: ranked[name].array[seeds] for name in ("route", "branch", "chainage_source", "middle_m")} | {
        "from_m": -_greatest(hotspot, -named_from_m),
        "to_m": _greatest(hotspot, named_to_m),
        "length_m": np.bincount(hotspot, ranked.length_m),
        "n_segments": np.bincount(hotspot),
        "fn_ratio": _greatest(hotspot, ranked.fn_ratio.to_numpy()),
        "risk_class": worst_classes(ranked.risk_class, hotspot).to_numpy(),
    }


def _greatest(hotspot: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values[arrays.best_of(hotspot, values)]


def _in_line_with_seed(ranked: pd.DataFrame, hotspot: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The segments whose chainage runs on from that of their seed, with no jump such as that where a ring starts."""
    route, branch = pd.factorize(ranked.route)[0], pd.factorize(ranked.branch)[0]
    from_m, to_m = ranked.from_m.to_numpy(), ranked.to_m.to_numpy()
    order = np.lexsort((from_m, branch, route, hotspot))
    is_first = arrays.changes(hotspot[order], route[order], branch[order])
    reached_m = pd.Series(to_m[order]).groupby(np.cumsum(is_first)).cummax().to_numpy()
    is_first[1:] |= from_m[order][1:] > reached_m[:-1] + _CHAINAGE_JUMP_M
    stretch = np.empty(len(order), int)
    stretch[order] = np.cumsum(is_first)
    return stretch == stretch[seeds][hotspot]


def _joined(shapes: np.ndarray, hotspot: np.ndarray) -> np.ndarray:
    if not len(shapes):
        return shapes
    order = np.argsort(hotspot, kind="stable")
    lines, segment = shapely.get_parts(shapes[order], return_index=True)
    return shapely.line_merge(shapely.multilinestrings(lines, indices=hotspot[order][segment]), directed=True)
