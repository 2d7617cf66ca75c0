"""What Datastore refuses to store, so that a laptop refuses it too."""

from gae.local.channel import invalid, unimplemented
from gae.messages import Message

ENTITY_BYTES = 1_048_572
INDEXED_BYTES = 1500
LOOKUP_KEYS = 1000
REQUEST_BYTES = 10 << 20


def check_entity(entity: Message, size: int) -> None:
    if size <= INDEXED_BYTES:
        return
    if size > ENTITY_BYTES:
        raise invalid(f"The entity is too big: {size} bytes, and the limit is {ENTITY_BYTES}.")
    if any(len(element.name.encode()) > INDEXED_BYTES for element in entity.key.path):
        raise invalid(f"A key name is longer than {INDEXED_BYTES} bytes.")
    for name, value in entity.properties.items():
        if not value.exclude_from_indexes:
            for item in value.array_value.values or [value]:
                length = len(item.string_value.encode() or item.blob_value)
                if length > INDEXED_BYTES and not item.exclude_from_indexes:
                    raise invalid(f'The value of "{name}" is longer than {INDEXED_BYTES} bytes.')


def check_partition(partition: Message) -> None:
    if partition.namespace_id or partition.database_id:
        raise unimplemented("namespaces or named databases")
