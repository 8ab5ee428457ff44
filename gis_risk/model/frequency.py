"""How often each slope fails: a base rate, times a list of named factors."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gis_risk.arrays import Table
from gis_risk.cautions import Caution, Code, caution
from gis_risk.core import hazard, surroundings
from gis_risk.core.ratings import (
    BUILT_IN_CONDITIONS,
    NOT_THERE,
    REPAIRED,
    condition_ratings,
    is_condition,
    rating_factor,
)
from gis_risk.errors import count, listing
from gis_risk.notes import Note, Notes
from gis_risk.settings import Settings
from gis_risk.settings.model import basis_of
from gis_risk.settings.subsets import Subset, per_row

_INSPECTED = "(inspected)"


@dataclass(frozen=True)
class Slopes:
    """What a frequency is worked out from, and where its notes and warnings go."""

    table: Table  # The survey's columns of the slopes.
    words_in: Callable[[str], Sequence[str | None]]  # Any column of the user's own, as text. Empty if there is none.
    kinds: Sequence[Subset]
    settings: Settings
    file: str = ""
    notes: Notes = field(default_factory=Notes)
    cautions: list[Caution] = field(default_factory=list)
    overridden: Callable[[str], np.ndarray] = lambda field: np.zeros(1, bool)  # For which slopes that field is.
    conditions: Sequence[str | None] = ()  # From inspections, if there are any.

    @property
    def has_own_rate(self) -> np.ndarray:
        return ~np.isnan(self.table["f_failure"])

    @cached_property
    def is_by_face(self) -> np.ndarray:
        """Its rate is one per hectare of face."""
        return ~self.has_own_rate & per_row(self.kinds, lambda kind: kind.hazard.f_per_face_ha is not None)


class Factor(NamedTuple):
    label: str  # On the calculation sheet.
    source: str
    values: np.ndarray  # For each slope. NaN means that it has none.
    measures: np.ndarray | None = None  # What the label shows of each slope, where it has {}.

    @property
    def or_one(self) -> np.ndarray:
        return np.where(np.isnan(self.values), 1, self.values)


@dataclass(frozen=True)
class Frequency:
    base: np.ndarray  # Failures a year, before any factor.
    has_own_rate: np.ndarray  # The base is the slope's own `f_failure`, and not from the settings.
    of_ground: dict[str, Factor]  # These belong to a rate from the settings. A slope's own already holds them.
    factors: dict[str, Factor]  # A name that is a column of the slopes layer fills that column.
    barrier: Factor  # It stops debris and not failures, so it stands apart.

    @property
    def f_failure(self) -> np.ndarray:
        """What a slope's own `f_failure` would stand in for."""
        return _times(self.base, self.of_ground.values())

    @cached_property
    def f_failures(self) -> np.ndarray:
        return _times(self.f_failure, self.factors.values())

    @property
    def columns(self) -> Table:
        """For the slopes layer. A product is NaN where a slope has none of its factors."""
        learned = [self.factors[name] for name in _LEARNED]
        products = {"terrain_factor": _product(self.of_ground.values()), "learned_factor": _product(learned)}
        products["rating_factor"] = _product([self.factors["rating_factor"], self.factors["condition"]])
        return {name: factor.values for name, factor in self.factors.items()} | products


def _times(rate: np.ndarray, factors: Iterable[Factor]) -> np.ndarray:
    for factor in factors:
        rate = rate * factor.or_one
    return rate


def _product(factors: Iterable[Factor]) -> np.ndarray:
    values = np.array([factor.values for factor in factors])
    return np.where(np.isnan(values).all(axis=0), np.nan, np.nanprod(values, axis=0))


def frequency_of(slopes: Slopes) -> Frequency:
    factors = {name: rule(slopes) for name, rule in _FACTORS.items()}
    factors |= {name: Factor(label, "incidents", slopes.table[name]) for name, label in _LEARNED.items()}
    barrier = Factor("Share that passes a barrier", _source(slopes, "reach_factor"), slopes.table["reach_factor"])
    return Frequency(_base(slopes), slopes.has_own_rate, _of_ground(slopes), factors, barrier)


def _base(slopes: Slopes) -> np.ndarray:
    n_slides, face_m2 = slopes.table["n_slides"], slopes.table["face_m2"]
    from_settings = per_row(slopes.kinds, lambda kind: hazard.f_failure(n_slides, face_m2, kind.hazard))

    is_many = ~slopes.has_own_rate & ~slopes.is_by_face & (n_slides >= 1.005)
    slopes.notes.add(is_many, Note.MANY_SLIDES, (f"{n:.2f}" for n in n_slides[is_many]))
    return np.where(slopes.has_own_rate, slopes.table["f_failure"], from_settings)


