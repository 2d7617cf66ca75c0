"""The bookings that a county's latest files list, kept in memory from one file to the next."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection

from warehouse.bookings import kept_trackers
from warehouse.bookings.kept_trackers import Watched
from warehouse.bookings.tracker import Tracker


class Watchlist:
    """Drop it if anything else may have written to the warehouse, or a transaction is undone."""

    def __init__(self) -> None:
        self._after: str | None = None  # the file that it is up to date with
        self.by_id: dict[str, Watched] = {}
        self.by_row: defaultdict[str, dict[str, Watched]] = defaultdict(dict)  # for each kind

    def bring_to(self, db: Connection, county_name: str, last_file: str | None) -> None:
        if self._after != last_file:
            self._after = last_file
            self.by_id.clear()
            self.by_row.clear()
            for watched in kept_trackers.watched(db, county_name):
                self._add(watched)

    def update(self, file_name: str, changed: Sequence[Tracker]) -> None:
        self._after = file_name
        for tracker in changed:
            if old := self.by_id.pop(tracker.booking_id, None):
                for kind, row_id in old.standing.listed.items():
                    self.by_row[kind].pop(row_id, None)
        for tracker in changed:  # only now, since a row may have passed from one to another
            if tracker.standing.is_watched:
                self._add(Watched(tracker.booking_id, tracker.family, tracker.standing))

    def _add(self, watched: Watched) -> None:
        self.by_id[watched.booking_id] = watched
        for kind, row_id in watched.standing.listed.items():
            if row_id:
                self.by_row[kind][row_id] = watched
