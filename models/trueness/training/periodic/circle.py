"""Points on a circle: their levels, their means, and the gaps between them."""

import numpy as np

from trueness.core.arrays import Floats, Ints, group_means
from trueness.correctors.angles import shortest, wrapped
from trueness.training.levels import levels_of


def widest_gap(values: Floats, period: float) -> tuple[float, float]:
    """The value at which the widest empty arc begins, and its width."""
    rising = np.unique(values % period)
    gaps = np.diff(rising, append=rising[0] + period)
    return float(rising[gaps.argmax()]), float(gaps.max())


def cut_open(values: Floats, period: float) -> Floats:
    """Moved by whole turns, so that the circle is cut in its widest gap, and 0° and 360° are the same."""
    start, width = widest_gap(values, period)
    return np.asarray(wrapped(values, start + width / 2, start + width / 2 + period))


def circular_levels(references: Floats, period: float) -> Ints:
    return levels_of(cut_open(references, period))


def circular_means(group: Ints, values: Floats, period: float) -> Floats:
    first = values[np.unique(group, return_index=True)[1]]
    return first + group_means(group, shortest(values - first[group], period))


def unwrapped(values: Floats, period: float) -> Floats:
    """Each within half a turn of their mean direction."""
    centre = float(np.angle(np.exp(2j * np.pi * values / period).sum())) * period / (2 * np.pi)
    return centre + shortest(values - centre, period)


def turn_start(values: Floats, period: float) -> float:
    """Where the turn that these values use begins: at 0, at minus half a turn, or else at the lowest of them."""
    slack = period / 36  # a sweep may overshoot its turn by some degrees
    for start in (0.0, -period / 2):
        if start <= values.min() and values.max() <= start + period:
            return start
    outside = {start: np.sum((values < start) | (values > start + period)) for start in (0.0, -period / 2)}
    start = min(outside, key=outside.__getitem__)
    is_near = start - slack <= values.min() and values.max() <= start + period + slack
    return start if is_near or np.ptp(values) > period + slack else float(values.min())
