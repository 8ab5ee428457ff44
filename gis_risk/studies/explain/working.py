"""The working on a calculation sheet: one slide and one of its paths, step by step, and then the sum of them all."""

from typing import NamedTuple

import numpy as np

from gis_risk.core import encounter, runout, tree
from gis_risk.present.text import chainage
from gis_risk.studies.explain.case import Case, Input

MOST_ROWS = 12
Line = tuple[str, str, float, str]  # A step, how it is worked out, its value and its source.


class Block(NamedTuple):
    heading: str
    rows: list[tuple[str, ...]]  # The first is the header.
    align: str  # < or > for each column.
    text: str = ""


def digits(value: float) -> str:
    """Four significant digits, so that a calculator's answer agrees in the first three."""
    if not np.isfinite(value):
        return "-∞" if value < 0 else "∞" if value > 0 else "unknown"
    if value == 0 or abs(value) >= 9999.5:
        return f"{value:,.0f}"
    return f"{value:.3e}" if abs(value) < 0.01 else f"{value:.4g}"


def steps(heading: str, lines: list[Line], text: str = "") -> Block:
    rows = [(label, digits(value), how, source) for label, how, value, source in lines]
    return Block(heading, [("Step", "Value", "How", "Source"), *rows], "<><<", text)


def worked_hit(case: Case, evaluation: tree.Evaluation) -> int:
    """The path that adds most to the loss of life; of a mapped slope, among those whose ground was kept."""
    among = np.array(list(case.profiles) or range(len(case.hits.event)))
    return among[np.argmax((evaluation.expected["pll"] + 1e-30 * evaluation.p_reach)[among])]


def working(case: Case, evaluation: tree.Evaluation) -> list[Block]:
    hit = worked_hit(case, evaluation)
    event, stream = case.hits.event[hit], case.hits.stream[hit]
    caught = tree.catch(case.events, case.hits.event, case.traffic, case.hits.stream, [case.settings.encounter])
    occupants, p_period = case.traffic.occupants, case.traffic.p_period
    persons = {way: np.einsum("hpv,hv,v->hp", one.vehicles, one.affected, occupants) for way, one in caught.items()}
    hit_by, collide_by = case.events.vulnerability_hit, case.events.vulnerability_collide
    deaths = (persons["hit"] @ p_period) * hit_by[case.hits.event] + (persons["collide"] @ p_period) * collide_by[
        case.hits.event
    ]

    # Zones are means over the people on the road, so that a period is one multiplication.
    aboard = case.traffic.share[stream] * occupants
    zones_m = [(one.zone_m[hit] * one.affected[hit]) @ aboard / max(aboard.sum(), 1e-300) for one in caught.values()]
    per_km = 1000 * caught["hit"].vehicles[hit].sum(axis=1) / (caught["hit"].zone_m[hit] @ case.traffic.share[stream])
    speeds = np.where(case.traffic.queue_per_m[stream] > 0, 0, case.traffic.speed_kmh[stream])
    periods = zip(
        24 * p_period,
        case.traffic.flow_vph[stream],
        speeds,
        per_km,
        *zones_m,
        *(one[hit] for one in persons.values()),
        strict=True,
    )
    header = (
        "Hours",
        "Flow/h",
        "km/h",
        "Vehicles/km",
        "Hit zone, m",
        "Collision zone, m",
        "Persons hit",
        "Persons colliding",
    )
    totals = [
        ("Persons hit", "Σ hours / 24 × persons hit", persons["hit"][hit] @ p_period, "Lu eq. 14, 15"),
        ("Persons colliding", "Σ hours / 24 × persons colliding", persons["collide"][hit] @ p_period, "Zhang eq. 13"),
        ("Deaths at full cover, D", "each × its vulnerability, added", deaths[hit], ""),
        ("Loss of life on this path", "f × w × E[α] × D, a year", evaluation.expected["pll"][hit], ""),
    ]
    return [
        _inputs(case, hit, aboard),
        _slide(case, event),
        _reach(case, hit),
        Block(
            "3. Who is there, if the whole road is covered",
            [header, *(tuple(map(digits, row)) for row in periods)],
            ">" * 8,
            _zones(case),
        ),
        steps("4. Deaths", totals),
        _all_slides(case, evaluation, deaths),
    ]


