"""One slope from typed measures: the event tree on a table of one row, with no GIS."""

from collections.abc import Mapping
from dataclasses import fields
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from gis_risk.core import criteria, hazard, losses, runout, slides, societal, tree
from gis_risk.core.ratings import rating_factor
from gis_risk.core.traffic import Traffic, scaled_traffic, with_queues
from gis_risk.errors import InputError, listing
from gis_risk.settings.model import Settings, as_settings, for_kind, left_at_default
from gis_risk.settings.risk import Site


class SiteModel(NamedTuple):
    """A site as the numbers of the event tree, with one hit for each of its slides."""

    settings: Settings  # Those of its kind.
    f_failure: float
    rating_factor: float
    slides: dict[str, np.ndarray]
    events: tree.Events
    hits: tree.Hits
    traffic: Traffic


def assess_site(settings: Settings | Mapping[str, Any] | str | PathLike[str]) -> dict[str, Any]:
    """The risk of the slope in the settings' `[site]` table, under the names that `gis-risk site --json` prints."""
    source = f"{settings}: " if isinstance(settings, str | PathLike) else ""
    settings = as_settings(settings)
    site = settings.site
    if site is None:
        raise InputError(
            f"{source}there is no [site] table. Add one with height_m, l_ch_m, slide_width_m, road_width_m, "
            "and scar_m2 or volume_m3."
        )
    model = site_model(site, settings)
    evaluation = tree.evaluate(model.events, model.hits, model.traffic, [model.settings.encounter], settings)
    every, first = model.hits.event, np.zeros(1, int)
    curves = {
        way: societal.curves(exposure, every, first, first + len(every), settings.criteria.f_negligible)
        for way, exposure in evaluation.exposure.items()
    }
    both, toe_m = curves["both"], model.slides["face_width_m"].max()
    fn_ratio, risk_class = criteria.classify(both.worst_nf, both.most_deaths, toe_m, settings.criteria)
    worst = evaluation.expected["pll"].argmax()
    assumed = left_at_default(for_kind(settings, site.kind, built_in=False))
    return {
        **site.model_dump(exclude={"rated"}),
        **{name: float(model.slides[name][worst]) for name in ("volume_m3", "slide_width_m")},
        "f_failure": model.f_failure,
        "rating_factor": model.rating_factor,
        "p_reach": float(evaluation.p_reach @ model.slides["share"]),
        **{name: float(values.sum()) for name, values in evaluation.expected.items()},
        **{name: getattr(both, name).item() for name in ("f_reach", "f1", "f10", "f50")},
        **(_losses(site, model, evaluation) if settings.economy else {}),
        "fn_ratio": fn_ratio.item(),
        "risk_class": risk_class.item(),
        "assumed": ", ".join(name for name, is_default in assumed.items() if is_default),
        "notes": "; ".join(
            note for note, rows in slides.outside_range(model.slides, model.settings).items() if rows.any()
        ),
        "by_vehicle": [
            {"vehicle": name} | {column: float(values[i]) for column, values in evaluation.by_vehicle.items()}
            for i, name in enumerate(model.traffic.names)
        ],
        "fn": {way: curve.total.tolist() for way, curve in curves.items()},
    }


def site_model(site: Site, settings: Settings) -> SiteModel:
    settings = for_kind(settings, site.kind)
    if settings.volume.model != "cheng" and not (site.slide_width_m and (site.scar_m2 or site.volume_m3)):
        raise InputError(
            f"site.{'scar_m2 or volume_m3' if site.slide_width_m else 'slide_width_m'} is missing; add it."
        )
    width_m, scar_m2 = _row(site.slide_width_m), _row(site.scar_m2)
    scars = slides.Scars(
        scar_m2=scar_m2 if site.scar_m2 else runout.scar_m2(_row(site.volume_m3), settings.volume),
        width_m=width_m,
        face_width_m=width_m,
        volume_m3=_row(site.volume_m3),
        given_width_m=_row(None) if settings.hazard.sizes else width_m,
        catchment_km2=_row(site.catchment_km2),
        keeps_size=np.zeros(1, bool),
    )
    made = slides.slides_of(scars, settings)
    f_failure = hazard.f_failure(_row(1), made["face_width_m"].max() * _row(site.height_m), settings.hazard).item()
    factor, count = _rating_factor(site, settings), len(made["share"])
    numbers = made | {"f_event": f_failure * factor * made["share"], "encounter": np.zeros(count, int)}
    section = (1, site.height_m, site.l_ch_m, 0, site.road_width_m)
    hits = tree.Hits(np.arange(count), np.zeros(count, int), *(np.full(count, float(value)) for value in section))
    pattern = settings.traffic
    traffic = with_queues(
        scaled_traffic(pattern, _row(None), _row(None)), _row(pattern.queue_hours), _row(pattern.jam_density_vpkm)
    )
    events = tree.Events(*(numbers[field.name] for field in fields(tree.Events)))
    return SiteModel(settings, f_failure, factor, made, events, hits, traffic)


def site_delays(site: Site, model: SiteModel) -> losses.Delays:
    """For each size of slide, with a lane still open; and then for each with the road closed."""
    economy, events, hits, traffic = model.settings.economy, model.events, model.hits, model.traffic
    assert economy is not None
    lanes = losses.lane_count(_row(site.lanes), _row(site.road_width_m), model.settings.roads.lane_width_m)
    f_blocked, f_closed = (
        events.f_event * runout.chance_of_passing(mobility, events.median_mobility, events.sigma)
        for mobility in losses.blocking_mobilities(
            hits.height_m, hits.l_ch_m, hits.min_mobility, hits.road_width_m, lanes
        )
    )
    closed, closed_min = (
        ("cut_off", economy.isolation_delay_min) if site.detour_min is None else ("detour", site.detour_min)
    )
    sizes = len(f_closed)
    return losses.Delays(
        state=np.repeat(["lane", closed], sizes),
        f_state=np.append(f_blocked - f_closed, f_closed),
        delay_min=np.repeat([economy.partial_delay_min, closed_min], sizes),
        closure_days=np.tile(losses.closure_days(model.slides["volume_m3"], economy), 2),
        vehicles_per_day=traffic.aadt.repeat(2 * sizes),
        occupants=(traffic.share @ traffic.occupants).repeat(2 * sizes),
    )


def _losses(site: Site, model: SiteModel, evaluation: tree.Evaluation) -> dict[str, Any]:
    economy, delays = model.settings.economy, site_delays(site, model)
    assert economy is not None
    f_arrives = losses.arrivals(model.events.f_event, model.hits.event, evaluation.p_reach)
    repairs = f_arrives * losses.repair_cost(model.slides["volume_m3"], economy)
    money = losses.losses(
        evaluation.expected["pll"].sum(), delays.vehicle_minutes().sum(), delays.occupants[0], repairs.sum(), economy
    )
    totals = {name: float(value) for name, value in money.items()}
    f_closed = float(delays.f_state[delays.state != "lane"].sum())
    return totals | {"f_closed": f_closed, "isolates": site.detour_min is None, "currency": economy.currency}


def _rating_factor(site: Site, settings: Settings) -> float:
    product = 1.0
    for column, value in site.rated.items():
        factor = rating_factor(value, settings.ratings.get(column, {}))
        if factor is None:
            choices = listing(settings.ratings.get(column, {}))
            raise InputError(f"site.rated: [ratings.{column}] has no factor for {value}. It has: {choices}.")
        product *= factor
    return product


def _row(value: float | None) -> np.ndarray:
    return np.array([value], float)
