"""gisrisk:report gives the command's report."""

import shutil
from pathlib import Path

import processing


def test_a_result_gives_the_commands_report(theirs, expected, tmp_path):
    parameters = {"RESULT": shutil.copy(expected, tmp_path), "TITLE": "--青山公路 <b>", "REVISION": "B"}
    ours = Path(processing.run("gisrisk:report", parameters | {"OUTPUT": "TEMPORARY_OUTPUT"})["OUTPUT"])
    assert "<h1>--青山公路 &lt;b&gt;</h1>" in ours.read_text(encoding="utf-8")
    assert ours.read_bytes() == (theirs.folder / "report.html").read_bytes()
