"""Levels, folds in a curve, suspect rows, and the laws of particular sensors."""

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

from trueness.benchmarks.sensors import SHAPES, SPACINGS, Sensor, random_sensor
from trueness.training.activations import ACTIVATIONS
from trueness.training.hidden_layers import GaussianUnits, TanhUnits
from trueness.training.levels import levels_of
from trueness.training.monotonicity import turning_point
from trueness.training.outliers import outliers_in
from trueness.training.sample import Sample


def sample(reading, reference):
    return Sample.of(np.asarray(reading, float), np.asarray(reference, float))


@pytest.mark.parametrize(
    ("references", "levels"),
    [
        (np.repeat([0, 10, 20, 30, 40], 3) + np.tile([-0.02, 0, 0.03], 5), 5),
        ([0.1 + 0.2, 0.3, 1, 2], 3),
        (np.geomspace(1e-3, 1e4, 8), 8),
        (np.outer(np.geomspace(1, 1e5, 6), [1, 1.001]).ravel(), 6),
        ([*np.linspace(300, 310, 30), 500, 700, 900, 1100], 34),
    ],
)
def test_only_a_rig_that_returns_to_its_set_points_has_levels_merged(references, levels):
    assert levels_of(np.array(references)).max() + 1 == levels


@pytest.mark.parametrize(
    ("reading", "turn", "kept"),
    [
        ([0, 5, 8, 9, 8, 5], 3, (0, 3)),
        ([0, 5, 8, 9, 8], 3, (0, 3)),
        ([0, 1, 2, 3, 2, 1, 0], 3, (0, 3)),
        ([4, 1, 0, 1, 4, 9, 16, 25], 2, (2, 7)),
        ([0, 5, 1], 1, (0, 1)),
        (np.sin(np.linspace(0, 2, 21)), 16, (0, 16)),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_fold_is_found_with_its_turning_point(reading, turn, kept, sign):
    found = turning_point(sample(sign * np.array(reading), range(len(reading))))
    assert (found.reference, (found.low, found.high)) == (turn, kept)


@pytest.mark.parametrize("count", [12, 40, 400, 20_000])
def test_a_fold_is_found_through_noise(count):
    reference = np.linspace(0, 10, count)
    reading = np.sin(reference / 4) + np.random.default_rng(count).normal(0, 0.01, count)
    assert turning_point(sample(reading, reference)).reference == pytest.approx(2 * np.pi, abs=0.9)


def test_noise_and_flat_stretches_are_not_folds():
    rng, refused = np.random.default_rng(0), 0
    for shape in SHAPES * 30:
        sensor = Sensor(shape, random_sensor(shape, rng).law, 10 ** rng.uniform(-3, -1.3))
        reference = sensor.references(int(rng.choice([6, 9, 20, 100, 1000])), str(rng.choice(SPACINGS)), rng)
        saturated = np.minimum(reference, np.quantile(reference, rng.choice([0.7, 1])))
        refused += turning_point(sample(sensor.read(saturated, rng), reference)) is not None
    assert refused <= 3


@pytest.mark.parametrize("row", [1, 2, 10, 17, 18])
@pytest.mark.parametrize("mistake", ["reading × 10", "reading / 10", "reference + 30", "reading + 1 %"])
def test_one_mistyped_value_is_named_and_is_no_fold(row, mistake):
    reference = np.linspace(0, 95, 20)
    reading = 100 + 2 * reference + 0.01 * reference**2 + np.random.default_rng(row).normal(0, 0.05, 20)
    reading[row] *= {"reading × 10": 10, "reading / 10": 0.1, "reading + 1 %": 1.01}.get(mistake, 1)
    reference[row] += 32 * (mistake == "reference + 30") * (1 if row < 12 else -1)
    assert turning_point(sample(reading, reference)) is None
    assert outliers_in(sample(reading, reference), 0).indices.tolist() == [row]


def test_two_blunders_do_not_hide_each_other():
    reference = np.arange(25.0)
    reading = np.exp(reference / 20) + np.random.default_rng(0).normal(0, 1e-3, 25) + 0.04 * np.isin(reference, [6, 15])
    assert outliers_in(sample(reading, reference), 0).indices.tolist() == [6, 15]


def test_clean_calibrations_seldom_have_a_suspect():
    rng, named = np.random.default_rng(0), 0
    for shape in SHAPES * 2:
        reference = np.linspace(shape.low, shape.high, int(rng.choice([8, 15, 30])))
        named += (
            outliers_in(sample(Sensor(shape, "constant", 2e-3).read(reference, rng), reference), 0).indices.size > 0
        )
    assert named <= 2


@pytest.mark.parametrize("kind", [TanhUnits(), GaussianUnits()])
def test_the_hand_written_jacobian_equals_autograd(kind):
    rng = np.random.default_rng(0)
    scaled, inner = rng.uniform(-1, 1, (1, 5, 2)), torch.tensor(rng.normal(0, 0.5, (1, 3, 4)), requires_grad=True)
    outputs, derivative = ACTIVATIONS[kind.name](torch.tensor(scaled), inner)
    outputs[0, 2].sum().backward()
    assert_allclose(derivative[0, 2].detach(), inner.grad[0], atol=1e-12)
    assert_allclose(outputs[0].detach(), kind.layer(inner[0].detach().numpy())(scaled[0]), atol=1e-12)
