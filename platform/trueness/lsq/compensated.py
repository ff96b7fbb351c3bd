"""Residuals in about twice the working precision, from ordinary doubles.

Products are split exactly (Dekker) and sums are extracted exactly (Rump), so the result is the same on every
platform, which `numpy.longdouble` would not give.
"""

import math

import numpy as np

from trueness.core.arrays import Floats

_SPLITTER = 2.0**27 + 1
_BLOCK_CELLS = 16_384
"""Small enough for every temporary array to stay in the processor's cache."""


def defects(design: Floats, data: Floats, coefficients: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """y − r − A·b and Aᵀ·r, which are both zero at the least-squares solution."""
    rows = max(_BLOCK_CELLS // design.shape[1], 64)
    misfit, gradients = np.empty(len(data)), []
    for start in range(0, len(data), rows):
        block = slice(start, start + rows)
        columns = np.ascontiguousarray(design[block].T)
        halves = _halves(columns)

        products, errors = _products(columns, halves, -coefficients[:, None])
        leading, rest = _sums(np.vstack([products, data[block], -residuals[block]]), axis=0)
        misfit[block] = leading + (rest + errors.sum(axis=0))

        products, errors = _products(columns, halves, residuals[block])
        gradients += [*_sums(products, axis=1), errors.sum(axis=1)]
    return misfit, np.array([math.fsum(parts) for parts in np.transpose(gradients)])


def two_sum(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The rounded sum, and exactly what the rounding lost."""
    total = first + second
    taken = total - first
    return total, (first - (total - taken)) + (second - taken)


def _halves(values: Floats) -> tuple[Floats, Floats]:
    scaled = values * _SPLITTER
    high = scaled - (scaled - values)
    return high, values - high


def _products(left: Floats, left_halves: tuple[Floats, Floats], right: Floats) -> tuple[Floats, Floats]:
    """The rounded products, and exactly what the rounding lost."""
    left_high, left_low = left_halves
    right_high, right_low = _halves(right)
    products = left * right
    errors = left_high * right_high - products
    errors += left_high * right_low
    errors += left_low * right_high
    errors += left_low * right_low
    return products, errors


def _sums(terms: Floats, axis: int) -> tuple[Floats, Floats]:
    """The exact sum of the terms' leading bits, and the ordinary sum of the rest."""
    bound = np.abs(terms).max(axis=axis, keepdims=True) * (terms.shape[axis] + 2)
    anchor = np.ldexp(1.0, np.frexp(bound)[1])
    leading = (terms + anchor) - anchor
    return leading.sum(axis=axis), (terms - leading).sum(axis=axis)
