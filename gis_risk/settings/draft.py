"""A settings file with what has been typed over it in a form: its problems, and what its empty boxes stand for."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from gis_risk.errors import InputError
from gis_risk.settings import records
from gis_risk.settings.boxes import Keys, Typed, as_typed, box_at, from_typed, is_named
from gis_risk.settings.editions import EDITION
from gis_risk.settings.model import (
    Settings,
    built_in_kinds,
    explain,
    for_kind,
    for_road_class,
    in_edition,
    name_of,
    problems_of,
    process_of,
    read_text,
    table_inside,
)
from gis_risk.settings.precedence import replaced_by
from gis_risk.settings.rewriting import rewritten, value_at, with_value

# A whole table is switched on by True, and removed by False.
Edits = Sequence[tuple[Keys, Typed | bool]]

_NEW_FILE = '# Settings for gis-risk.\nbasis = "records"\n'
_WORKED_OUT = "worked out"
_RASTER = ("hazard", "susceptibility")
_OF_NAME: dict[str, Callable[[Settings, str], Settings]] = {"kinds": for_kind, "road_classes": for_road_class}


class Problem(NamedTuple):
    keys: Keys
    text: str
    is_unknown: bool = False  # The file has a key that is no setting, so no box can mend it.


class Draft:
    def __init__(self, path: Path | None, edits: Edits = ()) -> None:
        self.path = path
        self._text = read_text(path) if path else _NEW_FILE
        self.tables = tomllib.loads(self._text)
        self._changes: list[tuple[Keys, Any]] = []
        self._mistyped: list[Problem] = []
        for keys, typed in edits:
            self._type(keys, typed)

    def _type(self, keys: Keys, typed: Typed | bool) -> None:
        box = box_at(keys)
        if isinstance(typed, bool) or box is None:
            self._change(keys, {} if typed else None)
            return
        try:
            self._change(keys, from_typed(box, typed))
        except ValueError as error:
            self._mistyped.append(Problem(keys, str(error)))

    def _change(self, keys: Keys, value: Any) -> None:
        self._changes.append((keys, value))
        self.tables = with_value(self.tables, keys, value)
        # A kind that has lost its last value is no longer the user's own.
        if value is None and keys[0] in _OF_NAME and len(keys) > 2 and value_at(self.tables, keys[:-1]) == {}:
            self._change(keys[:-1], None)

    def take(self, other: Path) -> None:
        """Lay another file's settings over these, as those of a fit."""
        for keys, value in settings_in(tomllib.loads(read_text(other))):
            replaced = replaced_by(*keys[-2:]) if len(keys) > 1 else []
            for key in replaced:
                self._change((*keys[:-1], key), None)
            self._change(keys, value)

    def typed(self) -> list[tuple[Keys, Typed | bool]]:
        """What each box starts with, and True for each table that is there."""
        boxes = ((keys, box_at(keys), value) for keys, value in settings_in(self.tables))
        given: list[tuple[Keys, Typed | bool]] = [(keys, as_typed(box, value)) for keys, box, value in boxes if box]
        tables = [(name,) for name, table in self.tables.items() if isinstance(table, dict)]
        return given + [(keys, True) for keys in tables if box_at(keys) is None]

    def problems(self) -> list[Problem]:
        found = self._mistyped + [_problem(one) for one in problems_of(self.tables)]
        if found:
            return found
        for name, tables in self._named_settings().items():
            for one in tables:
                try:
                    _OF_NAME[name](self._settings(), one)
                except InputError as error:  # Its own values are sound, and clash with the general ones.
                    found.append(Problem((name, one), str(error)))
        return found

    def _settings(self) -> Settings:
        return in_edition(self.tables, EDITION, "records")

    def _named_settings(self) -> dict[str, list[str]]:
        """The kinds and road classes that are built in or given, each as the file spells it."""
        built_in = {"kinds": built_in_kinds(self._settings()), "road_classes": records.ROAD_CLASSES}
        named = {}
        for table, names in built_in.items():
            spelt = {name_of(name): name for name in (*names, *self.tables.get(table, {}))}
            named[table] = list(dict.fromkeys([*spelt.values(), *self.tables.get(table, {})]))
        return named

    def built_in(self) -> list[tuple[Keys, Typed]]:
        """What each box would stand for if it were empty. It is asked only of a draft with no problems."""
        named, settings = self._named_settings(), self._settings()
        shown = _in_force(settings, named)
        bare = in_edition({"basis": settings.basis}, EDITION, "records")
        for keys, value in _in_force(bare, named).items():
            if value_at(self.tables, keys) not in (None, []):  # An empty list shows as an empty box.
                shown[keys] = value
        return [(keys, value) for keys, value in shown.items() if value is not None]

    def text(self, folder: Path) -> str:
        """The file's new text, for saving in this folder."""
        # Being there switches some tables on, so none may go with its last key.
        changes = self._changes + [((name,), {}) for name, table in self.tables.items() if table == {}]
        raster = value_at(self.tables, _RASTER)
        if raster and self.path and self.path.parent.resolve() != folder.resolve():  # It is sought beside the file.
            changes.append((_RASTER, str(self.path.parent.resolve() / raster)))
        return rewritten(self._text, changes)


