"""Draw the sketch of each process for docs/method.md and docs/processes.md, into docs/images.

    python docs/make_drawings.py

The ground is made up. Its lengths are in metres, and each sketch is to scale.
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from gis_risk.io.files import write_file
from gis_risk.present.figures import new_figure, rendered

IMAGES = Path(__file__).with_name("images")
GROUND, EARTH, DEBRIS, WATER = "#a08a6b", "#ded6cb", "#b2182b", "#2166ac"
Point = tuple[float, float]


def ground(axes: Axes, points: list[Point], floor: float) -> None:
    x, z = np.transpose(points)
    axes.fill_between(x, z, floor, color=EARTH, linewidth=0)
    axes.plot(x, z, color=GROUND)


def road(axes: Axes, start: float, end: float, z: float = 0, colour: str = "black") -> None:
    axes.plot([start, end], [z, z], color=colour, linewidth=4, solid_capstyle="butt")


def label(axes: Axes, text: str, at: Point, colour: str = "black", align: str = "center") -> None:
    axes.text(*at, text, color=colour, ha=align, va="center")


def guide(axes: Axes, start: Point, end: Point) -> None:
    axes.plot(*np.transpose([start, end]), ":", color="dimgrey", linewidth=0.8)


def measure(axes: Axes, start: Point, end: Point, text: str, at: Point) -> None:
    axes.annotate("", start, end, arrowprops={"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.8})
    label(axes, text, at)


def slide(axes: Axes) -> None:
    """In section, and below that in plan."""
    ground(axes, [(-14, 22), (0, 20), (26, 0), (56, 0)], floor=-10)
    axes.fill([0, 3, 9, 15.6], [20, 13, 9, 8], color=DEBRIS, alpha=0.3, linewidth=0)
    axes.fill([21.5, 26, 36, 33, 28], [3.5, 0, 0, 1.8, 3], color=DEBRIS, linewidth=0)
    road(axes, 31, 41)
    guide(axes, (-7, 20), (0, 20))
    guide(axes, (-7, 0), (26, 0))
    guide(axes, (0, 20), (0, -7))
    guide(axes, (31, 0), (31, -4))
    guide(axes, (36, 0), (36, -7))
    measure(axes, (-6, 0), (-6, 20), "H", (-8, 10))
    measure(axes, (0, -3.2), (31, -3.2), "l_ch", (15, -1.8))
    measure(axes, (0, -6), (36, -6), "runout, L", (18, -7.8))
    axes.plot(0, 20, "o", color="black", markersize=4)
    label(axes, "crest", (1, 21.5), align="left")
    label(axes, "scar", (11, 15), DEBRIS)
    label(axes, "debris", (30, 5), DEBRIS)
    label(axes, "road", (39, 2))
    label(axes, "From the side", (56, 21), align="right")

    top, bottom = -14, -40
    axes.fill_between([-14, 56], top, bottom, color=EARTH, linewidth=0)
    axes.fill_between([31, 41], top, bottom, color="dimgrey", linewidth=0)
    axes.fill_between([0, 15.6], -20, -34, color=DEBRIS, alpha=0.3, linewidth=0)
    axes.fill_between([21.5, 36], -20, -34, color=DEBRIS, linewidth=0)
    for y in (-22.3, -27, -31.7):
        axes.annotate("", (21.5, y), (15.6, y), arrowprops={"arrowstyle": "->", "color": DEBRIS})
    measure(axes, (-3, -20), (-3, -34), "width, W", (-8.5, -27))
    measure(axes, (0, -37), (31, -37), "l_ch", (15, -35.6))
    label(axes, "scar, with\nplan area A", (7.8, -27), DEBRIS)
    label(axes, "debris", (28.7, -27), "white")
    label(axes, "road", (36, -17), "white")
    label(axes, "From above", (55, -16), align="right")


def rockfall(axes: Axes) -> None:
    ground(axes, [(-12, 31), (0, 30), (5, 11), (20, 1), (24, 0), (62, 0)], floor=-7)
    road(axes, 28, 36)
    axes.plot([0, 50], [30, 0], color=DEBRIS, linestyle="--")
    for (x0, z0), (x1, z1), rise in [((0, 30), (9, 8.4), 5), ((9, 8.4), (19, 1.7), 3), ((19, 1.7), (25.8, 1.5), 1.6)]:
        along = np.linspace(0, 1, 30)
        axes.plot(x0 + along * (x1 - x0), z0 + along * (z1 - z0) + 4 * rise * along * (1 - along), ":", color=DEBRIS)
    axes.plot(25.8, 1.5, "s", color=DEBRIS)
    axes.plot([27.2, 27.2], [0, 4], color=WATER, linewidth=3)
    measure(axes, (-6, 0), (-6, 30), "H", (-8, 15))
    measure(axes, (0, -3), (28, -3), "l_ch", (14, -4.8))
    measure(axes, (28, 0), (28, 13.2), "h", (29.5, 8))
    label(axes, "energy line: it falls 1 in L / H", (16, 23), DEBRIS, "left")
    label(axes, "fence", (24.5, 6), WATER)
    label(axes, "road", (33, -2.5))
    label(axes, "with no fence,\nit stops here", (54, 4), DEBRIS)


def debris_flow(axes: Axes) -> None:
    """The catchment in plan on the left, and its channel in section on the right."""
    axes.fill([-520, -640, -690, -640, -520, -400, -350, -410], [0, 110, 300, 440, 490, 430, 290, 110], color=EARTH)
    for x, y in [([-620, -520], [380, 230]), ([-410, -520], [340, 170]), ([-520, -520], [440, 0])]:
        axes.plot(x, y, color=WATER, linewidth=1)
    axes.plot([-520, -520], [350, -40], color=DEBRIS, linewidth=3)
    axes.plot(-520, 350, "o", color=DEBRIS)
    road(axes, -700, -340)
    label(axes, "the catchment is the slope", (-520, 530))
    label(axes, "crossing", (-500, -45), align="left")

    channel = [(0, 350), (180, 210), (380, 95), (600, 0), (690, -12)]
    ground(axes, [(-130, 470), *channel, (800, -16)], floor=-110)
    axes.plot(*np.transpose(channel), color=DEBRIS, linewidth=3)
    axes.plot(0, 350, "o", color=DEBRIS)
    road(axes, 590, 630, z=6)
    measure(axes, (-60, 0), (-60, 350), "H", (-95, 175))
    measure(axes, (0, -45), (590, -45), "l_ch, along the channel", (295, -80))
    label(axes, "the flow starts", (30, 375), DEBRIS, "left")
    label(axes, "road", (620, 45))
    label(axes, "it stops on\ngentle ground", (720, 140), DEBRIS)


def road_loss(axes: Axes) -> None:
    ground(axes, [(-22, -10.5), (-14, -10), (0, 0), (11, 0), (14, 4), (19, 6)], floor=-13)
    axes.fill([-9, -4, 1, 4, 5, 0], [-6.4, -6.2, -4.4, -1.8, 0, 0], color=DEBRIS, alpha=0.35, linewidth=0)
    road(axes, 2, 5, colour=DEBRIS)
    road(axes, 5, 9)
    measure(axes, (-17, -10), (-17, 0), "H", (-18, -5))
    measure(axes, (0, 1.2), (2, 1.2), "verge, l_ch", (-3.6, 1.2))
    measure(axes, (0, 3), (5, 3), "cutback", (2.5, 4))
    label(axes, "road", (7.5, 1.2))
    label(axes, "slip", (-1, -3), DEBRIS)


def main(folder: Path = IMAGES) -> None:
    for draw in (slide, rockfall, debris_flow, road_loss):
        height_in = 6 if draw is slide else 3
        with new_figure(6, height_in) as figure:
            axes = figure.subplots()
            draw(axes)
            axes.set_aspect("equal")
            axes.set_axis_off()
            write_file(folder / f"process_{draw.__name__}.png", rendered(figure, "png"), overwrite=True)


if __name__ == "__main__":
    main()
