"""A rainfall fit as text and as a plot."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from gis_risk.core.hazard import Gev
from gis_risk.present.text import figure, plain, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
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
    if fit["storm"]:
        lines += ["", *_storm_lines(fit["storm"])]
    return "\n".join(lines)


def _storm_lines(law: dict[str, Any]) -> list[str]:
    rows: list[tuple[object, ...]] = [("Rain in a day, mm", "Days", "Fitted", "Recorded", "Days within the range")]
    for band in law["bands"]:
        rain = f"{band['from_mm']:g} to {band['to_mm']:g}" if band["to_mm"] else f"{band['from_mm']:g} or more"
        rows.append((rain, band["days"], f"{band['predicted']:.0f}", band["recorded"], band["days_within_range"]))
    return [
        plain(f"{law['source']}: {law['incidents']:,} incidents of {law['years']} fit the law of storms."),
        f"{law['rain_share']:.0%} of them come with rain, and grow as its power {law['exponent']:.2f}. A usual year's "
        f"wettest day brings {law['wettest_day_share']:.0%} of a year's.",
        "",
        *table(rows, "<>>>>"),
    ]


def _runs_left_out(left_out: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """Years in a row that have one reason share a line."""
    runs: list[dict[str, Any]] = []
    for entry in left_out:
        year, why = entry["year"], entry["why"]
        if runs and runs[-1]["last"] == year - 1 and runs[-1]["why"] == why:
            runs[-1]["last"] = year
        else:
            runs.append({"first": year, "last": year, "why": why})
    rows = []
    for run in runs:
        span = str(run["first"])
        if run["last"] != run["first"]:
            span += f"-{run['last']}"
        rows.append((span, run["why"]))
    return rows


def rainfall_figure(fit: dict[str, Any]) -> "Figure":
    from gis_risk.present.figures import new_figure  # Slow to load, and most fits draw nothing.

    with new_figure(9, 4) as drawing:
        record, curve = drawing.subplots(1, 2, sharey=True)
        _draw_record(record, fit)
        _draw_return_levels(curve, fit)
        for number, limit_mm in enumerate(fit["rain_classes_mm"]):
            label = "Class limits" if number == 0 else None  # Once in the legend is enough.
            record.axhline(limit_mm, color="0.4", lw=0.7, ls="--")
            curve.axhline(limit_mm, color="0.4", lw=0.7, ls="--", label=label)
        drawing.legend(loc="outside lower center", ncols=5, frameon=False)
    return drawing


def _draw_record(axes: "Axes", fit: dict[str, Any]) -> None:
    axes.bar(fit["years_used"], fit["maxima_mm"], color="C0")
    left_out = [entry["year"] for entry in fit["years_left_out"]]
    if left_out:
        axes.plot(left_out, np.zeros(len(left_out)), "x", color="C3", ms=4, clip_on=False, label="Left out")
    axes.set(xlabel="Year", ylabel="Wettest day, mm", title="The record")
    axes.locator_params(axis="x", integer=True)


def _draw_return_levels(axes: "Axes", fit: dict[str, Any]) -> None:
    from gis_risk.present.figures import plain_log

    listed_years = [level["period_years"] for level in fit["return_levels"]]
    low_mm = [level["low_mm"] for level in fit["return_levels"]]
    high_mm = [level["high_mm"] for level in fit["return_levels"]]
    axes.fill_between(listed_years, low_mm, high_mm, color="0.87", label=f"{fit['confidence']:.0%} interval")

    gev = Gev(fit["location"], fit["scale"], fit["shape"])
    n_years = len(fit["years_used"])
    ranks = np.arange(n_years, 0, -1)  # The wettest year has rank 1.
    observed_years = (n_years + 1) / ranks
    periods_years = np.geomspace(observed_years[0], max(n_years + 1, *listed_years), 200)
    axes.plot(periods_years, gev.return_level_mm(periods_years), color="black", label="GEV")
    axes.plot(observed_years, sorted(fit["maxima_mm"]), "o", color="C0", ms=3, label="Recorded")

    title = f"Location {gev.location:.0f} mm, scale {gev.scale:.0f} mm, shape {gev.shape:.2f}"
    axes.set(xscale="log", xlabel="Return period, years", title=title)
    plain_log(axes.xaxis)
