"""What a law writes on a calculation sheet."""

from typing import NamedTuple


class Line(NamedTuple):
    step: str
    how: str
    value: float
    source: str = ""
