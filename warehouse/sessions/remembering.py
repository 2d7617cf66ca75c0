"""The population for a page that is asked for often. Counting it reads every session, so each
state's daily counts are kept until anything in the warehouse is written."""

import time
from dataclasses import replace
from datetime import date
from functools import lru_cache

from gae.errors import RecidiaError
from warehouse import database
from warehouse.sessions.population import STEPS, Population, population

# A file's time is coarse, so one that is this fresh could change again and keep it.
_SETTLED_SECONDS = 2


def remembered_population(
    state_code: str, step: str, start: date | None = None, end: date | None = None
) -> Population:
    """As `population` gives it, but with no days before the first session."""
    if step not in STEPS:
        raise RecidiaError(f"{step!r} is not a step; use {', '.join(STEPS)}.")
    daily = _daily(state_code, _version())
    within = [at for at, day in enumerate(daily.days) if (start or day) <= day <= (end or day)]
    kept = [at for at in within if _begins(step, daily.days[at]) or at == within[-1]]

    def sample(counts: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(counts[at] for at in kept)

    series = (
        replace(s, counts=sample(s.counts), inferred=sample(s.inferred)) for s in daily.series
    )
    return replace(daily, days=tuple(daily.days[at] for at in kept), series=tuple(series))


@lru_cache(maxsize=8)
def _daily(state_code: str, version: object) -> Population:
    return population(state_code, "day")


def _version() -> object:
    """Equal to an earlier one only if nothing has been written since."""
    warehouse = database.warehouse()
    with warehouse.reading() as db:
        if not warehouse.file:
            return warehouse.name, db.exec_driver_sql(
                "SELECT txid_current_snapshot()::text"
            ).scalar()
        files = warehouse.file, warehouse.file.with_name(f"{warehouse.file.name}-wal")
        found = [each.stat() for each in files if each.exists()]
    marks = tuple((each.st_mtime, each.st_size) for each in found if each.st_size)
    settled = all(time.time() - modified > _SETTLED_SECONDS for modified, _ in marks)
    return (warehouse.name, marks) if settled else object()


def _begins(step: str, day: date) -> bool:
    first = {"day": True, "week": day.weekday() == 0, "month": day.day == 1}
    return first.get(step, (day.month, day.day) == (1, 1))
