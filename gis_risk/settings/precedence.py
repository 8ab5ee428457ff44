"""Which setting wins, where two say the same thing in different ways."""

from copy import deepcopy
from typing import Any

# To give one of these is to give up the others in its table.
_REPLACES = {
    "hazard.f_failure": ["f_per_face_ha"],
    "hazard.f_per_face_ha": ["f_failure"],
    "consequence.casualties": ["vulnerability_hit", "vulnerability_collide"],
    "site.scar_m2": ["volume_m3"],
    "site.volume_m3": ["scar_m2"],
    "site.catchment_km2": ["volume_m3"],
}
# These work together when one table gives both. But when a kind or a road class gives the key on the left, the general
# settings on the right no longer apply to it.
_SHEDS = {
    "hazard.f_failure": ["rate_climate", "rate_basis"],
    "hazard.f_per_face_ha": ["rate_climate", "rate_basis"],
    "hazard.p_failure_by_class": ["f_failure", "f_per_face_ha", "rate_climate"],
    "economy.closure_days": ["closure_days_by_volume"],
    "traffic.periods": ["aadt"],
}


def put(table: dict[str, Any], name: str, key: str, value: Any) -> None:
    """Change one setting in the table of this name, so that the change takes effect."""
    for other in replaced_by(name, key):
        table.pop(other, None)
    table[key] = value


def replaced_by(name: str, key: str) -> list[str]:
    return _REPLACES.get(f"{name}.{key}", [])


def layered(*layers: dict[str, Any]) -> dict[str, Any]:
    """Tables laid over each other, key by key. A later key also removes an earlier one that would win over it."""
    result: dict[str, Any] = {}
    for layer in layers:
        for name, table in layer.items():
            if not isinstance(table, dict):  # A setting that is in no table.
                result[name] = table
                continue
            displaced = _displaced_by(name, table)
            kept = {key: value for key, value in result.get(name, {}).items() if key not in displaced}
            result[name] = kept | table
    return result


def overlaid(earlier: dict[str, Any], later: dict[str, Any], name: str = "") -> dict[str, Any]:
    """Like `layered`, but also inside the tables of each kind, class and rating."""
    displaced = _displaced_by(name, later)
    result = {key: deepcopy(value) for key, value in earlier.items() if key not in displaced}
    for key, value in later.items():
        are_tables = isinstance(value, dict) and isinstance(result.get(key), dict)
        result[key] = overlaid(result[key], value, key) if are_tables else deepcopy(value)
    return result


def _displaced_by(name: str, table: dict[str, Any]) -> set[str]:
    """The keys of earlier layers that give way to this table."""
    displaced: set[str] = set()
    for key in table:
        displaced.update(_REPLACES.get(f"{name}.{key}", []))
        displaced.update(_SHEDS.get(f"{name}.{key}", []))
    return displaced


_OF_A_RATE = ("f_failure", "f_per_face_ha", "sizes", "p_failure_by_class", "rate_climate", "rate_basis")
_PRICES_OF_A_KIND = {
    "closure_factor": {"closure_days", "closure_days_by_volume"},
    "repair_factor": {"repair_per_event", "repair_per_m3"},
}


def general_for(process: str, tables: dict[str, Any]) -> dict[str, Any]:
    """The general tables, less what they say only of slides: their rate, and how large and mobile they are."""
    if process == "slide":
        return tables
    tables = deepcopy(tables)
    for key in _OF_A_RATE:
        tables.get("hazard", {}).pop(key, None)
    if process != "road_loss":  # What fails below a road is a slide.
        tables.pop("volume", None)
        tables.pop("runout", None)
    if process == "rockfall":
        tables.get("encounter", {}).pop("model", None)
        for key in ("burying_m3", "speed_lost"):  # Those of soft debris.
            tables.get("consequence", {}).pop(key, None)
    return tables


def own_prices_of_rebuilding(of_kind: dict[str, Any]) -> dict[str, Any]:
    """The prices that a kind of fill has of its own are already those of rebuilding, so they get no factor."""
    keys = of_kind.get("economy", {}).keys()
    factors = {name: 1 for name, prices in _PRICES_OF_A_KIND.items() if prices & keys}
    return {"road_loss": factors} if factors else {}
