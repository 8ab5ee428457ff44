"""Write a file that is no GeoPackage, such as a plot or a table, whole or not at all."""

import os
from collections.abc import Iterable
from pathlib import Path

from gis_risk.errors import InputError


def check_writable(path: Path, overwrite: bool, inputs: Iterable[Path | None] = ()) -> None:
    if any(one and one.exists() and path.exists() and one.samefile(path) for one in inputs):
        raise InputError(f"{path}: that is an input. Give the output another name.")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: give a file name in a folder that exists.")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: it already exists. Add --overwrite to replace it, or give another name.")


def write_file(path: Path, content: bytes | str, overwrite: bool) -> None:
    check_writable(path, overwrite)
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: can't be written ({error.strerror}). Close it, or choose another place.") from None
    finally:
        partial.unlink(missing_ok=True)
