"""Rows kept on disk and read back a person at a time, so that memory does not grow with a file.

People come back in key order, which is also the cheapest order to store them in.
"""

import pickle
import sqlite3
from collections.abc import Iterator
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, NamedTuple

ROWS_A_PERSON = 1000
_BATCH = 2000
_COLUMNS = "person, record_id, file, line, content, rowid"
_CONTESTED = f"""SELECT {_COLUMNS} FROM rows WHERE record_id IN (
    SELECT record_id FROM rows WHERE record_id <> ''
    GROUP BY record_id HAVING min(person) <> max(person)
) ORDER BY record_id, rowid"""


class Entry(NamedTuple):
    person: str  # an Inmate id
    record_id: str  # empty if the row has none
    file: int  # its place in the report's list
    line: int
    content: Any
    place: int


class Spool:
    def __init__(self) -> None:
        # SQLite makes a private temporary file, which goes even if the process is killed.
        self._db = sqlite3.connect("")
        self._db.execute("PRAGMA journal_mode = OFF")
        self._db.execute("PRAGMA temp_store = FILE")
        self._db.execute("PRAGMA cache_size = -16000")
        self._db.execute("CREATE TABLE rows (person, record_id, file, line, content)")
        self._pending: list[tuple[str, str, int, int, bytes]] = []
        self.size = 0

    def close(self) -> None:
        self._db.close()

    def add(self, person: str, record_id: str, file: int, line: int, content: object) -> None:
        self._pending.append((person, record_id, file, line, pickle.dumps(content)))
        self.size += 1
        if len(self._pending) == _BATCH:
            self._flush()

    def by_person(self) -> Iterator[Iterator[Entry]]:
        """Each person's rows, in file order."""
        return self._groups(f"SELECT {_COLUMNS} FROM rows ORDER BY person, rowid", 0)

    def contested(self) -> Iterator[Iterator[Entry]]:
        """The rows of each record id that stands under more than one person."""
        return self._groups(_CONTESTED, 1)

    def move(self, entry: Entry, person: str, content: object) -> None:
        change = (person, pickle.dumps(content), entry.place)
        self._db.execute("UPDATE rows SET person = ?, content = ? WHERE rowid = ?", change)

    def drop(self, entry: Entry) -> None:
        self._db.execute("DELETE FROM rows WHERE rowid = ?", (entry.place,))
        self.size -= 1

    def _groups(self, query: str, by: int) -> Iterator[Iterator[Entry]]:
        self._flush()
        entries = (
            Entry(person, record_id, file, line, pickle.loads(content), place)
            for person, record_id, file, line, content, place in self._db.execute(query)
        )
        return (group for _, group in groupby(entries, itemgetter(by)))

    def _flush(self) -> None:
        self._db.executemany("INSERT INTO rows VALUES (?, ?, ?, ?, ?)", self._pending)
        self._pending.clear()


def up_to_the_limit(group: Iterator[Entry]) -> list[Entry]:
    """One more than `ROWS_A_PERSON` means that `group` has more to give."""
    return list(islice(group, ROWS_A_PERSON + 1))
