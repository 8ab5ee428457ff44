"""The commented settings file that `gis-risk init` writes, made from the model so that it can't drift."""

import inspect
import textwrap
from typing import Any, Literal, get_args, get_origin

import tomlkit
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gis_risk.settings.kinds import Kind, RoadClass
from gis_risk.settings.model import Settings, table_inside
from gis_risk.settings.processes import ProcessTables

_INTRODUCTION = """\
# Settings for gis-risk. Use them with: gis-risk run ... --config THIS_FILE
#
# Each line shows the built-in value on the records basis. Remove its # and change it to give your own.
# The first three tables decide a slope's class. While any of their values is
# left built-in, results name it under `assumed` and the class is provisional.

## records is a best estimate, set by recorded landslides. papers is the published method, an upper bound.
basis = "records"
"""
# The tables that hold other tables under names of the user's choosing, each with an example.
NAMED = {
    "ratings": (
        "A factor on frequency for each value of any slope column.",
        "[ratings.condition]\ngood = 0.5\npoor = 4",
    ),
    "kinds": (inspect.getdoc(Kind) or "", "[kinds.rock.hazard]\nf_failure = 0.01"),
    "road_classes": (inspect.getdoc(RoadClass) or "", "[road_classes.primary.traffic]\naadt = 8000"),
}
_OTHER_CHOICES = {
    "fleet": [
        "Nicolet et al. (2015) take 1.76 in a car:",
        'fleet = [{ name = "car", share = 1.0, length_m = 5, occupants = 1.76 }]',
    ],
    "vulnerability_hit": ["Nicolet et al. (2015):", "vulnerability_hit = 0.5"],
}
_WORKED_OUT = ("f_failure", "vulnerability_hit", "vulnerability_collide")  # No one value on the records basis.
_SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def tables() -> dict[str, type[BaseModel]]:
    """In the order in which they are shown. Those of the processes, which few need to change, come last."""
    names = sorted(Settings.model_fields, key=lambda name: name in ProcessTables.model_fields)
    found = {name: table_inside(Settings.model_fields[name].annotation) for name in names}
    return {name: table for name, table in found.items() if table and name not in NAMED}


def as_toml(value: Any) -> str:
    if isinstance(value, BaseModel):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value) + " }"
    if isinstance(value, tuple) and not any(isinstance(item, BaseModel) for item in value):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, tuple):
        return "[\n" + "".join(f"  {as_toml(item)},\n" for item in value) + "]"
    if isinstance(value, dict):
        return "{}"
    return f"{value:.7g}" if isinstance(value, float) else tomlkit.item(value).as_string()


def choices(field: FieldInfo) -> str:
    """The words or the range that a setting allows."""
    words = []
    for kind in (field.annotation, *get_args(field.annotation)):
        if get_origin(kind) is Literal:
            words += [str(word) for word in get_args(kind)]
    if words:
        return ", ".join(words)
    limits = []
    for constraint in field.metadata:
        for name, sign in _SIGNS.items():
            value = getattr(constraint, name, None)
            if value is not None:
                limits.append(f"{sign} {value:g}")
    return ", ".join(limits)


def template() -> str:
    lines, on_records = [_INTRODUCTION], Settings(basis="records")
    for name, table in tables().items():
        # A table that is off unless given is switched on by its very heading.
        is_off = Settings.model_fields[name].default is None
        lines.append(f"# [{name}]" if is_off else f"[{name}]")
        lines += _comment(inspect.getdoc(table) or "")
        for key, field in table.model_fields.items():
            lines += _setting_lines(name, key, field, getattr(on_records, name))
        lines.append("\n")
    for about, example in NAMED.values():
        lines += _comment(about)
        lines += [f"## {line}" for line in example.splitlines()]
        lines.append("")
    return "\n".join(lines).rstrip() + "\n"


def _setting_lines(table_name: str, key: str, field: FieldInfo, table: BaseModel | None) -> list[str]:
    default = field.default if table is None else getattr(table, key)
    has_default = table_name != "site" and not field.is_required() and default is not None
    value = as_toml(default) if has_default and key not in _WORKED_OUT else "..."
    lines = ["", *_comment(field.description or "")]
    lines += [f"# {line}" for line in f"{key} = {value}".splitlines()]
    if key in _OTHER_CHOICES:
        about, example = _OTHER_CHOICES[key]
        lines += [*_comment(about), f"# {example}"]
    return lines


def _comment(text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent="## ", subsequent_indent="## ")
