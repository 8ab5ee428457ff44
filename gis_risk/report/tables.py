"""The report's fixed tables, as text. Those of places are in `place_tables.py`, and the ranking in `data.py`."""

import json
from typing import Any

import pandas as pd

from gis_risk.core.criteria import CLASSES
from gis_risk.errors import listing
from gis_risk.io.catalogue import MONEY
from gis_risk.io.columns import COLUMNS
from gis_risk.layers.unknown import chosen
from gis_risk.learning.lesson import learned_facts
from gis_risk.present.hotspots import process_words
from gis_risk.present.skill import missed_rows, trait_rows
from gis_risk.present.text import figure
from gis_risk.report.findings import LEAST_CHANCE_SAID, lengths_km, one_in, shown_class, without_folders
from gis_risk.report.table import Field, Table, km, label, like_a_number, percent, table_of, whole
from gis_risk.result import Result
from gis_risk.settings.model import for_road_class
from gis_risk.settings.traffic import Vehicle


def tables(result: Result, routes: pd.DataFrame) -> dict[str, Table | None]:
    return {
        "classes": _classes(result),
        "processes": _processes(result),
        "commutes": _commutes(routes),
        "fleet": _fleet(result),
        "uncertainty": _uncertainty(result),
        "spread": _spread(result),
        "vehicles": _vehicles(result),
        "losses": _losses(result),
        "inputs": _inputs(result),
        "given": _given(result),
    } | _of_learning(result)


def _of_learning(result: Result) -> dict[str, Table | None]:
    learned = learned_facts(result.survey)
    if learned is None:
        return {}
    numbers = [
        Field("recorded", "Recorded", figure),
        Field("before", "Before the fit", figure),
        Field("fitted", "Fitted", figure),
    ]
    kinds = table_of(
        pd.DataFrame(learned["kinds"]).replace({"kind": {"": "no kind"}}), [Field("kind", "Kind of slope"), *numbers]
    )
    missed = missed_rows(learned["check"] or {"missed": []})
    return {"learned_kinds": kinds, "learned_traits": _of_text(trait_rows(learned)), "missed": _of_text(missed)}


def _of_text(rows_with_header: list[tuple[str, ...]]) -> Table:
    """Every column but the first is set as numbers are."""
    header, *rows = rows_with_header
    first, *others = header
    fields = [Field(first, first), *(Field(name, name, like_a_number) for name in others)]
    return table_of(pd.DataFrame(rows, columns=header), fields)


def _classes(result: Result) -> Table:
    segments, slopes = chosen(result.segments), chosen(result.slopes)
    counts = {
        "slopes": shown_class(slopes).value_counts(),
        "segments": shown_class(segments).value_counts(),
        "km": lengths_km(segments).groupby(shown_class(segments)).sum(),
    }
    frame = pd.DataFrame(counts).reindex([*CLASSES, "none", "unknown"]).fillna(0).reset_index(names="class")
    fields = [Field("slopes", "Slopes", whole), Field("segments", "Segments", whole), Field("km", "Road, km", km)]
    return table_of(frame, [Field("class", "Class", label), *fields])


def _processes(result: Result) -> Table | None:
    if result.processes is None or (result.processes.process == "slide").all():
        return None
    total = result.processes.pll.sum()
    frame = result.processes.assign(
        name=result.processes.process.map(process_words).str.capitalize(),
        share=result.processes.pll / total if total else None,
    )
    fields = [
        Field("name", "Process"),
        Field("n_slopes", "Slopes", whole),
        Field("f_reach", "Arrivals a year", figure),
        Field("pll", "Deaths a year", figure),
        Field("share", "Share of deaths", percent),
        Field("loss_total", "Loss a year", whole),
    ]
    return table_of(frame, fields)


def _commutes(routes: pd.DataFrame) -> Table:
    # A route with slopes of unknown risk beside it has not been shown to be safe.
    risk = routes.individual_risk.mask(routes.is_partial & (routes.individual_risk == 0))
    words = risk.map(one_in, na_action="ignore").astype("string")
    is_lower_bound = routes.is_partial & (risk >= LEAST_CHANCE_SAID)  # "At least under" would say nothing.
    words = words.mask(is_lower_bound, "at least " + words)
    fields = [
        Field("route", "Route"),
        Field("km", "Length, km", km),
        Field("pll", "Deaths a year", figure),
        Field("words", "Commuter's risk a year", like_a_number),
        Field("unknown_km", "Unknown, km", km),
        Field("n_unassessed", "Slopes not assessed", whole),
    ]
    frame = routes.assign(words=words.fillna("unknown"))
    frame = frame.sort_values("individual_risk", ascending=False, kind="stable")
    return table_of(frame if routes.individual_risk.notna().any() else frame.drop(columns="words"), fields, 10)


