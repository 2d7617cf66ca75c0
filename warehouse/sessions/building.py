"""Builds the four sessions tables from the stored periods."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any

import sqlalchemy as sa
from sqlalchemy import Connection

from gae.bulk import batches
from warehouse import database, rows
from warehouse.rows import under
from warehouse.schema import sessions, state
from warehouse.schema.upkeep import coverage, outdated_states, person_links
from warehouse.sessions import intervals
from warehouse.sessions.intervals import INCARCERATION, SUPERVISION, Attributes, Session, Span

_DAY = timedelta(1)
_PEOPLE_AT_ONCE = 5_000
_FEW = 1_000
_JOINED = {
    sessions.compartment: itemgetter(slice(0, 2)),
    sessions.location: itemgetter(slice(2, 3)),
    sessions.officer: itemgetter(slice(4, 5)),
}


def mark_outdated(db: Connection, state_code: str) -> None:
    db.execute(outdated_states.delete().where(outdated_states.c.state_code == state_code))
    db.execute(outdated_states.insert(), {"state_code": state_code})


def set_last_day(db: Connection, state_code: str, source: str, population: str, day: date) -> None:
    key = {"state_code": state_code, "source": source, "population": population}
    if db.scalar(sa.select(coverage.c.last_day).filter_by(**key)) != day:
        db.execute(coverage.delete().filter_by(**key))
        db.execute(coverage.insert(), key | {"last_day": day})
        mark_outdated(db, state_code)


def last_day_of_data(db: Connection, state_code: str) -> date | None:
    """The earlier of the last days of incarceration data and of supervision data."""
    query = sa.select(sa.func.max(coverage.c.last_day)).where(coverage.c.state_code == state_code)
    return min(db.scalars(query.group_by(coverage.c.population)), default=None)


def note_changes(db: Connection, state_code: str, person_ids: Collection[str]) -> None:
    """Redo a few people's sessions now, or leave the whole state to `refresh`."""
    waiting = db.scalar(outdated_states.select().filter_by(state_code=state_code))
    if person_ids and not waiting:
        if len(person_ids) > _FEW or not last_day_of_data(db, state_code):
            mark_outdated(db, state_code)
        else:
            rebuild(db, state_code, with_linked(db, person_ids))


def with_linked(db: Connection, person_ids: Collection[str]) -> set[str]:
    member, person = person_links.c
    heads = {*person_ids, *db.scalars(sa.select(person).where(member.in_(person_ids)))}
    return heads | set(db.scalars(sa.select(member).where(person.in_(heads))))


def refresh(db: Connection) -> None:
    """Rebuild each state whose periods have changed."""
    for state_code in db.scalars(sa.select(outdated_states.c.state_code)).all():
        rebuild(db, state_code)
    db.execute(outdated_states.delete())


def count(db: Connection, state_code: str) -> int:
    ours = under(sessions.dataflow.c.person_id, state_code)
    return db.execute(sa.select(sa.func.count()).where(ours)).scalar_one()


def rebuild(db: Connection, state_code: str, only: Collection[str] | None = None) -> None:
    """`only` names the people to redo, and must hold everyone who is linked to them."""
    for table in sessions.BY_NAME.values():
        db.execute(table.delete().where(_chosen(table, state_code, only)))
    last_day = last_day_of_data(db, state_code)
    for batch in batches(spans_by_person(db, state_code, only), _PEOPLE_AT_ONCE):
        found = [(person_id, intervals.sessions_of(spans)) for person_id, spans in batch]
        rows.insert(db, sessions.dataflow, _dataflow_rows(found, state_code, last_day))
        for table in _JOINED:
            rows.insert(db, table, _joined_rows(table, found, state_code, last_day))


def _chosen(
    table: sa.Table, state_code: str, only: Collection[str] | None
) -> sa.ColumnElement[bool]:
    return under(table.c.person_id, state_code) if only is None else table.c.person_id.in_(only)


