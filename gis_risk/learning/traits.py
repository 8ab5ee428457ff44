"""The traits of slopes whose effect on frequency is learned, and how far each may move from the built-in value."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gis_risk import arrays
from gis_risk.core.surroundings import TERMS
from gis_risk.errors import InputError, count, suggestion
from gis_risk.io.cells.values import Cells
from gis_risk.model.tables import Model
from gis_risk.settings.base import Section
from gis_risk.settings.model import name_of

# Standard deviations of the natural logarithm of a factor, before any record. All are our own. Whole regions differ
# tenfold, so the level moves readily. A ranking is easily spoilt by a few incidents, so the rest move slowly.
_LEVEL_SD, _KIND_SD, _TERM_SD, _COLUMN_SD = 1.5, 0.7, 0.3, 0.5
_MOST_CODES = 6  # A column of numbers with no more values than this is taken as classes.
_MOST_CLASSES = 50
_MOST_DEVIATIONS = 3.0


class Trait(NamedTuple):
    """A slope's frequency is multiplied by exp(coefficient × its value)."""

    name: str
    label: str
    column: str  # Of the survey's slopes, which gets that factor.
    prior_sd: float  # Of the coefficient.
    values: np.ndarray


def traits_of(model: Model, f_arrives: np.ndarray, warnings: list[str]) -> list[Trait]:
    """`f_arrives` is for each hit."""
    slopes = model.slopes
    traits = [Trait("level", "All slopes", "learned_rate", _LEVEL_SD, np.ones(len(slopes)))]
    kind = slopes["kind"].map(name_of)
    if kind.nunique() > 1:
        for name in sorted(set(kind)):
            values = (kind == name).to_numpy(float)
            traits.append(Trait(f"kind.{name}", f"Kind: {name or 'none'}", "learned_rate", _KIND_SD, values))
    if (is_unseen := slopes.outline == "unseen").any():
        traits.append(Trait("unseen", "Unseen ground", "learned_rate", _KIND_SD, is_unseen.to_numpy(float)))
    for name, term in TERMS.items():
        if (applies := ~np.isnan(model.frequency.of_ground[name].values)).any():
            values = np.where(applies, np.log(term.value(slopes[term.column].to_numpy())), 0)
            traits.append(Trait(name, f"terrain.{name}", "learned_terrain", _TERM_SD, values))
    for column in model.settings.incidents.columns:
        traits += _of_column(column, _words(model, f_arrives, column), warnings)
    return traits


def column_cells(name: str, *layers: pd.DataFrame) -> tuple[int, pd.Series]:
    """The first of these layers that has the column, and its cells as text."""
    for number, layer in enumerate(layers):
        cells = Cells(layer, "", Section(), [])
        if cells.find(name):
            return number, cells.text(name)
    names = [column for layer in layers for column in layer.columns.drop("geometry", errors="ignore")]
    raise InputError(f"incidents.columns: neither the roads nor the slopes have {name}. {suggestion(name, names)}")


def _words(model: Model, f_arrives: np.ndarray, column: str) -> pd.Series:
    """For each slope: its own cell, or else that of the road that it reaches most."""
    layer, words = column_cells(column, model.survey.slope_layer, model.survey.road_layer)
    if layer == 0:
        return words
    main = model.hits.iloc[arrays.best_of(model.hits.slope.to_numpy(), f_arrives)]
    return pd.Series(words.to_numpy()[main.road], main.slope.to_numpy()).reindex(model.slopes.index)


def _of_column(column: str, words: pd.Series, warnings: list[str]) -> list[Trait]:
    """A number is one trait, and each class of anything else is one. An empty cell has none of them."""
    if words.nunique() < 2:
        warnings.append(f"incidents.columns: {column} is the same for every slope, so nothing is learned from it.")
        return []
    if n_empty := int(words.isna().sum()):
        warnings.append(f"incidents.columns: {count(n_empty, 'slope')} with no {column} count as usual in it.")
    numbers = pd.to_numeric(words, errors="coerce").astype(float).replace([np.inf, -np.inf], np.nan)
    if numbers.count() == words.count() and numbers.nunique() > _MOST_CODES:
        deviations = ((numbers - numbers.mean()) / numbers.std()).clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS)
        label = f"{column}: each {numbers.std():.3g} more"
        return [Trait(f"column.{column}", label, "learned_columns", _COLUMN_SD, deviations.fillna(0).to_numpy())]

    classes = words.map(name_of)
    names = sorted(set(classes) - {""})
    if len(names) > _MOST_CLASSES:
        raise InputError(
            f"incidents.columns: {column} has {len(names):,} different values, and not all are plain numbers. Group "
            f"them into at most {_MOST_CLASSES} classes."
        )
    return [
        Trait(
            f"column.{column}.{name}",
            f"{column}: {name}",
            "learned_columns",
            _COLUMN_SD,
            (classes == name).to_numpy(float),
        )
        for name in names
    ]