def _inputs(case: Case, hit: int, aboard: np.ndarray) -> Block:
    event, stream, source = case.hits.event[hit], case.hits.stream[hit], case.sources[hit]
    traffic, hits, events = case.traffic, case.hits, case.events

    def of_traffic(*keys: str) -> str:
        return case.source_of("traffic", *keys, road_class=source["road_class"])

    inputs = [
        *case.factors,
        Input("Height, H", hits.height_m[hit], "m", source["height_m"]),
        Input("Crest to road, l_ch", hits.l_ch_m[hit], "m", source["l_ch_m"]),
        *[Input("Least mobility that arrives", hits.min_mobility[hit], "", source["l_ch_m"])]
        * int(hits.min_mobility[hit] > 0),
        Input("Road width, W", hits.road_width_m[hit], "m", source["road_width_m"]),
        Input("Vehicles", traffic.aadt[stream], "a day", source["aadt"] or of_traffic("aadt", "periods")),
        Input(
            "Top speed",
            traffic.speed_kmh[stream].max(),
            "km/h",
            source["speed_kmh"] or of_traffic("speed_kmh", "periods"),
        ),
        Input("Mean occupants", aboard.sum(), "", of_traffic("fleet")),
        Input(
            "Vehicle length, mean by occupant",
            aboard @ traffic.length_m / max(aboard.sum(), 1e-300),
            "m",
            of_traffic("fleet"),
        ),
        Input(
            "Vulnerability, hit",
            events.vulnerability_hit[event],
            "",
            case.source_of("consequence", "vulnerability_hit", "casualties"),
        ),
        Input(
            "Vulnerability, colliding",
            events.vulnerability_collide[event],
            "",
            case.source_of("consequence", "vulnerability_collide", "casualties"),
        ),
    ]
    rows = [(one.label, digits(float(one.value)), one.unit, one.source) for one in inputs]
    text = f"For the path that is worked through below, to {_place(source)}." if source["place"] else ""
    return Block("Inputs", [("Input", "Value", "Unit", "From"), *rows], "<><<", text)


def _place(source: dict) -> str:
    return f"{source['place'][0]} {chainage(source['place'][1])}" if source["place"] else "the road"


def _slide(case: Case, event: int) -> Block:
    law, source = case.settings.volume, case.sources[np.flatnonzero(case.hits.event == event)[0]]
    scar_m2, volume_m3 = case.slides["scar_m2"][event], case.slides["volume_m3"][event]
    is_sized = bool(case.settings.hazard.sizes) and "column" not in (source["scar_m2"], source["volume_m3"])
    if source["volume_m3"] or is_sized:
        volume = ("one of the sizes of its kind, or its whole scar" if is_sized else source["volume_m3"], "")
    elif np.isclose(volume_m3, runout.volume_m3(scar_m2, law)):
        volume = (f"{law.coefficient:g} × A^{law.exponent:g}", "Lu eq. 9")
    else:
        volume = (f"{law.m3_per_catchment_km2:g} × catchment in km²", "Cheng eq. 6")
    width = ("square, where the scar has room" if is_sized else source["slide_width_m"], "")
    if law.model == "cheng" and source["slide_width_m"] not in ("typed", "column"):
        width = (f"{law.width_coefficient:.7g} × V^{law.width_exponent:g}", "Cheng eq. 5")
    lines = [
        ("Share of the failures", "this place on the slope, at this size", case.slides["share"][event], ""),
        ("Frequency, f", "failures × any factors × share, a year", case.events.f_event[event], "Lu eq. 6"),
        *[("Scar, A, m²", "from V" if is_sized else source["scar_m2"] or "from V", scar_m2, "")]
        * int(np.isfinite(scar_m2)),
        ("Volume, V, m³", volume[0], volume_m3, volume[1]),
        ("Slide width, m", width[0], case.events.slide_width_m[event], width[1]),
    ]
    return steps("1. The slide", lines)


