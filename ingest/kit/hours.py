"""The hours in which a site may be scraped."""

from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo


@dataclass(frozen=True)
class Hours:
    timezone: str
    start: time = time(21)
    end: time = time(9)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def next_opening(self, moment: datetime) -> datetime:
        """`moment` itself if it is within the hours."""
        local = moment.astimezone(self.zone)
        after_start, before_end = local.time() >= self.start, local.time() < self.end
        if (after_start and before_end) if self.start < self.end else (after_start or before_end):
            return moment
        day = local.date() + timedelta(days=after_start)
        return datetime.combine(day, self.start, local.tzinfo).astimezone(UTC)

    def __str__(self) -> str:
        return f"{self.start:%H:%M} to {self.end:%H:%M} {self.timezone}"
