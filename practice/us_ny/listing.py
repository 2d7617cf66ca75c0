"""The lookup's one alphabetical list, as it stands on a day."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable

from practice.us_ny.commitments import Commitment


class Listing:
    def __init__(self, commitments: Iterable[Commitment]) -> None:
        self.rows = sorted(commitments, key=lambda c: (c.surname, c.given_names, c.din))
        self.position = {row.din: at for at, row in enumerate(self.rows)}
        self._by_person = defaultdict(list)
        for row in sorted(self.rows, key=lambda c: (c.received, c.din), reverse=True):
            self._by_person[row.person].append(row)

    def find(self, din: str) -> Commitment | None:
        return self.rows[self.position[din]] if din in self.position else None

    def nearest(self, surname: str, given_names: str) -> int:
        return bisect_left(
            self.rows, (surname, given_names), key=lambda c: (c.surname, c.given_names)
        )

    def same_person(self, commitment: Commitment) -> list[Commitment]:
        """Newest first."""
        return self._by_person[commitment.person]

    def someone_else(self, din: str) -> Commitment | None:
        mine = self.find(din)
        return next((row for row in self.rows if not mine or row.person != mine.person), None)
