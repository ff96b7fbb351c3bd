"""The part of a plateau in which one signal has settled.

The marginal standard error rule (MSER) cuts off the visible transient. The tail that is then hidden in the noise can
still bias a long mean by several standard errors, so an exponential is fitted to it, and the cut moves on until
what is left of that no longer matters.
"""

from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.series.means import block_means, robust_sd, sampled, standard_error

_MOST_BLOCKS = 400
_LEAST_KEPT = 0.25
"""Of a plateau. A signal that has not settled by then is averaged over that part, with its remainder stated."""
_HARMLESS = 0.2
"""A bias of this many standard errors adds 2 % to the error of a mean."""
_TAIL = 30.0
"""The fit starts where the transient is down to this many standard deviations. The slowest lag rules from there."""
_SPIKE, _LONGEST_SPIKE = 8.0, 3
_BAND, _FEW = 4.0, 2.5
_TIME_CONSTANTS = 40
_FEWEST_FOR_TWO, _SLOWER, _SECOND_EARNS = 30, 3.0, 16.0
"""A second exponential needs so many values, is so many times slower, and gains four standard errors, squared."""


@dataclass(frozen=True)
class Tail:
    """What is left of a transient: `size` at row `origin`, and falling by e every `rows`."""

    origin: float = 0.0
    size: float = 0.0
    rows: float = 1.0

    def mean(self, start: Floats | float, stop: float) -> Floats:
        """Its mean size between those rows."""
        ends = np.exp(-np.maximum(start - self.origin, 0) / self.rows) - np.exp(-max(stop - self.origin, 0) / self.rows)
        return np.asarray(abs(self.size) * self.rows * ends / (stop - start))


