"""What linking knows about each person, read from the store in as little memory as it can be."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

from gae import bulk
from gae.codec import codec
from ingest.linking.spelling import Name, parse_name
from models.inmate import people_of
from models.record import Record

_FIELDS = (
    *("given_names", "surname", "birth_date", "sex", "in_custody", "observed_at"),
    *("admission_date", "latest_admission_date", "release_date", "earlier_parts"),
)
# Where only the admission is known, the stay is taken to have lasted at least this long.
_SHORTEST_STAY_DAYS = 14


class Profile(NamedTuple):
    """One spelling of one Inmate. An Inmate has several where the source ties them together."""

    inmate_id: str
    name: Name
    born: date
    sex: str | None
    custody: tuple[int, ...]  # first day, last day, first day, ... as ordinals


def load_profiles(region: str) -> list[Profile]:
    """Of Inmates with no source id. If none has a birth date, no Record is read."""
    eligible = _eligible(region)
    wanted = next(eligible, None)
    profiles: list[Profile] = []
    if wanted is None:
        return profiles
    decode = codec(Record).decode
    records = bulk.scan("Record", (("Inmate", wanted), people_of(region)[1]))
    for inmate, entities in groupby(records, lambda entity: entity.key.path[0].name):
        while wanted is not None and wanted < inmate:
            wanted = next(eligible, None)
        if wanted is None:
            break
        if wanted == inmate:
            profiles += profiles_of(inmate, [decode(entity, _FIELDS) for entity in entities])
    return profiles


def profiles_of(inmate_id: str, records: Iterable[Mapping[str, Any]]) -> list[Profile]:
    custody: list[int] = []
    spellings: dict[tuple[Name, date, str | None], None] = {}
    for record in records:
        custody += map(_ordinal, _days_in_custody(record))
        name = parse_name(record["given_names"], record["surname"])
        if name and record["birth_date"]:
            spellings[name, _shared(record["birth_date"]), _shared(record["sex"])] = None
    days = tuple(custody)
    return [Profile(inmate_id, *spelling, days) for spelling in spellings]


def _eligible(region: str) -> Iterator[str]:
    for entity in bulk.scan("Inmate", people_of(region)):
        properties = entity.properties
        born = properties.get("birth_date")
        has_birth_date = born is not None and born.HasField("timestamp_value")
        if has_birth_date and properties["inmate_id_is_fuzzy"].boolean_value:
            yield entity.key.path[0].name


def _days_in_custody(record: Mapping[str, Any]) -> Iterator[date]:
    """Only what is certain: a term can hide years on parole before its latest admission."""
    for part in record["earlier_parts"] or ():
        if part["admission_date"] and part["release_date"]:
            yield from map(date.fromisoformat, (part["admission_date"], part["release_date"]))
    first = record["admission_date"]
    start = record["latest_admission_date"] or first
    if first and first < start and not record["earlier_parts"]:
        yield from (first, date.fromordinal(first.toordinal() + _SHORTEST_STAY_DAYS))
    end = record["release_date"] or (record["in_custody"] and record["observed_at"].date())
    if start and end and start < end:
        yield from (start, end)


# A million people share a few thousand dates, so each is kept once.
_ordinal = lru_cache(maxsize=1 << 16)(date.toordinal)


@lru_cache(maxsize=1 << 16)
def _shared(value: Any) -> Any:
    return value
