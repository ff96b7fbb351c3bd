"""Subgroups, and the short-term spread that they show."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np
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
        return cls(values, np.ones(len(values), np.intp), moving, d2, d3, "moving range", baseline)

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
        known = np.flatnonzero(np.isfinite(self.spreads[: self.baseline]))
        if not known.size:
            return Within(np.nan, np.nan)
        precision = (self.spread_mean[known] / self.spread_sd[known]) ** 2
        sigma = np.average(self.spreads[known] / self.spread_mean[known], weights=precision)
        variance = 1 / precision.sum()
        if self.kind == "moving range":  # neighbouring ranges share a part
            variance += 2 * (known.size - 1) * (np.sqrt(3) / 2 + np.pi / 12 - 1) / known.size**2
        return Within(float(sigma), float(1 / (2 * variance)))
