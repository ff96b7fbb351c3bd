import json
from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx

from trueness.core import InputError
from trueness.quality import control
from trueness.quality.capability import capability, chi_interval
from trueness.quality.gauge import by_anova, by_ranges
from trueness.quality.subgroups import Subgroups, range_constants, s_constants

RUN = "7 in a row on one side"


@pytest.fixture(scope="module")
def answers(reference_data):
    cases = json.loads((reference_data / "answers/spc.json").read_text())["cases"]
    assert len(cases) == 5
    return {case["id"]: (case["input"], case["expected"]) for case in cases}


def numbered(mask):
    return (np.flatnonzero(mask) + 1).tolist()


def rings(entry, spread):
    return Subgroups.of(np.ravel(entry["subgroups"]), np.repeat(np.arange(40), 5), spread, 25)


def assert_chart(chart, expected, **tolerance):
    found = chart.centre[-1], chart.lower[-1], chart.upper[-1]
    assert found == approx((expected["center"], expected["lcl"], expected["ucl"]), **tolerance)
    assert numbered(chart.beyond) == expected["beyond"]
    assert numbered(control.run_signals(chart)[RUN]) == expected["runs"]


@pytest.mark.parametrize(
    ("spread", "of_means", "of_spreads"), [("range", "xbar", "R"), ("s", "xbar_sigma_from_S", "S")]
)
def test_piston_ring_charts(answers, spread, of_means, of_spreads):
    entry, expected = answers["pistonrings"]
    groups = rings(entry, spread)
    assert groups.within.sigma == approx(expected[of_means]["sigma"], rel=1e-4)
    assert_chart(control.mean_chart(groups), expected[of_means], abs=5e-6)
    assert_chart(control.spread_chart(groups), expected[of_spreads], abs=5e-6)
    found = *range_constants(5), s_constants(5)[0], rings(entry, "range").within.sigma
    assert found == approx(tuple(expected["exact_constants"].values()), rel=1e-8)


def test_piston_ring_ewma_and_cusum(answers):
    entry, expected = answers["pistonrings"]
    means = control.mean_chart(rings(entry, "range"))
    ewma, (upper, lower) = control.ewma_chart(means), control.cusum_charts(means)
    for key, found in {"z": ewma.points, "lcl": ewma.lower, "ucl": ewma.upper}.items():
        assert found == approx(expected["ewma"][key], abs=5e-6)
    assert numbered(ewma.beyond) == expected["ewma"]["beyond"]
    for side, chart in {"upper": upper, "lower": lower}.items():
        assert chart.points == approx(expected["cusum"][side], abs=0.002)
        assert numbered(chart.beyond) == expected["cusum"][f"beyond_{side}"]


@pytest.mark.parametrize(("target", "key"), [(74, "capability"), (74.02, "capability_target_74_02")])
def test_piston_ring_capability(answers, target, key):
    entry, expected = answers["pistonrings"]
    values, sigma = np.ravel(entry["subgroups"][:25]), rings(entry, "range").within.sigma
    given = {"n": 125, "dof": 124, "lower": 73.95, "upper": 74.05, "target": target}
    found = capability(values.mean(), sigma, **given)
    at_90 = capability(values.mean(), sigma, **given, confidence=0.9)  # qcc's level for Cpl and Cpu
    miss = ((values.mean() - target) / sigma) ** 2
    as_qcc = chi_interval(found.on_target.value, 125 * (1 + miss) / (1 + 2 * miss), 0.95)
    indices = {"Cp": found.potential, "Cpk": found.actual, "Cpl": at_90.lower_side, "Cpu": at_90.upper_side}
    for name, index in (indices | {"Cpm": as_qcc}).items():
        assert astuple(index) == approx(tuple(expected[key][name].values()), rel=1e-4)
    assert astuple(found.on_target) == approx(expected["Cpm_interval_boyles_dof"][str(target)], rel=1e-4)
    overall = capability(values.mean(), values.std(ddof=1), **given)
    assert (overall.potential.value, overall.actual.value) == approx((expected["Pp"], expected["Ppk"]))


