"""Means of stretches of a series, and their standard errors. NaN is a missing value."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from trueness.core.arrays import Floats, Ints

Number = TypeVar("Number", bound=np.generic)
_BATCHES = 32
"""Fewer give a rough standard error, and more leave too much of a slow wander between neighbours."""
_SAMPLE = 1024
_CACHED, _ENOUGH = 8192, 1_000_000
_MAD_TO_SD = 1.4826


def block_means(values: Floats, size: int) -> Floats:
    """Of each `size` values. What is left over at the end has no block."""
    return values if size == 1 else np.asarray(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))


def stretch_means(values: Floats, starts: Ints, stops: Ints) -> tuple[Floats, Ints]:
    """The mean and the count of each `values[start:stop]`. The stretches may overlap or be empty."""
    absent = np.isnan(values)
    if absent.all():
        return np.full(len(starts), np.nan), np.zeros(len(starts), np.intp)
    edges = np.column_stack([starts, stops]).ravel()
    filled = np.append(values, 0.0)  # so that a stretch may stop at the end
    counts = stops - starts
    if absent.any():
        filled[:-1][absent] = 0.0
        holes = np.flatnonzero(absent)
        counts = counts - (np.searchsorted(holes, stops) - np.searchsorted(holes, starts))
    sums = np.add.reduceat(filled, edges)[::2]
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan), counts


def standard_error(values: Floats) -> float:
    """Of the mean of values in time order, which may be autocorrelated. It is never below s/√n.

    By batch means, with what correlation is left between the batches taken as first-order autoregressive.
    """
    if len(values) < 2:
        return np.nan
    independent = float(values.std(ddof=1) / np.sqrt(len(values)))
    batches = block_means(values, max(1, len(values) // _BATCHES))
    count, centred = len(batches), batches - batches.mean()
    if count < 4 or not (squares := float(centred @ centred)):
        return independent
    rho = float(centred[1:] @ centred[:-1]) / squares
    rho = min(max(rho + (1 + 4 * rho) / count, 0.0), 0.99)  # the estimate is too low by about that much
    lags = np.arange(1, count)
    effective = max(count / (1 + 2 * float((1 - lags / count) @ rho**lags)), 1.5)
    return max(independent, float(np.sqrt(squares / count / (effective - 1))))


def sampled(values: NDArray[Number], most: int = _SAMPLE) -> NDArray[Number]:
    """Evenly through them, for a median that need not be exact."""
    return values[:: len(values) // most + 1]


def robust_sd(deviations: Floats) -> float:
    """From the median size of deviations around zero."""
    return _MAD_TO_SD * float(np.median(np.abs(sampled(deviations)))) if len(deviations) else 0.0


def resolution(values: Floats) -> float:
    """The smallest change from one value to the next, or 0 if there is none. A long series is sampled in pieces."""
    smallest = np.inf
    for start in range(0, len(values), _CACHED * (len(values) // _ENOUGH + 1)):
        changes = np.abs(np.diff(values[start : start + _CACHED + 1]))
        smallest = min(smallest, float(changes[changes > 0].min(initial=np.inf)))
    if np.isinf(smallest) and len(values) >= _ENOUGH:
        smallest = float(np.abs(np.diff(values[np.append(True, values[1:] != values[:-1])])).min(initial=np.inf))
    return smallest if np.isfinite(smallest) else 0.0
