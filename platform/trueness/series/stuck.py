"""Stretches in which a noisy signal repeats one value: a logger that froze or wrote zeros, or a sensor at its limit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from trueness.core.arrays import Floats
from trueness.series.means import sampled

_TIMES_USUAL = 10
"""A run is this many times longer than nine in ten of the others. Noise of two digits does that once in 10⁷ rows."""
_NOISY, _TURNS = 2.0, 0.3
"""A noisy signal usually changes by so many last digits, and turns back at this share of its changes."""
_FEWEST_CHANGES, _BEFORE = 30, 3
_JUMP = 10.0
"""Times the changes just before."""


@dataclass(frozen=True)
class Run:
    start: int
    stop: int
    value: float
    entry: Literal["jump", "freeze", "gentle"]
    """A freeze keeps the last value of a moving signal. A limit, or a level that is merely quiet, is met gently."""


def stuck_runs(values: Floats, step: float) -> list[Run]:
    """`step` is the signal's resolution. A set point, or a signal whose noise is below its last digit, has none."""
    same = values[1:] == values[:-1]
    if np.count_nonzero(same) < _TIMES_USUAL - 1:
        return []
    edges = np.flatnonzero(np.concatenate([[True], ~same, [True]]))
    if len(edges) < _FEWEST_CHANGES:
        return []
    lengths = np.diff(edges)
    brief = float(np.quantile(sampled(lengths, 10_000), 0.9))
    long = np.flatnonzero(lengths >= _TIMES_USUAL * brief)
    if not long.size:
        return []
    changes = np.diff(values[edges[:-1]])
    sizes, limits = np.abs(changes), (values.min(), values.max())
    if np.median(sizes) < 0.99 * _NOISY * step or np.mean(changes[1:] * changes[:-1] < 0) < _TURNS:
        return []
    runs, usual = [], float(np.median(sizes))
    for number in long.tolist():
        value, before = float(values[edges[number]]), sizes[max(number - _BEFORE, 0) : number]
        entry: Literal["jump", "freeze", "gentle"] = "gentle"
        is_sudden = number >= _BEFORE and lengths[number - _BEFORE : number].sum() <= 2 * _BEFORE * brief
        if number >= _BEFORE and before[-1] > _JUMP * max(usual, before[:-1].min()):
            entry = "jump"
        elif is_sudden and value not in limits and np.median(before) > 1.01 * _NOISY * step:
            entry = "freeze"
        elif value not in limits and before.size and before[-1] < 1.5 * step:
            continue  # the last digit of a quiet level
        runs.append(Run(int(edges[number]), int(edges[number + 1]), value, entry))
    return runs
