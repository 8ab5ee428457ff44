"""Vary one setting of a site, or find the value at which its class changes."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gis_risk.core.criteria import CLASSES
from gis_risk.core.hazard import climate_factor
from gis_risk.core.traffic import scaled_traffic
from gis_risk.errors import InputError, suggestion
from gis_risk.limits import MAX_AADT
from gis_risk.notes import Notes
from gis_risk.settings.model import Settings, for_kind, given, process_of, rebuilt
from gis_risk.settings.precedence import put
from gis_risk.site import assess_site, with_kind

Value = float | str | bool
_LEFT_OUT_OF = {"hit": "vulnerability_collide", "collide": "vulnerability_hit"}
_MAX_DENSITY = 1000.0  # Vehicles a km.
_MAX_SETBACK_M = 10_000.0
_HALVINGS = 30  # Leaves a billionth of the range searched.


@dataclass(frozen=True)
class Solution:
    key: str
    target: str
    now: float
    class_now: str
    met_now: bool
    value: float | None  # The last value that meets the target. None if the class never crosses it.
    searched_to: float


def assess_curve(settings: Settings, curve: str) -> dict[str, Any]:
    """The site with only one kind of impact being deadly, so that its class and loss of life are that curve's."""
    if curve != "both":
        settings = varied(settings, f"consequence.{_LEFT_OUT_OF[curve]}", 0)
    return assess_site(settings)


def sweep(settings: Settings, key: str, values: Sequence[Value], curve: str = "both") -> list[dict[str, Any]]:
    """For each value, what `assess_site` gives, with the `value` beside it."""
    cases = [varied(settings, key, value) for value in values]  # A bad value is refused before any work.
    return [{"value": value} | assess_curve(case, curve) for value, case in zip(values, cases, strict=True)]


def varied(settings: Settings, key: str, value: Value) -> Settings:
    """`key` is a setting's dotted name, `f_failure`, `density` or `setback_m`."""
    try:
        name, setting = _as_setting(settings, key, value)
        path = [part.strip() for part in re.findall(r"[^.\[\]]+", name)]
        if len(path) < 2:
            raise InputError(f"that is not a setting. {_nearest_key(settings, key)}")
        table, field, *inside = path
        changes_a_kind = table == "kinds" or name in ("site.kind", "site.process")
        tables = given(settings) if changes_a_kind else _with_its_kind(settings)
        # A list that was left at its default is needed whole, to change one item of it.
        source = tables if table == "kinds" else _of_site(settings).model_dump(mode="json")
        old_value = (source.get(table) or {}).get(field)
        new_value = _replaced(old_value, inside, setting)
        put(tables.setdefault(table, {}), table, field, new_value)
        if key == "f_failure":
            tables["hazard"].pop("rate_climate", None)
        return rebuilt(settings, tables if changes_a_kind else _with_its_process(tables, settings))
    except InputError as error:
        raise InputError(f"{key} = {value}: {error}") from None


def _of_site(settings: Settings, built_in: bool = True) -> Settings:
    if settings.site is None:
        return settings
    site, like, settings = with_kind(settings.site, settings, Notes())
    return for_kind(settings, site.kind, built_in, like)


def suggested_kind_of(settings: Settings) -> str | None:
    """The built-in kind that the site takes from its shape, if it takes one."""
    if settings.site is None:
        return None
    site, like, _ = with_kind(settings.site, settings, Notes())
    return like or (None if site.kind == settings.site.kind else site.kind)


def _with_its_kind(settings: Settings) -> dict[str, Any]:
    """What was given for the site's kind is moved to the general tables, since it would win over a change to them."""
    left_out = ["kinds"] if settings.economy else ["kinds", "economy"]
    tables = given(_of_site(settings, built_in=False))
    if kind := suggested_kind_of(settings):  # Or a road that is moved back would turn a cut into a hillside.
        tables["site"]["kind"] = kind
    return {name: table for name, table in tables.items() if name not in left_out}


def _with_its_process(tables: dict[str, Any], settings: Settings) -> dict[str, Any]:
    """General rates and laws are for slides only, so any other process gets them back as those of its kind."""
    process = process_of(_of_site(settings))
    if process == "slide":
        return tables
    of_kind = {name: tables.pop(name) for name in ("hazard", "volume", "runout", "encounter") if name in tables}
    of_kind.get("hazard", {}).pop("susceptibility", None)  # A kind can't have one, and a site has no use for it.
    return tables | {"kinds": {tables["site"]["kind"]: of_kind | {"process": process}}}


