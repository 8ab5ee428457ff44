"""The settings of a storm: the result's own, with the few that may be changed without running again."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gis_risk.errors import InputError
from gis_risk.settings.model import Settings, changed, given, rebuilt
from gis_risk.settings.precedence import layered

_TABLES = ("storm", "economy", "input")
_WETTEST_DAY = "rain_location_mm"


class Options(NamedTuple):
    settings: Settings  # These give the result's own yearly frequencies.
    climate: Settings  # The same, with any new wettest day. Only that is read from them.


def tables_from(config: Path | None, changes: Sequence[str]) -> dict[str, Any]:
    """A settings file may be that of a whole run, so only what a storm reads is taken from it."""
    of_file = given(Settings.load(config))
    tables = {name: of_file[name] for name in _TABLES if name in of_file}
    if _WETTEST_DAY in of_file.get("hazard", {}):
        tables["hazard"] = {_WETTEST_DAY: of_file["hazard"][_WETTEST_DAY]}
    if config and not tables:
        raise InputError(f"{config}: it has no [storm], [economy] or hazard.{_WETTEST_DAY}, which a storm reads.")
    return changed(tables, changes)


def options_of(of_result: Settings, changes: Mapping[str, Any]) -> Options:
    hazard = changes.get("hazard", {})
    if not isinstance(hazard, Mapping):
        raise InputError(f"hazard is {hazard!r}, but should be a table.")
    others = [name for name in changes if name not in (*_TABLES, "hazard")]
    others += [f"hazard.{key}" for key in hazard if key != _WETTEST_DAY]
    if others:
        raise InputError(
            f"a storm can change only [storm], [economy], [input] and hazard.{_WETTEST_DAY}, and not {others[0]}. "
            "Give that to `gis-risk run`."
        )
    tables = layered(given(of_result), {name: changes[name] for name in _TABLES if name in changes})
    return Options(rebuilt(of_result, tables), rebuilt(of_result, layered(tables, {"hazard": hazard})))
