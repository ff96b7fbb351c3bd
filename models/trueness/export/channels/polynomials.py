"""The same polynomial in other axes, where its terms do not cancel.

The channels of a probe or a bridge move nearly together, so a polynomial in the channels themselves has large terms of
opposite sign. In the calibration's principal axes its terms are no larger than the measurand.
"""

import math
from dataclasses import replace

import numpy as np

from trueness.core.arrays import Floats
from trueness.correctors.curve import chebyshev_terms
from trueness.correctors.surface import Part
from trueness.lsq.linear import factorise

_HARMLESS = 0.002
"""Rounding that adds less than this share of u is left alone. Its worst case is about five times as large."""
_THINNEST = 1e-6
"""Of the longest axis. An input that never varied has no axis of its own."""
_NODES_PER_TERM = 3


def steadied(part: Part, inputs: Floats, u: Floats) -> Part:
    """For single precision. `inputs` are rows of the calibration, and `u` is each measurand's uncertainty there."""
    degree, width = int(part.terms.sum(axis=1).max(initial=0)), part.terms.shape[1]
    has_every_term = len(np.unique(part.terms, axis=0)) == math.comb(width + degree, degree)
    if part.layer or degree < 2 or not has_every_term or _rounding(part, inputs, u).max() < _HARMLESS:
        return part
    return min(
        part, _in_principal_axes(part, inputs), key=lambda one: np.log(_rounding(one, inputs, u) + _HARMLESS).sum()
    )


def _rounding(part: Part, inputs: Floats, u: Floats) -> Floats:
    """The standard deviation that rounding each term to a float adds to each measurand, in u, at worst."""
    sizes = np.sqrt(part.basis(inputs) ** 2 @ part.coefficients**2)
    return np.asarray(np.max(sizes / u, axis=0) * np.finfo(np.float32).eps / 2)


def _in_principal_axes(part: Part, inputs: Floats) -> Part:
    """A polynomial with every term up to its degree stays one under any linear change of its variables."""
    centre = part.view(inputs).mean(axis=0)
    middle = (centre - part.centre) @ part.axes
    t = part.scaled(inputs) - middle
    directions = np.linalg.eigh(t.T @ t).eigenvectors
    reach = np.abs(t @ directions).max(axis=0)
    reach = np.maximum(reach, _THINNEST * reach.max())
    nodes = np.cos(np.random.default_rng(0).uniform(0, np.pi, (_NODES_PER_TERM * len(part.terms), len(reach))))
    values = chebyshev_terms(middle + (nodes * reach) @ directions.T, part.terms) @ part.coefficients
    coefficients = factorise(chebyshev_terms(nodes, part.terms)).gain @ values
    return replace(part, centre=centre, axes=part.axes @ (directions / reach), coefficients=coefficients)
