"""The settings that shape a survey. Scars are cut and paths are ended by them, so it holds under no others."""

from collections.abc import Iterable
from typing import Any

from gis_risk.errors import InputError
from gis_risk.settings.model import Settings, built_in_kinds, for_kind, name_of

_TABLES = {"scar", "paths", "volume", "runout", "finding"}

Shaping = dict[str, dict[str, dict[str, Any]]]  # By kind, table and key. The kind "" stands for all that aren't listed.


def shaping_of(settings: Settings) -> Shaping:
    kinds = {"", *map(name_of, settings.kinds), *built_in_kinds(settings)}
    return {kind: for_kind(settings, kind).model_dump(mode="json", include=_TABLES) for kind in sorted(kinds)}


def check_same_shaping(surveyed: Shaping, settings: Settings, kinds: Iterable[object]) -> None:
    """`kinds` are those of the survey's slopes. A setting that is newer than the survey is not compared."""
    wanted = shaping_of(settings)
    for kind in sorted(set(map(name_of, kinds))):
        then, now = surveyed.get(kind, surveyed[""]), wanted.get(kind, wanted[""])
        for table, values in then.items():
            for key, value in values.items():
                if now[table][key] != value:
                    raise InputError(
                        f"the slopes were measured with {table}.{key} = {value}, and can't be evaluated with "
                        f"{now[table][key]}. Run again from the input files."
                    )
