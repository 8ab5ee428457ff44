"""From scars to events and their hits. A run and a site both come this way."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gis_risk import arrays
from gis_risk.arrays import Table, rows_of, stacked
from gis_risk.core import tree
from gis_risk.core.laws import Laws
from gis_risk.core.sizes import Scars
from gis_risk.core.traffic import Traffic
from gis_risk.core.volume_limit import Debris
from gis_risk.core.vulnerability import Vulnerabilities
from gis_risk.model.frequency import Frequency
from gis_risk.notes import Notes
from gis_risk.processes.base import Process, Sections, Thresholds
from gis_risk.settings import Settings


class Group(NamedTuple):
    """The events of one process on one kind of slope."""

    process: Process
    settings: Settings

    @property
    def laws(self) -> Laws:
        return self.process.laws(self.settings)


def make_events(scars: Table, groups: Sequence[Group], notes: Notes) -> Table:
    """The events with no frequency yet. `scars` has `slope`, `face`, `share`, `group` and the fields of `Scars`."""
    parts = []
    for number, (process, settings) in enumerate(groups):
        rows = np.flatnonzero(scars["group"] == number)
        sizes = Scars(*(scars[name][rows] for name in Scars._fields))
        failures = process.failures(sizes, settings)
        scar = rows[failures.scar]
        for remark in process.remarks(sizes, failures, settings):
            notes.add(np.unique(scars["slope"][scar[remark.applies]]), remark.note, remark.detail)
        parts.append(failures._asdict() | {"scar": scar, "share": scars["share"][scar] * failures.share})
    events = stacked(parts)
    events = rows_of(events, np.argsort(events["scar"], kind="stable"))
    return events | {name: scars[name][events["scar"]] for name in ("slope", "face", "group")}


def with_frequency(events: Table, frequency: Frequency) -> Table:
    slope = events["slope"]
    p_event = events["share"] * frequency.barrier.or_one[slope]
    return events | {"p_event": p_event, "f_event": frequency.f_failures[slope] * p_event}


def make_hits(events: Table, crossings: Table, groups: Sequence[Group]) -> Table:
    """Each event has the crossings of its scar. Those are in the order of the scars."""
    event, crossing = arrays.matching(crossings["scar"], events["scar"])
    hits = rows_of(crossings, crossing) | {"event": event}
    return hits | thresholds(hits, events, groups)


def thresholds(hits: Table, events: Table, groups: Sequence[Group]) -> Table:
    """What each hit needs of its event, by its process's rule."""

    def of_batch(batch_rows: slice) -> Sequence[np.ndarray]:
        batch = rows_of(hits, batch_rows)

        def of_group(group: Group, rows: np.ndarray | slice) -> Thresholds:
            sections, debris = sections_of(batch, rows), debris_of(events, batch["event"][rows])
            return group.process.thresholds(sections, debris, group.settings)

        return by_group(groups, events["group"][batch["event"]], of_group)

    return dict(zip(Thresholds._fields, arrays.in_batches(of_batch, len(hits["event"])), strict=True))


def vulnerabilities(events: Table, groups: Sequence[Group]) -> Table:
    """For events whose volume has changed."""

    def of_group(group: Group, rows: np.ndarray | slice) -> Vulnerabilities:
        return group.laws.vulnerability.of_events(events["volume_m3"][rows])

    return dict(zip(Vulnerabilities._fields, by_group(groups, events["group"], of_group), strict=True))


def sections_of(crossings: Table, rows: np.ndarray | slice) -> Sections:
    return Sections(*(crossings[name][rows] for name in Sections._fields))


def debris_of(events: Table, rows: np.ndarray) -> Debris:
    return Debris(*(events[name][rows] for name in Debris._fields))


def by_group(
    groups: Sequence[Group],
    group_of_row: np.ndarray,
    columns_of: Callable[[Group, np.ndarray | slice], Sequence[np.ndarray]],
) -> Sequence[np.ndarray]:
    """Columns for all the rows, from a function that gives them for the rows of one group."""
    if len(groups) == 1:  # The usual case, which needs no copies.
        return columns_of(groups[0], slice(None))
    rows = [np.flatnonzero(group_of_row == number) for number in range(len(groups))]
    parts = np.hstack([columns_of(group, its_rows) for group, its_rows in zip(groups, rows, strict=True)])
    columns = np.empty_like(parts)
    columns[:, np.concatenate(rows)] = parts
    return list(columns)


def risk_of(
    events: Table,
    hits: Table,
    traffic: Traffic,
    groups: Sequence[Group],
    settings: Settings,
    curves: bool = True,
    keep_working: bool = False,
) -> tree.Evaluation:
    """The event tree on these tables."""
    return tree.evaluate(
        tree.Events(*(events[name] for name in tree.Events._fields)),
        tree.Hits(*(hits[name] for name in tree.Hits._fields)),
        traffic,
        [group.laws.encounter for group in groups],
        settings,
        curves,
        keep_working,
    )
