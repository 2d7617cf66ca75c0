"""One key range of Records, from Datastore into a table of terms."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pyarrow as pa

from calculator import parts
from calculator.options import RunOptions
from calculator.plan import KeyRange
from calculator.tally import Tally
from calculator.terms import NEVER, TERMS, TERMS_WITH_SENTENCES, Form, day_number, terms_table
from gae import bulk
from gae.codec import codec
from gae.messages import Message
from models.record import Record
from models.regions import models_for
from models.snapshot import Snapshot, replay
from models.vocabulary import AdmissionKind, ReleaseKind

Row = tuple[Any, ...]

_ROWS_AT_ONCE = 10_000
# Past this many changed Records, one scan of the range's Snapshots beats a query for each.
_ANCESTOR_QUERIES = 50
_UNKNOWN_KINDS = ("", ReleaseKind.UNKNOWN.value)
_NOT_A_RETURN = AdmissionKind.OTHER.value  # back from court, a hospital or another agency
_HISTORY = (
    *("admission_date", "latest_admission_date", "admission_kind", "earlier_parts"),
    *("release_date", "release_kind", "facility", "in_custody"),
)
_ADMISSION, _BIRTH = TERMS.get_field_index("admission"), TERMS.get_field_index("birth")


@dataclass(frozen=True)
class Read:
    terms: pa.Table
    tally: Tally


def read_range(keys: KeyRange, options: RunOptions) -> Read:
    reader = _Reader(keys, options)
    schema = TERMS_WITH_SENTENCES if options.estimate_hidden_releases else TERMS
    tables = [terms_table(rows, schema) for rows in bulk.batches(reader.rows(), _ROWS_AT_ONCE)]
    terms = pa.concat_tables(tables or [schema.empty_table()])
    return Read(terms, Tally.of(keys.region.code, reader.counts, reader.texts))


def _day(value: Message) -> int:
    seconds: int = value.timestamp_value.seconds
    return seconds // 86400 if seconds or value.HasField("timestamp_value") else NEVER


class _Reader:
    """Works on raw messages, where a missing property reads as empty: this is the hot loop."""

    def __init__(self, keys: KeyRange, options: RunOptions) -> None:
        self.keys = keys
        self.counts: Counter[str] = Counter()
        self.texts: Counter[tuple[str, str]] = Counter()
        self.estimating = options.estimate_hidden_releases
        self.from_sightings = keys.region.lacks_admission_dates
        self.splitting = options.include_conditional_violations or self.estimating
        fields = codec(models_for(keys.region.code).record).fields
        self.expirations = [name for name in fields if name.endswith("max_expiration_date")]

    def rows(self) -> Iterator[Row]:
        needs_history = self.splitting or self.from_sightings
        changed: dict[bulk.Path, Row] = {}
        linked, inmate, inmates, records = self.keys.linked, None, 0, 0
        for entity in bulk.scan("Record", self.keys.keys):
            path, values = entity.key.path, entity.properties
            records += 1
            if (name := path[0].name) != inmate:
                inmate, inmates = name, inmates + 1
                person = linked.get(name) or (self.keys.number << 32 | inmates,) * 2
            row = self._row(person, path[1].name, values)
            if not needs_history or (row[_ADMISSION] == NEVER and not self.from_sightings):
                yield row
            elif values["revision"].integer_value > 1:
                changed[bulk.path_of(entity)] = row
            elif self.from_sightings or _may_split(row, values):
                yield from self._split(row, _only_state(entity))
            else:
                yield row
        self.counts.update(inmates=inmates, records=records)
        for record, history in self._histories(set(changed)):
            yield from self._split(changed.pop(record), history)
        yield from changed.values()  # erased between the two reads, or stored with no Snapshots

    def _row(self, person: tuple[int, ...], record_id: str, values: Message) -> Row:
        admission, release = _day(values["admission_date"]), _day(values["release_date"])
        readmission = _day(values["latest_admission_date"])
        if readmission <= admission or values["admission_kind"].string_value == _NOT_A_RETURN:
            readmission = NEVER
        kind = values["release_kind"].string_value
        category = values["offense_category"].string_value
        if kind in _UNKNOWN_KINDS and release != NEVER:
            self.texts["release_type", values["release_type"].string_value] += 1
        if not category and (offense := values["offense"].string_value):
            self.texts["offense", offense] += 1
        if release == NEVER and _day(values["no_longer_listed_since"]) != NEVER:
            self.counts["no_longer_listed"] += 1
        row = (
            *person,
            record_id,
            0,
            admission,
            readmission,
            release,
            kind,
            values["facility"].string_value,
            _day(values["birth_date"]),
            values["race"].string_value,
            values["sex"].string_value,
            category,
            values["county"].string_value,
        )
        return row + self._sentence(values) if self.estimating else row

    def _sentence(self, values: Message) -> Row:
        ends = [day for name in self.expirations if (day := _day(values[name])) != NEVER]
        return (
            values["min_sentence_years"].double_value,
            values["max_sentence_years"].double_value,
            _day(values["parole_eligibility_date"]),
            max(ends, default=NEVER),
        )

    def _histories(self, records: set[bulk.Path]) -> Iterator[tuple[bulk.Path, parts.History]]:
        if len(records) > _ANCESTOR_QUERIES:
            found = bulk.scan("Snapshot", self.keys.keys)
        else:
            found = (s for each in sorted(records) for s in bulk.scan("Snapshot", ancestor=each))
        decode, names = codec(Snapshot).decode, (*_HISTORY, "observed_at", "cleared")
        for record, snapshots in groupby(found, lambda entity: bulk.path_of(entity)[:4]):
            if record in records:
                yield record, list(replay(decode(each, names) for each in snapshots))

    def _split(self, row: Row, history: parts.History) -> Iterator[Row]:
        if self.from_sightings:
            found = parts.times_seen_in_custody(history)
            self.counts["never_seen_in_custody"] += not found
            yield from (_with_part(row, part, Form.SINGLE) for part in found)
        elif len(found := parts.split_term(history)) > 1:
            yield (*row[: _ADMISSION - 1], Form.WHOLE, *row[_ADMISSION:])
            yield _with_part(row, found[0], Form.FIRST_PART)
            yield from (_with_part(row, part, Form.LATER_PART) for part in found[1:])
        else:
            yield row


def _may_split(row: Row, values: Message) -> bool:
    readmission, release = row[_ADMISSION + 1 : _ADMISSION + 3]
    return bool(release < readmission < NEVER or "earlier_parts" in values)


def _only_state(entity: Message) -> parts.History:
    """A Record that has never changed is its own history."""
    values = {name for name, value in entity.properties.items() if value.WhichOneof("value_type")}
    row = codec(Record).decode(entity, values & {*_HISTORY, "first_observed_at"})
    return [(row["first_observed_at"], {n: v for n, v in row.items() if v is not None})]


def _with_part(row: Row, part: parts.Part, form: Form) -> Row:
    return (
        *row[: _ADMISSION - 1],
        form,
        day_number(part.admission),
        NEVER if part.readmission_kind == _NOT_A_RETURN else day_number(part.readmission),
        day_number(part.release),
        part.release_kind or "",
        part.facility or "",
        *row[_BIRTH:],
    )
