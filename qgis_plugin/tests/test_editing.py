"""The command writes into a corridor file that QGIS is editing."""

import sqlite3
import subprocess
from contextlib import closing

import pytest
from qgis.core import Qgis, QgsVectorLayer


@pytest.fixture
def corridor(sample):
    return sample["SLOPES"].split("|")[0]


@pytest.fixture
def run(command, corridor, sample):
    return lambda: command(
        "run", corridor, "--dem", sample["DEM"], "--config", sample["SETTINGS"], "-o", corridor, "--overwrite"
    )


def start_renaming(project, sample):
    slopes = project.addMapLayer(QgsVectorLayer(sample["SLOPES"]))
    assert slopes.startEditing()
    first = next(slopes.getFeatures("slope_id = 'S01'"))
    assert slopes.changeAttributeValue(first.id(), slopes.fields().indexOf("slope_id"), "renamed")
    return slopes


def saved_ids(project, corridor):
    project.clear()
    with closing(sqlite3.connect(corridor)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return {name for (name,) in db.execute("SELECT slope_id FROM slopes")}


def test_edits_saved_after_the_run_are_kept_and_so_is_the_result(project, sample, corridor, run, column, expected):
    slopes = start_renaming(project, sample)
    run()
    assert slopes.commitChanges()
    assert saved_ids(project, corridor) == column(expected).keys() - {"S01"} | {"renamed"}
    assert column(corridor) == pytest.approx(column(expected))


def test_an_open_transaction_is_left_alone_until_it_is_saved(project, sample, corridor, run, column, expected):
    project.setTransactionMode(Qgis.TransactionMode.AutomaticGroups)
    try:
        slopes = start_renaming(project, sample)
        with pytest.raises(subprocess.CalledProcessError) as refusal:
            run()
        assert refusal.value.returncode == 2 and b"Save your edits" in refusal.value.stderr
        assert slopes.commitChanges()
        run()
    finally:
        project.setTransactionMode(Qgis.TransactionMode.Disabled)
    assert saved_ids(project, corridor) == column(corridor).keys() == column(expected).keys() - {"S01"} | {"renamed"}
