"""Each slope's factor from its inspection ratings."""

import numpy as np
import pandas as pd

from gis_risk.core.ratings import rating_factor
from gis_risk.errors import InputError, count, listing, suggestion
from gis_risk.io.cells.values import Cells
from gis_risk.notes import add_note
from gis_risk.settings import Settings
from gis_risk.settings.base import Section


def with_rating_factors(
    slopes: pd.DataFrame, columns: pd.DataFrame, name: str, settings: Settings, warnings: list[str]
) -> pd.DataFrame:
    """The factors of several columns multiply. A slope that isn't rated has 1, and a note."""
    slopes, cells = (
        slopes.assign(rating_factor=1.0 if settings.ratings else np.nan),
        Cells(columns, name, Section(), []),
    )
    for column, table in settings.ratings.items():
        if not cells.find(column):
            advice = suggestion(column, columns.columns.drop("geometry"))
            raise InputError(f"{name}: it has no column {column} for the ratings. {advice}")
        words = cells.text(column)
        factors = words.map({word: rating_factor(word, table) for word in words.dropna().unique()}).astype(float)
        slopes["rating_factor"] *= factors.fillna(1)
        add_note(slopes, factors.isna().to_numpy(), f"its {column} has no rating, so counts as 1")
        if factors.isna().any():
            values = listing(words[factors.isna()].fillna("empty").unique())
            warnings.append(
                f"{name}: no {column} rating for {count(factors.isna().sum(), 'slope')} ({values}), so a factor of 1."
            )
    return slopes
