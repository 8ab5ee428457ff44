"""Redraw the result figures of Lu et al. (2020) and Zhang et al. (2023) with gis-risk, into docs/images.

    python docs/make_figures.py

As in both papers, people are taken as independent of each other.
"""

import io
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from gis_risk import Settings, assess_site
from gis_risk.core import hazard, runout
from gis_risk.core.reach import Lognormal
from gis_risk.core.traffic import scaled_traffic
from gis_risk.io.files import write_file
from gis_risk.present.figures import new_figure, plain_log, rendered
from gis_risk.present.fn_plot import draw_fn
from gis_risk.settings.model import given
from gis_risk.studies.sweep.varying import sweep, varied

IMAGES = Path(__file__).with_name("images")
SAMPLES = Path(__file__).parent.parent / "sample_data"
KENNEDY, CASTLE_PEAK = "kennedy_road", "castle_peak_road"
ROADS = {KENNEDY: "Kennedy Road", CASTLE_PEAK: "Castle Peak Road"}
CAR, ALL = "private car", "all vehicles"
SURELY_COVERED = ("hazard.f_failure=1", "site.l_ch_m=0", "site.road_width_m=1e-6")


def site(name: str, *changes: str) -> Settings:
    return Settings.load(SAMPLES / f"{name}.toml", ["consequence.persons=poisson", *changes])


def only(settings: Settings, name: str, period: int | None = None) -> Settings:
    """One type of vehicle at its own flow; with `period`, that period's traffic all day."""
    traffic = settings.traffic
    vehicle = next(one for one in traffic.fleet if one.name == name)
    share = vehicle.share / sum(one.share for one in traffic.fleet)
    periods = [one.model_dump() | {"flow_vph": one.flow_vph * share} for one in traffic.periods]
    periods = periods if period is None else [periods[period] | {"hours": 24}]
    return Settings(**given(settings) | {"traffic": {"periods": periods, "fleet": [vehicle.model_dump()]}})


def fn_by_vehicle(axes: Axes, name: str, way: str, title: str) -> None:
    settings = site(name)
    cases = {vehicle.name: only(settings, vehicle.name) for vehicle in settings.traffic.fleet} | {ALL: settings}
    curves = {label: assess_site(case)["fn"][way] for label, case in cases.items()}
    draw_fn(axes, curves, settings.criteria, bold=ALL, legend=False)
    axes.set_title(title)


def vehicles(page: Figure) -> None:
    lu, hit, collide, key = page.subplots(2, 2).flat
    fn_by_vehicle(lu, KENNEDY, "hit", "Kennedy Road, hits (Lu fig. 11)")
    fn_by_vehicle(hit, CASTLE_PEAK, "hit", "Castle Peak Road, hits (Zhang fig. 12)")
    fn_by_vehicle(collide, CASTLE_PEAK, "collide", "Castle Peak Road, collisions (Zhang fig. 13)")
    key.legend(*lu.get_legend_handles_labels(), loc="center", frameon=False)
    key.set_axis_off()


def scenarios(page: Figure) -> None:
    for axes, (name, title) in zip(page.subplots(1, 2), ROADS.items(), strict=True):
        settings = site(name)
        fn, grouped = assess_site(settings)["fn"], assess_site(site(name, "consequence.persons=by_vehicle"))["fn"]
        curves = {
            "hits": fn["hit"],
            "collisions": fn["collide"],
            "both": fn["both"],
            "both, by vehicle": grouped["both"],
        }
        draw_fn(axes, curves, settings.criteria, bold="both, by vehicle")
        axes.set_title(title)


def sensitivity(page: Figure) -> None:
    settings, panels = site(KENNEDY), page.subplots(2, 2)
    cases = [
        ("f_failure", [1e-6, 1e-5, 1e-4, 1e-3, 1e-2], "Failures a year", 12),
        ("density", [1, 10, 50, 100, 200, 300], "Vehicles a km", 14),
    ]
    for (expected, fn), (key, values, label, number) in zip(panels, cases, strict=True):
        rows = sweep(settings, key, values, "hit")
        for name in ("persons", "vehicles"):
            expected.plot(values, [row[f"{name}_hit"] for row in rows], "o-", markersize=4, label=name)
        expected.set(xlabel=label, ylabel="Hit a year", title=f"Expected numbers (Lu fig. {number})")
        expected.legend()
        draw_fn(fn, {f"{row['value']:g}": row["fn"]["hit"] for row in rows}, settings.criteria)
        fn.set_title(f"F-N by {label.lower()} (Lu fig. {number + 1})")
    panels[0, 0].set(xscale="log", yscale="log")
    plain_log(panels[0, 0].xaxis)
    plain_log(panels[0, 0].yaxis)


def rainfall(page: Figure) -> None:
    model, (density, cumulative) = Settings().hazard, page.subplots(1, 2)
    edges_mm = np.linspace(0, 550, 276)
    p_below = hazard.Gev(model.rain_location_mm, model.rain_scale_mm, model.rain_shape).chance_below(edges_mm)
    density.plot((edges_mm[1:] + edges_mm[:-1]) / 2, np.diff(p_below) / np.diff(edges_mm), color="black")
    density.set(ylabel="Probability per mm", title="Lu fig. 5")
    cumulative.plot(edges_mm, p_below, color="black")
    cumulative.set(ylabel="Probability of less", title="Lu fig. 6")
    for axes in (density, cumulative):
        axes.set_xlabel("Rain on a year's wettest day, mm")
        for limit_mm in model.rain_classes_mm:
            axes.axvline(limit_mm, color="0.6", linestyle=":")


