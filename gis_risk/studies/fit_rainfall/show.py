"""A rainfall fit as text and as a plot."""

from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from gis_risk.core.hazard import Gev
from gis_risk.present.text import figure, plain, table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def rainfall_sheet(fit: dict[str, Any]) -> str:
    years, limits_mm = fit["years_used"], fit["rain_classes_mm"]
    levels = [
        (level["period_years"], f"{level['rain_mm']:.0f}", f"{level['low_mm']:.0f} to {level['high_mm']:.0f}")
        for level in fit["return_levels"]
    ]
    between = [f"{low:g} to {high:g}" for low, high in pairwise(limits_mm)]
    names = [f"under {limits_mm[0]:g}", *between, f"over {limits_mm[-1]:g}"]
    classes = zip(names, map(figure, fit["class_probabilities"]), map(figure, fit["p_failure_by_class"]), strict=True)
    lines = [
        plain(f"{fit['source']}: column {fit['column']}, read as {fit['unit']}."),
        f"{len(years)} years used, from {years[0]} to {years[-1]}. Left out: {len(fit['years_left_out'])}.",
        *table(_runs_left_out(fit["years_left_out"]), "<<"),
        "",
        f"GEV of a year's wettest day: location {fit['location']:.2f} mm, scale {fit['scale']:.2f} mm, "
        f"shape {fit['shape']:.3f} (below 0, rain has an upper limit).",
        "",
        *table([("Return period, years", "Rain, mm", f"{fit['confidence']:.0%} interval"), *levels], ">>>"),
        "",
        *table([("Wettest day, mm", "Chance a year", "P(failure | class)"), *classes], "<>>"),
        "",
        f"A slope fails {figure(fit['f_failure'])} times a year.",
    ]
    if fit["assumed"]:
        lines.append("That is still assumed, as P(failure | class) is Hong Kong's. Set hazard.p_failure_by_class.")
    return "\n".join(lines)


def _runs_left_out(left_out: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """Years in a row that have one reason share a line."""
    rows = []
    for (_, why), run in groupby(enumerate(left_out), lambda item: (item[1]["year"] - item[0], item[1]["why"])):
        first, *rest = (one["year"] for _, one in run)
        rows.append((f"{first}-{rest[-1]}" if rest else str(first), why))
    return rows


def rainfall_figure(fit: dict[str, Any]) -> "Figure":
    from gis_risk.present.figures import new_figure, plain_log  # Slow to load, and most fits draw nothing.

    gev, n_years = Gev(fit["location"], fit["scale"], fit["shape"]), len(fit["years_used"])
    levels = {name: [level[name] for level in fit["return_levels"]] for name in fit["return_levels"][0]}
    observed_years = (n_years + 1) / np.arange(n_years, 0, -1)
    periods_years = np.geomspace(observed_years[0], max(n_years + 1, *levels["period_years"]), 200)
    with new_figure(9, 4) as drawing:
        record, curve = drawing.subplots(1, 2, sharey=True)
        record.bar(fit["years_used"], fit["maxima_mm"], color="C0")
        if left_out := [one["year"] for one in fit["years_left_out"]]:
            record.plot(left_out, np.zeros(len(left_out)), "x", color="C3", ms=4, clip_on=False, label="Left out")
        record.set(xlabel="Year", ylabel="Wettest day, mm", title="The record")
        record.locator_params(axis="x", integer=True)
        band = f"{fit['confidence']:.0%} interval"
        curve.fill_between(levels["period_years"], levels["low_mm"], levels["high_mm"], color="0.87", label=band)
        curve.plot(periods_years, gev.return_level_mm(periods_years), color="black", label="GEV")
        curve.plot(observed_years, sorted(fit["maxima_mm"]), "o", color="C0", ms=3, label="Recorded")
        title = f"Location {gev.location:.0f} mm, scale {gev.scale:.0f} mm, shape {gev.shape:.2f}"
        curve.set(xscale="log", xlabel="Return period, years", title=title)
        plain_log(curve.xaxis)
        for number, limit_mm in enumerate(fit["rain_classes_mm"]):
            record.axhline(limit_mm, color="0.4", lw=0.7, ls="--")
            curve.axhline(limit_mm, color="0.4", lw=0.7, ls="--", label=None if number else "Class limits")
        drawing.legend(loc="outside lower center", ncols=5, frameon=False)
    return drawing