def spans_by_person(
    db: Connection, state_code: str, only: Collection[str] | None = None
) -> Iterator[tuple[str, list[Span]]]:
    """With links followed, and each period cut at the last day of its own source's data."""
    covered = db.execute(coverage.select().where(coverage.c.state_code == state_code))
    limits = {(row.source, row.population): row.last_day + _DAY for row in covered}
    attributes_of = lru_cache(maxsize=50_000)(Attributes)
    with database.stream(db, _periods(state_code, only)) as periods:
        for person_id, group in groupby(periods, itemgetter(0)):
            spans = []
            for _, source, start, end, is_inferred, *values in group:
                population = INCARCERATION if values[0] == INCARCERATION else SUPERVISION
                limit = limits.get((source, population), start)
                end = end if end and end < limit else limit
                spans.append(Span(start, end, attributes_of(*values), is_inferred))
            yield person_id, _ended_by_returns(spans)


def _ended_by_returns(spans: list[Span]) -> list[Span]:
    """Parole that is only inferred does not resume after another term in prison."""
    admissions = [span.start for span in spans if span.attributes[0] == INCARCERATION]
    for at, span in enumerate(spans):
        if span.is_inferred and span.attributes[0] != INCARCERATION:
            back = min((day for day in admissions if day >= span.start), default=span.end)
            if back < span.end:
                spans[at] = span._replace(end=back)
    return spans


def _periods(state_code: str, only: Collection[str] | None) -> sa.Executable:
    people = state.Person.__table__
    inside, outside = state.IncarcerationPeriod.__table__, state.SupervisionPeriod.__table__
    where = sa.case((outside.c.is_out_of_state, intervals.OUT_OF_STATE), else_=SUPERVISION)
    nothing = sa.cast(sa.null(), sa.Text)
    own: dict[sa.Table, tuple[Any, ...]] = {
        inside: (sa.literal(INCARCERATION), inside.c.purpose, nothing, nothing),
        outside: (
            where,
            *outside.c["supervision_type", "supervising_officer_external_id", "case_type"],
        ),
    }
    who = sa.func.coalesce(person_links.c.linked_person_id, people.c.person_id)
    selects = [
        sa.select(who.label("who"), people.c.source, *table.c["start_date", "end_date"])
        .add_columns(table.c.is_inferred, level_1, level_2)
        .add_columns(*table.c["location", "correctional_level"], officer, case_type)
        .select_from(table.join(people))
        .outerjoin(person_links, person_links.c.person_id == people.c.person_id)
        .where(_chosen(table, state_code, only))
        for table, (level_1, level_2, officer, case_type) in own.items()
    ]
    return sa.union_all(*selects).order_by("who")


@lru_cache(maxsize=50_000)
def _described(attributes: Attributes, is_inferred: bool) -> str:
    """The start of a member's JSON object. Few are distinct, so each is serialized once."""
    fields = {"metric_source": f"{attributes[0]}_POPULATION", **attributes._asdict()}
    return rows.compact_json(fields | {"is_inferred": is_inferred}).removesuffix("}")


def _as_json(member: Span) -> str:
    days = f'"start_date":"{member.start}","end_date":"{member.end - _DAY}"'
    return f"{_described(member.attributes, member.is_inferred)},{days}}}"


def _dataflow_rows(
    found: list[tuple[str, list[Session]]], state_code: str, last_day: date | None
) -> Iterator[rows.Values]:
    for person_id, person in found:
        for number, session in enumerate(person, 1):
            members = ",".join([_as_json(member) for member in session.members])
            yield (
                *(person_id, number, state_code, session.start, session.end - _DAY),
                *(f"{session.attributes[0]}_POPULATION", *session.attributes),
                *(rows.Serialized(f"[{members}]"), session.is_inferred, last_day),
            )


def _joined_rows(
    table: sa.Table, found: list[tuple[str, list[Session]]], state_code: str, last_day: date | None
) -> Iterator[rows.Values]:
    pick = _JOINED[table]
    for person_id, person in found:
        for number, run in enumerate(intervals.runs_of(person, pick), 1):
            yield (
                *(person_id, number, state_code, run.start, run.end - _DAY, *run.values),
                *(run.first, run.last, (run.end - run.start).days, run.is_inferred, last_day),
            )
