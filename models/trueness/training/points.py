"""The rows of a calibration gathered into the points that a curve is fitted to.

Its constants were set on the benchmark suites `curves`, `influences` and `speed`.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import isotonic_regression

from trueness.core.arrays import Floats, Ints, Mask, group_means
from trueness.correctors.curve import Curve
from trueness.training.groups import interpolable, owners
from trueness.training.levels import distinct, levels_of
from trueness.training.sample import Premises, Sample

_MOST_POINTS, _BINS, _MOST_POINTS_WITH_INFLUENCES = 200, 128, 512
"""A kernel fit takes time with the cube of its points, so more are gathered into bins."""
MOST_SET_POINTS = 40
"""With influences, a reference of more levels than this was not set, but logged."""
_REGIONS = 4
"""A log is left out in this many parts: smaller ones share their errors with their neighbours."""
MOST_APART, _MOST_GROUP_BINS = 40, 320
"""So many groups get bins of their own, and so many bins in all. More groups than that average out in a shared bin."""
_OVERLAP = 0.02
"""Levels overlap when the reading leaves this share of the reference's variance unexplained."""
_OFF_CENTRE = 0.4871
"""About a half; no round figure, so that even steps never fall on the border of a bin."""


@dataclass(frozen=True)
class Points:
    """Means of rows. With one input they rise with the reading."""

    inputs: Floats
    reference: Floats
    count: Floats
    weight: Floats
    """The count, or the sum of the rows' weights."""
    member: Ints
    """The point that each row of the sample belongs to."""
    unit: Ints
    """The set of repeats that each row belongs to. A point is one such set, or a bin of several."""
    blocks: tuple[Ints, ...]
    """Points that must be left out together."""
    inner: Mask
    """Points whose left-out error is one of interpolation."""
    logged: bool
    """Whether the references were observed as they came, as in the field, and not set."""
    premises: Premises
    grouped: bool = False
    """Whether the blocks hold the groups that the user named."""

    def __len__(self) -> int:
        return len(self.reference)

    @property
    def binned(self) -> bool:
        return int(self.unit.max()) + 1 > len(self)

    def straightened(self, sample: Sample, pilot: Curve) -> "Points":
        """The mean of a bin lies inside the bend of the curve. Move it back by the amount that a pilot fit shows."""
        unit_inputs = np.column_stack([group_means(self.unit, column) for column in sample.inputs.T])
        bulge = group_means(self.member, pilot(unit_inputs)[self.unit]) - pilot(self.inputs)
        return replace(self, reference=self.reference - bulge)


def points_of(sample: Sample) -> Points:
    """Collapse repeats to their mean, then bin neighbours if too many points remain.

    A flexible curve fitted to the repeats themselves learns a staircase. Where the levels overlap, as in field data,
    there is no staircase to learn, and the mean reading of a level would bias the slope, so rows stay apart.
    """
    weights = sample.stated_weights()
    one_input = sample.inputs.shape[1] == 1
    logged = _levels_overlap(sample) if one_input else sample.levels > MOST_SET_POINTS
    unit = np.arange(len(sample)) if logged else _repeats(sample)
    means = np.column_stack([group_means(unit, column, weights) for column in sample.inputs.T])
    level = np.zeros(len(means), np.intp)
    level[unit] = 0 if logged else sample.level
    member = (_bins(means[:, 0]) if one_input else _cells(means, level, _MOST_POINTS_WITH_INFLUENCES))[unit]
    if 0 < sample.group.max() < MOST_APART and unit.max() >= (_MOST_POINTS if one_input else member.max() + 1):
        member = _within_groups(sample, unit, means, weights)
    inputs = np.column_stack([group_means(member, column, weights) for column in sample.inputs.T])
    inputs = np.clip(inputs, sample.inputs.min(axis=0), sample.inputs.max(axis=0))
    reference = group_means(member, sample.reference, weights)
    reference = np.clip(reference, sample.reference.min(), sample.reference.max())
    blocks, inner = _blocks(sample, member, inputs, logged), np.ones(len(inputs), bool)
    inner[[0, -1]] = len(inputs) < 4 or not one_input
    count, weight = (np.bincount(member, rows).astype(np.float64) for rows in (None, sample.weights()))
    groups = group_blocks(sample, member)
    if groups:  # a group that cannot be left out is no test of a curve
        inner &= np.append(interpolable(sample), True)[owners(sample.group, member)]
    blocks = groups if groups and logged else blocks + groups
    return Points(inputs, reference, count, weight, member, unit, blocks, inner, logged, sample.premises, bool(groups))


