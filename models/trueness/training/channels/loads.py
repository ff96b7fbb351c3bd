"""Calibrations that apply their loads one or two at a time, as those of force sensors and balances do.

A network learns such a sensor along the lines that were loaded and nothing between them, where it will be used. A
polynomial in the loads that has only the terms which were seen adds the loads' effects, as the sensor does.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from trueness.core.arrays import Floats, Mask
from trueness.correctors.layers import TanhLayer
from trueness.correctors.surface import Part
from trueness.training.channels.features import Features
from trueness.training.channels.fits import Fit, solved
from trueness.training.channels.rows import Rows
from trueness.training.trends import total_degree_terms

_APPLIED = 0.02
"""Of a measurand's largest size. A smaller load is none."""
_SPARSE = 0.95
_LEAST_ROWS = 3
"""Two loads were applied together if so many rows have both."""
_DECAY = 0.3
_CURVES = (
    (np.full(17, 8.0), np.linspace(-1, 1, 17), 0.5),
    (np.full(9, 4.0), np.linspace(-1, 1, 9), 1.0),
)
"""The tanh units on a load: their sharpness and places in full loads, and their size beside that of a square term."""


def applied(rows: Rows) -> Mask:
    sizes = np.abs(rows.references)
    return np.asarray(sizes > _APPLIED * sizes.max(axis=0))


def is_sparse(rows: Rows) -> bool:
    """Whether hardly any row applies more than half of the loads."""
    loads = applied(rows)
    return bool(loads.shape[1] > 1 and np.mean(loads.sum(axis=1) <= loads.shape[1] / 2) >= _SPARSE)


def together(rows: Rows) -> Mask:
    """For each pair of measurands, whether they were applied together."""
    loads = applied(rows).astype(np.float64)
    return np.asarray(loads.T @ loads >= _LEAST_ROWS)


def superposed(rows: Rows, matrix: Fit, degree: int) -> Fit:
    """The matrix, and shrunk powers of the loads that it gives. Only loads applied together have cross terms."""
    part, sizes = _powers(rows, matrix, degree)
    return replace(solved("transformed", rows, part, np.diag(sizes)), superposes=True)


def with_cross_talk(rows: Rows, matrix: Fit) -> Iterator[Fit]:
    """For each measurand: the same, plus a smooth curve of any shape in each other load.

    A measurand gets no such curve in its own load, since that would learn to round to the weights that were used.
    """
    part, sizes = _powers(rows, matrix, 2)
    count, t = rows.references.shape[1], part.scaled(rows.inputs)
    for sharpness, places, size in _CURVES:
        loads = np.repeat(np.arange(count), len(places))
        sharp, middles = np.tile(sharpness, count), np.tile(places, count)
        needed = (middles >= t.min(axis=0)[loads] - 1 / sharp) & (middles <= t.max(axis=0)[loads] + 1 / sharp)
        for measurand in range(count):
            units = needed & (loads != measurand)
            layer = TanhLayer(np.eye(t.shape[1])[loads[units]] * sharp[units, None], -(sharp * middles)[units])
            prior = np.diag(np.concatenate([sizes, np.full(len(layer), size)]))
            fit = solved("mlp", rows, replace(part, layer=layer), prior)
            yield replace(fit, errors=np.where(np.arange(count) == measurand, fit.errors, np.inf), superposes=True)


def _powers(rows: Rows, matrix: Fit, degree: int) -> tuple[Part, Floats]:
    """Its first axes are the loads over their largest sizes. With the expected size of each term above the plane."""
    own, count = matrix.part, rows.references.shape[1]
    reach = np.abs(rows.references).max(axis=0) + 1e-200
    gains = own.axes @ own.coefficients[1:] / reach
    unloaded = own.centre - np.linalg.lstsq(gains.T, own.coefficients[0] / reach)[0]
    rest = own.axes @ np.linalg.qr(own.coefficients[1:], mode="complete")[0][:, count:]
    axes, pairs = np.hstack([gains, rest]), together(rows)
    powers = [one for one in total_degree_terms(count, degree)[count + 1 :] if pairs[np.ix_(one > 0, one > 0)].all()]
    higher = np.zeros((len(powers), axes.shape[1]), np.intp)
    higher[:, :count] = np.reshape(powers, (-1, count))
    terms = np.vstack([total_degree_terms(axes.shape[1], 1), higher])
    return Features(own.view, unloaded, axes).part(terms), _DECAY ** (higher.sum(axis=1) - 2.0)
