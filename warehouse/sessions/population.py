"""Reading sessions: their rows, and the population over time by compartment."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import accumulate
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from gae.errors import RecidiaError
from warehouse import database
from warehouse.rows import under
from warehouse.schema import sessions
from warehouse.schema.upkeep import coverage, outdated_states, person_links
from warehouse.sessions import building
from warehouse.sessions.intervals import PRIORITY

STEPS = ("day", "week", "month", "year")
# Between a term's first admission and a return to it, when the release in between was not seen.
PARTLY_UNOBSERVED = "PARTLY_UNOBSERVED"


@dataclass(frozen=True)
class Series:
    compartment_level_1: str
    compartment_level_2: str | None
    counts: tuple[int, ...]  # people on each of the population's days
    inferred: tuple[int, ...]  # those of them whose session rests on an inferred period

    @property
    def label(self) -> str:
        levels = filter(None, (self.compartment_level_1, self.compartment_level_2))
        return ": ".join(levels).replace("_", " ").capitalize()


@dataclass(frozen=True)
class Population:
    state_code: str
    last_day_of_data: date
    days: tuple[date, ...]
    series: tuple[Series, ...]  # nobody is in two on one day, so they can be stacked
    notes: tuple[str, ...]  # to be shown with any figure


def states() -> list[str]:
    """Those that have periods."""
    with database.reading() as db:
        return _states(db)


def population(
    state_code: str, step: str = "month", *, start: date | None = None, end: date | None = None
) -> Population:
    """Counted on the first day of each step, and on the last day, which is never past the data."""
    check_step(step)
    table = sessions.compartment
    with _current() as db:
        state_code = _known_state(db, state_code)
        last_day = building.last_day_of_data(db, state_code) or date.min
        keys = table.c["compartment_level_1", "compartment_level_2", "is_inferred"]
        starts, ends = (
            db.execute(
                sa.select(day, sa.func.count(), *keys)
                .where(under(table.c.person_id, state_code))
                .group_by(day, *keys)
            ).all()
            for day in (table.c.start_date, table.c.end_date)
        )
        covered = db.execute(coverage.select().where(coverage.c.state_code == state_code)).all()
    first = start or min((row[0] for row in starts), default=last_day)
    days = _days(first, min(end or last_day, last_day), step)
    changes: defaultdict[tuple[str, str | None], list[list[int]]]
    changes = defaultdict(lambda: [[0] * (len(days) + 1) for _ in range(2)])
    for found, place, sign in ((starts, bisect_left, 1), (ends, bisect_right, -1)):
        for day, count, level_1, level_2, is_inferred in found:
            for each in changes[level_1, level_2][: 1 + is_inferred]:
                each[place(days, day)] += sign * count
    series = [
        Series(*key, *(tuple(accumulate(each[:-1])) for each in changes[key]))
        for key in sorted(changes, key=lambda key: (PRIORITY[key[0]], key[1] or ""))
    ]
    return Population(state_code, last_day, days, tuple(series), tuple(_notes(series, covered)))


def check_step(step: str) -> None:
    if step not in STEPS:
        raise RecidiaError(f"{step!r} is not a step; use {', '.join(STEPS)}.")


def begins(step: str, day: date) -> bool:
    if step in ("day", "week"):
        return step == "day" or day.weekday() == 0
    return day.day == 1 and (step == "month" or day.month == 1)


def _days(first: date, last: date, step: str) -> tuple[date, ...]:
    every = (first + timedelta(count) for count in range((last - first).days + 1))
    return tuple(day for day in every if begins(step, day) or day == last)


def _notes(series: list[Series], covered: Any) -> Iterator[str]:
    yield (
        "These are the people in the stored records, and not the state's whole population: anyone "
        "whom the source leaves out, or has removed, is missing."
    )
    if any(each.compartment_level_1 != "INCARCERATION" and any(each.inferred) for each in series):
        yield (
            "Supervision is inferred from releases to parole. It is taken to last until the "
            "sentence ends, a discharge or a return, so it misses deaths and absconding."
        )
    if any(each.compartment_level_2 == PARTLY_UNOBSERVED for each in series):
        yield (
            "Partly unobserved is the time between a term's first admission and a return to it. "
            "The source hides the release in between, so some of it was spent outside prison."
        )
    if len({row.source for row in covered}) > 1:
        yield "Synced people and people from files are not matched, so some may count twice."
    if len({row.last_day for row in covered}) > 1:
        ends = sorted({f"{row.population.lower()} {row.last_day}" for row in covered})
        yield f"The data end on different days: {', '.join(ends)}."


@contextmanager
def listing(
    kind: str = "dataflow", state_code: str | None = None, person_id: str | None = None
) -> Iterator[database.Rows]:
    table = sessions.BY_NAME[kind]
    query = table.select().order_by(*table.primary_key)
    with _current() as db:
        if state_code:
            query = query.where(under(table.c.person_id, _known_state(db, state_code)))
        if person_id:
            linked = sa.select(person_links.c.linked_person_id).filter_by(person_id=person_id)
            query = query.where(table.c.person_id == (db.scalar(linked) or person_id))
        with database.stream(db, query) as found:
            yield found


@contextmanager
def _current() -> Iterator[Connection]:
    """An interrupted sync leaves sessions behind their periods, and those are never shown."""
    with database.reading() as db:
        if not db.execute(outdated_states.select()).first():
            yield db
            return
    with database.writing() as db:
        building.refresh(db)
    with database.reading() as db:
        yield db


def _states(db: Connection) -> list[str]:
    return sorted(db.scalars(sa.select(coverage.c.state_code).distinct()))


def _known_state(db: Connection, state_code: str) -> str:
    if state_code.lower() not in (known := _states(db)):
        advice = f"use {', '.join(known)}" if known else "run `recidia warehouse sync` first"
        raise RecidiaError(f"The warehouse has no periods for {state_code!r}; {advice}.")
    return state_code.lower()
