"""The replies of New York's JSON lookup. Which key holds what is set in us_ny_keys.yaml."""

import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from gae import settings
from ingest.kit.html import tidy
from ingest.kit.page import Page
from ingest.kit.troubles import OUTAGE_WORDS, Hopeless, Unavailable, Unreadable
from ingest.us_ny import terms

_CRIME_KEYS = ("crimes", "crime_text", "crime_class")
_FIELDS = {*terms.TEXTS, *terms.KEY_DATES, *terms.SENTENCE_DATES, *_CRIME_KEYS}
_FIELDS |= {"release_date", "parole_hearing_month"}
# What goes unseen along with a field that has no key.
_DERIVED = {
    "sex_text": ("sex",),
    "admission_type": ("admission_kind",),
    "release_type": ("release_kind",),
    "crimes": ("offenses", "offense", "offense_category"),
}
# The age is left out, since it follows from the birth date and would make a Snapshot every year.
_NOT_DETAILS = {"din", "name", "age", "error", "userDisplayableMessage"}


@dataclass(frozen=True)
class AppShell:
    """The front page, which only loads the app."""


@dataclass(frozen=True)
class Row:
    din: str
    surname: str
    given_names: str
    status: str
    facility: str


@dataclass(frozen=True)
class Names:
    rows: list[Row]


@dataclass(frozen=True)
class Denial:
    message: str


@dataclass(frozen=True)
class Person:
    din: str
    fields: dict[str, Any]
    unseen: list[str]


def is_app_shell(page: Page) -> bool:
    return "blazor" in page.text.lower() and page.text.lstrip().startswith("<")


def parse(page: Page) -> AppShell | Names | Denial | Person:
    return AppShell() if is_app_shell(page) else parse_data(page)


def parse_data(page: Page) -> Names | Denial | Person:
    match page.json:
        case {"persons": list(rows)}:
            return Names([_row(row) for row in rows])
        case {"error": error} as reply if error:
            message = _text(reply.get("userDisplayableMessage"))
            if OUTAGE_WORDS.search(message):
                raise Unavailable("the site answered with an outage message")
            return Denial(message)
        case {"din": str(din), "name": str()} as reply if terms.DIN.fullmatch(din):
            return _person(din, reply, page)
    raise Unreadable("the reply has neither `persons` nor a `din` and a `name`")


def _row(row: dict[str, Any]) -> Row:
    surname, given_names = terms.split_name(_text(row["name"]))
    status = _text(row.get(_keys().get("custody_status", "")))
    return Row(_text(row["din"]), surname, given_names, status, _text(row["facility"]))


def _person(din: str, reply: dict[str, Any], page: Page) -> Person:
    keys = _keys()
    if keys.get("admission_date") not in reply:
        spare = sorted(reply.keys() - keys.values() - _NOT_DETAILS)
        dated = [key for key in spare if re.search(r"\d+[/-]\d+[/-]\d+", str(reply[key]))]
        raise Hopeless(
            "no admission date was found, and Recidia never guesses one; set admission_date in "
            f"us_ny_keys.yaml (unused keys that hold dates: {', '.join(dated) or 'none'}; "
            f"other unused keys: {', '.join(k for k in spare if k not in dated) or 'none'})"
        )
    # A missing key would otherwise read as a blank, and turn a release into an open term.
    if absent := [
        keys[n] for n in ("release_date", "birth_date") if keys.get(n, "din") not in reply
    ]:
        raise Unreadable(f"the reply has no {' or '.join(absent)}")
    texts = {name: _text(reply.get(key)) for name, key in keys.items() if name not in _CRIME_KEYS}
    texts["surname"], texts["given_names"] = terms.split_name(_text(reply["name"]))
    texts["release_date"], _, how = texts.get("release_date", "").partition(" ")
    texts["release_type"] = texts.get("release_type") or how
    words = {}
    if texts.get("birth_date") == terms.iso_or_text(texts.get("birth_date", "")) != "":
        words["birth_date"] = texts.pop("birth_date")  # clients report that some are not dates
    crimes = [
        (_text(crime[keys["crime_text"]]), _text(crime.get(keys.get("crime_class", ""))))
        if isinstance(crime, dict)
        else (_text(crime), "")
        for crime in reply.get(keys.get("crimes", "")) or ()
    ]
    try:
        fields = terms.term_fields(texts, crimes, page.today)
    except ValueError as error:
        raise Unreadable(str(error)) from error
    used = _NOT_DETAILS | set(keys.values())
    fields["details"] = {key: value for key, value in reply.items() if key not in used} or None
    fields["date_words"] = (fields["date_words"] or {}) | words or None
    absent = [
        n for n in _FIELDS - {*_CRIME_KEYS[1:]} if keys.get(n) not in reply and not texts.get(n)
    ]
    unseen = {each for name in absent for each in (name, *_DERIVED.get(name, ()))}
    return Person(din, fields, sorted(unseen - {"crimes"}))


def _text(value: object) -> str:
    return "" if value is None else tidy(str(value))


def _keys() -> dict[str, str]:
    path = settings.config_path("us_ny_keys.yaml")
    return _read_keys(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=2)
def _read_keys(path: Path, edited: int) -> dict[str, str]:
    keys = settings.read_config(path)
    if unknown := keys.keys() - _FIELDS:
        raise Hopeless(f"{path.name} names {min(map(str, unknown))}, which is not a field")
    return {name: str(key) for name, key in keys.items() if key}
