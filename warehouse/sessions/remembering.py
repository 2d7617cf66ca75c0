"""The population for a page that is asked for often. Counting it reads every session, so each
state's daily counts are kept until anything in the warehouse is written."""

from dataclasses import replace
from datetime import date
from functools import lru_cache

from warehouse.sessions.population import Population, begins, check_step, population
from warehouse.write_marks import write_mark


def remembered_population(
    state_code: str, step: str, start: date | None = None, end: date | None = None
) -> Population:
    """As `population` gives it, but with no days before the first session."""
    check_step(step)
    daily = _daily(state_code, write_mark())
    within = [at for at, day in enumerate(daily.days) if (start or day) <= day <= (end or day)]
    kept = [at for at in within if begins(step, daily.days[at]) or at == within[-1]]

    def sample(counts: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(counts[at] for at in kept)

    series = (
        replace(s, counts=sample(s.counts), inferred=sample(s.inferred)) for s in daily.series
    )
    return replace(daily, days=tuple(daily.days[at] for at in kept), series=tuple(series))


@lru_cache(maxsize=8)
def _daily(state_code: str, mark: object) -> Population:
    return population(state_code, "day")
