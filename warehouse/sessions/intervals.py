"""One person's periods as sessions. Pure, and its cost does not depend on how long they last."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

INCARCERATION = "INCARCERATION"
SUPERVISION = "SUPERVISION"
OUT_OF_STATE = "SUPERVISION_OUT_OF_STATE"
# Someone in two populations on one day is counted in the first.
PRIORITY = {INCARCERATION: 0, SUPERVISION: 1, OUT_OF_STATE: 2}
PAROLE, PROBATION, DUAL = "PAROLE", "PROBATION", "DUAL"


class Attributes(NamedTuple):
    compartment_level_1: str
    compartment_level_2: str | None = None
    compartment_location: str | None = None
    correctional_level: str | None = None
    supervising_officer_external_id: str | None = None
    case_type: str | None = None


class Span(NamedTuple):
    start: date
    end: date  # the first day that is not counted
    attributes: Attributes
    is_inferred: bool = False


@dataclass(slots=True)
class Session:
    start: date
    end: date  # the first day that is not counted
    attributes: Attributes
    is_inferred: bool  # on any of its days
    members: list[Span]  # everything that held during it, whether or not it was chosen


def sessions_of(spans: Iterable[Span]) -> list[Session]:
    sessions: list[Session] = []
    for start, end, active in _stretches([span for span in spans if span.start < span.end]):
        attributes, is_inferred = active[0][2:] if len(active) == 1 else _choose(active)
        last = sessions[-1] if sessions else None
        if last and last.end == start and last.attributes == attributes:
            last.end, last.is_inferred = end, last.is_inferred or is_inferred
        else:
            sessions.append(last := Session(start, end, attributes, is_inferred, []))
        for span in active:
            _add_member(last.members, Span(start, end, span.attributes, span.is_inferred))
    return sessions


def _stretches(spans: list[Span]) -> Iterator[tuple[date, date, list[Span]]]:
    """Each run of days on which the same spans hold, in order."""
    spans.sort(key=_order, reverse=True)
    active: list[Span] = []
    for start, end in pairwise(sorted({day for span in spans for day in span[:2]})):
        active = [span for span in active if span.end > start]
        while spans and spans[-1].start == start:
            active.append(spans.pop())
        if active:
            yield start, end, active


def _order(span: Span) -> tuple[date, str, bool]:
    return span.start, "\0".join([value or "" for value in span.attributes]), span.is_inferred


def _choose(active: list[Span]) -> tuple[Attributes, bool]:
    """Within a population, what was recorded beats what was inferred, and then the newer wins."""
    population = min((span.attributes[0] for span in active), key=PRIORITY.__getitem__)
    rivals = [span for span in active if span.attributes[0] == population]
    chosen = max(rivals, key=lambda span: (not span.is_inferred, _order(span)))
    kinds = {span.attributes.compartment_level_2 for span in rivals}
    if population == INCARCERATION or not (DUAL in kinds or {PAROLE, PROBATION} <= kinds):
        return chosen.attributes, chosen.is_inferred
    recorded = {span.attributes.compartment_level_2 for span in rivals if not span.is_inferred}
    is_recorded = DUAL in recorded or {PAROLE, PROBATION} <= recorded
    return chosen.attributes._replace(compartment_level_2=DUAL), not is_recorded


def _add_member(members: list[Span], span: Span) -> None:
    for at in range(len(members) - 1, -1, -1):
        member = members[at]
        if member.end >= span.start and member[2:] == span[2:]:
            members[at] = Span(member.start, span.end, *span[2:])
            return
    members.append(span)


@dataclass(slots=True)
class Run:
    """Sessions that follow one another with no gap, and agree on `values`."""

    start: date
    end: date
    values: tuple[str | None, ...]
    first: int  # session numbers, from 1
    last: int
    is_inferred: bool


def runs_of(
    sessions: list[Session], pick: Callable[[Attributes], tuple[str | None, ...]]
) -> list[Run]:
    """A session with none of the picked values is in no run."""
    runs: list[Run] = []
    for number, session in enumerate(sessions, 1):
        values = pick(session.attributes)
        last = runs[-1] if runs else None
        if last and last.end == session.start and last.values == values:
            last.end, last.last = session.end, number
            last.is_inferred |= session.is_inferred
        elif any(values):
            runs.append(
                Run(session.start, session.end, values, number, number, session.is_inferred)
            )
    return runs
