"""The `hotspots` layer: ranked segments, joined into places to visit."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.core.criteria import CLASSES
from gis_risk.io.catalogue import as_layer
from gis_risk.io.inputs.slopes import FOUND_OUTLINES, INFERRED_OUTLINES
from gis_risk.layers.hotspot_advice import INSPECTED, advice
from gis_risk.layers.hotspot_names import hotspot_names
from gis_risk.layers.totals import Totals, any_assumed, as_table, assumed_at, ranks
from gis_risk.model.tables import Premises
from gis_risk.network import growing
from gis_risk.settings.model import basis_of
from gis_risk.survey.overridden import is_confirmed

_STUB_SHARE = 0.5  # Of `segments.length_m`.
_CHAINAGE_JUMP_M = 50.0  # A roundabout leaves a smaller gap.
MOST_SLOPES_NAMED = 3
LEAST_SHARE_NAMED = 0.05


def hotspots_layer(
    model: Premises, totals: Totals, segments: pd.DataFrame, spans: pd.DataFrame, segment: np.ndarray
) -> tuple[gpd.GeoDataFrame, pd.Series]:
    """The layer, and each ranked segment's `hotspot_id`.

    `segments` has their places, risks and `shape`, in the order of `spans.segment`. `segment` is each crossing's.
    """
    ranked = segments[segments["rank"].notna()]
    seeds, hotspot = np.unique(_grown(model, ranked, spans), return_inverse=True)
    count = len(seeds)
    # The crossings on a segment with no rank go to one more owner, which is then dropped.
    of_segment = np.full(len(segments), count)
    of_segment[ranked.index] = hotspot
    owner = of_segment[segment]

    table = totals.sums(owner, count + 1)[:count].join(as_table(totals.curves_of(owner, np.arange(count))))
    table = table.join([_of_segments(ranked, hotspot, seeds), _causes(model, totals, owner, count)])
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
    longest = spans.iloc[arrays.best_of(spans.segment.to_numpy(), (spans.end_m - spans.start_m).to_numpy())]
    longest = longest.set_index("segment").loc[ranked.index]
    ends_m = np.sort([routes.way_at(longest.start_m + 1e-3), routes.way_at(longest.end_m - 1e-3)], axis=0)
    plane = routes.metric_plane(survey.crs)
    gravity = CLASSES.index("alarp") - _gravity(ranked.risk_class)
    pieces = routes.pieces.iloc[routes.piece_at(ranked.middle_m.to_numpy())]
    of_way = routes.vertices.way_m.groupby(routes.pieces.way.to_numpy()[routes.vertices.piece])
    way_length_m = (of_way.max() - of_way.min())[pieces.way]
    stub_m = _STUB_SHARE * settings.segments.length_m
    segments = growing.Ranked(
        urgency_per_m=(ranked[settings.ranking.by] / ranked.length_m).to_numpy(),
        grave_class=np.maximum(gravity, 0),
        way=pieces.way.to_numpy(),
        start_m=ends_m[0],
        end_m=ends_m[1],
        ring_m=np.where(pieces.way_closes, way_length_m, 0.0),
        is_stub=(ranked.length_m < min(stub_m, settings.hotspots.length_m / 10) - 0.5).to_numpy(),
        is_one_way=survey.roads.oneway.to_numpy()[ranked.road] != 0,
        shapes=ground.reproject_shapes(ranked["shape"].to_numpy(), survey.crs, plane),
    )
    return growing.grow(segments, settings.hotspots)


def _of_segments(ranked: pd.DataFrame, hotspot: np.ndarray, seeds: np.ndarray) -> pd.DataFrame:
    """A hotspot is on the route of the segment that it grew from, and has the chainages of its part of that."""
    table = ranked.iloc[seeds][["route", "branch", "chainage_source", "middle_m"]].reset_index(drop=True)
    is_named = _in_line_with_seed(ranked, hotspot, seeds)
    named, whole = ranked[is_named].groupby(hotspot[is_named]), ranked.groupby(hotspot)
    return table.assign(
        from_m=named.from_m.min(),
        to_m=named.to_m.max(),
        length_m=whole.length_m.sum(),
        n_segments=whole.size(),
        n_unassessed=whole.n_unassessed.sum(),
        fn_ratio=whole.fn_ratio.max(),
        risk_class=worst_classes(ranked.risk_class, hotspot),
    )


def _in_line_with_seed(ranked: pd.DataFrame, hotspot: np.ndarray, seeds: np.ndarray) -> np.ndarray:
    """The segments whose chainage runs on from that of their seed, with no jump such as that where a ring starts."""
    line = ranked.assign(hotspot=hotspot).groupby(["hotspot", "route", "branch"], dropna=False).ngroup()
    along = ranked[["from_m", "to_m"]].assign(line=line).sort_values(["line", "from_m"])
    reached_m = along.groupby("line").to_m.cummax().groupby(along.line).shift()
    is_first = reached_m.isna() | (along.from_m > reached_m + _CHAINAGE_JUMP_M)
    stretch = is_first.cumsum()[ranked.index].to_numpy()
    return stretch == stretch[seeds][hotspot]


def _causes(model: Premises, totals: Totals, owner: np.ndarray, count: int) -> pd.DataFrame:
    """Which slopes and processes make each hotspot's risk, as it is ranked, and where along the road most of it is."""
    crossings, slopes = totals.crossings, model.slopes
    risk = totals.expected[model.settings.ranking.by]
    counts = (owner < count) & (risk > 0)
    hotspot, risk = owner[counts], risk[counts]
    parts = _by_scar(hotspot, crossings.scar.to_numpy()[counts], risk)
    process, names = pd.factorize(model.survey.scars.process)
    parts["slope"], parts["process"] = model.survey.scars.slope.to_numpy()[parts.scar], process[parts.scar]

    pairs = _shares(parts, "slope", "process")
    pairs["name"] = np.asarray(names, object)[pairs.process]
    by_slope, by_process = _shares(pairs, "slope"), _shares(pairs, "process")
    by_slope["name"] = slopes.slope_id.to_numpy()[by_slope.slope]
    by_process["name"] = np.asarray(names, object)[by_process.process]
    top_slope, top_process = (table.drop_duplicates("hotspot").set_index("hotspot") for table in (by_slope, by_process))
    outlines = np.where(is_confirmed(model.survey), INSPECTED, slopes.outline)
    outline = outlines[by_slope.slope]
    is_known = ~np.isin(outlines, FOUND_OUTLINES)

    def sum_over_slopes(values: np.ndarray) -> pd.Series:
        return pd.Series(values).groupby(by_slope.hotspot.to_numpy()).sum(min_count=1)

    return pd.DataFrame(
        {
            "top_slope_id": top_slope["name"],
            "top_slope_share": top_slope.share,
            "top_process": top_process["name"],
            "top_process_share": top_process.share,
            "leading_slopes": _in_words(by_slope.groupby("hotspot").head(MOST_SLOPES_NAMED)),
            "leading_processes": _in_words(by_process.assign(name=by_process["name"].str.replace("_", " "))),
            "processes_to_see": _main_processes(pairs),
            "processes_to_treat": _main_processes(pairs[is_known[pairs.slope]]),
            "n_slopes": by_slope.groupby("hotspot").size(),
            "n_recorded": sum_over_slopes(_recorded_here(by_slope, slopes)),
            "inferred_share": sum_over_slopes(by_slope.share.to_numpy() * np.isin(outline, INFERRED_OUTLINES)),
            "found_share": sum_over_slopes(by_slope.share.to_numpy() * (outline == "found")),
            "top_outline": pd.Series(outlines[top_slope.slope], top_slope.index),
            "worst_at_m": _middle_of_risk(hotspot, crossings.at_m.to_numpy()[counts], risk),
        },
        pd.RangeIndex(count),
    )


