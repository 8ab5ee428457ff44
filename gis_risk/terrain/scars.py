"""From a polygon's faces to the slides that it can give, and the crests that their paths start from.

A slide is a run of a face's columns. It is divided into *strips*, and one path starts from each.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gis_risk.terrain.columns import Face, crest_and_toe, cut_into_columns
from gis_risk.terrain.faces import Faces, ScarRules, split, summary
from gis_risk.terrain.grid import Frame, Grid, cell_size_m, frame_of, kernel, part, step
from gis_risk.terrain.rows import add_row, finished_table, growing_table, put_row
from gis_risk.terrain.samples import relief_m, sample, sample_spacing_m, turned, xy_of

MIN_KNOWN_SHARE = 0.5  # With less of a polygon on the DEM, its measures would be a guess.
_MAX_CHORD_ENDS = 4096
_MIN_STRIPS = 3
_ROUNDING = 0.02  # A face this share of a slide over the limit needs no further position.


class Polygons(NamedTuple):
    edges: np.ndarray  # [edge, 4], in ground metres in the polygon's frame.
    first_edge: np.ndarray  # [polygon + 1]
    frames: np.ndarray  # [polygon, 6]
    area_m2: np.ndarray
    whole: np.ndarray  # The polygon is one slide, whatever its size.


class Slope(NamedTuple):
    slope: float
    known_share: float  # Of its area, that the DEM shows. Under MIN_KNOWN_SHARE, the rest is not measured.
    steepness: float
    relief_m: float


class Scar(NamedTuple):
    slope: float
    place: float  # Numbers the scars of a slope.
    face: float
    ground_m2: float  # The part of the slope that this scar stands for.
    scar_m2: float
    slide_width_m: float
    face_width_m: float
    is_cut: float  # The face is larger than one slide.


class Start(NamedTuple):
    """Where the path of one strip begins."""

    slope: float
    place: float
    x: float
    y: float
    heading_x: float
    heading_y: float
    toe_m: float  # From the crest to the scar's toe.
    weight: float  # The strip's share of its scar.
    is_top: float  # No other scar of the face lies above.


_N_SLOPE_COLUMNS = len(Slope._fields)
_N_SCAR_COLUMNS = len(Scar._fields)
_N_START_COLUMNS = len(Start._fields)


@kernel
def find_scars(
    grid: Grid, todo: np.ndarray, polygons: Polygons, rules: ScarRules
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Tables of Slope, Scar and Start."""
    missed = np.zeros(len(todo), np.bool_)
    slopes = np.empty((len(todo), _N_SLOPE_COLUMNS))
    scars = growing_table()
    starts = growing_table()
    face_ends = np.empty(_MAX_CHORD_ENDS)
    for i, slope in enumerate(todo):
        grid.missed[0] = False
        frame = frame_of(polygons.frames, slope)
        area_m2 = polygons.area_m2[slope]
        is_whole = polygons.whole[slope]
        edges = polygons.edges[polygons.first_edge[slope] : polygons.first_edge[slope + 1]]
        samples, known_share = sample(grid, frame, edges, area_m2, rules.gradient_radius_m)
        if grid.missed[0] or not known_share >= MIN_KNOWN_SHARE:
            put_row(slopes, i, Slope(float(slope), known_share, steepness=0.0, relief_m=0.0))
            missed[i] = grid.missed[0]
            continue

        sampled = summary(samples, np.zeros(len(samples), np.int64), 0)
        put_row(slopes, i, Slope(float(slope), known_share, sampled.steepness, relief_m(grid, frame, edges, samples)))
        if sampled.steepness >= rules.min_steepness:
            faces = split(samples, sampled.area_m2, not is_whole, rules)
            place: Any = np.int64(0)  # For a plain 0, Numba would compile `_add_slides` a second time.
            for node in range(len(faces.child)):
                if faces.child[node]:  # Only the leaves are faces.
                    continue
                mean = summary(samples, faces.of_sample, node)
                face_m2 = area_m2 * mean.area_m2 / sampled.area_m2
                downhill = math.atan2(-mean.north, -mean.east)
                ux, uy = math.cos(downhill), math.sin(downhill)
                outline, low_t, high_t = turned(edges, ux, uy)
                step_m = sample_spacing_m(area_m2) / 3
                face = Face(node, face_m2, ux, uy, outline, low_t, high_t, step_m, np.empty(len(edges)), face_ends)
                place = _add_slides(scars, starts, grid, frame, faces, face, slope, place, is_whole, rules)
        missed[i] = grid.missed[0]
    return missed, slopes, finished_table(scars, _N_SCAR_COLUMNS), finished_table(starts, _N_START_COLUMNS)


