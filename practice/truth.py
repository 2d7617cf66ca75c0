"""Rates worked out straight from invented histories, sharing no code with the calculator."""

from collections import Counter
from collections.abc import Iterable
from datetime import date

from practice.people import Ending, Person


def true_totals(people: Iterable[Person], as_of: date) -> dict[tuple[int, int], tuple[int, int]]:
    """Releases and returns on a new sentence, by cohort and years of follow-up."""
    releases: Counter[tuple[int, int]] = Counter()
    returns: Counter[tuple[int, int]] = Counter()
    for person in people:
        admissions = [term.stays[0].admitted for term in person.terms[1:]]
        for term, back in zip(person.terms, [*admissions, date.max], strict=True):
            stay = term.stay_on(as_of)
            if stay is None or stay.ending == Ending.DEATH:
                continue
            out = stay.released
            for years in range(1, 11):
                day = 28 if (out.month, out.day) == (2, 29) else out.day
                anniversary = date(out.year + years, out.month, day)
                if anniversary <= as_of:
                    releases[out.year, years] += 1
                    returns[out.year, years] += back <= anniversary
    return {cell: (count, returns[cell]) for cell, count in releases.items()}
