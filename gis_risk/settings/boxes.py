"""Each setting as a box of a form: what it holds, and its value to and from the text that is typed there."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gis_risk.settings.labels import label_of
from gis_risk.settings.model import Settings, table_inside
from gis_risk.settings.template import choices

Keys = tuple[str, ...]  # Where a setting is, such as ("kinds", "rock cut", "hazard", "f_failure").
Typed = str | list[list[str]]  # The text of a box, or the rows of a table.

_OF_ONE_VALUE = {float: "number", int: "number", str: "text", bool: "choice"}
_SWITCH = {"yes": True, "no": False}


@dataclass(frozen=True)
class Box:
    """`shape` is number, text, choice, numbers or texts. Or it is a table: rows, one row, or a lookup by name."""

    key: str
    label: str
    shape: str
    unit: str = ""
    help: str = ""
    limits: str = ""
    choices: tuple[str, ...] = ()
    columns: tuple["Box", ...] = ()


_NAME, _MEANING = Box("name", "Name", "text"), Box("value", "Value", "text")
_RATINGS = (Box("column", "Field", "text"), _MEANING, Box("factor", "Factor", "number"))


def box_of(table: str, key: str, field: FieldInfo) -> Box:
    kind = _bare(field.annotation)
    label, unit = label_of(table, key)
    about: dict[str, Any] = {"key": key, "label": label, "help": _without_toml(field.description or "")}
    if row := table_inside(kind):
        columns = tuple(box_of(key, name, inner) for name, inner in row.model_fields.items())
        return Box(shape="row" if kind is row else "rows", columns=columns, **about)
    if get_origin(kind) is dict:
        return Box(shape="lookup", columns=_RATINGS if key == "ratings" else (_NAME, _MEANING), **about)
    if get_origin(kind) is Literal or kind is bool:
        return Box(shape="choice", choices=tuple(map(str, get_args(kind) or _SWITCH)), **about)
    is_list = get_origin(kind) is tuple
    shape = _OF_ONE_VALUE.get(_bare(get_args(kind)[0]) if is_list else kind, "text")
    if shape == "text":  # The name of a column has no unit.
        return Box(shape="texts" if is_list else "text", **about)
    return Box(shape="numbers" if is_list else "number", unit=unit, limits=_in_full(choices(field)), **about)


def _without_toml(text: str) -> str:
    """An example that is written for a file, as it would be typed in a box. A table needs none."""
    text = re.sub(r",? (?:as in|such as) \[?\{.*\}(?:, \.\.\.\])?", "", text)
    text = re.sub(r'(as in|such as) "(.*?)"', r"\1 \2", text)
    return re.sub(r'\[(".*?")\]', lambda names: names[1].replace('", "', "; ").strip('"'), text)


def _in_full(limits: str) -> str:
    return re.sub(r"\de\+\d+", lambda number: f"{float(number[0]):_.0f}".replace("_", "\N{NO-BREAK SPACE}"), limits)


def _bare(kind: Any) -> Any:
    """A type without its `| None` and its validators."""
    if get_origin(kind) in (Annotated, Union, UnionType):
        return _bare(next(inner for inner in get_args(kind) if inner is not NoneType))
    return kind


def is_named(field: FieldInfo) -> bool:
    """Whether it holds tables under names of the user's choosing, as `kinds` does."""
    return get_origin(field.annotation) is dict and table_inside(field.annotation) is not None


def is_table(field: FieldInfo) -> bool:
    """For a field of the settings, or of a kind. Further down, a table is the value of one setting."""
    return table_inside(field.annotation) is not None


def box_at(keys: Keys) -> Box | None:
    """None for a whole table, and for what is no setting."""
    holder: type[BaseModel] = Settings
    if len(keys) > 2 and keys[0] in Settings.model_fields and is_named(Settings.model_fields[keys[0]]):
        holder, keys = table_inside(Settings.model_fields[keys[0]].annotation) or holder, keys[2:]
    field = holder.model_fields.get(keys[0])
    if field is None or is_named(field):
        return None
    table = table_inside(field.annotation)
    if table is None:
        return box_of("", keys[0], field) if len(keys) == 1 else None
    return box_of(*keys, table.model_fields[keys[1]]) if len(keys) == 2 and keys[1] in table.model_fields else None


def as_typed(box: Box, value: Any) -> Typed:
    """A value of the wrong shape is shown as well as it can be. Checking it is not this function's job."""
    if box.shape == "lookup":
        return _looked_up(value)
    items = list(value) if isinstance(value, list | tuple) else [value]
    if box.columns:
        rows = [dict(item) for item in items if isinstance(item, Mapping | BaseModel)]
        return [[_text(row.get(column.key)) for column in box.columns] for row in rows]
    text = "; ".join(map(_text, items))
    is_one_with_a_comma = box.shape == "texts" and len(items) == 1 and "," in text
    return f"{text};" if is_one_with_a_comma else text


def _looked_up(value: Any) -> list[list[str]]:
    if not isinstance(value, Mapping):
        return [[_text(value)]]
    return [[name, *row] for name, inner in value.items() for row in _looked_up(inner)]


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)


def from_typed(box: Box, typed: Typed) -> Any:
    """None for an empty box. Raises ValueError, with a sentence for the person who typed it."""
    if not isinstance(typed, str):
        rows = [[cell.strip() for cell in row] for row in typed if "".join(row).strip()]
        return _from_rows(box, rows) if rows else None
    text = typed.strip()
    if not text:
        return None
    if box.shape == "number":
        return _number(text)
    if box.shape == "numbers":
        return [_number(item) for item in re.split(r";|, ", text) if item.strip()]
    if box.shape == "texts":
        return [item.strip() for item in text.split(";" if ";" in text else ",") if item.strip()]
    return _SWITCH.get(text, text) if box.choices == tuple(_SWITCH) else text


def _number(text: str) -> float:
    digits = re.sub(r"(?<=\d)\s(?=\d{3}\b)", "", text.strip())  # As in 5 000 000.
    try:
        return int(digits) if digits.lstrip("+-").isdigit() else float(digits)
    except ValueError:
        raise ValueError(f"{text.strip()} is not a number here. Write it with no comma, as in 1200.5.") from None


def _from_rows(box: Box, rows: Sequence[Sequence[str]]) -> Any:
    if box.shape == "lookup":
        return _lookup(box, rows)
    cells = [zip(box.columns, row, strict=True) for row in rows]
    records = [{column.key: from_typed(column, cell) for column, cell in row if cell} for row in cells]
    if box.shape == "row" and len(records) > 1:
        raise ValueError("Give only one row.")
    return records[0] if box.shape == "row" else records


def _lookup(box: Box, rows: Sequence[Sequence[str]]) -> dict[str, Any]:
    whole: dict[str, Any] = {}
    for number, row in enumerate(rows, 1):
        if not all(row):
            raise ValueError(f"Row {number} has an empty cell.")
        *parents, name, text = row
        inner = whole
        for parent in parents:
            inner = inner.setdefault(parent, {})
        if name in inner:
            raise ValueError(f"Row {number} repeats {name}.")
        inner[name] = from_typed(box.columns[-1], text)
    return whole
