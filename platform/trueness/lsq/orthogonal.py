"""Polynomials of every degree at once, for a stack of problems, by Forsythe's recurrence."""

from collections.abc import Iterator

import numpy as np

from trueness.core.arrays import Floats


def left_out_by_degree(x: Floats, data: Floats, weights: Floats, highest: int) -> Iterator[Floats]:
    """The weighted leave-one-out errors of the fits of degree 1, 2, … `highest`.

    Rows run along the last axis, and the other axes broadcast. `data` is already multiplied by `weights`.
    """
    shape = np.broadcast_shapes(x.shape, data.shape)
    unit = weights / np.linalg.norm(weights, axis=-1, keepdims=True)
    current, previous = np.broadcast_to(unit, shape), np.zeros(shape)
    residual = np.broadcast_to(data - unit * _dot(unit, data), shape).copy()
    slack, norm = 1 - current**2, np.zeros((*shape[:-1], 1))
    for _ in range(highest):
        following = x * current
        following -= _dot(following, current) * current + norm * previous
        norm = np.maximum(np.sqrt(_dot(following, following)), 1e-150)
        following /= norm
        current, previous = following, current
        residual -= _dot(residual, current) * current
        slack -= current * current
        yield residual / np.maximum(slack, 1e-12)


def _dot(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.vecdot(left, right))[..., None]
