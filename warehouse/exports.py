"""Rows as CSV that a spreadsheet will not run, or as JSON."""

import csv
import json
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any, TextIO

from warehouse.rows import compact_json

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def write_csv(out: TextIO, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)


def write_json(out: TextIO, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """An array, with one object a line."""
    out.write("[")
    for count, row in enumerate(rows):
        out.write("," * bool(count) + "\n")
        out.write(json.dumps(dict(zip(header, row, strict=True)), default=str))
    out.write("\n]\n")


def inert(text: str) -> str:
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_STARTS) else text


def from_inert(text: str) -> str:
    return text[1:] if text.startswith("'") and inert(text[1:]) == text else text


def _cell(value: object) -> object:
    if isinstance(value, str):
        return inert(value).replace("\r", " ")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | dict):
        return compact_json(value)
    return str(value) if isinstance(value, date) else value
