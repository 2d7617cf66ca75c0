"""The lookup's one alphabetical list, as it stands on a day."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from gae import clock
from practice import people
from practice.site import PracticeSite
from practice.sites import Population
from practice.us_ny import commitments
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


class ListingSite(PracticeSite):
    """What New York's two dialects share."""

    def __init__(self, population: Population) -> None:
        self._rows = list(commitments.of_extract(population.source)) if population.source else []
        today = population.today or commitments.last_day(self._rows, clock.today())
        count = 0 if population.source else population.people
        self._people = people.invent(count, population.seed, today)
        super().__init__(today)
        self.move_clock(today)

    def move_clock(self, today: date) -> None:
        super().move_clock(today)
        self.listing = Listing([*self._rows, *commitments.of_people(self._people, today)])

    def truth(self) -> list[dict[str, object]]:
        return [
            people.term_truth(person, term, stay, self.today) | {"birth_date": person.birth_date}
            for person in self._people
            for term in person.terms
            if (stay := term.stay_on(self.today))
        ]
