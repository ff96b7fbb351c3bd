"""Finding the plateaus of a stepped series, with no threshold from the user.

A stretch is a plateau when the series leaves it, on both sides, by far more than it varies within it. That contrast
has no unit and no time scale, so it serves for any size of step and any length of plateau. It is looked for in the
means of blocks of doubling size, where noise averages out. The figures are set by the benchmark suite 'plateaus'.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from trueness.core.arrays import Floats
from trueness.series.means import block_means, resolution, robust_sd, sampled

_CONTRAST, _WEAKER_SIDE = 6.0, 2.5
"""Half a stretch's length away, a ramp has left it by once its range, and the crest of a wave by 4 times."""
_WEAK_CONTRAST, _USUAL = 3.0, (0.5, 1.3)
"""Once a series is known to step, less contrast will do for a stretch of about the usual length."""
_BLOCKS, _FEW_BLOCKS = (8, 10, 12, 14), (4, 5, 6, 7)
"""The lengths of the stretches that are tried at each size of block, and those that are added at the smallest."""
_MOST_BLOCKS = 100_000
_SPIKE = 8.0
_LEAST_STEP, _NO_WANDER = 0.01, 20.0
"""A change of less than this share of the steps around is the controller's wander, up to so many times the noise."""
_FILLED = 0.35
"""Plateaus at distinct levels that fill this share of a longer stretch are kept, and the stretch is not."""
_SHORTEST = 0.2
"""Of the usual length. A shorter stretch is the crest of an overshoot, or a pause in a ramp."""
_PLAIN_CONTRAST, _BRIEFEST = 12.0, 0.02
"""No crest has that contrast on both sides, so such a stretch may be as brief as this share of the usual length."""
_MOST_EVEN_STEPS = 120
"""More steps of one last digit each are a ramp."""
_LEAST_COVERED, _MOSTLY_LEVEL = 0.15, 0.6
"""Of the rows: the least that plateaus must fill, and the least if their contrast is not plain."""
FEWEST_ROWS = 4


@dataclass(frozen=True)
class Stretch:
    start: int
    stop: int
    level: float
    spread: float = 0.0
    """The range of its blocks' means."""
    departure: float = 0.0
    """How far the series leaves it on the side where that is less."""

    def __len__(self) -> int:
        return self.stop - self.start


@dataclass(frozen=True)
class Steps:
    plateaus: list[Stretch]
    """In order. Each may still hold the end of a transient."""
    brief: list[Stretch]
    """Level, but far shorter than the others."""
    exact: bool = False
    """Whether the series is a set point, which has no noise and jumps from one value to the next."""


def find_plateaus(values: Floats) -> Steps:
    """`values` are in time order, and none is missing."""
    if len(values) < 2 * FEWEST_ROWS or not (step := resolution(values)):
        return Steps([], [])
    found = _selected(values, _candidates(values, step, _CONTRAST), [])
    if runs := _set_points(values, found, step):
        return Steps(runs, [], exact=True)
    usual = _usual_length(np.array([len(one) for one in found], np.float64)) if found else 0.0
    kept = _joined(values, [one for one in found if _is_long_enough(one, usual)])
    if len(kept) < 2 or sum(map(len, kept)) < _LEAST_COVERED * len(values):
        return Steps([], [])
    if np.ptp([one.level for one in kept]) < _CONTRAST * np.median([one.spread for one in kept]):
        return Steps([], [])
    weak = _candidates(values, step, _WEAK_CONTRAST, (_USUAL[0] * usual, _USUAL[1] * usual))
    kept = _joined(values, _selected(values, weak, kept, most_filled=_USUAL[0]))
    if not _is_stepped(kept, len(values)):
        return Steps([], [])
    brief = [
        one for one in found if len(one) >= max(2 * FEWEST_ROWS, _BRIEFEST * usual) and not _is_long_enough(one, usual)
    ]
    return Steps(kept, [one for one in brief if not any(_are_level(one, other) for other in kept)])


def _is_stepped(plateaus: list[Stretch], rows: int) -> bool:
    """Weather and random walks are level here and there too: but barely, at all lengths, and for less of the time."""
    lengths = np.array([len(one) for one in plateaus])
    is_regular = lengths.sum() >= _MOSTLY_LEVEL * rows and np.median(lengths) >= lengths.mean() / 2
    return bool(is_regular or are_plain(plateaus))


def are_plain(plateaus: list[Stretch]) -> bool:
    """Whether most of them stand out beyond doubt."""
    return 2 * sum(one.departure >= _PLAIN_CONTRAST * one.spread for one in plateaus) >= len(plateaus)


def _is_long_enough(one: Stretch, usual: float) -> bool:
    is_plain = one.departure >= _PLAIN_CONTRAST * one.spread and len(one) >= max(4 * FEWEST_ROWS, _BRIEFEST * usual)
    return is_plain or len(one) >= _SHORTEST * usual


def _are_level(one: Stretch, other: Stretch) -> bool:
    return abs(one.level - other.level) <= 2 * max(one.spread, other.spread)


def _joined(values: Floats, plateaus: list[Stretch]) -> list[Stretch]:
    """Neighbours at one level are one plateau, unless the series leaves that level between them."""
    joined = plateaus[:1]
    for one in plateaus[1:]:
        last = joined[-1]
        spread, noise = max(one.spread, last.spread), float(sampled(values[last.start : last.stop]).std())
        between = sampled(values[last.stop - 1 : one.start + 1]) - last.level
        if _are_level(one, last) and np.sqrt(np.mean(between**2)) <= 2 * (spread + noise):
            joined[-1] = Stretch(last.start, one.stop, last.level, spread, max(one.departure, last.departure))
        else:
            joined.append(one)
    return joined


