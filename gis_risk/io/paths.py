"""Turn a user's path into what pyogrio and SQLite need to open that very file."""

import atexit
import os
import re
import sqlite3
import sys
import tempfile
from contextlib import closing, suppress
from functools import cache
from os import PathLike
from pathlib import Path
from urllib.parse import quote

# pyogrio parses a path as a URI: it takes `!` for the end of an archive's name, and drops what follows a `;`.
_MISREAD = re.compile(r"[!;?\t\r\n]")


def for_pyogrio(path: str | PathLike[str]) -> str:
    """A name by which pyogrio can read or create this file. Where it would misread the real one, that is a link."""
    path = Path(path).absolute()
    roll_back_killed_write(path)
    if sys.platform == "win32" or not _MISREAD.search(str(path)):  # A path with a drive letter isn't parsed.
        return str(path)
    links = Path(tempfile.mkdtemp(dir=_folder_of_links().name))
    if not _MISREAD.search(path.name):
        (links / "folder").symlink_to(path.parent)
        return str(links / "folder" / path.name)
    for file in path.parent.iterdir():
        if file.name == path.name or file.name.startswith(f"{path.stem}."):  # A shapefile is several files.
            (links / _MISREAD.sub("_", file.name)).symlink_to(file)
    return str(links / _MISREAD.sub("_", path.name))


def in_full(*parts: str | PathLike[str]) -> Path:
    """The parts joined, from the working folder. Unlike `resolve`, it follows no link and asks no disk or server."""
    return Path(os.path.normpath(Path.cwd().joinpath(*parts)))


def for_sqlite(path: Path, mode: str) -> str:
    """A URI that opens an existing file, with `mode` "ro" or "rw"."""
    name = path.resolve().as_posix()
    # `Path.as_uri` would make a Windows share's server the URI's host, which SQLite refuses.
    return f"file://{'' if name.startswith('/') else '/'}{quote(name, safe='/:', errors='surrogateescape')}?mode={mode}"


def roll_back_killed_write(path: Path) -> None:
    """A GeoPackage whose writer was killed while committing can't be opened read-only until its journal is undone.

    SQLite does that on the first read by a connection that may write, and leaves a live writer's journal alone.
    """
    with suppress(sqlite3.Error, OSError):  # Whoever opens the file next says what is wrong with it.
        if Path(f"{path.resolve()}-journal").exists():
            with closing(sqlite3.connect(for_sqlite(path, "rw"), uri=True)) as db:
                db.execute("SELECT count(*) FROM sqlite_master").fetchall()


@cache
def _folder_of_links() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory(prefix="gis-risk-links-")
    atexit.register(folder.cleanup)
    return folder
