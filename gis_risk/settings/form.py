"""The settings as a form, made from the model so that it can't drift. The QGIS plugin draws it."""

import inspect
from collections import Counter
from dataclasses import asdict, replace
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gis_risk.settings import labels
from gis_risk.settings.boxes import box_of, is_named, is_table
from gis_risk.settings.economy import OF_A_KIND
from gis_risk.settings.kinds import OF_A_CLASS
from gis_risk.settings.model import Settings, table_inside
from gis_risk.settings.template import NAMED, tables

# The models refuse these in a kind or a road class, since they are for the whole run.
_ONLY_GENERAL = {"consequence": {"persons"}, "hazard": {"susceptibility"}}
_ONLY_THESE = {"economy": OF_A_KIND, "roads": OF_A_CLASS}
# In a message these may mean a column of a result, unless a value follows.
_ALSO_COLUMNS = {"individual_risk", "f_unacceptable", "f_acceptable", "closure_days"}


def form() -> dict[str, Any]:
    pages = {name: _page(name, field) for name, field in Settings.model_fields.items()}
    topics = {topic: list(names) for topic, names in labels.TOPICS.items()}
    placed = {name for names in topics.values() for name in names} | set(labels.DECISIVE)
    topics[labels.OTHER_TOPIC] = [name for name in pages if name not in placed]
    return {
        "decisive": [name.split(".") for name in labels.DECISIVE],
        "topics": topics,
        "pages": pages,
        "names": _names(),
    }


def _page(name: str, field: FieldInfo, is_inner: bool = False) -> dict[str, Any]:
    """Its `boxes` have their `keys`. A page of named tables has instead the `pages` that each of those has."""
    page: dict[str, Any] = {"title": labels.title_of(name), "help": "", "is_optional": False, "boxes": []}
    table = table_inside(field.annotation)
    if table is None:
        box = box_of("", name, field)
        box = replace(box, help=NAMED[name][0]) if name in NAMED else box
        return page | {"boxes": [asdict(box) | {"keys": [name]}]}

    page["help"] = " ".join((inspect.getdoc(table) or "").split())
    if is_named(field):
        inner = {key: _page(key, one, is_inner=True) for key, one in table.model_fields.items()}
        decisive = [key.split(".") for key in labels.DECISIVE_OF_NAMED.get(name, ())]
        return page | {"pages": {keys[0]: inner[keys[0]] for keys in decisive} | inner, "decisive": decisive}
    for key in _keys_offered(name, table, is_inner):
        page["boxes"].append(asdict(box_of(name, key, table.model_fields[key])) | {"keys": [name, key]})
    return page | {"is_optional": field.default is None}


def _keys_offered(name: str, table: type[BaseModel], is_inner: bool) -> list[str]:
    if not is_inner:
        return list(table.model_fields)
    allowed = set(_ONLY_THESE.get(name, table.model_fields)) - _ONLY_GENERAL.get(name, set())
    return [key for key in table.model_fields if key in allowed]


def _names() -> dict[str, list[str]]:
    """Each way in which a message may name a table or a setting, and the labels that lead to it in the form."""
    names = {
        f"[{name}]": [labels.title_of(name)]
        for name, field in Settings.model_fields.items()
        if is_table(field) or name in NAMED
    }
    uses = Counter(key for table in tables().values() for key in table.model_fields)
    for name, table in tables().items():
        for key in table.model_fields:
            label = labels.label_of(name, key).text
            names[f"{name}.{key}"] = [labels.title_of(name), label]
            is_unmistakable = "_" in key and uses[key] == 1
            if is_unmistakable and name not in ("columns", "counts", "site"):
                names[f"{key} =" if key in _ALSO_COLUMNS else key] = [label]
    return names
