"""Write result layers to a GeoPackage without ever putting the user's file at risk, and read them back.

pyogrio deletes a GeoPackage that it finds locked, so it only ever writes a new staging file. That file becomes the
target only if there is none, since swapping a file under QGIS corrupts it. Otherwise `merge` copies it in.
"""

import os
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from gis_risk.errors import InputError
from gis_risk.executors import threads
from gis_risk.io.catalogue import LAYERS, free_name, with_format_2_columns, with_our_types
from gis_risk.io.cells.values import as_text
from gis_risk.io.gpkg import merge, styles
from gis_risk.io.gpkg.staging import staging_file
from gis_risk.io.paths import for_pyogrio, for_sqlite, roll_back_killed_write

_PRIVATE = "gis_risk_private"  # Not listed in gpkg_contents, so no GIS shows it.
_OUR_TABLES = (*(f"risk_{name}" for name in LAYERS), _PRIVATE)
_MARK = "Written by gis-risk"  # A layer's description, which tells ours from a user's of the same name.
_SQLITE = b"SQLite format 3\0"
_WAIT_FOR_LOCK_S = 5
_BLOB_BYTES = 64 * 2**20
_PAGE_BYTES, _MANY_ROWS = 16_384, 20_000  # Such pages would make a small file larger.
_ZSTD_LEVEL = 3
_COMPRESSING_THREADS = 3
_VERSION_1_4 = 10400  # As SQLite's user_version has it.


class _NoGeoPackage(sqlite3.DatabaseError):
    """A sound database of another kind."""


def check_target(path: Path, overwrite: bool) -> None:
    """Refuse now what `write` would refuse after the work is done."""
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"{path}: results are written to a GeoPackage. Give a name that ends in .gpkg.")
    with _explained(path):
        if path.is_dir():
            raise InputError(f"{path}: this is a folder. Give a file name for the results.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}. Make it, or choose another place.")
        with tempfile.TemporaryFile(dir=path.parent):
            pass
        if _has_content(path):
            with _transaction(path, overwrite):
                pass


def write(path: Path, layers: Mapping[str, pd.DataFrame], private: Mapping[str, pd.DataFrame], overwrite: bool) -> None:
    check_target(path, overwrite)
    path = path.resolve()
    with _explained(path), staging_file(path.parent) as staging:
        _write_staging(staging, layers, private, _version_to_write(path))
        if _has_content(path) or not _move_if_absent(staging, path):
            with _transaction(path, overwrite, staging) as db:
                merge.replace_tables(db, _OUR_TABLES)
                db.execute("COMMIT")


def copy_whole(source: Path, target: Path) -> None:
    """To a new file. Unlike a plain copy, it has the edits that a GIS still holds in the file's log."""
    with _explained(target), staging_file(target.resolve().parent) as staging:
        with (
            closing(sqlite3.connect(for_sqlite(source, "ro"), uri=True)) as old,
            closing(sqlite3.connect(staging)) as new,
        ):
            old.backup(new)
            new.execute("PRAGMA journal_mode = DELETE")
        if not _move_if_absent(staging, target.resolve()):
            raise InputError(f"{target}: it already exists, and was left alone. Give another name.")


def format_version(path: Path) -> str | None:
    """None if it has none, as when this is no result, for which `read_layers` gives the reason."""
    roll_back_killed_write(path)
    try:
        with closing(sqlite3.connect(for_sqlite(path, "ro"), uri=True)) as db:
            rows = db.execute("SELECT value FROM risk_run WHERE name = 'format_version'")
            return next((value for (value,) in rows), None)
    except (sqlite3.Error, OSError):
        return None


