"""Every table, to and from a backup's zip archive, in a form that either engine can restore."""

import io
import json
import secrets
from collections.abc import Callable, Iterator
from datetime import date, datetime
from typing import Any
from zipfile import ZipFile

import sqlalchemy as sa
from sqlalchemy import Connection

from gae.errors import RecidiaError
from warehouse import database, rows, versions
from warehouse.database import Warehouse
from warehouse.schema import metadata
from warehouse.schema.base import LOCAL_TIME, Instant
from warehouse.schema.county import minimal_bookings
from warehouse.schema.upkeep import restores

# Beside it, TABLE.jsonl holds one JSON array a row, with dates and times in ISO form.
_MANIFEST = "warehouse/manifest.json"
_TABLES = [table for table in metadata.sorted_tables if table is not restores]

Manifest = dict[str, Any]


def write(archive: ZipFile) -> int:
    """From one consistent view. Returns the number of rows."""
    warehouse = database.existing()
    if warehouse is None:
        return 0
    tables: dict[str, Any] = {}
    with warehouse.reading() as db:
        for table in _TABLES:
            count, query = 0, table.select().order_by(*table.primary_key)
            member = archive.open(f"warehouse/{table.name}.jsonl", "w", force_zip64=True)
            with io.TextIOWrapper(member, "ascii") as out, database.stream(db, query) as found:
                for row in found:
                    out.write(rows.compact_json(tuple(row)) + "\n")
                    count += 1
            columns = {column.name: _kind(column.type) for column in table.columns}
            tables[table.name] = {"rows": count, "columns": columns}
    manifest = {"schema": versions.latest(), "backup_id": secrets.token_hex(16), "tables": tables}
    archive.writestr(_MANIFEST, json.dumps(manifest, indent=2))
    return row_count(manifest)


def row_count(manifest: Manifest | None) -> int:
    return sum(table["rows"] for table in manifest["tables"].values()) if manifest else 0


def _kind(column_type: object) -> str:
    kinds = {Instant: "instant", sa.DateTime: "local time", sa.Date: "date"}
    return next((name for kind, name in kinds.items() if isinstance(column_type, kind)), "plain")


def check(archive: ZipFile, warehouse: Warehouse | None) -> Manifest | None:
    """The manifest, once the backup is known to be whole and to have somewhere to go."""
    name = archive.filename
    if not any(member.startswith("warehouse/") for member in archive.namelist()):
        return None
    try:
        manifest: Manifest = json.loads(archive.read(_MANIFEST))
        versions.refuse_newer(str(manifest["schema"]), str(name))
        for table, about in manifest["tables"].items():
            if sum(1 for _ in _rows(archive, table, about["columns"])) != about["rows"]:
                raise ValueError(table)
        backup_id = manifest["backup_id"]
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise RecidiaError(
            f"{name} is damaged: its warehouse is not as its manifest lists."
        ) from error
    if not row_count(manifest):
        return None
    if warehouse is None:
        raise RecidiaError(f"{name} holds a warehouse; set {database.SETTING} to PostgreSQL first.")
    if warehouse.exists():
        with warehouse.reading() as db:
            _is_restored(db, warehouse, backup_id)
    return manifest


def restore(archive: ZipFile, manifest: Manifest, warehouse: Warehouse) -> None:
    """One transaction. An older backup is loaded into its own schema, and then migrated."""
    with warehouse.writing() as db:
        if _is_restored(db, warehouse, manifest["backup_id"]):
            return
        tables = metadata.tables
        if manifest["schema"] != versions.latest():
            db.exec_driver_sql(f"DROP VIEW {minimal_bookings.name}")
            metadata.drop_all(db)
            db.exec_driver_sql(f"DROP TABLE {versions.TABLE}")
            versions.migrate(db, manifest["schema"])
            older = sa.MetaData()
            older.reflect(db)
            tables = older.tables
        for name, about in manifest["tables"].items():
            if name not in tables or set(about["columns"]) != set(tables[name].c.keys()):
                raise RecidiaError(f"{archive.filename} is damaged: {name} has other columns.")
            rows.insert(db, _as_saved(tables[name], about), _rows(archive, name, about["columns"]))
        if db.dialect.name == "postgresql":  # it cannot alter a table with checks pending
            db.exec_driver_sql("SET CONSTRAINTS ALL IMMEDIATE")
        versions.bring_up_to_date(db, warehouse.name)
        db.execute(restores.delete())
        db.execute(restores.insert(), {"backup_id": manifest["backup_id"]})


def _as_saved(table: sa.Table, about: Manifest) -> sa.Table:
    """In the backup's order of columns. SQLite's own catalogue cannot tell the two times apart."""
    times = {"instant": Instant(), "local time": LOCAL_TIME}
    columns = [
        sa.Column(name, times.get(kind, table.c[name].type))
        for name, kind in about["columns"].items()
    ]
    return sa.Table(table.name, sa.MetaData(), *columns)


def _is_restored(db: Connection, warehouse: Warehouse, backup_id: str) -> bool:
    """Whether it is here already. Anything else that is here is refused."""
    if not any(db.execute(table.select().limit(1)).first() for table in _TABLES):
        return False
    if db.scalar(restores.select().filter_by(backup_id=backup_id)):
        return True
    raise RecidiaError(
        f"The warehouse {warehouse.name} has data already, and a restore would mix the two; "
        f"use a new RECIDIA_HOME, or name an empty database in {database.SETTING}."
    )


def _rows(archive: ZipFile, table: str, columns: dict[str, str]) -> Iterator[rows.Values]:
    readers: dict[str, Callable[[str], object]] = {"date": date.fromisoformat}
    readers |= dict.fromkeys(("instant", "local time"), datetime.fromisoformat)
    dated = [(at, readers[kind]) for at, kind in enumerate(columns.values()) if kind != "plain"]
    with archive.open(f"warehouse/{table}.jsonl") as lines:
        for line in io.TextIOWrapper(lines, "ascii"):
            row = json.loads(line)
            if len(row) != len(columns):
                raise ValueError(table)
            for at, read in dated:
                row[at] = row[at] and read(row[at])
            yield tuple(row)
