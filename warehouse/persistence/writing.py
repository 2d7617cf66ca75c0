"""The one flow that writes any graph and its history, inside the caller's transaction."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import datetime
from functools import cache
from operator import itemgetter

from sqlalchemy import Connection, Table

from gae.errors import RecidiaError
from warehouse import rows
from warehouse.persistence.converter import ROOTS, Node, Row, id_name, to_rows

# One row's versions, oldest first: from when, its values, and whether it had been removed.
Versions = list[tuple[datetime, Row, bool]]
# By the root's id, and then by the row's key.
Histories = dict[str, dict[Row, Versions]]


def write(
    db: Connection, observed: Iterable[tuple[datetime, object]], *, replace: bool = False
) -> set[str]:
    """Store each graph as it was seen at its time, and return the ids of those that changed.

    A graph is whole: a child that it lacks is removed. One seen at the time of the latest version
    corrects that version. An earlier one is refused, unless `replace` says that these are all the
    versions their roots ever had.
    """
    by_root: defaultdict[Node, defaultdict[str, list[tuple[datetime, list[list[Row]]]]]]
    by_root = defaultdict(lambda: defaultdict(list))
    roots = {entity: (by_root[root], root, id_name(root)) for entity, root in ROOTS.items()}
    for at, graph in sorted(observed, key=itemgetter(0)):
        if at.tzinfo is None:
            raise ValueError("A version's time needs a time zone.")
        graphs, root, name = roots[type(graph)]
        root_id = getattr(graph, name)
        graphs[root_id].append((at, to_rows(root, root_id, graph)))
    changed: set[str] = set()
    for root, graphs in by_root.items():
        if not graphs:
            continue
        known = _load(db, root, graphs)
        for place, node in enumerate(root.with_children):
            before = _load(db, node, known) if place else known
            after: Histories = {}
            for root_id, seen in graphs.items():
                kept = {} if replace else before.get(root_id, {})
                after[root_id] = history = {key: list(each) for key, each in kept.items()}
                for at, tables in seen:
                    _observe(node, history, at, tables[place])
            changed |= _save(db, node, before, after)
    return changed


def rewind(db: Connection, entity: type, root_ids: Collection[str], to: datetime) -> None:
    """Drop every version from `to` on. A root that is no older goes altogether."""
    for node in ROOTS[entity].with_children:
        before = _load(db, node, root_ids)
        after = {
            root_id: {key: [v for v in versions if v[0] < to] for key, versions in history.items()}
            for root_id, history in before.items()
        }
        _save(db, node, before, after)


def erase(db: Connection, entity: type, root_ids: Collection[str]) -> None:
    """Delete these graphs and their whole history."""
    for node in reversed(ROOTS[entity].with_children):
        for table in (node.table, node.history):
            rows.delete_among(db, table.columns[0], root_ids)


def _observe(node: Node, history: dict[Row, Versions], at: datetime, seen: list[Row]) -> None:
    present = {row[: node.key_length]: row for row in seen}
    if len(present) < len(seen):
        raise ValueError(f"Two {node.table.name} of {seen[0][0]} have the same key.")
    for key, versions in history.items():
        if versions and versions[-1][0] > at:
            raise RecidiaError(
                f"{key[0]} already has a version later than {at:%Y-%m-%d %H:%M} UTC."
            )
        if versions and versions[-1][0] == at:
            versions.pop()
        if key not in present and versions and not versions[-1][2]:
            versions.append((at, versions[-1][1], True))
    for key, row in present.items():
        versions = history.setdefault(key, [])
        if not versions or versions[-1][2] or versions[-1][1] != row:
            versions.append((at, row, False))


def _load(db: Connection, node: Node, root_ids: Iterable[str]) -> Histories:
    found: Histories = {}
    query = _in_key_order(node.history)
    for row in map(tuple, rows.select_among(db, query, node.history.columns[0], root_ids)):
        versions = found.setdefault(row[0], {}).setdefault(row[: node.key_length], [])
        versions.append((row[-3], row[:-3], row[-1]))
    return found


@cache
def _in_key_order(table: Table) -> rows.Query:
    return table.select().order_by(*table.primary_key)


def _save(db: Connection, node: Node, before: Histories, after: Histories) -> set[str]:
    """Write only what differs, so that storing the same thing twice touches nothing."""
    changed = set()
    old_rows: list[Row] = []
    new_rows: list[Row] = []
    old_versions: list[Row] = []
    new_versions: list[Row] = []
    for root_id, history in after.items():
        was = before.get(root_id, {})
        for key in history | was:
            old, new = was.get(key, []), history.get(key, [])
            if old == new:
                continue
            changed.add(root_id)
            if not old and len(new) == 1:  # nearly every row of a first load
                [(at, row, _)] = new
                new_rows.append(row)
                new_versions.append((*row, at, None, False))
                continue
            if old and not old[-1][2]:
                old_rows.append(key)
            if new and not new[-1][2]:
                new_rows.append(new[-1][1])
            stale, fresh = _intervals(old), _intervals(new)
            old_versions += [(*key, row[-3]) for row in stale if row not in fresh]
            new_versions += [row for row in fresh if row not in stale]
    rows.delete_by_key(db, node.table, old_rows)
    rows.insert(db, node.table, new_rows)
    rows.delete_by_key(db, node.history, old_versions)
    rows.insert(db, node.history, new_versions)
    return changed


def _intervals(versions: Versions) -> list[Row]:
    last = len(versions) - 1
    return [
        (*row, at, versions[place + 1][0] if place < last else None, removed)
        for place, (at, row, removed) in enumerate(versions)
    ]
