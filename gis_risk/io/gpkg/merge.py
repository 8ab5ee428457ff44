"""The SQL that copies layers from an attached `staging` GeoPackage into `main`, and leaves all else there alone."""

import sqlite3
from collections.abc import Sequence

# The tables that describe layers by name. Rows in `gpkg_contents` go in first and out last, as the others refer to it.
_REGISTERS = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents")
# What a user has said about a layer or its columns. It outlasts a new result, as long as the column does.
_USERS_REGISTERS = ("gpkg_data_columns", "gpkg_metadata_reference")


def replace_tables(db: sqlite3.Connection, tables: Sequence[str]) -> None:
    """Run inside a transaction."""
    additions = {table: _users_additions(db, table) for table in tables}
    for table in tables:
        _drop(db, table)
    staged = [table for table in tables if _definition(db, "staging", table)]
    for register in _REGISTERS:
        if not _definition(db, "main", register) and (definition := _definition(db, "staging", register)):
            db.execute(definition)
    for table in staged:
        _copy(db, table)
        for definition in additions[table]:
            _restore(db, definition)
    for table in tables:
        _forget_what_is_gone(db, table)
    create_styles_table(db)
    columns = "f_table_name, f_geometry_column, styleName, description, styleQML"
    for style in db.execute(f"SELECT {columns} FROM staging.layer_styles ORDER BY id").fetchall():
        add_style(db, *style)


