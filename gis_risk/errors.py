"""The one error that users meet, and help with wording it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(Exception):
    """A file or setting can't be used. The message names it, the cause and the fix."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file before the message of an error about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that the word is most likely a misspelling of, if any is near."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    return by_lower_case[nearest[0]] if nearest else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or all of them when none is near."""
    distinct = {choice.lower(): choice for choice in choices}.values()
    if (meant := closest(word, distinct)) is not None:
        return f"Did you mean {meant}?"
    return f"The choices are: {listing(distinct, limit=30)}."


def listing(items: Iterable[object], limit: int = 5) -> str:
    """The first few items, and how many more there are."""
    words = [str(item) for item in items]
    more = f" and {len(words) - limit:,} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + more if words else "none"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def check_is_no_table(**arguments: object) -> None:
    """For the arguments that are read only from files, since some beside them may be DataFrames."""
    for name, value in arguments.items():
        if hasattr(value, "columns"):
            raise InputError(f"{name} must be the path of a file, and not a table. Save the table, and give its path.")
