"""From a polygon's faces to the slides that it can give, and the crests that their paths start from.

A face is cut into thin *columns* down its fall direction. Slides and strips are runs of columns.
"""

import math
from typing import NamedTuple

import numpy as np

from gis_risk.terrain.faces import (
    Faces,
    ScarRules,
    Z,
    chords,
    face_at,
    gradient,
    sample,
    sample_spacing_m,
    split,
    summary,
    turned,
)
from gis_risk.terrain.grid import Frame, Grid, cell_size_m, frame_of, height, kernel, part, step

SLOPE_COLUMNS = ["slope", "known_share", "steepness", "relief_m"]
SCAR_COLUMNS = ["slope", "place", "face", "ground_m2", "scar_m2", "slide_width_m", "face_width_m", "is_cut"]
START_COLUMNS = ["slope", "place", "x", "y", "heading_x", "heading_y", "toe_m", "weight", "is_top"]
MIN_KNOWN_SHARE = 0.5  # With less of a polygon on the DEM, its measures would be a guess.
_MIN_COLUMNS, _MAX_COLUMNS, _COLUMN_M = 60, 4000, 2.5
_MAX_CHORD_ENDS = 4096
_ROUNDING = 0.02  # A face this share of a slide over the limit needs no further position.


class Polygons(NamedTuple):
    edges: np.ndarray  # [edge, 4], in ground metres in the polygon's frame.
    first_edge: np.ndarray  # [polygon + 1]
    frames: np.ndarray  # [polygon, 6]
    area_m2: np.ndarray
    whole: np.ndarray  # The polygon is one slide, whatever its size.


class _Face(NamedTuple):
    node: int
    ux: float  # The fall direction.
    uy: float
    outline: np.ndarray  # The polygon's edges, turned to that direction.
    step_m: float  # How finely the border with other faces is looked for.
    crossings: np.ndarray  # Working space.
    ends: np.ndarray  # Working space: where the last column looked at enters and leaves the face.


