"""What every file's reader needs: its known columns, however they are written, and sound rows."""

import re
from collections.abc import Callable, Container, Mapping
from functools import cache

from gae.errors import RecidiaError
from tabular import Row, Table

_APART = re.compile(r"[\W_]+")
_LONGEST_HEADER = 48
_REPEAT = re.compile(r" \(\d+\)$")  # how `tabular` tells a repeated name apart


def plain_name(header: str) -> str:
    return _APART.sub("_", header.lower()).strip("_")


def recogniser(names: Container[str]) -> Callable[[str], bool]:
    """`tabular` asks about thousands of cells, and nearly all can be refused at a glance."""
    return cache(lambda cell: len(cell) < _LONGEST_HEADER and plain_name(cell) in names)


def places(table: Table, fields: Mapping[str, str]) -> dict[str, int]:
    """The place of each field that the table has. `fields` maps plain names to fields."""
    found: dict[str, int] = {}
    for at, header in enumerate(table.header):
        if field := fields.get(plain_name(_REPEAT.sub("", header))):
            if field in found:
                first = table.header[found[field]]
                raise RecidiaError(
                    f"{table.name} has two columns for {field}, {first!r} and {header!r}; keep one."
                )
            found[field] = at
    return found


def sound_rows(table: Table) -> list[Row]:
    rows = list(table)
    for row in rows:
        if row.problem:
            raise RecidiaError(f"{table.name}, line {row.line}: {row.problem}.")
    # Some programs leave off every row's empty last cells. One short row alone was cut.
    short = [row for row in rows if row.short]
    if len(short) == 1 and len(rows) > 1:
        raise RecidiaError(f"{table.name}, line {short[0].line}: the row is cut short.")
    return rows
