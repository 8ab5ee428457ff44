"""A comparison as one page for a director, which opens offline and prints."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from gis_risk import ground
from gis_risk.colours import CHANGE_COLOURS, CHANGE_LABELS, LEFT_OUT_COLOUR
from gis_risk.present.figures import in_base_64, new_figure
from gis_risk.present.pages import templates_of
from gis_risk.previous.lineage import in_plane
from gis_risk.studies.compare import show
from gis_risk.studies.compare.comparing import Comparison

_TEMPLATES = templates_of("gis_risk.studies.compare")
_MARKERS = {"new": "*", "up": "^", "down": "v", "gone": "X", "unknown_now": "s", "unknown_before": "D"}
_MOST_NAMED = 5  # On the map, of each kind of change.
_ROOM_FOR_A_NAME = 0.07  # Of the width of the map.


def comparison_page(comparison: Comparison, old_name: str, new_name: str) -> str:
    facts = comparison.facts
    images = {}
    if show.has_totals(facts):
        with new_figure(5.0, 2.6) as figure:
            _draw_causes(figure.subplots(), facts["pll"])
            images["causes"] = in_base_64(figure)
    with new_figure(5.0, 4.4) as figure:
        _draw_map(figure.subplots(), comparison)
        images["map"] = in_base_64(figure)
    template = _TEMPLATES.get_template("comparison.html")
    return template.render(facts=facts, show=show, images=images, old_name=old_name, new_name=new_name)


def _draw_causes(axes: Axes, pll: dict) -> None:
    """Steps from the old total to the new one."""
    parts = {cause: part for cause, part in pll["by_cause"].items() if part}
    starts = pll["before"] + np.cumsum([0, *parts.values()])[:-1]
    colours = [CHANGE_COLOURS["up" if part > 0 else "down"] for part in parts.values()]
    axes.barh(
        ["Before", *(cause.capitalize() for cause in parts), "After"],
        [pll["before"], *parts.values(), pll["after"]],
        left=[0, *starts, 0],
        color=["#777777", *colours, "#777777"],
    )
    axes.use_sticky_edges = False
    axes.set(xlim=(0, None), xlabel="Deaths a year")
    axes.locator_params(axis="x", nbins=5)
    axes.invert_yaxis()


def _draw_map(axes: Axes, comparison: Comparison) -> None:
    roads, changes = comparison.roads, comparison.changes
    plane = ground.metric_plane(shapely.get_coordinates(roads.to_numpy()), roads.crs)
    lines = [shapely.get_coordinates(line) / 1000 for line in shapely.get_parts(in_plane(roads, plane))]
    axes.add_collection(LineCollection(lines, colors=LEFT_OUT_COLOUR, linewidths=0.8))

    hotspots = changes[changes.feature == "hotspot"]
    listed = pd.DataFrame(comparison.facts["hotspots"]["greatest"], columns=["change", "feature_id", "id_after"])
    named: list[tuple[str, np.ndarray]] = []
    for change, rows in listed.groupby("change", sort=False):
        shapes = hotspots[hotspots.change == change].drop_duplicates("feature_id").set_index("feature_id").geometry
        xy_km = shapely.bounds(shapely.point_on_surface(in_plane(shapes[rows.feature_id], plane)))[:, :2] / 1000
        size = 110 if change == "new" else 55  # A star looks smaller than the other markers.
        colour, label = CHANGE_COLOURS[change], CHANGE_LABELS[change]
        axes.scatter(xy_km[:, 0], xy_km[:, 1], size, colour, marker=_MARKERS[change], zorder=3, label=label)
        named += zip(rows.id_after.dropna()[:_MOST_NAMED], xy_km, strict=False)
    axes.autoscale()
    _name_places(axes, named)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xticks=[], yticks=[], xlabel="The hotspots that changed most. North is up.")
    axes.spines[:].set_visible(False)
    if len(listed):
        axes.figure.legend(loc="outside upper center", ncols=3, frameon=False)


def _name_places(axes: Axes, named: list[tuple[str, np.ndarray]]) -> None:
    """A name that would lie on an earlier one is left out."""
    room_km = _ROOM_FOR_A_NAME * max(axes.dataLim.size)
    taken: list[np.ndarray] = []
    for name, place in named:
        if all(np.hypot(*(place - other)) > room_km for other in taken):
            axes.annotate(name, tuple(place), (5, 3), textcoords="offset points", fontsize=8, zorder=4)
            taken.append(place)
