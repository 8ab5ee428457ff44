"""Give each point, line or table row of a register the ground above its stretch of road, or below it for a fill."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from gis_risk import arrays, ground
from gis_risk.errors import InputError, count, listing
from gis_risk.io.inputs.locating import AMBIGUOUS, locate
from gis_risk.io.inputs.places import check_unit, matched
from gis_risk.io.inputs.register import kinds_of, ranges_of, sides_of
from gis_risk.io.vector.layers import Layer, in_crs
from gis_risk.notes import Note, Notes
from gis_risk.settings import Settings
from gis_risk.survey.groups import processes_of
from gis_risk.survey.roads.roadside import Roadside

MARKER_M = 0.1  # A row with no ground above it is drawn as a strip this wide, to keep its place.
_SPACING_M = 5.0
_GAP_M = 15.0  # With three times its offset, the most that a line skips at a bend or a side road.
_PROFILE_POINTS, _SECTIONS_AT_ONCE = 101, 20_000
_MAX_TOE_M = 40.0  # A rise that begins further from the road than this is not the road's slope.
_COMPASS = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}


def lacks_outlines(layer: Layer) -> bool:
    dimensions = shapely.get_dimensions(layer.features.geometry.to_numpy())
    return layer.features.crs is None or 0 in dimensions or 1 in dimensions


def with_outlines(layer: Layer, roadside: Roadside, settings: Settings) -> Layer:
    """The layer with polygons, in the roads' CRS. A row that already is one stays as it is."""
    is_table, sides = layer.features.crs is None, sides_of(layer, settings)
    shapes = layer.features.geometry.to_numpy() if is_table else in_crs(layer, roadside.plane)
    wanted = np.isin(shapely.get_dimensions(shapes), (0, 1)) | is_table
    notes, is_ambiguous = Notes(), np.zeros(len(shapes), bool)
    if is_table:
        spans, is_ambiguous = _spans_of_table(layer, roadside, settings, notes)
    else:
        spans = _spans_of_shapes(shapes, wanted, roadside, settings)
        _note_shapes_moved(shapes, np.unique(spans.row), roadside, notes)
    lost = wanted & ~np.isin(np.arange(len(shapes)), spans.row)
    why = Note.NO_ROAD_MATCHES if is_table else Note.NO_ROAD_NEAR
    if is_ambiguous.any():
        rows = listing(layer.features.index[is_ambiguous] + 1)
        refusal = f"{layer.name}: rows {rows} are not placed, since {AMBIGUOUS}. Say which in a column branch."
        if lost.all():
            raise InputError(refusal)
        layer.warnings.append(refusal)
        notes.add(is_ambiguous, Note.AMBIGUOUS_CHAINAGE)
        lost &= ~is_ambiguous
    if lost.all():
        suspect = "unit of chainage" if is_table else "CRS"
        raise InputError(f"{layer.name}: on every row, {why.text()}. Check the {suspect}.")
    if lost.any():
        rows = listing(layer.features.index[lost] + 1)
        layer.warnings.append(f"{layer.name}: {count(lost.sum(), 'row')} could not be placed on a road: {rows}.")
    notes.add(lost, why)

    is_fill = processes_of(pd.DataFrame({"kind": kinds_of(layer, settings), "like": None}), settings) == "road_loss"
    outlines = _outlines(_sections(spans, sides, roadside), is_fill, roadside, settings, notes)
    outlines = outlines.reindex(range(len(shapes))).to_numpy(object, na_value=None)
    shapes = roadside.in_roads_crs(np.where(wanted, outlines, shapes))
    columns = (
        layer.features.drop(columns="geometry").rename(columns={"outline": "outline_input"}).reset_index(drop=True)
    )
    columns["outline"] = np.where(wanted, "register", "given")
    features = gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(shapes), crs=roadside.network.crs)
    return replace(layer, features=features, notes=notes, file_rows=layer.features.index)


def _spans_of_table(
    layer: Layer, roadside: Roadside, settings: Settings, notes: Notes
) -> tuple[pd.DataFrame, np.ndarray]:
    """`row`, and the `start_m` and `end_m` on the axis of each piece of road that it covers; and the ambiguous rows."""
    routes, rows = roadside.network.routes, ranges_of(layer, settings)
    rows = rows.assign(row=rows.index, route=matched(rows.route, routes.pieces.route).astype(object))
    check_unit(layer.name, rows, routes)
    is_post = rows.to_m.isna() | (rows.to_m == rows.from_m)
    half_m = settings.slope_register.point_length_m / 2
    rows = rows.assign(from_m=rows.from_m - half_m * is_post, to_m=rows.to_m.mask(is_post, rows.from_m + half_m))
    spans, ambiguous = locate(rows[rows.is_readable & rows.from_m.notna()], routes)
    spans = spans[spans.end_m - spans.start_m > 0.1].assign(side=0)

    first_m, last_m = (routes.value_on_piece("chainage_m", at_m.to_numpy()) for at_m in (spans.start_m, spans.end_m))
    of_branch = [spans.row.to_numpy(), routes.pieces.branch.fillna("").to_numpy()[spans.piece]]
    placed_m = pd.Series(np.abs(last_m - first_m)).groupby(of_branch).sum().groupby(level=0).max().reindex(rows.index)
    missing_m = ((rows.to_m - rows.from_m).abs() - placed_m).mask(is_post)
    is_short = (missing_m > _SPACING_M).to_numpy()
    notes.add(is_short, Note.RANGE_OFF_ROAD, (f"{metres:.0f}" for metres in missing_m[is_short]))
    is_covered = ~roadside.is_exposed[spans.piece]
    notes.add(np.unique(spans.row[is_covered]), Note.RANGE_NOT_EXPOSED)
    return spans.drop(columns="piece"), rows.index.isin(ambiguous)


