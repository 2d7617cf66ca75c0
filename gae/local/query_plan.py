"""A Datastore query as one range of one index, refused where production would refuse it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import grpc

from gae import settings
from gae.local.channel import Refusal, invalid, unimplemented
from gae.local.ordering import AFTER, key_order, value_order
from gae.messages import CompositeFilter, Message, PropertyFilter, PropertyOrder

Column = tuple[str, bool]  # a property, and whether it descends
Range = tuple[bytes, bytes]  # includes its start and not its end

_KEY = "__key__"
_ABOVE = (PropertyFilter.GREATER_THAN, PropertyFilter.GREATER_THAN_OR_EQUAL)
_BELOW = (PropertyFilter.LESS_THAN, PropertyFilter.LESS_THAN_OR_EQUAL)
_STRICT = (PropertyFilter.GREATER_THAN, PropertyFilter.LESS_THAN)


@dataclass(frozen=True)
class DeclaredIndex:
    kind: str
    ancestor: bool
    columns: tuple[Column, ...]


@dataclass(frozen=True)
class Plan:
    kind: str | None
    columns: tuple[Column, ...]  # none for a plain key range
    entries: Range  # an entry is the columns' values and then the key
    keys: Range


def read_indexes(path: Path) -> list[DeclaredIndex]:
    return [
        DeclaredIndex(
            entry["kind"],
            entry.get("ancestor") in (True, "yes"),
            tuple(
                (column["name"], column.get("direction", "asc").startswith("desc"))
                for column in entry["properties"]
            ),
        )
        for entry in settings.read_config(path).get("indexes") or []
    ]


def plan(query: Message, declared: list[DeclaredIndex]) -> Plan:
    if query.distinct_on or any(column.property.name != _KEY for column in query.projection):
        raise unimplemented("projection queries")
    kind = query.kind[0].name if query.kind else None
    keys, ancestor, equal, unequal = _sort_filters(query)
    fixed = {name for name, _ in equal}
    ranged = {condition.property.name for condition in unequal}
    orders = [
        (order.property.name, order.direction == PropertyOrder.DESCENDING)
        for order in query.order
        if order.property.name not in fixed - ranged
    ]
    if len(ranged) > 1:
        raise unimplemented("inequalities on several properties")
    if ranged and not orders:
        orders = [(ranged.copy().pop(), False)]
    if ranged and orders[0][0] not in ranged:
        raise invalid("The first sort property must be the one that has the inequality.")
    if (_KEY, True) in orders:
        raise unimplemented("descending key order")
    if (_KEY, False) in orders:
        orders = orders[: orders.index((_KEY, False))]
    if kind is None and (equal or orders):
        raise invalid("A query with no kind can filter and sort only by key.")
    if kind and orders and (equal or ancestor or len(orders) > 1):
        _require_index(kind, ancestor, [name for name, _ in equal], orders, declared)

    prefix = b"".join(value for _, value in equal)
    if orders:
        low, high = _narrow((b"", AFTER), unequal, descending=orders[0][1])
    else:
        low, high = keys = _narrow(keys, unequal, descending=False)
    columns = (*((name, False) for name, _ in equal), *orders)
    return Plan(kind, columns, (prefix + low, prefix + high), keys)


def _sort_filters(query: Message) -> tuple[Range, bool, list[tuple[str, bytes]], list[Message]]:
    keys, ancestor, equal, unequal = (b"", AFTER), False, [], []
    for condition in _conditions(query.filter):
        name = condition.property.name
        if condition.op in _ABOVE + _BELOW:
            unequal.append(condition)
        elif condition.op not in (PropertyFilter.EQUAL, PropertyFilter.HAS_ANCESTOR):
            raise unimplemented(f"the {PropertyFilter.Operator.Name(condition.op)} filter")
        elif name == _KEY:
            is_ancestor = condition.op == PropertyFilter.HAS_ANCESTOR
            ancestor |= is_ancestor
            key = key_order(condition.value.key_value)
            keys = max(keys[0], key), min(keys[1], key + (AFTER if is_ancestor else b"\x00"))
        else:
            equal.append((name, value_order(condition.value)))
    return keys, ancestor, sorted(equal), unequal


def _conditions(node: Message) -> Iterator[Message]:
    if node.HasField("property_filter"):
        yield node.property_filter
    elif node.composite_filter.op == CompositeFilter.OR:
        raise unimplemented("the OR filter")
    for child in node.composite_filter.filters:
        yield from _conditions(child)


def _narrow(span: Range, conditions: list[Message], *, descending: bool) -> Range:
    low, high = span
    for condition in conditions:
        if condition.property.name == _KEY:
            edge, past = key_order(condition.value.key_value), b"\x00"
        else:
            edge, past = value_order(condition.value, descending=descending), AFTER
        strict = condition.op in _STRICT
        if (condition.op in _ABOVE) != descending:
            low = max(low, edge + past if strict else edge)
        else:
            high = min(high, edge if strict else edge + past)
    return low, high


def _require_index(
    kind: str, ancestor: bool, equal: list[str], orders: list[Column], declared: list[DeclaredIndex]
) -> None:
    for index in declared:
        head, tail = index.columns[: len(equal)], list(index.columns[len(equal) :])
        shape = (index.kind, index.ancestor, sorted(name for name, _ in head), tail)
        if shape == (kind, ancestor, equal, orders):
            return
    wanted = [*equal, *(f"{name} desc" if down else name for name, down in orders)]
    raise Refusal(
        grpc.StatusCode.FAILED_PRECONDITION,
        f"no matching index found. Add to index.yaml: kind {kind}, "
        f"ancestor {'yes' if ancestor else 'no'}, properties {', '.join(wanted)}.",
    )
