"""Calibrations that apply their loads one or two at a time, as those of force sensors and balances do.

A network learns such a sensor along the lines that were loaded and nothing between them, where it will be used. A
polynomial in the loads that has only the terms which were seen adds the loads' effects, as the sensor does.
"""

from dataclasses import replace

import numpy as np

from trueness.core.arrays import Mask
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
    """The matrix, and shrunk powers of the loads that it gives. Cross terms are only those of loads applied together."""
    own, count = matrix.part, rows.references.shape[1]
    reach = np.abs(rows.references).max(axis=0) + 1e-200
    gains = own.axes @ own.coefficients[1:] / reach
    unloaded = own.centre - np.linalg.lstsq(gains.T, own.coefficients[0] / reach)[0]
    rest = own.axes @ np.linalg.qr(own.coefficients[1:], mode="complete")[0][:, count:]
    axes = np.hstack([gains, rest])
    terms, pairs = total_degree_terms(axes.shape[1], 1), together(rows)
    powers = [one for one in total_degree_terms(count, degree)[count + 1 :] if pairs[np.ix_(one > 0, one > 0)].all()]
    higher = np.zeros((len(powers), axes.shape[1]), np.intp)
    higher[:, :count] = np.reshape(powers, (-1, count))
    part = Features(own.view, unloaded, axes).part(np.vstack([terms, higher]))
    fit = solved("transformed", rows, part, np.diag(_DECAY ** higher.sum(axis=1).astype(np.float64)))
    return replace(fit, superposes=True)
