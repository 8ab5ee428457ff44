"""`gis-risk atlas-pages`, which only the QGIS plugin calls."""

import json
from pathlib import Path


def atlas_pages(result: Path, hotspot_ids: list[str]) -> None:
    """Print the words and the cross-section of each hotspot's page, as JSON."""
    from gis_risk.result import read_as_computed
    from gis_risk.studies.explain.atlas import pages

    print(json.dumps(pages(read_as_computed(result), hotspot_ids)))