def _spans_of_shapes(shapes: np.ndarray, wanted: np.ndarray, roadside: Roadside, settings: Settings) -> pd.DataFrame:
    """The same for each part of points and lines, with the `side` that it lies on: 1, -1, or 0 for on the road."""
    rules, rows = settings.slope_register, np.flatnonzero(wanted)
    parts, owner = shapely.get_parts(shapes[rows], return_index=True)
    xy, part = shapely.get_coordinates(shapely.segmentize(parts, _SPACING_M / 4), return_index=True)
    near = roadside.nearest(xy, rules.max_offset_m).assign(part=part).dropna().sort_values(["part", "at_m"])
    # A line may pass from one road to the next, round a ring's start, or from leg to leg of a hairpin.
    skips = near.at_m.diff() > _GAP_M + 3 * near.left_m.abs()
    runs = near.groupby((skips | (near.part.diff() != 0) | (near.line.diff() != 0)).cumsum()).agg(
        part=("part", "first"),
        start_m=("at_m", "min"),
        end_m=("at_m", "max"),
        left_m=("left_m", "median"),
        n=("at_m", "size"),
    )
    # Passing the mouth of a side road is not following it. A line down the slope marks a place, as a point does.
    follows = runs.end_m - runs.start_m >= _SPACING_M
    is_place = ~follows.groupby(runs.part).transform("any") & runs.index.isin(runs.groupby("part").n.idxmax())
    runs, more_m = runs[follows | is_place], is_place[follows | is_place].to_numpy() * rules.point_length_m / 2
    start_m, end_m, left_m = (runs[name].to_numpy() for name in ("start_m", "end_m", "left_m"))
    side = np.sign(left_m) * (np.abs(left_m) > roadside.half_width_m(start_m))
    ends = {"start_m": roadside.along(start_m, -more_m), "end_m": roadside.along(end_m, more_m)}
    return pd.DataFrame({"row": rows[owner[runs.part]], "side": side} | ends)


def _note_shapes_moved(shapes: np.ndarray, rows: np.ndarray, roadside: Roadside, notes: Notes) -> None:
    """A site beside a tunnel or bridge goes to the nearest open road, which may not be the one that was meant."""
    network = roadside.network
    roads = ground.reproject_shapes(network.road_layer.geometry.to_numpy(), network.crs, roadside.plane)
    any_m, open_m = (
        tree.query_nearest(shapes[rows], return_distance=True, all_matches=False)[1]
        for tree in (shapely.STRtree(roads), roadside.edges)
    )
    is_moved = open_m > any_m + _SPACING_M
    notes.add(rows[is_moved], Note.MOVED_TO_OPEN_ROAD, (f"{metres:.0f}" for metres in open_m[is_moved]))


def _sections(spans: pd.DataFrame, sides: np.ndarray, roadside: Roadside) -> pd.DataFrame:
    """`row`, `strip`, `at_m` and `side` of cross-sections along each span, on each side that its slope may be on."""
    routes, middle_m = roadside.network.routes, ((spans.start_m + spans.end_m) / 2).to_numpy()
    words, side = sides[spans.row], spans.side.to_numpy(float, copy=True)
    rises = np.sign(routes.value_at("chainage_m", middle_m + 0.01) - routes.value_at("chainage_m", middle_m - 0.01))
    side = np.select([words == "left", words == "right", words == "both"], [rises, -rises, 0], side)
    for name, way in _COMPASS.items():
        side = np.where(words == name, np.sign(roadside.leftward(middle_m) @ way), side)
    strips = pd.concat([spans[side >= 0].assign(side=1), spans[side <= 0].assign(side=-1)], ignore_index=True)
    length_m = (strips.end_m - strips.start_m).to_numpy()
    steps = np.ceil(length_m / _SPACING_M).clip(1).astype(int)
    strip, place = arrays.runs(steps + 1)
    at_m = strips.start_m.to_numpy()[strip] + length_m[strip] * place / steps[strip]
    return strips[["row", "side"]].iloc[strip].assign(strip=strip, at_m=at_m).reset_index(drop=True)


