"""An interval for the consensus that allows for how little a few results tell of the spread τ between them.

It is the generalised confidence interval of the model x_i ~ N(μ, u_i² + τ²). At the true τ, the weighted mean's χ² has
n − 1 degrees of freedom, which gives each τ a probability. Given τ, μ is normal about the weighted mean.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtrc, chdtri, ndtr

from trueness.core.arrays import Floats
from trueness.uncertainty.combination import coverage_factor

_STEPS_PER_DECADE, _FEWEST_STEPS = 32, 256
_ACCURACY = 1e-3
"""Of k, with those steps of τ."""
_NEGLECTED = 1e-4
"""Of the probability outside the interval: so much lies beyond each end of the grid of τ."""
_NO_SPREAD = 0.01
"""Of the least u. A smaller τ changes no weight."""


def widened_coverage_factor(x: Floats, u: Floats, value: float, u_value: float, probability: float) -> float:
    """For a consensus whose `u_value` takes τ as known. It is never below Student's factor."""
    student = float(coverage_factor(len(x) - 1, probability))
    shares, means, sizes = _mixture((x - value) / u_value, u / u_value, _NEGLECTED * (1 - probability))

    def excess(k: float) -> float:
        return float(shares @ (ndtr((k - means) / sizes) - ndtr((-k - means) / sizes))) - probability

    if excess(student * (1 + _ACCURACY)) >= 0:
        return student
    widest = float(np.max(np.abs(means) + 10 * sizes))
    return math.exp(brentq(lambda log: excess(math.exp(log)), math.log(student), math.log(widest), xtol=1e-12))


def _mixture(x: Floats, u: Floats, tail: float) -> tuple[Floats, Floats, Floats]:
    """For each step of τ: its probability, and the weighted mean there with its u."""
    dof, squares = len(x) - 1, float(np.sum((x - x.mean()) ** 2))
    # χ² lies between squares / (τ² + the largest u²) and squares / τ².
    low = max(math.sqrt(max(squares / chdtri(dof, tail) - u.max() ** 2, 0.0)), _NO_SPREAD * u.min())
    high = max(math.sqrt(squares / chdtri(dof, 1 - tail)), low)
    steps = max(math.ceil(_STEPS_PER_DECADE * math.log10(high / low)), _FEWEST_STEPS)
    # The ends of the steps alternate with their middles. The first step is everything up to `low`.
    weights = 1 / (u**2 + np.geomspace(low, high, 2 * steps + 1)[:, None] ** 2)
    totals = weights.sum(axis=1)
    means = weights @ x / totals
    below = chdtrc(dof, np.sum(weights[::2] * (x - means[::2, None]) ** 2, axis=1))
    middles = np.append(0, np.arange(1, 2 * steps, 2))
    return np.diff(below, prepend=0.0), means[middles], totals[middles] ** -0.5
