"""Rows that share their errors. All data are simulated, with a known effect of each group."""

import numpy as np
import pytest
from scipy.stats import t

from trueness.core.errors import InputError
from trueness.correctors import load
from trueness.studies.training.coverage import CoverageCount
from trueness.training import AutoCorrector, PolynomialCorrector

BETWEEN, WITHIN = 0.05, 0.01


def simulated(design, groups, rng, between=BETWEEN):
    """Readings, references and groups. Each series visits the same levels; each week covers a stretch of its own."""
    group = np.repeat(np.arange(groups), 22)
    reference = np.tile(np.repeat(np.linspace(0, 10, 11), 2), groups)
    if design == "weeks":
        reference = rng.uniform(3, 7, groups)[group] + rng.uniform(-3, 3, len(group))
    reading = reference + between * rng.normal(size=groups)[group] + WITHIN * rng.normal(size=len(group))
    return reading[:, None], reference, group


@pytest.mark.parametrize("design", ["series", "weeks"])
def test_U_holds_on_new_groups(design):
    shares = []
    for rng in map(np.random.default_rng, range(30)):
        (X, y, groups), (new, true, _) = simulated(design, 5, rng), simulated(design, 100, rng)
        results = [PolynomialCorrector(1).fit(X, y, groups=one).corrector_.correct(new) for one in (None, groups)]
        shares.append([np.mean(np.abs(one.value - true) <= one.U) for one in results])
    without, with_groups = np.mean(shares, axis=0)
    assert without < 0.88
    assert 0.92 <= with_groups <= 0.98


def test_what_a_group_shares_is_systematic_and_counts_once(tmp_path):
    X, y, groups = simulated("series", 6, np.random.default_rng(1))
    AutoCorrector().fit(X, y, groups=[f"day {one}" for one in groups]).corrector_.save(tmp_path / "c.json")
    budget, offsets = load(tmp_path / "c.json").budget([5.0]), (X[:, 0] - y).reshape(6, -1).mean(axis=1)
    assert budget.random == pytest.approx(WITHIN, rel=0.3)
    assert budget.systematic == pytest.approx(offsets.std(ddof=1) * np.sqrt(1 + 1 / 6), rel=0.15)
    assert budget.U / budget.u == pytest.approx(t.ppf(0.975, 5), rel=0.05)


def test_groups_that_do_not_differ_cost_little():
    X, y, groups = simulated("series", 6, np.random.default_rng(2), between=0)
    plain, grouped = (AutoCorrector().fit(X, y, groups=one).corrector_.correct([5.0]) for one in (None, groups))
    assert plain.U <= grouped.U < 1.15 * plain.U


def test_the_offsets_of_groups_are_not_learnt_as_a_curve():
    y, groups, strays = np.linspace(0, 10, 80), np.arange(80) // 8, []
    for rng in map(np.random.default_rng, range(5)):
        X = (y + 0.02 * rng.normal(size=10)[groups] + 0.002 * rng.normal(size=80))[:, None]
        strays.append([np.std(AutoCorrector().fit(X, y, groups=one).predict(y[:, None]) - y) for one in (None, groups)])
    without, with_groups = np.median(strays, axis=0)
    assert with_groups < without / 2


def test_one_group_outside_U_does_not_prove_U_too_small():
    groups = np.repeat(np.arange(5), 100)
    assert CoverageCount.of(groups > 0).is_short
    assert not CoverageCount.of(groups > 0, groups).is_short
    assert CoverageCount.of(np.arange(500) % 5 > 0, np.arange(500) // 7).is_short


@pytest.mark.parametrize(
    ("groups", "cause"),
    [([1, 2], "each of the 6 rows"), ([1, 1, 1, 2, 2, 2], "only 2 groups"), ([1, None] * 3, "row 2")],
)
def test_unusable_groups_are_refused(groups, cause):
    with pytest.raises(InputError, match=cause):
        PolynomialCorrector(1).fit(np.arange(6.0)[:, None], np.arange(6.0), groups=groups)


def test_the_command_and_a_fleet_hold_out_whole_groups(cli, write, tmp_path):
    X, y, groups = simulated("series", 5, np.random.default_rng(4))
    file = write("days.csv", day=[f"d{one}" for one in groups], reference=y, reading=X[:, 0], sensor=["A"] * len(y))
    errors = [
        np.polyval(np.polyfit(X[groups != g, 0], y[groups != g], 1), X[groups == g, 0]) - y[groups == g]
        for g in range(5)
    ]
    expected = np.sqrt(np.mean(np.square(errors)))
    options = "--group", "day", "--model", "line", "--no-track"
    result = cli.json("train", file, *options, "--out", "c.json")
    assert (result["groups"], result["held_out_rmse"]) == (5, pytest.approx(expected, rel=1e-3))
    cli("certificate", "c.json", "--out", "c.html")
    assert "Between groups" in (tmp_path / "c.html").read_text(encoding="utf-8")
    fleet = cli.json("fleet", file, *options, "--sensor", "sensor", "--out", "fleet", "--jobs", 1)
    assert fleet["sensors"][0]["held_out_rmse"] == result["held_out_rmse"]
    assert "--hold-out" in cli.refusal("train", file, *options, "--hold-out", "blocks")
    assert "only 1 group" in cli.refusal("train", file, "--group", "sensor")
