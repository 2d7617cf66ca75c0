"""Between entity graphs and the rows of their ORM classes, by matching field names."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from typing import Any

import sqlalchemy as sa

from warehouse.persistence import entities
from warehouse.schema import county, state
from warehouse.schema.base import Base

Row = tuple[Any, ...]  # in column order, which starts with the root's id and the rest of the key


@dataclass(frozen=True)
class Node:
    """One kind of entity, and where it is stored."""

    entity: type
    model: type[Base]
    history_model: type[Base]
    children: Mapping[str, "Node"] = field(default_factory=dict, compare=False)

    @property
    def table(self) -> sa.Table:
        return self.model.__table__

    @property
    def history(self) -> sa.Table:
        return self.history_model.__table__

    @cached_property
    def key_length(self) -> int:
        return len(self.table.primary_key)

    @cached_property
    def own_fields(self) -> list[str]:
        return self.table.columns.keys()[1:]

    @cached_property
    def values_of(self) -> Callable[[Any], Row]:
        return attrgetter(*self.own_fields)

    @property
    def with_children(self) -> list["Node"]:
        return [self, *self.children.values()]


ROOTS: dict[type, Node] = {
    entities.Booking: Node(
        entities.Booking,
        county.Booking,
        county.BookingHistory,
        {
            "inmate": Node(entities.Inmate, county.Inmate, county.InmateHistory),
            "charges": Node(entities.Charge, county.Charge, county.ChargeHistory),
            "bonds": Node(entities.Bond, county.Bond, county.BondHistory),
        },
    ),
    entities.Person: Node(
        entities.Person,
        state.Person,
        state.PersonHistory,
        {
            "records": Node(entities.Record, state.Record, state.RecordHistory),
            "incarceration_periods": Node(
                entities.IncarcerationPeriod,
                state.IncarcerationPeriod,
                state.IncarcerationPeriodHistory,
            ),
            "supervision_periods": Node(
                entities.SupervisionPeriod, state.SupervisionPeriod, state.SupervisionPeriodHistory
            ),
        },
    ),
}


def id_name(root: Node) -> str:
    return root.table.columns[0].name


def to_rows(root: Node, root_id: str, graph: object) -> list[list[Row]]:
    """The graph's rows for each of `root.with_children`."""
    rows = [[(root_id, *root.values_of(graph))]]
    for name, node in root.children.items():
        held = getattr(graph, name)
        members = held if node.key_length > 1 else filter(None, [held])
        rows.append([(root_id, *node.values_of(member)) for member in members])
    return rows


def to_graphs(root: Node, stored: Callable[[Node], Iterable[Base]]) -> Iterator[Any]:
    """Graphs from the ORM objects, current or historical, that `stored` gives for each node."""
    root_id = attrgetter(id_name(root))
    children: dict[str, defaultdict[str, list[object]]] = {}
    for name, node in root.children.items():
        children[name] = defaultdict(list)
        for row in stored(node):
            children[name][root_id(row)].append(node.entity(**_fields(node, row)))
    for row in stored(root):
        fields = {id_name(root): root_id(row)} | _fields(root, row)
        for name, node in root.children.items():
            members = children[name][root_id(row)]
            fields[name] = tuple(members) if node.key_length > 1 else next(iter(members), None)
        yield root.entity(**fields)


def _fields(node: Node, row: Base) -> dict[str, Any]:
    return dict(zip(node.own_fields, node.values_of(row), strict=True))
