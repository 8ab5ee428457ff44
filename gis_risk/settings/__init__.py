"""One typed model behind the settings file, `--set`, the Python API and the reference page."""

from gis_risk.settings.model import Settings

__all__ = ["Settings"]
