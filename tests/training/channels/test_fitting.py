"""The estimators on simulated sensors with several channels, judged against the simulations' truth."""

import itertools

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from trueness.core import InputError, TruenessWarning
from trueness.correctors import Flag
from trueness.studies.examples.channels import FULL_LOADS, bridge_outputs, probe_pressures
from trueness.training import AutoCorrector, MLPCorrector, PolynomialCorrector, RBFCorrector
from trueness.training.channels import trainer

MATRIX = np.eye(3, 4) + np.random.default_rng(0).normal(0, 0.2, (3, 4))


def linear(rows, seed, noise=1e-3):
    rng = np.random.default_rng(seed)
    loads = rng.uniform(-1, 1, (rows, 3))
    return rng.normal(loads @ MATRIX + 0.5, noise), loads


def pressures(flows, seed):
    return np.random.default_rng(seed).normal(probe_pressures(*flows.T), 0.05)


def inside(result, truth):
    return np.mean(np.abs(result.value - truth) <= result.U, axis=0)


GRID = np.array(list(itertools.product(np.linspace(-24, 24, 9), np.linspace(-24, 24, 9), [60.0, 155, 250])))
FLOWS = np.random.default_rng(1).uniform([-24, -24, 60], [24, 24, 250], (600, 3))


@pytest.fixture(scope="module")
def probe():
    return AutoCorrector(channels=5).fit(pressures(GRID, 2), GRID).corrector_


def test_a_probe_is_right_between_its_three_speeds(probe):
    result = probe.correct(pressures(FLOWS, 3))
    assert result.value.shape == result.u.shape == result.U.shape == (600, 3)
    assert (
        np.sqrt(np.mean((result.value - FLOWS) ** 2, axis=0)) < [0.03, 0.03, 0.1]
    ).all()  # noise alone: 0.01°, 0.04 Pa
    assert (inside(result, FLOWS) > 0.9).all()
    assert (np.median(result.U, axis=0) < [0.08, 0.08, 0.25]).all()
    assert np.mean(result.flag > 0) < 0.05


@pytest.mark.parametrize("port", range(5))
def test_a_blocked_port_is_flagged_and_gives_no_confident_angle(probe, port):
    sound = pressures(FLOWS, 3)
    result, expected = probe.correct(sound * (np.arange(5) != port)), probe.correct(sound)
    spoilt = (np.abs(result.value - FLOWS) > 3 * expected.U).any(axis=1)
    assert np.mean(result.flag[spoilt] & Flag.UNSEEN_COMBINATION > 0) > 0.9
    assert np.median(result.U[spoilt, 0]) > 50 * np.median(expected.U[:, 0])
    assert np.bincount(result.suspect[spoilt] + 1).argmax() == port + 1


def test_the_order_of_the_channels_and_their_common_unit_change_nothing(probe):
    order, fresh = [3, 0, 4, 2, 1], pressures(FLOWS, 3)
    other = AutoCorrector(channels=5).fit(pressures(GRID, 2)[:, order] / 133.322, GRID).corrector_
    fresh[::7, 2] = 0
    first, second = probe.correct(fresh), other.correct(fresh[:, order] / 133.322)
    assert second.value == pytest.approx(first.value, rel=1e-7, abs=1e-7)
    assert second.u == pytest.approx(first.u, rel=1e-6)
    assert (second.flag == first.flag).all()


def test_a_linear_sensor_gets_its_matrix_and_an_honest_uncertainty():
    readings, loads = linear(3000, 99)
    models = [AutoCorrector(channels=4).fit(*linear(60, seed)).corrector_ for seed in range(8)]
    assert sum(one.model == "calibration matrix" for one in models) >= 7
    assert np.mean([inside(one.correct(readings), loads) for one in models]) == pytest.approx(0.95, abs=0.025)


def test_the_correlation_is_that_of_the_noise_through_the_matrix():
    covariance = np.linalg.inv(MATRIX @ MATRIX.T)
    sizes = np.sqrt(covariance.diagonal())
    corrector = PolynomialCorrector(1, channels=4).fit(*linear(2000, 4)).corrector_
    assert corrector.correlation == pytest.approx(covariance / np.outer(sizes, sizes), abs=0.07)
    assert corrector.correct(linear(50, 5)[0]).u.mean(axis=0) == pytest.approx(1e-3 * sizes, rel=0.1)


@pytest.mark.parametrize("is_stated", [True, False])
def test_u_holds_on_new_poses_and_repeats_do_not_average_it_down(is_stated):
    def posed(count, seed):
        (readings, loads), pose = linear(count, seed, 5e-3), np.repeat(np.arange(count), 10)
        return np.random.default_rng(seed + 50).normal(readings[pose], 5e-4), loads[pose], pose

    fresh, truth, _ = posed(300, 0)
    shares = []
    for seed in range(1, 7):
        readings, loads, pose = posed(30, seed)
        corrector = AutoCorrector(channels=4).fit(readings, loads, groups=pose if is_stated else None).corrector_
        shares.append(inside(corrector.correct(fresh), truth))
    assert np.mean(shares) == pytest.approx(0.95, abs=0.035)
    budget = corrector.budget(fresh[:50])
    assert (budget.random < 0.2 * budget.systematic).all()
    assert budget.dof == pytest.approx(29, rel=0.1)