def test_individuals_p_and_c_charts(answers):
    entry, expected = answers["individuals_flow_rate"]
    groups = Subgroups.individuals(np.array(entry["x"]))
    assert groups.within.sigma == approx(expected["sigma"], rel=5e-4)
    assert control.spread_chart(groups).centre[-1] == approx(expected["mean_moving_range"])
    assert_chart(control.mean_chart(groups), expected, abs=3 * 5e-4 * expected["sigma"])  # its d₂ is 1.128
    entry, expected = answers["p_chart"]
    assert_chart(control.p_chart(entry["counts"], entry["n"]), expected, rel=1e-8)
    entry, expected = answers["c_chart"]
    assert_chart(control.c_chart(entry["counts"]), expected, rel=1e-8)


def test_aiag_gauge_study(answers):
    entry, expected = answers["aiag_gauge_rr"]
    readings = np.transpose(entry["y_appraiser_trial_part"], (0, 2, 1))
    anova, r = by_anova(readings), by_ranges(readings)
    v = anova.variation
    found = [
        *(source.sum_of_squares for source in anova.sources),
        *(anova.p_interaction, v.repeatability, v.reproducibility, v.gauge, v.gauge**2, v.parts, v.total),
        *(100 * v.share_of_study, 600 * v.gauge / 8, 100 * (v.parts / v.total) ** 2, v.categories, int(v.categories)),
        *(r.repeatability, r.reproducibility, r.gauge, r.parts, 100 * r.share_of_study, int(r.categories)),
    ]
    assert dict(zip(expected, found, strict=True)) == approx(expected, rel=1e-6)


def test_gauge_study_recovers_a_known_interaction():
    rng = np.random.default_rng(1)
    shapes = {(300, 1, 1): 0.4, (1, 400, 1): 2, (300, 400, 1): 0.3, (300, 400, 2): 0.2}
    anova = by_anova(1e6 + sum(rng.normal(0, sd, shape) for shape, sd in shapes.items()))
    assert not anova.pooled
    assert astuple(anova.variation)[:4] == approx((0.2, 0.5, 0.29**0.5, 2), rel=0.08)
    with pytest.raises(InputError, match="resolution"):
        by_anova(np.repeat(rng.normal(size=(2, 5, 1)), 3, axis=2))


def test_constants_of_a_pair_have_closed_forms():
    assert range_constants(2) == approx((2 / np.pi**0.5, (2 - 4 / np.pi) ** 0.5), rel=1e-10)
    assert s_constants(2)[0] == approx((2 / np.pi) ** 0.5)


@pytest.mark.parametrize("size", [1, 2, 5])
def test_the_interval_of_cp_covers_95_in_100(size):
    rng, covered = np.random.default_rng(size), []
    for values in rng.normal(size=(2000, 100)):
        groups = Subgroups.of(values, np.arange(100) // size) if size > 1 else Subgroups.individuals(values)
        within = groups.within
        cp = capability(values.mean(), within.sigma, n=100, dof=within.dof, lower=-3, upper=3).potential
        covered.append(cp.low < 1 < cp.high)
    assert np.mean(covered) == approx(0.95, abs=0.015)  # three standard errors


def test_each_run_rule_fires_where_its_pattern_ends():
    points = np.array([0, 2.5, 0, 2.5, -1.5, -1.5, 0, -1.5, -1.5, -0.5, 0.1, 0.2, 0.3, 0.4, 0.2, 0.3, 0.1])
    found = control.run_signals(control.ControlChart.around(points, 0, 3))
    assert [numbered(mask) for mask in found.values()] == [[17], [14], [4], [9]]


def test_the_doubtful_zone_and_the_chance_of_a_false_signal():
    chart, u = control.ControlChart.around(np.array([0, 2.9, 3.1, -3.1, 4]), 0, 3), np.full(5, 0.1)
    assert numbered(control.doubtful_zone(chart, u)) == [2, 3, 4]
    assert control.chance_false(chart, u, np.flatnonzero(chart.beyond)) == approx([0.158655, 0.158655, 0], abs=1e-6)
