"""The difference between a rising and a falling sweep."""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats, group_means
from trueness.correctors.curve import Curve
from trueness.training.sample import Sample


@dataclass(frozen=True)
class Loop:
    """At each level that both sweeps span: falling minus rising indication, in reference units."""

    references: Floats
    readings: Floats
    widths: Floats


def sweep_directions(reference: Floats) -> Floats:
    """+1 and −1 for rows that run up and down in whole sweeps; zeros for any other order."""
    steps = np.diff(reference)
    moves = np.flatnonzero(np.abs(steps) > 0.1 * np.abs(steps).max(initial=0))
    rising = steps[moves] > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    if not turns.size:
        return np.zeros(len(reference))
    firsts, lasts = np.append(0, turns), np.append(turns, len(moves)) - 1
    travels = np.abs(reference[moves[lasts] + 1] - reference[moves[firsts]])
    if np.any(lasts == firsts) or travels.min() < 0.6 * np.ptp(reference):
        return np.zeros(len(reference))
    latest_move = np.maximum(np.searchsorted(moves, np.arange(len(reference))) - 1, 0)
    return np.where(rising[latest_move], 1.0, -1.0)


def hysteresis_of(sample: Sample, curve: Curve) -> Loop | None:
    """From the residuals about a curve that ignores the direction. None without both sweeps."""
    if not (np.any(sample.direction > 0) and np.any(sample.direction < 0)):
        return None
    errors = curve(sample.inputs) - sample.reference
    references, readings = group_means(sample.level, sample.reference), group_means(sample.level, sample.reading)
    branches = []
    for sign in (1, -1):
        # The sweeps meet at their turning points, whichever of them the row there is counted with.
        ends = np.isin(sample.level, np.setdiff1d([0, sample.levels - 1], sample.level[sample.direction == sign]))
        rows = (sample.direction == sign) | ends
        levels, place = np.unique(sample.level[rows], return_inverse=True)
        branches.append(np.interp(references, references[levels], group_means(place, errors[rows])))
    return Loop(references, readings, branches[1] - branches[0])
