"""Judge a fit by incidents that it has not seen: each part of the record is predicted from a fit on the other parts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gis_risk import arrays
from gis_risk.core.counts import FEW_INCIDENTS
from gis_risk.learning.evidence import Evidence
from gis_risk.learning.fit import Sample, fit
from gis_risk.learning.skill import Roads, skill
from gis_risk.learning.traits import Trait
from gis_risk.model.tables import Model

_PARTS = 5
_SQUARE_M = 5000.0  # Far wider than the reach of nearby incidents, so that little leaks from one square to the next.


def held_out_skill(
    model: Model, p_reach: np.ndarray, evidence: Evidence, traits: list[Trait], roads: Roads
) -> dict[str, Any] | None:
    """None if the record is too small to be split."""
    used = evidence.record.used
    samples = list(_without_years(evidence))
    has_years = used.year.notna().all() and used.year.nunique() >= 3 and _can_be_fitted(samples)
    if not has_years:
        samples = list(_without_places(evidence))
    if len(used) < FEW_INCIDENTS or not _can_be_fitted(samples):
        return None

    f_reach = reach_on_segments(model, p_reach, roads)
    record, row = roads.placed(evidence.record, _segments_below(evidence, f_reach))
    if len(row) < FEW_INCIDENTS:
        return None

    is_placed = used.index.isin(row.index)
    standing, predicted = np.zeros((len(row), 2)), 0.0
    for sample in samples:
        factor, is_left_out = fit(evidence, traits, sample).factor, ~sample.incidents[is_placed]
        standing[is_left_out] = roads.by_arrivals(f_reach @ factor)[row[is_left_out]]
        predicted += (evidence.expected.sum(axis=1) - sample.expected) @ factor
    return skill(roads, record, row, standing, predicted) | {"left_out_by": "years" if has_years else "places"}


def _segments_below(evidence: Evidence, f_reach: csr_array) -> pd.Series:
    """For each incident, the row of the segment that its likeliest slope reaches most often, or -1 if that is none."""
    likeliest_slope = evidence.causes.argmax(axis=1)
    main_segment = np.where(f_reach.sum(axis=0) > 0, f_reach.argmax(axis=0), -1)
    return pd.Series(main_segment[likeliest_slope], evidence.record.used.index)


def _can_be_fitted(samples: list[Sample]) -> bool:
    return all(sample.incidents.any() for sample in samples)


def reach_on_segments(model: Model, p_reach: np.ndarray, roads: Roads) -> csr_array:
    """[segment, slope]: the parts of each segment's `f_reach`. An event counts once on each segment that it reaches."""
    row, event = roads.row_at(model.hits.at_m), model.hits.event.to_numpy()
    event_on_segment = event * (len(roads.segments) + 1) + row + 1  # One number for each pair. A row may be -1.
    hit = arrays.best_of(event_on_segment, p_reach)
    hit = hit[row[hit] >= 0]
    f_reach = model.events.f_event.to_numpy()[event[hit]] * p_reach[hit]
    return csr_array((f_reach, (row[hit], model.hits.slope.to_numpy()[hit])), (len(roads.segments), len(model.slopes)))


def _without_years(evidence: Evidence) -> Iterator[Sample]:
    """Runs of years are left out, so that no storm is on both sides."""
    years = evidence.record.years
    for left_out in np.array_split(years, min(_PARTS, len(years))):
        is_kept = ~evidence.record.used.year.isin(left_out).to_numpy()
        yield Sample(is_kept, evidence.expected[:, ~np.isin(years, left_out)].sum(axis=1))


def part_of_place(xy: np.ndarray, side_m: float = _SQUARE_M) -> np.ndarray:
    """The map is cut into squares, and no two squares that touch are in the same part."""
    column, row = np.nan_to_num(xy // side_m).astype(int).T
    return (column + 2 * row) % _PARTS


def _without_places(evidence: Evidence) -> Iterator[Sample]:
    extent_m = (np.nanmax(evidence.xy, axis=0) - np.nanmin(evidence.xy, axis=0)).max()
    part = part_of_place(evidence.xy, np.clip(extent_m / _PARTS, 1, _SQUARE_M))
    part_of_incident = part[evidence.causes.argmax(axis=1)]
    for left_out in np.unique(part):
        yield Sample(part_of_incident != left_out, evidence.expected.sum(axis=1) * (part != left_out))