def read_layers(path: Path, wanted: Collection[str] = LAYERS) -> dict[str, pd.DataFrame]:
    if not path.is_file():
        raise InputError(f"{path}: there is no such result file. Check the path.")
    try:
        with path.open("rb") as file:  # GDAL goes by content, and would follow a file that points to a server.
            if file.read(len(_SQLITE)) != _SQLITE:
                raise DataSourceError("it is no GeoPackage")
        with warnings.catch_warnings(action="ignore"):
            present = set(pyogrio.list_layers(for_pyogrio(path))[:, 0])
            names = [name for name, layer in LAYERS.items() if not layer.is_optional or f"risk_{name}" in present]
            if missing := [f"risk_{name}" for name in names if f"risk_{name}" not in present]:
                raise InputError(f"{path}: it has no layer {missing[0]}. Give a file that `gis-risk run` wrote.")
            layers = {name: _read_layer(path, name) for name in names if name in wanted}
    except (DataSourceError, DataLayerError, sqlite3.Error, OSError) as error:
        raise InputError(f"{path}: can't be read ({error}). Give a file that `gis-risk run` wrote.") from None
    if format_version(path) == "1":
        layers = {name: with_format_2_columns(name, table) for name, table in layers.items()}
    return {name: with_our_types(name, table) for name, table in layers.items()}


def _read_layer(path: Path, name: str) -> pd.DataFrame:
    """With the user's fields in types that are written back as they were."""
    source = for_pyogrio(path)
    table = pyogrio.read_dataframe(source, layer=f"risk_{name}", on_invalid="fix")
    ours = LAYERS[name].names.split()
    # To a GeoPackage, a name in capitals is the same name.
    table = table.rename(columns=lambda column: column.lower() if column.lower() in ours else column)
    theirs = [column for column in table if column not in LAYERS[name].columns]
    if not theirs or (theirs == ["geometry"] and not _has_field(path, name, "geometry")):
        return table
    _, fields = pyogrio.read_arrow(source, layer=f"risk_{name}", columns=theirs, read_geometry=False)
    for column, cells in zip(fields.column_names, fields.columns, strict=True):
        exact = pd.Series(pd.arrays.ArrowExtensionArray(cells))
        if column == "geometry":  # The shapes have taken that name.
            table = table.drop(columns=[] if LAYERS[name].geometry else [column])
            table[free_name(column, {taken.lower() for taken in (*table, column)})] = exact
        elif pa.types.is_date(cells.type) or pa.types.is_binary(cells.type):
            table[column] = exact
        elif cells.null_count and (pa.types.is_integer(cells.type) or pa.types.is_boolean(cells.type)):
            table[column] = exact.convert_dtypes()
    return table


def _has_field(path: Path, layer: str, field: str) -> bool:
    with closing(sqlite3.connect(for_sqlite(path, "ro"), uri=True)) as db:
        query = "SELECT 1 FROM pragma_table_info(?) WHERE lower(name) = ?"
        return bool(db.execute(query, (f"risk_{layer}", field)).fetchall())


def read_private(path: Path, without: Collection[str] = ()) -> dict[str, pd.DataFrame]:
    try:
        return _private_tables(path, lambda name: name not in without)
    except (sqlite3.Error, pa.ArrowException, OSError) as error:
        raise InputError(
            f"{path}: its measurements can't be read ({error}). They are lost when layers are copied to another "
            "file; use the file that `gis-risk run` wrote."
        ) from None


def private_table(path: Path, name: str) -> pd.DataFrame | None:
    """None if the file lacks it, or is no result."""
    try:
        return _private_tables(path, lambda stored: stored == name).get(name)
    except (sqlite3.Error, pa.ArrowException, OSError):
        return None


def _private_tables(path: Path, is_wanted: Callable[[str], bool]) -> dict[str, pd.DataFrame]:
    blobs: dict[str, list[bytes]] = {}
    with closing(sqlite3.connect(for_sqlite(path, "ro"), uri=True)) as db:
        db.create_function("is_wanted", 1, is_wanted)
        for name, blob in db.execute(f"SELECT name, arrow FROM {_PRIVATE} WHERE is_wanted(name) ORDER BY rowid"):
            blobs.setdefault(name, []).append(blob)
    return {name: pa.ipc.open_stream(b"".join(parts)).read_pandas() for name, parts in blobs.items()}