@kernel
def find_scars(
    grid: Grid, todo: np.ndarray, polygons: Polygons, rules: ScarRules
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Tables of SLOPE_COLUMNS, SCAR_COLUMNS and START_COLUMNS. `place` numbers the scars of a slope."""
    missed, slopes = np.zeros(len(todo), np.bool_), np.zeros((len(todo), 4))
    scars, starts = [0.0][:0], [0.0][:0]
    ends = np.empty(_MAX_CHORD_ENDS)
    for i, slope in enumerate(todo):
        grid.missed[0] = False
        frame, area_m2 = frame_of(polygons.frames, slope), polygons.area_m2[slope]
        edges = polygons.edges[polygons.first_edge[slope] : polygons.first_edge[slope + 1]]
        samples, known_share = sample(grid, frame, edges, area_m2, rules)
        slopes[i, 0], slopes[i, 1] = slope, known_share
        if known_share >= MIN_KNOWN_SHARE and not grid.missed[0]:
            sampled_m2, _, _, steepness = summary(samples, np.zeros(len(samples), np.int64), 0)
            slopes[i, 2], slopes[i, 3] = steepness, _relief_m(grid, frame, edges, samples)
            if steepness >= rules.min_steepness:
                faces, place = split(samples, not polygons.whole[slope], rules), 0
                for node in range(len(faces.child)):
                    if faces.child[node] == 0:
                        face_m2, east, north, _ = summary(samples, faces.of_sample, node)
                        angle = math.atan2(-north, -east)
                        ux, uy = math.cos(angle), math.sin(angle)
                        outline, low, high = turned(edges, ux, uy)
                        step_m = sample_spacing_m(area_m2) / 3
                        face = _Face(node, ux, uy, outline, step_m, np.empty(len(edges)), ends)
                        about = (slope, place, area_m2 * face_m2 / sampled_m2, polygons.whole[slope], low, high)
                        place = _add_slides(scars, starts, grid, frame, faces, face, about, rules)
        missed[i] = grid.missed[0]
    return missed, slopes, np.array(scars).reshape(-1, 8), np.array(starts).reshape(-1, 9)


@step
def _relief_m(grid: Grid, frame: Frame, edges: np.ndarray, samples: np.ndarray) -> float:
    """The range of heights. The samples stop short of the outline, where the highest and lowest usually are."""
    low, high = np.inf, -np.inf
    for i in range(len(samples)):
        low, high = min(low, samples[i, Z]), max(high, samples[i, Z])
    for i in range(len(edges)):
        z = height(grid, frame, edges[i, 0], edges[i, 1])
        if not math.isnan(z):
            low, high = min(low, z), max(high, z)
    return high - low


@part
def _add_slides(
    scars: list[float],
    starts: list[float],
    grid: Grid,
    frame: Frame,
    faces: Faces,
    face: _Face,
    about: tuple[int, int, float, bool, float, float],
    rules: ScarRules,
) -> int:
    """Add the slides of one face, and their paths' starts. Returns the next free place."""
    slope, place, face_m2, whole, low, high = about
    t, length_m, column_m = _columns(grid, frame, faces, face, low, high, rules)
    if not len(t):
        return place
    max_width_m, max_length_m = (np.inf, np.inf) if whole else (rules.max_width_m, rules.max_length_m)
    cell_m, extent_m, face_width_m = cell_size_m(frame), len(t) * column_m, face_m2 / length_m.max()
    is_wide = face_width_m > max_width_m
    width_m = max_width_m if is_wide else face_width_m
    across = _positions(extent_m, max_width_m, cell_m) if is_wide else 1
    ground = _running_sum(length_m, np.inf)
    scar_ground = _running_sum(length_m, max_length_m)
    strips = max(3, round(min(width_m, extent_m) / rules.strip_width_m))

    for position in range(across):
        left, right = _window(len(t), max_width_m / column_m, position, across)
        # Length is taken beside each slide, so that a face that tapers fails as its parts would if drawn apart.
        local_m = length_m[int(left) : math.ceil(right - 1e-9)].max()
        owned = _at(ground, len(t) * (position + 1) / across) - _at(ground, len(t) * position / across)
        down = _positions(local_m, max_length_m, cell_m)
        scar_m2, is_cut = width_m * min(local_m, max_length_m), is_wide or local_m > max_length_m
        for level in range(down):
            ground_m2 = face_m2 * owned / ground[-1] / down
            for value in (slope + 0.0, place + 0.0, face.node + 0.0, ground_m2, scar_m2, width_m, face_width_m):
                scars.append(value)
            scars.append(1.0 * is_cut)
            for strip in range(strips):
                before = _at(scar_ground, left + (right - left) * strip / strips)
                after = _at(scar_ground, left + (right - left) * (strip + 1) / strips)
                column = min(np.searchsorted(scar_ground, (before + after) / 2, side="right") - 1, len(t) - 1)
                top_m, bottom_m = _window(length_m[column], max_length_m, level, down)
                crest_s, toe_s = _crest(grid, frame, faces, face, t[column], top_m, bottom_m, rules)
                x, y = crest_s * face.ux - t[column] * face.uy, crest_s * face.uy + t[column] * face.ux
                weight = (after - before) / (_at(scar_ground, right) - _at(scar_ground, left))
                for value in (slope + 0.0, place + 0.0, x, y, face.ux, face.uy, toe_s - crest_s, weight):
                    starts.append(value)
                starts.append(1.0 * (level == 0))
            place += 1
    return place


@part
def _columns(
    grid: Grid, frame: Frame, faces: Faces, face: _Face, low: float, high: float, rules: ScarRules
) -> tuple[np.ndarray, np.ndarray, float]:
    """The t and the length of each column that has some of the face in it, and the width of a column."""
    count = min(max(_MIN_COLUMNS, int((high - low) / _COLUMN_M)), _MAX_COLUMNS)
    t, length_m, used = np.empty(count), np.zeros(count), 0
    for column in range(count):
        t[used] = low + (column + 0.5) * (high - low) / count
        for end in range(0, _face_chords(grid, frame, faces, face, t[used], rules), 2):
            length_m[used] += face.ends[end + 1] - face.ends[end]
        used += length_m[used] > 0
    return t[:used], length_m[:used], (high - low) / count


@step
def _face_chords(grid: Grid, frame: Frame, faces: Faces, face: _Face, t: float, rules: ScarRules) -> int:
    """Fill `face.ends` with where the line `t` enters and leaves the face, and return how many there are."""
    count = 0
    for chord in range(0, chords(face.outline, t, face.crossings), 2):
        top, bottom = face.crossings[chord], face.crossings[chord + 1]
        steps = 1 if len(faces.child) == 1 else 1 + int((bottom - top) / face.step_m)
        inside = False
        for i in range(steps):
            was_inside, inside = inside, True
            if len(faces.child) > 1:
                s = top + (bottom - top) * (i + 0.5) / steps
                x, y = s * face.ux - t * face.uy, s * face.uy + t * face.ux
                _, east, north = gradient(grid, frame, x, y, rules)
                inside = not math.isnan(east + north) and face_at(faces, x, y, east, north) == face.node
            if inside and not was_inside and count < len(face.ends):
                face.ends[count] = top + (bottom - top) * i / steps
                count += 2
            if inside:
                face.ends[count - 1] = top + (bottom - top) * (i + 1) / steps
    return count


@step
def _crest(
    grid: Grid, frame: Frame, faces: Faces, face: _Face, t: float, top_m: float, bottom_m: float, rules: ScarRules
) -> tuple[float, float]:
    """The s of the crest and of the toe, for the strip that lies between these distances down a column's ground."""
    top_s, toe_s, passed_m = 0.0, 0.0, 0.0
    for end in range(0, _face_chords(grid, frame, faces, face, t, rules), 2):
        # Where the face has gaps, the strip is its longest unbroken part.
        enters, leaves = face.ends[end], face.ends[end + 1]
        upper, lower = max(enters, enters + top_m - passed_m), min(leaves, enters + bottom_m - passed_m)
        if lower - upper > toe_s - top_s:
            top_s, toe_s = upper, lower
        passed_m += leaves - enters

    search_m, tangent = 0.75 * (toe_s - top_s), math.tan(math.radians(rules.crest_angle_deg))
    steps = 1 + int(search_m / min(max(cell_size_m(frame) / 2, 0.5), 3.0))
    crest_s, best = top_s, -np.inf
    for i in range(steps + 1):
        s = top_s + search_m * i / steps
        score = height(grid, frame, s * face.ux - t * face.uy, s * face.uy + t * face.ux) + s * tangent
        if score > best:
            crest_s, best = s, score
    return crest_s, toe_s


@step
def _positions(extent_m: float, slide_m: float, cell_m: float) -> int:
    """The fewest slides that cover the extent, no closer together than a cell."""
    if extent_m <= slide_m:
        return 1
    return max(1, min(math.ceil(extent_m / slide_m - _ROUNDING), 1 + int((extent_m - slide_m) / cell_m)))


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
    whole = min(int(column), len(running_sum) - 2)
    return running_sum[whole] + (column - whole) * (running_sum[whole + 1] - running_sum[whole])
