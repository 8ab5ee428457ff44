import ast
import configparser
import re
import zipfile
from pathlib import Path

import pytest

ZIP = Path(__file__).resolve().parents[2] / "dist" / "gis_risk_qgis.zip"


@pytest.fixture(scope="module")
def files():
    with zipfile.ZipFile(ZIP) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_it_has_what_the_plugin_repository_asks_for(files):
    assert {name.split("/")[0] for name in files} == {"gis_risk_qgis"}
    assert not [name for name in files if re.search(r"__pycache__|\.pyc$|/\.|__MACOSX", name)]
    assert ZIP.stat().st_size < 20e6
    metadata = configparser.ConfigParser()
    metadata.read_string(files["gis_risk_qgis/metadata.txt"].decode())
    general = metadata["general"]
    for key in ("name", "description", "about", "version", "qgisMinimumVersion", "author", "email"):
        assert general[key]
    assert all(general[key].startswith("https://") for key in ("homepage", "repository", "tracker"))
    assert general["hasProcessingProvider"] == "yes"
    for name in ("__init__.py", "LICENSE", general["icon"], f"gis_risk-{general['version']}-py3-none-any.whl"):
        assert files[f"gis_risk_qgis/{name}"]


def test_its_code_suits_python_3_9_and_both_versions_of_qt(files):
    sources = [text.decode() for name, text in files.items() if name.endswith(".py")]
    assert len(sources) > 10
    for source in sources:
        ast.parse(source, feature_version=(3, 9))
        assert not re.search(r"PyQt[56]|exec_\(|(import|from) gis_risk\b", source)
        # Processing's forms are no stable part of QGIS: 4.2 renames them.
        assert not re.search(r"Algorithm(Dialog|Widget)Base|processing\.gui", source)
        # Qt 6 knows an enum's values only through the enum, as in Qt.Orientation.Horizontal.
        assert not re.findall(r"\bQ(?!gs|gis)\w+\.[A-Z]\w+\b(?![.\w:,]| =)(?<!SortOrder)", source)
