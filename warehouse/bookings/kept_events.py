"""One file's events as rows of `timelines`, numbered where they share a timestamp."""

from collections.abc import Iterator
from datetime import datetime
from operator import itemgetter

import sqlalchemy as sa
from sqlalchemy import Connection

from warehouse import rows
from warehouse.bookings.timeline import Happening, Timeline
from warehouse.schema.county import timelines

_MOMENT = timelines.c["booking_id", "timestamp"]
_ROUTINE_COLUMNS = ("booking_id", "timestamp", "sequence", "event", "days_jailed", "file_number")


def save(db: Connection, timeline: Timeline, file_number: int, stored_until: datetime) -> None:
    """No event that is stored already may be later than `stored_until`."""
    eventful = {event[0] for event in timeline.events}
    alone: list[tuple[str, datetime, int | None]] = []
    events: list[Happening] = []
    for seen in sorted(timeline.seen_unchanged, key=itemgetter(0)):
        booking_id, at, days = seen
        if at > stored_until and booking_id not in eventful:
            alone.append(seen)
        else:
            events += [(booking_id, at, event, None, days, None) for event in timeline.routine]
    # Nearly all events. Nothing shares their timestamp, so their numbers are known.
    routine = list(enumerate(timeline.routine, 1))
    values = [
        (booking_id, at, sequence, event, days, file_number)
        for booking_id, at, days in alone
        for sequence, event in routine
    ]
    rows.insert(db, timelines, values, _ROUTINE_COLUMNS)
    events += timeline.events
    rows.insert(db, timelines, list(_numbered(db, events, file_number, stored_until)))


def _numbered(
    db: Connection, events: list[Happening], file_number: int, stored_until: datetime
) -> Iterator[rows.Values]:
    used: dict[tuple[str, datetime], int] = {}
    if early := [event for event in events if event[1] <= stored_until]:
        query = sa.select(*_MOMENT, sa.func.max(timelines.c.sequence)).group_by(*_MOMENT)
        query = query.where(timelines.c.timestamp >= min(event[1] for event in early))
        found = rows.select_among(db, query, _MOMENT[0], {event[0] for event in early})
        used = {(booking_id, at): count for booking_id, at, count in found}
    for booking_id, at, *rest in sorted(events, key=itemgetter(0, 1)):
        sequence = used[booking_id, at] = used.get((booking_id, at), 0) + 1
        yield booking_id, at, sequence, *rest, file_number
