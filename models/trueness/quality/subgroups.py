"""Subgroups, and the short-term spread that they show."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, poch

from trueness.core.arrays import Floats, Ints, group_means

Spread = Literal["range", "s"]


@cache
def range_constants(size: int) -> tuple[float, float]:
    """d₂ and d₃: the mean and the standard deviation of the range of so many standard normal values."""
    nodes, weights = np.polynomial.legendre.leggauss(160)
    lowest, width = 9 * nodes[:, None], 8 * (nodes + 1)
    between = (ndtr(lowest + width) - ndtr(lowest)) ** (size - 2)
    joint = size * (size - 1) * between * np.exp(-(lowest**2 + (lowest + width) ** 2) / 2) / (2 * np.pi)
    mass = (9 * weights @ joint) * 8 * weights
    mean = float(mass @ width)
    return mean, float(np.sqrt(mass @ (width - mean) ** 2))


def s_constants(size: int) -> tuple[float, float]:
    """c₄ and √(1 − c₄²): the same for the standard deviation."""
    c4 = float(np.sqrt(2 / (size - 1)) * poch((size - 1) / 2, 0.5))
    return c4, float(np.sqrt(1 - c4**2))


def compact(values: NDArray[Any]) -> Floats:
    """One entry if all are the same, so that a million equal control limits take no memory and no time."""
    return np.asarray(values[:1] if (values == values[0]).all() else values, dtype=np.float64)


@dataclass(frozen=True)
class Within:
    """A short-term standard deviation."""

    sigma: float
    dof: float
    """Of a sample standard deviation that is equally precise."""


@dataclass(frozen=True)
class Subgroups:
    """One entry per point of a chart. Where a point has no spread of its own, the last three are NaN."""

    means: Floats
    sizes: Ints
    spreads: Floats
    spread_mean: Floats
    """The expected spread, over σ."""
    spread_sd: Floats
    kind: Spread | Literal["moving range"]
    baseline: int | None
    """How many leading points set the limits. None for all."""

    @classmethod
    def individuals(cls, values: Floats, baseline: int | None = None) -> "Subgroups":
        moving = np.abs(np.diff(values, prepend=np.nan))
        d2, d3 = (np.broadcast_to(constant, values.shape) for constant in range_constants(2))
        return cls(values, np.broadcast_to(np.intp(1), values.shape), moving, d2, d3, "moving range", baseline)

    @classmethod
    def of(cls, values: Floats, group: Ints, spread: Spread | None = None, baseline: int | None = None) -> "Subgroups":
        """Groups are numbered from 0. By default the range serves up to ten parts, and s beyond."""
        sizes, means = np.bincount(group), values[0] + group_means(group, values - values[0])
        spread = spread or ("range" if sizes.max() <= 10 else "s")
        if spread == "range":
            ordered, starts = values[np.argsort(group, kind="stable")], np.cumsum(sizes) - sizes
            spreads = np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)
        else:
            spreads = np.sqrt(np.bincount(group, (values - means[group]) ** 2) / np.maximum(sizes - 1, 1))
        constants = range_constants if spread == "range" else s_constants
        distinct, which = np.unique(sizes, return_inverse=True)
        table = np.array([constants(int(size)) if size > 1 else (np.nan, np.nan) for size in distinct])
        return cls(
            means, sizes, np.where(sizes > 1, spreads, np.nan), table[which, 0], table[which, 1], spread, baseline
        )

    @cached_property
    def within(self) -> Within:
        """From the baseline. Subgroups of unequal size are weighted by their precision."""
        spreads = self.spreads[: self.baseline]
        known = np.isfinite(spreads)
        if not (count := int(known.sum())):
            return Within(np.nan, np.nan)
        mean, sd = compact(self.spread_mean[: self.baseline]), compact(self.spread_sd[: self.baseline])
        variance = 1 / np.broadcast_to((mean / sd) ** 2, known.shape).sum(where=known)
        sigma = variance * (spreads * (mean / sd**2)).sum(where=known)
        if self.kind == "moving range":  # neighbouring ranges share a part
            variance += 2 * (count - 1) * (np.sqrt(3) / 2 + np.pi / 12 - 1) / count**2
        return Within(float(sigma), float(1 / (2 * variance)))
