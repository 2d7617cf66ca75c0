"""Entities and their indexes in SQLite.

An index is built when a query first needs it and kept current from then on, so writes pay only
for the queries that this data folder has really seen.
"""

import heapq
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from sqlite3 import Connection

from gae.local.ordering import value_order
from gae.local.query_plan import Column, Plan
from gae.messages import Entity, Message

Address = tuple[str, bytes]  # a kind, and a key as ordering.key_order writes it
Changes = dict[Address, bytes | None]  # serialized entities, and None for each one to delete

_BULK_CHANGES = 100
_ADD_ENTRY = "INSERT OR IGNORE INTO index_entries VALUES (?, ?, ?)"
_DROP_ENTRY = "DELETE FROM index_entries WHERE index_id = ? AND entry = ? AND key = ?"
_UPSERT = """INSERT INTO entities (kind, key, data) VALUES (?, ?, ?)
    ON CONFLICT (kind, key) DO UPDATE SET data = excluded.data"""
# Not an upsert: one of many rows could fail half way, so SQLite would copy pages to a temp file.
_ROWS_AT_ONCE = 100
_ADD_MANY = "INSERT OR IGNORE INTO entities (kind, key, data) VALUES " + ", ".join(
    ["(?, ?, ?)"] * _ROWS_AT_ONCE
)
_KEY_RANGE = """SELECT key, data FROM entities
    WHERE kind = ? AND key >= ? AND key < ? ORDER BY key"""
_INDEX_RANGE = """SELECT entry, data FROM index_entries AS i
    CROSS JOIN entities AS e ON e.kind = ? AND e.key = i.key
    WHERE index_id = ? AND entry >= ? AND entry < ? AND i.key >= ? AND i.key < ?
    ORDER BY entry"""
_NEXT_KIND = "SELECT min(kind) FROM entities WHERE kind > ?"


def read(db: Connection, address: Address) -> bytes | None:
    row = db.execute("SELECT data FROM entities WHERE kind = ? AND key = ?", address).fetchone()
    return row[0] if row else None


def write(db: Connection, changes: Changes) -> None:
    if len(changes) >= _BULK_CHANGES:
        db.execute("PRAGMA cache_size = -32000")  # bulk work keeps returning to the key index
    indexes = defaultdict(list)
    for index_id, kind, columns in db.execute("SELECT id, kind, columns FROM indexes"):
        indexes[kind].append((index_id, json.loads(columns)))
    for address, data in changes.items():
        if kept := indexes.get(address[0]):
            old = _entries(kept, address[1], read(db, address))
            new = _entries(kept, address[1], data)
            db.executemany(_DROP_ENTRY, old - new)
            db.executemany(_ADD_ENTRY, new - old)
    _upsert(db, changes)
    db.executemany(
        "DELETE FROM entities WHERE kind = ? AND key = ?",
        [address for address, data in changes.items() if not data],
    )


def _upsert(db: Connection, changes: Changes) -> None:
    values: list[str | bytearray] = []
    for (kind, key), data in changes.items():
        if data:
            # sqlite3 binds a bytearray at once, but first looks for an adapter for bytes.
            values += (kind, bytearray(key), bytearray(data))
    done, width = 0, 3 * _ROWS_AT_ONCE
    while done + width <= len(values):
        if db.execute(_ADD_MANY, values[done : done + width]).rowcount < _ROWS_AT_ONCE:
            break  # some were there already, and must be replaced
        done += width
    db.executemany(_UPSERT, (values[at : at + 3] for at in range(done, len(values), 3)))


def find_index(db: Connection, plan: Plan) -> int | None:
    row = db.execute(
        "SELECT id FROM indexes WHERE kind = ? AND columns = ?",
        (plan.kind, json.dumps(plan.columns)),
    ).fetchone()
    return row[0] if row else None


def build_index(db: Connection, plan: Plan) -> None:
    added = db.execute(
        "INSERT OR IGNORE INTO indexes (kind, columns) VALUES (?, ?) RETURNING id",
        (plan.kind, json.dumps(plan.columns)),
    ).fetchall()
    if added:
        index = [(added[0][0], plan.columns)]
        rows = db.execute("SELECT key, data FROM entities WHERE kind = ?", (plan.kind,))
        db.executemany(_ADD_ENTRY, (e for key, data in rows for e in _entries(index, key, data)))


def walk(db: Connection, plan: Plan, low: bytes, high: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Pairs of index entry and serialized entity, in order, read only as they are asked for."""
    if plan.columns:
        index_id = find_index(db, plan)
        return db.execute(_INDEX_RANGE, (plan.kind, index_id, low, high, *plan.keys))
    if plan.kind:
        return db.execute(_KEY_RANGE, (plan.kind, low, high))
    return iter(heapq.merge(*(db.execute(_KEY_RANGE, (kind, low, high)) for kind in _kinds(db))))


def _kinds(db: Connection) -> Iterator[str]:
    kind = ""
    while kind := db.execute(_NEXT_KIND, (kind,)).fetchone()[0]:
        yield kind


def _entries(
    indexes: Sequence[tuple[int, Sequence[Column]]], key: bytes, data: bytes | None
) -> set[tuple[int, bytes, bytes]]:
    if data is None:
        return set()
    properties = Entity.FromString(data).properties
    return {
        (index_id, b"".join(values) + key, key)
        for index_id, columns in indexes
        for values in product(*(_indexed(properties.get(name), down) for name, down in columns))
    }


def _indexed(value: Message | None, descending: bool) -> list[bytes]:
    if value is None:
        return []
    items = value.array_value.values if value.HasField("array_value") else [value]
    return [value_order(v, descending=descending) for v in items if not v.exclude_from_indexes]
