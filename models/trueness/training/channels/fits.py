"""The models that are linear in their coefficients: the matrix, polynomials and RBF networks."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from trueness.core.arrays import Floats
from trueness.correctors.curve import chebyshev_terms
from trueness.correctors.layers import IsotropicLayer
from trueness.correctors.surface import BLOCK, Part, View
from trueness.training.channels.features import Features
from trueness.training.channels.gaps import levels_in
from trueness.training.channels.rows import Rows
from trueness.training.channels.smoother import Smoother
from trueness.training.trends import total_degree_terms

MOST_TERMS = 350
_STEP = 0.75
"""Between the penalties that are tried, in decades."""
_DECAY = 0.3
"""A shrunk polynomial expects each degree's coefficients to be this much smaller than the last's."""
_JITTER = 2e-4
"""Beside their roughness, radial units pay this much for their coefficients, which keeps those from cancelling."""
_SINGLE, _ROUNDING, _PLAIN_ROUNDING = 6e-8, 0.01, 3.0
"""Firmware rounds each term to single precision. That may add this share of the error, or a few last digits."""


@dataclass(frozen=True)
class Fit:
    kind: str
    """'polynomial', 'transformed', 'rbf' or 'mlp', as in the table of models."""
    part: Part
    errors: Floats
    """Held out, for each row and measurand. Infinite for a measurand that it was not fitted to."""
    gain: Floats
    """From the amplitudes of its modes, which are orthonormal on the rows, to the coefficients."""
    stiffness: Floats
    """What each mode pays for each measurand, beside a misfit of 1."""
    superposes: bool = False
    """Whether it adds the effects of loads that were never applied together."""

    @property
    def misfit(self) -> Floats:
        return np.asarray(np.mean(self.errors**2, axis=0))

    @property
    def degree(self) -> int:
        return int(self.part.terms.sum(axis=1).max())

    @property
    def parameters(self) -> Floats:
        """The effective number, for each measurand."""
        return np.asarray((1 / (1 + self.stiffness)).sum(axis=0))

    def refitted(self, rows: Rows) -> Part:
        """The same terms, units and penalties, fitted to more rows than it was chosen on."""
        count = self.gain.shape[1]
        gram, moments = np.zeros((count, count)), np.zeros((count, rows.references.shape[1]))
        for start in range(0, len(rows), BLOCK):
            modes = self.part.basis(rows.inputs[start : start + BLOCK]) @ self.gain
            gram += modes.T @ modes
            moments += modes.T @ rows.references[start : start + BLOCK]
        solved = [np.linalg.solve(gram + np.diag(own), b) for own, b in zip(self.stiffness.T, moments.T, strict=True)]
        return replace(self.part, coefficients=self.gain @ np.array(solved).T)


def term_count(inputs: int, degree: int) -> int:
    return math.comb(inputs + degree, degree)


def polynomial(rows: Rows, degree: int) -> Fit:
    """Ordinary least squares in the inputs, with every cross term. Degree 1 is the calibration matrix."""
    low, high = rows.inputs.min(axis=0), rows.inputs.max(axis=0)
    axes = np.diag(2 / np.where(high > low, high - low, np.inf))
    features = Features(View("plain", rows.channels), (low + high) / 2, axes)
    terms = total_degree_terms(len(axes), degree)
    for column in range(rows.channels, len(axes)):  # an influence gets no power that its levels cannot carry
        terms = terms[terms[:, column] <= max(levels_in(rows.inputs[:, column]).max(), 1)]
    fit = solved("polynomial", rows, features.part(terms), np.empty((0, 0)))
    return replace(fit, superposes=degree == 1)


def shrunk_polynomial(rows: Rows, features: Features, degree: int) -> Fit:
    """A plane, and higher terms that are shrunk as far as held-out groups ask."""
    t = features(rows.inputs)
    reach = np.abs(t).max(axis=0) + 1e-200
    terms = total_degree_terms(t.shape[1], degree)
    higher = terms[t.shape[1] + 1 :]
    sizes = np.prod(reach**higher, axis=1) * _DECAY ** higher.sum(axis=1)
    part = replace(features, axes=features.axes / reach).part(terms)
    return solved("transformed", rows, part, np.diag(sizes))


def radial(rows: Rows, features: Features, kernel: str, units: int) -> Fit | None:
    """A plane and radial units, penalised for their roughness. None if the rows leave no room beside the plane."""
    t = features(rows.inputs)
    layer, plane = IsotropicLayer(kernel, far_apart(t, units)), total_degree_terms(t.shape[1], 1)
    if len(layer) <= len(plane) + 1:
        return None
    beside = np.linalg.qr(chebyshev_terms(layer.centres, plane), mode="complete")[0][:, len(plane) :]
    roughness = beside.T @ layer(layer.centres) @ beside
    try:
        root = np.linalg.cholesky(roughness + np.eye(len(roughness)) * _JITTER * roughness.diagonal().mean())
    except np.linalg.LinAlgError:
        return None
    return solved("rbf", rows, features.part(plane, layer), solve_triangular(root, beside.T, lower=True).T)


def solved(kind: str, rows: Rows, part: Part, prior: Floats) -> Fit:
    """The last coefficients are `prior`·b, and b pays the penalty under which held-out groups fare best."""
    basis = part.basis(rows.inputs)
    free = basis.shape[1] - len(prior)
    smoother = Smoother.of(basis[:, :free], basis[:, free:] @ prior if len(prior) else None)
    penalties = smoother.penalties(_STEP)
    errors = smoother.held_out(rows.references, penalties, rows.blocks)
    gain = block_diag(np.eye(free), prior) @ smoother.gain if len(prior) else smoother.gain
    weights = gain @ (smoother.kept(penalties)[:, :, None] * (smoother.basis.T @ rows.references))
    misfits, rounding = np.mean(errors**2, axis=1), np.mean(basis**2, axis=0) @ weights**2 * _SINGLE**2
    best = np.where(rounding <= _ROUNDING**2 * misfits + (_PLAIN_ROUNDING * _SINGLE) ** 2, misfits, np.inf).argmin(
        axis=0
    )
    return Fit(
        kind,
        replace(part, coefficients=weights[best, :, np.arange(len(best))].T),
        errors[best, :, np.arange(len(best))].T,
        gain,
        penalties[best] / smoother.strengths[:, None],
    )


def far_apart(points: Floats, count: int) -> Floats:
    """From the most central point on, each is the farthest from all before it."""
    squares = np.vecdot(points, points)
    chosen, nearest = [int(squares.argmin())], np.full(len(points), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, squares - 2 * (points @ points[chosen[-1]]) + squares[chosen[-1]])
        if nearest.max() < 1e-9 * squares.mean() + 1e-200:
            break
        chosen.append(int(nearest.argmax()))
    return points[chosen]


def relevance(rows: Rows, fit: Fit) -> Floats:
    """For each measurand, the mean outer product of its gradient in the fit's axes, with a trace of 1."""
    part = fit.part
    t = part.scaled(rows.inputs[:: max(1, len(rows) // 200)])
    axes = np.eye(t.shape[1])
    bare = replace(part, view=View("plain", 0), centre=np.zeros(len(axes)), axes=axes, proportional=False)
    at = bare.basis(t) @ part.coefficients
    gradients = np.array([bare.basis(t + 1e-3 * axis) @ part.coefficients - at for axis in axes])
    products = np.einsum("irm,jrm->mij", gradients, gradients)
    return np.asarray(products / (np.trace(products, axis1=1, axis2=2)[:, None, None] + 1e-200))
