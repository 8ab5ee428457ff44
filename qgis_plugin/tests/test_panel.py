"""The priority panel."""

import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import processing
import pytest
from gis_risk_qgis import results
from gis_risk_qgis.causes import causes_of, leading
from gis_risk_qgis.lists import HOTSPOTS
from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QFocusEvent
from qgis.PyQt.QtWidgets import QFileDialog

FIRST_RELEASE = Path(__file__).resolve().parents[2] / "tests" / "format_1" / "result.gpkg"


@pytest.fixture
def no_sheets(panel, monkeypatch):
    """Each would start the engine."""
    monkeypatch.setattr(panel.sheet, "show_sheet", lambda *_: None)


def shown(panel, name):
    return [row.values[name] for row in panel.ranking.rows]


def chosen(panel):
    return [shown(panel, panel.kind.key)[index.row()] for index in panel.table.selectionModel().selectedRows()]


def test_each_list_is_in_order_of_rank_and_can_be_sorted_and_filtered(
    project, panel, layers, expected, column, wait_until
):
    for tab, name in enumerate(("hotspot", "segment", "slope")):
        panel.tabs.setCurrentIndex(tab)
        wait_until(lambda: panel.ranking.rows)
        ranks = column(expected, f"{name}s", "rank", f"{name}_id")
        assert shown(panel, f"{name}_id") == sorted(filter(ranks.get, ranks), key=ranks.get)
        assert "Loss/year" in panel.ranking.headings.values()

    panel.table.sortByColumn(list(panel.ranking.headings).index("chainage_m"), Qt.SortOrder.DescendingOrder)
    panel.filters.class_box.setCurrentIndex(1)
    panel.filters.class_box.activated.emit(1)
    classes = list(column(expected, name="risk_class").values())
    assert shown(panel, "risk_class") == ["unacceptable"] * classes.count("unacceptable")
    assert shown(panel, "chainage_m") == sorted(shown(panel, "chainage_m"), reverse=True)
    project.clear()
    assert panel.ranking.rows == [] and "No result" in panel.note.text()


def test_a_click_marks_the_leading_slopes_and_shows_a_sheet_that_can_be_saved(
    panel, layers, canvas, wait_until, monkeypatch, tmp_path
):
    wait_until(lambda: panel.ranking.rows)
    panel.table.selectRow(0)
    worst = next(layers["hotspots"].getFeatures("rank = 1"))
    assert canvas.extent().contains(worst.geometry().boundingBox())
    assert canvas.extent().width() < layers["segments"].extent().width()
    named = worst["leading_slopes"].split(", ")
    assert {tag.text.replace(":", "") for tag in panel.highlight.tags} == set(named)
    assert panel.highlight.bands["slopes"].size() == len(named) < worst["n_slopes"]

    wait_until(lambda: "Working out" not in panel.sheet.text.toPlainText())
    title = f"Hotspot H1: {worst['name']}"
    assert title in panel.sheet.text.toPlainText()
    monkeypatch.setattr(QFileDialog, "exec", lambda _: True)
    for name in ("sheet.html", "sheet.pdf"):
        monkeypatch.setattr(QFileDialog, "selectedFiles", lambda _, name=name: [str(tmp_path / name)])
        panel.sheet.save_button.click()
    assert title in (tmp_path / "sheet.html").read_text(encoding="utf-8")
    printed = subprocess.check_output(["pdftotext", tmp_path / "sheet.pdf", "-"], text=True)
    assert title in " ".join(printed.split())


@pytest.mark.parametrize(
    ("risks", "count"), [([97, 2, 1], 1), ([60, 20, 10, 10], 3), ([9] * 11, 6), ([1] * 111, 10), ([], 0)]
)
def test_only_the_few_slopes_that_make_most_of_the_risk_lead(risks, count):
    assert list(leading(dict(enumerate(risks)))) == list(range(count))


