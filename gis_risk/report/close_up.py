"""The close-up map of a hotspot, in the pixels of the SVG that report_close_up.html draws."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from rich.cells import cell_len

from gis_risk.layers.unknown import is_left_out
from gis_risk.place_names import chainage
from gis_risk.report.backdrop import Backdrop, Bounds
from gis_risk.report.findings import shown_class
from gis_risk.result import Result

WIDTH, HEIGHT = 440, 380
_LEAST_HEIGHT_M = 250.0
_FARTHEST_M = 500.0  # From the road. A catchment may run on for kilometres, and would shrink the road to a dot.
_MARGIN = 1.25
_MOST_ROAD_NAMES = 4
_LETTER_WIDTH, _LINE_HEIGHT, _LONGEST_LABEL = 7.0, 15.0, 28
_FURNITURE = (shapely.box(0, HEIGHT - 34, 130, HEIGHT), shapely.box(WIDTH - 34, 0, WIDTH, 48))  # Scale and north.


class Label(NamedTuple):
    text: str
    kind: str  # chainage, slope or road.
    x: float
    y: float
    of_x: float  # What it names.
    of_y: float


class CloseUp(NamedTuple):
    """Shapes are SVG paths."""

    shade: str | None
    hotspot: str
    roads: list[tuple[str, str]]  # Each class, and its roads.
    slopes: list[str]  # The worst first.
    paths: str
    middle: list[float]
    labels: list[Label]
    scale_m: float
    scale_px: float
    size: tuple[int, int] = (WIDTH, HEIGHT)


class _Frame(NamedTuple):
    bounds: Bounds

    @property
    def pixel_m(self) -> float:
        return (self.bounds.east - self.bounds.west) / WIDTH

    def pixels(self, shapes: np.ndarray) -> np.ndarray:
        corner = np.array([self.bounds.west, self.bounds.north])
        return shapely.transform(shapes, lambda xy: (xy - corner) * [1, -1] / self.pixel_m)


class CloseUps:
    """The roads are projected once, for all the maps."""

    def __init__(self, result: Result, backdrop: Backdrop) -> None:
        self.result, self.backdrop = result, backdrop
        segments, pieces = result.segments, result.survey.routes.pieces
        self.roads = segments[["hotspot_id", "route", "branch", "from_m", "to_m"]].assign(
            line=backdrop.shapes(segments),
            shown=shown_class(segments).mask(is_left_out(segments), "left_out"),
            is_named=segments.route.isin(pieces.route[pieces.named.to_numpy(bool)]),
        )
        self.tree = shapely.STRtree(self.roads.line.to_numpy())

    def of(self, hotspot: pd.Series, leading: pd.DataFrame, impact_ids: pd.Series) -> CloseUp:
        """`leading` are rows of the slopes, the worst first. The paths of the impacts are drawn."""
        result, backdrop = self.result, self.backdrop
        own = self.roads[self.roads.hotspot_id.isin([hotspot.hotspot_id])]
        slopes = backdrop.shapes(leading)
        frame = _frame_around(own.line.to_numpy(), slopes)
        near = self.roads.iloc[np.sort(self.tree.query(shapely.box(*frame.bounds), "intersects"))]
        near, own = (roads.assign(line=frame.pixels(roads.line.to_numpy())) for roads in (near, own))
        slopes = frame.pixels(slopes)
        paths = frame.pixels(backdrop.shapes(result.impacts[result.impacts.impact_id.isin(impact_ids)]))
        middle = frame.pixels(shapely.points(backdrop.place(hotspot.lon, hotspot.lat)))
        # Only a segment that was cut by length is drawn the way that its chainage runs.
        ends = _chainage_labels(own, hotspot) if result.settings.segments.by != "feature" else []
        wanted = [*ends, *_slope_labels(leading.slope_id, slopes), *_road_labels(near)]
        scale_m = _round_length_m(100 * frame.pixel_m)
        return CloseUp(
            shade=None if backdrop.hillshade is None else backdrop.image(frame.bounds, WIDTH * HEIGHT // 2),
            hotspot=_path(own.line.to_numpy()),
            roads=[(str(name), _path(rows.line.to_numpy())) for name, rows in near.groupby("shown")],
            slopes=[_path(shapely.boundary([slope])) for slope in slopes],
            paths=_path(paths),
            middle=shapely.get_coordinates(middle)[0].round(1).tolist(),
            labels=_placed(wanted, shapely.union_all(own.line.to_numpy())),
            scale_m=scale_m,
            scale_px=round(scale_m / frame.pixel_m, 1),
        )


def _frame_around(roads: np.ndarray, slopes: np.ndarray) -> _Frame:
    of_roads, of_all = shapely.total_bounds(roads), shapely.total_bounds([*roads, *slopes])
    west, south, east, north = np.clip(of_all, of_roads - _FARTHEST_M, of_roads + _FARTHEST_M)
    height_m = max(_MARGIN * (north - south), _MARGIN * (east - west) * HEIGHT / WIDTH, _LEAST_HEIGHT_M)
    width_m, x, y = height_m * WIDTH / HEIGHT, (west + east) / 2, (south + north) / 2
    return _Frame(Bounds(x - width_m / 2, y - height_m / 2, x + width_m / 2, y + height_m / 2))


def _round_length_m(most_m: float) -> float:
    decade = 10 ** math.floor(math.log10(most_m))
    return max(step * decade for step in (1, 2, 5) if step * decade <= most_m)


def _path(lines: np.ndarray) -> str:
    parts = shapely.get_parts(shapely.simplify(lines, 0.3))
    return "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in shapely.get_coordinates(part)) for part in parts)


_Wanted = tuple[str, str, np.ndarray]  # A label's text, its kind, and the point that it names.


def _chainage_labels(own: pd.DataFrame, hotspot: pd.Series) -> list[_Wanted]:
    """At the two ends that its name gives."""
    on_route = own[own.is_named & (own.route == hotspot.route)]
    firsts, lasts = on_route.line[on_route.from_m == hotspot.from_m], on_route.line[on_route.to_m == hotspot.to_m]
    return [
        *((chainage(hotspot.from_m), "chainage", shapely.get_coordinates(line)[0]) for line in firsts.head(1)),
        *((chainage(hotspot.to_m), "chainage", shapely.get_coordinates(line)[-1]) for line in lasts.head(1)),
    ]


def _in_view(shape: shapely.Geometry) -> shapely.Geometry:
    return shapely.clip_by_rect(shape, 0, 0, WIDTH, HEIGHT)


def _slope_labels(names: pd.Series, slopes: np.ndarray) -> list[_Wanted]:
    points = shapely.point_on_surface(_in_view(slopes))
    return [
        (name, "slope", xy) for name, point in zip(names, points, strict=True) for xy in shapely.get_coordinates(point)
    ]


def _road_labels(roads: pd.DataFrame) -> list[_Wanted]:
    """The named roads that have most length in view."""
    named = roads[roads.is_named]
    named = named.assign(line=_in_view(named.line.to_numpy()))
    named = named.assign(length_px=shapely.length(named.line.to_numpy())).query("length_px > 0")
    labels = []
    for route in named.groupby("route").length_px.sum().nlargest(_MOST_ROAD_NAMES).index:
        lines = named.line[named.route == route]
        point = shapely.line_interpolate_point(lines.iloc[len(lines) // 3], 0.5, normalized=True)
        labels.append((route, "road", shapely.get_coordinates(point)[0]))
    return labels


def _placed(wanted: list[_Wanted], road: shapely.Geometry) -> list[Label]:
    """Each in turn takes the nearest place that hides no other label, nor the hotspot. One with no room is left off."""
    taken, labels = [shapely.buffer(road, 7), *_FURNITURE], []
    turns = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    directions = np.column_stack([np.sin(turns), -np.cos(turns)])
    for text, kind, point in wanted:
        shown = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
        half = np.array([_LETTER_WIDTH * cell_len(shown) + 4, _LINE_HEIGHT]) / 2
        centres = np.vstack([point, *(point + directions * (half + gap) for gap in (10, 24, 44))])
        boxes = shapely.box(*(centres - half).T, *(centres + half).T)
        is_free = shapely.within(boxes, shapely.box(0, 0, WIDTH, HEIGHT))
        is_free &= ~shapely.intersects(boxes[:, None], taken).any(axis=1)
        if is_free.any():
            taken.append(boxes[is_free][0])
            labels.append(Label(shown, kind, *centres[is_free][0].round(1), *point.round(1)))
    return labels
