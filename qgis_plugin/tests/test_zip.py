import ast
import configparser
import posixpath
import re
import zipfile
from pathlib import Path

import pytest
from gis_risk_qgis import manual
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QUrl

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


def test_each_forms_help_opens_a_page_of_the_manual_that_it_carries(files):
    for algorithm in QgsApplication.processingRegistry().providerById("gisrisk").algorithms():
        assert "<h1" in Path(QUrl(algorithm.helpUrl()).toLocalFile()).read_text(encoding="utf-8"), algorithm.name()
    assert [page for page in manual.PAGES.values() if f"gis_risk_qgis/manual/{page}.html" not in files] == []


def test_the_manuals_links_and_pictures_are_in_it(files):
    pages = {name: text.decode() for name, text in files.items() if name.endswith(".html")}
    links = [
        (posixpath.normpath(posixpath.join(posixpath.dirname(name), target)) if target else name, anchor)
        for name, text in pages.items()
        for target, anchor in re.findall(r'(?:href|src)="(?!http)([^"#]*)#?([^"]*)"', text)
    ]
    assert len(links) > 50
    assert [target for target, _ in links if target not in files] == []
    assert [anchor for target, anchor in links if anchor and f'id="{anchor}"' not in pages[target]] == []
