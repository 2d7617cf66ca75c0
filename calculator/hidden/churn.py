"""A model of going out and coming back on one term, fitted to the region's own records.

After a release to supervision, the chance of a violation depends on the months since release. It
is `repeat_risk` times as high after a release that follows a violation. A record shows only the
last return, so the rest is filled in by expectation-maximisation.
"""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from calculator.hidden.evidence import GRID, Evidence, in_months

# The monthly chance is constant within each of these bands.
_BAND = np.searchsorted([1, 3, 6, 9, 12, 18, 24, 36, 48, 72, 120], np.arange(GRID), side="right")
_WIDTH = np.where(np.arange(GRID), 1, 0.5)  # rounding makes month 0 half a month
_ROUNDS = 60
_FITTED_TERMS = 10_000
_REPEAT_RISK_LIMITS = (0.05, 4.0)
# Worth this many returns at equal risk, which steadies the fit to a small region.
_PRIOR_RETURNS = 20
_TINY = 1e-12


@dataclass(frozen=True)
class Churn:
    hazard: np.ndarray
    repeat_risk: float
    stays: np.ndarray  # the chance that a stay for a violation ends in parole in each month

    @cached_property
    def first_gap(self) -> np.ndarray:
        """The chance of a return in each month after a first release."""
        return _gaps(self.hazard)

    @cached_property
    def repeat_gap(self) -> np.ndarray:
        return _gaps(self.hazard * self.repeat_risk)

    @cached_property
    def cycle(self) -> np.ndarray:
        """The chance that one return follows another by each number of months."""
        return _then(self.stays, self.repeat_gap)

    @cached_property
    def cycles(self) -> np.ndarray:
        """The same, with any number of cycles between them, or none."""
        chance = np.zeros(GRID)
        chance[0] = 1
        for month in range(1, GRID):
            chance[month] = self.cycle[month:0:-1] @ chance[:month]
        return chance

    @cached_property
    def any_return(self) -> np.ndarray:
        """The chance of a return, first or not, in each month after a first release."""
        return _then(self.first_gap, self.cycles)

    def last_return(self, possible: np.ndarray) -> np.ndarray:
        """The same, where the gap before that return is only so `possible`."""
        repeat = _then(_then(self.any_return, self.stays), self.repeat_gap * possible)
        return np.asarray(self.first_gap * possible + repeat + _TINY)

    def weigh(self, months: np.ndarray, slack: np.ndarray, last_gaps: np.ndarray) -> np.ndarray:
        """How likely each row's candidate spans are, given that it ended in a return."""
        chances = np.array([self.last_return(possible) for possible in last_gaps], np.float32)
        weights = chances[slack[:, None], months]
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def fit(evidence: Evidence, repeat_risk: float | None = None) -> Churn:
    """With `repeat_risk` fitted too, unless it is given."""
    sample = slice(None, None, len(evidence.spans) // _FITTED_TERMS + 1)
    months, slack = in_months(evidence.spans[sample]), evidence.slack[sample]
    cell = (slack[:, None] * GRID + months).ravel()
    scale = len(evidence.spans) / len(months)
    risk = 1 if repeat_risk is None else repeat_risk
    model = Churn(np.full(GRID, 0.02), risk, _stay_lengths(*evidence.stays))
    for _ in range(_ROUNDS):
        weights = model.weigh(months, slack, evidence.last_gaps).ravel()
        spans = np.bincount(cell, weights, evidence.last_gaps.size).reshape(-1, GRID) * scale
        bands = zip(spans, evidence.last_gaps, strict=True)
        hidden = np.sum([_expected_pieces(model, *band) for band in bands], axis=0)
        returns = evidence.returns + hidden[:2]
        # Time at risk that ends in a month is taken to last half of it.
        ending = returns + evidence.safe
        at_risk = (np.cumsum(ending[:, ::-1], axis=1)[:, ::-1] - ending / 2) * _WIDTH
        exposure = np.bincount(_BAND, at_risk[0] + risk * at_risk[1])
        hazard = (np.bincount(_BAND, returns.sum(axis=0)) / (exposure + 1))[_BAND] + _TINY
        if repeat_risk is None:
            risk = (returns[1].sum() + _PRIOR_RETURNS) / (hazard @ at_risk[1] + _PRIOR_RETURNS)
            risk = float(np.clip(risk, *_REPEAT_RISK_LIMITS))
        # A short stay leaves more time for another return, so the long ones are what shows.
        model = Churn(hazard, risk, _stay_lengths(evidence.stays[0] + hidden[2], evidence.stays[1]))
    return model


def _expected_pieces(model: Churn, spans: np.ndarray, possible: np.ndarray) -> np.ndarray:
    """How many first gaps, repeat gaps and stays of each length lie within these spans."""
    weight = spans / model.last_return(possible)

    def within(piece: np.ndarray, *rest: np.ndarray) -> np.ndarray:
        return np.asarray(piece * np.correlate(weight, reduce(_then, rest), "full")[GRID - 1 :])

    last_gap, to_release = model.repeat_gap * possible, _then(model.any_return, model.stays)
    to_last_return = _then(_then(model.cycles, model.stays), last_gap)
    return np.array(
        [
            model.first_gap * possible * weight + within(model.first_gap, to_last_return),
            within(last_gap, to_release) + within(model.repeat_gap, to_release, to_last_return),
            within(model.stays, model.any_return, model.cycles, last_gap),
        ]
    )


def _stay_lengths(to_parole: np.ndarray, cut_short: np.ndarray) -> np.ndarray:
    """By Kaplan-Meier."""
    inside = np.cumsum((to_parole + cut_short)[::-1])[::-1] - cut_short / 2
    return _steps(np.cumprod(1 - to_parole / np.maximum(inside, 1)))


def _gaps(hazard: np.ndarray) -> np.ndarray:
    return _steps(np.exp(-np.cumsum(hazard * _WIDTH)))


def _steps(remaining: np.ndarray) -> np.ndarray:
    """The share that leaves in each month, from the share that remains after it."""
    return np.asarray(-np.diff(remaining, prepend=1))


def _then(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.convolve(first, second)[:GRID]