def _set_points(values: Floats, found: list[Stretch], step: float) -> list[Stretch]:
    """The runs of one value, unless those are a slow ramp's last digit, or a noisy signal that is sampled and held."""
    changed = values[1:] != values[:-1]
    if np.count_nonzero(changed) >= len(values) / 2:
        return []
    edges = np.concatenate([[0], np.flatnonzero(changed) + 1, [len(values)]])
    lengths = np.diff(edges)
    inner = lengths[1:-1] if len(lengths) > 2 else lengths
    if np.quantile(inner, 0.2) < max(2, np.sort(lengths)[-3:][0] / 8):
        return []
    if len(lengths) > _MOST_EVEN_STEPS and np.quantile(np.abs(np.diff(values[edges[:-1]])), 0.9) < 1.5 * step:
        return []
    within = [np.count_nonzero(changed[one.start : one.stop - 1]) for one in found]
    if len(found) > 1 and np.median(within) > FEWEST_ROWS:
        return []
    return [Stretch(start, stop, float(values[start])) for start, stop in pairwise(edges.tolist()) if stop - start > 1]


def _usual_length(lengths: Floats) -> float:
    """The length of the plateau that a typical row lies in. One or two long soaks do not count as longer."""
    ordered = np.sort(np.minimum(lengths, np.sort(lengths)[-3:][0] if len(lengths) > 3 else np.median(lengths)))
    return float(ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)])


def _candidates(
    values: Floats, step: float, contrast: float, lengths: tuple[float, float] = (0, np.inf)
) -> Iterator[Stretch]:
    """The shortest first."""
    size = len(values) // _MOST_BLOCKS + 1
    means, counts = _without_spikes(block_means(values, size), step / size), (*_FEW_BLOCKS, *_BLOCKS)
    while len(means) > counts[0]:
        for count in (count for count in counts if count < len(means) and lengths[0] <= count * size <= lengths[1]):
            yield from _standing_out(means, size, count, step, contrast)
        means, size, counts = block_means(means, 2), 2 * size, _BLOCKS  # type: ignore[assignment]


def _without_spikes(means: Floats, step: float) -> Floats:
    """Hampel's filter."""
    medians = np.median(sliding_window_view(np.pad(means, 2, "edge"), 5), axis=1)
    return np.where(np.abs(means - medians) > _SPIKE * max(robust_sd(np.diff(means)), step), medians, means)


def _standing_out(means: Floats, size: int, count: int, step: float, least_contrast: float) -> Iterator[Stretch]:
    """The stretches of `count` blocks that have the contrast, the clearest first."""
    side, places = (count + 1) // 2, len(means) - count + 1
    padded = np.pad(means, side, constant_values=np.nan)

    def extremes(first: int, length: int) -> tuple[Floats, Floats]:
        shifted = [padded[shift : shift + places] for shift in range(first, first + length)]
        return np.fmin.reduce(shifted), np.fmax.reduce(shifted)

    low, high = extremes(side, count)
    level, spread = (low + high) / 2, np.maximum(high - low, step / 2)  # a last digit hides that much
    before, after = (
        np.maximum(level - least, most - level) for least, most in (extremes(0, side), extremes(side + count, side))
    )
    weaker, stronger = np.fmin(before, after) / spread, np.fmax(before, after) / spread
    contrast = np.sqrt(weaker * stronger)
    starts = np.flatnonzero((weaker >= _WEAKER_SIDE) & (contrast >= least_contrast))
    for at in starts[np.argsort(-contrast[starts], kind="stable")].tolist():
        yield Stretch(at * size, (at + count) * size, float(level[at]), float(spread[at]), weaker[at] * spread[at])


def _selected(
    values: Floats, candidates: Iterator[Stretch], kept: list[Stretch], most_filled: float = 1.0
) -> list[Stretch]:
    """A longer stretch takes the place of those that it overlaps, unless they are plateaus in their own right."""
    kept, stops = list(kept), [one.stop for one in kept]
    for new in candidates:
        first = last = bisect_left(stops, new.start + 1)
        while last < len(kept) and kept[last].start < new.stop:
            last += 1
        inside = kept[first:last]
        if any(len(old) >= most_filled * len(new) for old in inside):
            continue
        if any(old.spread * _CONTRAST < new.spread and len(old) > len(new) / 2 for old in inside):
            continue  # a little longer, for much of a ramp
        if sum(map(len, inside)) >= _FILLED * len(new) and _are_distinct(values, inside, new):
            continue
        kept[first:last], stops[first:last] = [new], [new.stop]
    return kept


def _are_distinct(values: Floats, inside: list[Stretch], whole: Stretch) -> bool:
    """Whether a real step parts two of them."""
    solid = [one for one in inside if _is_long_enough(one, max(map(len, inside)))]
    for one, other in pairwise(solid):
        step = abs(one.level - other.level)
        if step > _CONTRAST * max(one.spread, other.spread):
            parts = [sampled(values[own.start : own.stop]) for own in (one, other)]
            noise = max(float(part.std()) for part in parts)
            shows_noise = all(len(np.unique(part)) > 2 * FEWEST_ROWS for part in parts)  # a held value has none
            if (step > 2 * noise and step > _LEAST_STEP * whole.departure) or (
                shows_noise and step > _NO_WANDER * noise
            ):
                return True
    return False
