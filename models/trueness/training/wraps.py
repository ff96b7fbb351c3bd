"""A reading that wraps around, as an angle does from 359° to 0°."""

import numpy as np

from trueness.core.arrays import Floats, Ints, group_means, rms
from trueness.training.course import pooled_levels
from trueness.training.periodic.circle import unwrapped
from trueness.training.periodic.turn import turn_of
from trueness.training.sample import Sample

_CUSTOMARY = (360.0, 2 * np.pi, 180.0, np.pi, 400.0, 1.0, 24.0, 100.0)
"""Full turns in degrees, radians, gon, turns, hours and per cent; and the half turns of an axis with no direction."""
_ANGLES, _ROUNDED = (360.0, 2 * np.pi, 400.0), 0.005
"""Those that only an angle has; and the share by which a rounded reference may pass its turn."""
_GAPS = 1.3
"""The gap that closes the turn may be this many times the widest other."""
_NEAR = 0.07
"""An eccentric encoder moves the estimate of the period by up to this share."""
_STRAIGHT = 0.04
"""Unwrapped, the readings lie on a straight line within this share of the jump."""
_LEAST_LEVELS = 4
_MOST_OF_A_TURN, _LEAST_ON_A_CIRCLE = 0.7, 8
"""A crooked sensor is taken for an angle only if its references cover this share of a turn, at so many levels."""
_CROOKED, _BETTER = 0.07, 0.6
"""Its RMS deviation is then below this share of a turn (25°), and below this share of a straight line's error."""
_LONG = 10_000
"""So many rows are sorted only if the means of neighbouring levels jump."""


def wrap_of(sample: Sample) -> float | None:
    """The full turn in reference units, if the reading jumps across its whole range and then goes on as before."""
    extent = np.ptp(sample.reading)
    if sample.levels < _LEAST_LEVELS or extent == 0:
        return None
    if len(sample) > _LONG and np.abs(np.diff(group_means(pooled_levels(sample), sample.reading))).max() < extent / 4:
        return None
    order = np.lexsort([sample.reading, sample.reference])
    reading, share = sample.reading[order] / extent, (sample.reference[order] - sample.reference.min()) / sample.span
    steps = np.diff(reading, prepend=reading[0])
    turns = np.cumsum(np.sign(steps) * (np.abs(steps) > 0.5))
    if not turns.any():
        return None
    return _by_its_jump(sample, order, reading, share, turns) or _by_its_circle(sample)


def _by_its_jump(sample: Sample, order: Ints, reading: Floats, share: Floats, turns: Floats) -> float | None:
    """`turns` counts the jumps so far, along rising references."""
    design = np.column_stack([np.ones(len(share)), share, turns])
    fit = np.linalg.lstsq(design, reading - reading.mean())[0]
    _, slope, jump = fit
    if jump < 1 - _NEAR or rms(design @ fit - reading + reading.mean()) >= _STRAIGHT * min(jump, abs(slope)):
        return None
    period = float(sample.span * jump / abs(slope))
    customary = min(_CUSTOMARY, key=lambda turn: abs(np.log(period / turn)))
    filled = min(filled_turns(sample), key=lambda turn: abs(turn - period), default=None)
    level = sample.level[order]
    # One level beyond the jump may as well be a mistyped value.
    sides = min(len(np.unique(level[turns == turns[0]])), len(np.unique(level[turns == turns[-1]])))
    certain = sides > 1 and (turns[-1] - turns[0]) * slope < 0
    is_degrees_or_radians = filled == _ANGLES[0] or (filled == _ANGLES[1] and np.any(sample.reference % 0.5))
    if filled and abs(period / filled - 1) <= 2 * _NEAR and (certain or is_degrees_or_radians):
        return filled
    if abs(period / customary - 1) <= _NEAR and (certain or customary == _CUSTOMARY[0]):
        return customary
    return float(f"{period:.3g}") if certain else None


def filled_turns(sample: Sample) -> list[float]:
    """The turns, in a unit of angle, that the references fill but for a gap like their others."""
    widest, extent = np.diff(np.unique(sample.reference)).max(), np.ptp(sample.reference)
    return [turn for turn in _ANGLES if -_ROUNDED * turn <= turn - extent <= _GAPS * widest]


def _by_its_circle(sample: Sample) -> float | None:
    """For a compass whose deviation or noise is so large that the readings lie on no line, and jump to and fro."""
    likely = (turn for turn in _CUSTOMARY if _MOST_OF_A_TURN <= sample.span / turn <= 1 + _NEAR)
    period = next(iter([*filled_turns(sample), *likely]), None)
    if period is None or sample.levels < _LEAST_ON_A_CIRCLE:
        return None
    turn = turn_of(sample.reading, sample.reference / period, period, None)
    deviations = sample.reference / period - turn.sense * sample.reading / turn.size
    nearest, once = unwrapped(deviations, 1.0), np.ptp(sample.reading) <= (1 + _NEAR) * turn.size
    of_a_line = sample.reference.std() / period * np.sqrt(1 - np.corrcoef(sample.reading, sample.reference)[0, 1] ** 2)
    wraps = np.round(deviations - nearest)
    beyond = len(np.unique(sample.level[wraps != np.median(wraps)]))
    return period if once and beyond > 1 and nearest.std() < min(_CROOKED, _BETTER * of_a_line) else None
