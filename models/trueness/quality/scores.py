"""The error-function quality score, its exact distribution, and a part's overall score."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from trueness.core.arrays import Floats
from trueness.quality.distributions import Process

Goal = Literal["larger", "smaller", "nominal"]
_ROOT_2 = np.sqrt(2)


@dataclass(frozen=True)
class Scale:
    """y = ½ + ½ erf(−offset + steepness · t), where t runs from 0 at `low` to 1 at `high` if larger is better.

    Smaller is better gives 1 − y. Nominal is best scores the distance from `target` in the same way, as a share of
    the distance to the limit on that side.
    """

    low: float
    high: float
    goal: Goal = "larger"
    target: float = np.nan
    offset: float = 2.0
    steepness: float = 4.0

    @classmethod
    def of(cls, lower: float, upper: float, goal: Goal | None = None, target: float = np.nan) -> "Scale | None":
        """With one limit the target stands for the other end, and without a target there is no scale."""
        if np.isfinite(upper - lower):
            if goal in ("larger", "smaller"):
                return cls(lower, upper, goal)
            centre = (lower + upper) / 2 if np.isnan(target) else target
            if centre in (lower, upper):
                return cls(lower, upper, "smaller" if centre == lower else "larger")
            return cls(lower, upper, "nominal", centre)
        limit = lower if np.isfinite(lower) else upper
        if np.isnan(target) or target == limit:
            return None
        if goal == "nominal":
            return cls(target - abs(target - limit), target + abs(target - limit), goal, target)
        return cls(min(limit, target), max(limit, target), goal or ("larger" if limit == lower else "smaller"))

    def score(self, values: ArrayLike) -> Floats:
        x = np.asarray(values, dtype=np.float64)
        if self.goal == "nominal":
            place = (x - self.target) / np.where(x < self.target, self.low - self.target, self.high - self.target)
        else:
            place = (x - self.low) / (self.high - self.low)
        return np.asarray(ndtr(self._sign * _ROOT_2 * (self.steepness * place - self.offset)))

    def reaching(self, score: ArrayLike) -> tuple[Floats, Floats]:
        """The ends of the stretch of values that score at least that much."""
        place = np.asarray((self._sign * ndtri(np.asarray(score, np.float64)) / _ROOT_2 + self.offset) / self.steepness)
        if self.goal == "nominal":
            place = np.maximum(place, 0)
            return self.target + place * (self.low - self.target), self.target + place * (self.high - self.target)
        end, endless = self.low + place * (self.high - self.low), np.full(place.shape, np.inf)
        return (end, endless) if self.goal == "larger" else (-endless, end)

    def between(self, process: Process, low: ArrayLike, high: ArrayLike) -> Floats:
        """P(low < y < high). From 0, this is the risk of low quality."""
        (outer_start, outer_end), (inner_start, inner_end) = self.reaching(low), self.reaching(high)
        return process.between(outer_start, inner_start) + process.between(inner_end, outer_end)

    def density(self, score: ArrayLike, mean: float, sd: float) -> Floats:
        """Of the score of a normal process, for 0 < score < 1."""
        start, end = self.reaching(score)
        spans = (self.target - self.low, self.high - self.target)
        if self.goal != "nominal":
            spans = (self.high - self.low, self.high - self.low)
        height = ndtri(np.asarray(score, np.float64)) ** 2
        terms = [
            span * np.exp((height - ((x - mean) / sd) ** 2) / 2) for span, x in zip(spans, (start, end), strict=True)
        ]
        return np.where(start < end, (terms[0] + terms[1]) / (_ROOT_2 * self.steepness * sd), 0.0)

    @property
    def _sign(self) -> int:
        return 1 if self.goal == "larger" else -1


def overall_score(scores: ArrayLike, weights: ArrayLike) -> Floats:
    """The weighted geometric mean of one row of scores per characteristic. A missing score leaves none."""
    shares = np.asarray(weights, dtype=np.float64) / np.sum(np.asarray(weights))
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(shares[shares > 0] @ np.log(np.asarray(scores, dtype=np.float64)[shares > 0])))
