"""How often each slope fails: a base rate, times a list of named factors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gis_risk.arrays import Table
from gis_risk.cautions import Caution, Code, caution
from gis_risk.core import hazard
from gis_risk.core.ratings import rating_factor
from gis_risk.errors import count, listing
from gis_risk.notes import Note, Notes
from gis_risk.settings import Settings
from gis_risk.settings.subsets import Subset, per_row


@dataclass(frozen=True)
class Slopes:
    """What a frequency is worked out from, and where its notes and warnings go."""

    table: Table  # `n_slides` and `face_m2`; and `f_failure`, `failure_factor` and `reach_factor`, NaN if not given.
    words_in: Callable[[str], Sequence[str | None]]  # Any column of the user's own, as text.
    kinds: Sequence[Subset]
    settings: Settings
    file: str = ""
    notes: Notes = field(default_factory=Notes)
    cautions: list[Caution] = field(default_factory=list)

    @property
    def has_own_rate(self) -> np.ndarray:
        return ~np.isnan(self.table["f_failure"])


class Factor(NamedTuple):
    label: str  # On the calculation sheet.
    source: str
    values: np.ndarray  # For each slope. NaN means that it has none.

    @property
    def or_one(self) -> np.ndarray:
        return np.where(np.isnan(self.values), 1, self.values)


class Frequency(NamedTuple):
    base: np.ndarray  # Failures a year, before any factor.
    has_own_rate: np.ndarray  # The base is the slope's own `f_failure`, and not from the settings.
    factors: dict[str, Factor]  # A name that is a column of the slopes layer fills that column.
    barrier: Factor  # It stops debris and not failures, so it stands apart.

    @property
    def f_failures(self) -> np.ndarray:
        product = self.base
        for factor in self.factors.values():
            product = product * factor.or_one
        return product


def frequency_of(slopes: Slopes) -> Frequency:
    factors = {name: rule(slopes) for name, rule in _FACTORS.items()}
    barrier = Factor("Share that passes a barrier", "column", slopes.table["reach_factor"])
    return Frequency(_base(slopes), slopes.has_own_rate, factors, barrier)


def _base(slopes: Slopes) -> np.ndarray:
    n_slides, face_m2 = slopes.table["n_slides"], slopes.table["face_m2"]
    from_settings = per_row(slopes.kinds, lambda kind: hazard.f_failure(n_slides, face_m2, kind.hazard))

    is_by_slide = per_row(slopes.kinds, lambda kind: kind.hazard.f_per_face_ha is None)
    is_many = ~slopes.has_own_rate & is_by_slide & (n_slides >= 1.005)
    slopes.notes.add(is_many, Note.MANY_SLIDES, (f"{n:.2f}" for n in n_slides[is_many]))
    return np.where(slopes.has_own_rate, slopes.table["f_failure"], from_settings)


def _works(slopes: Slopes) -> Factor:
    return Factor("Failure factor", "column", slopes.table["failure_factor"])


def _ratings(slopes: Slopes) -> Factor:
    """The factors of several columns multiply. A slope that isn't rated has 1, and a note."""
    ratings = slopes.settings.ratings
    product = np.full(len(slopes.has_own_rate), 1.0 if ratings else np.nan)
    for column, table in ratings.items():
        words = slopes.words_in(column)
        of_word = {word: None if word is None else rating_factor(word, table) for word in dict.fromkeys(words)}
        factors = np.array([of_word[word] for word in words], float)
        is_unrated = np.isnan(factors)
        product[~is_unrated] *= factors[~is_unrated]
        if is_unrated.any():
            slopes.notes.add(is_unrated, Note.NOT_RATED, column)
            values = listing(word or "empty" for word, factor in of_word.items() if factor is None)
            unrated = count(int(is_unrated.sum()), "slope")
            slopes.cautions.append(
                caution(Code.NOT_RATED, file=slopes.file, column=column, slopes=unrated, values=values)
            )
    return Factor("Rating factor", "ratings", product)


def _climate(slopes: Slopes) -> Factor:
    """A rate from the settings already follows the rainfall scaling. A slope's own is today's, so it gets a factor."""
    of_kind = per_row(slopes.kinds, lambda kind: hazard.climate_factor(kind.hazard))
    values = np.where(slopes.has_own_rate, of_kind, 1)
    is_scaled = values != 1
    slopes.notes.add(is_scaled, Note.CLIMATE, (f"{value:.3g}" for value in values[is_scaled]))
    return Factor("Rainfall scaling's factor", "settings", values)


_FACTORS = {"failure_factor": _works, "rating_factor": _ratings, "climate_factor": _climate}
