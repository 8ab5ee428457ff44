"""Change some settings in the text of a settings file, and leave its comments and its other lines as they are."""

import tomllib
from collections.abc import Iterable, Mapping, MutableMapping
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable

from gis_risk.errors import InputError
from gis_risk.settings.boxes import Keys, box_at


def with_value(tables: Mapping[str, Any], keys: Keys, value: Any) -> dict[str, Any]:
    """A copy with one change. None removes what is there, and {} makes sure that a table is."""
    changed, (key, *deeper) = dict(tables), keys
    if value is None and key not in tables:
        return changed
    if deeper:
        inner = tables.get(key)
        changed[key] = with_value(inner if isinstance(inner, Mapping) else {}, tuple(deeper), value)
    elif value is None:
        del changed[key]
    elif value != {} or key not in tables:
        changed[key] = value
    return changed


def value_at(tables: Any, keys: Keys) -> Any:
    for key in keys:
        tables = tables.get(key) if isinstance(tables, Mapping) else None
    return tables


def rewritten(text: str, changes: Iterable[tuple[Keys, Any]]) -> str:
    line_end = "\r\n" if "\r\n" in text else "\n"
    text = text.replace("\r\n", "\n")
    for keys, value in changes:
        before = tomllib.loads(text)
        wanted = with_value(before, keys, value)
        try:
            text = text if wanted == before else _with_change(text, keys, value)
            is_right = _without_empty(tomllib.loads(text)) == _without_empty(wanted)
        except (TOMLKitError, tomllib.TOMLDecodeError, ValueError):
            is_right = False
        if not is_right:
            raise InputError(f"{'.'.join(keys)} can't be changed as the file is laid out. Change it in a text editor.")
    return text.replace("\n", line_end)


def _without_empty(tables: Mapping[str, Any]) -> dict[str, Any]:
    """A table that has no heading of its own goes with its last key."""
    kept = {key: _without_empty(value) if isinstance(value, dict) else value for key, value in tables.items()}
    return {key: value for key, value in kept.items() if value != {}}


def _with_change(text: str, keys: Keys, value: Any) -> str:
    document = tomlkit.parse(text)
    table: Any = document
    for key in keys[:-1]:
        if not isinstance(table.get(key), Mapping):
            table[key] = tomlkit.inline_table() if isinstance(table, InlineTable) else tomlkit.table(True)
        table = table[key]
    if value is None:
        del table[keys[-1]]
    elif value == {}:
        table[keys[-1]] = tomlkit.table()
    else:
        _put(table, keys[-1], value, is_inline=len(keys) > 1 and box_at(keys) is not None)
    return _with_comments_of(text, tomlkit.dumps(document))


def _put(table: MutableMapping[str, Any], key: str, value: Any, is_inline: bool = True) -> None:
    """A table or a list that is there is changed where it lies, since its rows may have comments."""
    old = table.get(key)
    if isinstance(value, dict) and isinstance(old, MutableMapping):
        for gone in old.keys() - value.keys():
            del old[gone]
        for name, inner in value.items():
            _put(old, name, inner, is_inline)
    elif isinstance(value, list) and isinstance(old, Array | AoT) and len(old):
        _put_items(old, value)
    elif old != value or isinstance(old, bool) != isinstance(value, bool):
        table[key] = _item(value) if is_inline else value


def _put_items(old: Any, items: list[Any]) -> None:
    matcher = SequenceMatcher(None, [repr(item) for item in old.unwrap()], [repr(item) for item in items], False)
    for _, old_start, old_end, start, end in reversed(matcher.get_opcodes()):
        n_paired = min(old_end - old_start, end - start)
        for index in reversed(range(old_start + n_paired, old_end)):
            del old[index]
        for item in reversed(items[start + n_paired : end]):
            old.insert(old_start + n_paired, tomlkit.item(item) if isinstance(old, AoT) else _item(item))
        for index, item in enumerate(items[start : start + n_paired], old_start):
            if isinstance(item, dict) and isinstance(old[index], MutableMapping):
                _put({"row": old[index]}, "row", item)
            elif old[index] != item:
                old[index] = _item(item)


def _item(value: Any) -> Any:
    if isinstance(value, dict):
        row = tomlkit.inline_table()
        row.update(value)
        return row
    if isinstance(value, list):
        items = tomlkit.array()
        items.extend(map(_item, value))
        return items.multiline(any(isinstance(item, dict) for item in value))
    return value


def _with_comments_of(old: str, new: str) -> str:
    """A comment goes with the line or table that is removed. Put such lines back, as comments themselves."""
    old_lines, lines = old.splitlines(keepends=True), new.splitlines(keepends=True)
    for tag, old_start, old_end, start, _ in reversed(SequenceMatcher(None, old_lines, lines, False).get_opcodes()):
        if tag == "equal":
            continue
        lost = [line for line in old_lines[old_start:old_end] if _has_lost_comment(line, old, new)]
        kept = [line.rstrip() if line.lstrip().startswith("#") else f"# {line.strip()}" for line in lost]
        lines[start:start] = [f"{line}\n" for line in kept]
        if kept and start and not lines[start - 1].endswith("\n"):
            lines[start - 1] += "\n"
    return "".join(lines)


def _has_lost_comment(line: str, old: str, new: str) -> bool:
    comment = line[line.rfind("#") :].rstrip()
    return "#" in line and new.count(comment) < old.count(comment)
