"""`train` on simulated sensors with several channels."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from trueness.api import train
from trueness.core import InputError
from trueness.correctors import load
from trueness.tracking.store import Store

GAINS = np.array([[2.0, 0.1, 0.0], [0.4, 1.0, 0.0]])
"""In V for each N. The third channel reads nothing."""


def table(rows=60, bend=0.0, seed=0):
    rng = np.random.default_rng(seed)
    loads = rng.uniform(-1, 1, (rows, 2))
    loads[:2] = [[-1, 1], [1, -1]]
    readings = rng.normal(loads @ GAINS + [0.5, -0.2, 0], 1e-3)
    references = loads + bend * (readings[:, :1] * readings[:, 1:2])
    names = ["Reference Fx [N]", "Reference Fy [N]", "S1 [V]", "S2 [V]", "S3 [V]"]
    return pd.DataFrame(np.hstack([references, readings]), columns=names)


def trained(frame, **options):
    return train(frame, track=False, **{"channel": "S*"} | options)


@pytest.fixture(scope="module")
def linear():
    return trained(table(), tolerance="Reference Fx = 0.01; Reference Fy = 0.0005", u_reference=1e-4).to_dict()


def test_a_matrix_that_is_as_good_is_saved_with_its_coefficients(linear):
    assert linear["verdict"].startswith("The calibration matrix corrects Fx to 0.000")
    assert (linear["status"], linear["saved"], linear["points"]) == ("usable", "The calibration matrix", 60)
    inverse = np.linalg.inv(GAINS[:, :2])
    found = np.array(linear["equations"][0]["coefficients"])
    assert found[:, :3] == pytest.approx(np.vstack([[-0.5, 0.2] @ inverse, inverse]).T, abs=2e-3)
    assert linear["held_out_rmse"] == pytest.approx(1e-3 * np.linalg.norm(inverse, axis=0), rel=0.3)


def test_cross_talk_and_each_channels_worth_are_the_simulations(linear):
    talk = linear["cross_talk"]
    assert talk["channels"] == ["S1", "S2"]
    assert np.array(talk["before"]) == pytest.approx(np.array([[1, 0.2], [0.1, 1]]), abs=2e-3)
    assert max(talk["after"][0][1], talk["after"][1][0]) < 1e-3
    first, _, third = (gain["factors"] for gain in linear["input_gains"])
    assert first[0] > 100
    assert third == pytest.approx([1, 1], abs=0.06)


def test_each_measurand_is_judged_against_its_own_tolerance(linear):
    assert [one["answer"] for one in linear["measurands"]] == ["yes", "no"]
    assert linear["conformity"]["answer"] == "no"


def test_a_saved_polynomials_equation_gives_the_correctors_values():
    frame = table(bend=0.05).add([0, 0, 100, 0, 0])
    result = trained(frame, channel=["S1", "S2"], model="degree-2")
    data, readings = result.to_dict(), frame.iloc[:, 2:4].to_numpy()
    names = {"channel_1": readings[:, 0], "channel_2": readings[:, 1]}
    values = np.array([eval(text, names) for text in data["equation"]["python"]]).T
    assert values == pytest.approx(result.corrector.correct(readings).value, abs=1e-9)
    assert values == pytest.approx(frame.iloc[:, :2].to_numpy(), abs=5e-3)
    assert "The calibration matrix leaves" in data["verdict"]


def test_a_rival_that_is_far_better_is_named_in_the_headline():
    result = trained(table(bend=0.05), model="matrix")
    assert "does better for F" in result.verdict
    assert any("give ‹model=" in warning for warning in result.warnings)


def test_a_measurand_that_the_readings_do_not_follow_is_unusable():
    frame = table().assign(**{"Reference Mz [N m]": np.random.default_rng(1).normal(size=60)})
    result = trained(frame)
    assert result.verdict.startswith("Unusable for Mz: the readings explain less than half")
    assert [one["status"] for one in result.to_dict()["measurands"]] == ["usable", "usable", "unusable"]
    assert result.corrector.status == "doubtful"


@pytest.mark.parametrize("column", [0, 3])
def test_a_blunder_is_named_and_its_remedy_works(column):
    frame = table()
    frame.iloc[20, column] += 0.3
    result = trained(frame)
    assert result.verdict.startswith("Doubtful")
    assert "row 22" in result.verdict
    assert any("‹drop=22›" in warning for warning in result.warnings)
    assert trained(frame, drop=22, model="matrix").to_dict()["status"] == "usable"


def test_a_model_that_rounds_to_three_levels_is_neither_saved_nor_recommended():
    rng, level = np.random.default_rng(3), np.tile([0.0, 1, 2], 30)
    other = rng.uniform(size=90)
    frame = pd.DataFrame(
        {"Reference x": level, "Reference y": other, "S1": rng.normal(level, 0.01), "S2": rng.normal(other, 0.01)}
    )
    result = trained(frame)
    data = result.to_dict()
    assert min(one["held_out_rmse"][0] for one in data["candidates"]) < data["held_out_rmse"][0] / 3
    assert result.corrector.correct([[0.3, 0.5], [1.7, 0.5]]).value[:, 0] == pytest.approx([0.3, 1.7], abs=0.01)
    assert "does better" not in result.verdict
    assert not [one for one in data["candidates"] if one["standing"] == "better"]
    assert trained(frame, model="degree-5").verdict.startswith("Doubtful for x: the levels are few")


def test_a_clipped_channel_is_named():
    frame = table()
    frame["S1 [V]"] = frame["S1 [V]"].clip(upper=1.5)
    result = trained(frame, model="matrix")
    assert result.verdict.startswith(f"Doubtful: 'S1' seems clipped or dead in {(frame['S1 [V]'] == 1.5).sum()} rows")


def test_loads_that_were_never_combined_are_said_to_be():
    frame = table(40)
    loads = frame.iloc[:, :2].to_numpy() * np.eye(2)[np.arange(40) % 2]
    frame.iloc[:, :2], frame.iloc[:, 2:] = loads, np.random.default_rng(2).normal(loads @ GAINS, 1e-3)
    result = trained(frame, tolerance="Fx = 1; fy = 1")
    assert result.to_dict()["conformity"]["answer"] == "not proven"
    assert "never applied together, such as Reference Fx and Reference Fy" in result.verdict
    assert result.corrector.caveats[0] in result.verdict


@pytest.mark.parametrize(
    ("change", "options", "said"),
    [
        (lambda t: t[:6], {}, "6 rows are too few for 3 inputs"),
        (lambda t: pd.concat([t[:4]] * 5), {}, "repeat only 4 set points"),
        (lambda t: t.assign(**{"S3 [V]": 0.0}), {}, r"'S3 \[V\]' never changes"),
        (lambda t: t.assign(**{"S3 [V]": 2 * t["S1 [V]"]}), {}, r"'S1 \[V\]' and 'S3 \[V\]' duplicate each other"),
        (lambda t: t.assign(**{"S3 [V]": t["S1 [V]"] + t["S2 [V]"]}), {}, "depend on each other exactly"),
        (lambda t: t.assign(**{"Reference Fy [N]": 0.15 * t["Reference Fx [N]"]}), {}, "never separates 'Reference Fx"),
        (lambda t: t.set_axis(["a", "b", *t.columns[2:]], axis=1), {}, "Name each as ‹reference›"),
        (lambda t: t, {"channel": ["S1", "S1"]}, "named twice"),
        (lambda t: t, {"period": 360}, "‹period› takes only one reading"),
        (lambda t: t, {"model": "table"}, "takes only one reading"),
        (lambda t: t, {"range": (0, 1)}, "‹range› takes only one measurand"),
        (
            lambda t: t,
            {"channel": None, "reading": "S1", "reference": [1, 2]},
            "name the sensor's readings as ‹channel›",
        ),
        (lambda t: t, {"channel": None, "reading": ["S1", "S2"], "reference": 1}, "‹channel='S1"),
    ],
)
def test_what_cannot_give_a_corrector_is_refused_by_name(change, options, said):
    with pytest.raises(InputError, match=said):
        trained(change(table()), **options)


def test_a_wide_file_is_pointed_to_its_channels_and_the_run_keeps_the_corrector(cli, write):
    write("small.csv", table(12).to_csv(index=False))
    assert "give --channel 3-5" in cli.json("train", "small.csv", "--no-track", "--model", "line")["warnings"][0]
    references = ["--reference", "2", "--reference", "1"]
    result = cli.json("train", "small.csv", "--channel", "3-5", *references, "--out", "c.json", "--report", "r.html")
    assert [quantity.name for quantity in load("c.json").references] == ["Reference Fy", "Reference Fx"]
    (run,) = Store("correctors").runs()
    assert run.metrics["held_out_rmse"] == max(result["held_out_rmse"])
    assert result["verdict"][:40] in Path("r.html").read_text(encoding="utf-8")
