"""Commitments in the lookup's own words, from invented people or from an extract's rows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path

import tabular
from gae.errors import RecidiaError
from practice.people import Ending, Person, Stay, Term

# The detail page's cells in order, by the extract's name for each.
IDENTITY = (
    *("DIN", "name", "sex", "DOB", "race", "custodyStatus", "housing", "dateReceivedOriginal"),
    *("dateReceivedCurrent", "admissionType", "county", "latestRelease"),
)
SENTENCE = (
    *("minSentence", "maxSentence", "earliestReleaseDate", "earliestReleaseType"),
    *("paroleHearingDate", "paroleHearingType", "paroleEligibilityDate", "conditionalReleaseDate"),
    *("maxExpirationDate", "maxExpirationDateParole", "postReleaseMaxExpiration"),
    "paroleBoardDischargeDate",
)
_NEEDED = {*IDENTITY, *SENTENCE, "latestReleaseDate", "latestReleaseType"} - {"latestRelease"}
_ENDINGS = {
    Ending.PAROLE: ("RELEASED", "PAROLE DIV OF PAROLE"),
    Ending.EXPIRATION: ("DISCHARGED", "DISCH - MAXIMUM EXPIRATION"),
    Ending.DEATH: ("DISCHARGED", "DECEASED"),
}


@dataclass(frozen=True)
class Commitment:
    person: object  # equal for one person's commitments; the site never shows it
    surname: str
    given_names: str
    cells: dict[str, str] = field(hash=False)
    crimes: tuple[tuple[str, str], ...]

    @property
    def din(self) -> str:
        return self.cells["DIN"]

    @property
    def received(self) -> str:
        """The original admission, in a form that sorts."""
        return self.cells["dateReceivedOriginal"][6:] + self.cells["dateReceivedOriginal"][:5]


def of_people(people: Iterable[Person], today: date) -> Iterator[Commitment]:
    """What the lookup shows on that day. A return on parole hides the release before it."""
    issued: Counter[int] = Counter()
    for person in people:
        for term in person.terms:
            # Future terms take their numbers too, so that moving the clock renumbers nobody.
            year = term.stays[0].admitted.year
            letter, number = divmod(issued[year], 9999)
            issued[year] += 1
            din = f"{year % 100:02}{'ABCDEGHIJNPRSTXY'[letter]}{number + 1:04}"
            if stay := term.stay_on(today):
                cells = _cells(din, person, term, stay, today)
                yield Commitment(
                    person.number, term.surname, person.given_names, cells, term.crimes
                )


def _cells(din: str, person: Person, term: Term, stay: Stay, today: date) -> dict[str, str]:
    first = term.stays[0]
    served = (first.released - first.admitted).days / 365
    expires = max(first.admitted + timedelta(days=730 * served), term.stays[-1].released)
    cells = dict.fromkeys((*IDENTITY, *SENTENCE), "") | {
        "DIN": din,
        "name": f"{term.surname}, {person.given_names}",
        "sex": person.sex,
        "DOB": f"{person.birth_date:%m/%d/%Y}",
        "race": person.race,
        "housing": stay.facility,
        "dateReceivedOriginal": f"{first.admitted:%m/%d/%Y}",
        "dateReceivedCurrent": f"{stay.admitted:%m/%d/%Y}",
        "county": term.county,
        "minSentence": _sentence(str(served)),
        "maxSentence": _sentence(str((expires - first.admitted).days / 365)),
        "paroleHearingDate": f"{first.released - timedelta(days=90):%m/%Y}",
        "paroleHearingType": "INITIAL RELEASE APPEARANCE",
        "paroleEligibilityDate": f"{first.released:%m/%d/%Y}",
        "conditionalReleaseDate": "NONE",
        "maxExpirationDate": f"{expires:%m/%d/%Y}",
    }
    if stay.released <= today:
        status, how = _ENDINGS[stay.ending]
        return cells | {"custodyStatus": status, "latestRelease": f"{stay.released:%m/%d/%y} {how}"}
    return cells | {
        "custodyStatus": "IN CUSTODY",
        "admissionType": "NEW COMMITMENT" if stay is first else "RETURN FROM PAROLE/COND REL",
        "earliestReleaseDate": f"{stay.released:%m/%d/%Y}",
        "earliestReleaseType": "PAROLE ELIGIBILITY DATE",
    }


def of_extract(path: Path) -> Iterator[Commitment]:
    """Rows with equal name, birth date and sex are one person."""
    for row in tabular.read_rows(path):
        if absent := _NEEDED - row.keys():
            raise RecidiaError(f"{path} is not a lookup extract: it has no {min(absent)} column.")
        given_names, _, surname = row["name"].rpartition(" ")
        cells = row | {
            "name": f"{surname}, {given_names}",
            "latestRelease": f"{row['latestReleaseDate']} {row['latestReleaseType']}".strip(),
            "minSentence": _sentence(row["minSentence"]),
            "maxSentence": _sentence(row["maxSentence"]),
        }
        crimes = tuple((row.get(f"crime{n}", ""), row.get(f"class{n}", "")) for n in range(1, 5))
        person = (row["name"].replace("-", " ").upper(), row["DOB"], row["sex"])
        yield Commitment(person, surname, given_names, cells, crimes)


def last_day(commitments: Iterable[Commitment], today: date) -> date:
    """The latest admission or release that is not in the future."""
    days = set()
    for text in {
        c.cells[n][:10] for c in commitments for n in ("dateReceivedCurrent", "latestRelease")
    }:
        for form, width in (("%m/%d/%Y", 10), ("%m/%d/%y", 8)):
            with suppress(ValueError):
                days.add(datetime.strptime(text[:width], form).date())  # noqa: DTZ007
                break
    return max((day for day in days if day <= today), default=today)


def _sentence(years: str) -> str:
    try:
        length = float(years)
    except ValueError:
        return " Years,  Months,\n Days"
    if length == 100:
        return "LIFE Years, 99 Months,\n99 Days"
    whole, months = divmod(int(length * 12 + 1e-6), 12)
    days = round((length - whole - months / 12) * 365)
    return f"{whole:04} Years, {months:02} Months,\n{days:02} Days"