def _fleet(result: Result) -> Table:
    """Each fleet that an assessed road has. With several, each is headed by its classes of road."""
    roads = result.survey.roads
    classes: dict[tuple[Vehicle, ...], list[str]] = {}
    for name in sorted(roads.road_class[roads.assess].fillna("").unique()):
        classes.setdefault(for_road_class(result.settings, name).traffic.fleet, []).append(name or "no class")
    fleets = [pd.DataFrame(map(dict, fleet)).assign(roads=listing(names)) for fleet, names in classes.items()]
    frame = pd.concat(fleet.assign(share=fleet.share / fleet.share.sum()) for fleet in fleets)
    fields = [Field("roads", "Roads")] if len(fleets) > 1 else []
    fields += [Field("name", "Vehicle"), Field("share", "Share of traffic", lambda share: f"{share:.1%}")]
    fields += [Field("length_m", "Length, m", figure), Field("occupants", "Occupants", figure)]
    return table_of(frame, fields, len(frame))


def _uncertainty(result: Result) -> Table | None:
    if "pll_p05" not in result.slopes or result.slopes.pll_p05.isna().all():
        return None
    fields = [
        Field("rank", "Rank", whole),
        Field("slope_id", "Slope"),
        Field("pll", "Deaths a year", figure),
        Field("pll_p05", "5%", figure),
        Field("pll_p95", "95%", figure),
        Field("rank_p05", "Rank, 5%", whole),
        Field("rank_p95", "Rank, 95%", whole),
        Field("p_unacceptable", "Chance of unacceptable", percent),
        Field("driver", "Spread most by"),
        Field("rank_driver", "To survey"),
    ]
    return table_of(result.slopes.dropna(subset="rank").sort_values("rank"), fields, 15)


def _spread(result: Result) -> Table:
    shares = pd.Series(result.recorded_under("uncertainty.share."), dtype=float).sort_values(ascending=False)
    frame = pd.DataFrame({"input": shares.index, "share": shares})
    return table_of(frame, [Field("input", "Input"), Field("share", "Share of the spread", percent)])


def _vehicles(result: Result) -> Table:
    vehicles = result.vehicles[result.vehicles.vehicles_hit + result.vehicles.vehicles_collide > 0]
    total = vehicles.pll.sum()
    frame = vehicles.assign(share=vehicles.pll / total if total else None).sort_values("pll", ascending=False)
    counts = ("vehicles_hit", "persons_hit", "vehicles_collide", "persons_collide")
    fields = [Field("vehicle", "Vehicle"), *(Field(name, COLUMNS[name].label, figure) for name in counts)]
    return table_of(frame, [*fields, Field("pll", "Deaths", figure), Field("share", "Share of deaths", percent)])


def _losses(result: Result) -> Table | None:
    if "loss_total" not in result.slopes or not (total := result.slopes.loss_total.sum()):
        return None
    sums = result.slopes[MONEY.split()].sum()
    frame = pd.DataFrame({"loss": [COLUMNS[name].label for name in sums.index], "sum": sums, "share": sums / total})
    return table_of(frame, [Field("loss", "Loss"), Field("sum", "A year", whole), Field("share", "Share", percent)])


def _inputs(result: Result) -> Table:
    records = result.recorded_under("input.")
    roles = [name.removesuffix(".name") for name in records if name.endswith(".name")]
    rows = [
        (role, without_folders(records[f"{role}.name"], result), records.get(f"{role}.fingerprint")) for role in roles
    ]
    fields = [Field("role", "Input"), Field("file", "File"), Field("fingerprint", "Fingerprint")]
    return table_of(pd.DataFrame(rows, columns=[field.column for field in fields]), fields)


def _given(result: Result) -> Table:
    rows = result.run[result.run.source.isin(["given"])]
    frame = rows.assign(
        name=rows.name.str.removeprefix("setting."), value=[_in_words(json.loads(v)) for v in rows.value]
    )
    return table_of(frame, [Field("name", "Setting"), Field("value", "Value")], len(frame))


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(
            f"{key} {_in_words(one)}" for key, one in value.items() if one is not None and one is not False
        )
    if isinstance(value, list):
        return "; ".join(map(_in_words, value))
    return f"{value:,.7g}" if isinstance(value, float) else str(value)
