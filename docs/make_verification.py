"""Write verification.md: what the papers print, against what gis-risk computes.

    python docs/make_verification.py

ROWS feeds both the page and the tests. To add a paper, give it a Paper and some rows. A row's `independent` value
comes from the paper, a closed form or a separate implementation, and never from gis-risk.
"""

import os
import re
import runpy
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gis_risk import Settings, assess_site
from gis_risk.core import hazard, runout
from gis_risk.core.encounter import encounter_law
from gis_risk.core.reach import Lognormal
from gis_risk.core.traffic import scaled_traffic
from gis_risk.studies.fit_rainfall.fit import fit_rainfall
from gis_risk.studies.fit_rainfall.record import RainOptions

PAGE = Path(__file__).with_name("verification.md")
FIGURES = runpy.run_path(str(PAGE.with_name("make_figures.py")))
SAMPLES = Path(__file__).parent.parent / "sample_data"
RAIN_FILE = Path(os.environ.get("GIS_RISK_DATA", "data")) / "rainfall" / "daily_HKO_RF_ALL.csv"
AGREES, DIFFERS, NOT_PRINTED = "agrees", "differs", "not printed"


class Paper(NamedTuple):
    title: str
    about: str


class Row(NamedTuple):
    paper: Paper
    quantity: str
    printed: str  # Numbers are text, since their last digit says how exact they are.
    independent: str
    compute: Callable[[], float | str]
    verdict: str
    why: str = ""
    needs_rain: bool = False  # It can be computed only from the Observatory's file.


def last_digit(number: str) -> float:
    return 10.0 ** int(Decimal(number).as_tuple().exponent)


def written_like(value: float | str, example: str) -> str:
    if isinstance(value, str):
        return value
    mantissa, has_exponent, _ = example.partition("e")
    decimals = len(mantissa.partition(".")[2])
    return f"{value:.{decimals}e}".replace("e-0", "e-") if has_exponent else f"{value:.{decimals}f}"


KENNEDY, CASTLE_PEAK = "kennedy_road", "castle_peak_road"
POISSON = "consequence.persons=poisson"
HITS_ONLY = "consequence.vulnerability_collide=0"
COLLISIONS_ONLY = "consequence.vulnerability_hit=0"
SURELY_COVERED = ("hazard.f_failure=1", "site.l_ch_m=0", "site.road_width_m=1e-6")
FLEET = Settings().traffic.fleet


@cache
def site(name: str, *changes: str, only: str | None = None, period: int | None = None) -> dict[str, Any]:
    """A sample site; with `only` the one type of vehicle, and with `period` that period's traffic all day."""
    tables = Settings.load(SAMPLES / f"{name}.toml", changes).model_dump()
    traffic = tables["traffic"]
    if period is not None:
        traffic["periods"] = [traffic["periods"][period] | {"hours": 24}]
    if only:
        traffic["fleet"] = [vehicle for vehicle in traffic["fleet"] if vehicle["name"] == only]
        share = traffic["fleet"][0]["share"] / sum(vehicle.share for vehicle in FLEET)
        traffic["periods"] = [each | {"flow_vph": each["flow_vph"] * share} for each in traffic["periods"]]
    return assess_site(tables)


def chance_of_exactly(count: int, curve: list[float]) -> float:
    or_more = [1, *curve]
    return or_more[count] - or_more[count + 1]


def cars_hit(count: int, period: int | None = None) -> float:
    # With one person in each car, deaths count cars.
    share = next(v.share for v in FLEET if v.name == "private car") / sum(v.share for v in FLEET)
    fleet = (
        f'traffic.fleet=[{{name="car", share={share}, length_m=5, occupants=1}}, '
        f'{{name="other", share={1 - share}, length_m=5, occupants=0}}]'
    )
    return chance_of_exactly(count, site(KENNEDY, *SURELY_COVERED, fleet, period=period)["fn"]["hit"])


