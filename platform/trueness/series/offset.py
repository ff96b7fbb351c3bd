"""How far one log's clock is ahead of another's, from two signals that follow the same quantity.

Cross-correlation proposes shifts. At each, the reading is fitted as a cubic in the reference, delayed and passed
through a first-order lag, so that a slow sensor is not taken for a wrong clock.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from trueness.core.arrays import Floats
from trueness.series.means import stretch_means

_MOST_POINTS = 8192
FEWEST_POINTS = 20
_PROPOSALS = 4
_LEAST_OVERLAP = 0.3
"""Of the shorter log."""
_LAG_EARNS = 0.85
"""A lag is fitted only where it leaves less than this share of the residual variance."""
_RIVAL = 1.2
"""Another shift fits as well when its residual variance is less than this many times the best."""
_FULL_MEAN = 0.9
"""Of the usual count. A mean of fewer readings is not of the same time as the reference's."""
_SIGNIFICANT = 9.0
"""The likelihood ratio statistic of three standard errors."""


@dataclass(frozen=True)
class Signal:
    times: Floats
    values: Floats


@dataclass(frozen=True)
class Alignment:
    offset: float
    """In seconds, to be taken from the reading's times."""
    lag: float
    """The time constant with which the reading follows the reference, or 0."""
    unexplained: float
    """The share of the reading's variance that the fit leaves."""
    overlap: int = 0
    rival: float | None = None
    """Another offset that fits as well."""


