"""A part of the surface in another form, where its large terms of opposite sign cancel before they are rounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.spatial.distance import cdist

from trueness.core.arrays import Floats
from trueness.correctors.arithmetic import Array, named
from trueness.correctors.curve import chebyshev_terms
from trueness.correctors.layers import IsotropicLayer
from trueness.correctors.surface import Part
from trueness.export.cases import Cases
from trueness.lsq.linear import factorise

_HARMLESS = 0.004
"""Rounding that adds less than this share of u is left alone. In the suite `channel-exports`, the worst difference
is up to ten times as large."""
_THINNEST = 1e-6
"""Of the longest axis. An input that never varied has no axis of its own."""
_NODES_PER_TERM = 3
_NO_SUM = 1e-10
"""Beside the sizes of the coefficients, a smaller sum is the residue of arithmetic."""


def steadied(part: Part, calibration: Floats, cases: Cases) -> Part:
    """The form that loses least in single precision at the cases. `calibration` has some of its rows of inputs."""
    if _rounding(part, cases).max() < _HARMLESS:
        return part
    other = _in_pairs(part) if part.layer else _in_principal_axes(part, calibration)
    return min(part, other, key=lambda one: np.log(_rounding(one, cases) + _HARMLESS).sum())


@dataclass(frozen=True)
class PairedUnits(IsotropicLayer):
    """Each is a radial unit less its neighbour, whose centre lies one of `steps` back. Nothing large is subtracted."""

    steps: Floats

    def __call__(self, scaled: Floats) -> Floats:
        return np.asarray(self.unit(list(scaled.T[:, :, None]), list(self.exported()[1].T)))

    def exported(self) -> tuple[str, Floats, Floats]:
        return f"paired {self.kernel}", np.hstack([self.centres, self.steps]), np.eye(len(self))

    def unit(self, t: Sequence[Array], p: Sequence[Array]) -> Array:
        offsets = [named(f"d{i}", one - p[i]) for i, one in enumerate(t)]
        own = named("r2", reduce(add, (offset * offset for offset in offsets)))
        rise = named(
            "rise", reduce(add, ((d * 2.0 + step) * step for d, step in zip(offsets, p[len(t) :], strict=True)))
        )
        other = named("other_r2", np.maximum(own + rise, 0.0))
        if self.kernel == "multiquadric":
            return rise / (np.sqrt(own + 1.0) + np.sqrt(other + 1.0))
        radius = named("r", np.sqrt(own))
        return -rise * (radius + other / (radius + np.sqrt(other)))


def _in_pairs(part: Part) -> Part:
    """Radial coefficients add up to zero, so their sum telescopes along a tree that joins each centre to a near one."""
    layer, (of_terms, weights) = part.layer, np.vsplit(part.coefficients.copy(), [len(part.terms)])
    if not (isinstance(layer, IsotropicLayer) and layer.kernel in ("cubic", "multiquadric")):
        return part
    distances = cdist(layer.centres, layer.centres)
    are_distinct = np.count_nonzero(distances) == distances.size - len(layer)
    if not are_distinct or (np.abs(weights.sum(axis=0)) > _NO_SUM * np.abs(weights).sum(axis=0)).any():
        return part
    order, parents = breadth_first_order(minimum_spanning_tree(distances), 0, directed=False)
    for unit in order[:0:-1]:
        weights[parents[unit]] += weights[unit]
    paired = PairedUnits(layer.kernel, layer.centres[1:], layer.centres[1:] - layer.centres[parents[1:]])
    return replace(part, layer=paired, coefficients=np.vstack([of_terms, weights[1:]]))


def _rounding(part: Part, cases: Cases) -> Floats:
    """The standard deviation that rounding each term to a float adds to each measurand, in u, at worst."""
    sizes = np.sqrt(part.basis(cases.inputs) ** 2 @ part.coefficients**2)
    return np.asarray(np.max(sizes / cases.u, axis=0) * np.finfo(np.float32).eps / 2)


def _in_principal_axes(part: Part, inputs: Floats) -> Part:
    """A probe's channels move nearly together, so a polynomial in them cancels, as it does not in principal axes.

    A polynomial with every term up to its degree stays one under any linear change of its variables.
    """
    degree, width = int(part.terms.sum(axis=1).max(initial=0)), part.terms.shape[1]
    if degree < 2 or len(np.unique(part.terms, axis=0)) < math.comb(width + degree, degree):
        return part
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
