"""Many rows at once, as tuples in a table's column order. SQLAlchemy's own path is far slower."""

import gc
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import lru_cache
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from gae.bulk import batches

Values = tuple[Any, ...]

_ROWS_AT_ONCE = 20_000
_KEYS_AT_ONCE = 5_000
compact_json = json.JSONEncoder(separators=(",", ":"), default=str).encode


class Serialized(str):
    """JSON that is text already."""


@contextmanager
def rare_collections() -> Iterator[None]:
    """Rows hold no cycles, and looking for some took a fifth of the time of a load."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000, 50, 50)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def under(column: sa.ColumnElement[Any], place: str) -> sa.ColumnElement[bool]:
    """Ids start with their county or state, so its rows are one range of any key."""
    return (column > f"{place}:") & (column < f"{place};")


def insert(db: Connection, table: sa.Table, rows: Iterable[Values]) -> None:
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    adapters = _adapters(db, table)
    for batch in batches(rows, _ROWS_AT_ONCE):
        if adapters:
            columns: list[Iterable[Any]] = list(zip(*batch, strict=True))
            for at, adapt in adapters.items():
                columns[at] = map(adapt, columns[at])
            batch = list(zip(*columns, strict=True))
        if db.dialect.name == "sqlite":
            marks = ", ".join("?" * len(table.columns))
            db.exec_driver_sql(f"INSERT INTO {table.name} ({names}) VALUES ({marks})", batch)
            continue
        cursor: Any
        with (
            closing(db.connection.cursor()) as cursor,
            cursor.copy(f"COPY {table.name} ({names}) FROM STDIN") as copy,
        ):
            for row in batch:
                copy.write_row(row)


def _adapters(db: Connection, table: sa.Table) -> dict[int, Callable[[Any], Any]]:
    found: dict[int, Callable[[Any], Any]] = {}
    for at, column in enumerate(table.columns):
        if isinstance(column.type, sa.JSON):
            found[at] = _as_json
        elif db.dialect.name == "sqlite" and (
            adapt := column.type.dialect_impl(db.dialect).bind_processor(db.dialect)
        ):
            found[at] = lru_cache(maxsize=None)(adapt)  # dates repeat endlessly
    return found


def _as_json(value: object) -> str | None:
    if value is None:
        return None
    return str(value) if isinstance(value, Serialized) else compact_json(value)


def select_among(
    db: Connection, query: sa.Select[Any], column: sa.ColumnElement[Any], keys: Iterable[Any]
) -> Iterator[Any]:
    for batch in batches(keys, _KEYS_AT_ONCE):
        yield from db.execute(query.where(column.in_(batch))).all()


def change_among(
    db: Connection,
    statement: sa.Delete | sa.Update,
    column: sa.ColumnElement[Any],
    keys: Iterable[Any],
) -> None:
    for batch in batches(keys, _KEYS_AT_ONCE):
        db.execute(statement.where(column.in_(batch)))


def delete_among(db: Connection, column: sa.ColumnElement[Any], keys: Iterable[Any]) -> None:
    change_among(db, column.table.delete(), column, keys)


def delete_by_key(db: Connection, table: sa.Table, keys: Sequence[Values]) -> None:
    if keys:
        columns = list(table.primary_key)
        match = [column == sa.bindparam(f"k{at}") for at, column in enumerate(columns)]
        given = [{f"k{at}": value for at, value in enumerate(key)} for key in keys]
        db.execute(table.delete().where(*match), given)
