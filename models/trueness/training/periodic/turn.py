"""The reading's full turn and its sense, from the points alone."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from trueness.core.arrays import Floats, group_means
from trueness.correctors.angles import HarmonicLayer
from trueness.lsq.ridge import Ridge
from trueness.training.periodic.circle import circular_levels, circular_means, unwrapped

_CUSTOMARY = (
    1.0,
    2 * np.pi,
    100.0,
    360.0,
    400.0,
    1000.0,
    3600.0,
    6400.0,
    36000.0,
    *(2.0**bits for bits in range(8, 33)),
)
"""Turns, radians, per cent, degrees, gon, their decimals, mils, and the counts of a binary encoder."""
_MOST_TURNS, _STEP = 32, 0.02
"""The readings may run through so many turns unwrapped. They are searched in steps of this share of a turn."""
_PEAKS, _NEARLY = 4, 0.8
"""So many of the slowest rates are tried, among those whose concentration is this share of the best."""
_REACH = 0.2
"""A first harmonic of 20° tilts the apparent slope by about a tenth, so the turn is sought twice as far around."""
_PRICES = {"period": 0.0, "customary": 6.0, "estimated": 20.0}
"""In deviance: the evidence that a turn needs in order to displace the reference's own."""
_PER_TURN, _PER_DEVIATION = 2.0, 600.0
"""Further prices: of each turn of the reading after the first, and of the share of the references' variance that an
offset alone leaves. All prices were set on simulated encoders of 4 to 200 points."""
_MOST_POINTS, _INDEPENDENT = 300, 40
"""Enough points to find the turn; and as how many they count, since neighbours share their errors."""
_ORDERS, _ROUNDING = (0, 1, 2, 4, 8), 1e-9


@dataclass(frozen=True)
class Turn:
    """While the reference rises by one period, the reading changes by `sense` × `size`."""

    size: float
    sense: int
    is_estimated: bool = False
    """True if it is neither given nor a customary one."""


def turn_of(readings: Floats, turns: Floats, period: float, stated: float | None) -> Turn:
    """`turns` are the references as shares of the period."""
    readings, turns = _without_repeats(readings, turns)
    order = np.lexsort([readings, turns])
    rows = order[np.unique(np.linspace(0, len(order) - 1, _MOST_POINTS).round().astype(np.intp))]
    readings, turns = readings[rows], turns[rows]
    offers = [(Turn(stated or period, sense), _PRICES["period"]) for sense in (1, -1)]
    for rate in [] if stated else _likely_rates(readings, turns):
        sense, rough = int(np.sign(rate)), 1 / abs(rate)
        near = [size for size in _CUSTOMARY if abs(size / rough - 1) <= _REACH]
        offers += [(Turn(size, sense), _PRICES["customary"]) for size in near]
        offers += [(one, _PRICES["estimated"]) for one in _refined(readings, turns, rough, sense)]
    costs = [price + _deviance(readings, turns, one) + _strangeness(readings, turns, one) for one, price in offers]
    return offers[int(np.argmin(costs))][0]


def _without_repeats(readings: Floats, turns: Floats) -> tuple[Floats, Floats]:
    """Repeats share their error, so their mean counts once. Those a whole turn of the reading apart stay apart."""
    order = np.argsort(readings, kind="stable")
    readings, turns = readings[order], turns[order]
    level = circular_levels(turns, 1.0)
    least = readings[np.unique(level, return_index=True)[1]][level]
    apart = np.round((readings - least) / np.ptp(readings) * _MOST_TURNS).astype(np.intp)
    point = np.unique(level * (_MOST_TURNS + 1) + apart, return_inverse=True)[1]
    means = group_means(point, readings)
    return (means, circular_means(point, turns, 1.0)) if np.ptp(means) else (readings, turns)


def _strangeness(readings: Floats, turns: Floats, turn: Turn) -> float:
    """Harmonics can mimic any slope on a short arc, and at evenly spaced levels a faster rate fits just as well."""
    left = float(_errors(readings, turns, turn).std() / unwrapped(turns, 1.0).std())
    further_turns = max(float(np.ptp(readings)) / turn.size - 1, 0)
    return _PER_TURN * further_turns + _PER_DEVIATION * left**2


def _errors(readings: Floats, turns: Floats, turn: Turn) -> Floats:
    return unwrapped(turns - turn.sense * readings / turn.size, 1.0)


def _likely_rates(readings: Floats, turns: Floats) -> list[float]:
    """In turns for each unit of the reading: where the errors' mean resultant length peaks."""
    extent = float(np.ptp(readings))
    counts = np.arange(-_MOST_TURNS, _MOST_TURNS, _STEP) + _STEP / 2
    phases = turns - np.outer(counts, (readings - readings.min()) / extent)
    lengths = np.abs(np.exp(2j * np.pi * phases).mean(axis=1))
    inner = lengths[1:-1]
    peaks = counts[1:-1][(inner >= lengths[:-2]) & (inner > lengths[2:]) & (inner >= _NEARLY * lengths.max())]
    return [float(count) / extent for count in sorted(peaks, key=abs)[:_PEAKS]]


def _refined(readings: Floats, turns: Floats, rough: float, sense: int) -> list[Turn]:
    """The deviance has a narrow dip where the turn closes, and is flat where harmonics bridge a gap."""

    def cost(size: float) -> float:
        return _deviance(readings, turns, Turn(size, sense)) + _strangeness(readings, turns, Turn(size, sense))

    sizes = rough * (1 + np.linspace(-_REACH, _REACH, 21))
    costs, step = np.array([cost(size) for size in sizes]), sizes[1] - sizes[0]
    starts = {sizes[costs.argmin()], rough}
    found = [minimize_scalar(cost, bounds=(x - step, x + step), options={"xatol": _ROUNDING * x}).x for x in starts]
    return [Turn(float(size), sense, is_estimated=True) for size in sorted(found)]


def _deviance(readings: Floats, turns: Floats, turn: Turn) -> float:
    """Of the best short series of harmonics, by its leave-one-out errors."""
    errors, least = _errors(readings, turns, turn), np.inf
    for count in (count for count in _ORDERS if 4 * count < len(errors) - 1):
        harmonics = HarmonicLayer(np.arange(1.0, count + 1))(2 * readings[:, None] / turn.size)
        ridge = Ridge.of_trend(np.column_stack([np.ones(len(errors)), harmonics]))
        least = min(least, float(np.mean((ridge.residuals(errors, 1.0) / ridge.slack(1.0)) ** 2)))
    return float(min(len(errors) - 2, _INDEPENDENT) * np.log(least + _ROUNDING**2))
