"""Loaded files as they are kept: each distinct row once, and a listing of every file's rows."""

from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from msgspec import json
from sqlalchemy import Connection

from warehouse import rows
from warehouse.bookings.vocabulary import Cells
from warehouse.schema import loading
from warehouse.schema.loading import files, listings

Entry = tuple[int, str, str | None]  # line, row id, and a time other than the file's

_ROW_ID = loading.rows.c.row_id
_IDS = sa.select(_ROW_ID)
# As text, since SQLAlchemy would parse it several times more slowly.
_ENTRIES = sa.select(sa.cast(listings.c.entries, sa.Text))
_CELLS = sa.select(_ROW_ID, sa.cast(loading.rows.c.cells, sa.Text))
_read_entries, _read_cells = json.Decoder(list[Entry]).decode, json.Decoder(Cells).decode


def entries_of(db: Connection, file_name: str) -> list[Entry]:
    return _read_entries(db.scalars(_ENTRIES.where(listings.c.file_name == file_name)).one())


def listings_of(db: Connection, county_name: str) -> Iterator[tuple[str, datetime, list[Entry]]]:
    query = sa.select(files.c.file_name, files.c.taken_at).where(files.c.county_name == county_name)
    for name, taken_at in db.execute(query).all():
        yield name, taken_at, entries_of(db, name)


def save_listing(db: Connection, file_name: str, entries: list[Entry]) -> None:
    db.execute(listings.delete().where(listings.c.file_name == file_name))
    rows.insert(db, listings, [(file_name, _serialized(entries))])


def cells_of(db: Connection, row_ids: Collection[str]) -> dict[str, Cells]:
    found = rows.select_among(db, _CELLS, _ROW_ID, row_ids)
    return {row_id: _read_cells(text) for row_id, text in found}


def unknown(db: Connection, row_ids: set[str]) -> set[str]:
    return row_ids - {row[0] for row in rows.select_among(db, _IDS, _ROW_ID, row_ids)}


def add(db: Connection, county_name: str, fresh: Iterable[tuple[str, Cells]]) -> None:
    rows.insert(db, loading.rows, [(i, county_name, _serialized(cells)) for i, cells in fresh])


def delete_unlisted(db: Connection, county_name: str, row_ids: set[str]) -> None:
    for _, _, entries in listings_of(db, county_name):
        row_ids.difference_update(entry[1] for entry in entries)
    rows.delete_among(db, _ROW_ID, row_ids)


def _serialized(value: Any) -> rows.Serialized:
    return rows.Serialized(json.encode(value), "utf-8")
