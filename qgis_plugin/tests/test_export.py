"""gisrisk:export writes what the command writes."""

import shutil
import zipfile

import processing


def test_a_csv_file_is_the_commands(command, expected, tmp_path):
    theirs, ours = tmp_path / "a.csv", tmp_path / "b.csv"
    command("export", expected, "--layer=slopes", "-o", theirs)
    processing.run("gisrisk:export", {"RESULT": str(shutil.copy(expected, tmp_path)), "LAYER": 1, "OUTPUT": str(ours)})
    assert ours.read_bytes() == theirs.read_bytes()


def test_the_default_is_a_workbook(expected, tmp_path):
    parameters = {"RESULT": str(shutil.copy(expected, tmp_path)), "OUTPUT": "TEMPORARY_OUTPUT"}
    with zipfile.ZipFile(processing.run("gisrisk:export", parameters)["OUTPUT"]) as book:
        assert b'name="Segments"' in book.read("xl/workbook.xml")