def test_an_influence_with_two_levels_is_taken_as_straight_between_them():
    def warmed(rows, seed, celsius):
        readings, loads = linear(rows, seed, 1e-4)
        return np.column_stack([readings / (1 + 1e-3 * celsius[:, None]), celsius]), loads

    corrector = AutoCorrector(channels=4).fit(*warmed(80, 13, np.tile([0.0, 40], 40))).corrector_
    readings, loads = warmed(200, 14, np.full(200, 20.0))
    result = corrector.correct(readings)
    assert np.abs(result.value - loads).max() < 4e-3  # the drift is 0.04, and its unseen bend about 0.001


def test_a_bent_sensor_flags_what_lies_between_the_two_levels_of_a_measurand():
    ends = GRID[(GRID[:, 2] != 155) & (GRID[:, 0] % 12 == 0)]
    corrector = RBFCorrector(channels=5).fit(pressures(ends, 15), ends ** [1, 1, 0.5]).corrector_
    assert corrector.correct(pressures(GRID[GRID[:, 2] == 155], 16)).flag.all()
    assert np.mean(corrector.correct(pressures(ends, 17)).flag > 0) < 0.05


def test_the_fits_own_error_does_not_average_down():
    budget = PolynomialCorrector(1, channels=4).fit(*linear(40, 18)).corrector_.budget(linear(5, 19)[0])
    assert (budget.systematic**2 >= 0.99 * 5 / 40 * budget.u**2).all()  # five coefficients from 40 rows


def test_a_sensor_that_was_loaded_along_single_axes_adds_their_effects():
    rng = np.random.default_rng(6)
    single = np.vstack([np.outer(np.linspace(-1, 1, 11), axis) for axis in np.eye(6)]) * FULL_LOADS
    corrector = AutoCorrector(channels=6).fit(rng.normal(bridge_outputs(single), 1e-3), single).corrector_
    combined = rng.uniform(-0.4, 0.4, (300, 6)) * FULL_LOADS
    result = corrector.correct(bridge_outputs(combined))
    assert np.abs((result.value - combined) / FULL_LOADS).max() < 0.005  # the unseen cross terms are up to 0.003
    assert not result.flag.any()


@pytest.mark.parametrize("kind", [MLPCorrector, RBFCorrector])
def test_each_network_learns_what_the_matrix_cannot(kind):
    (readings, loads), (fresh, truth) = linear(200, 7), linear(200, 8)
    model = clone(kind(channels=4)).fit(np.tanh(0.6 * readings), loads[:, 0])
    matrix = PolynomialCorrector(1, channels=4).fit(np.tanh(0.6 * readings), loads[:, 0])
    errors = [np.std(one.predict(np.tanh(0.6 * fresh)) - truth[:, 0]) for one in (model, matrix)]
    assert errors[0] < errors[1] / 4
    assert model.corrector_.model.startswith(kind.__name__[:3])
    assert model.corrector_.correct(fresh).value.shape == (200,)


def test_a_long_calibration_is_searched_in_part_and_fitted_in_whole(monkeypatch):
    monkeypatch.setattr(trainer, "SEARCHED_ROWS", 50)
    readings, loads = linear(3000, 9)
    design = np.column_stack([np.ones(3000), readings])
    model = PolynomialCorrector(1, channels=4).fit(readings, loads)
    assert model.predict(readings) == pytest.approx(design @ np.linalg.lstsq(design, loads)[0], abs=1e-9)
    assert not model.corrector_.correct(readings).flag.any()


def test_frames_go_by_their_names_and_influences_have_their_own_flag():
    readings, loads = linear(40, 10, 0)
    frame = pd.DataFrame(readings[:, :3], columns=list("abc")).assign(warmth=np.linspace(10, 30, 40))
    frame["a"] += 0.01 * frame["warmth"]
    model = AutoCorrector(channels=3).fit(frame, pd.DataFrame(loads, columns=list("xyz")))
    assert [quantity.name for quantity in model.corrector_.references] == list("xyz")
    assert model.predict(frame.iloc[:, ::-1]) == pytest.approx(loads, abs=1e-9)
    result = model.corrector_.correct(frame[:2].assign(warmth=[31, np.nan]))
    assert result.flag[0] & Flag.INFLUENCE_OUT_OF_RANGE
    assert result.flag[1] == Flag.MISSING
    assert np.isnan(result.value[1]).all()


@pytest.mark.parametrize(("column", "said"), [(1.0, "never changes"), (None, "duplicate each other")])
def test_a_channel_that_adds_nothing_is_fitted_with_a_warning(column, said):
    readings, loads = linear(40, 11)
    readings = np.column_stack([readings, readings[:, 0] if column is None else np.full(40, column)])
    with pytest.warns(TruenessWarning, match=said):
        model = AutoCorrector(channels=5).fit(readings, loads)
    assert model.predict(readings) == pytest.approx(loads, abs=0.01)


@pytest.mark.parametrize(
    ("model", "rows", "said"),
    [
        (AutoCorrector(), 20, "say how many of X's are `channels`"),
        (AutoCorrector(channels=5), 20, "from 1 to the 4 columns"),
        (AutoCorrector(channels=4), 6, "6 rows are too few for 4 inputs"),
        (AutoCorrector(channels=4, period=360), 20, "‹period› takes only one reading"),
        (RBFCorrector(channels=4, training="full"), 20, "takes only one reading"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(model, rows, said):
    with pytest.raises(InputError, match=said):
        model.fit(*linear(rows, 12))