def car_occupants(way: str, count: int, period: int | None = None) -> float:
    covered = site(CASTLE_PEAK, *SURELY_COVERED, POISSON, only="private car", period=period)
    return chance_of_exactly(count, covered["fn"][way])


def runout_mean_and_deviation_m() -> tuple[float, float]:
    kennedy, law = site(KENNEDY), Settings().runout
    distance_m = np.linspace(0, 1000, 10_001)
    median = Lognormal(law).median_mobility(kennedy["volume_m3"])
    p_further = runout.chance_of_passing(distance_m / kennedy["height_m"], median, law.sigma)
    mean_m = np.trapezoid(p_further, distance_m)
    return mean_m, np.sqrt(np.trapezoid(2 * distance_m * p_further, distance_m) - mean_m**2)


def lu_class(*changes: str, only: str | None = None) -> str:
    return site(KENNEDY, POISSON, HITS_ONLY, *changes, only=only)["risk_class"]


def unacceptable_alone() -> str:
    return ", ".join(vehicle.name for vehicle in FLEET if lu_class(only=vehicle.name) == "unacceptable")


def stopping_m(speed_kmh: float) -> float:
    return encounter_law(Settings().encounter).stopping_distance_m(speed_kmh)


def mean_length_m() -> float:
    traffic = scaled_traffic(Settings().traffic, np.array([np.nan]), np.array([np.nan]))
    return traffic.share[0] @ traffic.length_m


def zhang_f1(way: str, only: str | None = None) -> float:
    return site(CASTLE_PEAK, POISSON, only=only)["fn"][way][0]


def zhang_worse_way() -> str:
    return "collisions" if zhang_f1("collide") > zhang_f1("hit") else "hits"


@cache
def rain() -> dict[str, Any]:
    return fit_rainfall(RAIN_FILE, RainOptions(years=(1969, 2018)))


def rain_class(number: int, *changes: str) -> float:
    return hazard.class_probabilities(Settings.load(changes=changes).hazard)[number]


def closure(key: str) -> float:
    """Kennedy Road with two lanes, a detour of 10 minutes, and next to no traffic."""
    return site(
        KENNEDY,
        "economy={closure_days=1, operating_cost_per_min=1}",
        "site.lanes=2",
        "site.detour_min=10",
        "traffic.aadt=1",
    )[key]


def nicolet(vehicle: str, model: str) -> dict[str, Any]:
    """A rock 1 m across that always reaches the road, once in ten years."""
    aadt, speed_kmh, length_m, occupants = {"car": (5000, 80, 4.5, 1.76), "train": (30, 150, 200, 175)}[vehicle]
    fleet = [{"name": vehicle, "share": 1, "length_m": length_m, "occupants": occupants, "train": vehicle == "train"}]
    return assess_site(
        {
            "site": {"height_m": 10, "l_ch_m": 0, "road_width_m": 1e-6, "slide_width_m": 1, "volume_m3": 1},
            "hazard": {"f_failure": 0.1},
            "traffic": {"aadt": aadt, "speed_kmh": speed_kmh, "fleet": fleet},
            "encounter": {"model": model},
            "consequence": {"vulnerability_hit": 0.5, "vulnerability_collide": 0},
        }
    )


def nicolet_rows(vehicle: str, p_st: str, risk: str) -> list["Row"]:
    """Each is the figures for eq. 1, 6, 8 and 10, where `a/b` is one that is printed as a and works out as b."""
    rows = []
    for model, *figures in zip(
        ("vehicle_only", "event_only", "both_dimensions", "roberds"), p_st.split(), risk.split(), strict=True
    ):
        for (name, key, scale), figure in zip((("P_ST", "vehicles_hit", 10), ("R", "pll", 1)), figures, strict=True):
            printed, _, independent = figure.partition("/")

            def compute(model: str = model, key: str = key, scale: int = scale) -> float:
                return scale * nicolet(vehicle, model)[key]

            verdict = (AGREES, "") if printed else (NOT_PRINTED, ILLEGIBLE)
            rows.append(
                Row(NICOLET, f"{name}, {vehicle}, `{model}`", printed, independent or printed, compute, *verdict)
            )
    return rows


