"""A model of going out and coming back on one term, fitted to the region's own records.

After a release to supervision, the chance of a violation depends on the months since release. It
is `repeat_risk` times as high after a release that follows a violation. A record shows only the
last return, so the rest is filled in by expectation-maximisation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calculator.hidden.evidence import GRID, Evidence, in_months

# The monthly chance is constant within each of these bands.
_BAND = np.searchsorted([1, 3, 6, 9, 12, 18, 24, 36, 48, 72, 120], np.arange(GRID), side="right")
_ROUNDS = 150
_FITTED_TERMS = 10_000
_REPEAT_RISK_LIMITS = (0.25, 4.0)
# Worth this many returns at equal risk, which steadies the fit to a small region.
_PRIOR_RETURNS = 20
_TINY = 1e-12


@dataclass(frozen=True)
class Churn:
    hazard: np.ndarray
    repeat_risk: float
    stays: np.ndarray

    @cached_property
    def first_gap(self) -> np.ndarray:
        """The chance of a return in each month after a first release."""
        return _gaps(self.hazard)

    @cached_property
    def repeat_gap(self) -> np.ndarray:
        return _gaps(1 - (1 - self.hazard) ** self.repeat_risk)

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

    def weigh(self, months: np.ndarray) -> np.ndarray:
        """How likely each row's candidate spans are, given that it ended in a return."""
        weights = self.any_return.astype(np.float32)[months] + np.float32(_TINY)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def fit(evidence: Evidence, repeat_risk: float | None = None) -> Churn:
    """With `repeat_risk` fitted too, unless it is given."""
    months = in_months(evidence.spans[:: len(evidence.spans) // _FITTED_TERMS + 1])
    scale = len(evidence.spans) / len(months)
    model = Churn(np.full(GRID, 0.02), 1 if repeat_risk is None else repeat_risk, evidence.stays)
    for _ in range(_ROUNDS if repeat_risk is None else _ROUNDS // 3):
        spans = np.bincount(months.ravel(), model.weigh(months).ravel(), GRID) * scale
        returns = evidence.returns + _expected_gaps(model, spans)
        # Time at risk that ends in a month is taken to last half of it.
        ending = returns + evidence.safe
        at_risk = np.cumsum(ending[:, ::-1], axis=1)[:, ::-1] - ending / 2
        exposure = np.bincount(_BAND, at_risk[0] + model.repeat_risk * at_risk[1])
        rate = (np.bincount(_BAND, returns.sum(axis=0)) / (exposure + 1))[_BAND] + _TINY
        risk = model.repeat_risk
        if repeat_risk is None:
            risk = (returns[1].sum() + _PRIOR_RETURNS) / (rate @ at_risk[1] + _PRIOR_RETURNS)
            risk = float(np.clip(risk, *_REPEAT_RISK_LIMITS))
        model = Churn(1 - np.exp(-rate), risk, evidence.stays)
    return model


def _expected_gaps(model: Churn, spans: np.ndarray) -> np.ndarray:
    """How many first and repeat gaps of each length lie within spans of these lengths."""
    weight = spans / np.maximum(model.any_return, _TINY)
    around_repeat = _then(_then(model.any_return, model.stays), model.cycles)
    return np.array(
        [
            gap * np.correlate(weight, rest, "full")[GRID - 1 :]
            for gap, rest in ((model.first_gap, model.cycles), (model.repeat_gap, around_repeat))
        ]
    )


def _gaps(hazard: np.ndarray) -> np.ndarray:
    hazard = np.concatenate([hazard[:1] / 2, hazard[1:]])  # month 0 is the first half month
    return np.asarray(hazard * np.concatenate([[1], np.cumprod(1 - hazard)[:-1]]))


def _then(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.convolve(first, second)[:GRID]