@part
def _add_slides(
    scars: list[float],
    starts: list[float],
    grid: Grid,
    frame: Frame,
    faces: Faces,
    face: Face,
    slope: int,
    place: int,
    is_whole: bool,
    rules: ScarRules,
) -> int:
    """Add the slides of one face, and their paths' starts. Returns the next free place."""
    columns = cut_into_columns(grid, frame, faces, face, rules)
    n_columns = len(columns.t)
    if not n_columns:
        return place
    max_width_m = np.inf if is_whole else rules.max_width_m
    max_length_m = np.inf if is_whole else rules.max_length_m
    cell_m = cell_size_m(frame)
    extent_m = n_columns * columns.width_m
    face_width_m = face.area_m2 / columns.length_m.max()
    is_wide = face_width_m > max_width_m
    slide_width_m = max_width_m if is_wide else face_width_m
    n_across = _positions(extent_m, max_width_m, cell_m) if is_wide else 1
    n_strips = max(_MIN_STRIPS, round(min(slide_width_m, extent_m) / rules.strip_width_m))
    # How much ground lies left of each column: all of it, and as much as one slide can take.
    ground = _running_sum(columns.length_m, np.inf)
    scar_ground = _running_sum(columns.length_m, max_length_m)

    # A face that is larger than a slide fails in several positions across it, and at several levels down it.
    for position in range(n_across):
        left, right = _window(n_columns, max_width_m / columns.width_m, position, n_across)
        # Length is taken beside each slide, so that a face that tapers fails as its parts would if drawn apart.
        length_m = columns.length_m[int(left) : math.ceil(right - 1e-9)].max()
        n_down = _positions(length_m, max_length_m, cell_m)
        # Slides may overlap, but the ground that they stand for is shared out only once.
        owned = _at(ground, n_columns * (position + 1) / n_across) - _at(ground, n_columns * position / n_across)
        for level in range(n_down):
            scar = Scar(
                slope=float(slope),
                place=float(place),
                face=float(face.node),
                ground_m2=face.area_m2 * owned / ground[-1] / n_down,
                scar_m2=slide_width_m * min(length_m, max_length_m),
                slide_width_m=slide_width_m,
                face_width_m=face_width_m,
                is_cut=1.0 if is_wide or length_m > max_length_m else 0.0,
            )
            add_row(scars, scar)
            for strip in range(n_strips):
                column, weight = _strip(scar_ground, left, right, strip, n_strips)
                t = columns.t[column]
                top_m, bottom_m = _window(columns.length_m[column], max_length_m, level, n_down)
                crest_s, toe_s = crest_and_toe(grid, frame, faces, face, t, top_m, bottom_m, rules)
                x, y = xy_of(crest_s, t, face.ux, face.uy)
                is_top = 1.0 if level == 0 else 0.0
                add_row(starts, Start(scar.slope, scar.place, x, y, face.ux, face.uy, toe_s - crest_s, weight, is_top))
            place += 1
    return place


@part
def _strip(scar_ground: np.ndarray, left: float, right: float, strip: int, n_strips: int) -> tuple[int, float]:
    """For a strip of the slide between two columns: the column that halves its ground, and its share of the slide."""
    before = _at(scar_ground, left + (right - left) * strip / n_strips)
    after = _at(scar_ground, left + (right - left) * (strip + 1) / n_strips)
    middle = np.searchsorted(scar_ground, (before + after) / 2, side="right") - 1
    last_column = len(scar_ground) - 2
    weight = (after - before) / (_at(scar_ground, right) - _at(scar_ground, left))
    return min(middle, last_column), weight


@step
def _positions(extent_m: float, slide_m: float, cell_m: float) -> int:
    """The fewest slides that cover the extent, no closer together than a cell."""
    if extent_m <= slide_m:
        return 1
    to_cover = math.ceil(extent_m / slide_m - _ROUNDING)
    a_cell_apart = 1 + int((extent_m - slide_m) / cell_m)
    return max(1, min(to_cover, a_cell_apart))


@step
def _window(extent: float, slide: float, position: int, positions: int) -> tuple[float, float]:
    """Where one of the evenly spread slides begins and ends. Too few to cover the extent are widened until they do."""
    size = min(max(slide, extent / positions), extent)
    begin = (extent - size) * position / max(positions - 1, 1)
    return begin, min(begin + size, extent)


@part
def _running_sum(length_m: np.ndarray, limit_m: float) -> np.ndarray:
    total = np.zeros(len(length_m) + 1)
    for i in range(len(length_m)):
        total[i + 1] = total[i] + min(length_m[i], limit_m)
    return total


@step
def _at(running_sum: np.ndarray, column: float) -> float:
    """The sum up to a place that may be part of the way through a column."""
    whole = min(int(column), len(running_sum) - 2)
    return running_sum[whole] + (column - whole) * (running_sum[whole + 1] - running_sum[whole])
