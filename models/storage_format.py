"""The version of the stored entities, and the steps that bring older ones up to date."""

from collections.abc import Callable

from gae.errors import RecidiaError
from models import fields

# MIGRATIONS[n] takes format n + 1 to n + 2. A step may be interrupted, so it must be safe to rerun.
MIGRATIONS: list[Callable[[], None]] = []
RESTORING = "restoring"


class StorageFormat(fields.Model):
    """One entity keyed `current`, and while a restore is unfinished, one keyed `restoring`."""

    version: int = fields.integer()
    backup_made_at: str | None = fields.text()


def current_version() -> int:
    return len(MIGRATIONS) + 1


def refuse_newer(version: int, holder: str) -> None:
    if version > current_version():
        raise RecidiaError(
            f"{holder} is in storage format {version}, and this Recidia reads up to "
            f"{current_version()}; upgrade Recidia."
        )


def bring_up_to_date() -> None:
    if StorageFormat.get_by_id(RESTORING):
        raise RecidiaError("A restore was interrupted; run `recidia restore` on that file again.")
    stored = StorageFormat.get_by_id("current")
    if stored is None:
        StorageFormat(id="current", version=current_version()).put()
        return
    refuse_newer(stored.version, "The stored data")
    for migrate in MIGRATIONS[stored.version - 1 :]:
        migrate()
        stored.version += 1
        stored.put()
