"""One slope from typed measures. It is expanded and priced as a run's slopes are, but with no GIS."""

from collections import defaultdict
from collections.abc import Mapping
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from gis_risk.arrays import Table
from gis_risk.core import criteria, losses, societal, tree
from gis_risk.core.ground_kinds import suggested_kind
from gis_risk.core.ratings import rating_factor
from gis_risk.core.traffic import Traffic, scaled_traffic, with_queues
from gis_risk.errors import InputError, listing
from gis_risk.model import pricing
from gis_risk.model.events import Group, make_events, make_hits, risk_of, with_frequency
from gis_risk.model.frequency import Frequency, Slopes, frequency_of
from gis_risk.notes import Note, Notes
from gis_risk.processes import PROCESSES
from gis_risk.settings.model import Settings, as_settings, basis_of, built_in_kinds, for_kind, left_at_default, name_of
from gis_risk.settings.risk import Site
from gis_risk.settings.subsets import Subset

_FIRST = np.zeros(1, int)  # The one slope, scar, group or stream.


class Priced(NamedTuple):
    facts: dict[str, Any]
    delays: losses.Delays


class WorkedSite(NamedTuple):
    """All that is worked out for a site. It has one hit for each event."""

    site: Site
    group: Group
    frequency: Frequency
    events: Table
    hits: Table
    traffic: Traffic
    risk: tree.Evaluation
    curves: dict[str, societal.Curves]
    priced: Priced | None
    notes: str
    assumed: list[str]

    @property
    def toe_m(self) -> float:
        return self.events["face_width_m"].max()


def assess_site(settings: Settings | Mapping[str, Any] | str | PathLike[str]) -> dict[str, Any]:
    """The risk of the slope in the settings' `[site]` table, under the names that `gis-risk site --json` prints."""
    source = f"{settings}: " if isinstance(settings, str | PathLike) else ""
    return site_facts(work_out_site(as_settings(settings), source))


def work_out_site(settings: Settings, source: str = "") -> WorkedSite:
    site = settings.site
    if site is None:
        raise InputError(
            f"{source}there is no [site] table. Add one with height_m, l_ch_m, slide_width_m, road_width_m, "
            "and scar_m2 or volume_m3."
        )
    notes = Notes()
    site, like = _with_kind(site, settings, notes)
    of_kind = for_kind(settings, site.kind, like=like)
    group = Group(PROCESSES["slide"], of_kind)

    scar = group.process.typed_scar(site, of_kind)._asdict()
    events = make_events(scar | {"slope": _FIRST, "face": _FIRST, "group": _FIRST, "share": _row(1)}, [group], notes)
    frequency = _frequency(site, events["face_width_m"].max() * site.height_m, of_kind)
    events = with_frequency(events, frequency)
    hits = make_hits(events, _crossing(site, of_kind), [group])
    traffic = _traffic(of_kind)

    risk = risk_of(events, hits, traffic, [group], settings, keep_working=True)
    curves = risk.whole_curves(settings.criteria.f_negligible)
    priced = None
    if settings.economy:
        priced = _priced(site, events | pricing.event_prices(events, [group]), hits, traffic, group, risk)
    is_default = left_at_default(for_kind(settings, site.kind, built_in=False))
    assumed = [name for name in is_default if is_default[name]]
    return WorkedSite(site, group, frequency, events, hits, traffic, risk, curves, priced, notes.texts(1)[0], assumed)


def _with_kind(site: Site, settings: Settings, notes: Notes) -> tuple[Site, str | None]:
    """On the records basis a site needs a built-in kind. Also returns the one that any other kind is like."""
    if basis_of(settings) != "records" or name_of(site.kind) in built_in_kinds(settings):
        return site, None
    # A typed section has no toe, so the face is taken to start at the road.
    suggested = suggested_kind(_row(0), _row(site.l_ch_m), _row(site.height_m / max(site.l_ch_m, 1e-9))).item()
    if name_of(site.kind):
        notes.add(_FIRST, Note.KIND_LIKE, suggested)
        return site, suggested
    notes.add(_FIRST, Note.KIND_SUGGESTED, suggested)
    return site.model_copy(update={"kind": suggested}), None


