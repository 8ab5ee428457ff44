"""Notes on slopes: short clauses, joined by semicolons, that say what a reader of the numbers should know."""

from collections.abc import Iterable

import numpy as np
import pandas as pd


def add_note(slopes: pd.DataFrame, rows: np.ndarray, text: str | Iterable[str]) -> None:
    """Append one text, or one for each of the rows, to the `notes` of the rows that a mask or index picks."""
    notes = np.array(slopes.notes, dtype=object)
    before = notes[rows]
    if len(before):
        added = text if isinstance(text, str) else np.array(list(text), dtype=object)
        notes[rows] = np.where(before == "", before, before + "; ") + added
        slopes["notes"] = pd.Series(notes, slopes.index, dtype=object)
