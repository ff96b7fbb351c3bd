"""Solving a fitted polynomial for its variable, where that has one answer."""

import numpy as np
from numpy.polynomial import Polynomial

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.lsq.linear import Solution
from trueness.lsq.powers import Powers

FARTHEST = 1e6
"""In half-spans from the centre."""


def inverse_of(powers: Powers, solution: Solution, x: Floats, targets: Floats, k: float) -> Floats:
    """The centred variable at which the curve takes each target, on the branch that holds the points `x`."""
    curve = powers.polynomial(solution.coefficients)
    ends = powers.centred(np.array([x.min(), x.max()]))
    if not powers.intercept and ends[0] == ends[1]:
        ends = np.sort(powers.centred(np.array([0.0, x[0]])))
    _check_not_flat(powers, solution, ends, k)
    turns = _turns(curve)
    inside = turns[(turns > ends[0] + 1e-9) & (turns < ends[1] - 1e-9)]
    if inside.size:
        raise InputError(
            f"The fitted curve turns back at x = {powers.centre + inside[0] * powers.scale:.4g}, so it has no single "
            "inverse. Fit the points on one side of that, or lower the degree."
        )
    if curve.degree() == 1:
        return np.asarray((targets - curve.coef[0]) / curve.coef[1])
    middle = ends.mean()
    low = max(turns[turns < middle], default=-FARTHEST)
    high = min(turns[turns > middle], default=FARTHEST)
    reach = np.sort(curve(np.array([low, high])))
    beyond = targets[(targets < reach[0]) | (targets > reach[1])]
    if beyond.size:
        raise InputError(f"The fitted curve never reaches y = {beyond[0]:.12g}. Check the value, or extend the points.")
    return _bisected(curve, targets, low, high)


def _check_not_flat(powers: Powers, solution: Solution, ends: Floats, k: float) -> None:
    design = powers.design(np.linspace(ends[0], ends[1], 33))
    values = design @ solution.coefficients
    rise = design[values.argmax()] - design[values.argmin()]
    if np.ptp(values) <= max(k * float(solution.u_of(rise)), 1e-14 * np.abs(values).max()):
        raise InputError(
            "The fitted curve cannot be told from a flat line, so y says nothing about x. "
            "Check the columns, or calibrate over a wider range."
        )


def _turns(curve: Polynomial) -> Floats:
    slope = curve.deriv()
    roots = slope.trim(1e-14 * np.abs(slope.coef).max()).roots()
    real = np.sort(roots[np.imag(roots) == 0].real)
    changes_sign = slope(real - 1e-6) * slope(real + 1e-6) < 0
    return np.asarray(real[changes_sign & (np.abs(real) < FARTHEST)], dtype=np.float64)


def _bisected(curve: Polynomial, targets: Floats, low: float, high: float) -> Floats:
    rising = curve(high) > curve(low)
    t, step = np.full(len(targets), (low + high) / 2), (high - low) / 4
    while step > 1e-17:
        t += np.where((curve(t) < targets) == rising, step, -step)
        step /= 2
    return t
