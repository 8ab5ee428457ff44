"""Fitted settings as the text of a settings file."""

from typing import Any

import tomlkit


def settings_text(tables: dict[str, dict[str, Any]], command: str) -> str:
    comment = f"# From `gis-risk {command}`. Use it with --config, or paste it into your own settings."
    return "\n".join([comment, *toml_lines(tables)])


def toml_lines(tables: dict[str, dict[str, Any]]) -> list[str]:
    """A list of tables has a short line for each item, where a library would give each a header."""
    return [line for name, table in tables.items() for line in _table(name, table)]


def _table(name: str, table: dict[str, Any]) -> list[str]:
    """Its own keys, and then the tables within it."""
    lines = [f"{key} = {_value(value)}" for key, value in table.items() if not isinstance(value, dict)]
    if lines:
        lines = [f"[{name}]", *lines, ""]
    for key, value in table.items():
        if isinstance(value, dict):
            lines += _table(f"{name}.{tomlkit.key(key).as_string()}", value)
    return lines


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + "".join(f"  {_value(item)},\n" for item in value) + "]"
    return tomlkit.item(value).as_string()
