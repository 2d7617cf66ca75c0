"""Works a county's stored files into its tables, in order. A late file first takes them back."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from operator import itemgetter
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from warehouse import persistence, rows
from warehouse.bookings import identity, matching
from warehouse.bookings.counties import County
from warehouse.bookings.matching import Sighting
from warehouse.bookings.timeline import Finding, Happening, Timeline
from warehouse.bookings.tracker import Tracker
from warehouse.bookings.vocabulary import Problem
from warehouse.persistence.entities import Booking
from warehouse.rows import under
from warehouse.schema import loading
from warehouse.schema.county import timelines
from warehouse.schema.loading import files, listings, problems, trackers

# A roster that loses more than this share at once, and this many people, may be a failed scrape.
_SHARP_SHARE, _SHARP_COUNT = 0.25, 5
_LATEST_FIRST = (files.c.taken_at.desc(), files.c.file_name.desc())
TRACKERS = sa.select(*trackers.c["booking_id", "family", "due_at", "standing", "memory"])

Entry = tuple[int, str, datetime]  # line, row id, scrape time


def rewind(db: Connection, county_name: str, since: datetime) -> int:
    """Undo the county's files from that moment on, and say how many there were."""
    later = (files.c.county_name == county_name) & (files.c.taken_at >= since)
    numbers = db.scalars(sa.select(files.c.file_number).where(later, files.c.file_number > 0)).all()
    if not numbers:
        return 0
    first, ours = min(numbers), under(trackers.c.booking_id, county_name)
    undone = ours & (trackers.c.from_file >= first)
    touched = db.scalars(sa.select(trackers.c.booking_id).where(undone).distinct()).all()
    db.execute(trackers.delete().where(undone))
    db.execute(trackers.update().where(ours, trackers.c.to_file >= first).values(to_file=None))
    events = under(timelines.c.booking_id, county_name)
    db.execute(timelines.delete().where(events, timelines.c.file_number >= first))
    reported = problems.c.county_name == county_name
    db.execute(problems.delete().where(reported, problems.c.file_number >= first))
    db.execute(files.update().where(later).values(file_number=None))
    persistence.rewind(db, Booking, touched, since)
    return len(numbers)


def replay(db: Connection, county: County, since: datetime) -> int:
    """Work the county's files through from that moment on, and say how many were redone."""
    redone = rewind(db, county.name, since)
    later = files.select().where(files.c.county_name == county.name, files.c.taken_at >= since)
    for file in db.execute(later.order_by(files.c.taken_at, files.c.file_name)).all():
        _Step(db, county, file).run()
    return redone


def latest_file(db: Connection, county_name: str, kind: str | None = None) -> Any:
    query = files.select().where(files.c.county_name == county_name, files.c.file_number > 0)
    if kind is not None:
        query = query.where(files.c.kind == kind)
    return db.execute(query.order_by(*_LATEST_FIRST).limit(1)).first()


def entries_of(db: Connection, file_name: str) -> list[list[Any]]:
    query = sa.select(listings.c.entries).where(listings.c.file_name == file_name)
    entries: list[list[Any]] = db.execute(query).scalar_one()
    return entries


