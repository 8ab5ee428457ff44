"""Inspection ratings as factors on how often a slope fails."""

from collections.abc import Mapping

CONDITION = "condition"  # The rating that inspections give.
REPAIRED = "repaired"  # A condition that later works have put right. It counts as 1, unless it is rated.
NOT_THERE = "not there"
# Our own, and fitted to nothing. They stand in until the settings rate the conditions.
BUILT_IN_CONDITIONS = {"good": 0.5, "fair": 1.0, "poor": 3.0, "failed": 5.0}


def is_condition(column: str) -> bool:
    return column.strip().casefold() == CONDITION


def condition_ratings(ratings: Mapping[str, Mapping[str, float]]) -> Mapping[str, float] | None:
    """The user's own."""
    return next((factors for column, factors in ratings.items() if is_condition(column)), None)


def rating_factor(value: object, factors: Mapping[str, float]) -> float | None:
    """None for a value that the table lacks. Letter case and spaces around it don't matter."""
    word = str(value).strip().casefold()
    return next((factor for name, factor in factors.items() if name.strip().casefold() == word), None)
