"""The settings editor, used with the keyboard and the mouse, and the file that stays with the project."""

import shutil
from pathlib import Path

import pytest
import tomllib
from gis_risk_qgis import project_files
from gis_risk_qgis.editor import dialog
from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMessageBox, QWidget


@pytest.fixture
def open_editor(project):
    opened = []

    def open_it():
        opened.append(dialog.SettingsEditor(project))
        opened[-1].show()
        return opened[-1]

    yield open_it
    for editor in opened:
        editor.draft.stop()
        sip.delete(editor)


def box(editor, page, name):
    editor.show_page(page)
    return next(one for one in editor.findChildren(QWidget, name) if one.isVisible())


def type_in(line, text):
    line.selectAll()
    QTest.keyClick(line, Qt.Key.Key_Delete)
    QTest.keyClicks(line, text)


def first_shown(algorithm, parameter):
    made = QgsApplication.processingRegistry().createAlgorithmById(f"gisrisk:{algorithm}")
    return made.parameterDefinition(parameter).defaultValueForGui()


def test_a_file_is_checked_as_it_is_typed_and_saved_with_its_comments(
    project, sample, open_editor, wait_until, monkeypatch
):
    path, warnings = Path(sample["SETTINGS"]), []
    before = path.read_text()
    monkeypatch.setattr(dialog, "warn", lambda _, text: warnings.append(text))
    project_files.keep_settings_file(project, path)
    editor = open_editor()
    hit = box(editor, "consequence", "consequence.vulnerability_hit")
    assert hit.text() == "0.5"
    type_in(hit, "4")
    wait_until(lambda: editor.draft.problems)
    assert editor.status.text() == "Deaths › Chance of dying when hit: It should be less than or equal to 1."
    assert not editor.save() and len(warnings) == 1 and path.read_text() == before

    type_in(hit, "0.4")
    box(editor, dialog.MAIN, "traffic.fleet").table.item(3, 3).setText("30")
    assert box(editor, "traffic", "traffic.fleet").table.item(3, 3).text() == "30"
    assert editor.save()
    assert path.read_text() == before.replace("hit = 0.5", "hit = 0.4").replace("occupants = 28", "occupants = 30")


def test_a_new_file_holds_only_what_was_typed_and_moves_with_the_project(project, open_editor, tmp_path, monkeypatch):
    (tmp_path / "a").mkdir()
    project.write(str(tmp_path / "a" / "pass.qgz"))
    editor = open_editor()
    for name in editor._items:  # Looking at a page gives nothing.
        editor.show_page(name)
    type_in(box(editor, dialog.MAIN, "economy.value_of_life"), "3 000 000")
    primary = box(editor, "road_classes", "road_classes.primary.traffic.aadt")
    assert primary.placeholderText() == "8900"
    type_in(primary, "6000")
    editor.show_page("kinds")
    new_name = editor._stack.currentWidget().widget().new_name
    type_in(new_name, "old quarry")
    QTest.keyClick(new_name, Qt.Key.Key_Return)
    QgsApplication.processEvents()
    type_in(box(editor, "kinds", "kinds.old quarry.hazard.f_failure"), "0.02")

    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Cancel)
    editor.close()
    assert editor.isVisible()
    assert editor.save_to(tmp_path / "a" / "mine.toml")
    assert tomllib.loads((tmp_path / "a" / "mine.toml").read_text()) == {
        "basis": "records",
        "economy": {"value_of_life": 3e6},
        "road_classes": {"primary": {"traffic": {"aadt": 6000}}},
        "kinds": {"old quarry": {"hazard": {"f_failure": 0.02}}},
    }

    project.write()
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    project.read(str(tmp_path / "b" / "pass.qgz"))
    assert first_shown("corridor", "SETTINGS") == str(tmp_path / "b" / "mine.toml")
    assert not first_shown("corridor", "BASIS")  # So the file's own holds.
    assert first_shown("corridor", "OUTPUT") == str(tmp_path / "b" / "pass_risk.gpkg")
    assert first_shown("storm", "REPORT") == str(tmp_path / "b" / "pass_storm.html")
    assert first_shown("compare", "REPORT") == str(tmp_path / "b" / "pass_comparison.html")
    (tmp_path / "b" / "pass_risk.gpkg").touch()
    assert first_shown("corridor", "OUTPUT") == str(tmp_path / "b" / "pass_risk_2.gpkg")
