"""Many rows at once, as tuples in a table's column order. SQLAlchemy's own path is far slower."""

import gc
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import lru_cache
from itertools import chain
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from gae.bulk import batches

Values = tuple[Any, ...]
Query = sa.Select[*Values]

_ROWS_AT_ONCE = 20_000
_ROWS_A_STATEMENT = 64
_KEYS_AT_ONCE = 5_000
_STATEMENTS_KEPT = 100
_KEYS: sa.BindParameter[Any] = sa.bindparam("keys", expanding=True)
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


def insert(
    db: Connection, table: sa.Table, rows: Iterable[Values], names: tuple[str, ...] = ()
) -> None:
    """`names` are the columns that the rows hold, if not all. The others are null."""
    target, width, adapters = _layout(db.dialect, table, names)
    for batch in batches(rows, _ROWS_AT_ONCE):
        if set(map(len, batch)) != {width}:
            raise ValueError(f"A row for {target} has another number of values.")
        values = list(chain.from_iterable(batch))
        for at, adapt in adapters.items():
            values[at::width] = map(adapt, values[at::width])
        (_insert_in_sqlite if db.dialect.name == "sqlite" else _copy)(db, target, width, values)


def _insert_in_sqlite(db: Connection, target: str, width: int, values: list[Any]) -> None:
    """A fault undoes the whole transaction. OR FAIL spares SQLite a journal for each statement."""
    marks, start = f"({', '.join('?' * width)})", 0
    for count in (_ROWS_A_STATEMENT, 1):
        size = count * width
        given = [tuple(values[at : at + size]) for at in range(start, len(values) - size + 1, size)]
        if given:
            statement = f"INSERT OR FAIL INTO {target} VALUES {', '.join([marks] * count)}"
            db.exec_driver_sql(statement, given)
            start += len(given) * size


def _copy(db: Connection, target: str, width: int, values: list[Any]) -> None:
    cursor: Any
    with (
        closing(db.connection.cursor()) as cursor,
        cursor.copy(f"COPY {target} FROM STDIN") as copy,
    ):
        for at in range(0, len(values), width):
            copy.write_row(values[at : at + width])


@lru_cache(maxsize=_STATEMENTS_KEPT)
def _layout(
    dialect: sa.Dialect, table: sa.Table, names: tuple[str, ...]
) -> tuple[str, int, dict[int, Callable[[Any], Any]]]:
    """The table with its columns, their number, and what the driver needs done to their values."""
    columns = [table.c[name] for name in names] or list(table.columns)
    adapters: dict[int, Callable[[Any], Any]] = {}
    for at, column in enumerate(columns):
        if isinstance(column.type, sa.JSON):
            adapters[at] = _as_json
        elif dialect.name == "sqlite" and (
            adapt := column.type.dialect_impl(dialect).bind_processor(dialect)
        ):
            adapters[at] = lru_cache(maxsize=_ROWS_AT_ONCE)(adapt)  # dates repeat endlessly
    quoted = ", ".join(f'"{column.name}"' for column in columns)
    return f"{table.name} ({quoted})", len(columns), adapters


def _as_json(value: object) -> str | None:
    if value is None:
        return None
    return str(value) if isinstance(value, Serialized) else compact_json(value)


def select_among(
    db: Connection, query: Query, column: sa.ColumnElement[Any], keys: Iterable[Any]
) -> Iterator[Any]:
    for batch in batches(keys, _KEYS_AT_ONCE):
        yield from db.execute(_among(query, column), {"keys": batch}).all()


@lru_cache(maxsize=_STATEMENTS_KEPT)
def _among(query: Query, column: sa.ColumnElement[Any]) -> Query:
    return query.where(column.in_(_KEYS))


def change_among(
    db: Connection,
    statement: sa.Delete | sa.Update,
    column: sa.ColumnElement[Any],
    keys: Iterable[Any],
) -> None:
    for batch in batches(keys, _KEYS_AT_ONCE):
        db.execute(statement.where(column.in_(_KEYS)), {"keys": batch})


def delete_among(db: Connection, column: sa.ColumnElement[Any], keys: Iterable[Any]) -> None:
    change_among(db, column.table.delete(), column, keys)


def delete_by_key(db: Connection, table: sa.Table, keys: Sequence[Values]) -> None:
    if keys:
        given = [{f"k{at}": value for at, value in enumerate(key)} for key in keys]
        db.execute(_deleting_by_key(table), given)


@lru_cache(maxsize=_STATEMENTS_KEPT)
def _deleting_by_key(table: sa.Table) -> sa.Delete:
    key = enumerate(table.primary_key)
    return table.delete().where(*(column == sa.bindparam(f"k{at}") for at, column in key))
