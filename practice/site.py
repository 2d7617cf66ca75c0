"""What every practice site offers to the server that hosts it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import parse_qsl, urlsplit


@dataclass(frozen=True)
class Asked:
    method: str
    url: str
    body: bytes = b""

    @property
    def path(self) -> str:
        return urlsplit(self.url).path

    @property
    def values(self) -> dict[str, str]:
        """The query string and the form together. The last of a repeated name wins."""
        pairs = f"{urlsplit(self.url).query}&{self.body.decode(errors='replace')}"
        return dict(parse_qsl(pairs, keep_blank_values=True))


@dataclass(frozen=True)
class Answer:
    body: bytes
    content_type: str = "text/html; charset=utf-8"
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    # For the log: what kind of page it is, and whose.
    kind: str = "other"
    record_id: str = ""


NOT_FOUND = Answer(b"<html><body>Not found</body></html>", status=404)


class PracticeSite(ABC):
    """The last four methods are the faults that depend on the site. None means it has no such."""

    def __init__(self, today: date) -> None:
        self.today = today

    def move_clock(self, today: date) -> None:
        self.today = today

    @abstractmethod
    def answer(self, asked: Asked) -> Answer: ...

    def with_expired_token(self, asked: Asked) -> Answer | None:
        return None

    def with_wrong_person(self, asked: Asked) -> Answer | None:
        return None

    def with_changed_layout(self, asked: Asked) -> Answer | None:
        return None

    def with_no_rows(self, asked: Asked) -> Answer | None:
        return None
