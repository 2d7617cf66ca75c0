"""How a Record changed."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any

from google.cloud.ndb import polymodel

from models import fields
from models.record import RecordFields

State = dict[str, Any]  # a Record's tracked fields, without the empty ones


class Snapshot(RecordFields, polymodel.PolyModel):
    """A child of Record. The first is full, and later ones hold only what changed.

    An empty field is unchanged unless `cleared` names it. Key order is time order.
    """

    observed_at: datetime = fields.moment()
    cleared: list[str] = fields.texts()


def snapshot_id(observed_at: datetime) -> str:
    return observed_at.astimezone(UTC).isoformat(timespec="microseconds").removesuffix("+00:00")


def difference(before: State, after: State) -> State:
    """The Snapshot fields that take `before` to `after`."""
    changed = {name: value for name, value in after.items() if before.get(name) != value}
    if cleared := sorted(before.keys() - after.keys()):
        changed["cleared"] = cleared
    return changed


def replay(snapshots: Iterable[Mapping[str, Any]]) -> Iterator[tuple[datetime, State]]:
    """The full state after each of one Record's Snapshots, given as rows in key order."""
    state: State = {}
    for snapshot in snapshots:
        state = {name: value for name, value in state.items() if name not in snapshot["cleared"]}
        for name, value in snapshot.items():
            if value is not None and name not in ("observed_at", "cleared", "class_"):
                state[name] = value
        yield snapshot["observed_at"], state
