"""Ends of a calibration that carry no information: clipping, a dead zone, a plateau.

An end that fades gently into the noise is kept, since the uncertainty grows with it. The constants were set on the
benchmark suite `ends`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.ndimage import median_filter

from trueness.core.arrays import Floats, Ints, Mask, group_means, rms
from trueness.core.rounding import plain
from trueness.correctors.corrector import Corrector
from trueness.training.course import design_axis, noise_along, pooled_levels, roughness
from trueness.training.levels import distinct
from trueness.training.monotonicity import turning_point
from trueness.training.sample import Sample

Side = Literal["low", "high"]
Kind = Literal["clipping", "dead zone", "plateau"]

_FULL_SCALES = frozenset(value for bits in range(7, 33) for value in (2.0**bits - 1, -(2.0**bits))) - {127.0}
_SHORT_AT_FULL_SCALE, _SHORT_AT_ZERO = 3.0, 10.0
"""A single level is clipped if it bends this many times more than its neighbours. Many sound sensors read zero."""
_STEPS = 1.9
"""Equal readings are clipped if the curve was heading for two more steps of the display."""
_CHANCE = 0.002
"""If readings are equal by chance more often than this, the curve must also have been heading beyond the noise."""
_FLAT, _UNPROVEN = 2.0, 3.2
"""A plateau rises by less than two standard deviations of one reading, or by less than 3.2 of the rise's own."""
_SHORT = 4
"""So few levels tell their own scatter poorly, and may be in rising order by chance."""
_ABRUPT, _ABRUPT_FOR_TWO = 3.5, 15.0
"""The curve was heading for a rise of this many times the plateau's scatter; more for two levels, or ones in order."""
_STEEPER = 1.5
"""Towards an end, the curve is not expected to grow steeper than this."""
_SIGNIFICANT = 6.0
"""That rise is also this many times the noise."""
_LONG, _LEVEL = 0.6, 1.5
"""However gently it is reached, an end is a plateau if this share of the span rises by so few standard deviations."""
_NARROW = 0.15
"""A plateau's readings take up less than this share of all the readings. Otherwise the whole sensor is noisy."""
_REACH = 4.0
"""A level can give a reading this many standard deviations from its mean."""
_SINGLE_PRECISION = 1e-6
"""The range stops at least this share short of a clipped reading, so that firmware tells them apart too."""
_LEAST_K = 1.96
_CANDIDATES = 40
"""The most lengths of a plateau that are tried."""


@dataclass(frozen=True, eq=False)
class End:
    """Rows at one end of the references whose readings no longer follow the reference."""

    side: Side
    """Of the references."""
    kind: Kind
    mask: Mask
    """The rows of the whole sample that are left out. With the flat ones go those whose readings reach them."""
    references: tuple[float, float]
    readings: tuple[float, float]
    """The lowest and the highest reading of the flat part."""
    inputs: Floats
    """Of the rows of the flat part."""

    def warning(self, rows: str) -> str:
        """`rows` names the rows of `mask`, as the user knows them."""
        (low, high), (least, most) = map(plain, self.references), map(plain, self.readings)
        where = f"at reference {low}" if low == high else f"at references from {low} to {high}"
        course = f"stays at {least}" if least == most else f"only wanders between {least} and {most}"
        name = "clipping" if self.kind == "clipping" else f"a {self.kind}"
        return (
            f"Left out {rows}: {name} at the {self.side} end. The reading {course} {where}, so it says nothing about "
            "the reference there. Such readings are flagged as out of range."
        )


def ends_of(sample: Sample) -> list[End]:
    """The ends to leave out. A curve that folds back has none, since it is refused as a whole."""
    if sample.levels < 3 or np.ptp(sample.reading) == 0 or sample.premises.frame:
        return []
    level = pooled_levels(sample)
    rising = np.sign(np.cov(level, np.argsort(np.argsort(group_means(level, sample.reading)))[level])[0, 1]) or 1.0
    ends: list[End] = []
    for find in (_View.clipped, _View.plateau):
        for side in ("high", "low"):
            kept = informative(sample, ends)
            if all(end.side != side for end in ends):
                view = _View(sample[kept] if ends else sample, side, rising)
                if view.sample.levels >= 3 and (flat := find(view)) is not None and (end := view.end(flat, kept)):
                    ends.append(end)
    return [] if ends and turning_point(sample) else sorted(ends, key=lambda end: end.references)