def _reach(case: Case, hit: int) -> Block:
    law, event, height_m = case.settings.runout, case.hits.event[hit], case.hits.height_m[hit]
    arrives, near, far = (values[hit] for values in tree.mobilities(case.events, case.hits))
    median = case.events.median_mobility[event]
    cover = runout.cover(arrives, near, far, median, case.events.sigma[event])
    weight = ("Path's weight, w", "its strip's share of the scar", case.hits.weight[hit], "")
    if law.model == "cheng":
        lines = [
            ("Travel angle, °", "from the table", np.degrees(np.arctan2(1, median)), "Cheng eq. 8"),
            (
                "Angle to the road, β, °",
                "atan(H / l_ch), or less behind a bench",
                np.degrees(np.arctan2(1, arrives)),
                "Cheng eq. 7",
            ),
            ("Road covered, E[α]", "1 if the travel angle is at most β, else 0", float(cover.mean), "Cheng eq. 9"),
        ]
        return steps("2. How far it goes", [*lines, weight])
    lines = [
        (
            "Median runout, L, m",
            f"H × 10^({law.volume_exponent:g} log10 V + {law.intercept:g})",
            median * height_m,
            "Lu eq. 8",
        ),
        ("Arrives at a, m", "the greater of l_ch and least mobility × H", arrives * height_m, ""),
        ("Covers at b, m", "the greater of a and l_ch + W", max(arrives, far) * height_m, "Lu eq. 10"),
        ("z_a", "log10(a / L) / σ", cover.low, ""),
        ("z_b", "log10(b / L) / σ", cover.high, ""),
        ("Chance of arriving, P_a", "1 − Φ(z_a)", cover.p_low, ""),
        ("Chance of covering, P_b", "1 − Φ(z_b)", cover.p_high, ""),
        ("Runout between, M, m", "L × exp(s² / 2) × (Φ(z_b − s) − Φ(z_a − s))", cover.mobility_between * height_m, ""),
        ("Road covered, E[α]", "P_b + (M − l_ch × (P_a − P_b)) / W", cover.mean, "Lu eq. 10"),
    ]
    text = f"Φ is the standard normal distribution, σ = {law.sigma:g}, and s = σ ln 10 = {law.sigma * np.log(10):.4g}."
    return steps("2. How far it goes", [*lines, weight], text)


def _zones(case: Case) -> str:
    model = case.settings.encounter
    factor = encounter.traffic_factor(model)
    density = f"Vehicles/km = flow / speed{f' × {factor:g} for wet weather' if factor != 1 else ''} (Lu eq. 13)"
    density += ", or the jam density where the speed is 0" * bool(case.traffic.queue_per_m.any())
    density += ", then scaled to put 1 − exp(−λ) in the two zones (Cheng eq. 1)" * encounter.one_vehicle_at_most(model)
    length = "" if model.model == "cheng" else " + vehicle length"
    train = ", times the share of a train that is under the debris (Nicolet eq. 9)" * bool(case.traffic.is_train.any())
    return (
        f"{density}. Hit zone = {encounter.HIT_ZONES[model.model].__doc__}{train}. Collision zone = km/h / 3.6 × "
        f"{model.reaction_s:g} s + {model.braking_m_per_kmh2:g} × (km/h)²{length} (Zhang eq. 11, 12). "
        "Persons = vehicles/km / 1000 × zone × mean occupants."
    )


def _all_slides(case: Case, evaluation: tree.Evaluation, deaths: np.ndarray) -> Block:
    hits = case.hits
    _, first, row = np.unique(
        hits.event * (hits.stream.max() + 1) + hits.stream, return_index=True, return_inverse=True
    )
    cover, pll = np.bincount(row, hits.weight * evaluation.cover), np.bincount(row, evaluation.expected["pll"])
    order = np.argsort(-pll, kind="stable")
    rows: list[tuple[str, ...]] = [("Slide reaching", "V, m³", "f", "Σ w × E[α]", "D", "Loss of life")]
    for one in order[:MOST_ROWS]:
        hit, event = first[one], hits.event[first[one]]
        numbers = (case.slides["volume_m3"][event], case.events.f_event[event], cover[one], deaths[hit], pll[one])
        rows.append((_place(case.sources[hit]), *map(digits, numbers)))
    if len(order) > MOST_ROWS:
        rows.append((f"{len(order) - MOST_ROWS:,} smaller ones", "", "", "", "", digits(pll[order[MOST_ROWS:]].sum())))
    rows.append(("Potential loss of life, a year", "", "", "", "", digits(pll.sum())))
    return Block(
        "5. All its slides and paths",
        rows,
        "<>>>>>",
        "Each row is f × Σ w × E[α] × D, for one slide on roads of one traffic.",
    )