def cheng(key: str, l_ch_m: float = 20) -> float:
    """Slides at 25° and 50°, equally often, from a slope 20 m high."""
    angles = [{"angle_deg": angle, "share": 1} for angle in (25, 50)]
    return assess_site(
        {
            "site": {"height_m": 20, "l_ch_m": l_ch_m, "road_width_m": 7, "catchment_km2": 0.01},
            "hazard": {"f_failure": 1},
            "volume": {"model": "cheng"},
            "runout": {"model": "cheng", "travel_angles": angles},
            "encounter": {"model": "cheng"},
        }
    )[key]


NICOLET = Paper(
    "Nicolet et al. (2015): cars and trains",
    """\
Tables 1 and 2 of *On direct impact probability of landslides on vehicles*. P_ST is the vehicles hit in one event, and
R the deaths a year.""",
)
CHENG = Paper(
    "Cheng et al.: LDREM",
    """\
The paper publishes no inputs, so its table of 109 slopes can't be recomputed; its order, class first and then total
loss, is `ranking.by = "loss_total"` and is tested. These rows are closed forms, for a slope
 20 m high with a catchment of 0.01 km², whose slides travel at 25° or 50° equally often, and 1,000 vehicles a
day at 50 km/h.""",
)
LU = Paper(
    "Lu et al. (2020): Kennedy Road",
    """\
Lu, Zhang, Zhang and Zhang, *Assessing annual risk of vehicles hit by a rainfall induced landslide: a case study on
Kennedy Road in Wan Chai, Hong Kong*. The inputs are `sample_data/kennedy_road.toml`. The paper counts only vehicles
that are hit, and takes people as independent, so the classes here use `consequence.persons = "poisson"` and
`consequence.vulnerability_collide = 0`.""",
)
ZHANG = Paper(
    "Zhang et al. (2023): Castle Peak Road",
    """\
Zhang, Zhuang and Lu, on the societal risk of rainfall-induced landslides on roads, in Chinese
(doi:10.13409/j.cnki.jdpme.20220723001). The inputs are `sample_data/castle_peak_road.toml`, with
`consequence.persons = "poisson"`.""",
)

DEVIATION = "A lognormal with the paper's mean and σ = 0.161 can't be this narrow."
SHARES = "gis-risk scales the shares to sum to 1."
BINS = (
    "The printed totals are 7% higher. Summing runout in bins of about 4 m, each taken at its far end, would do that. "
    "gis-risk uses the closed form."
)
WIDTH = (
    "The paper gives the road's width as 30 m in section 2 and 10 m in section 3.3. With 30 m the result is 36% under "
    "the printed one, so the sample uses 10 m."
)
NEAR_THE_LINE = "The curve computed for this type crosses the acceptable line."
BY_VEHICLE = (
    "Taking people as independent all but removes the full bus, which is why the default is "
    '`consequence.persons = "by_vehicle"`.'
)
UNREACHABLE = "The paper's stated inputs don't give these frequencies. Its conclusions hold, as the last rows show."
ILLEGIBLE = "Our copy of the paper lacks this figure."
EQ_7 = "Eq. 7 has its brackets misplaced. The angle to the road is atan(H / l_ch), here 45°."
EQ_9 = (
    "Eq. 9 sums the angles from β to 90°, which would make a farther road likelier to be hit. Debris arrives when its "
    "angle is at most β."
)
EQ_1 = "Eq. 1 doesn't say which count it means. gis-risk takes one or more: P_T = 1 − exp(−λ)."
EQ_17 = "The paper multiplies closure losses by P_T. A road closes whether or not a vehicle was there."
GEV = (
    "The paper lists the three parameters in another order than their symbols, and eq. 5 lacks signs. SciPy's `c` is "
    "+0.17. The fit is to the Hong Kong Observatory's daily rain for 1969–2018, and is tested only where "
    "`GIS_RISK_DATA` names a folder with `rainfall/daily_HKO_RF_ALL.csv`."
)
TEN_A_KM = "traffic.periods=[{hours=24, flow_vph=300, speed_kmh=30}]"