def informative(sample: Sample, ends: Sequence[End]) -> Mask:
    """The rows that are in none of the ends."""
    return np.asarray(~np.any([np.zeros(len(sample), bool), *(end.mask for end in ends)], axis=0))


def widened(corrector: Corrector, ends: Sequence[End]) -> Corrector:
    """The corrector with a U that, at each reading of a flat end, covers all the references that give that reading."""
    if not ends:
        return corrector
    (low, high), growth = corrector.ranges[0], corrector._uncertainty.growth.copy()
    for end in ends:
        reading = end.inputs[:, 0]
        beyond = (reading - np.clip(reading, low, high)) / ((high - low) or 1.0)
        needed = np.abs(corrector._curve(end.inputs)[:, None] - end.references).max(axis=1) / _LEAST_K
        for side, rows in enumerate((beyond < 0, beyond > 0)):
            growth[0, side, 0] = np.max(needed[rows] / np.abs(beyond[rows]), initial=growth[0, side, 0])
    return replace(corrector, _uncertainty=replace(corrector._uncertainty, growth=growth))


class _View:
    """A sample turned so that the end in question comes last, and the reading rises towards it."""

    def __init__(self, sample: Sample, side: Side, rising: float) -> None:
        self.sample, self.side = sample, side
        self.way = 1 if side == "high" else -1
        self.sign = self.way * rising
        self.reading = self.sign * sample.reading
        self.level = self._turned(sample.level)
        self.pool = self._turned(pooled_levels(sample))

    def _turned(self, level: Ints) -> Ints:
        return level if self.way > 0 else level.max() - level

    @cached_property
    def references(self) -> Floats:
        return group_means(self.pool, self.way * self.sample.reference)

    @cached_property
    def axis(self) -> Floats:
        return self.way * design_axis(self.way * self.references[:: self.way])[:: self.way]

    @cached_property
    def means(self) -> Floats:
        return group_means(self.pool, self.reading)

    @cached_property
    def steady(self) -> Floats:
        """The means, without single strays."""
        return np.asarray(median_filter(self.means, 3, mode="nearest"))

    @cached_property
    def step(self) -> float:
        """The largest step of which all differences between readings are multiples, by Euclid's algorithm."""
        gaps = np.diff(distinct(self.reading)[0])
        step, least = float(gaps.min()), 1e-7 * np.ptp(self.reading)
        while (rests := np.abs(gaps - step * np.round(gaps / step))).max() > max(least, 1e-3 * step):
            step = float(rests[rests > max(least, 1e-3 * step)].min())
        return step

    def clipped(self) -> Mask | None:
        """The rows at the end that share the extreme reading, if the curve was heading beyond it."""
        limit = self.reading[self.pool >= self.pool.max() - 1].max()
        tied = self.reading == limit
        if (
            np.count_nonzero(self.reading > limit) > max(1, tied.sum() // 20)
            or not tied[self.pool == self.pool.max()].any()
        ):
            return None
        if tied.sum() == 1 and limit % 1:
            return None
        counts, hits = (np.bincount(self.level, weights)[::-1] for weights in (None, tied))
        share = 0.5 if self.sample.inputs.shape[1] == 1 else 0.2  # an influence lets only some rows of a level clip
        # Among equal rows the stretch gains, and among others it loses, so that a stray far inside is no part of it.
        gain = np.cumsum(hits - share * counts) - np.cumsum(counts) * 1e-9
        first = self.level.max() - max(int(np.argmax(gain)), int(np.argmin(hits > 0)) - 1 if hits[0] else 0)
        flat: Mask = tied & (self.level >= first)
        if not flat.any():
            return None
        if first < self.level.max() and self._heading_beyond(flat):
            return flat
        return flat if self._at_a_rail(flat) else None

    def _heading_beyond(self, flat: Mask) -> bool:
        first = int(self.pool[flat].min())
        references = self.way * self.sample.reference[flat]
        width = np.ptp(np.interp(references, self.references, self.axis)) or np.ptp(references) / self.sample.span
        if first < 2:
            return False
        heading, noise = max(self._heading(first, width), self._heading(first - 1, width)), self._noise(first)
        others, before = self.reading[~flat], (self.pool < first) & (self.pool >= first - 3)
        noise = max(noise, rms((self.reading - self.means[self.pool])[before]))
        per_row = max(1 - len(np.unique(others)) / len(others), min(1.0, self.step / max(noise, self.step)))
        by_chance = per_row ** (len(np.unique(self.level[flat])) - 1) > _CHANCE
        return heading >= _STEPS * self.step and (not by_chance or heading >= _REACH * noise)

    def _at_a_rail(self, flat: Mask) -> bool:
        """A converter's last count is clipped if repeats pile up on it, or if it falls short of the curve."""
        value = float(self.sample.reading[flat][0])
        full_scale = value in _FULL_SCALES and value * self.sign > 0
        if not (full_scale or (value == 0 and self.sign < 0)) or np.any(self.reading % 1):
            return False
        if full_scale and flat.sum() > 1 and np.any(np.abs(self.reading - self.means[self.pool]) > 0.25):
            return True
        places, means = self.references[-8:], self.means[-8:]
        if len(means) < (4 if full_scale else 6):
            return False
        slopes, bends = np.diff(means) / np.diff(places), roughness(places, means, 2)
        factor = _SHORT_AT_FULL_SCALE if full_scale else _SHORT_AT_ZERO
        usual = max(rms(bends[:-1]), bends[-2], 0.5)
        return bool(slopes[-1] < slopes[-2] and bends[-1] > factor * usual)

    def plateau(self) -> Mask | None:
        """The rows at the end that only scatter, if the curve breaks off there or they take up most of the span."""
        count, extent = len(self.means), np.ptp(self.steady)
        near = np.maximum.accumulate(self.steady[::-1]) - np.minimum.accumulate(self.steady[::-1]) <= _NARROW * extent
        longest = min(int(near.sum()), count - 3)
        if longest < 2:
            return None
        best, found = 1.0, None
        for length in np.unique(np.geomspace(2, longest, _CANDIDATES).round().astype(int)).tolist():
            first = count - length
            means = self.steady[first:]
            # Most ends are ruled out by the levels' means alone, which is quick.
            if self._knee(first) <= _ABRUPT * min(np.ptp(means), _REACH * means.std()) / 2 and not self._is_long(first):
                continue
            flat = self._without_strays(self.pool >= first)
            whole = all(flat[self.pool == level].mean() > 0.5 for level in (first, count - 1))
            if whole and (merit := self._merit(first, flat, extent)) > best:
                best, found = merit, flat
        return found

    def _without_strays(self, rows: Mask) -> Mask:
        deviations = np.abs(self.reading - np.median(self.reading[rows]))
        if rows.sum() < 6:
            return rows
        return rows & (deviations <= max(2 * _REACH * np.quantile(deviations[rows], 0.8), self.step))

    def _merit(self, first: int, flat: Mask, extent: float) -> float:
        """Above 1 for a plateau, and the more so the sharper its knee."""
        reading, length = self.reading[flat], len(self.means) - first
        rise, scatter = self._trend(flat)
        band = max(min(np.ptp(reading), _REACH * reading.std()), self.step)
        ordered = bool(np.all(np.diff(self.means[first:]) > 0))
        if band > _NARROW * extent or (ordered and length > _SHORT):
            return 0.0
        heading = self._knee(first)
        if heading < _ABRUPT * band and not self._is_long(first):
            return 0.0
        noise = self._noise(first)
        if rise > max(_FLAT, _UNPROVEN * np.sqrt(12 / len(reading))) * max(scatter, noise * (length <= _SHORT) / 2):
            return 0.0
        abrupt = heading / band / (_ABRUPT_FOR_TWO if ordered or length == 2 else _ABRUPT)
        if heading < _SIGNIFICANT * (min(noise, _REACH * band) if length > 2 else 2 * noise):
            abrupt = 0.0
        long = self._is_long(first) and rise <= _LEVEL * scatter
        return max(abrupt, long * (1 + length / len(self.means) / 100))  # of two gentle ones, the longer

    def _is_long(self, first: int) -> bool:
        share = (self.references[-1] - self.references[first]) / np.ptp(self.references)
        return bool(share > _LONG and len(self.means) - first >= max(_SHORT, len(self.means) / 5))

    def _knee(self, first: int) -> float:
        """The rise that the curve was heading for. Over wide blocks, the shoulder of an S would pass for a knee."""
        width = self.axis[-1] - self.axis[first]
        return min(self._heading(first, width), 2 * self._heading(first, width, 0.5))

    def _trend(self, flat: Mask) -> tuple[float, float]:
        """The rise of a straight line over these rows, and the scatter about it that no influence explains."""
        reading, influences = self.reading[flat], self.sample.inputs[flat, 1:]
        columns = [self.axis[self.pool[flat]], *(influences.T if len(reading) > influences.shape[1] + 3 else ())]
        design = np.column_stack([(column - column.mean()) / (np.ptp(column) or 1.0) for column in columns])
        fit = np.linalg.lstsq(design, reading - reading.mean())[0]
        left = reading - reading.mean() - design @ fit
        return float(fit[0]), float(np.sqrt(left @ left / max(len(left) - len(columns) - 1, 1)))

    def _heading(self, first: int, width: float, share: float = 1.0) -> float:
        """The rise over that width beyond a level, had the slope gone on fading as it did in the two blocks before."""
        places, readings = self.axis[: first + 1], self.steady[: first + 1]
        block = min(max(share * width, places[-1] - places[-2]), np.ptp(places) / 2)
        earlier, later = np.diff(np.interp(places[-1] - block * np.arange(2, -1, -1), places, readings))
        if later <= 0:
            return 0.0
        # A logarithmic axis stretches the first few references, which may be next to equal.
        x = np.interp(places[-1] + np.array([-block, 0, width]), self.axis, self.references)
        straight = later * min(width / block, _STEEPER * (x[2] - x[1]) / (x[1] - x[0]) if x[2] > x[1] else np.inf)
        if later >= earlier:
            return float(straight)
        fading = later / earlier
        return float(min(straight, later * fading * (1 - fading ** (width / block)) / (1 - fading)))

    def _noise(self, first: int) -> float:
        """Of the levels just before this one."""
        inner = slice(max(first - 12, 0), first + 1)
        return float(min(np.median(noise_along(x[inner], self.means[inner])) for x in (self.axis, self.references)))

    def end(self, flat: Mask, kept: Mask) -> End | None:
        """With the flat rows go the levels that reach their readings, since losing some repeats biases a level."""
        sample, reading = self.sample, self.reading[flat]
        edge = min(reading.min(), reading.mean() - (_REACH - 1) * reading.std())
        reaching = self.reading >= edge - _SINGLE_PRECISION * abs(edge)
        stretch = self.level >= self.level[flat].min()
        out = reaching | stretch
        if sample.inputs.shape[1] > 1 and np.ptp(reading) == 0:
            out = reaching
        elif (close := reaching & self._can_reach(edge)).any():
            out |= self.level >= self.level[close].min()
            stretch = self.level >= self.level[stretch | (close & (self.reading >= reading.min()))].min()
        if len(np.unique(self.level[~out])) < 2 or np.ptp(self.reading[~out]) == 0:
            return None
        mask = np.zeros(len(kept), bool)
        mask[kept] = out
        at_rest = self.side == "low" and float(sample.reading[flat][0]) not in _FULL_SCALES
        kind: Kind = "dead zone" if at_rest else "clipping" if np.ptp(reading) == 0 else "plateau"
        references, readings = _limits(sample.reference[stretch]), _limits(sample.reading[flat])
        return End(self.side, kind, mask, references, readings, sample.inputs[flat])

    def _can_reach(self, edge: float) -> Mask:
        """The rows of levels that lie within their noise of that reading. At other levels such a reading is a stray."""
        order = np.lexsort([self.reading, self.pool])
        counts = np.bincount(self.pool)
        medians = self.reading[order][np.cumsum(counts) - counts // 2 - 1]
        spread = np.sqrt(group_means(self.pool, np.minimum(self.reading - medians[self.pool], 0) ** 2) * 2)
        noise = np.maximum(spread, noise_along(self.axis, self.means))
        steady = median_filter(medians, 3, mode="nearest")
        return np.asarray((steady + _REACH * noise >= edge - _SINGLE_PRECISION * abs(edge))[self.pool])


def _limits(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())
