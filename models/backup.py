"""Every entity, to and from a backup's zip archive."""

import json
import struct
from collections import Counter
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from google.protobuf.message import DecodeError

from gae import bulk, clock, messages
from gae.codec import codec
from gae.errors import RecidiaError
from models import storage_format
from models.scrape import JobState, ScrapeJob
from models.storage_format import RESTORING, StorageFormat

BACKUP_FORMAT = 1
_MANIFEST = "manifest.json"
# Serialized google.datastore.v1.Entity messages with no project, each after its length.
_ENTITIES = "entities.bin"
_LENGTH = struct.Struct(">I")
# What a store may hold and still count as empty.
_SET_UP = ("StorageFormat", "EnvironmentVariable")


def write_entities(archive: ZipFile) -> Counter[str]:
    """Datastore cannot freeze a scan this long, so nothing else may be writing."""
    for entity in bulk.scan("ScrapeJob"):
        job = codec(ScrapeJob).decode(entity)
        if job["state"] == JobState.RUNNING:
            raise RecidiaError(f"A scrape of {job['region']} is running; stop it, then back up.")
    counts: Counter[str] = Counter()
    with archive.open(_ENTITIES, "w", force_zip64=True) as out:
        for entity in _everything():
            counts[entity.key.path[-1].kind] += 1
            entity.key.ClearField("partition_id")
            data = entity.SerializeToString()
            out.write(_LENGTH.pack(len(data)) + data)
    if counts["Record"] != counts["RecordIndex"]:
        raise RecidiaError("Records changed during the backup; let the import end, then back up.")
    manifest = {"backup_format": BACKUP_FORMAT, "storage_format": storage_format.current_version()}
    about = {"made_at": clock.now().isoformat(), "entities": counts}
    archive.writestr(_MANIFEST, json.dumps(manifest | about, indent=2))
    return counts


def check(archive: ZipFile) -> dict[str, Any]:
    """The manifest of a backup that is whole and that this release can read."""
    name = archive.filename
    if archive.testzip():
        raise RecidiaError(f"{name} is damaged: its checksum is wrong.")
    try:
        manifest: dict[str, Any] = json.loads(archive.read(_MANIFEST))
        if manifest["backup_format"] > BACKUP_FORMAT:
            raise RecidiaError(f"{name} was made by a newer Recidia; upgrade Recidia.")
        storage_format.refuse_newer(manifest["storage_format"], str(name))
        counts = Counter(messages.Entity.FromString(e).key.path[-1].kind for e in _read(archive))
        if counts != manifest["entities"]:
            raise RecidiaError(f"{name} is damaged: it does not hold what its manifest lists.")
    except (LookupError, TypeError, ValueError, DecodeError, struct.error) as error:
        raise RecidiaError(f"{name} is not a Recidia backup.") from error
    return manifest


def begin_restore(manifest: dict[str, Any]) -> None:
    """Until `finish_restore`, everything else refuses the store, since it is incomplete."""
    marker = ("StorageFormat", RESTORING)
    row = {"backup_made_at": manifest["made_at"]}
    begun = bulk.lookup([marker]).get(marker)
    again = begun is not None and codec(StorageFormat).decode(begun, row) == row
    kinds = (entity.key.path[-1].kind for entity in _everything(keys_only=True))
    if not again and any(kind not in _SET_UP for kind in kinds):
        raise RecidiaError(
            "There is data here already, and a restore would mix the two; "
            "restore into a new RECIDIA_HOME or an empty project."
        )
    bulk.commit([codec(StorageFormat).encode(marker, row)])


def restore_entities(archive: ZipFile) -> None:
    bulk.commit(_read(archive))


def finish_restore() -> None:
    bulk.commit(deletes=[("StorageFormat", RESTORING)])


def _everything(*, keys_only: bool = False) -> Iterator[messages.Message]:
    # Datastore keeps statistics of its own in kinds that start with two underscores.
    found = bulk.scan(None, keys_only=keys_only)
    return (entity for entity in found if not entity.key.path[-1].kind.startswith("__"))


def _read(archive: ZipFile) -> Iterator[bytes]:
    with archive.open(_ENTITIES) as stream:
        while head := stream.read(_LENGTH.size):
            yield stream.read(_LENGTH.unpack(head)[0])
