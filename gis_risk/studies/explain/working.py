"""The working on a calculation sheet: one slide and one of its paths, step by step, and then the sum of them all."""

from typing import NamedTuple

import numpy as np

from gis_risk.core.catching import Periods, periods_of
from gis_risk.core.lines import Line
from gis_risk.core.reach import WorkedPath
from gis_risk.core.runout import Cover
from gis_risk.model.events import debris_of
from gis_risk.place_names import chainage
from gis_risk.processes.base import Sections
from gis_risk.settings.model import basis_of, name_of
from gis_risk.settings.records import ROAD_CLASSES
from gis_risk.studies.explain.case import Case, Input, Origins

MOST_ROWS = 12


class Block(NamedTuple):
    heading: str
    rows: list[tuple[str, ...]]  # The first is the header.
    align: str  # < or > for each column.
    text: str = ""
    photos: dict[str, bytes] | None = None  # By caption. Only a page shows them.


def digits(value: float) -> str:
    """Four significant digits, so that a calculator's answer agrees in the first three."""
    if np.isnan(value):
        return "unknown"
    if np.isinf(value):
        return "-∞" if value < 0 else "∞"
    if value == 0 or abs(value) >= 9999.5:
        return f"{value:,.0f}"
    return f"{value:.3e}" if abs(value) < 0.01 else f"{value:.4g}"


def steps(heading: str, lines: list[Line], text: str = "") -> Block:
    rows = [(line.step, digits(line.value), line.how, line.source) for line in lines]
    return Block(heading, [("Step", "Value", "How", "Source"), *rows], "<><<", text)


def working(case: Case) -> list[Block]:
    hit = case.worked_hit
    periods = periods_of(case.working.caught, case.working.meeting[hit], case.traffic, case.hits["stream"][hit])
    return [
        _inputs(case, hit),
        _slide(case, hit),
        _reach(case, hit),
        _who_is_there(case, hit, periods),
        _deaths(case, hit, periods),
        _all_slides(case),
    ]


def _inputs(case: Case, hit: int) -> Block:
    hits, origins = case.hits, case.origins[hit]
    event = hits["event"][hit]
    words = case.group_of(event).process.words
    inputs = [
        *case.frequency,
        Input(words.height, hits["height_m"][hit], "m", origins.height_m),
        Input(words.distance, hits["l_ch_m"][hit], "m", origins.l_ch_m),
    ]
    if hits["min_mobility"][hit] > 0:
        inputs.append(Input("Least mobility that arrives", hits["min_mobility"][hit], "", origins.l_ch_m))
    inputs.append(Input("Road width, W", hits["road_width_m"][hit], "m", origins.road_width_m))
    inputs += _traffic_inputs(case, hits["stream"][hit], origins)
    for way, p_death in case.working.p_death.items():
        line = case.group_of(event).laws.vulnerability.line(way, p_death[case.working.meeting[hit]])
        inputs.append(Input(line.step, line.value, "", line.source))

    rows = [(one.label, digits(float(one.value)), one.unit, one.source) for one in inputs]
    text = f"For the path that is worked through below, to {_place(origins)}." if origins.place else ""
    if case.facts.get("terrain_factor") is not None and basis_of(case.settings) == "records":
        text += (
            " The factors multiply the failures. The built-in ones are our own, with the powers of the terrain's "
            f"terms fitted to Hong Kong. {words.rate}"
        )
    return Block("Inputs", [("Input", "Value", "Unit", "From"), *rows], "<><<", text.strip())


def _traffic_inputs(case: Case, stream: int, origins: Origins) -> list[Input]:
    def source(*keys: str) -> str:
        return case.source_of("traffic", *keys, road_class=origins.road_class)

    def source_by_class(key: str) -> str:
        road_class = name_of(origins.road_class).removesuffix("_link")
        goes_by_class = basis_of(case.settings) == "records" and road_class in ROAD_CLASSES
        origin = source(key, "periods")
        return f"default for the class {road_class}" if goes_by_class and origin == "default" else origin

    traffic = case.traffic
    aboard = traffic.share[stream] * traffic.occupants
    length_m = aboard @ traffic.length_m / max(aboard.sum(), 1e-300)
    return [
        Input("Vehicles", traffic.aadt[stream], "a day", origins.aadt or source_by_class("aadt")),
        Input("Top speed", traffic.speed_kmh[stream].max(), "km/h", origins.speed_kmh or source_by_class("speed_kmh")),
        Input("Mean occupants", traffic.mean_occupants[stream], "", source("fleet")),
        Input("Vehicle length, mean by occupant", length_m, "m", source("fleet")),
    ]


def _place(origins: Origins) -> str:
    if origins.place is None:
        return "the road"
    route, chainage_m = origins.place
    return f"{route} {chainage(chainage_m)}"


