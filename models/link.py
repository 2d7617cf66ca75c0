"""Says that two Inmates are one person, without moving any data."""

from collections.abc import Iterable
from enum import StrEnum

from models import fields


class LinkKind(StrEnum):
    SOURCE = "source"  # the source ties them together; always followed
    FUZZY = "fuzzy"  # a tolerant match; followed under fuzzy linking
    CONFIRMED = "confirmed"  # by an admin; always followed
    REJECTED = "rejected"  # by an admin; never followed, and never matched again


class Link(fields.Model):
    """Keyed by `link_id`. One end may be a spelling that has no Inmate of its own yet."""

    inmate_ids: list[str] = fields.texts(indexed=True)
    kind: str = fields.text()
    reason: str = fields.text()


def link_id(one: str, other: str) -> str:
    """Starts with `region:`, as Inmate ids do."""
    return "+".join(sorted((one, other)))


def join(pairs: Iterable[Iterable[str]]) -> dict[str, str]:
    """Each linked Inmate id, mapped to the lowest id of the person it belongs to."""
    parent: dict[str, str] = {}

    def root(member: str) -> str:
        while parent.setdefault(member, member) != member:
            parent[member] = parent[parent[member]]
            member = parent[member]
        return member

    for pair in pairs:
        low, high = sorted(map(root, pair))
        parent[high] = low
    return {member: root(member) for member in parent}
