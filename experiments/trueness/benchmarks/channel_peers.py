"""What an engineer would use for a sensor with several readings, and the folds that compare them.

Each peer takes (inputs, one reference) and returns a function from inputs to corrected values.
"""

import math
import warnings
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import RBFInterpolator
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.linear_model import Ridge
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

from trueness.benchmarks.channel_sets import ChannelSet
from trueness.benchmarks.peers import Peer, Predict
from trueness.core.arrays import Floats, Ints, Mask


def polynomial(inputs: Floats, reference: Floats, degree: int) -> Predict:
    """Of this total degree, or of the highest that has two rows for each term. Degree 1 is the calibration matrix."""
    while degree > 1 and 2 * math.comb(inputs.shape[1] + degree, degree) > len(inputs):
        degree -= 1
    return _standardised(make_pipeline(PolynomialFeatures(degree), Ridge(1e-8, solver="svd")), inputs, reference)


def thin_plate(inputs: Floats, reference: Floats) -> Predict:
    mean, spread = inputs.mean(0), inputs.std(0)
    surface = RBFInterpolator((inputs - mean) / spread, reference, smoothing=1e-3)
    return lambda q: surface((q - mean) / spread)


def gaussian_process(inputs: Floats, reference: Floats) -> Predict:
    """One length scale for each input, tuned on at most 300 rows, then fitted to all."""
    rows = np.random.default_rng(0).permutation(len(inputs))[:300]
    shape = ConstantKernel(1, (1e-3, 1e6)) * RBF(np.full(inputs.shape[1], 2.0), (1e-2, 1e3))
    tuned = GaussianProcessRegressor(shape + WhiteKernel(1e-2, (1e-9, 2)))
    _standardised(tuned, inputs, reference, rows)
    return _standardised(GaussianProcessRegressor(tuned.kernel_, optimizer=None), inputs, reference)


def sklearn_mlp(inputs: Floats, reference: Floats) -> Predict:
    network = MLPRegressor(
        hidden_layer_sizes=(32, 32),
        activation="tanh",
        solver="lbfgs",
        alpha=1e-4,
        max_iter=1500,
        tol=1e-9,
        random_state=0,
    )
    return _standardised(network, inputs, reference)


def boosting(inputs: Floats, reference: Floats) -> Predict:
    return _standardised(HistGradientBoostingRegressor(random_state=0), inputs, reference)


def _standardised(model: Any, inputs: Floats, reference: Floats, rows: Ints | None = None) -> Predict:
    def scaled(q: Floats) -> Any:
        return (q - inputs.mean(0)) / inputs.std(0)

    used = slice(None) if rows is None else rows
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.fit(scaled(inputs)[used], ((reference - reference.mean()) / reference.std())[used])
    return lambda q: model.predict(scaled(q)) * reference.std() + reference.mean()


PEERS: dict[str, Peer] = {f"degree_{degree}": partial(polynomial, degree=degree) for degree in (1, 2, 3, 4)}
PEERS |= {peer.__name__: peer for peer in (thin_plate, gaussian_process, sklearn_mlp, boosting)}


def folds(one: ChannelSet, count: int = 4) -> list[Mask]:
    """Masks that hold out stretches of a log, or else whole groups of repeats, or else rows, drawn at random."""
    rows = len(one.inputs)
    if one.is_log:
        fold = np.arange(rows) * count // rows
    else:
        group = np.arange(rows) if one.groups is None else one.groups
        fold = np.random.default_rng(0).permutation(group.max() + 1)[group] % count
    return [fold == number for number in range(count)]