def _outlines(
    sections: pd.DataFrame, is_fill: np.ndarray, roadside: Roadside, settings: Settings, notes: Notes
) -> pd.Series:
    """By row: the ground between toe and crest, or a thin marker along the road's edge if there is none."""
    at_m, side, row = (sections[name].to_numpy() for name in ("at_m", "side", "row"))

    def measured(rows: np.ndarray, upward: int) -> np.ndarray:
        batches = np.array_split(rows, 1 + len(rows) // _SECTIONS_AT_ONCE)
        return np.hstack([_toe_and_crest_m(at_m[one], side[one], upward, roadside, settings) for one in batches])

    rises = measured(np.arange(len(at_m)), 1)
    if is_fill[row].any():
        of_fills = np.flatnonzero(is_fill[row])
        falls = measured(of_fills, -1)
        # A wall with no fall beside it is one that holds up the ground above the road.
        has_fall = np.isin(row[of_fills], row[of_fills][~np.isnan(falls[0])])
        rises[:, of_fills[has_fall]] = falls[:, has_fall]
    toe_m, crest_m, is_blind = rises
    notes.add(np.unique(row[is_blind > 0]), Note.VOID_BESIDE_ROAD)
    pair = np.flatnonzero(np.diff(sections.strip) == 0)
    has_ground = ~np.isnan(crest_m[pair] + crest_m[pair + 1])
    is_marked = ~np.isin(row, row[pair[has_ground]])
    edge_m = roadside.half_width_m(at_m)
    toe_m, crest_m = np.where(is_marked, edge_m, toe_m), np.where(is_marked, edge_m + MARKER_M, crest_m)
    toe, crest = (roadside.point(at_m, side * out_m) for out_m in (toe_m, crest_m))
    is_first_side = side == sections.groupby("row").side.transform("first").to_numpy()
    pair = pair[has_ground | (is_marked & is_first_side)[pair]]
    quads = shapely.polygons(np.stack([toe[pair], toe[pair + 1], crest[pair + 1], crest[pair]], axis=1))
    quads = shapely.make_valid(quads, method="structure", keep_collapsed=False)
    return pd.Series(quads).groupby(row[pair]).agg(lambda parts: shapely.union_all(parts.to_numpy(), grid_size=0.001))


def _toe_and_crest_m(
    at_m: np.ndarray, side: np.ndarray, upward: int, roadside: Roadside, settings: Settings
) -> np.ndarray:
    """From the centreline to the foot and top of the greatest rise beside each section, or NaN if there is none.

    A third row is 1 where the DEM ends before that is settled. With `upward` at -1 the ground is turned upside down,
    so that it is the greatest fall.
    """
    beyond_m = np.linspace(0, settings.slope_register.max_reach_m, _PROFILE_POINTS)
    out_m = roadside.half_width_m(at_m)[:, None] + beyond_m
    xy = roadside.point(at_m[:, None], side[:, None] * out_m)
    rise_m = upward * (roadside.heights(xy) - roadside.heights(roadside.centre(at_m))[:, None])
    # The ground above the next leg of a hairpin is that leg's.
    ray, edge = roadside.edges.query(shapely.linestrings(xy[:, [0, -1]]), "intersects")
    limit_m = np.full(len(at_m), np.inf)
    np.minimum.at(limit_m, ray, shapely.distance(shapely.points(xy[ray, 0]), roadside.edges.geometries[edge]))
    is_known = np.logical_and.accumulate(~np.isnan(rise_m) & (beyond_m < limit_m[:, None]), axis=1)

    # Tilted by the crest's angle, the profile is lowest at the toe and highest at the crest.
    tilted_m = np.nan_to_num(rise_m) - beyond_m * np.tan(np.radians(settings.paths.crest_angle_deg))
    at_toe_m = np.where(beyond_m <= _MAX_TOE_M, tilted_m, np.inf)
    crest = np.where(is_known, tilted_m - np.minimum.accumulate(at_toe_m, axis=1), -np.inf).argmax(axis=1)
    toe = np.where(np.arange(_PROFILE_POINTS) <= crest[:, None], at_toe_m, np.inf).argmin(axis=1)
    rows = np.arange(len(at_m))
    is_slope = rise_m[rows, crest] - np.maximum(rise_m[rows, toe], 0) >= settings.finding.min_cut_height_m
    void_m = np.where(np.isnan(rise_m) & (beyond_m < limit_m[:, None]), beyond_m, np.inf).min(axis=1)
    is_blind = void_m <= np.where(is_slope, beyond_m[crest] + _SPACING_M, _MAX_TOE_M)
    return np.vstack([np.where(is_slope, [out_m[rows, toe], out_m[rows, crest]], np.nan), is_blind])
