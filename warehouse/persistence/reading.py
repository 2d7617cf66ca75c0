"""Graphs as they are now, or as they were."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time
from functools import partial
from typing import TypeVar

import sqlalchemy as sa
from sqlalchemy import Connection
from sqlalchemy.orm import Session

from gae.bulk import batches
from warehouse.persistence.converter import ROOTS, Node, to_graphs
from warehouse.schema.base import Base

Root = TypeVar("Root")

_GRAPHS_AT_ONCE = 2_000


def as_of(db: Connection, entity: type[Root], root_id: str, when: date) -> Root | None:
    """What a Person or a Booking looked like then, or None if it was not yet known.

    A date means the end of that day in UTC, and a time with no zone is in UTC.
    """
    moment = when if isinstance(when, datetime) else datetime.combine(when, time.max)
    moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    with Session(db) as session:
        return next(to_graphs(ROOTS[entity], partial(_stored, session, [root_id], moment)), None)


def current(db: Connection, entity: type[Root], root_ids: Iterable[str]) -> list[Root]:
    """Those of these that exist."""
    found: list[Root] = []
    for batch in batches(root_ids, _GRAPHS_AT_ONCE):
        with Session(db) as session:
            found += to_graphs(ROOTS[entity], partial(_stored, session, batch, None))
    return found


def _stored(
    session: Session, root_ids: list[str], moment: datetime | None, node: Node
) -> Iterable[Base]:
    model = node.history_model if moment else node.model
    table = model.__table__
    query = sa.select(model).where(table.columns[0].in_(root_ids)).order_by(*table.primary_key)
    if moment:
        still = table.c.valid_to.is_(None) | (table.c.valid_to > moment)
        query = query.where(table.c.valid_from <= moment, still, ~table.c.is_removed)
    return session.scalars(query).all()