# fmt: off
ROWS = [
    Row(LU, "Rainfall GEV: location, mm", "188", "187.97", lambda: rain()["location"], AGREES, GEV, needs_rain=True),
    Row(LU, "Rainfall GEV: scale, mm", "66", "65.98", lambda: rain()["scale"], AGREES, GEV, needs_rain=True),
    Row(LU, "Rainfall GEV: shape", "-0.17", "-0.168", lambda: rain()["shape"], AGREES, GEV, needs_rain=True),
    Row(LU, "P(small rain), from the printed GEV", "0.44", "0.435", lambda: rain_class(0), AGREES),
    Row(LU, "P(medium rain)", "0.55", "0.555", lambda: rain_class(1), AGREES),
    Row(LU, "P(large rain)", "0.01", "0.0096", lambda: rain_class(2), AGREES),
    Row(LU, "P(large rain), with the shape's sign turned", "", "0.07",
        lambda: rain_class(2, "hazard.rain_shape=0.17"), NOT_PRINTED, GEV),
    Row(LU, "Volume, m³", "510", "510.5", lambda: site(KENNEDY)["volume_m3"], AGREES),
    Row(LU, "Mean runout, m", "50.7", "50.69", lambda: runout_mean_and_deviation_m()[0], AGREES),
    Row(LU, "Standard deviation of runout, m", "12.6", "19.5",
        lambda: runout_mean_and_deviation_m()[1], DIFFERS, DEVIATION),
    Row(LU, "Sum of the fleet's shares, %", "100.2", "100.2", lambda: sum(v.share for v in FLEET), AGREES, SHARES),
    Row(LU, "Road covered: P(3 cars hit), morning peak", "0.20", "0.195", lambda: cars_hit(3, period=0), AGREES),
    Row(LU, "Road covered: P(3 cars hit), evening peak", "0.20", "0.207", lambda: cars_hit(3, period=2), AGREES),
    Row(LU, "Road covered: P(1 car hit), off peak", "0.37", "0.368", lambda: cars_hit(1, period=1), AGREES),
    Row(LU, "Road covered: P(1 car hit), any time", "0.32", "0.320", lambda: cars_hit(1), AGREES),
    Row(LU, "Vehicles hit a year", "2.48e-3", "2.320e-3", lambda: site(KENNEDY)["vehicles_hit"], DIFFERS, BINS),
    Row(LU, "Persons hit a year", "1.36e-2", "1.270e-2", lambda: site(KENNEDY)["persons_hit"], DIFFERS, BINS),
    Row(LU, "Vehicles hit a year, with a 30 m road", "2.48e-3", "1.59e-3",
        lambda: site(KENNEDY, "site.road_width_m=30")["vehicles_hit"], DIFFERS, WIDTH),
    Row(LU, "Class", "unacceptable", "unacceptable", lu_class, AGREES),
    Row(LU, "Class at 1e-4 failures a year", "alarp", "alarp", lambda: lu_class("hazard.f_failure=1e-4"), AGREES),
    Row(LU, "Class at 1e-6 failures a year", "acceptable", "acceptable",
        lambda: lu_class("hazard.f_failure=1e-6"), AGREES),
    Row(LU, "Class at 10 vehicles a km", "alarp", "alarp", lambda: lu_class(TEN_A_KM), AGREES),
    Row(LU, "Types that are unacceptable alone", "private car", "private car", unacceptable_alone, AGREES),
    Row(LU, "Class of special purpose vehicles alone", "acceptable", "acceptable",
        lambda: lu_class(only="special purpose vehicle"), AGREES),
    Row(LU, "Class of private buses alone", "acceptable", "alarp",
        lambda: lu_class(only="private bus"), DIFFERS, NEAR_THE_LINE),
    Row(LU, "Class of government vehicles alone", "acceptable", "alarp",
        lambda: lu_class(only="government vehicle"), DIFFERS, NEAR_THE_LINE),
    Row(LU, "F(50) for hits, people independent", "", "1.1e-7",
        lambda: site(KENNEDY, POISSON)["fn"]["hit"][49], NOT_PRINTED, BY_VEHICLE),
    Row(LU, "F(50) for hits, people in vehicles", "", "5.5e-5",
        lambda: site(KENNEDY)["fn"]["hit"][49], NOT_PRINTED, BY_VEHICLE),

    Row(ZHANG, "Stopping distance at 15 km/h, m", "6.4", "6.42", lambda: stopping_m(15), AGREES),
    Row(ZHANG, "Stopping distance at 60 km/h, m", "52.7", "52.67", lambda: stopping_m(60), AGREES),
    Row(ZHANG, "Mean vehicle length, m", "5.83", "5.80", mean_length_m, AGREES),
    Row(ZHANG, "Road covered: P(10 car occupants hit), peaks", "0.12", "0.122",
        lambda: car_occupants("hit", 10, period=0), AGREES),
    Row(ZHANG, "Road covered: P(no car occupant hit), any time", "0.37", "0.367",
        lambda: car_occupants("hit", 0), AGREES),
    Row(ZHANG, "Road covered: P(4 car occupants collide), peaks", "0.20", "0.195",
        lambda: car_occupants("collide", 4, period=0), AGREES),
    Row(ZHANG, "Road covered: P(1 car occupant collides), off peak", "0.33", "0.326",
        lambda: car_occupants("collide", 1, period=1), AGREES),
    Row(ZHANG, "Road covered: P(1 car occupant collides), any time", "0.28", "0.283",
        lambda: car_occupants("collide", 1), AGREES),
    Row(ZHANG, "F(1), cars hit", "7.83e-4", "5.92e-4", lambda: zhang_f1("hit", "private car"), DIFFERS, UNREACHABLE),
    Row(ZHANG, "F(1), all vehicles hit", "1.04e-3", "7.33e-4", lambda: zhang_f1("hit"), DIFFERS, UNREACHABLE),
    Row(ZHANG, "F(1), cars colliding", "9.70e-4", "7.68e-4",
        lambda: zhang_f1("collide", "private car"), DIFFERS, UNREACHABLE),
    Row(ZHANG, "F(1), all vehicles colliding", "1.20e-3", "9.11e-4", lambda: zhang_f1("collide"), DIFFERS, UNREACHABLE),
    Row(ZHANG, "Class for hits", "unacceptable", "unacceptable",
        lambda: site(CASTLE_PEAK, POISSON, HITS_ONLY)["risk_class"], AGREES),
    Row(ZHANG, "Class for collisions", "unacceptable", "unacceptable",
        lambda: site(CASTLE_PEAK, POISSON, COLLISIONS_ONLY)["risk_class"], AGREES),
    Row(ZHANG, "The higher F(1)", "collisions", "collisions", zhang_worse_way, AGREES),

    *nicolet_rows("car", "1.17e-2 2.60e-3 1.43e-2 2.06e-2", "1.03e-3 2.29e-4 1.26e-3 1.81e-3"),
    *nicolet_rows("train", "1.67e-3 8.33e-6 1.68e-3 1.71e-3", "/7.29e-5 7.29e-5 7.33e-5 7.49e-5"),
    Row(NICOLET, "Passengers affected on a train", "0.9", "0.875",
        lambda: nicolet("train", "roberds")["persons_hit"] / nicolet("train", "roberds")["vehicles_hit"], AGREES),
    Row(NICOLET, "Vehicles hit by Lu's zone over those by the exact one, car", "", "1.82",
        lambda: nicolet("car", "lu")["pll"] / nicolet("car", "both_dimensions")["pll"], NOT_PRINTED,
        "Nicolet's one vehicle length is the exact geometry. Lu's two stay the default, as the more cautious."),

    Row(CHENG, "Volume, m³ (eq. 6)", "", "300", lambda: cheng("volume_m3"), NOT_PRINTED),
    Row(CHENG, "Width, m (eq. 5)", "", "25.72", lambda: cheng("slide_width_m"), NOT_PRINTED),
    Row(CHENG, "P_S, road 20 m from the crest (eq. 7)", "", "0.50", lambda: cheng("p_reach"), NOT_PRINTED, EQ_7),
    Row(CHENG, "P_S, road 60 m from the crest (eq. 9)", "", "0.00", lambda: cheng("p_reach", 60), NOT_PRINTED, EQ_9),
    Row(CHENG, "P_T (eq. 1 to 4)", "", "0.0422", lambda: cheng("individual_risk", 1), NOT_PRINTED, EQ_1),
    Row(CHENG, "Minutes lost for each closure of 10 minutes, at one vehicle a day (eq. 17, 18)", "", "10.0",
        lambda: closure("loss_operating") / closure("f_closed"), NOT_PRINTED, EQ_17),
]
# fmt: on

