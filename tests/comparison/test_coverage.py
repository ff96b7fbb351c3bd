"""How often the default interval holds the true value, in simulated comparisons. With -s, the shares are printed."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import ndtr
from scipy.stats import t

from trueness.comparison import consensus_of, multivariate_consensus, robust_consensus
from trueness.comparison.interval import widened_coverage_factor
from trueness.comparison.random_effects import mandel_paule

UNCERTAINTIES = {
    "alike": lambda generator, n: generator.lognormal(0, 0.6, n),
    "unlike": lambda generator, n: generator.lognormal(0, 1.2, n),
    "one precise": lambda _, n: np.append(0.1, np.ones(n - 1)),
}
SPREADS = (0, 0.3, 1, 3, 10)


def least_share(trials):
    """Three standard deviations below 95 %."""
    return 0.95 - 3 * math.sqrt(0.95 * 0.05 / trials)


def default_interval(x, u):
    """That of `consensus_of`, without the time that its other estimators take."""
    estimate = mandel_paule(x, u)
    return estimate.value, widened_coverage_factor(x, u, estimate.value, estimate.u, 0.95) * estimate.u


def covered(n, kind, tau, trials):
    generator, count = np.random.default_rng([n, int(10 * tau), len(kind)]), 0
    for trial in range(trials):
        u = UNCERTAINTIES[kind](generator, n)
        x = generator.normal(0, np.hypot(u, tau))
        value, expanded = default_interval(x, u)
        if trial < 3:
            whole = consensus_of(x, u)
            assert (whole.value, whole.U) == approx((value, expanded))
        count += abs(value) <= expanded
    return count / trials


@pytest.mark.parametrize(("n", "kind", "tau"), [(5, "alike", 1), (3, "unlike", 3), (5, "one precise", 1)])
def test_the_default_interval_covers_where_the_chi_squared_test_misses_a_spread(n, kind, tau):
    assert least_share(500) <= covered(n, kind, tau, 500) < 1


@pytest.mark.exhaustive
@pytest.mark.parametrize("kind", UNCERTAINTIES)
@pytest.mark.parametrize("n", [2, 3, 5, 10, 30])
def test_the_default_interval_covers_for_any_number_of_laboratories_and_any_spread(n, kind):
    shares = [covered(n, kind, tau, 2000) for tau in SPREADS]
    print(n, kind, shares)
    assert min(shares) >= least_share(2000)


@pytest.mark.exhaustive
@pytest.mark.parametrize("tau", [0.3, 1, 3])
def test_the_default_intervals_of_several_quantities_cover(tau):
    generator, inside, correlation = np.random.default_rng(1), [], np.array([[1, 0.6], [0.6, 1]])
    for _ in range(300):
        u = generator.lognormal(0, 0.6, (5, 2))
        covariances = correlation * u[:, :, None] * u[:, None, :]
        x = [generator.multivariate_normal([0, 0], one + tau**2 * np.eye(2)) for one in covariances]
        result = multivariate_consensus(x, covariances)
        inside.append(np.abs(result.value) <= result.U)
    print(tau, np.mean(inside))
    assert np.mean(inside) >= least_share(600)


@pytest.mark.parametrize("n", [3, 5, pytest.param(10, marks=pytest.mark.exhaustive)])
def test_the_interval_without_stated_uncertainties_covers(n):
    results = [robust_consensus(x) for x in np.random.default_rng(n).normal(size=(500, n))]
    assert np.mean([abs(one.value) <= one.U for one in results]) >= least_share(500)


@pytest.mark.parametrize(("x", "u"), [([0, 0.5], [0.1, 1]), ([0, 1, -0.4, 0.9, 0.2], [0.1, 1, 0.7, 1, 2])])
def test_the_interval_holds_95_percent_of_the_posterior_as_matrices_give_it(x, u):
    result, x, u, ones = consensus_of(x, u), np.array(x), np.array(u), np.ones(len(x))

    def density(log_tau, within):
        inverse = np.diag(1 / (u**2 + math.exp(2 * log_tau)))
        total = ones @ inverse @ ones
        projection = inverse - np.outer(inverse @ ones, inverse @ ones) / total
        likelihood = math.sqrt(np.linalg.det(inverse) / total) * math.exp(-x @ projection @ x / 2)
        ends = (result.value + np.array([-within, within]) - ones @ inverse @ x / total) * math.sqrt(total)
        return math.exp(2 * log_tau) * np.linalg.norm(projection) * likelihood * np.ptp(ndtr(ends))

    inside, whole = (quad(density, -12, 20, args=(size,), points=range(-4, 6))[0] for size in (result.U, math.inf))
    assert inside / whole == approx(0.95, abs=1e-4)
    assert "If you know that the stated uncertainties are complete" in result.warnings[-1]


def test_a_laboratory_with_a_useless_uncertainty_does_not_widen_the_interval():
    x, u = [0.3, -0.8, 1.1, -0.2], [1.0] * 4
    assert approx(consensus_of(x, u).U, rel=0.01) == consensus_of([*x, 1500], [*u, 1000]).U


def test_a_named_method_keeps_its_textbook_interval_and_says_what_that_leaves_out():
    x, u = [0, 1, -0.4, 0.9, 0.2], [0.1, 1, 0.7, 1, 2]
    mean, effects = (consensus_of(x, u, method=name) for name in ("weighted-mean", "mandel-paule"))
    assert (mean.k, effects.k) == approx((1.959964, t.ppf(0.975, 4)))
    assert all("does not rule out a spread" in one.warnings[0] and not one.is_widened for one in (mean, effects))