def _slide(case: Case, hit: int) -> Block:
    number, origins = case.hits["event"][hit], case.origins[hit]
    event = {name: values[number] for name, values in case.events.items()}
    process, settings = case.group_of(number)
    law = process.laws(settings).volume
    if event["is_sized"]:
        origins = origins._replace(
            scar_m2="",
            volume_m3=process.words.size,
            slide_width_m="square, where the scar has room",
        )

    lines = [
        Line("Share of the failures", "this place on the slope, at this size", event["share"]),
        Line("Frequency, f", "failures × any factors × share, a year", event["f_event"], "Lu eq. 6"),
    ]
    if np.isfinite(event["scar_m2"]):
        lines.append(Line("Scar, A, m²", origins.scar_m2 or "from V", event["scar_m2"]))
    if origins.volume_m3:
        lines.append(Line("Volume, V, m³", origins.volume_m3, event["volume_m3"]))
    else:
        lines.append(law.volume_line(event["volume_m3"], case.catchment_km2))
    if event["has_given_width"]:
        lines.append(Line("Slide width, m", origins.slide_width_m, event["slide_width_m"]))
    else:
        lines.append(process.width_line(event["slide_width_m"], origins.slide_width_m, settings))
    return steps(f"1. The {process.words.event}", lines)


def _reach(case: Case, hit: int) -> Block:
    hits = case.hits
    event = hits["event"][hit]
    path = WorkedPath(
        height_m=hits["height_m"][hit],
        median_mobility=case.events["median_mobility"][event],
        mobility_arrives=hits["mobility_arrives"][hit],
        mobility_far=hits["mobility_far"][hit],
        cover=Cover(*(values[hit] for values in case.working.cover)),
    )
    process, settings = case.group_of(event)
    weight = Line("Path's weight, w", process.words.weight, hits["weight"][hit])
    section = Sections(*(hits[name][hit] for name in Sections._fields))
    lines, legend = process.reach_lines(section, debris_of(case.events, event), path, settings)
    return steps("2. How far it goes", [*lines, weight], legend)


def _who_is_there(case: Case, hit: int, periods: Periods) -> Block:
    traffic, stream = case.traffic, case.hits["stream"][hit]
    columns = {
        "Hours": 24 * traffic.p_period,
        "Flow/h": traffic.flow_vph[stream],
        "km/h": traffic.moving_kmh[stream],
        "Vehicles/km": periods.vehicles_per_km,
        "Hit zone, m": periods.zone_m["hit"],
        "Collision zone, m": periods.zone_m["collide"],
        "Persons hit": periods.persons["hit"],
        "Persons colliding": periods.persons["collide"],
    }
    rows = [tuple(map(digits, row)) for row in zip(*columns.values(), strict=True)]
    law = case.group_of(case.hits["event"][hit]).laws.encounter
    text = law.explanation(has_queues=bool(traffic.queue_per_m.any()), has_trains=bool(traffic.is_train.any()))
    return Block("3. Who is there, if the whole road is covered", [tuple(columns), *rows], ">" * len(columns), text)


def _deaths(case: Case, hit: int, periods: Periods) -> Block:
    persons = {way: by_period @ case.traffic.p_period for way, by_period in periods.persons.items()}
    deaths = case.working.deaths[case.working.meeting[hit]]
    event, speed_kmh = case.hits["event"][hit], case.traffic.crash_kmh[case.hits["stream"][hit]]
    lines = [
        *case.group_of(event).laws.vulnerability.working(case.events["volume_m3"][event], speed_kmh),
        Line("Persons hit", "Σ hours / 24 × persons hit", persons["hit"], "Lu eq. 14, 15"),
        Line("Persons colliding", "Σ hours / 24 × persons colliding", persons["collide"], "Zhang eq. 13"),
        Line("Deaths at full cover, D", "each × its vulnerability, added", deaths),
        Line("Loss of life on this path", "f × w × E[α] × D, a year", case.risk.expected["pll"][hit]),
    ]
    return steps("4. Deaths", lines)


def _all_slides(case: Case) -> Block:
    """A row for each event on each stream."""
    events, hits, working = case.events, case.hits, case.working
    pairs = hits["event"] * (hits["stream"].max() + 1) + hits["stream"]
    _, first_hit, row_of_hit = np.unique(pairs, return_index=True, return_inverse=True)
    cover = np.bincount(row_of_hit, hits["weight"] * working.cover.mean * hits["cover_limit"])
    pll = np.bincount(row_of_hit, case.risk.expected["pll"])
    order = np.argsort(-pll, kind="stable")

    names = sorted({case.groups[number].process.words.event for number in np.unique(events["group"][hits["event"]])})
    name = " or ".join(names)
    rows: list[tuple[str, ...]] = [(f"{name.capitalize()} reaching", "V, m³", "f", "Σ w × E[α]", "D", "Loss of life")]
    for row in order[:MOST_ROWS]:
        hit = first_hit[row]
        event, deaths = hits["event"][hit], working.deaths[working.meeting[hit]]
        numbers = (events["volume_m3"][event], events["f_event"][event], cover[row], deaths, pll[row])
        rows.append((_place(case.origins[hit]), *map(digits, numbers)))
    if len(order) > MOST_ROWS:
        rows.append((f"{len(order) - MOST_ROWS:,} smaller ones", "", "", "", "", digits(pll[order[MOST_ROWS:]].sum())))
    rows.append(("Potential loss of life, a year", "", "", "", "", digits(pll.sum())))
    text = f"Each row is f × Σ w × E[α] × D, for one {name} on roads of one traffic."
    return Block(f"5. All its {', '.join(f'{one}s' for one in names)} and paths", rows, "<>>>>>", text)
