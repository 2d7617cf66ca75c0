"""Pages kept as evidence."""

from datetime import datetime
from typing import Any

from models import fields


class RawPage(fields.Model):
    """A page that changed a Record or could not be read. Keyed `region:time:hash`."""

    fetched_at: datetime = fields.moment(indexed=True)
    mentions: list[str] = fields.texts(indexed=True)  # `region:record id` of each Record on it
    problem: str | None = fields.text()  # why it could not be read
    asked: dict[str, Any] = fields.json()  # the step and query, so that it can be read again
    content_type: str | None = fields.text()
    chunks: int = fields.integer()


class RawPageChunk(fields.Model):
    """A child of RawPage, keyed by its position. Joined, the chunks are the zlib stream."""

    data: bytes = fields.blob()
