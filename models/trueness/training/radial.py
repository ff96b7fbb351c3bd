"""RBF networks whose centres and widths are set beforehand, so that training is linear."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2

from trueness.core.arrays import Floats, Ints
from trueness.correctors.networks import Radials
from trueness.lsq.ridge import Ridge
from trueness.training.fits import Fit, linear_fit
from trueness.training.judge import Judge
from trueness.training.trends import Trend


def fixed_fit(trend: Trend, kernel: str, width: Floats | float, judge: Judge) -> Fit:
    """A centre at every point. Cubic units need a trend of degree 1 at least, and quintic ones of degree 2."""
    frame = trend.frame
    layer = Radials(kernel, frame.scaled, np.full_like(frame.scaled, width))
    ridge = trend.ridge.with_kernel(layer(frame.scaled), frame.weights)
    return _tuned(trend, layer, ridge, judge)


def clustered_fit(trend: Trend, centres: Floats, width: Floats | float, judge: Judge) -> Fit:
    """Gaussians on the given centres, `width` times as wide as the distance to their neighbours."""
    frame = trend.frame
    distances = np.sort(np.linalg.norm(centres[:, None] - centres, axis=2), axis=1)[:, 1:3]
    reach = np.maximum(distances.mean(axis=1), 1e-3) if distances.size else np.ones(1)
    layer = Radials("gaussian", centres, reach[:, None] * width * np.ones_like(centres))
    ridge = trend.ridge.with_features(frame.weighted(layer(frame.scaled)))
    return _tuned(trend, layer, ridge, judge)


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


def _tuned(trend: Trend, layer: Radials, ridge: Ridge, judge: Judge) -> Fit:
    penalty = judge.penalty_for(trend.frame, ridge)
    return linear_fit(trend.frame, trend.terms, ridge, penalty, layer=layer, charge=trend.charge)
