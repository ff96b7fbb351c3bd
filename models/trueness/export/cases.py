"""Where an export is fitted and where it is checked, with the trained model's answers there."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask
from trueness.correctors.angles import shortest
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.correctors.transforms import Transform
from trueness.export.precision import rounded, stored
from trueness.export.yardstick import value_span, with_yardstick
from trueness.validation.measures import Precision

FURTHEST = 10.0
"""Spans beyond the range that the check reaches."""
LARGEST_EXACT_COUNT = 2**24
_FEWEST_COUNTS = 100
_MOST_SAMPLES = 150_000


@dataclass(frozen=True)
class Results:
    """With several channels, the value and u have a column for each measurand."""

    value: Floats
    u: Floats
    flag: Ints
    suspect: Ints | None = field(default=None, kw_only=True)

    @staticmethod
    def of_columns(rows: Floats, measurands: int | None = None) -> "Results":
        """From the values, their u and the flag. With several channels, a suspect may follow."""
        if measurands is None:
            return Results(rows[:, 0], rows[:, 1], rows[:, 2].astype(np.intp))
        value, u, whole = np.hsplit(rows, [measurands, 2 * measurands])
        flag, *suspect = whole.astype(np.intp).T
        return Results(value, u, flag, suspect=suspect[0] if suspect else None)


@dataclass(frozen=True)
class Cases(Results):
    """Inputs, one row each, and what the trained model gives for them."""

    inputs: Floats
    states_u: bool = True
    """If not, `u` is only the yardstick for the value, and the export must give NaN."""
    period: float | None = None

    @classmethod
    def of(cls, corrector: Corrector, inputs: Floats) -> "Cases":
        """Rows where the model itself has no finite answer, past a pole of its curve, are left out."""
        with np.errstate(all="ignore"):
            result = with_yardstick(corrector)._exact(inputs)
        kept = np.isfinite(result.value + result.u) | ~np.isfinite(inputs).all(axis=1)
        # Exact data leave no uncertainty at all, and nothing can be measured against zero.
        u = np.maximum(result.u, np.finfo(float).eps * value_span(corrector))
        flag = result.flag[kept].astype(np.intp)
        return cls(
            result.value[kept], u[kept], flag, inputs[kept], corrector._uncertainty.known, corrector._curve.period
        )

    @classmethod
    def of_channels(cls, corrector: ChannelCorrector, inputs: Floats) -> "Cases":
        result = corrector._exact(inputs)
        u = np.maximum(result.u, np.finfo(float).eps * corrector._scatter.half_span)
        return cls(result.value, u, result.flag.astype(np.intp), inputs, suspect=result.suspect)

    @property
    def present(self) -> Mask:
        return np.asarray(np.isfinite(self.value).reshape(len(self.value), -1).all(axis=1))

    def differences(self, got: Results) -> Floats:
        """From the trained model's values, and for angles the short way round."""
        return shortest(got.value - self.value, self.period)

    def rows(self, chosen: Mask | Ints) -> "Cases":
        columns = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        kept: dict[str, Any] = {name: column[chosen] for name, column in columns.items()}
        return replace(self, **kept)


def furthest(corrector: Corrector) -> float:
    """An angle is checked for one turn on each side. Further turns only repeat those, with fewer digits."""
    return 1.0 if corrector._curve.periodic else FURTHEST


def reads_counts(corrector: Corrector) -> bool:
    """Whether the readings are a converter's whole numbers, which reach the firmware without being rounded."""
    readings, (low, high) = corrector._points[:, 0], corrector.ranges[0]
    return bool(high - low >= _FEWEST_COUNTS and np.all(readings == np.round(readings)))


def grid(corrector: Corrector, count: int) -> Floats:
    """Rising readings over the range: even ones, even ones in the model's own variable, and more near its kinks."""
    transform, marks = corrector._curve.inputs[0], _landmarks(corrector)
    between = np.linspace(marks[:-1], marks[1:], 12, endpoint=False).ravel()
    even = [np.linspace(transform.low, transform.high, count), transform.inverse(np.linspace(-1, 1, count))]
    return np.unique(np.clip(np.concatenate([between, *even]), transform.low, transform.high))


