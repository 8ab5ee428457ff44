"""The settings that shape a survey. Scars are cut and paths are ended by them, so it holds under no others."""

from collections.abc import Iterable
from typing import Any

from gis_risk.errors import InputError
from gis_risk.settings.model import Settings, built_in_kinds, built_in_name, for_kind, name_of, process_of

_TABLES = {"scar", "paths", "volume", "runout", "finding"}

Shaping = dict[str, dict[str, dict[str, Any]]]  # By kind, table and key. The kind "" stands for all that aren't listed.


def shaping_of(settings: Settings) -> Shaping:
    kinds = {"", *map(name_of, settings.kinds), *built_in_kinds(settings)}
    return {kind: _of_kind(for_kind(settings, kind)) for kind in sorted(kinds)}


def _of_kind(settings: Settings) -> dict[str, dict[str, Any]]:
    return settings.model_dump(mode="json", include=_TABLES) | {
        "kinds": {"process": process_of(settings)},
        "rockfall": {"spread_deg": settings.rockfall.spread_deg},
    }


def check_same_shaping(surveyed: Shaping, settings: Settings, kinds: Iterable[object]) -> None:
    """`kinds` are those of the survey's slopes. A setting that is newer than the survey is not compared."""
    for kind in sorted(set(map(name_of, kinds))):
        key = kind if kind in surveyed else built_in_name(settings, kind) or ""
        then, now = surveyed.get(key, surveyed[""]), _of_kind(for_kind(settings, kind))
        for table, values in then.items():
            for name, value in values.items():
                if now[table][name] != value:
                    raise InputError(
                        f"the slopes were measured with {table}.{name} = {value}, and can't be evaluated with "
                        f"{now[table][name]}. Run again from the input files."
                    )
