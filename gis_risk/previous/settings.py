"""The settings of an earlier result, under those that are given anew."""

import json
from collections.abc import Collection
from typing import Any

from gis_risk.errors import InputError
from gis_risk.io import local
from gis_risk.settings.model import Settings, given
from gis_risk.settings.record import flattened
from gis_risk.survey.tables import Survey

Tables = dict[str, Any]


def kept_tables(settings: Settings, survey: Survey, without: Collection[str]) -> Tables:
    """What its user gave, less the keys and tables named in `without`."""
    tables = given(settings)
    # What came from a table of ratings comes from that table again, or not at all.
    for column in json.loads(survey.records.get("ratings.columns", "[]")):
        tables.get("ratings", {}).pop(column, None)
    for name in without:
        *parents, key = name.split(".")
        table = tables
        for parent in parents:
            table = table.get(parent, {})
        table.pop(key, None)
    return tables


def names_in(tables: Tables) -> list[str]:
    """Of every table and key, as `--without` takes them."""
    names = []
    for key, value in tables.items():
        names.append(key)
        if isinstance(value, dict):
            names += [f"{key}.{name}" for name in names_in(value)]
    return names


def taken_names(kept: Tables, anew: Tables, merged: Tables) -> list[str]:
    """The settings that are in force only because the earlier result had them."""
    before, now, in_force = (dict(flattened(tables)) for tables in (kept, anew, merged))
    names = [name for name in before if name in in_force and name not in now]
    # A table such as [uncertainty] does something even with nothing in it.
    return names + [name for name in ("economy", "uncertainty") if kept.get(name) == {} and name not in anew]


def check_no_address(tables: Tables, names: Collection[str]) -> None:
    """A CRS can name a file of shifts."""
    for name, value in flattened(tables):
        if name in names and name.endswith(".crs") and local.holds_address(value):
            raise InputError(
                f"its setting {name} has a network address, which a result may not make a run read: {value}. "
                f"Give another with --set, or go on with --without {name}."
            )
