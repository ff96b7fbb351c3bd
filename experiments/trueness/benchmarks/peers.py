"""The correctors that an engineer would use instead of ours, and the folds that compare them.

Each peer takes (reading, reference) and returns a function from readings to corrected values. Run as a script on a
CSV file with those two columns, it prints each peer's held-out error.
"""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.polynomial.chebyshev import chebvander
from scipy.interpolate import PchipInterpolator, make_smoothing_spline
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.neural_network import MLPRegressor

from trueness.core.arrays import Floats, Mask

Predict = Callable[[Floats], Any]
Peer = Callable[[Floats, Floats], Predict]


def _knots(reading: Floats, reference: Floats) -> tuple[Any, Any, Any]:
    """Each level's mean reading in rising order, with its reference and number of repeats."""
    levels, level, repeats = np.unique(reference, return_inverse=True, return_counts=True)
    means, knot = np.unique(np.bincount(level, reading) / repeats, return_inverse=True)
    weight = np.bincount(knot, repeats)
    return means, np.bincount(knot, levels * repeats) / weight, weight


def _highest_degree(reading: Floats, reference: Floats) -> int:
    return min(len(np.unique(reference)), len(np.unique(reading))) - 2


def degree_5(reading: Floats, reference: Floats) -> Predict:
    return Chebyshev.fit(reading, reference, min(5, _highest_degree(reading, reference)))


def best_degree(reading: Floats, reference: Floats) -> Predict:
    """The degree from 1 to 10 with the smallest leave-one-out error."""
    t = (reading - reading.min()) / np.ptp(reading) * 2 - 1

    def left_out_error(degree: int) -> float:
        q, _ = np.linalg.qr(chebvander(t, degree))
        residual = reference - q @ (q.T @ reference)
        return float(np.mean((residual / np.maximum(1 - (q**2).sum(1), 1e-12)) ** 2))

    degrees = range(1, max(2, min(11, _highest_degree(reading, reference))))
    return Chebyshev.fit(reading, reference, min(degrees, key=left_out_error))


def table(reading: Floats, reference: Floats) -> Predict:
    knots, values, _ = _knots(reading, reference)
    return lambda q: np.interp(q, knots, values)


def pchip(reading: Floats, reference: Floats) -> Predict:
    knots, values, _ = _knots(reading, reference)
    curve = PchipInterpolator(knots, values)
    return lambda q: curve(np.clip(q, knots[0], knots[-1]))


def smoothing_spline(reading: Floats, reference: Floats) -> Predict:
    knots, values, weight = _knots(reading, reference)
    if len(knots) < 5:
        return table(reading, reference)
    step = np.ptp(knots) / len(knots)
    curve = make_smoothing_spline((knots - knots[0]) / step, values, weight)
    return lambda q: curve((q - knots[0]) / step)


def gaussian_process(reading: Floats, reference: Floats) -> Predict:
    rows = np.argsort(reading)[np.unique(np.linspace(0, len(reading) - 1, 200).astype(int))]
    kernel = ConstantKernel(1, (1e-3, 1e5)) * Matern(1, (1e-2, 1e3), nu=2.5) + WhiteKernel(1e-3, (1e-12, 1))
    return _standardised(GaussianProcessRegressor(kernel), reading[rows], reference[rows])


def sklearn_mlp(reading: Floats, reference: Floats) -> Predict:
    network = MLPRegressor(
        hidden_layer_sizes=(10,), activation="tanh", solver="lbfgs", alpha=1e-6, max_iter=2000, tol=1e-9, random_state=0
    )
    return _standardised(network, reading, reference)


def _standardised(model: Any, reading: Floats, reference: Floats) -> Predict:
    def scaled(q: Floats) -> Any:
        return ((q - reading.mean()) / reading.std())[:, None]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.fit(scaled(reading), (reference - reference.mean()) / reference.std())
    return lambda q: model.predict(scaled(q)) * reference.std() + reference.mean()


PEERS: tuple[Peer, ...] = (degree_5, best_degree, table, pchip, smoothing_spline, gaussian_process, sklearn_mlp)


def folds(reference: Floats, count: int = 5) -> list[Mask]:
    """Masks that hold out whole reference levels, interleaved. The two end levels always train."""
    levels, level = np.unique(reference, return_inverse=True)
    inner = (level > 0) & (level < len(levels) - 1)
    count = min(count, len(levels) - 2)
    return [inner & ((level - 1) % count == fold) for fold in range(count)]


def held_out_rmse(fit: Peer, reading: Floats, reference: Floats) -> float:
    errors = [fit(reading[~out], reference[~out])(reading[out]) - reference[out] for out in folds(reference)]
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


if __name__ == "__main__":
    import pandas as pd

    points = pd.read_csv(sys.argv[1])[["reading", "reference"]].to_numpy(float).T
    print(pd.Series({peer.__name__: held_out_rmse(peer, *points) for peer in PEERS}).to_string())