def test_a_result_that_ranks_by_loss_has_shares_of_loss(expected, tmp_path):
    path = Path(shutil.copy(expected, tmp_path))
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE risk_run SET value = ? WHERE name = 'setting.ranking.by'", ['"loss_total"'])
        parts = "risk_shares p JOIN risk_segments USING (segment_id) WHERE hotspot_id = 'H4'"
        losses = dict(db.execute(f"SELECT slope_id, sum(p.loss_total) FROM {parts} GROUP BY 1"))
    causes = causes_of(QgsVectorLayer(results.uri(path, "hotspots")), HOTSPOTS, "H4")
    worst = max(losses, key=losses.get)
    assert causes.shares[worst] == pytest.approx(losses[worst] / sum(losses.values()))
    assert "expected loss" in causes.in_words()


@pytest.mark.usefixtures("no_sheets")
def test_selecting_on_the_map_finds_the_row_and_leaves_the_map_alone(panel, layers, canvas, wait_until):
    wait_until(lambda: panel.ranking.rows)
    before = canvas.extent()
    panel.filters.search.setText("no such road")
    layers["segments"].selectByExpression("hotspot_id IN ('H5', 'H3')")
    assert chosen(panel) == ["H3"]

    for layer, test in (("impacts", "slope_id = 'S05'"), ("slopes", "risk_class IS NULL AND status = 'no_slope'")):
        layers[layer].selectByExpression(test)
        wait_until(lambda: panel.ranking.rows)
        assert chosen(panel) == [layers[layer].selectedFeatures()[0]["slope_id"]]
    layers["slopes"].selectByExpression("status = 'no_road_below'")
    assert chosen(panel) == [] and "has no rank" in panel.note.text()
    assert canvas.extent() == before


@pytest.mark.usefixtures("no_sheets")
def test_a_result_of_the_first_release_starts_on_its_segments(project, panel, tmp_path, wait_until):
    project.addMapLayer(QgsVectorLayer(results.uri(Path(shutil.copy(FIRST_RELEASE, tmp_path)), "segments")))
    wait_until(lambda: panel.ranking.rows)
    panel.table.selectRow(0)
    assert panel.kind.name == "segments" and not panel.tabs.isTabEnabled(0)
    assert panel.highlight.tags and "expected deaths" in panel.sheet.caption.text()


def test_getting_the_focus_back_from_a_dialog_leaves_the_map_alone(canvas, panel, layers, app, wait_until):
    wait_until(lambda: panel.ranking.rows)
    before = canvas.extent()
    app.sendEvent(panel.table, QFocusEvent(QEvent.Type.FocusIn, Qt.FocusReason.ActiveWindowFocusReason))
    assert panel.table.currentIndex().row() == 0
    assert canvas.extent() == before and panel.highlight.bands == {}


def test_a_filter_that_hides_every_row_is_not_taken_for_no_risk(project, expected, panel, wait_until):
    project.addMapLayer(QgsVectorLayer(f"{results.uri(expected, 'hotspots')}|subset=rank < 0"))
    wait_until(lambda: "Reading" not in panel.note.text())
    assert "has a filter" in panel.note.text() and "No hotspot" not in panel.note.text()


def test_a_zipped_result_is_shown_and_must_be_unzipped_for_more(project, expected, panel, tmp_path, wait_until):
    archive = shutil.make_archive(tmp_path / "sent", "zip", expected.parent, expected.name)
    segments = project.addMapLayer(QgsVectorLayer(f"/vsizip/{archive}/{expected.name}|layername=risk_segments"))
    wait_until(lambda: panel.ranking.rows)
    panel.table.selectRow(0)
    assert panel.highlight.tags and "Unzip" in panel.sheet.text.toPlainText()
    feedback = QgsProcessingFeedback()
    with pytest.raises(QgsProcessingException):
        processing.run("gisrisk:export", {"RESULT": segments, "OUTPUT": "TEMPORARY_OUTPUT"}, feedback=feedback)
    assert "Unzip" in feedback.textLog()
