"""Name the branches of each route, so that a route, a branch and a chainage are one place."""

import numpy as np
import pandas as pd
from pyproj import CRS

from gis_risk import ground
from gis_risk.network.links import NEAR_M
from gis_risk.network.routes import Role, Routes, Source, made_unique
from gis_risk.place_names import chainage

_OVERLAP_M = 1.0  # Two carriageways that overlap by less than this can share a name.


def with_branches(routes: Routes, crs: CRS) -> Routes:
    """`branch` takes the place of `junction_m`."""
    runs = _runs(routes)
    for _, of_route in runs[runs.is_given & runs.route.duplicated(keep=False)].groupby("route"):
        for run, role in _given_twice(routes, of_route[of_route.is_given], crs).items():
            runs.loc[run, "role"] = role

    branch = pd.Series(None, runs.index, object)
    for role in (Role.CARRIAGEWAY, Role.PART):
        for _, of_route in runs[runs.role == role].groupby("route"):
            branch[of_route.index] = [f"{role} {number}" for number in _numbers(of_route)]
    for _, of_route in runs.dropna(subset="junction_m").groupby("route"):
        junction_m = _chainage_on_main_line_m(routes, of_route.route.iloc[0], of_route.junction_m.to_numpy())
        names = pd.Series([f"{role} {chainage(at_m)}" for role, at_m in zip(of_route.role, junction_m, strict=True)])
        branch[of_route.index] = made_unique(names).to_numpy()

    run = routes.pieces.run.to_numpy()
    pieces = routes.pieces.drop(columns="junction_m")
    return Routes(pieces.assign(role=runs.role.to_numpy()[run], branch=branch.to_numpy()[run]), routes.vertices)


def _runs(routes: Routes) -> pd.DataFrame:
    pieces = routes.pieces.assign(is_given=routes.pieces.chainage_source == Source.GIVEN)
    by_run = pieces.groupby("run")
    runs = by_run[["route", "role", "junction_m", "is_given"]].first()
    chainage_m = routes.vertices.chainage_m.groupby(pieces.run.to_numpy()[routes.vertices.piece])
    return runs.assign(from_m=chainage_m.min(), to_m=chainage_m.max(), length_m=by_run.length_m.sum())


def _given_twice(routes: Routes, runs: pd.DataFrame, crs: CRS) -> dict[int, Role]:
    """The runs that mostly repeat the chainage of longer ones: a carriageway if beside them, else a part."""
    runs = runs.sort_values("length_m", ascending=False, kind="stable")
    from_m, to_m = runs.from_m.to_numpy(), runs.to_m.to_numpy()
    is_main, roles = np.zeros(len(runs), bool), {}
    for row, run in enumerate(runs.index):
        low_m, high_m = np.maximum(from_m, from_m[row]), np.minimum(to_m, to_m[row])
        shared_m = np.where(is_main, np.maximum(high_m - low_m, 0), 0)
        is_main[row] = shared_m.sum() <= (to_m[row] - from_m[row]) / 2
        if not is_main[row]:
            other = shared_m.argmax()
            middle_m = (low_m[other] + high_m[other]) / 2
            here, there = (_xy_of(routes, one, middle_m) for one in (run, runs.index[other]))
            is_beside = np.hypot(*ground.offsets_m(here, there, crs)[0]) <= NEAR_M
            roles[run] = Role.CARRIAGEWAY if is_beside else Role.PART
    return roles


def _xy_of(routes: Routes, run: int, chainage_m: float) -> np.ndarray:
    first_piece, next_piece = routes.pieces.run.searchsorted([run, run + 1])
    first, end = routes.vertices.piece.searchsorted([first_piece, next_piece])
    vertices = routes.vertices.iloc[first:end].sort_values("chainage_m")
    return np.array([[np.interp(chainage_m, vertices.chainage_m, vertices[name]) for name in "xy"]])


def _numbers(runs: pd.DataFrame) -> list[int]:
    """For each run, the lowest number from 2 that no longer run has at the same chainage."""
    from_m, to_m = runs.from_m.to_numpy(), runs.to_m.to_numpy()
    numbers = np.zeros(len(runs), int)
    for row in np.argsort(-runs.length_m.to_numpy(), kind="stable"):
        shared_m = np.minimum(to_m, to_m[row]) - np.maximum(from_m, from_m[row])
        taken = set(numbers[shared_m > min(_OVERLAP_M, (to_m[row] - from_m[row]) / 2)])
        numbers[row] = min(set(range(2, len(taken) + 3)) - taken)
    return numbers.tolist()


def _chainage_on_main_line_m(routes: Routes, route: str, way_m: np.ndarray) -> np.ndarray:
    is_main = ((routes.pieces.route == route) & (routes.pieces.role == Role.MAIN)).to_numpy()
    vertices = routes.vertices[is_main[routes.vertices.piece]].sort_values("way_m")
    return np.interp(way_m, vertices.way_m, vertices.chainage_m)
