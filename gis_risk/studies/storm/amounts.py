"""What a day's rain brings: the result's yearly figures, each times that day's share of the year."""

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.core import hazard, storms
from gis_risk.core.storms import Response
from gis_risk.model import pricing
from gis_risk.model.evaluate import evaluate
from gis_risk.model.tables import Model
from gis_risk.settings import Settings
from gis_risk.settings.subsets import per_row
from gis_risk.studies.storm.places import part_at
from gis_risk.survey.groups import by_kind
from gis_risk.survey.tables import as_arrays

AMOUNTS = ("arrivals", "closures", "deaths")


def storm_hits(model: Model, parts: pd.DataFrame, climate: Settings) -> pd.DataFrame:
    """Each hit's AMOUNTS in a year of today's climate, and its `share` of them in this storm, which may be unknown."""
    hits, events, law = model.hits, model.events, model.settings.storm
    evaluation = evaluate(model, curves=False)
    p_closed = pricing.blocking_chances(as_arrays(hits), as_arrays(events), model.groups)["p_closed"]
    # A climate scenario makes storms more frequent. It doesn't change what a given storm does.
    of_scenario = per_row(by_kind(model.slopes, model.settings), lambda kind: hazard.climate_factor(kind.hazard))
    today = 1 / of_scenario[hits.slope]
    f_event = events.f_event.to_numpy()[hits.event] * today

    wettest_mm = per_row(by_kind(model.slopes, climate), lambda kind: kind.hazard.rain_location_mm)[hits.slope]
    rain_share = model.survey.scars.process.map(law.rain_share).to_numpy(float)[hits.scar]
    response = storms.share_of_year(rain_share, wettest_mm, law.exponent, law.equivalent_days)
    part = part_at(parts, hits.at_m.to_numpy())
    return pd.DataFrame(
        {
            "event": hits.event,
            "segment": parts.segment.to_numpy()[part],
            "stretch": parts.stretch.to_numpy()[part],
            "arrivals": f_event * evaluation.p_reach,
            "closures": f_event * p_closed,
            "deaths": evaluation.expected["pll"] * today,
            "dry": response.dry,
            "wet": response.wet,
            "share": response.at(parts.rain_mm.to_numpy()[part]),
        }
    )


def counted(hits: pd.DataFrame, amount: str, owner: str | None = None) -> pd.DataFrame:
    """The hits that add up to an amount. One landslide arrives once, however many of its paths meet an owner."""
    if amount == "deaths" or hits.empty:
        return hits
    event = hits.event.to_numpy(np.int64)
    group = event if owner is None else event * (hits[owner].to_numpy().max(initial=0) + 1) + hits[owner].to_numpy()
    # As `arrays.best_of`, but quick, since the hits are nearly in order already.
    order = np.argsort(group, kind="stable")
    is_first, values = arrays.changes(group[order]), hits[amount].to_numpy()[order]
    most = np.maximum.reduceat(values, np.flatnonzero(is_first))
    best = order[values == most[np.cumsum(is_first) - 1]]
    return hits.iloc[best[arrays.changes(group[best])]]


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