def _within_groups(sample: Sample, unit: Ints, means: Floats, weights: Floats) -> Ints:
    """Bins that mix no groups, so that a group can be left out. `means` are the inputs of each set of repeats."""
    owner = np.unique(owners(sample.group, unit), return_inverse=True)[1]
    if means.shape[1] > 1:
        return _cells(means, owner, _MOST_POINTS_WITH_INFLUENCES)[unit]
    fine = _bins(means[:, 0])
    for width in range(1, _BINS):
        cells, cell = np.unique(fine // width * _MOST_POINTS + owner, return_inverse=True)
        if len(cells) <= _MOST_GROUP_BINS:
            break
    return distinct(group_means(cell[unit], sample.reading, weights))[1][cell[unit]]


def group_blocks(sample: Sample, member: Ints) -> tuple[Ints, ...]:
    """A level that several groups visit is in no block. Left in, it would reward a curve for learning a staircase."""
    if not sample.group.any():
        return ()
    owner, allowed = owners(sample.group, member), interpolable(sample)
    blocks = (np.flatnonzero(owner == group) for group in np.unique(owner[owner >= 0]) if allowed[group])
    return tuple(rows for rows in blocks if 1 < len(rows) < len(owner) - 2)


def _levels_overlap(sample: Sample) -> bool:
    """For relative errors, on both scales: where only the lowest levels overlap, the others still make a staircase."""
    if sample.levels < 3:
        return False
    place = distinct(sample.reading)[1]
    scales = [sample.reference, *[sample.premises.evened(sample.reference)] * bool(sample.premises.floor)]
    return all(_unexplained((values - values.mean()) / np.ptp(values), place) > _OVERLAP for values in scales)


def _unexplained(reference: Floats, place: Ints) -> float:
    """The share of the variance that the best monotone function of the reading leaves."""
    means, counts = group_means(place, reference), np.bincount(place).astype(float)
    fits = (isotonic_regression(means, weights=counts, increasing=rising).x[place] for rising in (True, False))
    return float(min(np.mean((reference - fit) ** 2) for fit in fits) / reference.var())


def _repeats(sample: Sample) -> Ints:
    unit = sample.level
    for influence in sample.inputs.T[1:]:
        level = levels_of(influence)
        unit = np.unique(unit * (level.max() + 1) + level, return_inverse=True)[1]
    return unit


def _bins(readings: Floats) -> Ints:
    """Bins that are narrow where the readings are dense, where they are sparse, and at the ends, where knees are."""
    unique, place = distinct(readings)
    if len(unique) <= _MOST_POINTS:
        return place
    rank = np.linspace(0, 1, len(unique))
    position = (np.arccos(1 - 2 * rank) / np.pi + (unique - unique[0]) / np.ptp(unique)) / 2
    return np.unique(np.floor(position * (_BINS - 1) + _OFF_CENTRE), return_inverse=True)[1][place]


def _cells(inputs: Floats, start: Ints, most: int) -> Ints:
    """From the groups in `start`, halve every cell along its widest input while that leaves at most `most` cells."""
    if len(inputs) <= most:
        return np.arange(len(inputs))
    spread = inputs.std(axis=0)
    scaled = np.round((inputs - inputs.mean(axis=0)) / np.where(spread > 0, spread, 1), 9)
    cells = [np.flatnonzero(start == group) for group in range(start.max() + 1)]
    while 2 * len(cells) <= most and any(len(rows) > 1 for rows in cells):
        widest = (np.argmax(np.round(scaled[rows].std(axis=0), 6)) for rows in cells)
        ordered = [
            rows[np.argsort(scaled[rows, axis], kind="stable")] for rows, axis in zip(cells, widest, strict=True)
        ]
        cells = [half for rows in ordered for half in np.array_split(rows, 2) if half.size]
    member = np.empty(len(inputs), np.intp)
    for number, rows in enumerate(cells):
        member[rows] = number
    return member


def _blocks(sample: Sample, member: Ints, inputs: Floats, logged: bool) -> tuple[Ints, ...]:
    """Set points are left out a level at a time, and a log a region of its influences at a time.

    Rows of a log that are near in time share their error, and they are also near in the influences. Leaving out
    regions therefore stands in for leaving out stretches of time, without depending on the order of the rows.
    """
    if inputs.shape[1] == 1:
        return ()
    if logged:
        group = _cells(inputs[:, 1:], np.zeros(len(inputs), np.intp), _REGIONS)
    else:
        group = np.zeros(len(inputs), np.intp)
        group[member] = sample.level
    numbers = range(group.max() + 1) if logged else range(1, sample.levels - 1) if sample.levels >= 4 else ()
    return tuple(rows for number in numbers if len(rows := np.flatnonzero(group == number)) > 1)
