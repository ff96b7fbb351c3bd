"""The difference between a rising and a falling sweep.

Its constants were set on the benchmark suite `coverage`.
"""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, Floats, group_means
from trueness.correctors.curve import Curve
from trueness.lsq.linear import solve
from trueness.training.sample import Sample

_MOVE, _SWEEP = 0.1, 0.6
"""A step counts from this share of the largest, and a sweep must cover this share of the range."""
_UNEXPLAINED = 0.8
"""A loop is believed if it leaves at most this share of the residuals' variance."""


@dataclass(frozen=True)
class Loop:
    """Falling minus rising indication at each level, in reference units."""

    references: Floats
    widths: Floats


@dataclass(frozen=True)
class Branches:
    """The two sweeps as a smooth offset to either side of the curve."""

    half_widths: Floats
    """At the readings that were asked for."""
    offsets: Floats
    """The part of each row's residual that is its branch's."""
    share: float
    """Of the residuals' variance."""


def sweep_directions(reference: Floats) -> Floats:
    """+1 and −1 for rows that run up and down in whole sweeps; zeros for any other order."""
    steps = np.diff(reference)
    moves = np.flatnonzero(np.abs(steps) > _MOVE * np.abs(steps).max(initial=0))
    rising = steps[moves] > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    if not turns.size:
        return np.zeros(len(reference))
    firsts, lasts = np.append(0, turns), np.append(turns, len(moves)) - 1
    travels = np.abs(reference[moves[lasts] + 1] - reference[moves[firsts]])
    if np.any(lasts == firsts) or travels.min() < _SWEEP * np.ptp(reference):
        return np.zeros(len(reference))
    latest_move = np.maximum(np.searchsorted(moves, np.arange(len(reference))) - 1, 0)
    return np.where(rising[latest_move], 1.0, -1.0)


def hysteresis_of(sample: Sample, curve: Curve) -> Loop | None:
    """From the residuals about a curve that ignores the direction. None without both sweeps."""
    if not _has_both_sweeps(sample):
        return None
    errors = sample.errors_of(curve(sample.inputs))
    references = group_means(sample.level, sample.unrolled)
    branches = []
    for sign in (1, -1):
        # The sweeps meet at their turning points, whichever of them the row there is counted with.
        ends = np.isin(sample.level, np.setdiff1d([0, sample.levels - 1], sample.level[sample.direction == sign]))
        rows = (sample.direction == sign) | (ends & (not curve.periodic))
        levels, place = np.unique(sample.level[rows], return_inverse=True)
        branches.append(np.interp(references, references[levels], group_means(place, errors[rows])))
    return Loop(sample.premises.in_turn(references), branches[1] - branches[0])


def branches_of(sample: Sample, curve: Curve, readings: Floats) -> Branches | None:
    """A parabola in the reading, since a loop closes at its ends, or an angle's constant backlash.

    None without both sweeps, or with no loop to see.
    """
    if not _has_both_sweeps(sample):
        return None
    residuals, count = -sample.errors_of(curve(sample.inputs)), 1 if curve.periodic else min(3, sample.levels)
    rows, wanted = (np.vander(curve.inputs[0](values), count) for values in (sample.reading, readings))
    design = sample.direction[:, None] * rows
    coefficients = solve(design, residuals).coefficients
    offsets = design @ coefficients
    unexplained = np.sum((residuals - offsets) ** 2) * len(sample) / max(len(sample) - count, 1)
    if not unexplained < _UNEXPLAINED * (total := residuals @ residuals) or total < (NEGLIGIBLE * sample.span) ** 2:
        return None
    return Branches(np.abs(wanted @ coefficients), offsets, float(1 - unexplained / total))


def _has_both_sweeps(sample: Sample) -> bool:
    return bool(np.any(sample.direction > 0) and np.any(sample.direction < 0))
