"""The road behind a slide's crest, which the slide may undermine."""

import math

from gis_risk.terrain.descent import Heading, PathRules
from gis_risk.terrain.grid import Frame, Grid, height, step, to_cells
from gis_risk.terrain.road_index import RoadIndex, bucket_at, members_of, nearest


@step
def road_above(
    grid: Grid, frame: Frame, roads: RoadIndex, x: float, y: float, heading: Heading, within_m: float, rules: PathRules
) -> tuple[int, float]:
    """The nearest edge of a road that is behind the crest (x, y) and not much below it, or -1, and how far off."""
    best = -1
    best_gap_m = within_m
    if within_m < 0:
        return best, best_gap_m
    crest_z = height(grid, frame, x, y)

    # Look in the buckets of a box about the crest, one row of buckets at a time.
    col, row = to_cells(frame, x, y)
    _, _, cols_east, cols_north, rows_east, rows_north = frame
    reach_cols = within_m * math.hypot(cols_east, cols_north)
    reach_rows = within_m * math.hypot(rows_east, rows_north)
    top = max(int((row - reach_rows) / roads.bucket_rows), 0)
    bottom = int((row + reach_rows) / roads.bucket_rows)
    for bucket_row in range(top, bottom + 1):
        middle_row = (bucket_row + 0.5) * roads.bucket_rows
        left = bucket_at(roads, col - reach_cols, middle_row)
        right = bucket_at(roads, col + reach_cols, middle_row)
        first, last = members_of(roads, left, right)
        for member in range(first, last):
            edge = roads.members[member]
            point = nearest(roads, edge, frame, x, y)
            gap_m = point.distance_m - roads.half_width_m[edge]
            is_under_crest = gap_m <= 0
            behind_m = (x - point.x) * heading.x + (y - point.y) * heading.y
            is_behind = behind_m > point.distance_m / 2  # Within 60° of straight back.
            if roads.is_target[edge] and gap_m <= best_gap_m and (is_behind or is_under_crest):
                below_m = crest_z - height(grid, frame, point.x, point.y)
                if is_under_crest or below_m <= rules.above_drop_m:
                    best = edge
                    best_gap_m = gap_m
    return best, best_gap_m
