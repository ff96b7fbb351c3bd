"""The examples of JCGM 100 and JCGM 101, against their recomputed answers."""

import json
import math

import pytest

from trueness.lsq import fit_polynomial
from trueness.uncertainty import Coverage, Input, evaluate_budget


@pytest.fixture
def case(reference_data):
    cases = json.loads((reference_data / "answers/gum.json").read_text(encoding="utf-8"))["cases"]
    return lambda name: next((one["input"], one["expected"], one["tolerance"]) for one in cases if one["id"] == name)


def inputs_of(quantities):
    return {
        name: Input.stated(one["value"], one["u"], dof=one["dof"] or math.inf, distribution=one.get("dist", "normal"))
        for name, one in quantities.items()
    }


def impedance(budget):
    figures = {one.name: one.value for one in budget.outputs} | {f"u_{one.name}": one.u for one in budget.outputs}
    r = budget.output_correlation
    return figures | {"r_RX": r[0, 1], "r_RZ": r[0, 2], "r_XZ": r[1, 2]}


def test_h1_end_gauge(case):
    given, expected, tolerance = case("H1_end_gauge")
    budget, truncated = (
        evaluate_budget(given["model"], inputs_of(given["quantities"]), coverage=Coverage(0.99, None, cut), trials=0)
        for cut in (False, True)
    )
    contributions = {one.name: one.contribution for one in budget.contributions}
    assert contributions == pytest.approx(expected.pop("contributions"), **tolerance)
    assert {
        "value": budget.value,
        "u": budget.u,
        "dof_eff": budget.dof,
        "k99_dof_truncated": truncated.k,
        "U99_dof_truncated": truncated.U,
        "U99_dof_fractional": budget.U,
        "u_second_order": budget.u_second_order,
    } == pytest.approx(expected, **tolerance)


def test_h2_from_observations(case):
    given, expected, tolerance = case("H2_from_observations")
    inputs = {name: Input.of_readings(given[name]) for name in ("V", "I", "phi")}
    budget = evaluate_budget(given["model"], inputs, paired=list(inputs), trials=0)
    assert [one.value for one in inputs.values()] == pytest.approx(expected.pop("means"), **tolerance)
    assert [one.u for one in inputs.values()] == pytest.approx(expected.pop("u_means"), **tolerance)
    correlations = {f"r_{a}_{b}": r for a, b, r in budget.input_correlations}
    assert impedance(budget) | correlations | {"dof": budget.dof} == pytest.approx(expected, **tolerance)


def test_h2_correlation_ignored(case):
    given, expected, tolerance = case("H2_correlation_ignored")
    inputs = {name: Input.of_readings(given[name]) for name in ("V", "I", "phi")}
    assert impedance(evaluate_budget(given["model"], inputs, trials=0)) == pytest.approx(expected, **tolerance)


def test_h2_from_rounded_summary(case):
    given, expected, tolerance = case("H2_from_rounded_summary")
    inputs = inputs_of({name: given[name] for name in ("V", "I", "phi")})
    correlations = {tuple(key.split("_")[1:]): r for key, r in given.items() if key.startswith("r_")}
    budget = evaluate_budget(given["model"], inputs, correlations=correlations, trials=0)
    assert impedance(budget) == pytest.approx(expected, **tolerance)


def test_h3_thermometer(case):
    given, expected, tolerance = case("H3_thermometer")
    fit = fit_polynomial([t - given["t0"] for t in given["t"]], given["b"])
    at = fit.y_from_x(given["predict_at"] - given["t0"])
    assert {
        **dict(zip(("y1", "y2", "u_y1", "u_y2"), (*fit.coefficients, *fit.u), strict=True)),
        "r": fit.covariance[0, 1] / fit.u.prod(),
        "s": fit.solution.scatter,
        "b30": at.value[0],
        "u_b30": at.u[0],
        "dof": at.dof[0],
    } == pytest.approx(expected, **tolerance)


