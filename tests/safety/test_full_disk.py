"""A limit on the size of files stands in for a full disk."""

import sqlite3
from contextlib import closing

import pytest

resource = pytest.importorskip("resource")


@pytest.mark.parametrize(("scene", "when"), [("new", "staging"), ("corridor", "merging")], indirect=["scene"])
def test_a_full_disk_is_named_and_changes_nothing(scene, when):
    most_bytes = 300_000
    if when == "merging":  # The staging file fits, and the corridor can't grow.
        with closing(sqlite3.connect(scene.corridor)) as db:
            db.execute("CREATE TABLE photos AS SELECT zeroblob(5000000)")
        most_bytes = scene.corridor.stat().st_size + 50_000
    before = scene.files()
    with scene.start(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))) as run:
        errors = run.communicate()[1]
    assert (run.returncode, errors.count("\n")) == (2, 1), errors
    assert scene.output.name in errors and "free space" in errors and "Nothing was changed" in errors
    assert scene.files() == before
