"""Inspection ratings as factors on how often a slope fails."""

from collections.abc import Mapping


def rating_factor(value: object, factors: Mapping[str, float]) -> float | None:
    """None for a value that the table lacks. Letter case and spaces around it don't matter."""
    word = str(value).strip().casefold()
    return next((factor for name, factor in factors.items() if name.strip().casefold() == word), None)
