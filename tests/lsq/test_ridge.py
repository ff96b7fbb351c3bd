"""Every short cut is checked against refitting by the normal equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from trueness.lsq.orthogonal import left_out_by_degree
from trueness.lsq.ridge import Ridge


def direct(trend, features, data, penalty, sizes=1.0):
    design = np.hstack([trend, features])
    penalties = np.diag([*np.zeros(trend.shape[1]), *(penalty / np.square(sizes) * np.ones(features.shape[1]))])
    return np.linalg.solve(design.T @ design + penalties, design.T @ data)


@pytest.mark.parametrize("seed", range(8))
def test_coefficients_and_left_out_errors_equal_a_refit(seed):
    rng = np.random.default_rng(seed)
    rows, count, penalty = 24, int(rng.integers(1, 30)), 10 ** rng.uniform(-3, 1)
    trend, features, data = rng.normal(size=(rows, 2)), rng.normal(size=(rows, count)), rng.normal(size=rows)
    sizes = rng.uniform(0.5, 2, count)
    ridge, design = Ridge.of_trend(trend).with_features(features, sizes), np.hstack([trend, features])
    assert_allclose(ridge.coefficients(data, penalty), direct(trend, features, data, penalty, sizes), atol=1e-8)
    assert_allclose(ridge.gain(penalty) @ data, ridge.coefficients(data, penalty), atol=1e-8)
    blocks = (np.arange(2), np.arange(2, 14))
    errors = ridge.left_out(ridge.residuals(data, penalty), penalty, blocks)
    for out in (*blocks, [20]):
        rest = np.setdiff1d(np.arange(rows), out)
        refit = direct(trend[rest], features[rest], data[rest], penalty, sizes)
        assert_allclose(errors[out], data[out] - design[out] @ refit, atol=1e-5)


def test_the_cubic_kernel_gives_the_weighted_smoothing_spline():
    from scipy.interpolate import make_smoothing_spline

    rng = np.random.default_rng(0)
    x, y, w = np.sort(rng.uniform(size=15)), rng.normal(size=15), rng.uniform(0.5, 2, 15)
    trend, kernel = np.column_stack([np.ones(15), x]), np.abs(x[:, None] - x) ** 3
    coefficients = Ridge.of_trend(w[:, None] * trend).with_kernel(kernel, w).coefficients(w * y, 0.012)
    # The integral of the squared second derivative is 12·bᵀKb.
    assert_allclose(np.hstack([trend, kernel]) @ coefficients, make_smoothing_spline(x, y, w**2, 0.001)(x), atol=1e-8)


def test_left_out_errors_of_a_nearly_interpolating_fit_do_not_cancel():
    from scipy.interpolate import CubicSpline

    x = np.linspace(0, 1, 12)
    y = np.exp(x)
    ridge = Ridge.of_trend(np.column_stack([np.ones(12), x])).with_kernel(np.abs(x[:, None] - x) ** 3, np.ones(12))
    expected = y[5] - CubicSpline(np.delete(x, 5), np.delete(y, 5), bc_type="natural")(x[5])
    assert ridge.left_out(ridge.residuals(y, 1e-13), 1e-13)[5] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_every_degree_at_once_equals_numpy(seed):
    rng = np.random.default_rng(seed)
    x, y, w = rng.uniform(-1, 1, (3, 14)), rng.normal(size=14), rng.uniform(0.5, 2, 14)
    for degree, errors in enumerate(left_out_by_degree(x, w * y, w, 4), 1):
        refit = np.polyfit(np.delete(x[1], 6), np.delete(y, 6), degree, w=np.delete(w, 6))
        assert errors[1, 6] == pytest.approx(w[6] * (y[6] - np.polyval(refit, x[1, 6])))
