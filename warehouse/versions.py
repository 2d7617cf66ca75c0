"""The schema's version, and Alembic's migrations between versions."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import sqlalchemy as sa
from sqlalchemy import Connection

from gae.errors import RecidiaError

if TYPE_CHECKING:
    from alembic.config import Config

TABLE = "recidia_schema_version"
_FOLDER = Path(__file__).with_name("migrations")


@cache
def known() -> list[str]:
    """Read from the files' names, since Alembic is slow to import and rarely needed."""
    return sorted(path.name[:4] for path in _FOLDER.glob("versions/[0-9][0-9][0-9][0-9]_*.py"))


def latest() -> str:
    return known()[-1]


def stored(db: Connection) -> str | None:
    if not sa.inspect(db).has_table(TABLE):
        return None
    return db.exec_driver_sql(f"SELECT version_num FROM {TABLE}").scalar()


def refuse_newer(version: str | None, holder: str) -> None:
    if version is not None and version not in known():
        raise RecidiaError(
            f"{holder} has warehouse schema {version}, and this Recidia reads up to {latest()}; "
            "upgrade Recidia."
        )


def bring_up_to_date(db: Connection, holder: str) -> None:
    """Inside the caller's transaction, so a migration happens whole or not at all."""
    version = stored(db)
    if version != latest():
        refuse_newer(version, holder)
        migrate(db, latest())


def migrate(db: Connection, version: str) -> None:
    from alembic import command

    command.upgrade(_config(db), version)


def _config(db: Connection) -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    return config
