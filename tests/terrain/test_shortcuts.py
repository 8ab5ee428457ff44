"""Our quick ways to do what a library does slowly, each against that library."""

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial import KDTree

from gis_risk import arrays
from gis_risk.survey import placing
from gis_risk.survey.measure.rays import within_shapes_m
from gis_risk.terrain.road_edges import RoadEdges

SHAPES = np.array(
    [
        shapely.box(0, 0, 10, 10),
        shapely.box(0, 0, 12, 12) - shapely.box(3, 3, 8, 8),
        shapely.box(0, 0, 3, 9) | shapely.Polygon([(6, 0), (12, 4), (6, 8)]),
    ]
)


@pytest.mark.parametrize("on_grid", [False, True], ids=["anywhere", "along edges and through corners"])
def test_rays_enter_and_leave_where_geos_says(on_grid):
    rng = np.random.default_rng(0)
    origin, angle = rng.uniform(-4, 15, (2000, 2)), rng.uniform(0, 2 * np.pi, 2000)
    direction = np.column_stack([np.cos(angle), np.sin(angle)])
    if on_grid:
        origin, direction = origin.round(), rng.choice([(1.0, 0), (-1, 0), (0, 1), (0, -1)], 2000)
        origin -= direction / 2
    shape = rng.integers(0, len(SHAPES), 2000)
    rays = shapely.linestrings(np.stack([origin, origin + 9 * direction], axis=1))
    xy, ray = shapely.get_coordinates(shapely.intersection(rays, SHAPES[shape]), return_index=True)
    exact = pd.Series(np.hypot(*(xy - origin[ray]).T)).groupby(ray).agg(["min", "max"]).reindex(range(2000))
    np.testing.assert_allclose(within_shapes_m(origin, direction, 9, SHAPES, shape), exact.to_numpy().T, atol=1e-9)


@pytest.mark.parametrize("limit_m", [10.0, 30.0, 50.0])
def test_cells_are_near_a_road_as_the_tree_alone_says(limit_m):
    along_m = np.arange(-50.0, 450, 2)
    winding = np.column_stack([100 + 40 * np.sin(along_m / 50), along_m])
    points = KDTree(np.vstack([winding, np.column_stack([along_m, 0 * along_m + 200])]))
    half_width_m = np.repeat([2.5, 9.0], len(along_m))
    shape, cell_m = (60, 100), np.array([5.0, 4.0])
    place_m = (np.argwhere(np.ones(shape)) + 0.5) * cell_m
    distance_m, point = points.query(place_m, eps=0.01, distance_upper_bound=55)
    exact = distance_m - np.append(half_width_m, 0)[point] <= limit_m
    assert 0.1 < exact.mean() < 0.9
    assert (RoadEdges(points, half_width_m, shape, cell_m, 50).is_within(place_m, limit_m, 55) == exact).all()


def test_the_best_of_each_group_is_the_first_after_a_sort():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"group": rng.integers(0, 200, 500), "score": rng.choice([np.nan, -np.inf, 0, 1, 2], 500)})
    best = table.sort_values(["group", "score"], ascending=[True, False], kind="stable").drop_duplicates("group")
    assert arrays.best_of(table.group.to_numpy(), table.score.to_numpy()).tolist() == best.index.tolist()


def test_every_point_is_in_one_task_of_one_tile():
    cells = np.random.default_rng(0).uniform(-100, 1.2 * placing.TILE_CELLS, (5000, 2))
    groups = placing.by_tile(cells, most=600)
    assert sorted(np.concatenate(groups)) == list(range(5000))
    assert all(
        0 < len(rows) <= 800 and len(np.unique(cells[rows] // placing.TILE_CELLS, axis=0)) == 1 for rows in groups
    )
