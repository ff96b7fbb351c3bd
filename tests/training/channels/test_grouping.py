import numpy as np
import pytest
from scipy.signal import lfilter

from trueness.training.channels.grouping import grouping_of
from trueness.training.channels.rows import Rows


def grouped(references, errors=0.0, group=None):
    rng = np.random.default_rng(0)
    readings = references @ rng.normal(size=(references.shape[1], 3)) + errors
    readings += rng.normal(0, 1e-3, readings.shape)
    return grouping_of(
        Rows(readings, references, 3, np.arange(len(readings)) if group is None else group), group is not None
    )


def wandering(seed, rows, columns, memory):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=(rows, columns)), axis=0)


def test_repeats_are_found_in_any_order_and_though_the_reference_jitters():
    rng = np.random.default_rng(1)
    pose = rng.permutation(np.repeat(np.arange(30), 4))
    found = grouped(rng.uniform(-1, 1, (30, 3))[pose] + rng.normal(0, 3e-4, (120, 3)))
    assert found.basis == "repeats"
    assert ((found.group[:, None] == found.group) == (pose[:, None] == pose)).all()


@pytest.mark.parametrize("measurands", [1, 2])
@pytest.mark.parametrize("days", [None, np.arange(720) // 24])
def test_a_log_whose_errors_drift_is_held_out_in_stretches(measurands, days):
    found = grouped(wandering(2, 720, measurands, 0.8), 0.05 * wandering(3, 720, 3, 0.99), days)
    assert (found.basis, found.group.max() + 1) == ("stretches", 8)
    assert (np.diff(found.group) >= 0).all()


def test_a_slow_path_through_the_loads_is_held_out_in_stretches():
    assert grouped(np.sin(np.linspace(0, 1, 2000)[:, None] * [7, 11, 17])).basis == "stretches"


@pytest.mark.parametrize(("passes", "basis"), [(1, "rows"), (3, "repeats")])
def test_a_scan_is_no_log_though_its_errors_are_serial(passes, basis):
    grid = np.tile(np.array(np.meshgrid(*[np.linspace(-1, 1, 20)] * 2)).reshape(2, -1).T, (passes, 1))
    assert grouped(grid, 0.01 * wandering(4, len(grid), 3, 0.98)).basis == basis


def test_the_only_group_to_apply_a_load_is_split():
    group, loads = np.repeat(np.arange(6), 5), np.random.default_rng(5).uniform(-1, 1, (30, 3))
    loads[group > 0, 2] = 0
    found = grouped(loads, group=group)
    assert found.split.tolist() == (group == 0).tolist()
    assert found.group.max() + 1 == 5 + 5
