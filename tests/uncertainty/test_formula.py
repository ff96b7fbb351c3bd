"""Parsing and differentiating formulas. SymPy is the independent reference."""

import math

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from trueness.core import InputError
from trueness.uncertainty.expression import evaluate
from trueness.uncertainty.formula import parse_formula
from trueness.uncertainty.functions import FUNCTIONS
from trueness.uncertainty.taylor import expand


def value_of(text, **values):
    return float(evaluate(parse_formula(text, list(values)), values))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("8/4/2", 1),
        ("1 − 2·3²", -17),
        ("2⁻¹ × .5e1", 2.5),
        ("lg(100)", 2),
    ],
)
def test_precedence_and_typography(text, expected):
    assert value_of(text) == expected


def test_names_that_mean_something_elsewhere_are_ordinary_variables():
    values = {"E": 2, "I": 3, "S": 5, "N": 7, "lambda": 11, "gamma": 13, "ρ": 17, "pi": 19}
    assert value_of("*".join(values), **values) == math.prod(values.values())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("open('file')", "'open', which is not a function"),
        ("x.real", "'.' at character 2"),
        ("[x]", "character 1"),
        ("x if x else 1", "'if'"),
        ("2 x", "an operator"),
        ("1,5*x", "decimal mark is a point"),
        ("(x", "ends where"),
        ("", "ends where"),
        ("X", "'X', which is not an input. Did you mean 'x'"),
        ("9**9**9**9", "exponent"),
        ("x^1000", "exponent 1000"),
        ("1e999", "too large"),
        ("(" * 900 + "x" + ")" * 900, "too deeply"),
        ("-" * 900 + "x", "too deeply"),
        ("x" + "+x" * 900, "too deeply"),
        ("x" * 2001, "2001 characters"),
    ],
    ids=lambda text: text[:12],
)
def test_what_is_not_plain_arithmetic_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_formula(text, ["x"])


@given(st.text("x1.e+-*/^(), _'²²sin٣", max_size=25))
def test_any_text_is_parsed_or_refused(text):
    try:
        tree = parse_formula(text, ["x"])
    except InputError as error:
        assert "formula" in str(error)
    else:
        assert evaluate(tree, {"x": 1.5}).shape == ()


sums = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5"]),
    lambda inner: st.tuples(
        inner, st.sampled_from("+-*"), inner, st.sampled_from(["{}", "({})", "-({})", "({})**2"])
    ).map(lambda parts: parts[3].format("".join(parts[:3]))),
    max_leaves=8,
)


@given(sums)
def test_values_agree_with_sympy(text):
    assert value_of(text, x=1.25, y=-0.75) == pytest.approx(float(sympy.sympify(text).subs({"x": 1.25, "y": -0.75})))


@pytest.mark.parametrize(
    "text",
    [*(f"y*{name}(x*y)" for name in FUNCTIONS), "x/y", "x**y", "2**x - y**-1.5", "atan2(x, -y)", "atan2(-y, x)"],
)
def test_derivatives_to_third_order_agree_with_sympy(text):
    symbols = sympy.symbols("x y", positive=True)
    names = {"x": symbols[0], "y": symbols[1], "log10": lambda z: sympy.log(z, 10)}
    formula, point = sympy.sympify(text, names), dict(zip(symbols, (0.3, 0.8), strict=True))
    covariance = np.array([[2.0, 0.7], [0.7, 1.0]])

    def derivatives(order):
        values = [formula.diff(*(symbols[i] for i in index)).subs(point) for index in np.ndindex((2,) * order)]
        return np.array(values, dtype=float).reshape((2,) * order)

    expansion = expand(parse_formula(text, ["x", "y"]), {"x": 0.3, "y": 0.8}, ["x", "y"], covariance)
    assert expansion.gradient == pytest.approx(derivatives(1))
    assert expansion.hessian == pytest.approx(derivatives(2))
    assert expansion.third == pytest.approx(np.einsum("ijk,jk", derivatives(3), covariance))