def spikes(values: Floats, step: float) -> Ints:
    """Up to three values in a row that lie far from those on both sides. `step` is the signal's resolution."""
    if len(values) < 4 * _LONGEST_SPIKE:
        return np.zeros(0, np.intp)
    changes = np.diff(values)
    middle = sampled(values[len(values) // 2 :])
    far = _SPIKE * max(robust_sd(changes) / np.sqrt(2), robust_sd(middle - np.median(middle)), step)
    jumps = np.flatnonzero((changes > far) | (changes < -far))
    if len(jumps) < 2:
        return jumps[:0]
    out, back = jumps[:-1], jumps[1:]
    brief = (back - out <= _LONGEST_SPIKE) & (np.abs(values[back + 1] - values[out]) < np.abs(changes[out]) / 2)
    rows = [row for first, last in zip(out[brief], back[brief], strict=True) for row in range(first + 1, last + 1)]
    found = np.array(rows, np.intp)
    return found[np.abs(values[found] - np.median(middle)) > far / 2]


def level_until(values: Floats, core: slice, step: float) -> int:
    """The row at which the signal leaves for the next level. In the later half of `core` it is mostly still there."""
    size = (core.stop - core.start) // _MOST_BLOCKS + 1
    means, stop = block_means(values, size), max(core.stop // size, 1)
    first = (core.start // size + stop) // 2
    anchor = means[first : max(stop - (stop - first) // 4, first + 1)]
    rows = np.arange(first, len(means))
    half = len(anchor) // 2
    slope = float(np.median(anchor[half : 2 * half] - anchor[:half])) / half if half > 2 else 0.0
    away = means[first:] - slope * (rows - first)  # a signal that is still creeping has not left
    away -= np.median(away[: len(anchor)])
    noise = max(robust_sd(away[: len(anchor)]), robust_sd(np.diff(means[core.start // size : stop])) / np.sqrt(2))
    band = max(_BAND * noise * (1 + _FEW / len(anchor)), 1.01 * step / np.sqrt(size), abs(slope) * len(rows))
    inside = np.abs(away) <= band
    # The last row within the band, before the rows outside it come to outnumber those within.
    last = int(np.argmax(np.cumsum(np.where(inside, 1, -1))))
    if last == len(away) - 1:
        return len(values)
    if abs(away[last + 1]) < 3 * band:  # a gentle ramp began while it was still within the band
        side, clear = np.sign(away[last + 1]), last
        while last > len(anchor) // 2 and away[last] * side > 0:
            last -= 1
        last = max(last - (clear - last) // 2, len(anchor) // 2)
    return int((first + last + (size == 1)) * size)


def settled_from(values: Floats, step: float) -> tuple[int, Tail]:
    """The first row of the settled part of a plateau that lasts to the end of `values`."""
    size = len(values) // _MOST_BLOCKS + 1
    skipped = len(values) % size
    means = block_means(values[skipped:], size)
    means = means - means[-1]
    latest = len(means) - max(int(_LEAST_KEPT * len(means)), min(3, len(means)))
    cut = _truncation(means, latest)
    tail = _tail(means, cut, step / np.sqrt(size))
    if tail.size:
        rest = means[cut:] - tail.size * np.exp(-(np.arange(cut, len(means)) - tail.origin) / tail.rows)
        starts = np.arange(cut, latest + 1.0)
        errors = max(standard_error(rest), step / _TAIL) * np.sqrt(len(rest) / (len(means) - starts))
        harmless = tail.mean(starts, len(means)) <= _HARMLESS * errors
        cut = int(starts[np.argmax(harmless)]) if harmless.any() else latest
    cut += cut > 0 and size > 1  # the transient may end within the next block
    return (skipped + cut * size) * bool(cut), Tail(skipped + tail.origin * size, tail.size, tail.rows * size)


def _truncation(means: Floats, latest: int) -> int:
    """Where the mean of the rest has the least standard error, allowing for how little a few values say of that."""
    counts = np.arange(len(means), 0, -1.0)
    sums, squares = (np.cumsum(terms[::-1])[::-1] for terms in (means, means**2))
    return int(
        np.argmin((np.maximum(squares - sums**2 / counts, 0) / np.maximum(counts - _FEW, 0.1) ** 2)[: latest + 1])
    )


def _tail(means: Floats, cut: int, step: float) -> Tail:
    """Nothing, unless the fit finds an exponential that the noise does not explain."""
    noise = max(robust_sd(np.diff(means[cut:])) / np.sqrt(2), step / np.sqrt(12))
    away = means - np.median(means[cut:])
    far = np.flatnonzero(np.abs(away[:cut]) > _TAIL * noise)
    origin = int(far[-1]) if far.size else 0
    origin += int(np.argmax(np.abs(away[origin : cut + 1])))
    own = means[origin:] - means[origin:].mean()
    if len(own) < 6 or not own.any():
        return Tail()
    constants = np.geomspace(0.3, len(means) / 2, _TIME_CONSTANTS)
    shapes = np.exp(-np.arange(len(own)) / constants[:, None])
    shapes -= shapes.mean(axis=1, keepdims=True)
    norms, products = np.sum(shapes**2, axis=1), shapes @ own
    best = int(np.argmax(products**2 / norms))
    size = float(products[best] / norms[best])
    u_size = standard_error(own - size * shapes[best]) * np.sqrt(len(own) / norms[best])
    if abs(size) <= 3 * u_size:
        return Tail()
    single = Tail(origin, size, float(constants[best]))
    tails = [single, _slower_tail(own, origin, len(means), shapes, constants, size) or single]
    return max(tails, key=lambda tail: float(tail.mean((1 - _LEAST_KEPT) * len(means), len(means))))


def _slower_tail(own: Floats, origin: int, length: int, shapes: Floats, constants: Floats, size: float) -> Tail | None:
    """The slower of two exponentials, where two fit significantly better than one of `shapes`.

    A plateau says little of how slow that is, so of the fits that are about as good, the slowest is taken.
    """
    if len(own) < _FEWEST_FOR_TWO:
        return None
    slow_constants = np.geomspace(length / 10, length, _TIME_CONSTANTS // 4)
    slow = np.exp(-np.arange(len(own)) / slow_constants[:, None])
    slow -= slow.mean(axis=1, keepdims=True)
    norms = np.sum(shapes**2, axis=1)[:, None]
    cross, fast_sizes = shapes @ slow.T, (shapes @ own)[:, None] / norms
    apart = np.maximum(np.sum(slow**2, axis=1) - cross**2 / norms, 1e-12)  # what the faster one cannot mimic
    sizes = (slow @ own - cross * fast_sizes) / apart
    single = own @ own - fast_sizes**2 * norms
    fast_sizes = fast_sizes - sizes * cross / norms
    allowed = (_SLOWER * constants[:, None] <= slow_constants) & (sizes * size > 0) & (fast_sizes * size > 0)
    squares = np.where(allowed, single - sizes**2 * apart, np.inf)
    if not allowed.any():
        return None
    one, other = np.unravel_index(np.argmin(squares), squares.shape)
    rest = own - fast_sizes[one, other] * shapes[one] - sizes[one, other] * slow[other]
    variance = standard_error(rest) ** 2 * len(own)
    if single.min() - squares.min() <= _SECOND_EARNS * variance:
        return None
    other = np.flatnonzero(squares.min(axis=0) <= squares.min() + 4 * variance)[-1]
    return Tail(origin, float(sizes[np.argmin(squares[:, other]), other]), float(slow_constants[other]))
