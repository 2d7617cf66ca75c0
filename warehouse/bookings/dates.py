"""A bookings file's dates and times, however they are written, in ISO form.

Row ids, booking ids and the marks of forgotten people are hashes of what comes out. Any other
output, even a better one, would part a stored booking from its next row.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from functools import lru_cache

from tabular.dates import DateOrder, OrderSurvey, PlaceholderDate, parse_datetime
from warehouse.bookings import times
from warehouse.reading_files import Numbered

_USUAL_TIME = re.compile(r"((?:19|20)\d\d-\d\d-\d\d)(?: 00:00:00|( \d\d:\d\d:\d\d))?(?: [A-Z]{3})?")
_ESTIMATED = re.compile(r"[ (]*estimated\)?$", re.IGNORECASE)
_DATED = ("timestamp", "booking_timestamp", "release_timestamp", "inmate_dob")
_YEAR = re.compile(r"(\d{4})(\.0+)?")


def in_iso_form(
    rows: Iterable[Numbered],
    places: Mapping[str, int],
    label: str,
    order: DateOrder | None,
    taken: datetime,
) -> Iterator[Numbered]:
    """The rows, changed in place. Those with a date such as 3/4/2020 come last, out of order.

    Text that is no date stays as it is, and is reported when its booking is read.
    """
    columns = {places[column]: column for column in _DATED if column in places}
    first_lines: dict[int, dict[str, int]] = {at: {} for at in columns}
    waiting, with_years = [], set()
    for line, cells in rows:
        is_settled = True
        for at in columns:
            if (text := _if_settled(cells[at])) is None:
                first_lines[at].setdefault(cells[at], line)
                is_settled = False
                continue
            cells[at] = text
            if len(text) == 4:
                with_years.add(at)
        if is_settled:
            yield line, cells
        else:
            waiting.append((line, cells))
    survey = OrderSurvey(label)
    for at, texts in first_lines.items():
        for text, line in texts.items():
            for part in text.split("|"):
                survey.see(columns[at], _ESTIMATED.sub("", part), line)
    for at, column in columns.items():
        converted = {text: _trimmed(text) or "" for text in first_lines[at]}
        if at in with_years or not all(converted.values()):  # not all in the usual form
            chosen = order or survey.order(column) or DateOrder.MONTH_FIRST
            latest = taken.date() + timedelta(days=0 if column == "inmate_dob" else 366)
            converted = {text: _parsed(text, chosen, latest) for text in converted}
        for _, cells in waiting:
            cells[at] = converted.get(cells[at], cells[at])
    yield from waiting


@lru_cache(maxsize=20_000)  # a roster's dates are mostly those of the one before
def _if_settled(text: str) -> str | None:
    """None where the answer may depend on the rest of the file."""
    if not text or (len(text) == 4 and _YEAR.fullmatch(text)):
        return text
    trimmed = _trimmed(text)
    return (
        trimmed if trimmed and trimmed == _parsed(text, DateOrder.MONTH_FIRST, date.max) else None
    )


def _trimmed(text: str) -> str | None:
    """Without its zone, if it is in the usual form."""
    usual = _USUAL_TIME.fullmatch(text)
    return usual[1] + (usual[2] or "") if usual else None


def _parsed(cell: str, order: DateOrder, latest: date) -> str:
    def one(text: str) -> str:
        if year := _YEAR.fullmatch(text):
            return year[1]
        bare = _ESTIMATED.sub("", text)
        try:
            moment = parse_datetime(bare, order, latest)
        except PlaceholderDate:
            return ""
        except ValueError:
            return text
        return times.to_cell(moment) + " estimated" * (bare != text) if moment else ""

    return " | ".join(one(part.strip()) for part in cell.split("|"))