def create_styles_table(db: sqlite3.Connection) -> None:
    if _definition(db, "main", "layer_styles"):
        return
    db.execute(
        """CREATE TABLE main.layer_styles (
            id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
            f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
            useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30),
            update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""
    )
    db.execute(
        "INSERT INTO main.gpkg_contents (table_name, data_type, identifier, srs_id) "
        "VALUES ('layer_styles', 'attributes', 'layer_styles', 0)"
    )


def add_style(db: sqlite3.Connection, table: str, geometry_column: str, name: str, about: str, qml: str) -> None:
    """Replace our style of that name. A layer's first becomes its default, unless the user has saved one."""
    db.execute("DELETE FROM main.layer_styles WHERE f_table_name = ? AND styleName = ?", (table, name))
    default = db.execute("SELECT 1 FROM main.layer_styles WHERE f_table_name = ? AND useAsDefault", (table,)).fetchall()
    # QGIS ignores the row unless the schema is empty text and the geometry column is the real one.
    db.execute(
        "INSERT INTO main.layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, "
        "styleQML, styleSLD, useAsDefault, description, owner) VALUES ('', '', ?, ?, ?, ?, '', ?, ?, '')",
        (table, geometry_column, name, qml, not default, about),
    )


def _definition(db: sqlite3.Connection, schema: str, table: str) -> str | None:
    query = f"SELECT sql FROM {schema}.sqlite_master WHERE type = 'table' AND lower(name) = lower(?)"
    return next((sql for (sql,) in db.execute(query, (table,)).fetchall()), None)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _columns(db: sqlite3.Connection, schema: str, table: str) -> list[str]:
    return [_quoted(name) for (name,) in db.execute("SELECT name FROM pragma_table_info(?, ?)", (table, schema))]


def _users_additions(db: sqlite3.Connection, table: str) -> list[str]:
    """The indexes and triggers on a table that aren't GDAL's own. Dropping the table takes them with it."""
    query = """SELECT sql FROM main.sqlite_master WHERE type IN ('index', 'trigger') AND lower(tbl_name) = ?
        AND sql NOTNULL AND name NOT GLOB 'rtree_*' AND name NOT GLOB 'trigger_*_feature_count_*'"""
    return [definition for (definition,) in db.execute(query, (table,))]


def _restore(db: sqlite3.Connection, definition: str) -> None:
    """An index on a field that the new table lacks goes with that field."""
    try:
        db.execute(definition)
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_ERROR:  # The fault is not in the statement, as with a full disk.
            raise


def _forget_what_is_gone(db: sqlite3.Connection, table: str) -> None:
    """Remove what describes a column that the new table lacks, or one of the old rows."""
    columns = "SELECT name FROM pragma_table_info(:table, 'main')"
    for register in _USERS_REGISTERS:
        if _definition(db, "main", register):
            gone = f"column_name NOT IN ({columns})"
            if register == "gpkg_metadata_reference":
                gone += " OR row_id_value NOTNULL"
            db.execute(f"DELETE FROM main.{register} WHERE lower(table_name) = :table AND ({gone})", {"table": table})


def _drop(db: sqlite3.Connection, table: str) -> None:
    if _definition(db, "main", "gpkg_geometry_columns"):
        query = "SELECT column_name FROM main.gpkg_geometry_columns WHERE lower(table_name) = ?"
        for (column,) in db.execute(query, (table,)).fetchall():
            db.execute(f"DROP TABLE IF EXISTS main.{_quoted(f'rtree_{table}_{column}')}")
    db.execute(f"DROP TABLE IF EXISTS main.{table}")
    for register in reversed(_REGISTERS):
        if _definition(db, "main", register):
            db.execute(f"DELETE FROM main.{register} WHERE lower(table_name) = ?", (table,))


def _copy(db: sqlite3.Connection, table: str) -> None:
    for name in (table, f"rtree_{table}_geom"):
        if definition := _definition(db, "staging", name):
            db.execute(definition)
            db.execute(f"INSERT INTO main.{name} SELECT * FROM staging.{name}")
    for register in _REGISTERS:
        if columns := ", ".join(_columns(db, "staging", register)):
            rows = f"SELECT {columns} FROM staging.{register} WHERE table_name = ?"
            db.execute(f"INSERT INTO main.{register} ({columns}) {rows}", (table,))
    for (srs_id,) in db.execute(
        "SELECT srs_id FROM staging.gpkg_geometry_columns WHERE table_name = ?", (table,)
    ).fetchall():
        _renumber_crs(db, table, srs_id, _crs_in_main(db, srs_id))
    # Triggers come last, since they call functions that only GDAL provides.
    query = "SELECT sql FROM staging.sqlite_master WHERE type IN ('index', 'trigger') AND tbl_name = ? AND sql NOTNULL"
    for (definition,) in db.execute(query, (table,)).fetchall():
        db.execute(definition)


def _crs_in_main(db: sqlite3.Connection, srs_id: int) -> int:
    """The id in `main` of a staged CRS, added if need be. Both files may use one id for different custom systems."""
    same = db.execute(
        """SELECT m.srs_id FROM main.gpkg_spatial_ref_sys m, staging.gpkg_spatial_ref_sys s
        WHERE s.srs_id = ? AND (m.definition = s.definition AND s.definition != 'undefined'
            OR upper(s.organization) != 'NONE' AND upper(m.organization) = upper(s.organization)
            AND m.organization_coordsys_id = s.organization_coordsys_id)
        ORDER BY m.srs_id != s.srs_id""",
        (srs_id,),
    ).fetchall()
    if same:
        return same[0][0]
    used = {one for (one,) in db.execute("SELECT srs_id FROM main.gpkg_spatial_ref_sys")}
    new_id = srs_id if srs_id not in used else max(*used, 100_000) + 1
    staged, wanted = (_columns(db, schema, "gpkg_spatial_ref_sys") for schema in ("staging", "main"))
    values = {column: column if column in staged else "NULL" for column in wanted} | {'"srs_id"': str(new_id)}
    if values.get('"definition_12_063"') == "NULL":
        values['"definition_12_063"'] = "'undefined'"
    rows = f"SELECT {', '.join(values.values())} FROM staging.gpkg_spatial_ref_sys WHERE srs_id = ?"
    db.execute(f"INSERT INTO main.gpkg_spatial_ref_sys ({', '.join(values)}) {rows}", (srs_id,))
    return new_id


def _renumber_crs(db: sqlite3.Connection, table: str, old_id: int, new_id: int) -> None:
    if new_id == old_id:
        return
    for register in ("gpkg_contents", "gpkg_geometry_columns"):
        db.execute(f"UPDATE main.{register} SET srs_id = ? WHERE table_name = ?", (new_id, table))
    # Each geometry repeats the id in bytes 4 to 7, in the byte order that the last bit of byte 3 gives.
    rows = db.execute(f"SELECT geom, fid FROM main.{table} WHERE geom NOTNULL").fetchall()
    changed = ((g[:4] + new_id.to_bytes(4, "little" if g[3] & 1 else "big") + g[8:], fid) for g, fid in rows)
    db.executemany(f"UPDATE main.{table} SET geom = ? WHERE fid = ?", changed)
