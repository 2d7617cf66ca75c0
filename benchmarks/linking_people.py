"""Invented people with Census name frequencies, and their records as clerks might type them.

The error rates are assumptions, not measurements. Each applies to each record independently.
"""

import csv
import random
import string
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path

from nicknames import NickNamer

from name_lists.census import frequencies

AS_OF = date(2024, 12, 31)
ERRORS = {
    "middle name left out": 0.25,
    "middle name as an initial": 0.45,
    "suffix left out": 0.35,
    "half of a double surname": 0.30,
    "nickname": 0.04,
    "first name mistyped": 0.02,
    "surname mistyped": 0.025,
    "first name as an initial": 0.002,
    "wrong middle initial": 0.003,
    "names swapped": 0.005,
    "another surname": 0.002,
    "day and month transposed": 0.01,
    "birth digit mistyped": 0.008,
    "1 January": 0.006,
    "wrong sex": 0.002,
}
TWINS, SONS, DOUBLE_SURNAMES, SUFFIXES = 0.01, 0.01, 0.05, 0.03
COMING_BACK = 0.4


@dataclass(frozen=True)
class Person:
    first: str
    middle: str
    surname: str
    suffix: str
    born: date
    sex: str


class Names:
    def __init__(self, table: str, chance: random.Random) -> None:
        shares = frequencies(table)
        self.names, self._chance = list(shares), chance
        # The Census rounds rare names to zero. Together they hold about a tenth of all people.
        self._totals = list(accumulate(share or 0.00015 for share in shares.values()))

    def draw(self, starting: str = "") -> str:
        while True:
            [name] = self._chance.choices(self.names, cum_weights=self._totals)
            if name.startswith(starting):
                return name


class Population:
    def __init__(self, seed: int) -> None:
        self._chance = chance = random.Random(seed)
        self._surnames = Names("all.last", chance)
        self._firsts = {"M": Names("male.first", chance), "F": Names("female.first", chance)}
        self._nicknames = NickNamer()

    def rows(self) -> Iterator[dict[str, str]]:
        """Without end. `person` is the truth."""
        chance, record = self._chance, 0
        for number, person in enumerate(self._people()):
            admitted = person.born + timedelta(days=chance.randint(18 * 365, 45 * 365))
            admitted = min(admitted, AS_OF - timedelta(days=chance.randint(1, 3000)))
            while admitted <= AS_OF:
                released = admitted + timedelta(days=60 + int(chance.expovariate(1 / 700)))
                typed, record = self._as_typed(person), record + 1
                yield {
                    "person": str(number),
                    "record_id": f"R{record * 7_919_993 % 10**9:09}",
                    "surname": typed.surname,
                    "given_names": " ".join(
                        filter(None, (typed.first, typed.middle, typed.suffix))
                    ),
                    "birth_date": str(typed.born),
                    "sex": typed.sex,
                    "race": ("Black", "White", "Hispanic")[number % 3],
                    "admission_date": str(admitted),
                    "admission_type": "New commitment",
                    "release_date": str(released) if released <= AS_OF else "",
                    "release_type": chance.choice(("Parole", "Expired")) * (released <= AS_OF),
                    "facility": f"Unit {chance.randrange(50)}",
                    "county": f"County {chance.randrange(60)}",
                    "offense": chance.choice(("Burglary", "Robbery", "Drug possession", "DUI")),
                }
                if chance.random() > COMING_BACK:
                    break
                admitted = released + timedelta(days=20 + int(chance.expovariate(1 / 600)))

    def _people(self) -> Iterator[Person]:
        chance = self._chance
        while True:
            sex = "M" if chance.random() < 0.9 else "F"
            firsts, surname = self._firsts[sex], self._surnames.draw()
            if chance.random() < DOUBLE_SURNAMES:
                surname += chance.choice("- ") + self._surnames.draw()
            born = date(1945, 1, 1) + timedelta(days=int(chance.triangular(0, 53 * 365, 33 * 365)))
            middle = firsts.draw() if chance.random() < 0.75 else ""
            suffix = chance.choice(("JR", "JR", "III")) if chance.random() < SUFFIXES else ""
            person = Person(firsts.draw(), middle, surname, suffix * (sex == "M"), born, sex)
            yield person
            if chance.random() < TWINS:
                # Half of them share an initial, as twins often do.
                first = firsts.draw(person.first[0] if chance.random() < 0.5 else "")
                if first != person.first:
                    yield replace(person, first=first, middle=middle and firsts.draw(), suffix="")
            if sex == "M" and not suffix and born.year < 1972 and chance.random() < 3 * SONS:
                later = timedelta(days=chance.randint(18 * 365, 26 * 365))
                yield replace(person, suffix="JR", born=born + later)

    def _as_typed(self, person: Person) -> Person:
        chance = self._chance
        slips = {name for name, rate in ERRORS.items() if chance.random() < rate}
        first, middle, surname, born = person.first, person.middle, person.surname, person.born
        if "middle name left out" in slips:
            middle = ""
        elif "wrong middle initial" in slips:
            middle = chance.choice(string.ascii_uppercase)
        elif "middle name as an initial" in slips:
            middle = middle[:1]
        if "half of a double surname" in slips:
            surname = chance.choice(surname.replace("-", " ").split())
        if "another surname" in slips:
            surname = self._surnames.draw()
        if "nickname" in slips and (known := sorted(self._nicknames.nicknames_of(first))):
            first = chance.choice(known).upper()
        if "first name mistyped" in slips:
            first = self._mistyped(first)
        if "first name as an initial" in slips:
            first = first[0]
        if "surname mistyped" in slips:
            surname = self._mistyped(surname)
        if "names swapped" in slips:
            first, surname = surname, first
        if "day and month transposed" in slips and born.day <= 12:
            born = date(born.year, born.day, born.month)
        if "birth digit mistyped" in slips:
            born = self._misdated(born)
        if "1 January" in slips:
            born = date(born.year, 1, 1)
        sex = "MF".replace(person.sex, "") if "wrong sex" in slips else person.sex
        suffix = "" if "suffix left out" in slips else person.suffix
        return Person(first, middle, surname, suffix, born, sex)

    def _mistyped(self, word: str) -> str:
        at, letter = self._chance.randrange(len(word)), self._chance.choice(string.ascii_uppercase)
        head, tail = word[:at], word[at:]
        slips = (letter + tail[1:], letter + tail, tail[1:], tail[1::-1] + tail[2:])
        return head + self._chance.choice(slips) or word

    def _misdated(self, born: date) -> date:
        while True:
            text, at = str(born), self._chance.choice((3, 5, 6, 8, 9))
            try:
                return date.fromisoformat(
                    f"{text[:at]}{self._chance.randrange(10)}{text[at + 1 :]}"
                )
            except ValueError:
                continue


def write_stays(path: Path, count: int, seed: int) -> None:
    """The import does not recognise the `person` column, so it stays hidden from linking."""
    rows = Population(seed).rows()
    with path.open("w", newline="") as file:
        first = next(rows)
        writer = csv.DictWriter(file, first)
        writer.writeheader()
        writer.writerow(first)
        writer.writerows(next(rows) for _ in range(count - 1))
