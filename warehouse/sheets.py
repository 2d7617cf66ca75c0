"""A small table that is read whole, and refused whole with every fault named."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import TypeVar

from gae import clock
from gae.errors import RecidiaError
from tabular.dates import DateOrder, OrderSurvey, PlaceholderDate, parse_date
from warehouse.exports import from_inert
from warehouse.reading_files import Hints, open_sound

T = TypeVar("T")

LONGEST_KEY = 200
_FAULTS_SHOWN = 5
_BLANK = re.compile(r"#?N/A|\\N|[-?]+", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    name: str
    fields: list[str]  # those that it has
    others: list[str]  # its other columns' headers
    rows: list[tuple[int, dict[str, str]]]  # the line, and cells by field or by other header
    warnings: list[str]
    order: DateOrder | None  # of dates, if the user gave one

    def dates(self, *fields: str) -> Callable[[str, str], date | None]:
        """A reader of these fields' cells. It raises ValueError, and gives None for no date."""
        survey, present = OrderSurvey(self.name), [each for each in fields if each in self.fields]
        for field in present:
            for text, line in {cells[field]: line for line, cells in reversed(self.rows)}.items():
                survey.see(field, text, line)
        orders = {f: self.order or survey.order(f) or DateOrder.MONTH_FIRST for f in present}

        @cache
        def read(field: str, text: str) -> date | None:
            latest = clock.today() if field == "birth_date" else None
            try:
                return parse_date(text, orders[field], latest) if text else None
            except PlaceholderDate:
                return None
            except ValueError:
                shown = "" if field == "birth_date" else f" {text[:40]!r}"
                raise ValueError(f"{field}{shown} is not a date") from None

        return read

    def each(self, convert: Callable[[dict[str, str]], T]) -> Iterator[tuple[int, T]]:
        """Each row converted. Every ValueError is collected, and the file is then refused."""
        faults = []
        for line, cells in self.rows:
            try:
                yield line, convert(cells)
            except ValueError as error:
                faults.append(f"line {line}: {error}")
        self.refuse(faults)

    def refuse(self, faults: list[str]) -> None:
        if faults:
            more = len(faults) - _FAULTS_SHOWN
            listed = "; ".join(faults[:_FAULTS_SHOWN]) + f"; and {more:,} more" * (more > 0)
            raise RecidiaError(f"{self.name}, {listed}. Nothing was loaded.")

    def require(self, *fields: str) -> None:
        if missing := [field for field in fields if field not in self.fields]:
            raise RecidiaError(f"{self.name} has no column named {' or '.join(missing)}.")


def read_sheet(path: Path, names: Mapping[str, Iterable[str]], hints: Hints) -> Sheet:
    """`names` gives each field's other names."""
    known = {name: field for field, others in names.items() for name in (field, *others)}
    with open_sound(path, known, hints) as file:
        found = list(file.rows)
    if not found:
        raise RecidiaError(f"{file.name} has a header and no rows.")
    fields = {at: field for field, at in file.places.items()}
    keys, tidy = [fields.get(at, header) for at, header in enumerate(file.header)], cache(_tidy)
    rows = [(line, dict(zip(keys, map(tidy, cells), strict=True))) for line, cells in found]
    return Sheet(file.name, list(file.places), file.others, rows, file.warnings, hints.date_order)


def _tidy(cell: str) -> str:
    """Two spellings that look alike must not be two places or two people."""
    text = " ".join(unicodedata.normalize("NFKC", from_inert(cell)).split())
    return "" if _BLANK.fullmatch(text) else "".join(filter(str.isprintable, text))


def key_text(cells: dict[str, str], field: str) -> str:
    text = cells.get(field, "")
    if not 0 < len(text) <= LONGEST_KEY:
        raise ValueError(f"{field} is {f'over {LONGEST_KEY} characters' if text else 'empty'}")
    return text
