"""Readings that are typed, and the reading to expect for a value."""

import numpy as np
import pandas as pd
import pytest

from trueness.api import train
from trueness.studies.correcting.typed import expected_reading

X = np.linspace(-5, 5, 11)
NOISE = np.random.default_rng(0).normal(0, 1e-5, 33)


def saved(table, **options):
    return train(pd.DataFrame(table), track=False, out="c.json", **options).corrector


def test_typed_readings_give_what_the_same_file_gives(cli, write):
    saved({"reference": X, "reading [V]": 2 * X + NOISE[:11]}, model="line")
    from_a_file = cli("correct", "c.json", write("r.csv", "reading [V]\n3\n-4.5\n12\n")).stdout
    for typed in (["--value", 3, -4.5, 12], ["--value=3", "--value", "-4,5", "1.2e1"]):
        assert cli("correct", "c.json", *typed).stdout == from_a_file
    result = cli.json("correct", "--value", 3, -4.5, 12, "c.json")
    assert result["corrected"] == pytest.approx([1.5, -2.25, 6], abs=1e-4) and result["flag"] == [0, 0, 2]
    assert result["warnings"][-1].endswith("row 3.")
    assert "'x' is not one" in cli.refusal("correct", "c.json", "--value", "x")
    assert "place of a file" in cli.refusal("correct", "c.json", "r.csv", "--value", 1)


def test_each_typed_reading_is_followed_by_its_influences(cli):
    reference, temperature = np.tile(X, 3), np.repeat([10, 20, 30], 11)
    table = {"reference": reference, "reading": reference + 0.1 * temperature + NOISE, "T": temperature}
    corrector = saved(table, influence="T", model="line")
    for typed in ([3, 20, 3, 10], ["3,20", "3,10"]):
        assert cli.json("correct", "c.json", "--value", *typed)["corrected"] == pytest.approx([1, 2], abs=1e-4)
    assert "reading, T" in cli.refusal("correct", "c.json", "--value", 3)
    assert expected_reading(corrector, 1, [25]).reading == pytest.approx(3.5, abs=1e-4)


def test_the_reading_to_expect_has_its_uncertainty_in_its_own_unit():
    corrector = saved({"reference": X, "reading": 7 - 40 * X + NOISE[:11]}, model="line", u_reference=0.01)
    expected = expected_reading(corrector, 2.5)
    assert (expected.reading, expected.u, expected.flag) == (pytest.approx(-93), pytest.approx(0.4, rel=1e-3), 0)


def test_the_reading_to_expect_of_an_angle_lies_within_its_turn():
    angles = np.arange(0, 360, 30.0)
    corrector = saved({"reference": angles, "reading": (angles + 100) % 360}, period=360)
    assert expected_reading(corrector, 275).reading == pytest.approx(15)