INTRODUCTION = """\
# Verification

gis-risk on the worked examples of the papers behind it. `python docs/make_verification.py` writes this page and
its figures, and `pytest tests/core` checks it.

| Column | Meaning |
|---|---|
| Printed | The paper's figure. |
| Independent | The same quantity from a separate implementation of the paper's equations. |
| gis-risk | What this version computes. It must match the independent figure to one unit in the last digit. |
| Verdict | *Agrees*: within 1% of the printed figure, or one unit in its last digit. *Differs*: see the note. |

No constant was tuned to reach a printed figure. These checks show that the equations are computed correctly, and
not that they predict deaths on any real road.
"""
OTHER_CHECKS = """\
## Checks that need no paper

| What | Against | Bound |
|---|---|---|
| Expected values, arrivals and F-N curves, for several paths, road legs and streams of traffic | 100,000 simulated \
failures a case, with vehicles placed on the roads | 4.5 standard errors |
| Every point of an F-N curve down to 1e-9 a year, plain and compiled | The exact distribution of deaths, summed over \
a fine grid of runouts | 0.1%; 1% for a runout `sigma` of 0.5 onto a queue |
| The mean share of the road covered | Numerical quadrature | 1e-7, relative |
| Individual risk | Closed form | 1e-6, relative |
| The sum of F(N) over N, on random sites | Potential loss of life | 0.01% |
"""


