"""A calculation sheet as HTML, with its cross-section and F-N curve. The markup is plain enough for Qt to show."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gis_risk.core import runout
from gis_risk.model.events import debris_of
from gis_risk.present.figures import in_base_64, new_figure
from gis_risk.present.fn_plot import draw_fn
from gis_risk.present.pages import templates_of
from gis_risk.present.photos import thumbnails
from gis_risk.processes.road_loss import RoadLoss
from gis_risk.studies.explain.case import Case
from gis_risk.studies.explain.sheet import Sheet

_TEMPLATES = templates_of("gis_risk.studies.explain")
_TEMPLATES.globals["thumbnails"] = thumbnails
_GROUND, _DEBRIS = "#a08a6b", "#b2182b"
_ARROW = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.8}


def sheet_html(sheet: Sheet) -> Markup:
    """One sheet, for a page whose style includes templates/sheet.css."""
    return Markup(_TEMPLATES.get_template("sheet.html").render(sheet=sheet, figures=_figures(sheet)))


def sheet_page(sheets: Sequence[Sheet]) -> str:
    return _TEMPLATES.get_template("sheet_page.html").render(title=sheets[0].title, sheets=map(sheet_html, sheets))


def _figures(sheet: Sheet) -> dict[str, str]:
    """PNG images in base 64, by their description."""
    images = {}
    if sheet.section:
        with new_figure(4.4, 3.3) as figure:
            draw_section(figure, *sheet.section)
            name = "cutback" if is_road_loss(*sheet.section) else "runout"
            images[f"Cross-section and {name}"] = in_base_64(figure)
    if sheet.curves:
        with new_figure(4.4, 3.3) as figure:
            draw_fn(figure.subplots(), sheet.curves, sheet.settings.criteria, sheet.toe_m, bold="both")
            images["F-N curve"] = in_base_64(figure)
    return images


def is_road_loss(case: Case, hit: int) -> bool:
    return isinstance(case.group_of(case.hits["event"][hit]).process, RoadLoss)


def draw_section(figure: Figure, case: Case, hit: int) -> None:
    draw = _draw_road_loss if is_road_loss(case, hit) else _draw_runout
    draw(figure.subplots(2, sharex=True, height_ratios=(2, 1)), case, hit)


def _draw_runout(both: Sequence[Axes], case: Case, hit: int) -> None:
    section, chances = both
    height_m, l_ch_m, width_m = (case.hits[name][hit] for name in ("height_m", "l_ch_m", "road_width_m"))
    along_m, z = case.profiles.get(hit, np.array([[0, height_m], [l_ch_m, 0]])).T
    z, floor = z - z[0] + height_m, -0.3 * height_m
    section.fill_between([*along_m, l_ch_m + width_m], [*z, 0], floor, color=_GROUND, alpha=0.35, linewidth=0)
    section.plot(along_m, z, color=_GROUND, linestyle="-" if hit in case.profiles else "--")
    section.plot([l_ch_m, l_ch_m + width_m], [0, 0], color="black", linewidth=4, solid_capstyle="butt")
    section.annotate("", (0, height_m), (l_ch_m, height_m), arrowprops=_ARROW)
    section.annotate("", (l_ch_m, 0), (l_ch_m, height_m), arrowprops=_ARROW)
    section.annotate(f"l_ch = {l_ch_m:.1f} m", (0, height_m), (0, 6), textcoords="offset points")
    section.annotate(f"H = {height_m:.1f} m", (l_ch_m, height_m / 2), (4, 0), textcoords="offset points")
    section.annotate(f"road, {width_m:.1f} m", (l_ch_m, 0), (0, -12), textcoords="offset points")
    section.set(ylim=(floor, 1.25 * height_m), ylabel="Above the road, m")

    # One slide may run in several ways, each an event, so the chance is the mean over those of its place and size.
    events, event = case.events, case.hits["event"][hit]
    same = (events["scar"] == events["scar"][event]) & (events["size"] == events["size"][event])
    median, sigma, share = events["median_mobility"][same], events["sigma"][same], events["share"][same]
    distance_m = np.linspace(0, max(1.5 * (l_ch_m + width_m), 1.8 * median.max() * height_m), 300)
    group = case.group_of(event)
    by_volume = group.laws.volume_limit.mobility_to_run(distance_m, debris_of(events, event))
    mobility = group.laws.reach.if_possible(np.maximum(distance_m / height_m, by_volume))
    chance = runout.chance_of_passing(mobility[:, None], median, sigma) @ share / share.sum()
    arrives = mobility >= case.hits["mobility_arrives"][hit]
    chances.plot(distance_m, chance, color=_DEBRIS)
    chances.fill_between(distance_m, chance, where=arrives, color=_DEBRIS, alpha=0.15, linewidth=0)
    chances.axvspan(l_ch_m, l_ch_m + width_m, color="black", alpha=0.15, linewidth=0)
    chances.set(ylim=(0, 1.05), xlabel=group.process.words.axis, ylabel="Chance of\npassing")


def _draw_road_loss(both: Sequence[Axes], case: Case, hit: int) -> None:
    """From the toe up to the road. Distances are from the top of the slope, as a cutback is."""
    section, chances = both
    height_m, verge_m, width_m = (case.hits[name][hit] for name in ("height_m", "l_ch_m", "road_width_m"))
    # A typed section has no profile, and is drawn at 45°.
    toe, top, edge = case.profiles.get(hit, np.array([[0, -height_m], [height_m, 0], [height_m + verge_m, 0]]))
    along_m, z = [toe[0] - top[0], 0, verge_m, verge_m + width_m], [-height_m, top[1] - edge[1], 0, 0]
    section.fill_between(along_m, z, -1.1 * height_m, color=_GROUND, alpha=0.35, linewidth=0)
    section.plot(along_m, z, color=_GROUND, linestyle="-" if hit in case.profiles else "--")
    section.plot(along_m[2:], [0, 0], color="black", linewidth=4, solid_capstyle="butt")
    section.annotate("", (0, -height_m), (0, 0), arrowprops=_ARROW)
    section.annotate(f"H = {height_m:.1f} m", (0, -0.85 * height_m), (-4, 0), textcoords="offset points", ha="right")
    across = f"verge, l_ch = {verge_m:.1f} m; road, {width_m:.1f} m"
    section.annotate(across, (along_m[-1], 0), (0, 6), textcoords="offset points", ha="right")
    section.set(ylim=(-1.1 * height_m, 0.25 * height_m), ylabel="Above the road, m")

    event = case.hits["event"][hit]
    cutback_m = np.linspace(1e-3, verge_m + width_m, 300)
    chance = runout.chance_of_passing(cutback_m, case.events["median_mobility"][event], case.events["sigma"][event])
    chance[cutback_m > case.hits["mobility_far"][hit]] = 0
    chances.plot(cutback_m, chance, color=_DEBRIS)
    chances.axvspan(verge_m, verge_m + width_m, color="black", alpha=0.15, linewidth=0)
    chances.set(ylim=(0, 1.05), xlabel=case.group_of(event).process.words.axis, ylabel="Chance of\ncutting back")
