"""The settings file that `gis-risk init` writes."""

import re
import tomllib

from gis_risk import Settings
from gis_risk.settings.model import left_at_default
from gis_risk.settings.template import template

OTHER_CHOICE = re.compile(r"^## .*Nicolet.*:\n# (.*)\n", re.MULTILINE)


def leaves(value, name=""):
    """Every value by its dotted name, with numbers to six digits."""
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {key: leaf for part, item in items for key, leaf in leaves(item, f"{name}.{part}").items()}
    return {name: value if isinstance(value, str) else f"{value:.6g}"}


def test_as_written_it_sets_only_the_basis():
    settings = Settings(**tomllib.loads(template()))
    assert settings.model_dump() == Settings(basis="records").model_dump()
    assert all(left_at_default(settings).values())


def test_uncommented_it_gives_every_default():
    body = OTHER_CHOICE.sub("", template()[template().index("[hazard]") :])
    tables = tomllib.loads(re.sub(r"^# (?!\[site\]|.*\.\.\.$)", "", body, flags=re.MULTILINE))
    # On the records basis these go by the kind, size and speed, so the file shows no one value for them.
    worked_out = {"basis": True, "hazard": {"f_failure"}, "consequence": {"vulnerability_hit", "vulnerability_collide"}}
    defaults = Settings(basis="records", economy={}, uncertainty={})
    assert leaves(tables) == leaves(defaults.model_dump(mode="json", exclude_none=True, exclude=worked_out))
    is_default = left_at_default(Settings(**tables))
    assert not is_default["traffic"] and not is_default["occupancy"]


def test_the_other_choices_are_nicolets():
    settings = Settings(**tomllib.loads(OTHER_CHOICE.sub(r"\1\n", template())))
    assert [vehicle.occupants for vehicle in settings.traffic.fleet] == [1.76]
    assert settings.consequence.vulnerability_hit == 0.5


def test_what_decides_a_class_comes_first():
    assert list(tomllib.loads(template()))[:4] == ["basis", "hazard", "traffic", "consequence"]
