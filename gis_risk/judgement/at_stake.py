"""The overrides and inspections in a file that is about to be replaced. They may be kept nowhere else."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from gis_risk.errors import InputError, count
from gis_risk.io.gpkg.geopackage import check_target, private_table
from gis_risk.io.inputs import inspection_form as form
from gis_risk.io.inputs.overrides import COLUMNS
from gis_risk.survey.tables import Survey

_TOLD_BY = {"overrides": COLUMNS, "inspections": ["slope_id", *form.ANSWERS]}


def check_none_is_lost(output: Path, previous: Survey | None, given_anew: Collection[str]) -> None:
    """What the `previous` result has is taken, or left behind on purpose. A table may be corrected and given anew."""
    replaced = given_anew if previous is not None else _replaced_by_new_tables(output, given_anew)
    if lost := _lost(output, previous, replaced):
        raise InputError(
            f"{output}: it holds {lost}, which this run does not take over. To keep them, run with --previous "
            f"{output}, or write to another file. To drop them, add --discard-work. Nothing was changed."
        )


def check_copy_target(output: Path, overwrite: bool, copied: Survey) -> None:
    """A plan, a storm and a comparison each write a copy of a result, which replaces all that the file held."""
    check_target(output, overwrite)
    if lost := _lost(output, copied, ()):
        raise InputError(
            f"{output}: it holds {lost}, which the result to be written there lacks. Write to another file. "
            "Nothing was changed."
        )


def check_written_over(output: Path, written: Survey) -> None:
    """For a caller in Python, of whom only the finished result is known. Its own rows may correct the file's."""
    check_target(output, overwrite=True)  # This undoes an unfinished save, which would hide what the file holds.
    its_own = [name for name in _TOLD_BY if _has_own(written, name)]
    replaced = its_own if written.lineage is not None else _replaced_by_new_tables(output, its_own)
    if lost := _lost(output, written, replaced):
        raise InputError(
            f"{output}: it holds {lost}, which this result lacks. To keep them, make the result with previous=, or "
            "write to another file. To drop them, add discard_work=True. Nothing was changed."
        )


def _has_own(survey: Survey, name: str) -> bool:
    table = getattr(survey, name)
    return table is not None and len(_as_given(table, name)) > 0


def _replaced_by_new_tables(output: Path, given_anew: Collection[str]) -> Collection[str]:
    """Over the years a file's rows may have come from several tables, and a new one doesn't stand for them all."""
    has_years = private_table(output, "lineage") is not None
    return () if has_years else given_anew


def _as_given(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Other overrides are made again from the inspections."""
    return table[table.origin == "overrides"] if name == "overrides" else table


def _lost(output: Path, kept: Survey | None, replaced: Collection[str]) -> str:
    lost = {}
    for name, columns in _TOLD_BY.items():
        held = private_table(output, name)
        if held is None or name in replaced:
            continue
        held = _as_given(held, name)
        taken = None if kept is None else getattr(kept, name)
        if rows := _rows(held, columns) - _rows(taken, columns):
            lost[name] = count(len(rows), name.removesuffix("s"))
            if name == "inspections" and held.photo_id.notna().any():
                lost[name] += " with photos"
    return " and ".join(lost.values())


def _rows(table: pd.DataFrame | None, columns: list[str]) -> set[tuple[str, ...]]:
    if table is None:
        return set()
    return set(table[columns].astype("string").fillna("").itertuples(index=False, name=None))
