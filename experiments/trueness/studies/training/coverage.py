"""How often stated intervals held."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from trueness.core.arrays import Ints, Mask, group_means


@dataclass(frozen=True)
class CoverageCount:
    """How many of the errors lay within their 95 % interval."""

    inside: int
    count: int
    low: float
    high: float
    """The exact 95 % confidence interval of the true share (Clopper–Pearson)."""

    @classmethod
    def of(cls, hits: Mask, groups: Ints | None = None) -> "CoverageCount":
        """Rows that hit or miss with their `groups` count for less in the interval, down to one for each group."""
        inside, count = int(hits.sum()), len(hits)
        worth = 1.0 if groups is None or not count else _worth(hits, groups)
        held, missed = worth * inside, worth * (count - inside)
        low = betaincinv(held, missed + 1, 0.025) if inside else 0.0
        high = betaincinv(held + 1, missed, 0.975) if inside < count else 1.0
        return cls(inside, count, float(low), float(high))

    @property
    def share(self) -> float:
        return self.inside / self.count if self.count else math.nan

    @property
    def is_short(self) -> bool:
        """Whether the intervals held clearly less often than they claim, and by enough to matter."""
        return self.high < 0.95 and self.share < 0.9


def _worth(hits: Mask, groups: Ints) -> float:
    """Of one row: the inverse of the design effect of a sample in clusters."""
    shares = group_means(np.unique(groups, return_inverse=True)[1], hits.astype(float))
    between = shares.var(ddof=1) if len(shares) > 1 else 0.0
    ratio = max(hits.var() / between, 1.0) if between else 1.0
    return float(min(ratio * len(shares) / len(hits), 1.0))
