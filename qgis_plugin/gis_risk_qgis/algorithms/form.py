"""The settings that decide a class, as form fields.

Every number starts empty. A filled-in default would reach the engine as if it were the user's data.
"""

from __future__ import annotations

import json
import re

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
    QgsProject,
)

from .. import project_files
from .base import Algorithm, number

# Parameter: the setting, its label, its greatest value and its decimals.
_SETTINGS = {
    "F_FAILURE": ("hazard.f_failure", "Failures a year (of one slide's worth of ground)", 1000, 7),
    "AADT": ("traffic.aadt", "Vehicles a day (where no field gives them)", 2e6, 0),
    "SPEED": ("traffic.speed_kmh", "Speed in km/h (where no field gives it)", 500, 0),
    "VULNERABILITY_HIT": ("consequence.vulnerability_hit", "Chance of dying when hit by debris", 1, 3),
    "VULNERABILITY_COLLIDE": ("consequence.vulnerability_collide", "Chance of dying when running into debris", 1, 3),
}
_FLEET = {
    "OCCUPANTS": ("People in a car", 100),
    "BUS_PERCENT": ("Buses, as % of vehicles", 100),
    "BUS_OCCUPANTS": ("People in a bus", 500),
}
_PRICES = {
    "VALUE_OF_LIFE": ("economy.value_of_life", "Value of a life (fill it in to get losses in money)", 1e15, 0),
    "TIME_VALUE": ("economy.time_value_per_min", "Value of a minute of one person's time", 1e9, 3),
    "REPAIR": ("economy.repair_per_event", "Cost of clearing one landslide", 1e15, 0),
}
_CAR_M, _BUS_M = 5, 10  # Lu et al. (2020), table 1.
HELP = (
    "A field left empty comes from the settings file, or else is built in. The basis <i>records</i> is a best "
    "estimate, set by Hong Kong's recorded landslides. The basis <i>papers</i> is an upper bound, with every seat full "
    "and everyone dying. The result names each built-in value that it used, and its classes are provisional until you "
    "replace them."
)


def add_basis(algorithm: Algorithm, first_shown: str | None = None, if_not_set: str = "") -> None:
    """Only the form starts at `first_shown`. A script that names no basis leaves it to the settings and the engine."""
    label = "Basis (records is a best estimate, papers an upper bound)"
    basis = QgsProcessingParameterEnum("BASIS", label, ["records", "papers"], optional=True, usesStaticStrings=True)
    # The form's first choice must not win over one that was made in the settings editor.
    basis.setGuiDefaultValueOverride(None if _project_settings_have("basis") else first_shown)
    if_not_set = if_not_set or "that of the settings file. Else records for found slopes, and papers for others"
    algorithm.add(basis, f"If not set, {if_not_set}.", names="--basis")


def _project_settings_have(key: str) -> bool:
    """As a line or a table of its own. This only chooses how a form starts."""
    path = project_files.settings_file(QgsProject.instance())
    try:
        return bool(path and re.search(rf"^\s*\[?{key}\b", path.read_text("utf-8-sig", "replace"), re.MULTILINE))
    except OSError:
        return False


def add_fields(algorithm: Algorithm, is_short: bool = False) -> None:
    """A short form shows only the traffic, until its advanced part is opened."""
    for name, (setting, label, most, decimals) in _SETTINGS.items():
        field = number(name, label, most, decimals=decimals)
        algorithm.add(field, "It wins over the settings file.", is_short and name != "AADT", names=setting)
    for name, (label, most) in _FLEET.items():
        about = "The mean number. These three replace the whole fleet, so give the buses too if the road has any."
        algorithm.add(number(name, label, most), about, is_short)


def add_prices(algorithm: Algorithm) -> None:
    about = (
        "Any price switches losses on. Those that you don't give are illustrations in euros, and the log lists them."
    )
    for name, (setting, label, most, decimals) in _PRICES.items():
        field = number(name, label, most, decimals=decimals)
        algorithm.add(field, about, name != "VALUE_OF_LIFE", names=f"{setting} {setting.partition('.')[2]}")
    currency = QgsProcessingParameterString("CURRENCY", "Currency", optional=True)
    algorithm.add(currency, "Only the name of the money. No price is converted.", names="economy.currency")


def add_settings_file(algorithm: Algorithm, about: str = "", starts_empty: bool = False, if_it_has: str = "") -> None:
    """In a form it starts as the project's own. A script gets only the file that it names."""
    file = QgsProcessingParameterFile("SETTINGS", "Settings file", optional=True, fileFilter="Settings (*.toml)")
    path = project_files.settings_file(QgsProject.instance())
    if path and not starts_empty and (not if_it_has or _project_settings_have(if_it_has)):
        file.setGuiDefaultValueOverride(str(path))
    about = about or "Make it with Plugins > gis-risk > Settings. A field that is filled in here wins over it."
    algorithm.add(file, about, names="--config")


def changes(algorithm: Algorithm, parameters: dict, context: QgsProcessingContext) -> list[str]:
    """The engine's arguments for the fields that are filled in."""
    given = {name: algorithm.optional_number(parameters, name, context) for name in (*_SETTINGS, *_FLEET)}
    values: dict[str, object] = {setting: given[name] for name, (setting, *_) in _SETTINGS.items()}
    values["traffic.fleet"] = _fleet(*(given[name] for name in _FLEET))
    values["basis"] = algorithm.parameterAsEnumString(parameters, "BASIS", context) or None
    return set_arguments(values)


def prices(algorithm: Algorithm, parameters: dict, context: QgsProcessingContext) -> list[str]:
    values: dict[str, object] = {
        setting: algorithm.optional_number(parameters, name, context) for name, (setting, *_) in _PRICES.items()
    }
    values["economy.currency"] = quoted(algorithm.parameterAsString(parameters, "CURRENCY", context).strip())
    return set_arguments(values)


def quoted(value: str | list[str]) -> str | None:
    """Text or a list of it as a setting's value, or None if it is empty. This much JSON is TOML too."""
    return json.dumps(value, ensure_ascii=False) if value else None


def set_arguments(values: dict[str, object]) -> list[str]:
    return [f"--set={setting}={value}" for setting, value in values.items() if value is not None]


def _fleet(in_car: float | None, bus_percent: float | None, in_bus: float | None) -> str | None:
    if in_car is None and bus_percent is None and in_bus is None:
        return None
    lacks_people_in_bus = bool(bus_percent) and in_bus is None
    lacks_share_of_buses = in_bus is not None and bus_percent is None
    if in_car is None or lacks_people_in_bus or lacks_share_of_buses:
        raise QgsProcessingException(
            "To count buses, give the people in a car, the % of buses and the people in a bus."
        )
    fleet = [("car", 100 - (bus_percent or 0), _CAR_M, in_car), ("bus", bus_percent, _BUS_M, in_bus)]
    rows = [
        f'{{name="{name}",share={share},length_m={length_m},occupants={occupants}}}'
        for name, share, length_m, occupants in fleet
        if share
    ]
    return f"[{','.join(rows)}]"
