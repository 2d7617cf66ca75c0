"""One scrape of a jail, from a file or from stored rows, with its dates in one form."""

import hashlib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache
from operator import itemgetter
from pathlib import Path

from gae.errors import RecidiaError
from tabular.dates import DateOrder, OrderSurvey, PlaceholderDate, parse_datetime
from warehouse.bookings import times
from warehouse.bookings.counties import NAME, County
from warehouse.bookings.vocabulary import COLUMNS, KEPT
from warehouse.exports import from_inert
from warehouse.reading_files import Hints, not_kept, read_whole

_FILE_NAME = re.compile(
    rf"({NAME})_(?:(.+)_)?(\d{{4}}-\d\d-\d\d)_(\d\d)-(\d\d)-(\d\d)(?: ?\(\d+\))?(\.\w+)*"
)
_USUAL_TIME = re.compile(r"((?:19|20)\d\d-\d\d-\d\d)(?: 00:00:00|( \d\d:\d\d:\d\d))?(?: [A-Z]{3})?")
_ESTIMATED = re.compile(r"[ (]*estimated\)?$", re.IGNORECASE)
_YEAR = re.compile(r"(\d{4})(\.0+)?")
_DATED = ("timestamp", "booking_timestamp", "release_timestamp", "inmate_dob")
# A row's own time is more exact than the file's, but one this far off is not of this scrape.
_LONGEST_SCRAPE = timedelta(hours=12)


@dataclass(frozen=True, order=True)
class FileName:
    timestamp: datetime
    county: str
    kind: str = ""

    def __str__(self) -> str:
        parts = (self.county, self.kind, f"{self.timestamp:%Y-%m-%d_%H-%M-%S}")
        return "_".join(filter(None, parts))


@dataclass(frozen=True)
class Scrape:
    name: FileName
    entries: list[tuple[int, str, str | None]]  # line, row id, and a time other than the file's
    rows: dict[str, Sequence[str]]  # by row id, in the order of KEPT
    is_complete: bool = True
    warnings: tuple[str, ...] = ()


def parse_name(name: str) -> FileName:
    if match := _FILE_NAME.fullmatch(name.lower()):
        moment = times.from_cell(f"{match[3]} {match[4]}:{match[5]}:{match[6]}")
        if moment and moment.year >= 1900:
            return FileName(moment, match[1], match[2] or "")
    raise RecidiaError(f"{name} is not named like county[_kind]_yyyy-mm-dd_hh-mm-ss.csv.")


def read(path: Path, name: FileName, county: County, hints: Hints) -> Scrape:
    """A broken row refuses the whole file: on a roster, leaving it out would drop its person."""
    file = read_whole(path, {column: column for column in COLUMNS}, hints)
    if missing := [column for column in county.identified_by if column not in file.places]:
        raise RecidiaError(f"{file.name} has no column {missing[0]}, which identifies a booking.")
    pick = itemgetter(*(file.places.get(column, -1) for column in COLUMNS))
    for row in file.rows:
        row.cells.append("")  # for the columns that the file lacks
    lines, rows = [row.line for row in file.rows], [pick(row.cells) for row in file.rows]
    scrape = from_rows(name, lines, rows, file.name, hints.date_order)
    return replace(scrape, warnings=(*file.warnings, *not_kept(file.others)))


def from_rows(
    name: FileName,
    lines: Sequence[int],
    rows: Sequence[Sequence[str]],
    label: str,
    order: DateOrder | None = None,
) -> Scrape:
    """`rows` hold every one of COLUMNS, in order."""
    if not rows:
        return Scrape(name, [], {})
    columns: dict[str, Sequence[str]] = dict(zip(COLUMNS, zip(*rows, strict=True), strict=True))
    for other in set(columns["county_name"]):
        if other and other.lower() != name.county:
            line = lines[columns["county_name"].index(other)]
            raise RecidiaError(f"{label}, line {line}: the county is {other!r}, not {name.county}.")
    columns |= _dates_in_iso_form(columns, lines, label, order, name.timestamp)
    scraped = {text: _own_time(text, name.timestamp) for text in set(columns["timestamp"])}
    kept: dict[str, Sequence[str]] = {}
    ids = []
    start = hashlib.blake2b(name.county.encode() + b"\0", digest_size=12)
    for cells in zip(*(columns[column] for column in KEPT), strict=True):
        text = "\x1f".join(cells)
        if "'" in text or "\0" in text:
            cells = tuple(from_inert(cell).replace("\0", "") for cell in cells)
            text = "\x1f".join(cells)
        digest = start.copy()
        digest.update(text.encode(errors="replace"))
        ids.append(row_id := digest.hexdigest())
        kept[row_id] = cells
    entries = zip(lines, ids, map(scraped.__getitem__, columns["timestamp"]), strict=True)
    return Scrape(name, list(entries), kept)


def _own_time(text: str, file_time: datetime) -> str | None:
    moment = times.from_cell(text) if len(text) > 10 else None
    near = moment and moment != file_time and abs(moment - file_time) < _LONGEST_SCRAPE
    return text if near else None


def _dates_in_iso_form(
    columns: dict[str, Sequence[str]],
    lines: Sequence[int],
    label: str,
    order: DateOrder | None,
    taken: datetime,
) -> dict[str, list[str]]:
    """Text that is no date stays as it is, and is reported when its booking is read."""
    survey, known, unusual = OrderSurvey(label), {"": ""}, set()
    for column in _DATED:
        for text, line in dict(zip(columns[column], lines, strict=True)).items():
            if usual := _USUAL_TIME.fullmatch(text):
                known[text] = usual[1] + (usual[2] or "")
            elif text:
                unusual.add(column)
                for part in text.split("|"):
                    survey.see(column, _ESTIMATED.sub("", part), line)
    converted = {}
    for column in _DATED:
        convert: Callable[[str], str] = known.__getitem__
        if column in unusual:
            chosen = order or survey.order(column) or DateOrder.MONTH_FIRST
            convert = _converter(column, chosen, taken)
        converted[column] = list(map(convert, columns[column]))
    return converted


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


def find(paths: Iterable[Path]) -> list[Path]:
    """The files themselves, and every table in the folders and below them."""
    found = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        inside = [each for each in sorted(path.rglob("*")) if _is_table(each, path)]
        if not inside:
            raise RecidiaError(f"The folder {path} holds no bookings files.")
        found += inside
    return found


def _is_table(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith((".", "~$", "__")) for part in path.relative_to(folder).parts)
    looks_right = path.suffix.lower() == ".csv" or _FILE_NAME.fullmatch(path.name.lower())
    return bool(looks_right) and not hidden and path.is_file()
