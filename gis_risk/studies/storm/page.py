"""One page to print for the control room: the map and the lists."""

from datetime import datetime

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from gis_risk import ground
from gis_risk.colours import ACTION_COLOURS, LEFT_OUT_COLOUR
from gis_risk.present.figures import in_base_64, new_figure
from gis_risk.present.pages import templates_of
from gis_risk.studies.storm import show
from gis_risk.studies.storm.answer import Answer

_TEMPLATES = templates_of("gis_risk.studies.storm")
_MOST_ROWS = 40
_MOST_NUMBERED = 15
_WIDTHS_PT = {"nothing": 0.6, "unknown": 1.0, "patrol": 2.0, "close": 3.2}  # In the order of drawing.


def storm_page(answer: Answer, source: str) -> str:
    first, others = show.split_warnings(answer.facts)
    return _TEMPLATES.get_template("storm.html").render(
        source=source,
        made=datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        first_warnings=first,
        warnings=others,
        summary=show.summary_lines(answer.facts),
        listings=show.listings(answer.facts, _MOST_ROWS, most_closed=len(answer.stretches)),
        advice=show.ADVICE,
        map=_map(answer),
    )


def _map(answer: Answer) -> str:
    segments, stretches = answer.segments, answer.stretches
    longitude, latitude = stretches.lon.iloc[0], stretches.lat.iloc[0]
    plane = ground.plane_at(longitude, latitude, ground.WGS84)

    with new_figure(9, 6) as figure:
        axes = figure.subplots()
        left_out = segments.geometry[segments.action.isna()].to_crs(plane).to_numpy()
        _draw_lines(axes, left_out, color=LEFT_OUT_COLOUR, lw=0.5, label="Not ranked")
        lines = stretches.geometry.to_crs(plane).to_numpy()
        for action, width_pt in _WIDTHS_PT.items():
            style = {"color": ACTION_COLOURS[action], "lw": width_pt, "ls": ":" if action == "unknown" else "-"}
            _draw_lines(axes, lines[(stretches.action == action).to_numpy(bool)], label=action.capitalize(), **style)

        to_number = stretches[stretches.action.isin(["close", "patrol"])].head(_MOST_NUMBERED)
        marks = [(letter, part["lon"], part["lat"]) for letter, part in show.lettered(answer.facts["cut_off"])]
        marks += zip(to_number.stretch_id.astype(str), to_number.lon, to_number.lat, strict=True)
        axes.set_aspect("equal", "datalim")
        axes.set_axis_off()
        texts = [text for text, _, _ in marks]
        degrees = np.array([(lon, lat) for _, lon, lat in marks])
        _draw_marks(axes, texts, ground.reproject(degrees, ground.WGS84, plane))
        _draw_scale(axes)
        figure.legend(loc="outside lower center", ncols=5, frameon=False, reverse=True)
        return in_base_64(figure)


def _draw_lines(axes: Axes, shapes: np.ndarray, **style: object) -> None:
    """As one line with gaps, which is far quicker than thousands."""
    xy, line = shapely.get_coordinates(shapely.get_parts(shapes), return_index=True)
    if len(xy):
        xy = np.insert(xy, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0)
        axes.plot(*xy.T, solid_capstyle="round", **style)  # type: ignore[arg-type]


def _draw_marks(axes: Axes, texts: list[str], xy: np.ndarray) -> None:
    """Letters stand below their places and numbers above. One that would cover another is left off."""
    room_m = 0.03 * max(axes.dataLim.width, axes.dataLim.height)
    taken: dict[bool, list[np.ndarray]] = {True: [], False: []}
    for text, place in zip(texts, xy, strict=True):
        is_part = text.isalpha()
        if any(np.hypot(*(place - other)) < room_m for other in taken[is_part]):
            continue
        taken[is_part].append(place)
        box = {"boxstyle": "circle,pad=0.2", "fc": "white", "lw": 0.6} if is_part else None
        axes.annotate(
            text,
            tuple(place),
            (-16, -18) if is_part else (8, 12),
            textcoords="offset points",
            bbox=box,
            arrowprops={"arrowstyle": "-", "lw": 0.6, "shrinkA": 0, "shrinkB": 0},
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )


def _draw_scale(axes: Axes) -> None:
    box = axes.dataLim.frozen()
    size_m = max(box.width, box.height)
    length_m = 10 ** np.floor(np.log10(size_m / 3))
    y = box.y0 - 0.04 * size_m
    axes.plot([box.x0, box.x0 + length_m], [y, y], color="black", lw=2, solid_capstyle="butt")
    label = f"{length_m / 1000:g} km. North is up."
    axes.annotate(label, (box.x0 + length_m, y), (5, 0), textcoords="offset points", va="center")
