"""Erases a person from every table, and keeps them out of later loads."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import sqlalchemy as sa
from sqlalchemy import Connection

from gae.errors import RecidiaError
from warehouse import database, persistence, rows
from warehouse.bookings import counties, identity, replaying, rosters
from warehouse.bookings.counties import County
from warehouse.bookings.loading import listings_of
from warehouse.persistence.entities import Booking, Person
from warehouse.schema import loading, metadata
from warehouse.schema.upkeep import forgotten, person_links, synced_people
from warehouse.sessions import building


@dataclass(frozen=True)
class Subject:
    person_ids: frozenset[str] = frozenset()
    booking_marks: frozenset[str] = frozenset()  # as `identity.marks` gives them
    description: tuple[str, ...] = ()  # to show before asking
    # A region and a record id, where they came from Datastore and must be erased there too.
    record: tuple[str, str] | None = None


@dataclass(frozen=True)
class Erased:
    people: int = 0
    bookings: int = 0


def of_records(region: str, inmate_ids: Iterable[str], record_ids: Collection[str]) -> Subject:
    jails = {roster.name.county for roster in rosters.stored_rosters(region)}
    marks = (identity.record_mark(jail, each) for jail in jails for each in record_ids)
    return Subject(frozenset(inmate_ids), frozenset(marks))


def of_person(person_id: str) -> Subject:
    with database.reading() as db:
        found = persistence.current(db, Person, [person_id])
        if not found and barred_people(db, [person_id]):
            return Subject(description=("They are erased already; only the clean-up is redone.",))
    if not found:
        raise RecidiaError(f"The warehouse has no person {person_id!r}.")
    [person] = found
    count = len(person.incarceration_periods) + len(person.supervision_periods)
    name = ", ".join(filter(None, (person.surname, person.given_names))) or "no name"
    record = (person.state_code, person.records[0].record_id) if person.records else None
    line = f"{person_id}  {name}, periods: {count}"
    return Subject(frozenset([person_id]), description=(line,), record=record)


def of_booking(booking_id: str) -> Subject:
    """Whoever that booking is of, with their other bookings in the county."""
    column = loading.trackers.c.family
    with database.reading() as db:
        family = db.scalar(sa.select(column).filter_by(booking_id=booking_id).limit(1))
        if not family and db.scalar(sa.select(forgotten).filter_by(mark=booking_id)):
            return Subject(description=("They are erased already; only the clean-up is redone.",))
        if not family:
            raise RecidiaError(f"There is no booking {booking_id!r}; see `recidia bookings find`.")
        county = counties.stored(db)[family.partition(":")[0]]
        marks, _ = _rows_about(db, county, {family})
        ids = sa.select(loading.trackers.c.booking_id).where(column.in_(marks)).distinct()
        bookings = persistence.current(db, Booking, db.scalars(ids).all())
    regions = (each.region for each in rosters.stored_rosters() if each.name.county == county.name)
    region = next(regions, None)
    record_id = next(each.processing_numbers for each in bookings if each.booking_id == booking_id)
    return Subject(
        booking_marks=frozenset(marks),
        description=tuple(map(_described, bookings)),
        record=(region, record_id) if region and record_id else None,
    )


def _described(booking: Booking) -> str:
    who = booking.inmate
    name = ", ".join(filter(None, (who and (who.inmate_lastname, who.inmate_firstname)) or ()))
    return f"{booking.booking_id}  {name or 'no name'}, booked {booking.booking_timestamp}"


def erase(*subjects: Subject) -> Erased:
    """One transaction, and then the storage is rewritten. It is safe to run again."""
    warehouse = database.warehouse()
    by_county = defaultdict(set)
    for mark in {mark for subject in subjects for mark in subject.booking_marks}:
        by_county[mark.partition(":")[0]].add(mark)
    with warehouse.writing() as db:
        people = _erase_people(db, {each for subject in subjects for each in subject.person_ids})
        known = counties.stored(db)
        for marks in by_county.values():
            _bar(db, marks)
        bookings = sum(
            _erase_bookings(db, known[c], by_county[c]) for c in by_county.keys() & known
        )
    warehouse.scrub(metadata.sorted_tables)
    return Erased(people, bookings)


def barred_people(db: Connection, person_ids: Iterable[str]) -> set[str]:
    if not db.execute(forgotten.select().limit(1)).first():
        return set()
    marks = {_person_mark(person_id): person_id for person_id in person_ids}
    return {
        marks[r.mark] for r in rows.select_among(db, forgotten.select(), forgotten.c.mark, marks)
    }


def _person_mark(person_id: str) -> str:
    return hashlib.sha256(person_id.encode()).hexdigest()[:32]


def _bar(db: Connection, marks: Collection[str]) -> None:
    rows.delete_among(db, forgotten.c.mark, marks)
    rows.insert(db, forgotten, [(mark,) for mark in sorted(marks)])


def _erase_people(db: Connection, person_ids: set[str]) -> int:
    _bar(db, set(map(_person_mark, person_ids)))
    stored = {person.person_id for person in persistence.current(db, Person, person_ids)}
    persistence.erase(db, Person, stored)
    rows.delete_among(db, synced_people.c.person_id, stored)
    # Anyone who was linked to them gets sessions of their own, until the next sync links again.
    member, person = person_links.c
    heads = stored | set(db.scalars(sa.select(person).where(member.in_(stored))))
    affected = heads | set(db.scalars(sa.select(member).where(person.in_(heads))))
    rows.delete_among(db, person, heads)
    for state_code in {person_id.partition(":")[0] for person_id in affected}:
        ours = [each for each in affected if each.startswith(f"{state_code}:")]
        building.rebuild(db, state_code, ours)
    return len(stored)


def _rows_about(db: Connection, county: County, marks: set[str]) -> tuple[set[str], set[str]]:
    """All of the person's marks, and the ids of their rows. Each row may lead to further ones."""
    query = sa.select(*loading.rows.c["row_id", "cells"]).filter_by(county_name=county.name)
    waiting = {row_id: identity.marks(county, cells) for row_id, cells in db.execute(query)}
    marks, found = set(marks), set()
    while more := [row_id for row_id, own in waiting.items() if not marks.isdisjoint(own)]:
        found.update(more)
        marks.update(*map(waiting.pop, more))
    return marks, found


def _erase_bookings(db: Connection, county: County, marks: set[str]) -> int:
    """Their rows leave every file, and the county is worked out again as if they never had."""
    marks, row_ids = _rows_about(db, county, marks)
    _bar(db, marks)
    ids = loading.trackers.c.booking_id
    theirs = sa.select(sa.func.count(ids.distinct())).where(loading.trackers.c.family.in_(marks))
    count, starts = db.scalar(theirs) or 0, []
    for name, taken_at, entries in listings_of(db, county.name):
        kept = [entry for entry in entries if entry[1] not in row_ids]
        if len(kept) < len(entries):
            starts.append(taken_at)
            db.execute(loading.listings.update().filter_by(file_name=name), {"entries": kept})
    rows.delete_among(db, loading.rows.c.row_id, row_ids)
    if starts:
        replaying.replay(db, county, min(starts))
    return count
