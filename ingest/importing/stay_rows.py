"""One row of a file of stays."""

import re
from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import Any

from ingest.importing import names
from ingest.importing.job import BadRow, Job, quoted
from ingest.importing.meanings import Codes, meaning_of
from ingest.importing.tables import FieldTable
from tabular.dates import DateOrder, PlaceholderDate, has_short_year, parse_date

# A row as Record fields, without the empty ones, plus its `person_id`.
Stay = dict[str, Any]

_LONGEST_TEXT = 200
_YOUNGEST, _OLDEST = 8, 110
_NO_ID = re.compile(r"[0 .?*/-]+|#?N/?A|NAN|NULL|\\N|NONE|UNK(NOWN)?|MISSING|REDACTED|X{3,}")
_ROUNDED_ID = re.compile(r"\d([.,]\d+)?E\+\d+")
_DRESSED_ID = re.compile(r"'?(\d+)(\.0)?")
# The column, the field for its raw text, and the field for its meaning.
_CODED = (
    ("sex", "sex_text", "sex"),
    ("race", "race_text", "race"),
    ("admission_type", "admission_type", "admission_kind"),
    ("release_type", "release_type", "release_kind"),
    ("offense", "offense", "offense_category"),
)


class StayReader:
    def __init__(self, job: Job, table: FieldTable, codes: Codes) -> None:
        self._job, self._codes = job, codes
        self._file, self._orders, self._headers = table.number, table.orders, table.about.columns
        self._remarks: list[str] = []

    def read(self, line: int, texts: Mapping[str, str]) -> tuple[str, Stay]:
        """The record id, which may be empty, and the stay. Raises BadRow."""
        self._remarks.clear()
        for field, cell in texts.items():
            if len(cell) > _LONGEST_TEXT and field != "offense":
                raise BadRow(f"{self._headers[field]} is longer than {_LONGEST_TEXT} characters")
        stay: Stay = {field: texts[field] for field in ("facility", "county") if field in texts}
        self._read_dates(texts, stay)
        self._read_person(texts, stay)
        record_id = self._id("record_id", texts)
        for column, raw, common in _CODED:
            if text := texts.get(column, ""):
                stay[raw], meaning = text, meaning_of(column, text, self._codes)
                if meaning:
                    stay[common] = meaning
                if column != "offense":
                    self._job.understood(column, text, meaning)
        for remark in self._remarks:
            self._job.note(self._file, line, remark)
        return record_id, stay

    def _read_dates(self, texts: Mapping[str, str], stay: Stay) -> None:
        this_year = self._job.today.year
        admitted = self._date("admission_date", texts, this_year + 1)
        if not admitted:
            text = texts.get("admission_date")
            cause = f"is a placeholder{quoted(text)}" if text else "is empty"
            raise BadRow(f"{self._headers['admission_date']} {cause}")
        stay["admission_date"] = admitted
        if admitted > self._job.today:
            self._remarks.append("the admission is in the future, so rates ignore the stay")
        # A release with a two-digit year may be a slip just before the admission, or far ahead.
        if released := self._date("release_date", texts, admitted.year + 89):
            stay["release_date"] = released
            if released < admitted:
                self._remarks.append("the release is before the admission, so the stay is open")
        elif text := texts.get("release_date"):
            stay["date_words"] = {"release_date": text}
            self._remarks.append(
                f"{self._headers['release_date']} is the placeholder {text!r}, so the stay is open"
            )

    def _read_person(self, texts: Mapping[str, str], stay: Stay) -> None:
        get = texts.get
        if "surname" in texts and "given_names" in texts:
            given = (get(field, "") for field in ("given_names", "middle_names", "suffix"))
            surname, given_names = names.join_name(texts["surname"], *given)
        elif "name" in texts:
            surname, given_names = names.split_name(texts["name"])
        else:
            surname, given_names = get("surname", ""), get("given_names", "")
        born, trouble = self._birth_date(texts, stay["admission_date"])
        person_id = self._id("person_id", texts)
        if not person_id:
            named = any(map(str.isalpha, surname))
            lacking = trouble if named else "there is no name"
            if not (named and born):
                no_id = "there is no person id, and " if "person_id" in self._headers else ""
                raise BadRow(no_id + (lacking or "there is no birth date"))
            if "person_id" in self._headers:
                self._remarks.append(
                    "no person id, so the stay is not joined to rows that have one"
                )
        elif trouble:
            self._remarks.append(f"{trouble}, so the age is unknown")
        found = {"surname": surname, "given_names": given_names, "birth_date": born}
        stay |= {name: value for name, value in found.items() if value}
        if person_id:
            stay["person_id"] = person_id

    def _birth_date(self, texts: Mapping[str, str], admitted: date) -> tuple[date | None, str]:
        """The date, or what is wrong with it."""
        if "birth_date" not in texts:
            return None, ""
        header = self._headers["birth_date"]
        try:
            born = self._date("birth_date", texts, admitted.year - 1)
        except BadRow:
            return None, f"{header} is not a date"
        if not born:
            return None, f"{header} is a placeholder"
        if not _YOUNGEST <= admitted.year - born.year <= _OLDEST:
            return None, f"{header} gives an impossible age at admission"
        return born, ""

    def _date(self, field: str, texts: Mapping[str, str], last_year: int) -> date | None:
        """None for a blank or a placeholder."""
        if not (text := texts.get(field)):
            return None
        order = self._orders[field]
        try:
            return _with_full_year(text, order) or _parsed(text, order, last_year)
        except PlaceholderDate:
            return None
        except ValueError:
            raise BadRow(f"{self._headers[field]}{quoted(text)} is not a date") from None

    def _id(self, field: str, texts: Mapping[str, str]) -> str:
        text = texts.get(field, "")
        if _NO_ID.fullmatch(text):
            return ""
        if _ROUNDED_ID.fullmatch(text):
            raise BadRow(f"a spreadsheet has rounded {self._headers[field]}; export it as text")
        if text.startswith("__"):  # Datastore reserves such names
            raise BadRow(f"{self._headers[field]} starts with two underscores")
        return match[1] if (match := _DRESSED_ID.fullmatch(text)) else text


@lru_cache(maxsize=1 << 17)
def _with_full_year(text: str, order: DateOrder) -> date | None:
    return None if has_short_year(text) else parse_date(text, order)


@lru_cache(maxsize=1 << 16)
def _parsed(text: str, order: DateOrder, last_year: int) -> date | None:
    return parse_date(text, order, date(last_year, 12, 31))
