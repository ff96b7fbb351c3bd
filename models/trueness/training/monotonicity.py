"""Whether a calibration can give a corrector at all.

Its constants were set on the benchmark suites `curves` and `ends`, whose sound curves must not be refused.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from trueness.core.arrays import Floats, drawdown, group_means
from trueness.core.rounding import plain
from trueness.training.course import design_axis, noise_along, pooled_levels
from trueness.training.sample import Sample
from trueness.training.wraps import wrap_of

LEAST_LEVELS = 3
"""Of a stretch that is offered: with fewer, nothing would be left to check it."""
_CLEAR, _CLEAR_AMONG_FEW = 4.5, 15
"""A fall must exceed 4.5 + 15 / levels standard deviations, since few levels tell the noise poorly."""
_LEAST_NOISE = 1e-4
"""Of the readings' range, so that a wrong last digit in a printed table is no fold."""
_TOO_FEW, _DEEP = 5, 0.25
"""With so few levels the noise is unknown, and a fall of this share of the readings' range is a fold."""
_FEW, _MARKED, _BEYOND_NOISE = 14, 0.08, 6.0
"""Among few levels the bend passes for noise. A smooth fall is then a fold from this share of the range (twice as much
in a single step) and this many standard deviations, or from `_DEEP` whatever the noise."""
_WIDTHS, _SLOWING = (1, 3, 9, 27), 1.2
"""Levels averaged to find a shallow fall, and how far a slope may grow before a peak."""
_USABLE = 0.1
"""A stretch is not offered if its readings move by less than this share of what those of another stretch do."""


@dataclass(frozen=True)
class TurningPoint:
    """Where a curve folds back, and the longest range of references in which it does not."""

    reference: float
    low: float
    high: float


def objections(sample: Sample) -> list[str]:
    """The reasons not to trust any corrector of this sample, each with its remedy."""
    if sample.premises.frame or sample.is_offset_only or (sample.levels == 1 and sample.premises.through_zero):
        return []
    if sample.levels == 1:
        return [
            f"The reference is {plain(sample.reference[0])} in every row, and a straight line needs two levels. If the "
            "sensor reads 0 at 0, give ‹through_zero›. If its offset varies with another column, name that as "
            "‹influence›. To set the zero of an existing corrector, trim it."
        ]
    if np.ptp(sample.reading) == 0:
        return [
            f"The reading is constant ({plain(sample.reading[0])} in every row), so it says nothing about the "
            "reference. Check the sensor, and that the right column was chosen."
        ]
    if sample.levels < LEAST_LEVELS:
        return []
    turn, period = turning_point(sample), wrap_of(sample)
    if period:
        remedy = f" Otherwise: {_remedy(sample, turn)}" if turn else ""
        return [
            "The reading wraps around: it jumps from one end of its range to the other, as an angle does. "
            f"Give the full turn of the reference (‹period={plain(period)}›).{remedy}"
        ]
    return [f"{_cause(sample, turn)} {_remedy(sample, turn)}"] if turn else []


def turning_point(sample: Sample) -> TurningPoint | None:
    """A turn is a move against the curve's main direction that neither the noise nor one stray value explains."""
    fall = _fall(sample)
    if fall is None:
        return None
    references = np.unique(sample.reference)
    moving = np.diff(group_means(sample.level, sample.reading)) != 0  # a clipped stretch is of no use
    axis = np.cumsum([0, *np.diff(design_axis(group_means(sample.level, sample.reference))) * moving])
    stretches = _stretches(sample, fall)
    moves = [np.ptp(_within(sample, *stretch).reading) for stretch in stretches]

    def merit(stretch: tuple[float, float]) -> tuple[bool, float, float]:
        level = sample.level[(sample.reference >= stretch[0]) & (sample.reference <= stretch[1])]
        return bool(moving[level.min() : level.max()].sum() >= 2), round(float(np.ptp(axis[level])), 9), -stretch[0]

    low, high = max((s for s, move in zip(stretches, moves, strict=True) if move >= _USABLE * max(moves)), key=merit)
    return TurningPoint(high if high < references[-1] else low, low, high)


def _cause(sample: Sample, turn: TurningPoint) -> str:
    outside = (sample.reference < turn.low) | (sample.reference > turn.high)
    if np.ptp(sample.level[outside]) == 0:
        return (
            f"The reading at reference {plain(sample.reference[outside][0])} goes against all the others. Either it is "
            f"mistyped, or the curve folds back at reference {plain(turn.reference)}."
        )
    again = f" and at {plain(turn.low)}" * bool(sample.reference.min() < turn.low < turn.reference)
    return (
        f"The curve folds back at reference {plain(turn.reference)}{again}: readings on either side of a turn are the "
        "same, so they cannot be corrected."
    )


def _remedy(sample: Sample, turn: TurningPoint) -> str:
    low, high = plain(turn.low), plain(turn.high)
    if _within(sample, turn.low, turn.high).levels < LEAST_LEVELS:
        return f"No stretch has enough levels for a curve. Measure more of them, such as from {low} to {high}."
    return f"Keep to the longest usable stretch, the references from {low} to {high} (‹range=({low}, {high})›)."


def _within(sample: Sample, low: float, high: float) -> Sample:
    return sample[(sample.reference >= low) & (sample.reference <= high)]