class Pairing:
    """The two signals as means over the cells of one grid. Each starts at its own first time."""

    span = 0.0
    """The seconds of which a reference value is the mean: after its time, or if negative before. 0 for spot values."""

    def __init__(self, reference: Signal, reading: Signal) -> None:
        both = (reference, reading)
        spacing = max(float(np.median(np.diff(np.unique(one.times[:_MOST_POINTS])))) for one in both)
        self.step = max(spacing, *(float(one.times[-1] - one.times[0]) / _MOST_POINTS for one in both))
        (self._x_times, self._x), (self._y_times, self._y) = (self._gridded(one) for one in both)
        self.start = float(reference.times[0])
        self._apart = float(reading.times[0] - reference.times[0])
        self.points = min(int(np.isfinite(own).sum()) for own in (self._x, self._y))

    def _gridded(self, signal: Signal) -> tuple[Floats, Floats]:
        """Each cell's mean time and mean value."""
        times = signal.times - signal.times[0]
        edges = np.searchsorted(times, (np.arange(round(times[-1] / self.step) + 2) - 0.5) * self.step)
        moments, values = (stretch_means(own, edges[:-1], edges[1:])[0] for own in (times, signal.values))
        moments = np.where(np.isnan(moments), self.step * np.arange(len(moments)), moments)
        return moments, (values - np.nanmean(values)) / (np.nanstd(values) or 1.0)

    def proposals(self) -> list[float]:
        """The peaks of the cross-correlation of the values, and of their changes, which drift does not disturb."""
        found = list[float]()
        for span in (max(1, self.points // 200), 0):
            x, y = (own[span:] - own[:-span] if span else own for own in (self._x, self._y))
            strength = _cross_correlation(x, y, _LEAST_OVERLAP * self.points)
            for _ in range(_PROPOSALS if strength.any() else 0):
                peak = int(np.argmax(strength))
                found.append(self._apart + (peak - len(x) + 1) * self.step)
                reach = max(2, self.points // 50)
                strength[max(peak - reach, 0) : peak + reach + 1] = 0
        return list(dict.fromkeys(found))

    def peaks_within(self, edges: Floats, offset: float) -> list[float]:
        """The offset at which each part of the reference correlates best, no further from `offset` than a few parts."""
        found = list[float]()
        offsets = (
            self._apart - self.span / 2 + (np.arange(len(self._x) + len(self._y) - 1) - len(self._x) + 1) * self.step
        )
        for start, stop in pairwise(edges.tolist()):
            x = np.where((self._x_times >= start) & (self._x_times < stop), self._x, np.nan)
            strength = _cross_correlation(x, self._y, 0.75 * np.isfinite(x).sum())
            strength[np.abs(offsets - offset) > 3 * (stop - start)] = 0
            found += [float(offsets[np.argmax(strength)])] * bool(strength.any())
        return found

    def pairs(self, offset: float, lag: float = 0.0) -> tuple[Floats, Floats, Floats]:
        """The reference, the reading, and their time since the reference's start."""
        known = np.isfinite(self._x)
        x = np.interp(self._x_times, self._x_times[known], self._x[known])
        at = self._y_times + self._apart - offset
        there = np.interp(at, self._x_times, known, left=0, right=0) > 0.5
        there &= np.isfinite(self._y)
        return np.interp(at[there], self._x_times, lagged(x, lag / self.step)), self._y[there], at[there]

    def fit(self, offset: float, lag: float = 0.0) -> Alignment:
        x, y, _ = self.pairs(offset, lag)
        if len(y) < max(_LEAST_OVERLAP * self.points, FEWEST_POINTS / 2) or not y.var():
            return Alignment(offset, lag, 1.0)
        return Alignment(offset, lag, unexplained_share(x, y), len(y))

    def rough(self) -> list[Alignment]:
        """The proposals, the best first."""
        return sorted(map(self.fit, self.proposals()), key=_weakness)

    @cached_property
    def _finalists(self) -> list[Alignment]:
        return sorted(map(self._refined, self.rough()[:_PROPOSALS]), key=_weakness)

    def best(self) -> Alignment | None:
        if not (found := self._finalists):
            return None
        best, away = found[0], self.step * max(2, self.points / 20)
        others = [one for one in found if abs(one.offset - best.offset) > away and one.overlap > 0.95 * best.overlap]
        others += [self.fit(best.offset + sign * 2 * away, best.lag) for sign in (-1, 1)]  # a ramp fits anywhere
        alike = [one for one in others if one.unexplained < _RIVAL * best.unexplained]
        return Alignment(best.offset, best.lag, best.unexplained, best.overlap, alike[0].offset if alike else None)

    def _refined(self, start: Alignment) -> Alignment:
        from scipy.optimize import minimize

        def at(point: Floats) -> Alignment:
            """By the whole delay, which the data settle best, and the part of it that is lag."""
            delay, lag = point[0] * self.step, abs(point[1]) * self.step if len(point) > 1 else 0.0
            return self.fit(start.offset + delay - lag, lag)

        def least(*simplex: list[float]) -> Floats:
            options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": 1e-3, "maxfev": 150}
            found = minimize(lambda p: np.log(at(p).unexplained), simplex[0], method="Nelder-Mead", options=options)  # type: ignore[call-overload]
            return np.asarray(found.x)

        delay, size = float(least([0.0], [1.0])[0]), max(2.0, self.points / 300)
        plain, slow = at(np.array([delay])), at(least([delay, size], [delay + size, size], [delay, 2 * size]))
        is_lag = slow.lag > self.step and slow.unexplained < _LAG_EARNS * plain.unexplained
        return slow if is_lag else plain


class MeansPairing(Pairing):
    """Each reference value is a mean, and is set against the reading's mean over the same time.

    Means do not show the shape of a lag, so here a lag counts as offset.
    """

    def __init__(self, reference: Signal, reading: Signal, span: float) -> None:
        super().__init__(reference, reading)
        self.span, rows = span, slice(None, None, len(reference.times) // _MOST_POINTS + 1)
        self._at, values = reference.times[rows] - self.start, reference.values[rows]
        self._means = (values - values.mean()) / (values.std() or 1.0)
        self._times = np.append(reading.times, 2 * reading.times[-1] - reading.times[-2]) - self.start
        self._sums = np.append(0.0, np.cumsum((reading.values - reading.values.mean()) / reading.values.std()))
        self._counts = np.arange(len(self._sums), dtype=np.float64)

    def pairs(self, offset: float, lag: float = 0.0) -> tuple[Floats, Floats, Floats]:
        starts = self._at + offset + min(self.span, 0.0)
        sums, counts = (
            np.interp(starts + abs(self.span), self._times, own) - np.interp(starts, self._times, own)
            for own in (self._sums, self._counts)
        )
        there = counts > _FULL_MEAN * np.median(counts[counts > 0] if counts.any() else 0.0)
        return self._means[there], sums[there] / counts[there], self._at[there]

    def proposals(self) -> list[float]:
        """Each is moved to the best quarter of an interval nearby."""
        quarter = abs(self.span) / 4
        starts = dict.fromkeys([0, *(round((one - self.span / 2) / quarter) for one in super().proposals())])
        near = ([self.fit((start + shift) * quarter) for shift in range(-4, 5)] for start in starts)
        return list(dict.fromkeys(min(fits, key=_weakness).offset for fits in near))

    def _refined(self, start: Alignment) -> Alignment:
        """A whole number of intervals, such as none, is kept unless another offset fits significantly better."""
        best = start
        for reach in (abs(self.span) / 4, abs(self.span) / 40):
            fits = [self.fit(best.offset + shift) for shift in np.linspace(-reach, reach, 21).tolist()]
            best = min(fits, key=lambda one: one.unexplained)
        whole = self.fit(round(best.offset / self.span) * self.span + 0.0)
        return whole if best.overlap * np.log(whole.unexplained / best.unexplained) < _SIGNIFICANT else best


def unexplained_share(x: Floats, y: Floats) -> float:
    """Of the variance of y, by a cubic in x."""
    powers = np.vander(x, 4)
    residuals = y - powers @ np.linalg.lstsq(powers.T @ powers, powers.T @ y)[0]
    return max(float(residuals.var() / y.var()), 1e-12)


def _weakness(one: Alignment) -> float:
    """Lower for a closer fit, and for one that more points bear out."""
    return one.overlap * float(np.log(one.unexplained))


def lagged(values: Floats, points: float) -> Floats:
    """The response of a first-order lag to straight lines between the values."""
    if points < 1e-3:
        return values
    length = 1 << (2 * len(values)).bit_length()
    behind = points * (1 - np.exp(-1 / points)) * np.exp(-np.arange(len(values)) / points)
    changes = np.diff(values, prepend=values[0])
    return np.asarray(values - np.fft.irfft(np.fft.rfft(changes, length) * np.fft.rfft(behind, length))[: len(values)])


def _cross_correlation(x: Floats, y: Floats, fewest: float) -> Floats:
    """|r|·√n for each shift of y against x, over the n points that both have. Index len(x) − 1 is no shift."""
    length = 1 << (len(x) + len(y)).bit_length()
    xs, ys = (
        [np.fft.rfft(np.where(np.isfinite(own), own**power, 0.0), length) for power in range(3)] for own in (x[::-1], y)
    )

    def total(of_x: int, of_y: int) -> Floats:
        return np.fft.irfft(xs[of_x] * ys[of_y], length)[: len(x) + len(y) - 1]

    count = np.maximum(total(0, 0).round(), 1)
    sum_x, sum_y = total(1, 0), total(0, 1)
    variances = (total(2, 0) - sum_x**2 / count) * (total(0, 2) - sum_y**2 / count)
    usable = (count >= fewest) & (variances > 1e-12 * variances.max())
    strength = np.abs(total(1, 1) - sum_x * sum_y / count) * np.sqrt(count / np.where(usable, variances, 1.0))
    return np.asarray(np.where(usable, strength, 0.0))
