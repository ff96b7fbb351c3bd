"""An interval for the consensus that allows for how little a few results tell of the spread τ between them.

In the model x_i ~ N(μ, u_i² + τ²), each τ is weighed by its restricted likelihood and by Jeffreys' prior for that
likelihood. Given τ, μ is normal about the weighted mean. Where τ is far above every u, this gives Student's interval.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from trueness.comparison.weighted import sum_of_others
from trueness.core.arrays import Floats
from trueness.uncertainty.combination import coverage_factor

_STEPS_PER_DECADE, _FINE_STEPS = 8, 128
_ACCURACY = 1e-3
"""Of k, with those steps of τ."""
_NO_SPREAD = 1e-3
"""Of the least u. A smaller τ changes no weight."""
_FARTHEST = 1e9
"""Of the results' range. With two results, the probability of a larger τ falls only as 1/τ."""
_NEGLIGIBLE = 25.0
"""A τ whose density's logarithm is so far below the peak's is left out."""


def widened_coverage_factor(x: Floats, u: Floats, value: float, u_value: float, probability: float) -> float:
    """For a consensus whose `u_value` takes τ as known. It is never below Student's factor."""
    student = float(coverage_factor(len(x) - 1, probability))
    shares, means, sizes = _mixture((x - value) / u_value, u / u_value)

    def excess(k: float) -> float:
        return 1 - probability - float(shares @ (ndtr((means - k) / sizes) + ndtr((-k - means) / sizes)))

    if excess(student * (1 + _ACCURACY)) >= 0:
        return student
    widest = float(np.max(np.abs(means) + 10 * sizes))
    return math.exp(brentq(lambda log: excess(math.exp(log)), math.log(student), math.log(widest), xtol=1e-12))


def _mixture(x: Floats, u: Floats) -> tuple[Floats, Floats, Floats]:
    """For each step of τ: its probability, and the weighted mean there with its u. Coarse steps find the range."""
    low, high = _NO_SPREAD * u.min(), _FARTHEST * max(np.ptp(x), u.max())
    coarse = np.geomspace(low, high, math.ceil(_STEPS_PER_DECADE * math.log10(high / low)))
    density = _given(coarse, x, u)[0]
    first, last = np.flatnonzero(density > density.max() - _NEGLIGIBLE)[[0, -1]]
    low, high = coarse[max(first - 1, 0)], coarse[min(last + 1, len(coarse) - 1)]
    density, means, sizes = _given(np.geomspace(low, high, max(_FINE_STEPS, last - first)), x, u)
    shares = np.exp(density - density.max())
    return shares / shares.sum(), means, sizes


def _given(tau: Floats, x: Floats, u: Floats) -> tuple[Floats, Floats, Floats]:
    """The logarithm of the density of ln τ, but for a constant, and the weighted mean with its u."""
    weights = 1 / (u[:, None] ** 2 + tau**2)
    total = weights.sum(axis=0)
    shares, means = weights / total, x @ weights / total
    deviance = np.sum(weights * (x[:, None] - means) ** 2 - np.log(weights), axis=0) + np.log(total)
    # The information on τ², summed so that nothing cancels where one result has nearly all the weight.
    information = np.sum(shares**2 * (sum_of_others(weights) ** 2 + sum_of_others(weights**2)), axis=0)
    return 2 * np.log(tau) + (np.log(information) - deviance) / 2, means, total**-0.5
