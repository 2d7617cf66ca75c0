"""What must be remembered about a booking to work out its next events."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from warehouse.bookings.vocabulary import Cells
from warehouse.rows import compact_json

_decode = json.JSONDecoder().raw_decode


@dataclass
class Memory:
    """The large part, read only when a booking's row has changed. Its fields are stored."""

    changed_at: datetime  # the scrape that last showed a change
    first_listed_at: datetime
    last_listed_at: datetime  # out of date while the booking is still listed
    id_string: str
    cells: Cells = field(default_factory=dict)  # the best of all kinds of file
    by_kind: dict[str, Cells] = field(default_factory=dict)
    booked_event_at: datetime | None = None  # no other event may come before it
    first_on_roster_at: datetime | None = None
    released_at: datetime | None = None
    dropped_at: datetime | None = None  # cleared if they come back
    post_trial_at: datetime | None = None
    first_bond: float | None = None  # the first total above nothing; some jails zero it on release


class Tracker:
    __slots__ = (
        *("_memory", "booked", "booking_id", "due_at", "ending", "family", "has_left"),
        *("is_dirty", "listed", "on_roster"),
    )

    def __init__(
        self,
        booking_id: str,
        family: str,
        due_at: datetime | None,
        standing: str,
        memory: str | Memory,
    ) -> None:
        self.booking_id, self.family = booking_id, family
        self.due_at = due_at  # when it goes stale or expires, if nothing changes
        self._memory = memory
        self.is_dirty = False
        listed, on_roster, has_left, ending, booked = _decode(standing)[0]
        # For each kind of file whose latest lists it: the row's id, or "" to look closely anyway.
        self.listed: dict[str, str] = listed
        self.on_roster: bool = on_roster
        self.has_left: bool = has_left  # released or dropped, so no more days are counted
        self.ending: str | None = ending  # Stale or Expired
        self.booked = datetime.fromisoformat(booked) if booked else None

    @classmethod
    def new(cls, booking_id: str, family: str, id_string: str, at: datetime) -> "Tracker":
        standing = "[{},false,false,null,null]"
        return cls(booking_id, family, None, standing, Memory(at, at, at, id_string))

    @property
    def memory(self) -> Memory:
        if isinstance(self._memory, str):
            fields: dict[str, Any] = json.loads(self._memory)
            for name, value in fields.items():
                if name.endswith("_at") and value:
                    fields[name] = datetime.fromisoformat(value)
            self._memory = Memory(**fields)
        return self._memory

    def stored(self) -> tuple[bool, datetime | None, str, str]:
        """Its is_watched, due_at, standing and memory."""
        standing = [self.listed, self.on_roster, self.has_left, self.ending, self.booked]
        memory = self._memory if isinstance(self._memory, str) else compact_json(vars(self._memory))
        return bool(self.listed or self.on_roster), self.due_at, compact_json(standing), memory
