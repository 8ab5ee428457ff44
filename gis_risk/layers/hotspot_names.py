"""Name each hotspot so that a driver could find it."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely

from gis_risk import ground
from gis_risk.network.line_index import LineIndex
from gis_risk.place_names import chainage, coordinates, road_name
from gis_risk.survey.tables import Survey

_ON_ROAD = ("route", "branch", "from_m", "to_m")
_NEAR_M = 5000.0  # A named road that is further off is no help.
_AT_JUNCTION_M = 50.0
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def hotspot_names(hotspots: pd.DataFrame, survey: Survey) -> list[str]:
    """By route and chainage, else by the nearest named road, else by coordinates. Those also tell twins apart."""
    routes = survey.routes
    is_named = routes.pieces.named.to_numpy(bool)[routes.piece_at(hotspots.middle_m.to_numpy())]
    landmarks = _landmarks(hotspots.worst_at_m[~is_named], survey)
    places = [coordinates(*lon_lat) for lon_lat in zip(hotspots.lon.tolist(), hotspots.lat.tolist(), strict=True)]
    names = []
    for row, on_road in enumerate(zip(*(hotspots[name].tolist() for name in _ON_ROAD), strict=True)):
        route, branch, from_m, to_m = on_road
        if is_named[row]:
            names.append(f"{road_name(route, branch)} {chainage(from_m)} to {chainage(to_m)}")
        else:
            names.append(f"Unnamed road {landmarks.get(row) or 'at ' + places[row]}")
    n_named = Counter(names)
    return [f"{name} ({place})" if n_named[name] > 1 else name for name, place in zip(names, places, strict=True)]


def _landmarks(at_m: pd.Series, survey: Survey) -> dict[int, str]:
    """For those of these places that have a named road near: where they are from it."""
    routes = survey.routes
    pieces = routes.pieces[routes.pieces.named.to_numpy(bool) & ~survey.roads.tunnel.to_numpy()[routes.pieces.road]]
    if pieces.empty or at_m.empty:
        return {}
    plane = routes.metric_plane(survey.crs)
    start_m, length_m = pieces.at_m.to_numpy(), pieces.length_m.to_numpy()
    lines = ground.reproject_shapes(routes.lines(start_m, start_m + length_m), survey.crs, plane)
    here_xy = routes.xy_at(at_m.to_numpy())
    points = shapely.points(ground.reproject(here_xy, survey.crs, plane))
    place, line, share, _ = LineIndex(lines).nearest(points, _NEAR_M)

    share = np.clip(share, 1e-6, 1 - 1e-6)
    there_m = start_m[line] + share * length_m[line]
    east_m, north_m = ground.offsets_m(routes.xy_at(there_m), here_xy[place], survey.crs).T
    table = pieces.iloc[line].assign(
        chainage_m=routes.value_at("chainage_m", there_m),
        distance_m=np.hypot(east_m, north_m),
        point=np.round(np.arctan2(east_m, north_m) / (np.pi / 4)).astype(int) % len(_COMPASS),
    )
    words = {}
    for index, row in zip(at_m.index[place], table.itertuples(), strict=True):
        from_there = (
            "by" if row.distance_m < _AT_JUNCTION_M else f"{round(row.distance_m, -1):,.0f} m {_COMPASS[row.point]} of"
        )
        words[index] = f"{from_there} {road_name(row.route, row.branch)} {chainage(round(row.chainage_m, -1))}"
    return words