def _stretches(sample: Sample, fall: tuple[float, float]) -> list[tuple[float, float]]:
    """Split at the fall, and split the parts again, until each would be accepted by itself."""
    pending, stretches = [(sample, fall)], []
    while pending:
        whole, (top, bottom) = pending.pop()
        first, last = float(whole.reference.min()), float(whole.reference.max())
        for low, high in ((first, top), (top, bottom), (bottom, last)):
            if low < high and (low, high) != (first, last):
                part = _within(whole, low, high)
                if further := _fall(part, suspected=True):
                    pending.append((part, further))
                else:
                    stretches.append((low, high))
    return stretches or [(float(sample.reference.min()), float(sample.reference[sample.level == 1].max()))]


def _fall(sample: Sample, suspected: bool = False) -> tuple[float, float] | None:
    """The references between which the reading moves farthest against its main direction, if that is a fold.

    In a part of a curve that is known to fold, a deep fall among few levels is not put down to noise or to a stray.
    """
    if sample.levels < 3:
        return None
    level = pooled_levels(sample)
    references, readings = group_means(level, sample.reference), group_means(level, sample.reading)
    if min(drawdown(readings), drawdown(-readings)) == 0:
        return None
    counts, axis = np.bincount(level), design_axis(references)
    repeats = np.sqrt(group_means(level, (sample.reading - readings[level]) ** 2) / np.maximum(counts - 1, 1))
    floor = np.maximum(repeats, _least_noise(readings))
    suspected &= len(readings) <= _FEW and min(drawdown(readings), drawdown(-readings)) > _DEEP * float(
        np.ptp(readings)
    )
    steady = readings if suspected else _without_strays(axis, readings)
    if (drawdown(steady), steady[0]) > (drawdown(-steady), steady[len(steady) // 2]):
        readings, steady = -readings, -steady
    if drawdown(steady) == 0:
        return None
    bottom = int(np.argmax(np.maximum.accumulate(steady) - steady))
    top = int(np.argmax(steady[:bottom]))
    top = max(top - 1, 0) + int(np.argmax(readings[max(top - 1, 0) : bottom]))
    bottom = top + 1 + int(np.argmin(readings[top + 1 : bottom + 2]))
    noise = noise_along(references, readings)
    comparable = sample.inputs.shape[1] == 1 or counts.min() > 1  # else an influence may be what moves the reading
    if not (
        suspected
        or _clear_fall(steady, np.maximum(noise, floor))
        or (comparable and _smooth_fall(readings, top, bottom, np.minimum(noise, noise_along(axis, readings)), floor))
    ):
        return None
    return _edge(sample.reference[level == top], top), _edge(sample.reference[level == bottom], bottom, len(readings))


def _edge(references: Floats, level: int, levels: int = 0) -> float:
    """The reference at which to split: the outermost at an end, and otherwise the one that leaves the level whole."""
    if levels:
        return float(references.max() if level == levels - 1 else references.min())
    return float(references.max() if level else references.min())


def _least_noise(readings: Floats) -> float:
    """Half a step, if equal neighbours show the reading to be coarse."""
    steps = np.abs(np.diff(readings))
    flicker = steps[steps > 0].min() / 2 if 0 < np.count_nonzero(steps) < len(steps) - 1 else 0.0
    return float(max(flicker, _LEAST_NOISE * np.ptp(readings)))


def _without_strays(places: Floats, readings: Floats) -> Floats:
    """The running median of three. Beside an end, a peak that the curve slows down for is a fold, and is kept."""
    steady = median_filter(readings, 3, mode="nearest")
    slopes = np.diff(readings) / np.diff(places)
    for place, near, far in ((1, 1, 2), (-2, -2, -3)):
        if len(readings) < 4 or 0 < slopes[near] * np.sign(slopes[far]) <= _SLOWING * abs(slopes[far]):
            steady[place] = readings[place]
    return np.asarray(steady, dtype=np.float64)


def _clear_fall(readings: Floats, noise: Floats) -> bool:
    """Whether single levels or means of neighbours show a fall to be beyond the noise."""
    count = len(readings)
    clear = count <= _TOO_FEW and bool(drawdown(readings) > _DEEP * np.ptp(readings))
    for width in _WIDTHS:
        if width == 1 or count >= _TOO_FEW * width:
            means = sliding_window_view(readings, width).mean(axis=1)
            variances = sliding_window_view(noise**2, width).mean(axis=1) / width
            falls = np.triu(means[:, None] - means, width)
            clear |= bool(np.any(falls > (_CLEAR + _CLEAR_AMONG_FEW / count) * np.sqrt(variances[:, None] + variances)))
    return clear


def _smooth_fall(readings: Floats, top: int, bottom: int, noise: Floats, floor: Floats) -> bool:
    """Whether a few levels fall markedly, and run up and down in long strokes where noise would zigzag."""
    depth, steps = readings[top] - readings[bottom], np.diff(readings)
    strokes = np.sign(steps[np.abs(steps) > depth / 10])
    turns, share = np.count_nonzero(np.diff(strokes)), depth / np.ptp(readings)
    # Noise turns at two levels in three.
    most_turns = len(readings) // 2 if share > 2 * _DEEP else max(1, (len(readings) - 1) // 3)
    if len(readings) > _FEW * (1 + (share > _DEEP)) or turns > most_turns:
        return False
    if depth < _BEYOND_NOISE * floor[[top, bottom]].max():
        return False
    # A single step back is a fold only if the curve slowed down for it.
    before = steps[max(top - 2, 0) : top] if top else steps[1:3][::-1]
    gradual = bottom - top > 1 or (len(before) == 2 and before[1] < before[0] and share > 2 * _MARKED)
    return bool(share > _DEEP or (gradual and share > _MARKED and depth > _BEYOND_NOISE * np.median(noise)))
