"""Bring the stored tables of an earlier format up to today's, one step at a time. No file is changed by reading it."""

import re
from collections.abc import Callable
from functools import cache

import pandas as pd

from gis_risk.cautions import Caution, Code
from gis_risk.network.routes import with_no_branches
from gis_risk.notes import SEPARATOR, Note
from gis_risk.survey import stored
from gis_risk.survey.schema import NOT_YET_KNOWN
from gis_risk.survey.shaping import shaping_of
from gis_risk.survey.stored import Tables


def upgraded(tables: Tables, run: pd.DataFrame, version: int) -> Tables:
    """`run` is the file's layer of that name."""
    for step in _STEPS[version - 1 :]:
        tables = step(tables, run)
    return tables


def _from_format_1(tables: Tables, run: pd.DataFrame) -> Tables:
    """Format 2 has an edition, a basis, branches, processes, more measures, and coded notes, but no ratings."""
    pieces = tables["pieces"]
    routes = with_no_branches(pieces.drop(columns="placed"), tables["vertices"], pieces.placed.to_numpy())
    tables = tables | {"settings": tables["settings"].assign(edition=1, basis="papers")}
    trips_file = tables["records"].iloc[0].get("trips.name")
    of_survey = [_coded_warning(text, trips_file) for text in tables.pop("warnings").text]
    shown = [_coded_warning(text, trips_file) for text in run.value[run.name == "warning"].dropna()]
    slopes = tables["slopes"].drop(columns=["notes", "rating_factor"])
    return tables | {
        "roads": tables["roads"].assign(opened_year=float("nan"), assess_in_file=tables["roads"].assess),
        "pieces": routes.pieces,
        "vertices": routes.vertices,
        "slopes": slopes.assign(like=None, process="slide", barrier_kj=float("nan"), **NOT_YET_KNOWN),
        "coverage": tables["coverage"].assign(gradient=float("nan")),
        "notes": _coded_notes(tables["slopes"].notes),
        "scars": tables["scars"].assign(process="slide"),
        "shaped_by": stored.json_table(shaping_of(stored.settings_in(tables))),
        "cautions": stored.cautions_table([one for one in of_survey if one.code != Code.NOT_RATED]),
        "shown_cautions": stored.cautions_table(shown),
    }


_STEPS: list[Callable[[Tables, pd.DataFrame], Tables]] = [_from_format_1]
FORMAT_VERSION = len(_STEPS) + 1


# Format 1 kept only the words of notes and warnings, so here alone a code is told from its words.


def _coded_notes(notes: pd.Series) -> pd.DataFrame:
    of_text = {text: _clauses(text) for text in notes.unique()}
    rows = [(slope, note.name, detail) for slope, text in enumerate(notes) for note, detail in of_text[text]]
    return pd.DataFrame(rows, columns=["slope", "code", "detail"]).astype({"slope": int})


def _clauses(text: str) -> list[tuple[Note, str]]:
    clauses = [_coded_clause(clause) for clause in text.split(SEPARATOR) if clause]
    clauses = [(note, detail) for note, detail in clauses if note != Note.NOT_RATED]
    if any(note == Note.EARLIER for note, _ in clauses):  # As when a road's id has the separator in it.
        return [(Note.EARLIER, SEPARATOR.join(note.text(detail) for note, detail in clauses))]
    return clauses


def _coded_clause(clause: str) -> tuple[Note, str]:
    for note in Note:
        if note != Note.EARLIER and (match := _pattern(note.value).fullmatch(clause)):
            return note, "".join(match.groups())
    return Note.EARLIER, clause


def _coded_warning(text: str, trips_file: str | None) -> Caution:
    for code in Code:
        has_words = " " in code.value
        if has_words and _pattern(code.value).fullmatch(text):
            return Caution(code, text)
    return Caution(Code.TRIPS_FILE if trips_file and text.startswith(f"{trips_file}:") else Code.EARLIER, text)


@cache
def _pattern(template: str) -> re.Pattern[str]:
    return re.compile("(.*)".join(map(re.escape, re.split(r"{\w*}", template))), re.DOTALL)
