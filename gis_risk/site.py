"""One slope from typed measures. It is expanded and priced as a run's slopes are, but with no GIS."""

from collections import defaultdict
from collections.abc import Mapping
from os import PathLike
from typing import Any, NamedTuple

import numpy as np

from gis_risk.arrays import Table
from gis_risk.core import criteria, losses, societal, tree
from gis_risk.core.ground_kinds import rock_gradient, suggested_kind
from gis_risk.core.ratings import rating_factor
from gis_risk.core.traffic import Traffic, scaled_traffic, with_queues
from gis_risk.errors import InputError, listing
from gis_risk.model import pricing
from gis_risk.model.events import Group, make_events, make_hits, risk_of, with_frequency
from gis_risk.model.frequency import Frequency, Slopes, frequency_of
from gis_risk.notes import Note, Notes
from gis_risk.processes import PROCESSES
from gis_risk.processes.base import typed
from gis_risk.settings.model import (
    Settings,
    as_settings,
    basis_of,
    built_in_name,
    for_kind,
    given,
    left_at_default,
    name_of,
    process_missed,
    process_of,
    rebuilt,
    stays_a_slide,
)
from gis_risk.settings.processes import KIND_OF_PROCESS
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
    face_m2: float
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
    site, like, settings = with_kind(site, settings, notes)
    of_kind = for_kind(settings, site.kind, like=like)
    group = Group(PROCESSES[process_of(of_kind)], of_kind)
    if site.barrier_kj and process_of(of_kind) != "rockfall":
        notes.add(_FIRST, Note.BARRIER_UNUSED)
    if missed := process_missed(settings, site.kind):
        notes.add(_FIRST, Note.PROCESS_NOT_MODELLED, missed.replace("_", " "))

    scar = group.process.typed_scar(site, of_kind)
    events = make_events(
        scar._asdict() | {"slope": _FIRST, "face": _FIRST, "group": _FIRST, "share": typed(1)}, [group], notes
    )
    face_m2 = group.process.typed_face_m2(site, scar, events["face_width_m"].max())
    frequency = _frequency(site, face_m2, of_kind)
    events = with_frequency(events, frequency)
    hits = make_hits(events, _crossing(site, of_kind), [group])
    traffic = _traffic(of_kind)

    risk = risk_of(events, hits, traffic, [group], settings, keep_working=True)
    curves = risk.whole_curves(settings.criteria.f_negligible)
    priced = None
    if settings.economy:
        priced = _priced(site, events | pricing.event_prices(events, [group]), hits, traffic, group, risk)
    is_default = left_at_default(for_kind(settings, site.kind, built_in=False, like=like))
    if is_default["frequency"] and not left_at_default(settings)["frequency"] and process_of(of_kind) != "slide":
        notes.add(_FIRST, Note.RATE_IS_OF_SLIDES, built_in_name(settings, site.kind) or like or "")
    assumed = [name for name in is_default if is_default[name]]
    return WorkedSite(
        site, group, face_m2, frequency, events, hits, traffic, risk, curves, priced, notes.texts(1)[0], assumed
    )


def with_kind(site: Site, settings: Settings, notes: Notes) -> tuple[Site, str | None, Settings]:
    """The site with the kind that it is worked out as, any built-in kind that this is like, and its settings."""
    site, settings = _with_process(site, settings)
    return *_with_built_in_kind(site, settings, notes), settings


def _with_process(site: Site, settings: Settings) -> tuple[Site, Settings]:
    """`site.process` is the same as setting the process of the site's kind."""
    if site.process is None or (site.process == "slide" and not name_of(site.kind)):
        return site, settings
    kind = name_of(site.kind) or KIND_OF_PROCESS[site.process]
    tables = given(settings)
    kinds = {name_of(name): of_kind for name, of_kind in tables.get("kinds", {}).items()}
    kinds[kind] = kinds.get(kind, {}) | {"process": site.process}
    return site.model_copy(update={"kind": site.kind or kind}), rebuilt(settings, tables | {"kinds": kinds})


def _with_built_in_kind(site: Site, settings: Settings, notes: Notes) -> tuple[Site, str | None]:
    """On the records basis a site needs a built-in kind. Also returns the one that any other kind is like."""
    if basis_of(settings) != "records" or built_in_name(settings, site.kind):
        return site, None
    # A typed section has no toe, so the face is taken to start at the road.
    gradient = typed(site.height_m / max(site.l_ch_m, 1e-9))
    must_slide = site.process == "slide" or stays_a_slide(settings, site.kind)
    is_rock = (gradient >= rock_gradient(1, settings.finding)) & (not must_slide)
    suggested = suggested_kind(typed(0), typed(site.l_ch_m), gradient, is_rock, is_below=np.zeros(1, bool)).item()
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
        "process": process_of(worked.group.settings),
        "f_failure": worked.frequency.f_failure.item(),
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
    slope: Table = defaultdict(lambda: typed(None), n_slides=typed(1), face_m2=typed(face_m2))
    slope["process"] = np.array([process_of(settings)])
    kinds = [Subset(np.ones(1, bool), settings)]
    return frequency_of(Slopes(slope, lambda column: [words.get(column)], kinds, settings))


def _crossing(site: Site, settings: Settings) -> Table:
    """One path takes all the debris. A typed section has no profile, so nothing in it shields the road."""
    return {
        "scar": _FIRST,
        "stream": _FIRST,
        "weight": typed(1),
        "height_m": typed(site.height_m),
        "l_ch_m": typed(site.l_ch_m),
        "min_mobility": typed(0),
        "road_width_m": typed(site.road_width_m),
        "is_bridge": np.zeros(1, bool),
        "barrier_kj": typed(site.barrier_kj or 0),
        "lanes": losses.lane_count(typed(site.lanes), typed(site.road_width_m), settings.roads.lane_width_m),
    }


def _traffic(settings: Settings) -> Traffic:
    pattern = settings.traffic
    moving = scaled_traffic(pattern, aadt=typed(None), top_speed_kmh=typed(None))
    return with_queues(moving, typed(pattern.queue_hours), typed(pattern.jam_density_vpkm))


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