def _version_to_write(target: Path) -> str:
    """1.3 opens without a warning in older QGIS, and suits every earlier version. 1.4 has other index triggers."""
    if not _has_content(target):
        return "1.3"
    with closing(sqlite3.connect(for_sqlite(target, "rw"), uri=True, timeout=_WAIT_FOR_LOCK_S)) as db:
        (version,) = db.execute("PRAGMA user_version").fetchone()
    return "1.4" if version >= _VERSION_1_4 else "1.3"


def _write_staging(
    path: Path, layers: Mapping[str, pd.DataFrame], private: Mapping[str, pd.DataFrame], version: str
) -> None:
    arrows = {name: _as_arrow(table) for name, table in private.items()}
    # GDAL writes on one core, so others can compress. It holds Python's lock meanwhile, so the long jobs start first.
    with threads(_COMPRESSING_THREADS) as pool:
        largest_first = sorted(arrows, key=lambda name: -arrows[name].nbytes)
        compressed = {name: pool.submit(_compressed, arrows.pop(name)) for name in largest_first}
        for number, (name, table) in enumerate(layers.items()):
            _write_layer(path, name, table, version)
            if number == 0 and sum(map(len, layers.values())) > _MANY_ROWS:
                _enlarge_pages(path)
        streams = {name: compressed[name].result() for name in private}
    with closing(sqlite3.connect(path)) as db, db:
        _check_complete(db, layers)
        db.execute("UPDATE gpkg_contents SET description = ?", (_MARK,))
        db.execute(f"CREATE TABLE {_PRIVATE} (name TEXT NOT NULL, arrow BLOB NOT NULL)")
        for name, stream in streams.items():
            data = memoryview(stream)
            parts = ((name, data[start : start + _BLOB_BYTES]) for start in range(0, len(data), _BLOB_BYTES))
            db.executemany(f"INSERT INTO {_PRIVATE} VALUES (?, ?)", parts)
        merge.create_styles_table(db)
        for name, table in layers.items():
            geometry_column = "geom" if isinstance(table, gpd.GeoDataFrame) else ""
            for style in styles.of_layer(name, table):
                merge.add_style(db, f"risk_{name}", geometry_column, *style)


def _enlarge_pages(path: Path) -> None:
    """GDAL's pages hold only a few of our rows, and waste what is left. This is quick while the file is still small."""
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA synchronous = OFF")  # The whole file goes to the disk once it is finished.
        db.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
        db.execute("VACUUM")


def _write_layer(path: Path, name: str, table: pd.DataFrame, version: str) -> None:
    geometry_type = _geometry_type(name, table)
    options = {"dataset_options": {"VERSION": version}, "geometry_type": geometry_type}
    multi = (geometry_type or "").startswith("Multi")
    pyogrio.write_dataframe(
        _storable(table), for_pyogrio(path), layer=f"risk_{name}", use_arrow=True, promote_to_multi=multi, **options
    )


def _check_complete(db: sqlite3.Connection, layers: Mapping[str, pd.DataFrame]) -> None:
    """GDAL finishes a layer as it closes the file, and pyogrio doesn't report a disk that fills up then."""
    for name, table in layers.items():
        expected = {f"risk_{name}": len(table)}
        if isinstance(table, gpd.GeoDataFrame):
            shapes = table.geometry.to_numpy()
            expected[f"rtree_risk_{name}_geom"] = int(np.sum(~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)))
        for stored, rows in expected.items():
            if db.execute(f"SELECT count(*) FROM {stored}").fetchone() != (rows,):
                raise OSError(f"only part of risk_{name} was stored")