def runouts(page: Figure) -> None:
    edges_m = np.linspace(0, 140, 281)
    for axes, name, source in zip(page.subplots(1, 2), ROADS, ("Lu fig. 7", "Zhang fig. 5"), strict=True):
        result, law = assess_site(site(name)), site(name).runout
        median = Lognormal(law).median_mobility(result["volume_m3"])
        p_further = runout.chance_of_passing(edges_m / result["height_m"], median, law.sigma)
        axes.plot((edges_m[1:] + edges_m[:-1]) / 2, -np.diff(p_further) / np.diff(edges_m), color="black")
        axes.axvspan(result["l_ch_m"], result["l_ch_m"] + result["road_width_m"], color="0.85", label="the road")
        axes.set(xlabel="Runout from the crest, m", ylabel="Probability per m", title=f"{ROADS[name]} ({source})")
        axes.set_ylim(bottom=0)
        axes.legend()


def traffic(page: Figure) -> None:
    settings, (density, *expected) = site(KENNEDY), page.subplots(1, 3, sharey=True)
    day, by_vehicle = scaled_traffic(settings.traffic, *np.full((2, 1), np.nan)), assess_site(settings)["by_vehicle"]
    rows = np.arange(len(day.names))
    for period, label in enumerate(("morning peak", "off peak", "evening peak")):
        density.barh(rows + 0.27 * (period - 1), 1000 * day.vehicles_per_m[0, period], 0.27, label=label)
    density.set_yticks(rows, day.names)
    density.set(xlabel="Vehicles a km", title="Density (Lu fig. 8)")
    density.invert_yaxis()
    density.legend(loc="lower right")
    for axes, name, part in zip(expected, ("vehicles", "persons"), "ab", strict=True):
        axes.barh(rows, [1000 * one[f"{name}_hit"] for one in by_vehicle], 0.6, color="0.4")
        axes.set(xlabel=f"{name.capitalize()} hit in 1,000 years", title=f"{name.capitalize()} (Lu fig. 10{part})")


def counts(page: Figure) -> None:
    # With one person in each car, deaths count cars.
    kennedy = varied(site(KENNEDY, *SURELY_COVERED), f"traffic.fleet[{CAR}].occupants", 1)
    castle_peak, periods = site(CASTLE_PEAK, *SURELY_COVERED), {"peaks": 0, "off peak": 1, "any time": None}
    lu_periods = {"morning peak": 0, "off peak": 1, "any time": None, "evening peak": 2}
    cases = [
        (kennedy, "hit", lu_periods, 12, "Cars hit", "Lu fig. 9"),
        (castle_peak, "hit", periods, 22, "Car occupants hit", "Zhang figs. 6-8"),
        (castle_peak, "collide", periods, 12, "Car occupants colliding", "Zhang figs. 9-11"),
    ]
    for axes, (settings, way, times, most, label, title) in zip(page.subplots(1, 3), cases, strict=True):
        for name, period in times.items():
            or_more = np.array([1, *assess_site(only(settings, CAR, period))["fn"][way], *[0] * (most + 1)])
            axes.plot(-np.diff(or_more)[: most + 1], "o-", markersize=3, linewidth=0.8, label=name)
        axes.set(xlabel=label, ylabel="Probability", title=title, xticks=range(0, most + 1, 4))
        axes.legend()


# File name: what draws it, its height in inches, and its caption.
_PAGES: dict[str, tuple[Callable[[Figure], None], float, str]] = {
    "papers_rainfall.png": (rainfall, 2.8, "Hong Kong's rain, from Lu's fitted GEV. Dotted lines part its classes."),
    "papers_runout.png": (runouts, 3, "How far the debris runs, and where the road lies."),
    "papers_traffic.png": (traffic, 3.4, "Kennedy Road: traffic, and vehicles and persons hit, by type of vehicle."),
    "papers_counts.png": (counts, 3, "How many private cars or their occupants are caught when the road is covered."),
    "papers_fn_vehicles.png": (vehicles, 6.2, "F-N curves by type of vehicle."),
    "papers_fn_scenarios.png": (
        scenarios,
        3.8,
        "F-N curves by kind of impact. The black curve is gis-risk's default, in which people come in vehicles.",
    ),
    "papers_sensitivity.png": (
        sensitivity,
        6.2,
        "Kennedy Road, hits: the effect of failure frequency, and of the day's mean traffic density.",
    ),
}
FIGURES = {name: caption for name, (_, _, caption) in _PAGES.items()}


def main(folder: Path = IMAGES) -> None:
    for name, (draw, height_in, _) in _PAGES.items():
        with new_figure(8, height_in) as page:
            draw(page)
            write_file(folder / name, _with_fewer_colours(rendered(page, "png")), overwrite=True)


def _with_fewer_colours(png: bytes) -> bytes:
    """A palette makes the file a third of the size."""
    smaller = io.BytesIO()
    Image.open(io.BytesIO(png)).convert("RGB").quantize(256).save(smaller, "png")
    return smaller.getvalue()


if __name__ == "__main__":
    main()
