"""How many are still held after each day, by Kaplan-Meier with delayed entry.

A roster shows someone only from the day it first lists them. Counting them from their booking
would pass over everyone who was booked that day and had already left, and make stays look longer.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

LONGEST_DAYS = 365
# With fewer than this being followed, one release moves a curve too far for it to be quoted.
FEWEST_AT_RISK = 5
_Z_95 = 1.959963984540054


@dataclass(frozen=True)
class Spell:
    """In days from the booking: when watching began, and when it ended."""

    entry: float
    exit: float
    left: bool  # false if it is censored


@dataclass(frozen=True)
class Point:
    day: int
    at_risk: int  # followed at some time during this day
    left: int
    censored: int
    still_held: float  # the share, at the end of this day
    ci_low: float
    ci_high: float


@dataclass(frozen=True)
class Curve:
    """It runs from day 1 for as long as enough people were being followed, and may be empty."""

    points: tuple[Point, ...] = ()

    @property
    def median_days(self) -> int | None:
        return next((point.day for point in self.points if point.still_held <= 0.5 + 1e-9), None)

    def still_held_after(self, days: int) -> float | None:
        if self.points and self.points[-1].still_held == 0 and days > len(self.points):
            return 0.0
        return self.points[days - 1].still_held if days <= len(self.points) else None


def curve(spells: Sequence[Spell]) -> Curve:
    watched = [spell for spell in spells if spell.exit > spell.entry]
    entries = np.sort([spell.entry for spell in watched])
    exits = np.sort([spell.exit for spell in watched])
    departures = np.sort([spell.exit for spell in watched if spell.left])
    moments, leaving = np.unique(departures, return_counts=True)
    at_risk = np.searchsorted(entries, moments) - np.searchsorted(exits, moments)
    held = np.append(1.0, np.cumprod(1 - leaving / at_risk))
    greenwood = np.append(0.0, np.cumsum(leaving / np.maximum(at_risk * (at_risk - leaving), 1)))

    days = np.arange(LONGEST_DAYS + 1)
    gone, steps = np.searchsorted(exits, days, "right"), np.searchsorted(moments, days, "right")
    followed = np.searchsorted(entries, days[1:]) - gone[:-1]
    left = np.diff(np.searchsorted(departures, days, "right"))
    points = []
    for day in range(1, LONGEST_DAYS + 1):
        share, count = float(held[steps[day]]), int(followed[day - 1])
        # A share of nothing while others are yet to be watched is an accident of a thin start.
        if count < FEWEST_AT_RISK or (share == 0 and gone[day] < len(watched)):
            break
        low, high = _interval(share, float(greenwood[steps[day]]), count)
        censored = int(gone[day] - gone[day - 1] - left[day - 1])
        points.append(Point(day, count, int(left[day - 1]), censored, share, low, high))
    return Curve(tuple(points))


def _interval(share: float, variance: float, at_risk: int) -> tuple[float, float]:
    """Greenwood's, on the log-log scale. At 0 or 1 that has no width, so it is exact binomial."""
    if share in (0, 1):
        bound = 0.025 ** (1 / at_risk)
        return (bound, 1.0) if share else (0.0, 1 - bound)
    spread = float(np.exp(min(50, _Z_95 * np.sqrt(variance) / -np.log(share))))
    return share**spread, share ** (1 / spread)