def _storable(table: pd.DataFrame) -> pd.DataFrame:
    """A user's column that no one field type can hold, such as numbers among words or a second shape, as text."""
    as_words = {}
    for name, dtype in table.dtypes.items():
        if name != "geometry" and dtype.name in ("object", "geometry"):
            cells = table[name]
            try:
                pa.array(cells.to_numpy(object), from_pandas=True)
            except (pa.ArrowException, OverflowError):
                as_words[name] = as_text(cells)
    return table.assign(**as_words) if as_words else table


def _geometry_type(name: str, table: pd.DataFrame) -> str | None:
    """Stated outright, since an empty layer has no shapes to tell it from."""
    if not isinstance(table, gpd.GeoDataFrame):
        return None
    is_multi = (shapely.get_type_id(table.geometry.to_numpy()) >= shapely.GeometryType.MULTIPOINT).any()
    return f"Multi{LAYERS[name].geometry}" if is_multi else LAYERS[name].geometry


def _as_arrow(table: pd.DataFrame) -> pa.Table:
    return pa.Table.from_pandas(_storable(table), preserve_index=False, nthreads=1)


def _compressed(arrow: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression=pa.Codec("zstd", _ZSTD_LEVEL))
    with pa.ipc.new_stream(sink, arrow.schema, options=options) as stream:
        stream.write_table(arrow)
    return sink.getvalue()


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _move_if_absent(staging: Path, path: Path) -> bool:
    if path.exists() and not _has_content(path):
        path.unlink()
    # SQLite would replay the journal of a deleted file of the same name into the new one.
    for suffix in () if path.exists() else ("-wal", "-shm", "-journal"):
        path.with_name(path.name + suffix).unlink(missing_ok=True)
    try:
        os.link(staging, path)  # Unlike a rename, this fails if another run got there first.
    except OSError:
        if path.exists():
            return False
        staging.rename(path)  # Some file systems have no links.
    return True


@contextmanager
def _transaction(path: Path, overwrite: bool, staging: Path | None = None) -> Iterator[sqlite3.Connection]:
    """The target, locked for writing. Whatever isn't committed inside is rolled back."""
    uri = for_sqlite(path, "rw")
    with closing(sqlite3.connect(uri, uri=True, timeout=_WAIT_FOR_LOCK_S, isolation_level=None)) as db:
        # Changes wait in memory, so that until the commit the file is untouched and others can read it.
        db.execute("PRAGMA cache_spill = OFF")
        if staging:
            # Read-only, or SQLite would commit both files through one more journal, which a kill leaves behind.
            db.execute("ATTACH ? AS staging", (for_sqlite(staging, "ro"),))
        db.execute("BEGIN IMMEDIATE")
        tables = {name.lower() for (name,) in db.execute("SELECT name FROM main.sqlite_master")}
        if "gpkg_contents" not in tables:
            raise _NoGeoPackage
        taken = tables.intersection(_OUR_TABLES) - {_PRIVATE}
        marked = db.execute("SELECT lower(table_name) FROM main.gpkg_contents WHERE description = ?", (_MARK,))
        if theirs := sorted(taken - {name for (name,) in marked}):
            raise InputError(
                f"{path}: its layer {theirs[0]} is not marked as a gis-risk result, and results would replace it. "
                "Rename that layer, or choose another file. Nothing was changed."
            )
        if taken and not overwrite:
            raise InputError(
                f"{path}: it already holds results. Add --overwrite to replace them, or choose another file."
            )
        yield db


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError, DataSourceError, DataLayerError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # The higher bits are only detail.
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            cause = "another program has it locked. Save your edits there, or close it, and try again"
        elif code == sqlite3.SQLITE_NOTADB or isinstance(error, _NoGeoPackage):
            cause = "it exists and is not a GeoPackage. Choose another name"
        else:
            # GDAL puts the whole SQL statement before the reason.
            reason = getattr(error, "strerror", None) or str(error).rpartition("failed: ")[2]
            cause = f"can't be written ({reason}). Check the disk's free space and your right to write there"
        raise InputError(f"{path}: {cause}. Nothing was changed.") from None