def _nearest_key(settings: Settings, key: str) -> str:
    if key == "basis":
        return "To compare the bases, run the command once with each, as in --set basis=records."
    tables = settings.model_dump(exclude={"basis"})
    names = [f"{name}.{field}" for name, table in tables.items() for field in table or ()]
    exact = [name for name in names if name.endswith(f".{key}")]
    if exact:
        return f"Did you mean {' or '.join(exact)}?"
    return suggestion(key, ["density", "setback_m", *names])


def _as_setting(settings: Settings, key: str, value: Value) -> tuple[str, Value]:
    if key == "f_failure":
        return "hazard.f_failure", value
    if key not in ("density", "setback_m"):
        return key, value
    if isinstance(value, str | bool):
        raise InputError("it must be a number.")
    if key == "setback_m":
        return "site.l_ch_m", _l_ch_m(settings) + value
    if value <= 0:
        raise InputError("a density must be above 0. With no traffic there is no risk.")
    aadt, density = _aadt_and_density(settings)
    return "traffic.aadt", aadt * value / density


def _replaced(node: Any, path: list[str], value: Value) -> Any:
    """An item of a list is picked by its number from 1, by its name, or by * for all."""
    if not path:
        return value
    step, *rest = path
    if isinstance(node, dict):
        return node | {step: _replaced(node.get(step), rest, value)}
    if not isinstance(node, list) or not node:
        raise InputError(f"there is no list or table that holds {step}. Check the name in docs/settings.md.")
    names = [_item_name(item, number) for number, item in enumerate(node, 1)]
    picked = [step in ("*", str(number), name) for number, name in enumerate(names, 1)]
    if not any(picked):
        raise InputError(f"the list has no item {step}. {suggestion(step, [*names, '*'])}")
    return [_replaced(item, rest, value) if is_picked else item for item, is_picked in zip(node, picked, strict=True)]


def _item_name(item: Any, number: int) -> str:
    if isinstance(item, dict) and "name" in item:
        return str(item["name"])
    return str(number)


def _l_ch_m(settings: Settings) -> float:
    assert settings.site is not None
    return settings.site.l_ch_m


def _aadt_and_density(settings: Settings) -> tuple[float, float]:
    """Vehicles a day, and moving vehicles on a kilometre as a mean over the day."""
    traffic = scaled_traffic(settings.traffic, np.array([np.nan]), np.array([np.nan]))
    density_by_period = (traffic.flow_vph / traffic.speed_kmh)[0]
    return float(traffic.aadt[0]), float(density_by_period @ traffic.p_period)


def solve(settings: Settings, key: str, target: str = "alarp", curve: str = "both") -> Solution:
    """Where the site enters the `target` class; or, if it is already that safe, where it would leave it."""

    def is_safe_enough(risk_class: str) -> bool:
        return CLASSES.index(risk_class) >= CLASSES.index(target)

    def meets(value: float) -> bool:
        changed_site = assess_curve(varied(settings, key, value), curve)
        return is_safe_enough(changed_site["risk_class"])

    site = assess_curve(settings, curve)
    now, safest, worst = _search_range(settings, key, site)
    met_now = is_safe_enough(site["risk_class"])
    end = worst if met_now else safest
    value = None
    if meets(end) != met_now:
        good, bad = (now, end) if met_now else (end, now)
        is_log = key != "setback_m"
        if is_log:
            good = max(good, safest)  # A search by factors can't start from 0.
        value = _last_good(meets, good, bad, is_log)
    return Solution(key, target, now, site["risk_class"], met_now, value, end)


def _search_range(settings: Settings, key: str, site: dict[str, Any]) -> tuple[float, float, float]:
    """The value now, the safest that is tried, and the worst."""
    if key == "f_failure":
        before_climate = site["f_failure"] / climate_factor(_of_site(settings).hazard)
        return before_climate, 1e-15, 1000.0
    if key == "density":
        aadt, density = _aadt_and_density(settings)
        just_under_max_aadt = 0.999 * density * MAX_AADT / aadt
        return density, 1e-9, min(_MAX_DENSITY, just_under_max_aadt)
    return 0.0, _MAX_SETBACK_M, -_l_ch_m(settings)


def _last_good(meets: Callable[[float], bool], good: float, bad: float, is_log: bool) -> float:
    """Bisection on the class itself, since the limits on N make it jump where no ratio passes 1."""
    for _ in range(_HALVINGS):
        middle = math.sqrt(good * bad) if is_log else (good + bad) / 2
        if meets(middle):
            good = middle
        else:
            bad = middle
    return good
