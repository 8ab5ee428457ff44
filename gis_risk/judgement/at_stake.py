"""The overrides and inspections in a file that a command is about to replace. They may be kept nowhere else."""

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
    if lost := _lost(output, previous, given_anew):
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


def _lost(output: Path, previous: Survey | None, given_anew: Collection[str]) -> str:
    # Over the years its rows may have come from several tables, and a new one doesn't stand for them all.
    forgets_years = previous is None and private_table(output, "lineage") is not None
    lost = {}
    for name, columns in _TOLD_BY.items():
        held = private_table(output, name)
        if held is None or (name in given_anew and not forgets_years):
            continue
        if name == "overrides":  # The others are made again from the inspections.
            held = held[held.origin == "overrides"]
        taken = None if previous is None else getattr(previous, name)
        if rows := _rows(held, columns) - _rows(taken, columns):
            lost[name] = count(len(rows), name.removesuffix("s"))
            if name == "inspections" and held.photo_id.notna().any():
                lost[name] += " with photos"
    return " and ".join(lost.values())


def _rows(table: pd.DataFrame | None, columns: list[str]) -> set[tuple[str, ...]]:
    if table is None:
        return set()
    return set(table[columns].astype("string").fillna("").itertuples(index=False, name=None))
