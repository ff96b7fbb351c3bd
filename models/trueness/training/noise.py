"""How the variance of an error changes along the range, learnt from few or many residuals.

Its constants were set on the benchmark suite `coverage`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax

from trueness.core.arrays import Floats
from trueness.correctors.angles import shortest, wrapped
from trueness.correctors.curve import Curve
from trueness.training.points import Points

_LOCAL_LEAD = 2.0
"""The log likelihood by which a local factor must beat the laws alone."""
_LEAST_SLOPE = 0.03
"""Of the median slope. Where a curve is flatter, the reading's noise no longer sets the error."""
_FLOORS, _SHOT_FLOORS = (1e-6, 1e-4, 3e-3, 0.03, 0.2), (1e-3, 0.05)
"""The variance at zero over that at full scale, for noise that grows with the size or with its root."""
_LOW_FLOORS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 10.0)
"""The same over that at the lowest level, where errors are relative."""
_MIXES, _TILTS = (0.3, 3.0), (-4.0, -2.0, 2.0, 4.0)
"""The reference's variance over the reading's; and the logarithm of a steady change from end to end."""
_PRIORS = (0.3, 0.15, 0.35, 0.2)
"""Of constant noise on the reading, on the reference or both, of proportional noise, and of a tilt."""
_WINDOW_DOF = 1.4
"""A Gaussian window is worth about √2 times the sum of its weights."""
_WINDOWS, _PULLS = (5, 12, 30), (0.3, 2.0, 10.0)
"""The local factor's windows per range, and the degrees of freedom with which it is drawn towards 1."""


@dataclass(frozen=True)
class Variance:
    """A variance in squared reference units, and its degrees of freedom, at each of some readings."""

    value: Floats
    dof: Floats


@dataclass(frozen=True)
class Places:
    """Readings along a curve: first those where an error was seen, then those where its variance is wanted."""

    reading: Floats
    value: Floats
    slope: Floats
    seen: int
    lowest: float | None = None
    """For relative errors, the lowest level over the highest."""

    @classmethod
    def along(cls, curve: Curve, points: Points, wanted: Floats) -> "Places":
        """`wanted` has readings, whose influences are taken to be typical of that reading."""
        seen, floor = points.inputs, points.premises.floor
        order = np.argsort(seen[:, 0], kind="stable")
        reading = np.concatenate([seen[:, 0], wanted])
        if seen.shape[1] == 1:
            value, slope = curve(reading[:, None]), np.abs(curve.slope(reading[:, None]))
        else:
            parts = np.array_split(order, min(len(order), 8))
            middles = [seen[part, 0].mean() for part in parts]
            value, slope = (
                np.interp(reading, middles, [column[part].mean() for part in parts])
                for column in (curve(seen), np.abs(curve.slope(seen)))
            )
        least = _LEAST_SLOPE * np.median(slope[: len(seen)]) or 1.0
        return cls(
            reading, value, np.maximum(slope, least), len(seen), floor and floor / np.abs(points.reference).max()
        )


def variance_along(places: Places, squares: Floats, dof: Floats) -> Variance:
    """The variance at every place, from `squares` with `dof` degrees of freedom each at the seen places.

    The usual noise laws are averaged by their posterior probability. Their disagreement lowers the degrees of
    freedom, so that a short calibration gets a wide interval where a law is in doubt. With enough points, a local
    factor then follows whatever no law describes.
    """
    total, unit = dof.sum(), np.average(squares, weights=dof) if dof.any() else 0.0
    if unit == 0:
        return Variance(np.zeros(len(places.reading)), np.full(len(places.reading), max(total, 1.0)))
    squares = squares / unit
    laws, prior = _laws(places)
    seen = laws[:, : places.seen]
    scales = (squares / seen) @ dof / total
    chance = softmax(np.log(prior) - (np.log(seen) @ dof + total * np.log(scales)) / 2)
    logs = np.log(laws * scales[:, None])
    mean = chance @ logs
    doubt = 1 / total + chance @ (logs - mean) ** 2 / 2
    ratios = squares / np.exp(mean[: places.seen])
    factor, local_doubt = local_factor(places.reading, ratios, dof)
    return Variance(unit * np.exp(mean) * factor, np.maximum(1 / (doubt + local_doubt), min(total, 2.0)))


def _laws(places: Places) -> tuple[Floats, Floats]:
    """Shapes of the variance, one per row, and their prior probabilities."""

    def relative(values: Floats) -> Floats:
        return (values / (np.abs(values).max() or 1.0)) ** 2

    def position(values: Floats) -> Floats:
        return np.asarray((values - values.min()) / (np.ptp(values) or 1.0))

    on_reading, on_reference = relative(places.slope), np.ones(len(places.slope))
    bases = (
        (on_reading, relative(places.reading), position(places.reading)),
        (on_reference, relative(places.value), position(places.value)),
    )
    floors = (*(share * places.lowest**2 for share in _LOW_FLOORS), *_FLOORS[2:]) if places.lowest else _FLOORS
    proportional = [base * (floor + size) for base, size, _ in bases for floor in floors]
    proportional += [base * (floor + np.sqrt(size)) for base, size, _ in bases for floor in _SHOT_FLOORS]
    both = [on_reading + share * np.median(on_reading) for share in _MIXES]
    tilted = [base * np.exp(rate * place) for base, _, place in bases for rate in _TILTS]
    groups = list(zip(([on_reading], [on_reference, *both], proportional, tilted), _PRIORS, strict=True))
    laws = np.array([law for group, _ in groups for law in group])
    return laws, np.array([share / len(group) for group, share in groups for _ in group])


def local_factor(readings: Floats, ratios: Floats, dof: Floats, period: float | None = None) -> tuple[Floats, Floats]:
    """A running mean of `ratios`, drawn towards 1, if that foretells each ratio better than 1 does.

    The first of the `readings` are those of the ratios. With a `period`, the mean runs on across the wrap.
    """
    count = len(ratios)
    seen = np.sort(readings[:count])
    rank: Floats
    if period:
        readings = wrapped(readings, seen[0], seen[0] + period)
    places = np.append(seen, seen[0] + period) if period else seen
    rank = np.asarray(np.interp(readings, places, np.arange(len(places))))
    apart = shortest(rank[:, None] - rank[:count], period and count) ** 2
    best = _foretold(ratios, dof, np.ones_like(ratios), np.full_like(ratios, 1e4)) + _LOCAL_LEAD
    factor, doubt = np.ones(len(rank)), np.zeros(len(rank))
    for reach in [len(seen) / share for share in _WINDOWS if len(seen) / share >= 1]:
        near = np.exp(-apart / (2 * reach**2)) * dof
        weight, total = near.sum(axis=1), near @ ratios
        for pull in _PULLS:
            others = pull + weight[:count] - dof
            likelihood = _foretold(ratios, dof, (pull + total[:count] - dof * ratios) / others, others)
            if likelihood > best:
                best, factor, doubt = likelihood, (pull + total) / (pull + weight), 1 / (pull + _WINDOW_DOF * weight)
    return factor, doubt


def _foretold(ratios: Floats, dof: Floats, expected: Floats, sure: Floats) -> float:
    """The log likelihood of mean squares whose variance is known to `sure` degrees of freedom (Fisher's F)."""
    scale = sure * np.maximum(expected, 1e-12)
    terms = gammaln((sure + dof) / 2) - gammaln(sure / 2) - dof / 2 * np.log(scale)
    return float(np.sum(terms - (sure + dof) / 2 * np.log1p(dof * ratios / scale)))
