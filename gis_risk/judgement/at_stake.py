"""The overrides and inspections in a file that is about to be replaced. They may be kept nowhere else."""

import hashlib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from gis_risk.errors import InputError, count
from gis_risk.io.gpkg.geopackage import check_target, private_table
from gis_risk.io.inputs import inspection_form as form
from gis_risk.io.inputs.overrides import COLUMNS
from gis_risk.survey.tables import Survey

_TOLD_BY = {"overrides": COLUMNS, "inspections": ["slope_id", *form.ANSWERS]}

Rows = set[tuple[str, ...]]


class _Coming(NamedTuple):
    """What the new result has of one table."""

    rows: Rows
    inherited: str | None = None  # The fingerprint of the rows that its previous result had, if that had any.
    is_given_anew: bool = False


def inherited_records(previous: Survey) -> dict[str, str]:
    """For the records of the run that follows, so that its own rows can later be told from those of earlier years."""
    fingerprints = {f"{name}.inherited": _fingerprint(_rows(getattr(previous, name), name)) for name in _TOLD_BY}
    return {key: fingerprint for key, fingerprint in fingerprints.items() if fingerprint}


def check_none_is_lost(output: Path, previous: Survey | None, given_anew: Collection[str]) -> None:
    """Before a run. What the `previous` result has is taken, or left behind on purpose."""
    coming = {}
    for name in _TOLD_BY:
        rows = _rows(getattr(previous, name) if previous else None, name)
        coming[name] = _Coming(rows, _fingerprint(rows), name in given_anew)
    if lost := _lost(output, coming):
        raise InputError(
            f"{output}: it holds {lost}, which this run does not take over. To keep them, run with --previous "
            f"{output}, or write to another file. To drop them, add --discard-work. Nothing was changed."
        )


def check_written_over(output: Path, written: Survey) -> None:
    """The same, from the finished result, for a caller in Python."""
    check_target(output, overwrite=True)  # This undoes an unfinished save, which would hide what the file holds.
    coming = {}
    for name in _TOLD_BY:
        rows, inherited = _rows(getattr(written, name), name), written.records.get(f"{name}.inherited")
        has_rows_of_its_own = _fingerprint(rows) not in (None, inherited)
        coming[name] = _Coming(rows, inherited, has_rows_of_its_own)
    if lost := _lost(output, coming):
        raise InputError(
            f"{output}: it holds {lost}, which this result lacks. To keep them, make the result with previous=, or "
            "write to another file. To drop them, add discard_work=True. Nothing was changed."
        )


def check_copy_target(output: Path, overwrite: bool, copied: Survey) -> None:
    """A plan, a storm and a comparison each write a copy of a result, which replaces all that the file held."""
    check_target(output, overwrite)
    if lost := _lost(output, {name: _Coming(_rows(getattr(copied, name), name)) for name in _TOLD_BY}):
        raise InputError(
            f"{output}: it holds {lost}, which the result to be written there lacks. Write to another file. "
            "Nothing was changed."
        )


def _lost(output: Path, coming: dict[str, _Coming]) -> str:
    lost = []
    for name, new in coming.items():
        held = private_table(output, name)
        if held is None:
            continue
        rows = _rows(held, name)
        is_the_previous = _fingerprint(rows) == new.inherited
        # A table may be corrected and given anew. It stands for the file's own rows, but not for those of other years.
        is_corrected = new.is_given_anew and _inherited_by(output, name) == new.inherited
        if is_the_previous or is_corrected or rows <= new.rows:
            continue
        has_photos = name == "inspections" and held.photo_id.notna().any()
        lost.append(count(len(rows - new.rows), name.removesuffix("s")) + (" with photos" if has_photos else ""))
    return " and ".join(lost)


def _inherited_by(output: Path, name: str) -> str | None:
    records = private_table(output, "records")
    return None if records is None else records.iloc[0].get(f"{name}.inherited")


def _fingerprint(rows: Rows) -> str | None:
    return f"sha256-content:{hashlib.sha256(repr(sorted(rows)).encode()).hexdigest()}" if rows else None


def _rows(table: pd.DataFrame | None, name: str) -> Rows:
    if table is None:
        return set()
    if name == "overrides":  # The others are made again from the inspections.
        table = table[table.origin == "overrides"]
    return set(table[_TOLD_BY[name]].astype("string").fillna("").itertuples(index=False, name=None))
