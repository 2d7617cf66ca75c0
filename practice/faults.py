"""The ways a practice site can misbehave."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from practice.site import Answer, Asked, PracticeSite


class Fault(StrEnum):
    SERVER_ERROR = "5xx"
    TOO_MANY = "429"
    TIME_OUT = "time-out"
    RESET = "reset"
    CUT_OFF = "cut-off"
    EXPIRED_TOKEN = "expired-token"
    OUTAGE_PAGE = "outage-page"
    WRONG_PERSON = "wrong-person"
    CHANGED_LAYOUT = "changed-layout"
    NO_ROWS = "no-rows"
    BOT_WALL = "bot-wall"


# A bot wall ends a scrape, so it is injected only when named.
SURVIVABLE = tuple(fault for fault in Fault if fault != Fault.BOT_WALL)

_OUTAGE = b"<html><body><h1>The lookup is unavailable. Please try again later.</h1></body></html>"
_WALL = b"<html><body><div class='g-recaptcha'>Are you a human?</div></body></html>"


@dataclass
class Faults:
    share: float = 0
    kinds: Sequence[Fault] = SURVIVABLE
    seed: int = 0
    retry_after: int = 1
    stall_seconds: float = 35  # past the scraper's default time limit
    # Decides first, for faults aimed at one page. It sees the request and the true answer.
    aimed: Callable[[Asked, Answer], Fault | Answer | None] | None = None
    _chance: random.Random = field(init=False)

    def __post_init__(self) -> None:
        self._chance = random.Random(self.seed)

    def spoil(self, site: PracticeSite, asked: Asked, true: Answer) -> tuple[Fault | None, Answer]:
        """The fault and what to send. The server acts out the faults of the connection itself."""
        fault = self.aimed(asked, true) if self.aimed else None
        if isinstance(fault, Answer):
            return None, fault
        if fault:
            return fault, self._answer(fault, site, asked, true) or true
        if self._chance.random() < self.share:
            # Not every fault fits every page, and the share must hold all the same.
            for fault in self._chance.sample(list(self.kinds), len(self.kinds)):
                if answer := self._answer(fault, site, asked, true):
                    return fault, answer
        return None, true

    def _answer(
        self, fault: Fault, site: PracticeSite, asked: Asked, true: Answer
    ) -> Answer | None:
        match fault:
            case Fault.SERVER_ERROR:
                return Answer(b"Server error", status=self._chance.choice((500, 502, 503)))
            case Fault.TOO_MANY:
                wait = {"Retry-After": str(self.retry_after)}
                return Answer(b"Too many requests", status=429, headers=wait)
            case Fault.OUTAGE_PAGE:
                return Answer(_OUTAGE)
            case Fault.BOT_WALL:
                return Answer(_WALL)
            case Fault.EXPIRED_TOKEN:
                return site.with_expired_token(asked)
            case Fault.WRONG_PERSON:
                return site.with_wrong_person(asked)
            case Fault.CHANGED_LAYOUT:
                return site.with_changed_layout(asked)
            case Fault.NO_ROWS:
                return site.with_no_rows(asked)
        return true
