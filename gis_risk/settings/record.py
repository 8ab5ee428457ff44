"""The settings as a result file lists them."""

from collections.abc import Iterable, Iterator
from typing import Any

from gis_risk.settings.model import Settings, basis_of, built_in_name, for_kind, given, name_of


def recorded_settings(settings: Settings, kinds: Iterable[str]) -> Iterator[tuple[str, Any, str]]:
    """Each name, its value, and "given" or "default". `kinds` are those that the slopes have.

    A kind or road class takes the general settings, so only what it has of its own is listed. Nor is a default
    that another setting stands in for.
    """
    by_user = dict(flattened(given(settings)))
    general = dict(flattened(settings.model_dump(mode="json", exclude={"basis", "site", "kinds", "road_classes"})))
    is_unused = {
        "hazard.f_failure": settings.hazard.replaces_f_failure,
        "consequence.vulnerability_hit": settings.consequence.replaces_vulnerabilities,
        "consequence.vulnerability_collide": settings.consequence.replaces_vulnerabilities,
    }
    yield "basis", basis_of(settings), "given" if settings.basis else "default"
    for name, value in general.items():
        if name in by_user or not is_unused.get(name):
            yield name, value, "given" if name in by_user else "default"
    for name, value in by_user.items():
        if name.startswith(("kinds.", "road_classes.")):
            yield name, value, "given"
    for kind in sorted(name for name in set(map(name_of, kinds)) if built_in_name(settings, name)):
        without = dict(flattened(given(for_kind(settings, kind, built_in=False))))
        for name, value in flattened(given(for_kind(settings, kind))):
            if name not in without:
                yield f"kinds.{kind}.{name}", value, "default"


def flattened(tables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
