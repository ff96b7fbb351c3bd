"""The offset, the series of harmonics, and the choice among them by leave-one-out errors."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import fdtrc

from trueness.core.arrays import NEGLIGIBLE, Floats, Ints, group_means
from trueness.correctors.angles import HarmonicLayer, wrapped
from trueness.correctors.curve import Curve, scale
from trueness.correctors.transforms import Transform
from trueness.lsq.ridge import Ridge
from trueness.training.models import DAMPED, MOST_HARMONICS, OFFSET, Method
from trueness.training.periodic.circle import circular_means, unwrapped, widest_gap
from trueness.training.periodic.frame import LEAST_LEVELS, Frame
from trueness.training.points import MOST_APART, group_blocks
from trueness.training.sample import Sample

_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64)
_MOST_SHARE = 0.72
"""Unasked, a series has no more coefficients than this share of the points. Longer ones too often fit the noise."""
_DECAYS = (1.0, 2.0)
"""In a damped series, harmonic k is expected to be k to the minus this times the first: a rough and a smooth error."""
_NEAR_TIE = 1.02
"""A simpler fit is preferred while its leave-one-out RMS error is within this factor of the least."""
_CHANCE, _BEYOND_CHANCE = 0.01, 4
"""The level of the test that further harmonics must pass. It is strict, since many series are tried. On few points
it has little power, so cutting the leave-one-out error by this factor counts too."""
_MOST_POINTS = 2000
"""More levels than this are merged with their neighbours, which no harmonic up to the 64th could tell apart."""


@dataclass(frozen=True)
class Fit:
    method: Method
    curve: Curve
    ridge: Ridge
    penalty: float
    left_out: Floats
    """Each point's leave-one-out error, weighted, as a share of half the period."""
    is_exact: ClassVar[bool] = False
    faults: ClassVar[int] = 0

    @property
    def is_formula(self) -> bool:
        return self.method != DAMPED

    @property
    def bends(self) -> bool:
        return self.method != OFFSET

    @property
    def score(self) -> float:
        return float(np.sqrt(np.mean(self.left_out**2)))


