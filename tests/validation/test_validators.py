"""The validators must catch faulty programs and pass correct ones."""

import math
import statistics

import numpy as np
import pytest
import sympy

from trueness.core import InputError
from trueness.validation import compare_programs, input_rounding, validate, validate_solver
from trueness.validation.nullspace import graded_sets, null_space_data

GAS = "N / K * P / 0.101325 * 293.15 / (t + 273.15)"
CASES = {"N": 50_000, "K": 100, "P": np.linspace(0.084, 1.2, 8), "t": np.linspace(-20, 50, 8)}


def gas(zero=273.15, number=float):
    def volume(N, K, P, t):
        return number(N) / number(K) * number(P) / number(0.101325) * number(293.15) / (number(t) + number(zero))

    return volume


def one_pass(y):
    return math.sqrt((sum(y * y) - sum(y) ** 2 / len(y)) / (len(y) - 1))


def single_normal_equations(x, y):
    design = np.vander(x, 2, increasing=True).astype(np.float32)
    return np.linalg.solve(design.T @ design, design.T @ y.astype(np.float32))


def single_centred_line(x, y):
    x, y = x.astype(np.float32), y.astype(np.float32)
    slope = (x - x.mean()) @ (y - y.mean()) / ((x - x.mean()) @ (x - x.mean()))
    return y.mean() - slope * x.mean(), slope


@pytest.mark.parametrize("seed", range(3))
def test_a_one_pass_variance_is_caught_and_two_passes_are_not(seed):
    assert not validate_solver(one_pass, "deviation", seed=seed).passed
    assert validate_solver(statistics.stdev, "deviation", most_digits_lost=1, seed=seed).passed
    assert not validate_solver(np.std, "deviation", seed=seed).passed  # divides by n


@pytest.mark.parametrize("precision", ["double", "single"])
def test_normal_equations_in_single_precision_are_caught_whatever_is_claimed(precision):
    assert not validate_solver(single_normal_equations, "line", precision=precision).passed


def test_a_stable_program_in_single_precision_is_not_blamed_for_its_arithmetic():
    assert validate_solver(single_centred_line, "line", precision="single").passed


@pytest.mark.parametrize(("problem", "degree"), [("line", 1), ("quadratic", 2), ("cubic", 3)])
def test_numpys_fit_passes(problem, degree):
    assert validate_solver(lambda x, y: np.polyfit(x, y, degree)[::-1], problem).passed


def test_null_space_data_have_the_planted_answer_and_spread():
    design = np.vander(np.arange(9.0), 3)
    data = null_space_data(design, [1, -2, 3], 0.5, np.random.default_rng(0))
    coefficients, squares = np.linalg.lstsq(design, data)[:2]
    assert [*coefficients, math.sqrt(squares[0] / 6)] == pytest.approx([1, -2, 3, 0.5])


def test_the_hardest_small_set_has_its_answer_in_exact_arithmetic():
    hardest = graded_sets("cubic")[-3]
    design = sympy.Matrix([[sympy.Rational(x) ** power for power in range(4)] for x in hardest.x])
    exact = (design.T * design).LUsolve(design.T * sympy.Matrix([sympy.Rational(y) for y in hardest.y]))
    assert [float(value) for value in exact] == pytest.approx(hardest.answer, rel=1e-6)


@pytest.mark.parametrize("reference", [GAS, gas()], ids=["formula", "function"])
def test_273_for_273_15_is_caught(reference):
    result = validate(gas(273), reference, CASES)
    assert (result.passed, result.worst_case) == (False, 0)
    assert result.worst_deviation == pytest.approx(0.15 / 253)
    assert validate(gas(), reference, CASES, most_digits_lost=1).passed
    assert validate(gas(number=np.float32), reference, CASES, precision="single", most_digits_lost=1).passed


def test_digits_lost_shows_a_fault_that_is_within_the_tolerance():
    arguments = (lambda a, b: (a + 273) / (b + 273), "(a + 273.15) / (b + 273.15)", {"a": [20, 21], "b": [22, 19]})
    assert validate(*arguments).passed
    assert not validate(*arguments, most_digits_lost=2).passed


@pytest.mark.parametrize("reference", ["x^3", lambda x: x**3])
def test_digits_lost_follows_its_definition(reference):
    result = validate([8 * (1 + 1e-6)], reference, {"x": [2]}, precision=1e-9)
    assert (result.condition[0], result.digits_lost[0]) == pytest.approx((3, math.log10(1 + 1e-6 / 3e-9)), rel=1e-5)


def test_the_reference_keeps_digits_that_doubles_cancel():
    assert validate([0.5], "(1 - cos(x)) / x^2", {"x": [1e-9]}, tolerance=1e-15).passed


@pytest.mark.parametrize("program", [lambda x: math.nan, lambda x: 1 / 0, lambda x: None])
def test_a_program_without_a_result_fails(program):
    assert validate(program, "x", {"x": [1, 2]}).failed.tolist() == [True, True]


def test_results_near_zero_are_judged_against_the_span():
    arguments = ([1e-7, 100], "x", {"x": [0, 100]})
    assert not validate(*arguments).passed
    assert validate(*arguments, span=100).worst_deviation == pytest.approx(1e-9)


@pytest.mark.parametrize("formula", ["sqrt(x)", "1/(x + 1)", "exp(exp(exp(exp(-9*x))))"])
def test_a_case_without_a_reference_is_refused(formula):
    with pytest.raises(InputError, match=r"case 2 \(x = -1\)"):
        validate([1, 1], formula, {"x": [1, -1]})


def test_the_odd_one_of_three_programs_is_named():
    programs = {"double": gas(), "single": gas(number=np.float32), "faulty": gas(273)}
    assert compare_programs(programs, CASES).odd == ["faulty"]
    two = compare_programs({name: programs[name] for name in ("double", "faulty")}, CASES)
    assert (two.passed, two.odd) == (False, [])
    assert compare_programs({name: programs[name] for name in ("double", "single")}, CASES).passed


def test_rounding_of_inputs():
    inputs = {"N": 1000, "K": 100, "P": 0.084, "t": 20}
    rounding = input_rounding(GAS, inputs, {"P": 1e-6, "t": 0.01, "N": 2}, total_error=0.005)
    assert [100 * part.relative for part in rounding.parts] == pytest.approx([0.0012, 0.0034, 0.2], abs=5e-5)
    assert [part.negligible for part in rounding.parts] == [True, True, False]