def refined(readings: Floats, function: Callable[[Floats], tuple[Floats, Floats]], precision: Precision) -> Floats:
    """Gaps are halved until straight lines follow the function, which gives its values and their tolerances."""
    starts, ends, found = readings[:-1], readings[1:], [readings]
    while len(starts) and sum(map(len, found)) < _MOST_SAMPLES:
        middles = rounded(starts + (ends - starts) / 2, precision)
        values, tolerances = (part.reshape(3, -1) for part in function(np.concatenate([starts, middles, ends])))
        chords = values[0] + (values[2] - values[0]) * ((middles - starts) / (ends - starts))
        bent = (np.abs(chords - values[1]) > tolerances[1]) & (starts < middles) & (middles < ends)
        found.append(middles[bent])
        starts, ends = np.append(starts[bent], middles[bent]), np.append(middles[bent], ends[bent])
    return np.unique(np.concatenate(found))


def trial_cases(corrector: Corrector, precision: Precision, count: int, seed: int) -> Cases:
    """Inputs throughout the ranges, at their corners, beyond them and missing. They are not rounded beforehand."""
    rng, transforms, marks = np.random.default_rng(seed), corrector._curve.inputs, _landmarks(corrector)
    inside = np.column_stack([_anywhere(transform, count, rng) for transform in transforms])
    at_marks = inside[rng.integers(count, size=4 * len(marks))]
    at_marks[:, 0] = np.append(marks, np.quantile(marks, rng.random(3 * len(marks))))
    corners = np.array(list(product(*corrector.ranges)))
    points = corrector._points[:: len(corrector._points) // 1000 + 1, :-1]
    outside = _beyond(corrector, inside[: count // 3], precision, rng)
    inputs = np.vstack([corners, points, inside, at_marks, outside, edge_inputs(corrector, precision)])
    if reads_counts(corrector) and np.abs(corrector.ranges[0]).max() <= LARGEST_EXACT_COUNT:
        inputs[:, 0] = rounded(inputs[:, 0], precision)
    return Cases.of(corrector, inputs)


def edge_inputs(corrector: Corrector, precision: Precision) -> Floats:
    """Each input in turn one of the target's steps beyond each end, then missing in every way; and any exact zero."""
    rows, usual = [], corrector._points[len(corrector._points) // 2, :-1]
    for column, (low, high) in enumerate(corrector.ranges):
        steps = np.abs(np.spacing(stored([low, high], precision))).astype(np.float64)
        below, above = np.maximum(1.001 * steps, 1e-9 * (high - low or 1))  # a tie could round back to the end
        for edge in (low - below, high + above, np.nan, np.inf, -np.inf):
            rows.append(np.where(np.arange(len(usual)) == column, edge, usual))
    return np.array(rows + [np.append(0.0, usual[1:])] * corrector._curve.through_zero)


def _landmarks(corrector: Corrector) -> Floats:
    """The readings at which the value or its uncertainty may have a kink."""
    transform, layer = corrector._curve.inputs[0], corrector._curve.layer
    kinks = transform.inverse(np.clip(layer.kinks(), -1, 1)) if layer else np.empty(0)
    zero = np.zeros(int(corrector._curve.through_zero))
    marks = [np.array([transform.low, transform.high]), corrector._uncertainty.readings, kinks, zero]
    return np.unique(np.clip(np.concatenate(marks), transform.low, transform.high))


def _anywhere(transform: Transform, count: int, rng: np.random.Generator) -> Floats:
    """Half are even in the input and half in the model's variable. One in ten lies at an end."""
    scaled = np.clip(rng.uniform(-1.1, 1.1, count), -1, 1)
    values = np.where(
        rng.random(count) < 0.5, transform.inverse(scaled), np.interp(scaled, [-1, 1], [transform.low, transform.high])
    )
    return np.clip(values, transform.low, transform.high)


def _beyond(corrector: Corrector, inside: Floats, precision: Precision, rng: np.random.Generator) -> Floats:
    """One input or several moved past an end, far enough that rounding does not bring them back."""
    (low, high), shape = np.transpose(corrector.ranges), inside.shape
    moved = (rng.integers(shape[1], size=(shape[0], 1)) == np.arange(shape[1])) | (rng.random(shape) < 0.2)
    distance = np.where(high > low, high - low, 1.0) * 10 ** rng.uniform(-3, np.log10(furthest(corrector)), shape)
    outside = np.where(rng.random(shape) < 0.5, low - distance, high + distance)
    held = rounded(outside, precision)
    return np.where(moved & ((held < rounded(low, precision)) | (held > rounded(high, precision))), outside, inside)