class Fitter:
    """Repeats at one setting share their errors, so the fit is to their means, and they are left out together."""

    def __init__(self, sample: Sample, frame: Frame) -> None:
        influences = (Transform("identity", float(one.min()), float(one.max())) for one in sample.inputs.T[1:])
        self.sample, self.frame, self.transforms = sample, frame, (frame.reading, *influences)
        self.point, self._solutions = _points_of(sample), dict[int, Fit]()
        self.blocks = _level_blocks(sample, self.point) + group_blocks(sample, self.point)
        readings = circular_means(self.point, sample.reading, frame.turn.size)
        readings = wrapped(readings, frame.reading.low, frame.reading.high)
        self.inputs = np.column_stack([readings, *(group_means(self.point, one) for one in sample.inputs.T[1:])])
        self.scaled = scale(self.transforms, self.inputs)
        errors = frame.output(sample.reference) - frame.turn.sense * frame.reading(sample.reading)
        weights = np.sqrt(group_means(self.point, sample.stated_weights()))
        self.weights = weights / np.sqrt(np.mean(weights**2))
        self.data = group_means(self.point, unwrapped(errors, 2.0)) * self.weights
        self.trend = np.column_stack([np.ones(len(readings)), self.scaled[:, 1:]]) * self.weights[:, None]

    def fit(self, method: Method) -> Fit:
        """Where the points cannot carry what was asked for, the nearest that they can."""
        if method.degree:
            return self._plain(min(method.degree, self._most))
        offers = [self._plain(0)] if method.kind in ("auto", "offset") else []
        offers += self._harmonics if method.kind in ("auto", "harmonic") else []
        offers += self._damped if method.kind in ("auto", "damped") else []
        offers = offers or [self._plain(0)]
        return next(fit for fit in offers if not any(self._beats(other, fit) for other in offers))

    def _beats(self, one: Fit, other: Fit) -> bool:
        if other.score <= _NEAR_TIE * max(one.score, NEGLIGIBLE):
            return False
        return other.score > _BEYOND_CHANCE * one.score or not self._gains_by_chance(one, other)

    def _gains_by_chance(self, larger: Fit, smaller: Fit) -> bool:
        """The F-test. Among few points, one of many series will fit the noise, and would then state too small a u."""
        (few, before), (many, after) = (
            (float(one.ridge.parameters(one.penalty)), float(np.sum(one.ridge.residuals(self.data, one.penalty) ** 2)))
            for one in (smaller, larger)
        )
        dof = len(self.data) - many
        if many <= few or min(dof, after) <= 0:
            return False
        return bool(fdtrc(many - few, dof, max(before - after, 0) / (many - few) / (after / dof)) > _CHANCE)

    @cached_property
    def _most(self) -> int:
        """The most harmonics that leave a point to spare, and that cannot swing by a whole wave in the widest gap."""
        gap = widest_gap(self.scaled[:, 0], 2.0)[1] / 2
        spare = min(self.sample.levels - 2, len(self.data) - self.trend.shape[1] - 1)
        return max(min(spare // 2, int(1.01 / gap), MOST_HARMONICS), 0)

    @cached_property
    def _harmonics(self) -> list[Fit]:
        most = min(self._most, max((_MOST_SHARE * len(self.data) - 1) / 2, 1))
        return [self._plain(count) for count in _COUNTS if count <= most]

    @cached_property
    def _damped(self) -> list[Fit]:
        if len(self.data) < self.trend.shape[1] + 3:
            return []
        # With several points at each level, as many harmonics as levels would draw a staircase.
        count = len(self.data) if len(self.data) <= self.sample.levels else max((self.sample.levels - 1) // 2, 1)
        layer, fits = HarmonicLayer(np.arange(1.0, min(count, MOST_HARMONICS) + 1)), []
        units = layer(self.scaled) * self.weights[:, None]
        for decay in _DECAYS:
            ridge = Ridge.of_trend(self.trend).with_features(units, np.tile(layer.orders, 2) ** -decay)
            penalties = ridge.penalties()
            penalty = float(penalties[np.argmin(ridge.deviance(self.data, penalties))])
            fits.append(self._solved(DAMPED, layer, ridge, penalty))
        return [min(fits, key=lambda fit: fit.score)]

    def _plain(self, count: int) -> Fit:
        if count not in self._solutions:
            self._solutions[count] = self._least_squares(count)
        return self._solutions[count]

    def _least_squares(self, count: int) -> Fit:
        if not count:
            return self._solved(OFFSET, None, Ridge.of_trend(self.trend), 1.0)
        layer = HarmonicLayer(np.arange(1.0, count + 1))
        ridge = Ridge.of_trend(np.hstack([self.trend, layer(self.scaled) * self.weights[:, None]]))
        return self._solved(Method("harmonic", count), layer, ridge, 1.0)

    def _solved(self, method: Method, layer: HarmonicLayer | None, ridge: Ridge, penalty: float) -> Fit:
        """The term in the reading is the second, and its slope is fixed."""
        count, frame = len(self.transforms), self.frame
        coefficients = np.insert(ridge.coefficients(self.data, penalty), 1, frame.turn.sense)
        terms = np.eye(count + 1, count, -1, dtype=np.intp)
        curve = Curve(self.transforms, frame.output, terms, layer, coefficients, periodic=True, covered=frame.covered)
        left_out = ridge.left_out(ridge.residuals(self.data, penalty), penalty, self.blocks)
        return Fit(method, curve, ridge, penalty, left_out)


def _level_blocks(sample: Sample, point: Ints) -> tuple[Ints, ...]:
    """The points of a level, which differ in an influence, are left out together. Many levels need no such care."""
    if not LEAST_LEVELS <= sample.levels <= 2 * MOST_HARMONICS:
        return ()
    blocks = (np.unique(point[sample.level == level]) for level in range(sample.levels))
    return tuple(block for block in blocks if len(block) > 1)


def _points_of(sample: Sample) -> Ints:
    """Where neighbours are merged, a few groups stay apart, so that each can be left out."""
    groups = int(sample.group.max()) + 1
    apart = groups if sample.levels > _MOST_POINTS and groups <= MOST_APART else 1
    level = sample.level * min(_MOST_POINTS // apart, sample.levels) // sample.levels
    keys = np.column_stack([level, sample.group % apart, sample.inputs[:, 1:]])
    return np.asarray(np.unique(keys, axis=0, return_inverse=True)[1].ravel())