def as_published(row: Row) -> str:
    """What was computed when the page was last made with the data at hand."""
    return re.findall(rf"\| {re.escape(row.quantity)} \|.*\| (\S+) \| [^|]+\|", PAGE.read_text(encoding="utf-8"))[0]


def section(paper: Paper) -> str:
    rows = [row for row in ROWS if row.paper == paper]
    notes = {why: number for number, why in enumerate(dict.fromkeys(row.why for row in rows if row.why), 1)}
    lines = [f"## {paper.title}", "", paper.about, "", "| Quantity | Printed | Independent | gis-risk | Verdict |"]
    lines.append("|---|---|---|---|---|")
    for row in rows:
        verdict = f"{row.verdict} (note {notes[row.why]})" if row.why else row.verdict
        computed = (
            as_published(row)
            if row.needs_rain and not RAIN_FILE.exists()
            else written_like(row.compute(), row.independent)
        )
        lines.append(f"| {row.quantity} | {row.printed} | {row.independent} | {computed} | {verdict} |")
    return "\n".join([*lines, "", *(f"{number}. {why}" for why, number in notes.items()), ""])


def page() -> str:
    figures = [f"![{caption}](images/{name})\n\n{caption}\n" for name, caption in FIGURES["FIGURES"].items()]
    papers = map(section, dict.fromkeys(row.paper for row in ROWS))
    return "\n".join([INTRODUCTION, *papers, OTHER_CHECKS, "## The papers' figures, redrawn\n", *figures])


if __name__ == "__main__":
    FIGURES["main"]()
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
