"""The table that says what the recorded landslides cover."""

import re
from typing import Any

from pydantic import Field, field_validator

from gis_risk.settings.base import Number, Section


def year_span(text: str) -> tuple[int, int]:
    """The first and last year of "1984-1999", or of one year."""
    match = re.fullmatch(r"([12]\d{3})(?:\s*[-–:]\s*([12]\d{3}))?", text.strip())
    if match and int(match[1]) <= int(match[2] or match[1]):
        return int(match[1]), int(match[2] or match[1])
    raise ValueError("give the first year and then the last, as in 1984-1999")


class Incidents(Section):
    """The recorded landslides of `run --incidents`."""

    years: str | None = None
    """All the years that the records cover, the quiet ones too, as in "1984-1999". Else those of the dates."""
    crs: str | None = None
    """The CRS, in place of a missing or wrong one. A table's x and y are else in that of the roads."""
    per_year: Number | None = Field(None, gt=0, le=1e6)
    """With no located records: how often debris arrives on the ranked roads in a year. It scales every frequency."""
    columns: tuple[str, ...] = Field((), max_length=20)
    """Road or slope columns to learn from, such as ["geology"]."""
    within_m: Number = Field(50, ge=1, le=2000)
    """An incident counts if it is this near a ranked road, or on a slope that you gave."""
    kinds: dict[str, str] = {}
    """The kind of slope that each of the file's own words means, as in { "Soil Cut" = "cut" }."""
    x: str | None = None
    """Your column for x. Also read from `easting` and `lon`."""
    y: str | None = None
    """Your column for y. Also read from `northing` and `lat`."""
    date: str | None = None
    """Your column for the date. Else a row has the first of `date`, `failure_date`, `report_date` and `year`."""
    kind: str | None = None
    """Your column for the kind of slope. Also read from `slope_type` and `type`."""
    layer: str | None = None
    """The layer of points, in a file that has several."""
    day_first: bool | None = None
    """Whether 03/04 is the 3rd of April, if the other dates don't settle it."""

    @field_validator("years", mode="before")
    @classmethod
    def _is_a_span(cls, given: Any) -> Any:
        """One year needs no quotes, and two may be a list."""
        if isinstance(given, list | tuple) and len(given) == 2:
            given = f"{given[0]}-{given[1]}"
        if given is not None:
            year_span(given := str(given))
        return given

    @field_validator("columns", mode="before")
    @classmethod
    def _as_names(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given
