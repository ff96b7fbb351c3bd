import numpy as np
import pytest

from trueness.training.channels.rows import Rows, numbered
from trueness.training.channels.smoother import Smoother


def ridge(trend, features, data, penalty):
    design = np.hstack([trend, features])
    penalties = np.diag([0.0] * trend.shape[1] + [penalty] * features.shape[1])
    return np.linalg.solve(design.T @ design + penalties, design.T @ data)


@pytest.mark.parametrize("seed", range(6))
def test_held_out_errors_are_those_of_fitting_again_without_the_group(seed):
    rng = np.random.default_rng(seed)
    group = numbered(rng.permutation(np.repeat(np.arange(12), [1, 1, 1, 1, 2, 2, 3, 3, 5, 5, 20, 20])))
    trend, features, data = (rng.normal(size=(len(group), count)) for count in (2, 4 + seed, 3))
    penalties, smoother = np.array([1e-3, 2.0]), Smoother.of(trend, features)
    found = smoother.held_out(data, penalties, Rows(trend, data, 1, group).blocks)
    for penalty, errors in zip(penalties, found, strict=True):
        for out in (group == one for one in range(12)):
            coefficients = ridge(trend[~out], features[~out], data[~out], penalty)
            assert errors[out] == pytest.approx(np.hstack([trend, features])[out] @ coefficients - data[out], abs=1e-7)
        amplitudes = smoother.kept(np.array([penalty])).T * (smoother.basis.T @ data)
        assert smoother.gain @ amplitudes == pytest.approx(ridge(trend, features, data, penalty))