def settings_in(tables: Mapping[str, Any], above: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    for key, value in tables.items():
        keys = (*above, key)
        if isinstance(value, dict) and box_at(keys) is None:
            yield from settings_in(value, keys)
        else:
            yield keys, value


def _in_force(settings: Settings, named: Mapping[str, list[str]]) -> dict[Keys, Typed | None]:
    shown = dict(_values_of(settings, Settings, ()))
    for table, names in named.items():
        holder = table_inside(Settings.model_fields[table].annotation) or Settings
        for name in names:
            own = _OF_NAME[table](settings, name)
            shown.update(_values_of(own, holder, (table, name)))
            if table == "kinds":
                shown[table, name, "process"] = process_of(own)
    return shown


def _values_of(settings: Settings, holder: type[BaseModel], above: Keys) -> Iterator[tuple[Keys, Typed | None]]:
    for name, field in holder.model_fields.items():
        table = table_inside(field.annotation)
        if table is None or is_named(field):
            continue
        for key, value in getattr(settings, name) or table.model_construct():
            keys = (*above, name, key)
            box = box_at(keys)
            if _is_worked_out(settings, f"{name}.{key}", is_general=not above):
                yield keys, _WORKED_OUT
            elif box is None or value is None:
                yield keys, None
            else:
                yield keys, as_typed(box, float(f"{value:.6g}") if type(value) is float else value)


def _is_worked_out(settings: Settings, name: str, is_general: bool) -> bool:
    """Whether something else stands in for this setting's own default."""
    is_by_name = is_general and settings.basis != "papers"  # Each kind and road class has its own.
    if name in ("hazard.f_per_face_ha", "traffic.aadt", "traffic.speed_kmh"):
        return is_by_name
    if name == "hazard.f_failure":
        return is_by_name or settings.hazard.replaces_f_failure
    if name in ("consequence.vulnerability_hit", "consequence.vulnerability_collide"):
        return settings.consequence.replaces_vulnerabilities
    is_price_of_clearing = name in ("economy.closure_days", "economy.repair_per_event", "economy.repair_per_m3")
    return is_price_of_clearing and process_of(settings) == "road_loss"


def _problem(found: Mapping[str, Any]) -> Problem:
    """pydantic's problem, at the box or the table that has it."""
    place = found["loc"]
    if found["type"] == "extra_forbidden" and not any(isinstance(part, int) for part in place):
        return Problem(place, explain(found), is_unknown=True)
    if found["type"] == "value_error":
        text = str(found["ctx"]["error"])
    elif found["type"] == "missing":
        text = "this must be given"
    else:
        text = re.sub(r"^(Input|Tuple|String)", "it", found["msg"])
    for depth in range(1, len(place) + 1):
        if box := box_at(place[:depth]):
            labels = {column.key: column.label for column in box.columns}
            within = [f"row {part + 1}" if isinstance(part, int) else labels.get(part, part) for part in place[depth:]]
            text = f"{', '.join(within)}: {text}" if within and box.columns else text
            place = place[:depth]
            break
    return Problem(place, f"{text[0].upper()}{text[1:]}.")
