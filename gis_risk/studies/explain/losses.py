"""The money on a calculation sheet."""

from typing import Any

import numpy as np

from gis_risk.core.lines import Line
from gis_risk.core.losses import Delays
from gis_risk.settings import Settings
from gis_risk.studies.explain.case import Case
from gis_risk.studies.explain.working import MOST_ROWS, Block, digits, steps

_STATES = {"lane": "A lane is open", "detour": "Closed, with a detour", "cut_off": "Closed, no way round"}
_PARTS = {"loss_life": "Life", "loss_travel": "Travel", "loss_operating": "Operating", "loss_repair": "Repair"}
_PRICES = {
    "value_of_life": "Value of a life",
    "time_value_per_min": "A person's minute",
    "operating_cost_per_min": "A vehicle's minute",
    "repair_per_event": "Repair, each arrival",
    "repair_per_m3": "Repair, each m³",
    "price_index": "Price index",
    "closure_days": "Days closed, unless by volume",
    "partial_delay_min": "Delay with a lane open, min",
    "isolation_delay_min": "Delay with no way round, min",
}


def slope_losses(case: Case) -> list[Block]:
    economy, delays, facts = case.settings.economy, case.delays, case.facts
    if economy is None or delays is None or facts.get("loss_total") is None:
        return []
    prices = [(label, digits(getattr(economy, key)), case.source_of("economy", key)) for key, label in _PRICES.items()]
    prices += [
        (f"Days closed, from {step.from_m3:,.7g} m³", digits(step.days), "settings")
        for step in economy.closure_days_by_volume
    ]
    prices += [
        (line.step, digits(line.value), case.source_of("road_loss", line.how))
        for process, settings in case.groups
        for line in process.price_lines(settings)
    ]
    f_arrives = case.working.f_arrives
    lines = [
        Line("Road closed", "every lane blocked, a year", facts["f_closed"], "Cheng eq. 11"),
        Line("Person minutes", "Σ T × occupants", delays.vehicle_minutes() @ delays.occupants),
        Line("Arrivals", "Σ f × chance of arriving", f_arrives.sum()),
        Line("Volume that arrives, m³", "Σ f × chance of arriving × V", f_arrives @ case.events["volume_m3"]),
        Line("Life", "loss of life × its value × index", facts["loss_life"], "Cheng eq. 15"),
        Line("Travel", "person minutes × their price × index", facts["loss_travel"], "Cheng eq. 17"),
        Line("Operating", "T × a vehicle's minute × index", facts["loss_operating"], "Cheng eq. 18"),
        Line("Repair", "(arrivals × price + volume × price) × index", facts["loss_repair"]),
        Line("Total", "the sum of those four", facts["loss_total"], "Cheng eq. 19"),
    ]
    return [
        Block(f"Prices, in {economy.currency}", [("Price", "Value", "From"), *prices], "<><"),
        _delays(delays),
        steps(f"Losses a year, in {economy.currency}", lines),
    ]


def _delays(delays: Delays) -> Block:
    minutes, blank = delays.vehicle_minutes(), [""] * 5
    order = [row for row in np.argsort(-minutes, kind="stable") if minutes[row] > 0]
    rows: list[tuple[str, ...]] = [("State", "A year", "Delay, min", "Days", "Vehicles a day", "Occupants", "T")]
    for row in order[:MOST_ROWS]:
        rows.append((_STATES[delays.state[row]], *(digits(column[row]) for column in (*delays[1:], minutes))))
    if rest := order[MOST_ROWS:]:
        rows.append((f"{len(rest):,} smaller ones", *blank, digits(minutes[rest].sum())))
    rows.append(("Vehicle minutes, T", *blank, digits(minutes.sum())))
    return Block("Delays", rows, "<>>>>>>", "T = times a year × delay × days × vehicles a day (Cheng eq. 12).")


def segment_losses(facts: dict[str, Any], settings: Settings) -> list[Block]:
    if settings.economy is None or facts.get("loss_total") is None:
        return []
    rows = [(label, digits(facts[key])) for key, label in (_PARTS | {"loss_total": "Total"}).items()]
    text = "Its share of its slopes' losses, which their own sheets work out."
    return [Block(f"Losses a year, in {settings.economy.currency}", [("Loss", "Value"), *rows], "<>", text)]