def _of_ground(slopes: Slopes) -> dict[str, Factor]:
    """The terms of the terrain, or the user's susceptibility; then what a cut needs because it was never seen."""
    table, powers = slopes.table, slopes.settings.terrain
    is_from_settings, is_mapped = ~slopes.has_own_rate, ~np.isnan(table["susceptibility"])
    if slopes.settings.hazard.susceptibility and not slopes.is_by_face.any():
        slopes.cautions.append(caution(Code.SUSCEPTIBILITY_UNUSED))

    def only(applies: np.ndarray, values: np.ndarray | float) -> np.ndarray:
        return np.where(applies, values, np.nan)

    factors = {
        "susceptibility": Factor("Susceptibility", "your raster", only(slopes.is_by_face, table["susceptibility"]))
    }
    has_terms = slopes.is_by_face & ~is_mapped & (basis_of(slopes.settings) == "records")
    for name, term in surroundings.TERMS.items():
        values = term.value(table[term.column]) ** getattr(powers, name)
        values = only(has_terms & ~np.isnan(table[term.column]), values)
        factors[name] = Factor(term.label, f"terrain: {term.reason}", values, table[term.column])
    lacks_relief = np.isnan(table["near_relief_m"]) | np.isnan(table["wide_relief_m"])
    slopes.notes.add(has_terms & lacks_relief & (table["status"] == "ok"), Note.RELIEF_UNKNOWN)

    # In the record, cuts that are inferred to be higher fail no more often, once the relief is allowed for.
    is_inferred = (table["outline"] == "inferred") & (basis_of(slopes.settings) == "records")
    of_usual = only(slopes.is_by_face & is_inferred, surroundings.USUAL_CUT_M / table["inferred_height_m"])
    shared = only(is_from_settings, table["hillside_share"])
    unseen = only(is_from_settings & (table["outline"] == "unseen"), powers.unseen)
    return (
        factors
        | _of_catchments(slopes)
        | {
            "inferred": Factor(
                "Inferred height", f"a guess, so the rate is for {surroundings.USUAL_CUT_M:g} m", of_usual
            ),
            "shared": Factor("Share of the hillside", "the roads near it share one", shared),
            "unseen": Factor("Unseen ground", "no cut was found here", unseen),
        }
    )


def _of_catchments(slopes: Slopes) -> dict[str, Factor]:
    """Some of the slides in a catchment become its debris flows. Those are no longer counted as slides."""
    table, is_by_face = slopes.table, slopes.is_by_face
    share = per_row(slopes.kinds, lambda kind: kind.debris_flow.slide_share)
    is_catchment = is_by_face & (table["process"] == "debris_flow")
    of_basin = np.where(is_catchment, table["basin_factor"], np.nan)
    of_slides = np.where(is_by_face & (table["feeds_flow"] == 1), 1 - share, np.nan)
    return {
        "flows": Factor("Slides that become flows", "our own", np.where(is_catchment, share, np.nan)),
        "basin": Factor("Basin of ruggedness {:.2f}", "Wilford et al. 2004", of_basin, table["ruggedness"]),
        "stays": Factor("Slides that stay slides", "the rest are counted as a debris flow", of_slides),
    }


def _source(slopes: Slopes, field: str) -> str:
    """For a sheet, which is of one slope."""
    return "override" if slopes.overridden(field).all() else "column"


def _works(slopes: Slopes) -> Factor:
    return Factor("Failure factor", _source(slopes, "failure_factor"), slopes.table["failure_factor"])


def _ratings(slopes: Slopes) -> Factor:
    """The factors of several columns multiply. A slope that isn't rated has 1, and a note."""
    ratings = slopes.settings.ratings
    product = np.full(len(slopes.has_own_rate), 1.0 if ratings else np.nan)
    for column, table in ratings.items():
        words = slopes.words_in(column)
        if not words:
            continue
        if is_condition(column) and slopes.conditions:  # An inspection takes the place of the column.
            words = [_INSPECTED if new else old for old, new in zip(words, slopes.conditions, strict=True)]
            table = table | {_INSPECTED: 1.0}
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
    # An overridden rate already allows for them.
    return Factor("Rating factor", "ratings", np.where(slopes.overridden("f_failure"), np.nan, product))


def _condition(slopes: Slopes) -> Factor:
    """That of the latest inspection, unless works or a failure have followed it."""
    own = condition_ratings(slopes.settings.ratings)
    table = BUILT_IN_CONDITIONS if own is None else own
    if rating_factor("failed", table) is None:  # It is no better than the worst that is rated.
        table = {**table, "failed": max([1, *table.values()])}
    of_word = {word: rating_factor(word, table) for word in slopes.conditions if word}
    if unrated := [word for word, factor in of_word.items() if factor is None and word not in (REPAIRED, NOT_THERE)]:
        slopes.cautions.append(caution(Code.CONDITION_NOT_RATED, values=listing(unrated)))
    if own is None and any(factor not in (None, 1) for factor in of_word.values()):
        values = listing(f"{word} {factor:g}" for word, factor in BUILT_IN_CONDITIONS.items())
        slopes.cautions.append(caution(Code.CONDITION_DEFAULTS, values=values))
    factors = np.full(len(slopes.has_own_rate), np.nan)
    if of_word:
        factors = np.array([of_word.get(word or "") for word in slopes.conditions], float)
    source = "inspection, with " + ("an illustrative factor of our own" if own is None else "your ratings")
    return Factor("Condition", source, np.where(slopes.overridden("f_failure"), np.nan, factors))


def _climate(slopes: Slopes) -> Factor:
    """A rate from the settings already follows the rainfall scaling. A slope's own is today's, so it gets a factor."""
    of_kind = per_row(slopes.kinds, lambda kind: hazard.climate_factor(kind.hazard))
    values = np.where(slopes.has_own_rate, of_kind, 1)
    is_scaled = values != 1
    slopes.notes.add(is_scaled, Note.CLIMATE, (f"{value:.3g}" for value in values[is_scaled]))
    return Factor("Rainfall scaling's factor", "settings", values)


_FACTORS = {"failure_factor": _works, "rating_factor": _ratings, "condition": _condition, "climate_factor": _climate}
# These were worked out once, and the survey keeps them.
_LEARNED = {
    "learned_rate": "Records: the rate of its kind",
    "learned_terrain": "Records: the terrain",
    "learned_columns": "Records: your columns",
    "learned_nearby": "Records: incidents nearby",
    "learned_own": "Records: its own incidents",
}