@pytest.mark.parametrize("name", ["S1_9.2.2_normal", "S1_9.2.3_rectangular"])
def test_s1_additive_model(case, name):
    given, expected, tolerance = case(name)
    inputs = {f"X{number}": Input.stated(0, 1, distribution=given["dist"]) for number in (1, 2, 3, 4)}
    budget = evaluate_budget(given["model"], inputs)
    gum = [expected[key] for key in ("value", "u", "gum_low", "gum_high")]
    assert [budget.value, budget.u, -budget.U, budget.U] == pytest.approx(gum, rel=tolerance["gum_rel"])
    simulated, allowed = budget.monte_carlo, tolerance["mc_1e6_abs"]
    assert simulated.value == pytest.approx(0, abs=allowed["value"])
    assert simulated.u == pytest.approx(2, abs=allowed["u"])
    assert [simulated.low, simulated.high] == pytest.approx(
        [expected["mc_low"], expected["mc_high"]], abs=allowed["ends"]
    )


def assert_gum_and_moments(budget, expected, tolerance):
    first = [budget.value, budget.u, budget.value - budget.U, budget.value + budget.U]
    wanted = [expected[f"gum1_{key}"] for key in ("value", "u", "low", "high")]
    assert first == pytest.approx(wanted, rel=tolerance["gum_rel"])
    assert budget.monte_carlo.value == pytest.approx(expected["mc_value"], abs=tolerance["mc_1e6_abs"]["value"])
    assert budget.monte_carlo.u == pytest.approx(expected["mc_u"], abs=tolerance["mc_1e6_abs"]["u"])


def test_s1_mass(case):
    given, expected, tolerance = case("S1_9.3_mass")
    budget = evaluate_budget(given["model"], inputs_of(given["quantities"]))
    assert_gum_and_moments(budget, expected, tolerance)
    centre, reach = budget.value_second_order, budget.k * budget.u_second_order
    second = [expected[f"gum2_{key}"] for key in ("u", "low", "high")]
    assert [budget.u_second_order, centre - reach, centre + reach] == pytest.approx(second, rel=tolerance["gum_rel"])
    simulated, allowed, ends = budget.monte_carlo, tolerance["mc_1e6_abs"], [expected["mc_low"], expected["mc_high"]]
    assert [simulated.low, simulated.high] == pytest.approx(ends, abs=allowed["ends_symmetric"])
    assert [simulated.shortest_low, simulated.shortest_high] == pytest.approx(ends, abs=allowed["ends_shortest"])
    assert budget.check.tolerance == budget.check_second_order.tolerance == 0.005
    assert budget.check.passed is expected["gum1_validated_at_delta_0_005"]
    assert budget.check_second_order.passed is expected["gum2_validated_at_delta_0_005"]


@pytest.mark.parametrize("r", ["0", "0.9"])
@pytest.mark.parametrize("x1", ["0", "0.01", "0.05"])
def test_s1_comparison_loss(case, x1, r):
    given, expected, tolerance = case(f"S1_9.4_comparison_loss_x1={x1}_r={r}")
    inputs = {"X1": Input.stated(given["values"][0], 0.005), "X2": Input.stated(0, 0.005)}
    budget = evaluate_budget(given["model"], inputs, correlations={("X1", "X2"): given["r"]})
    assert_gum_and_moments(budget, expected, tolerance)
    # Second order is exact for a quadratic of normal inputs, so it must also give the exact moments where r ≠ 0.
    exact = [expected["mc_value"], expected.get("gum2_u", expected["mc_u"])]
    assert [budget.value_second_order, budget.u_second_order] == pytest.approx(exact, rel=tolerance["gum_rel"])
    simulated = budget.monte_carlo
    assert [simulated.shortest_low, simulated.shortest_high, simulated.low, simulated.high] == pytest.approx(
        [expected["mc_low"], expected["mc_high"], *expected["mc_symmetric"]], abs=tolerance["mc_1e6_abs"]["ends"]
    )
