"""The rules of GeoPackage, of Excel, and of programs that read our output."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import hillside
import pytest
from printed import workbook


@pytest.mark.parametrize("version", ["1.0", "1.1", "1.2", "1.3", "1.4"])
def test_a_result_has_the_index_triggers_that_gdal_gives_that_version(mixed, tmp_path, version):
    path = tmp_path / "corridor.gpkg"
    hillside.layer([hillside.road()]).to_file(path, layer="roads", VERSION=version)
    mixed.write(path)
    with closing(sqlite3.connect(path)) as db:
        query = "SELECT sql FROM sqlite_master WHERE type = 'trigger' AND name GLOB ? ORDER BY name"
        theirs, ours = (db.execute(query, (f"rtree_{name}_*",)).fetchall() for name in ("roads", "risk_slopes"))
    assert theirs and [sql.replace("risk_slopes", "roads") for (sql,) in ours] == [sql for (sql,) in theirs]


def test_text_too_long_for_excel_is_cut_and_reported(assess, command, tmp_path):
    texts = {"fits": "x" * 32_767, "long": "x" * 32_768, "wide": "😀" * 16_384}
    assess(slopes=[hillside.slope(**texts)]).write(tmp_path / "risk.gpkg")
    said = "limit of 32,767 characters is passed in 2 cells of long, wide"
    assert said in command("export", "risk.gpkg", "-o", "out.xlsx").out
    book = workbook("out.xlsx")
    headings, row = book["Slopes"]
    fits, *others = (row[headings.index(name)] for name in texts)
    assert fits == texts["fits"]
    assert all(text.endswith("[cut short]") and len(text.encode("utf-16-le")) <= 2 * 32_767 for text in others)
    assert said in str(book["Assumptions"])

    assert said in command("export", "risk.gpkg", "-o", "out.csv", "--layer", "slopes").out
    assert texts["long"] in (tmp_path / "out.csv").read_text(encoding="utf-8")


def test_what_a_compiled_library_prints_stays_out_of_the_output():
    script = """
import ctypes, sys
from gis_risk.cli import app, main
from gis_risk.cli.progress import emit

@app.command()
def noisy():
    (ctypes.cdll.ucrtbase if sys.platform == "win32" else ctypes.CDLL(None)).puts(b"solver")
    emit("result")

main()
"""
    done = subprocess.run([sys.executable, "-c", script, "noisy"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ('{"version": 1, "event": "result"}\n', "")