def _by_scar(hotspot: np.ndarray, scar: np.ndarray, risk: np.ndarray) -> pd.DataFrame:
    """The crossings' `risk` and `share`, summed for each `scar` of each `hotspot`. That is a far smaller table."""
    n_scars = scar.max(initial=0) + 1
    pairs, of_pair = arrays.distinct(hotspot * n_scars + scar)
    table = pd.DataFrame({"hotspot": pairs // n_scars, "scar": pairs % n_scars, "risk": np.bincount(of_pair, risk)})
    return table.assign(share=table.risk / np.bincount(table.hotspot, table.risk)[table.hotspot])


def _shares(parts: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """The greatest of each hotspot first."""
    table = parts.groupby(["hotspot", *keys], as_index=False)[["share", "risk"]].sum()
    return table.sort_values(["hotspot", "share"], ascending=[True, False], kind="stable", ignore_index=True)


def _worth_naming(shares: pd.DataFrame) -> pd.DataFrame:
    return shares[(shares.share >= LEAST_SHARE_NAMED) | ~shares.hotspot.duplicated()]


def _in_words(shares: pd.DataFrame) -> pd.Series:
    named = _worth_naming(shares)
    words = [f"{name} {share:.0%}" for name, share in zip(named["name"].tolist(), named.share.tolist(), strict=True)]
    return _listed(named.hotspot, words).map(", ".join)


def _main_processes(pairs: pd.DataFrame) -> pd.Series:
    """The process with most of each hotspot's risk, and then any others of its leading slopes."""
    greatest = _shares(pairs, "name").drop_duplicates("hotspot")
    of_leading_slopes = _worth_naming(pairs.groupby("hotspot").head(MOST_SLOPES_NAMED))
    both = pd.concat([greatest, of_leading_slopes]).drop_duplicates(["hotspot", "name"])
    return _listed(both.hotspot, both["name"].tolist())


def _listed(hotspots: pd.Series, texts: list[str]) -> pd.Series:
    """A list for each hotspot. This loop is far quicker than `groupby`."""
    lists: dict[int, list[str]] = {}
    for hotspot, text in zip(hotspots.tolist(), texts, strict=True):
        lists.setdefault(hotspot, []).append(text)
    return pd.Series(lists, dtype=object)


def _recorded_here(by_slope: pd.DataFrame, slopes: pd.DataFrame) -> np.ndarray:
    """A slope's incidents count at the one hotspot where it does most harm."""
    is_its_worst = np.zeros(len(by_slope), bool)
    is_its_worst[arrays.best_of(by_slope.slope.to_numpy(), by_slope.risk.to_numpy())] = True
    return slopes.n_recorded.to_numpy(float)[by_slope.slope] * is_its_worst


def _middle_of_risk(hotspot: np.ndarray, at_m: np.ndarray, risk: np.ndarray) -> pd.Series:
    """The crossing with half of the hotspot's risk to each side of it on the axis."""
    order = np.argsort(at_m, kind="stable")
    share = (risk / np.bincount(hotspot, risk)[hotspot])[order]
    is_past_half = pd.Series(share, copy=False).groupby(hotspot[order]).cumsum().to_numpy() >= 0.5
    past_half = order[is_past_half]
    return pd.Series(at_m[past_half]).groupby(hotspot[past_half]).first()


def _joined(shapes: np.ndarray, hotspot: np.ndarray) -> np.ndarray:
    if not len(shapes):
        return shapes
    order = np.argsort(hotspot, kind="stable")
    lines, segment = shapely.get_parts(shapes[order], return_index=True)
    return shapely.line_merge(shapely.multilinestrings(lines, indices=hotspot[order][segment]), directed=True)
