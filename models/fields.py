"""ndb properties that are unindexed unless asked, typed by the annotation they are assigned to."""

from datetime import UTC
from typing import TYPE_CHECKING, Any

from google.cloud import ndb


class Model(ndb.Model):
    """ndb's Model, with a constructor that typed code may call."""

    if TYPE_CHECKING:

        def __init__(self, **values: Any) -> None: ...


def text(*, indexed: bool = False) -> Any:
    return ndb.StringProperty() if indexed else ndb.TextProperty()


def texts(*, indexed: bool = False) -> Any:
    return ndb.StringProperty(repeated=True) if indexed else ndb.TextProperty(repeated=True)


def day() -> Any:
    return ndb.DateProperty(indexed=False)


def moment(*, indexed: bool = False) -> Any:
    return ndb.DateTimeProperty(indexed=indexed, tzinfo=UTC)


def flag() -> Any:
    return ndb.BooleanProperty(indexed=False)


def integer(default: int | None = None) -> Any:
    return ndb.IntegerProperty(indexed=False, default=default)


def number(default: float | None = None) -> Any:
    return ndb.FloatProperty(indexed=False, default=default)


def json() -> Any:
    return ndb.JsonProperty()


def blob() -> Any:
    return ndb.BlobProperty()
