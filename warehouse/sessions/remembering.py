"""The population for a page that is asked for often. Counting it reads every session, so each
state's daily counts are kept until anything in the warehouse is written."""

from dataclasses import replace
from datetime import date
from functools import lru_cache

from gae.errors import RecidiaError
from warehouse.sessions.population import STEPS, Population, population
from warehouse.write_marks import write_mark


def remembered_population(
    state_code: str, step: str, start: date | None = None, end: date | None = None
) -> Population:
    """As `population` gives it, but with no days before the first session."""
    if step not in STEPS:
        raise RecidiaError(f"{step!r} is not a step; use {', '.join(STEPS)}.")
    daily = _daily(state_code, write_mark())
    within = [at for at, day in enumerate(daily.days) if (start or day) <= day <= (end or day)]
    kept = [at for at in within if _begins(step, daily.days[at]) or at == within[-1]]

    def sample(counts: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(counts[at] for at in kept)

    series = (
        replace(s, counts=sample(s.counts), inferred=sample(s.inferred)) for s in daily.series
    )
    return replace(daily, days=tuple(daily.days[at] for at in kept), series=tuple(series))


@lru_cache(maxsize=8)
def _daily(state_code: str, mark: object) -> Population:
    return population(state_code, "day")


def _begins(step: str, day: date) -> bool:
    first = {"day": True, "week": day.weekday() == 0, "month": day.day == 1}
    return first.get(step, (day.month, day.day) == (1, 1))
