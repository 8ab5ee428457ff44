"""Landslide risk along roads. Only the names in `__all__` are public; every module below is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gis_risk._version import __version__ as __version__

if TYPE_CHECKING:
    from gis_risk.errors import InputError
    from gis_risk.pipeline import assess
    from gis_risk.result import Result, read_result
    from gis_risk.settings import Settings
    from gis_risk.site import assess_site
    from gis_risk.studies.check.checking import check
    from gis_risk.studies.compare.comparing import compare
    from gis_risk.studies.storm.answer import storm

__all__ = ["InputError", "Result", "Settings", "assess", "assess_site", "check", "compare", "read_result", "storm"]

_HOMES = {
    "InputError": "errors",
    "Result": "result",
    "Settings": "settings",
    "assess": "pipeline",
    "assess_site": "site",
    "check": "studies.check.checking",
    "compare": "studies.compare.comparing",
    "read_result": "result",
    "storm": "studies.storm.answer",
}


def __getattr__(name: str) -> Any:
    # The GIS libraries take a second to load, and `gis-risk --help` should not wait for them.
    if name not in _HOMES:
        raise AttributeError(f"module 'gis_risk' has no attribute {name!r}")
    return getattr(import_module(f"gis_risk.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
