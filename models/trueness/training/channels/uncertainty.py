"""From held-out errors to the uncertainty of each measurand, anywhere in the region."""

from dataclasses import replace

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import KDTree

from trueness.core.arrays import NEGLIGIBLE, Floats
from trueness.correctors.scatter import LAWS, Scatter
from trueness.training.channels.rows import Rows, spread
from trueness.uncertainty.combination import coverage_factor

_EVEN = 8
"""The variance is drawn towards an even one, as if by so many further groups."""
_LEAST_EVEN = 0.1
"""The variance never falls below this share of its median."""
_ROUNDS = 8


def scatter_of(rows: Rows, errors: Floats, distance: Floats, size: Floats, span: Floats, independent: int) -> Scatter:
    """`errors` and `distance` are held out. `span` has each measurand's lowest and highest reference."""
    count, half_span = errors.shape[1], np.where(span[1] > span[0], (span[1] - span[0]) / 2, 1.0)
    scatter = Scatter(
        middle=span.mean(axis=0),
        half_span=half_span,
        variances=np.zeros((len(LAWS), count)),
        random_share=np.ones(count),
        reference=np.zeros(count),
        dof=np.full(count, max(rows.groups - 1.0, 1.0)),
        correlation=np.eye(count),
    )
    laws = scatter.laws(rows.references + errors, np.minimum(distance, 1), size)
    squares = errors**2 + (NEGLIGIBLE * half_span) ** 2
    variances = np.column_stack([_variances(laws[:, :, m].T, squares[:, m], independent) for m in range(count)])
    standard = errors / np.sqrt(np.einsum("lrm,lm->rm", laws, variances))
    heavy = np.quantile(np.abs(standard), 0.95, axis=0) / coverage_factor(scatter.dof)
    products = standard.T @ standard + 1e-200 * np.eye(count)
    sizes = np.sqrt(products.diagonal())
    return replace(
        scatter,
        variances=variances * np.maximum(heavy, 1) ** 2,
        random_share=_random_share(rows, standard),
        correlation=np.clip(products / np.outer(sizes, sizes), -1, 1),
    )


def _variances(laws: Floats, squares: Floats, independent: int) -> Floats:
    """By maximum likelihood, with no law's share below zero."""
    scale, sizes = squares.mean(), laws.mean(axis=0) + 1e-200
    laws, shares = laws / sizes, np.eye(len(sizes))[0]
    for _ in range(_ROUNDS):
        expected = laws @ shares
        shares = (shares + nnls(laws / expected[:, None], squares / scale / expected)[0]) / 2
    typical = float(np.median(laws @ shares))
    shares[0] = max(shares[0] + typical * _EVEN / independent, _LEAST_EVEN * typical)
    return np.asarray(shares / sizes * np.mean(squares / (laws @ shares)))


def _random_share(rows: Rows, errors: Floats) -> Floats:
    """By how far errors differ from one row of a group to the next, or else between neighbouring set points."""
    first = np.flatnonzero(np.diff(rows.group) == 0)
    second = first + 1
    if len(first) < len(rows) / 4:
        places = rows.references / spread(rows.references)
        first, near = np.arange(len(rows)), np.asarray(KDTree(places).query(places, 2)[1])
        second = np.where(near[:, 0] == first, near[:, 1], near[:, 0])
    steps = np.mean((errors[first] - errors[second]) ** 2, axis=0) / 2
    return np.asarray(np.minimum(steps / (np.mean(errors**2, axis=0) + 1e-200), 1))