def site_facts(worked: WorkedSite) -> dict[str, Any]:
    events, risk, both = worked.events, worked.risk, worked.curves["both"]
    limits = worked.group.settings.criteria
    fn_ratio, risk_class = criteria.classify(both.worst_nf, both.most_deaths, worked.toe_m, limits)
    risk_class = criteria.with_individual_limit(risk_class, risk.expected["individual_risk"].sum(), limits)
    worst = risk.expected["pll"].argmax()
    return {
        **worked.site.model_dump(exclude={"rated"}),
        **{name: float(events[name][worst]) for name in ("volume_m3", "slide_width_m")},
        "f_failure": worked.frequency.base.item(),
        "rating_factor": worked.frequency.factors["rating_factor"].or_one.item(),
        "p_reach": float(risk.p_reach @ events["share"]),
        **{name: float(values.sum()) for name, values in risk.expected.items()},
        **{name: getattr(both, name).item() for name in ("f_reach", "f1", "f10", "f50")},
        **(worked.priced.facts if worked.priced else {}),
        "basis": basis_of(worked.group.settings),
        "fn_ratio": fn_ratio.item(),
        "risk_class": risk_class.item(),
        "assumed": ", ".join(worked.assumed),
        "notes": worked.notes,
        "by_vehicle": [
            {"vehicle": name} | {column: float(values[number]) for column, values in risk.by_vehicle.items()}
            for number, name in enumerate(worked.traffic.names)
        ],
        "fn": {way: curve.total.tolist() for way, curve in worked.curves.items()},
    }


def _frequency(site: Site, face_m2: float, settings: Settings) -> Frequency:
    for column, value in site.rated.items():
        table = settings.ratings.get(column, {})
        if rating_factor(value, table) is None:
            raise InputError(f"site.rated: [ratings.{column}] has no factor for {value}. It has: {listing(table)}.")
    words = {column: str(value) for column, value in site.rated.items()}
    # A site has no DEM around it and no records, so all that a run's slope has from those is unknown.
    slope: Table = defaultdict(lambda: _row(None), n_slides=_row(1), face_m2=_row(face_m2))
    kinds = [Subset(np.ones(1, bool), settings)]
    return frequency_of(Slopes(slope, lambda column: [words.get(column)], kinds, settings))


def _crossing(site: Site, settings: Settings) -> Table:
    """One path takes all the debris. A typed section has no profile, so nothing in it shields the road."""
    return {
        "scar": _FIRST,
        "stream": _FIRST,
        "weight": _row(1),
        "height_m": _row(site.height_m),
        "l_ch_m": _row(site.l_ch_m),
        "min_mobility": _row(0),
        "road_width_m": _row(site.road_width_m),
        "lanes": losses.lane_count(_row(site.lanes), _row(site.road_width_m), settings.roads.lane_width_m),
    }


def _traffic(settings: Settings) -> Traffic:
    pattern = settings.traffic
    moving = scaled_traffic(pattern, aadt=_row(None), top_speed_kmh=_row(None))
    return with_queues(moving, _row(pattern.queue_hours), _row(pattern.jam_density_vpkm))


def _priced(site: Site, events: Table, hits: Table, traffic: Traffic, group: Group, risk: tree.Evaluation) -> Priced:
    """Each hit is a road of its own, and its way round is the typed one."""
    economy = group.settings.economy
    assert economy is not None
    count, isolates = len(hits["event"]), site.detour_min is None
    roads = hits | pricing.blocking_chances(hits, events, [group])
    roads["road"] = np.arange(count)
    roads["aadt"], roads["occupants"] = traffic.aadt.repeat(count), traffic.mean_occupants.repeat(count)
    closed = {
        "road": roads["road"],
        "chance": roads["p_closed"],
        "vehicles": roads["aadt"],
        "cut_off": np.full(count, float(isolates)),
        "minutes": np.full(count, site.detour_min or 0.0),
    }
    delays = pricing.delays_of(roads, closed, events, economy)
    money = pricing.losses_by_hit(events, roads, roads, delays, risk, economy)
    totals = {name: float(values.sum()) for name, values in money.items()}
    f_closed = float((events["f_event"] * roads["p_closed"]).sum())
    facts = totals | {"f_closed": f_closed, "isolates": isolates, "currency": economy.currency}
    return Priced(facts, pricing.as_delays(delays))


def _row(value: float | None) -> np.ndarray:
    return np.array([value], float)
