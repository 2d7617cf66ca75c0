"""A short cut for the commit that bulk writers send: many small root entities with named keys.

It refuses nothing. Whatever is out of the ordinary is left to the checks of the general path,
which would store the same bytes at twice the cost.
"""

from functools import cache, lru_cache
from typing import Any, NamedTuple

from google.protobuf import descriptor_pb2

from gae import messages, wire
from gae.local import limits, ordering
from gae.local.entity_table import Changes
from gae.messages import Message

_WORTH_TRYING = 20
# A short root key begins with the tags and one-byte sizes of itself, its element and its kind.
_KIND_SIZE_AT, _KIND_AT = 5, 6
_NAME_AFTER_KIND = 2  # the name's tag and size


class _Shape(NamedTuple):
    """What entities share when their keys have one kind and names of one length."""

    kind: str
    name_end: int
    order: bytes  # the key's order, up to its name
    head: bytes  # the stored entity, up to its key's name


def changes(request: Message) -> Changes | None:
    """What a CommitRequest writes, or None unless every mutation is of this sort."""
    mutations = request.mutations
    if len(mutations) < _WORTH_TRYING or request.transaction:
        return None
    if any(len(mutations[at].upsert.key.path) != 1 for at in (0, 1, -1)):
        return None
    # Serialized afresh, so that each field stands once and in order, however it was sent.
    entities = list(_shallow_request().FromString(request.SerializeToString()).mutations.upserts)
    if min(map(len, entities), default=0) <= _KIND_AT:
        return None
    if max(map(len, entities)) > limits.INDEXED_BYTES:
        return None
    found: Changes = {}
    head, project = None, request.project_id
    for entity in entities:
        if head is None or not entity.startswith(head):
            name_at = _KIND_AT + entity[_KIND_SIZE_AT] + _NAME_AFTER_KIND
            if not (shape := _shape(head := entity[:name_at], project)):
                return None
            kind, name_end, order, stored_head = shape
        name = ordering.text_order(entity[name_at:name_end])
        found[kind, order + name] = stored_head + entity[name_at:]
    # Fewer, if one was not an upsert or two had the same key.
    return found if len(found) == len(mutations) else None


@lru_cache(maxsize=256)
def _shape(head: bytes, project: str) -> _Shape | None:
    """None unless `head` starts a short key that has one element, a name and no partition."""
    kind, name = head[_KIND_AT:-_NAME_AFTER_KIND], bytes(head[-1])
    path = wire.field(2, wire.field(1, kind) + wire.field(3, name))
    if not name or len(path) > 127 or wire.field(1, path) != head + name:
        return None
    key = messages.Entity.FromString(head + name).key
    key.partition_id.project_id = project
    stored = wire.field(1, key.SerializeToString())
    order = ordering.key_order(key).removesuffix(ordering.text_order(name))
    return _Shape(kind.decode(), len(head + name), order, stored[: -len(name)])


@cache
def _shallow_request() -> Any:
    """CommitRequest with its upserts left as bytes.

    Declaring `mutations` singular makes protobuf merge them all, which gathers one list in C.
    """
    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name="upserts.proto", syntax="proto3")
    merged = file.message_type.add(name="Mutations").field
    merged.add(name="upserts", number=6, type=kinds.TYPE_BYTES, label=kinds.LABEL_REPEATED)
    request = file.message_type.add(name="Request").field
    request.add(name="mutations", number=6, type_name=".Mutations")
    return messages.class_from(file, "Request")
