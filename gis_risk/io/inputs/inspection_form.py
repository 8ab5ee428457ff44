"""The inspection form of a field pack, declared once for whatever writes it or reads it back."""

from typing import Literal, NamedTuple


class Question(NamedTuple):
    kind: Literal["id", "choice", "real", "date", "photo", "text", "long text"]
    label: str


LAYER = "inspections"
CONDITIONS = ("good", "fair", "poor", "failed", "not there")
# The layer's columns, in order. The ids come filled in, with a row for each leading slope of each hotspot.
COLUMNS = {
    "hotspot_id": Question("id", "Hotspot"),
    "slope_id": Question("id", "Slope"),
    "condition": Question("choice", "Condition"),
    "measured_height_m": Question("real", "Measured height from the road (m)"),
    "works_seen": Question("text", "Works seen"),
    "works_date": Question("date", "Date of the works"),
    "failure_date": Question("date", "Date of failure"),
    "photo": Question("photo", "Photo"),
    "remarks": Question("long text", "Remarks"),
    "inspector": Question("text", "Inspector"),
    "inspected_on": Question("date", "Inspected on"),
}
ANSWERS = [name for name, question in COLUMNS.items() if question.kind != "id"]
