"""Cut a face into thin *columns* down its fall direction, and find a slide's crest in one.

`s` runs down the fall direction, and `t` across it.
"""

import math
from typing import NamedTuple

import numpy as np

from gis_risk.terrain.faces import Faces, ScarRules, face_at
from gis_risk.terrain.grid import Frame, Grid, cell_size_m, height, part, step
from gis_risk.terrain.samples import chords, gradient, xy_of

_MIN_COLUMNS = 60
_MAX_COLUMNS = 4000
_COLUMN_M = 2.5
_CREST_SEARCH_SHARE = 0.75  # A crest is looked for in this upper share of a strip.


class Face(NamedTuple):
    node: int  # In the tree of faces.
    area_m2: float
    ux: float  # The fall direction.
    uy: float
    outline: np.ndarray  # The polygon's edges, turned to that direction.
    low_t: float  # The outline's extent.
    high_t: float
    step_m: float  # How finely the border with other faces is looked for.
    polygon_ends: np.ndarray  # Working space: where the last column looked at enters and leaves the polygon.
    face_ends: np.ndarray  # Working space: likewise for the face.


class Columns(NamedTuple):
    """The columns that have some of a face in them."""

    t: np.ndarray
    length_m: np.ndarray  # Of the face's ground, without any gaps.
    width_m: float


@part
def cut_into_columns(grid: Grid, frame: Frame, faces: Faces, face: Face, rules: ScarRules) -> Columns:
    extent_m = face.high_t - face.low_t
    count = min(max(_MIN_COLUMNS, int(extent_m / _COLUMN_M)), _MAX_COLUMNS)
    kept_t = np.empty(count)
    kept_length_m = np.empty(count)
    n_kept = 0
    for column in range(count):
        t = face.low_t + (column + 0.5) * extent_m / count
        length_m = 0.0
        for end in range(0, _face_chords(grid, frame, faces, face, t, rules), 2):
            length_m += face.face_ends[end + 1] - face.face_ends[end]
        if length_m > 0:
            kept_t[n_kept] = t
            kept_length_m[n_kept] = length_m
            n_kept += 1
    return Columns(kept_t[:n_kept], kept_length_m[:n_kept], extent_m / count)


@step
def _face_chords(grid: Grid, frame: Frame, faces: Faces, face: Face, t: float, rules: ScarRules) -> int:
    """Fill `face.face_ends` with where the line `t` enters and leaves the face, and return how many there are."""
    is_only_face = len(faces.child) == 1
    count = 0
    for chord in range(0, chords(face.outline, t, face.polygon_ends), 2):
        top_s = face.polygon_ends[chord]
        length_m = face.polygon_ends[chord + 1] - top_s
        # A border between faces has no outline, so walk down the chord and ask which face each step is on.
        steps = 1 if is_only_face else 1 + int(length_m / face.step_m)
        inside = False
        for i in range(steps):
            was_inside = inside
            inside = True
            if not is_only_face:
                x, y = xy_of(top_s + length_m * (i + 0.5) / steps, t, face.ux, face.uy)
                _, east, north = gradient(grid, frame, x, y, rules.gradient_radius_m)
                inside = not math.isnan(east + north) and face_at(faces, x, y, east, north) == face.node
            if inside and not was_inside and count < len(face.face_ends):
                face.face_ends[count] = top_s + length_m * i / steps
                count += 2
            if inside:
                face.face_ends[count - 1] = top_s + length_m * (i + 1) / steps
    return count


@step
def crest_and_toe(
    grid: Grid, frame: Frame, faces: Faces, face: Face, t: float, top_m: float, bottom_m: float, rules: ScarRules
) -> tuple[float, float]:
    """The s of the crest and of the toe, for the strip that lies between these distances down a column's ground."""
    # Where the face has gaps, the strip is its longest unbroken part.
    top_s = toe_s = passed_m = 0.0
    for end in range(0, _face_chords(grid, frame, faces, face, t, rules), 2):
        enters_s, leaves_s = face.face_ends[end], face.face_ends[end + 1]
        upper_s = max(enters_s, enters_s + top_m - passed_m)
        lower_s = min(leaves_s, enters_s + bottom_m - passed_m)
        if lower_s - upper_s > toe_s - top_s:
            top_s, toe_s = upper_s, lower_s
        passed_m += leaves_s - enters_s

    # An outline may take in level ground above the face. The crest stands highest over a line at the crest angle.
    search_m = _CREST_SEARCH_SHARE * (toe_s - top_s)
    tangent = math.tan(math.radians(rules.crest_angle_deg))
    step_m = min(max(cell_size_m(frame) / 2, 0.5), 3.0)
    steps = 1 + int(search_m / step_m)
    crest_s = top_s
    highest_m = -np.inf
    for i in range(steps + 1):
        s = top_s + search_m * i / steps
        x, y = xy_of(s, t, face.ux, face.uy)
        over_line_m = height(grid, frame, x, y) + s * tangent
        if over_line_m > highest_m:
            crest_s = s
            highest_m = over_line_m
    return crest_s, toe_s
