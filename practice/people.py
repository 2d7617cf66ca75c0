"""Invented people, with their whole true histories, the future included."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

_SYLLABLES = (
    "ba bre cal dor el fen gar hul is jor kel lum mor "
    "nev ol pra quin ros sul tav ul ven wil xan yor zel"
)
_RACES = {"BLACK": 45, "WHITE": 32, "HISPANIC": 12, "WHITE/HISPANIC": 8, "ASIAN": 2, "": 1}
_FACILITIES = ("ASHGROVE", "BIRCH HOLLOW", "COLD LAKE", "DUNMORE FLATS ANNEX", "ELM RIDGE")
_COUNTIES = ("ALDER", "BRACKEN", "CORVID", "DELL")
_CRIMES = (
    ("BURGLARY 3RD", "D"),
    ("ROBBERY 2ND", "C"),
    ("ASSAULT 2ND", "D"),
    ("CRIM SALE CONTR SUBSTANCE 3RD", "B"),
    ("CRIM POSS CONTR SUBSTANCE 5TH", "D"),
    ("CRIM POSS WEAP 2ND", "C"),
    ("GRAND LARCENY - NOT AUTO 4TH", "E"),
    ("DWI:ALCOHOL/DRUGS-2ND OFFENSE", "E"),
)
_YEARS_OF_HISTORY = 14
_YEARS_AHEAD = 12


class Ending(StrEnum):
    PAROLE = "parole"
    EXPIRATION = "expiration"
    DEATH = "death"


@dataclass(frozen=True)
class Stay:
    admitted: date
    released: date
    ending: Ending
    facility: str


@dataclass(frozen=True)
class Term:
    """One sentence. Each stay after the first is a return for a parole violation."""

    surname: str  # courts do not always spell it the same way
    crimes: tuple[tuple[str, str], ...]
    county: str
    stays: tuple[Stay, ...]

    def stay_on(self, day: date) -> Stay | None:
        """The latest stay that had begun by then."""
        return next((stay for stay in reversed(self.stays) if stay.admitted <= day), None)


@dataclass(frozen=True)
class Person:
    number: int
    given_names: str
    birth_date: date
    sex: str
    race: str
    terms: tuple[Term, ...]


def invent(count: int, seed: int, today: date) -> list[Person]:
    """Everyone has been admitted by `today`, and the same arguments give the same people."""
    return [_person(number, random.Random(f"{seed} {number}"), today) for number in range(count)]


def term_truth(person: Person, term: Term, stay: Stay, today: date) -> dict[str, object]:
    """The Record of a term whose latest stay is `stay`."""
    return {
        "surname": term.surname,
        "given_names": person.given_names,
        "sex": person.sex,
        "admission_date": term.stays[0].admitted,
        "release_date": stay.released if stay.released <= today else None,
        "facility": stay.facility,
    }


def _person(number: int, chance: random.Random, today: date) -> Person:
    admitted = today - _days(chance, 0, _YEARS_OF_HISTORY)
    birth_date = admitted - _days(chance, 18, 55)
    surname = invented_name(chance, 3)
    terms = [_term(chance, surname, admitted)]
    while (last := terms[-1].stays[-1]).ending != Ending.DEATH and chance.random() < 0.35:
        # Returns cluster soon after release, and come within the ten years that are followed.
        admitted = last.released + _days(chance, 0.05, chance.choice((1, 2, 3, 8)))
        if admitted > today + timedelta(days=365 * _YEARS_AHEAD) or len(terms) == 6:
            break
        spelling = f"{surname[:-1]}Y{surname[-1]}" if chance.random() < 0.15 else surname
        terms.append(_term(chance, spelling, admitted))
    return Person(
        number,
        f"{invented_name(chance, 2)} {chance.choice(('', '', 'A', 'J', 'R JR'))}".strip(),
        birth_date,
        "FEMALE" if chance.random() < 0.1 else "MALE",
        chance.choices(list(_RACES), list(_RACES.values()))[0],
        tuple(terms),
    )


def _term(chance: random.Random, surname: str, admitted: date) -> Term:
    stays: list[Stay] = []
    while True:
        released = admitted + (_days(chance, 0.2, 1) if stays else _days(chance, 0.5, 4))
        ending = chance.choices(list(Ending), (78, 20, 2))[0]
        stays.append(Stay(admitted, released, ending, chance.choice(_FACILITIES)))
        if ending != Ending.PAROLE or chance.random() > 0.3:
            crimes = tuple(chance.sample(_CRIMES, chance.choice((1, 1, 1, 2, 3))))
            return Term(surname, crimes, chance.choice(_COUNTIES), tuple(stays))
        admitted = released + _days(chance, 0.1, 1.5)


def invented_name(chance: random.Random, syllables: int) -> str:
    return "".join(chance.choices(_SYLLABLES.split(), k=syllables)).upper()


def _days(chance: random.Random, least_years: float, most_years: float) -> timedelta:
    return timedelta(days=round(365 * chance.uniform(least_years, most_years)))