class _Step:
    """One file. It reads only the bookings that are listed, were listed or fall due."""

    def __init__(self, db: Connection, county: County, file: Any) -> None:
        self.db, self.county, self.file = db, county, file
        self.previous = previous = latest_file(db, county.name)
        self.number: int = previous.file_number + 1 if previous else 1
        listing = entries_of(db, file.file_name)
        scraped = {t: datetime.fromisoformat(t) if t else file.timestamp for _, _, t in listing}
        if previous:  # scrapes can overlap, and a timeline must not run backwards
            scraped = {text: max(at, previous.closed_at) for text, at in scraped.items()}
        self.entries: list[Entry] = [(line, row_id, scraped[t]) for line, row_id, t in listing]
        self.scraped_at: datetime = min(scraped.values(), default=file.timestamp)
        moments = [file.timestamp, *scraped.values(), *([previous.closed_at] if previous else [])]
        self.timeline = Timeline(county, file.kind, max(moments))
        self.trackers: dict[str, Tracker] = {}

    def run(self) -> None:
        ours = TRACKERS.where(trackers.c.county_name == self.county.name)
        due = sa.text(loading.HAS_TIMER), trackers.c.due_at <= self.timeline.closed_at
        for query in (ours.where(sa.text(loading.IS_WATCHED)), ours.where(*due)):
            self.trackers |= {row[0]: Tracker(*row) for row in self.db.execute(query).all()}
        listed = self._take_rows()
        is_held, roster_size = self._judge_roster()
        self._note_absences(listed, drop=roster_size is not None)
        self.timeline.close(self.trackers.values())
        self._save()
        if roster_size is None and self.previous:
            roster_size = self.previous.roster_size
        self.db.execute(
            files.update().where(files.c.file_name == self.file.file_name),
            {"file_number": self.number, "is_held": is_held, "roster_size": roster_size}
            | {"scraped_at": self.scraped_at, "closed_at": self.timeline.closed_at},
        )

    def _take_rows(self) -> set[str]:
        """Returns the ids of the bookings that the file lists."""
        kind = self.file.kind
        as_before = {each.listed.get(kind): each for each in self.trackers.values()}
        same: dict[str, tuple[Tracker, Entry]] = {}
        others = []
        for entry in self.entries:
            tracker = as_before.get(entry[1])
            if tracker and tracker.family not in same:
                same[tracker.family] = tracker, entry
            else:
                others.append(entry)
        families = self._by_family(others)
        shared = [same.pop(family)[1] for family in families if family in same]
        for family, sightings in self._by_family(shared).items():
            families[family] += sightings
        listed = set()
        for tracker, entry in same.values():
            self.timeline.unchanged(tracker, entry[2])
            listed.add(tracker.booking_id)
        known = defaultdict(list)
        current = TRACKERS.where(trackers.c.to_file.is_(None))
        for row in rows.select_among(self.db, current, trackers.c.family, families):
            known[row.family].append(self.trackers.get(row.booking_id) or Tracker(*row))
        for family, sightings in families.items():
            for tracker in matching.follow(self.timeline, family, sightings, known[family]):
                self.trackers[tracker.booking_id] = tracker
                listed.add(tracker.booking_id)
        return listed

    def _by_family(self, entries: list[Entry]) -> dict[str, list[Sighting]]:
        query, wanted = sa.select(*loading.rows.c["row_id", "cells"]), {e[1] for e in entries}
        cells = dict(rows.select_among(self.db, query, loading.rows.c.row_id, wanted))
        found = defaultdict(list)
        for line, row_id, at in entries:
            family = identity.family(self.county, cells[row_id])
            found[family].append(Sighting(row_id, line, at, cells[row_id]))
        return found

    def _judge_roster(self) -> tuple[bool, int | None]:
        """Whether the roster is held, and its size if it can show who has gone."""
        file = self.file
        if not (self.timeline.is_roster and file.is_complete):
            return False, None
        before = (self.previous and self.previous.roster_size) or 0
        lost = before - file.row_count
        sharp = lost > _SHARP_SHARE * before and (lost >= _SHARP_COUNT or not file.row_count)
        if file.is_confirmed or not sharp:
            return False, file.row_count
        detail = f"{file.row_count:,} rows after {before:,}, so it drops nobody until confirmed"
        self.timeline.findings.append(Finding(None, None, Problem.HELD_ROSTER, detail))
        return True, None

    def _note_absences(self, listed: set[str], *, drop: bool) -> None:
        kind = self.file.kind
        last_of_kind = latest_file(self.db, self.county.name, kind)
        for booking_id in self.trackers.keys() - listed:
            tracker = self.trackers[booking_id]
            if tracker.listed.pop(kind, None) is not None:
                memory, tracker.is_dirty = tracker.memory, True
                memory.last_listed_at = max(memory.last_listed_at, last_of_kind.scraped_at)
            if drop and tracker.on_roster:
                self.timeline.drop(tracker)

    def _save(self) -> None:
        db, name, number = self.db, self.county.name, self.number
        persistence.write(db, [(self.file.taken_at, graph) for graph in self.timeline.graphs])
        rows.insert(db, timelines, list(self._numbered(self.timeline.events)))
        dirty = [tracker for tracker in self.trackers.values() if tracker.is_dirty]
        closing = trackers.update().where(trackers.c.to_file.is_(None)).values(to_file=number)
        rows.change_among(db, closing, trackers.c.booking_id, [each.booking_id for each in dirty])
        versions = [(t.booking_id, number, None, name, t.family, *t.stored()) for t in dirty]
        rows.insert(db, trackers, versions)
        findings = sorted(self.timeline.findings, key=lambda each: (each.line or 0, each.problem))
        reports = [
            (name, number, at, self.file.file_name, line, booking_id, problem.value, detail)
            for at, (line, booking_id, problem, detail) in enumerate(findings, 1)
        ]
        rows.insert(db, problems, reports)

    def _numbered(self, events: list[Happening]) -> Iterator[rows.Values]:
        """In key order. Only an event dated before the last file closed can follow stored ones."""
        events.sort(key=itemgetter(0, 1))
        used: dict[tuple[str, datetime], int] = {}
        if self.previous:
            closed_at, keys = self.previous.closed_at, timelines.c["booking_id", "timestamp"]
            early = [event for event in events if event[1] <= closed_at]
            since = min((event[1] for event in early), default=closed_at)
            query = sa.select(*keys, sa.func.max(timelines.c.sequence)).group_by(*keys)
            query = query.where(timelines.c.timestamp >= since)
            found = rows.select_among(self.db, query, keys[0], {event[0] for event in early})
            used = {(booking_id, at): count for booking_id, at, count in found}
        last, sequence, number = None, 0, self.number
        for booking_id, at, event, notes, days, total in events:
            key = (booking_id, at)
            sequence = sequence + 1 if key == last else used.get(key, 0) + 1
            last = key
            yield booking_id, at, sequence, event, notes, days, total, number
