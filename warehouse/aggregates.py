"""Counts that an agency has published, by jurisdiction, date and measure."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from gae import clock
from gae.errors import RecidiaError
from warehouse import database, rows
from warehouse.reading_files import NO_HINTS, Hints, not_kept, plain_name
from warehouse.schema.upkeep import aggregates, aggregates_history
from warehouse.sheets import Sheet, key_text, read_sheet

Key = tuple[str, date, str]

_NAMES = {
    "jurisdiction": (),
    "date": ("report_date", "day"),
    "measure": ("metric",),
    "value": ("count",),
    "source": (),
}
# 1.234 could be a thousand and more, so three digits after a lone point are refused.
_NUMBER = re.compile(
    r"[-+]?(\d{1,15}|[1-9]\d{0,2}([, ]\d{3}){1,4})(\.\d+)?([eE][-+]?\d\d?)?", re.ASCII
)
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


@dataclass(frozen=True)
class Loaded:
    new: int
    revised: int
    unchanged: int
    warnings: list[str]


def load(path: Path, *, hints: Hints = NO_HINTS) -> Loaded:
    """A row for each count, or a column for each measure. A revised count keeps its history."""
    sheet = read_sheet(path, _NAMES, hints)
    sheet.require("jurisdiction", "date")
    is_long = "measure" in sheet.fields or "value" in sheet.fields or not sheet.others
    if is_long:
        sheet.require("measure", "value")
    counts, blank = _counts(sheet, is_long)
    now = clock.now()
    with database.writing() as db:
        places = {key[0] for key in counts}
        found = rows.select_among(db, aggregates.select(), aggregates.c.jurisdiction, places)
        stored = {tuple(row[:3]): row.value for row in found}
        fresh = [(*key, *each) for key, each in counts.items() if stored.get(key) != each[0]]
        revised = [row[:3] for row in fresh if row[:3] in stored]
        rows.delete_by_key(db, aggregates, revised)
        rows.delete_by_key(db, aggregates_history, [(*key, now) for key in revised])
        for jurisdiction, day, measure in revised:
            same = {"jurisdiction": jurisdiction, "date": day, "measure": measure, "valid_to": None}
            db.execute(aggregates_history.update().filter_by(**same).values(valid_to=now))
        rows.insert(db, aggregates, fresh)
        rows.insert(db, aggregates_history, [(*row, now, None) for row in fresh])
    warnings = sheet.warnings + not_kept(sheet.others if is_long else [])
    warnings += [f"blank values, which store nothing: {blank:,}."] * bool(blank)
    return Loaded(len(fresh) - len(revised), len(revised), len(counts) - len(fresh), warnings)


def _counts(sheet: Sheet, is_long: bool) -> tuple[dict[Key, tuple[float, str]], int]:
    counts: dict[Key, tuple[float, str]] = {}
    faults, blank = [], 0
    read = partial(_read_row, sheet.dates("date"), None if is_long else sheet.others)
    for line, (source, values) in sheet.each(read):
        for key, value in values:
            if value is None:
                blank += 1
            elif counts.setdefault(key, (value, source or sheet.name))[0] != value:
                faults.append(f"line {line}: an earlier row gives another {key[2]} for that day")
    sheet.refuse(faults)
    return counts, blank


def _read_row(
    dates: Callable[[str, str], date | None], measures: list[str] | None, cells: dict[str, str]
) -> tuple[str, list[tuple[Key, float | None]]]:
    if re.fullmatch(r"\d{4}", cells["date"]):
        raise ValueError("date is a year alone; give the day that was counted")
    day, place = dates("date", cells["date"]), key_text(cells, "jurisdiction").lower()
    if day is None:
        raise ValueError("date is empty")
    texts = (
        {m: cells[m] for m in measures}
        if measures
        else {key_text(cells, "measure"): cells["value"]}
    )
    values = [((place, day, plain_name(m) or m), _number(m, text)) for m, text in texts.items()]
    return cells.get("source", ""), values


def _number(measure: str, text: str) -> float | None:
    plain = text.replace("\u2212", "-")
    if _TWO_READINGS.fullmatch(plain):
        raise ValueError(f"{measure} {text!r} reads two ways; drop the point, or add a final 0")
    if plain and not _NUMBER.fullmatch(plain):
        raise ValueError(f"{measure} {text[:40]!r} is not a number such as 1,234.5")
    return float(re.sub("[, ]", "", plain)) if plain else None


@contextmanager
def listing(
    jurisdiction: str | None = None, measure: str | None = None
) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    """The header and the rows, with whole numbers as integers."""
    query = aggregates.select().order_by(*aggregates.primary_key)
    with database.reading() as db:
        for column, wanted in (
            (aggregates.c.jurisdiction, jurisdiction and jurisdiction.lower()),
            (aggregates.c.measure, measure and plain_name(measure)),
        ):
            if wanted and not db.scalar(sa.select(sa.exists().where(column == wanted))):
                raise RecidiaError(f"No count has the {column.name} {wanted!r}.")
            query = query.where(column == wanted) if wanted else query
        with database.stream(db, query) as found:
            shown = (
                (*r[:3], int(r.value) if r.value.is_integer() else r.value, r[4]) for r in found
            )
            yield list(found.keys()), shown
