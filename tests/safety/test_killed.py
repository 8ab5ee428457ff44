"""Real runs, stopped part way. GIS_RISK_KILLS=100 makes that many random kills instead of four."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pyogrio
import pytest

import gis_risk
from gis_risk.io.gpkg.staging import staging_file

pytestmark = [pytest.mark.all_cores, pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")]

TARGETS = ["new", "overwrite", "corridor", "corridor in WAL mode"]
KILLS = [(TARGETS[seed % 4], seed) for seed in range(int(os.environ.get("GIS_RISK_KILLS", "4")))]
NEW_SEGMENTS = 4000


def wait_until(condition, run):
    while not condition() and run.poll() is None:
        time.sleep(0.0002)


def is_staging(scene):
    return any(scene.folder.glob(".gis-risk-*/staging.gpkg"))


def is_merging(scene):
    journals = [scene.output.with_name(scene.output.name + suffix) for suffix in ("-journal", "-wal")]
    return is_staging(scene) and any(journal.exists() for journal in journals)


def kill_at_random(scene, chance):
    """One kill in five comes before the writing, and half of the rest wait for the brief merge, if there is one."""
    with scene.start() as run:
        if chance.random() < 0.2:
            time.sleep(chance.uniform(0, 2))
        elif scene.output.exists() and chance.random() < 0.5:
            scene.wait_for(run, "Writing")
            wait_until(lambda: is_merging(scene), run)
            time.sleep(chance.uniform(0, 0.04))
        else:
            scene.wait_for(run, "Writing")
            time.sleep(chance.uniform(0, 0.4))
        run.kill()


@pytest.mark.parametrize(("scene", "seed"), KILLS, indirect=["scene"])
def test_a_kill_leaves_the_old_result_or_the_new(scene, seed, tables, tmp_path, record_property):
    inputs = {name: content for name, content in scene.files().items() if name != scene.output.name}
    old = tables(scene.output) if scene.output.exists() else None
    kill_at_random(scene, random.Random(seed))
    assert {name: scene.files()[name] for name in inputs} == inputs
    record_property("left", sorted(name[:10] if name[0] == "." else name for name in scene.files().keys() - inputs))

    assert old is None or scene.output.exists()
    if scene.output.exists():
        # Each reader gets its own copy, so that none profits from another's repair.
        ours, gdals = (shutil.copytree(scene.folder, tmp_path / name) / scene.output.name for name in ("ours", "gdal"))
        segments = len(gis_risk.read_result(ours).segments)
        assert len(pyogrio.read_dataframe(gdals, layer="risk_segments")) == segments
        now = tables(ours)
        record_property("result", "old" if now == old else "new")
        if now != old:
            assert segments == len(now["rtree_risk_segments_geom"][1]) == NEW_SEGMENTS
            assert gis_risk.read_result(ours).settings.segments.length_m == 1
            assert all(now[name] == old[name] for name in ("roads", "slopes") if name in (old or ()))

    scene.assess(segments={"length_m": 500}).write(scene.output, overwrite=True)
    assert len(gis_risk.read_result(scene.output).segments) == 8
    assert not is_staging(scene)


def test_a_file_killed_in_the_middle_of_a_commit_is_read_as_it_was(scene, tables, tmp_path):
    before = tables(scene.corridor)
    # A tiny cache sends changed pages to the file at once, as a commit does.
    script = """import os, sqlite3, sys
db = sqlite3.connect(sys.argv[1])
db.executescript("PRAGMA cache_size = 1; BEGIN; DROP TABLE roads; DROP TABLE risk_run; DROP TABLE gis_risk_private;"
    "CREATE TABLE filler AS SELECT zeroblob(1000000)")
os._exit(0)"""
    subprocess.run([sys.executable, "-c", script, scene.corridor], check=True)
    assert scene.files()["corridor.gpkg-journal"][0], "SQLite only undoes a journal whose header is written"
    copy = shutil.copytree(scene.folder, tmp_path / "copy") / "corridor.gpkg"
    assert len(gis_risk.read_result(copy).segments) == 40
    assert len(scene.assess().segments) == 40
    assert tables(scene.corridor) == before


@pytest.mark.parametrize(("number", "moment"), [(signal.SIGINT, "Measuring slopes"), (signal.SIGTERM, "Writing")])
def test_a_cancelled_run_says_one_line_and_leaves_nothing(scene, number, moment):
    before = scene.files()
    # A test run in the background inherits an ignored SIGINT.
    with scene.start(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
        scene.wait_for(run, moment)
        if moment == "Writing":
            wait_until(lambda: is_staging(scene), run)
        run.send_signal(number)
        assert (run.communicate()[1], run.returncode) == ("Stopped.\n", -number)
    assert scene.files() == before


def test_a_stop_waits_for_no_thread_and_is_not_lost_in_a_finaliser():
    script = """import signal, threading
from gis_risk.cli.stopping import stopping_cleanly
class Finaliser:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
with stopping_cleanly():
    threading.Thread(target=threading.Event().wait).start()
    Finaliser()
    threading.Event().wait()"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (done.stderr, done.returncode) == ("Stopped.\n", -signal.SIGTERM)


def test_only_abandoned_staging_folders_are_cleared(earlier, tmp_path):
    files = {"killed": "staging.gpkg", "killed early": "staging.lock", "starting": "staging.lock", "mine": "notes.txt"}
    with staging_file(tmp_path) as in_use:
        in_use.touch()
        for name, file in files.items():
            (folder := tmp_path / f".gis-risk-{name}").mkdir()
            (folder / file).touch()
            if name in ("killed early", "mine"):
                os.utime(folder, (0, 0))
        earlier.write(tmp_path / "out.gpkg")
        assert in_use.exists()
    assert {path.name for path in tmp_path.iterdir()} == {".gis-risk-starting", ".gis-risk-mine", "out.gpkg"}
