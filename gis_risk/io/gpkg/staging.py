"""The hidden folder beside the output in which a result is built, and the clearing of those that killed runs left.

A run holds a lock in its folder, which the system releases however the run ends. It is SQLite's, as that works alike
on every system and between threads.
"""

import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

_PREFIX, _LOCK, _FILE = ".gis-risk-", "staging.lock", "staging.gpkg"
_TIME_TO_LOCK_S = 60


@contextmanager
def staging_file(parent: Path) -> Iterator[Path]:
    """A free name in a new folder, which is removed afterwards."""
    _clear_abandoned(parent)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    try:
        with _locked(folder):
            yield folder / _FILE
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _clear_abandoned(parent: Path) -> None:
    for folder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError, sqlite3.Error):  # It is in use, or not ours to remove.
            names = [file.name for file in folder.iterdir()]
            is_ours = not folder.is_symlink() and all(name.startswith("staging.") for name in names)
            # A new folder with no result in it yet may belong to a run that is about to take its lock.
            was_locked = _FILE in names or time.time() - folder.stat().st_mtime > _TIME_TO_LOCK_S
            if is_ours and was_locked:
                with _locked(folder):
                    pass  # Windows can't remove a file that is open.
                shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    with closing(sqlite3.connect(folder / _LOCK, timeout=0, isolation_level=None)) as lock:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
        yield
