"""RBF networks whose centres and widths are set beforehand, so that training is linear."""

import warnings
from dataclasses import replace

import numpy as np
from scipy.cluster.vq import kmeans2

from trueness.core.arrays import Floats, Ints
from trueness.correctors.networks import Radials
from trueness.training.fits import Fit, linear_fit
from trueness.training.judge import Judge
from trueness.training.trends import Trend


def fixed_fit(trend: Trend, kernel: str, width: Floats | float, judge: Judge) -> Fit:
    """A centre at every point. Cubic units need a trend of degree 1 at least, and quintic ones of degree 2."""
    frame = trend.frame
    layer = Radials(kernel, frame.scaled, np.full_like(frame.scaled, width))
    ridge = trend.ridge.with_kernel(layer(frame.scaled), frame.weights)
    penalty = judge.penalty_for(frame, ridge)
    noise = frame.data @ ridge.residuals(frame.data, penalty) / max(len(ridge.strengths), 1)
    fit = linear_fit(frame, trend.terms, ridge, penalty, layer=layer, charge=trend.charge)
    return replace(fit, kernel_variance=max(float(noise), 0.0) / penalty)


def unseen_variance(fit: Fit, readings: Floats) -> Floats:
    """What a one-input curve might do between the points that even exact points would not show, in reference units."""
    curve, frame = fit.curve, fit.frame
    if curve.layer is None or not fit.kernel_variance:
        return np.zeros(len(readings))
    basis, kernel = curve.basis(readings[:, None]), curve.layer(frame.scaled)
    weights = basis @ fit.gain * frame.output.stretch(frame.points.reference)
    left = kernel[0, 0] + np.vecdot(weights, weights @ kernel - 2 * basis[:, len(curve.terms) :])
    return np.asarray(fit.kernel_variance * np.maximum(left, 0) * frame.output.stretch(curve(readings[:, None])) ** 2)


def clustered_fit(trend: Trend, centres: Floats, width: Floats | float, judge: Judge) -> Fit:
    """Gaussians on the given centres, `width` times as wide as the distance to their neighbours."""
    frame = trend.frame
    distances = np.sort(np.linalg.norm(centres[:, None] - centres, axis=2), axis=1)[:, 1:3]
    reach = np.maximum(distances.mean(axis=1), 1e-3) if distances.size else np.ones(1)
    layer = Radials("gaussian", centres, reach[:, None] * width * np.ones_like(centres))
    ridge = trend.ridge.with_features(frame.weighted(layer(frame.scaled)))
    return linear_fit(frame, trend.terms, ridge, judge.penalty_for(frame, ridge), layer=layer, charge=trend.charge)


def cluster_centres(scaled: Floats, count: int, rng: np.random.Generator) -> Floats:
    """k-means. With one input it starts from the quantiles, and needs no chance."""
    unique = np.unique(scaled.round(9), axis=0)
    if len(unique) <= count:
        return unique
    even: Ints = np.linspace(0, len(unique) - 1, count).round().astype(np.intp)
    start = unique[even if scaled.shape[1] == 1 else rng.choice(len(unique), count, replace=False)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")  # it keeps its last centre, which will do
        return np.asarray(kmeans2(unique, start, minit="matrix")[0], dtype=np.float64)
