"""A runout fit as text and as a plot."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gis_risk.present.text import figure, plain, table
from gis_risk.settings import Settings
from gis_risk.studies.fit_runout import fit as runout
from gis_risk.studies.fit_runout.fit import ANGLE_BIN_DEG, COVERAGE, FOLDS, Line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ABOUT_SCORES = (
    f"Scores are on rows left out of the fit ({FOLDS} folds), in log10. A bias of +0.3 predicts twice too much."
)


def source_line(fit: dict[str, Any]) -> str:
    columns = ", ".join(f"{name} from {column}" for name, column in fit["columns"].items())
    return plain(f"{fit['source']}: {columns}.")


def runout_sheet(fit: dict[str, Any]) -> str:
    runout_laws = {}
    volume_laws = {}
    for name, settings in {"default": Settings(), "refit": Settings(**fit["settings"])}.items():
        law = settings.runout
        runout_laws[name] = f"{law.volume_exponent:.3f} log10 V {law.intercept:+.3f}, sigma {law.sigma:.3f}"
        volume_laws[name] = f"{settings.volume.coefficient:.3g} A^{settings.volume.exponent:.3f}"
    lines = [
        source_line(fit),
        f"{fit['n_slides']:,} slides of {figure(fit['min_volume_m3'])} to {figure(fit['max_volume_m3'])} m³.",
        "",
        *comparison("log10 (L / H)", runout_laws, fit["cross_validation"]["runout"]),
    ]
    if fit["volume"]:
        lines += ["", *comparison("V", volume_laws, fit["cross_validation"]["volume"])]
    lines += [
        "",
        ABOUT_SCORES,
        'The travel angles below are for runout.model = "cheng".',
    ]
    return "\n".join(lines)


def comparison(title: str, laws: dict[str, str], validation: dict[str, Any]) -> list[str]:
    rows = [("", title, "Bias", "RMSE", f"In {COVERAGE:.0%} interval")]
    for name, law in laws.items():
        scores = validation[name]
        coverage = "no interval" if scores["coverage"] is None else f"{scores['coverage']:.0%}"
        rows.append((name, law, f"{scores['bias']:+.3f}", f"{scores['rmse']:.3f}", coverage))
    return table(rows, "<<>>>")


def runout_figure(fit: dict[str, Any], slides: pd.DataFrame) -> "Figure":
    from gis_risk.present.figures import new_figure  # Slow to load, and most fits draw nothing.

    default = Settings()
    refit = Settings(**fit["settings"])
    n_panels = 3 if fit["volume"] else 2
    with new_figure(3.7 * n_panels, 4) as drawing:
        panels = drawing.subplots(1, n_panels)
        volume_m3, mobility = runout.runout_points(slides)
        _draw_law(panels[0], volume_m3, mobility, runout.runout_line(default.runout), runout.runout_line(refit.runout))
        panels[0].set(xlabel="Volume, m³", ylabel="L / H", title="Runout")
        drawing.legend(loc="outside lower center", ncols=4, frameon=False)
        angles = pd.DataFrame(fit["travel_angles"])
        panels[1].bar(angles.angle_deg, 100 * angles.share, 0.9 * ANGLE_BIN_DEG)
        panels[1].set(xlabel="atan(H / L), degrees", ylabel="Slides, %", title="Travel angles")
        if fit["volume"]:
            area_m2, volume_m3 = runout.volume_points(slides)
            default_line = runout.volume_line(default.volume)
            _draw_law(panels[2], area_m2, volume_m3, default_line, runout.volume_line(refit.volume))
            panels[2].set(xlabel="Area, m²", ylabel="Volume, m³", title="Area and volume")
    return drawing


def _draw_law(axes: "Axes", x: np.ndarray, y: np.ndarray, default: Line, refit: Line) -> None:
    from matplotlib.ticker import LogLocator

    from gis_risk.present.figures import plain_log

    ends = np.array([x.min(), x.max()])
    middle = 10 ** refit.at(np.log10(ends))
    spread = 10**refit.half_interval
    axes.loglog(x, y, "o", ms=3, label="Slides")
    axes.plot(ends, 10 ** default.at(np.log10(ends)), "--", color="C1", label="Default")
    axes.plot(ends, middle, color="black", label="Refit")
    if refit.sigma is not None:
        axes.fill_between(ends, middle / spread, middle * spread, color="0.87", label=f"{COVERAGE:.0%} interval")
    for axis, values in ((axes.xaxis, x), (axes.yaxis, y)):
        if values.max() < 100 * values.min():  # Powers of ten alone would leave a short axis bare.
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        plain_log(axis)
