"""Column types that behave alike on SQLite and PostgreSQL, and what every history table has."""

from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

# Ids sort by their bytes on both engines, whatever PostgreSQL's locale is.
ID = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
# A time on a jail's own clock, to the second.
LOCAL_TIME = sa.DateTime().with_variant(
    sqlite.DATETIME(truncate_microseconds=True),  # type: ignore[no-untyped-call]
    "sqlite",
)
JSON = sa.JSON(none_as_null=True)


class Instant(sa.TypeDecorator[datetime]):
    """An aware time. SQLite holds it as text, in UTC."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value.astimezone(UTC) if value else None

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


metadata = sa.MetaData(
    naming_convention={
        "pk": "%(table_name)s_key",
        "fk": "%(table_name)s_to_%(referred_table_name)s",
        "ix": "%(table_name)s_by_%(column_0_N_name)s",
    }
)

Key = Annotated[str, mapped_column(ID, primary_key=True, sort_order=-2)]
Number = Annotated[int, mapped_column(primary_key=True, autoincrement=False, sort_order=-1)]


class Base(DeclarativeBase):
    metadata = metadata
    __table__: ClassVar[sa.Table]
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: sa.Text(),
        float: sa.Double(),
        datetime: LOCAL_TIME,
        dict[str, Any]: JSON,
    }


class History:
    """A version holds from `valid_from` up to, and not including, `valid_to`.

    Removal is a version too, so a row's versions follow one another with no gap.
    """

    valid_from: Mapped[datetime] = mapped_column(Instant, primary_key=True, sort_order=1)
    valid_to: Mapped[datetime | None] = mapped_column(Instant, sort_order=2)
    is_removed: Mapped[bool] = mapped_column(sort_order=3)


def belongs_to(column: str, parent: str) -> sa.ForeignKeyConstraint:
    """Checked at commit, so that a row can be replaced under its children."""
    return sa.ForeignKeyConstraint(
        [column], [f"{parent}.{column}"], deferrable=True, initially="DEFERRED"
    )


def required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def key(name: str, kind: Any = ID) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)
