"""A bookings file's dates and times, however they are written, in ISO form."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import cache, lru_cache
from typing import Any

from tabular.dates import DateOrder, OrderSurvey, PlaceholderDate, parse_datetime
from warehouse.bookings import times

_USUAL_TIME = re.compile(r"((?:19|20)\d\d-\d\d-\d\d)(?: 00:00:00|( \d\d:\d\d:\d\d))?(?: [A-Z]{3})?")
_ESTIMATED = re.compile(r"[ (]*estimated\)?$", re.IGNORECASE)
_DATED = ("timestamp", "booking_timestamp", "release_timestamp", "inmate_dob")
_YEAR = re.compile(r"(\d{4})(\.0+)?")


def in_iso_form(
    columns: Mapping[str, Sequence[str]],
    lines: Sequence[int],
    label: str,
    order: DateOrder | None,
    taken: datetime,
) -> dict[str, list[str]]:
    """Text that is no date stays as it is, and is reported when its booking is read."""
    survey = OrderSurvey(label)
    converted: dict[str, list[Any]] = {name: list(map(_if_usual, columns[name])) for name in _DATED}
    unusual = [column for column in _DATED if None in converted[column]]
    for column in unusual:
        for text, line in dict(zip(columns[column], lines, strict=True)).items():
            if _if_usual(text) is None:
                for part in text.split("|"):
                    survey.see(column, _ESTIMATED.sub("", part), line)
    for column in unusual:
        chosen = order or survey.order(column) or DateOrder.MONTH_FIRST
        converted[column] = list(map(_converter(column, chosen, taken), columns[column]))
    return converted


@lru_cache(maxsize=20_000)  # a roster's dates are mostly those of the one before
def _if_usual(text: str) -> str | None:
    if usual := _USUAL_TIME.fullmatch(text):
        return usual[1] + (usual[2] or "")
    return None if text else ""


def _converter(column: str, order: DateOrder, taken: datetime) -> Callable[[str], str]:
    latest = taken.date() + timedelta(days=0 if column == "inmate_dob" else 366)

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

    return cache(lambda text: " | ".join(one(part.strip()) for part in text.split("|")))
