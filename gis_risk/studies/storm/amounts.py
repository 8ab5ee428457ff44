"""What a day's rain brings: the result's yearly figures, each times that day's share of the year."""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.core import storms
from gis_risk.core.storms import Response
from gis_risk.model import pricing
from gis_risk.model.evaluate import evaluate
from gis_risk.model.tables import Model
from gis_risk.processes import PROCESSES
from gis_risk.settings import Settings
from gis_risk.settings.subsets import per_row
from gis_risk.studies.storm.places import part_at
from gis_risk.survey.groups import by_kind, climate_factors
from gis_risk.survey.tables import as_arrays

AMOUNTS = ("arrivals", "closures", "deaths")


def storm_hits(model: Model, parts: pd.DataFrame, climate: Settings) -> pd.DataFrame:
    """A row for each event on each part of road, in the order of the events.

    It has the AMOUNTS of a year in today's climate, and this storm's `share` of them, which may be unknown.
    """
    law, table = model.settings.storm, _yearly(model, parts)
    slope, scar = (model.events[name].to_numpy()[table.event] for name in ("slope", "scar"))
    # A climate scenario makes storms more frequent. It doesn't change what a given storm does.
    of_scenario = climate_factors(model.slopes, model.settings)
    table[list(AMOUNTS)] /= of_scenario[slope, None]

    wettest_mm = per_row(by_kind(model.slopes, climate), lambda kind: kind.hazard.rain_location_mm)[slope]
    rain_share = model.survey.scars.process.map({name: law.rain_share(name) for name in PROCESSES}).to_numpy(float)
    response = storms.share_of_year(rain_share[scar], wettest_mm, law.exponent, law.equivalent_days)
    return table.assign(
        segment=parts.segment.to_numpy()[table.part],
        stretch=parts.stretch.to_numpy()[table.part],
        dry=response.dry,
        wet=response.wet,
        share=response.at(parts.rain_mm.to_numpy()[table.part]),
    )


def _yearly(model: Model, parts: pd.DataFrame) -> pd.DataFrame:
    hits, events = model.hits, model.events
    evaluation = evaluate(model, curves=False)
    p_closed = pricing.blocking_chances(as_arrays(hits), as_arrays(events), model.groups)["p_closed"]
    event, part = hits.event.to_numpy(np.int64), part_at(parts, hits.at_m.to_numpy())
    order, first = _grouped(event * len(parts) + part)
    event, part = event[order[first]], part[order[first]]
    f_event = events.f_event.to_numpy()[event]
    return pd.DataFrame(
        {
            "event": event,
            "part": part,
            "arrivals": f_event * np.maximum.reduceat(evaluation.p_reach[order], first),
            "closures": f_event * np.maximum.reduceat(p_closed[order], first),
            "deaths": np.add.reduceat(evaluation.expected["pll"][order], first),
        }
    )


def _grouped(key: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order of the rows by key, and where each key begins in it. It is quick if they are nearly in order."""
    order = np.argsort(key, kind="stable")
    return order, np.flatnonzero(arrays.changes(key[order]))


def counted(hits: pd.DataFrame, amount: str, owner: str | None = None) -> pd.DataFrame:
    """The hits that add up to an amount. One landslide arrives once, however many of its paths meet an owner."""
    if amount == "deaths" or hits.empty:
        return hits
    group = hits.event.to_numpy(np.int64)
    if owner is not None:  # One number for each pair of an event and an owner.
        owners = hits[owner].to_numpy()
        group = group * (owners.max() + 1) + owners
    order, first = _grouped(group)
    values = hits[amount].to_numpy()[order]
    group_sizes = np.diff(first, append=len(order))
    greatest = np.maximum.reduceat(values, first).repeat(group_sizes)
    best = order[values == greatest]
    return hits.iloc[best[arrays.changes(group[best])]]  # Of equals, the first.


def in_storm(hits: pd.DataFrame, amount: str, owner: str, count: int) -> np.ndarray:
    """For each segment or stretch, over the hits whose rain is known. `hits` are `counted` for that owner."""
    return np.bincount(hits[owner], (hits[amount] * hits.share).fillna(0), count).astype(float)


def response_of(hits: pd.DataFrame, amount: str, count: int, exponent: float) -> Response:
    """How each stretch's amount grows with a rain that is the same all along it. `hits` are `counted` by stretch."""
    dry, wet = (np.bincount(hits.stretch, hits[amount] * hits[term], count) for term in ("dry", "wet"))
    return Response(dry, wet, exponent)


def totals_of(hits: pd.DataFrame, scatter_setting: float) -> tuple[dict[str, float], storms.Scatter]:
    """The sums over all roads whose rain is known, with their ranges; and the storm's scatter."""
    known = hits[hits.share.notna()]
    arriving, closing = counted(known, "arrivals"), counted(known, "closures")
    of_landslide = arriving.arrivals * arriving.share
    # The storm is as large as it is where its landslides are, however much dry road lies around that.
    size = np.average(arriving.share, weights=of_landslide) if of_landslide.any() else 0.0
    scatter = storms.scatter_of(size, scatter_setting)

    totals: dict[str, float] = {}
    for name, expected in (("arrivals", of_landslide.sum()), ("closures", closing.closures @ closing.share)):
        low, high = (int(scatter.count_at(chance, expected)) for chance in storms.RANGE)
        totals |= {name: float(expected), f"{name}_low": low, f"{name}_high": high}
    deaths = float(known.deaths @ known.share)
    low_deaths, high_deaths = (float(deaths * scatter.factor_at(chance)) for chance in storms.RANGE)

    a_year = (arriving if len(known) == len(hits) else counted(hits, "arrivals")).arrivals.sum()
    totals |= {
        "deaths": deaths,
        "deaths_low": low_deaths,
        "deaths_high": high_deaths,
        "p_any_arrival": float(scatter.chance_of_any(totals["arrivals"])),
        "arrivals_a_year": float(a_year),
        "share_without_rain_data": float(1 - arriving.arrivals.sum() / a_year) if a_year else 0.0,
    }
    return totals, scatter
