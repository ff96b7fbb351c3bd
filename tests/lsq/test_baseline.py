"""The baseline adjustment, against the published baseline and planted errors."""

import csv
from itertools import combinations

import numpy as np
import pytest

from trueness.core import InputError
from trueness.lsq import adjust_baseline
from trueness.studies.laboratory.examples import example_text

STARTS, ENDS, _TEXTS, REFLECTORS = zip(*csv.reader(example_text("baseline.csv").splitlines()[2:]), strict=True)
DISTANCES = np.array(_TEXTS, dtype=float)


def millimetres(estimates, field="value"):
    return [1000 * getattr(one, field) for one in estimates]


def printed(values):
    return pytest.approx(values, abs=5e-4)


def published(model):
    return adjust_baseline(STARTS, ENDS, DISTANCES, reflectors=REFLECTORS, model=model)


def test_positions_only():
    result = published("positions")
    assert millimetres(result.positions, "correction") == printed([3.857, 2.857, -1.286, -6.000, -1.571, 2.143])
    assert millimetres(result.positions, "u") == printed([1.717] * 6)
    assert (result.dof, 1000 * result.s) == pytest.approx((15, 3.2116), abs=5e-5)


def test_with_the_meters_offset():
    result = published("meter")
    assert millimetres(result.positions, "correction") == printed([4.224, 3.592, -0.184, -4.531, 0.265, 4.347])
    assert millimetres(result.meter_offsets) + millimetres(result.meter_offsets, "u") == printed([1.286, 1.446])
    assert (result.dof, 1000 * result.s) == pytest.approx((14, 3.2343), abs=5e-5)


def test_with_reflectors_the_degrees_of_freedom_count_the_rank():
    result = published("full")
    offsets = result.meter_offsets + result.reflector_offsets
    assert millimetres(result.positions, "correction") == printed([3.444, 3.397, -0.476, -4.921, 0.460, 3.762])
    assert millimetres(offsets) == printed([0.629, -2.705, 2.076])
    assert millimetres(offsets, "u") == printed([0.480, 0.419, 0.448])
    assert (result.dof, 1000 * result.s) == pytest.approx((13, 1.6067), abs=5e-5)


def test_three_meters():
    distances = np.concatenate([DISTANCES * (1 + ppm * 1e-6) for ppm in (0, -10, 40)])
    meters = np.repeat(["1", "2", "3"], 21).tolist()
    result = adjust_baseline(STARTS * 3, ENDS * 3, distances, reflectors=REFLECTORS * 3, meters=meters)
    assert millimetres(result.positions, "correction") == printed([3.952, 5.025, 2.882, -0.137, 6.058, 9.562])
    assert [1e6 * one.value for one in result.scale_errors] == pytest.approx([-10, -20, 30], abs=0.005)
    assert [1e6 * one.u for one in result.scale_errors] == pytest.approx([1.43] * 3, abs=0.005)
    assert (result.dof, 1000 * result.s) == printed((51, 1.405))
    assert (result.mean_scale_error.value, result.mean_scale_error.u) == pytest.approx((0, 0), abs=1e-18)
    assert result.mean_meter_offset.value == pytest.approx(np.mean([one.value for one in result.meter_offsets]))


@pytest.mark.parametrize("seed", range(8))
def test_names_row_order_and_direction_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    names = dict(zip("0123456", rng.permutation(list("ABCDEFG")), strict=True))
    pairs = [rng.permutation([names[a], names[b]]) for a, b in zip(STARTS, ENDS, strict=True)]
    order = rng.permutation(21)
    result = adjust_baseline([pairs[i][0] for i in order], [pairs[i][1] for i in order], DISTANCES[order])
    assert (1000 * result.meter_offsets[0].value, 1000 * result.s) == printed((1.286, 3.2343))


def test_a_planted_blunder_is_named():
    starts, ends = zip(*combinations(range(7), 2), strict=True)
    distances = 70.0 * (np.array(ends) - starts) + np.random.default_rng(0).normal(0, 0.001, 21)
    distances[8] += 0.02
    assert adjust_baseline(list(map(str, starts)), list(map(str, ends)), distances).blunders == [8]


def test_weights_are_the_inverse_squares_of_the_uncertainties():
    result = adjust_baseline(["a", "a"], ["b", "b"], [10.0, 10.005], u=[0.001, 0.002], model="positions")
    assert result.positions[0].value == pytest.approx(10.001)


@pytest.mark.parametrize(
    ("starts", "ends", "distances", "message"),
    [
        ("0018", "1229", [1, 2, 1, 5], "pillars '8', '9' to pillar '0'"),
        ("0000", "1122", [1, 1, 2, 2], "position of '1', '2'"),
        ("001", "122", [1, 2, 1], "no degrees of freedom"),
        ("001", "121", [1, 2, 1], "pillar '1' to itself"),
    ],
)
def test_a_network_that_cannot_be_adjusted_is_refused(starts, ends, distances, message):
    with pytest.raises(InputError, match=message):
        adjust_baseline(list(starts), list(ends), distances)
