"""The linear solver, against exact arithmetic and other libraries."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from trueness.core import InputError
from trueness.lsq import solve
from trueness.lsq.compensated import defects
from trueness.lsq.linear import factorise

seeds = st.integers(0, 2**32 - 1)


def rational(array):
    return sympy.Matrix([[sympy.Rational(cell) for cell in row] for row in np.atleast_2d(array.T).T.tolist()])


@pytest.mark.parametrize("condition", [1e1, 1e5, 1e9])
def test_large_residuals_and_bad_conditioning_cost_no_digits(condition):
    rng = np.random.default_rng(1)
    left, right = np.linalg.qr(rng.normal(size=(12, 4)))[0], np.linalg.qr(rng.normal(size=(4, 4)))[0]
    design, data = left * np.geomspace(1, 1 / condition, 4) @ right, rng.normal(size=12)
    matrix = rational(design)
    exact = (matrix.T * matrix).LUsolve(matrix.T * rational(data))
    assert solve(design, data).coefficients == pytest.approx([float(value) for value in exact], rel=1e-14)


@given(seeds, st.integers(1, 5), st.integers(0, 3))
def test_dependent_columns_get_the_pseudoinverse_solution(seed, rank, spare):
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(12, rank)) @ rng.normal(size=(rank, rank + spare))
    data, u = rng.normal(size=12), rng.uniform(0.5, 2, 12)
    inverse = np.linalg.pinv(design / u[:, None], rcond=1e-12)
    solution = solve(design, data, u=u)
    assert (solution.rank, solution.dof) == (rank, 12 - rank)
    assert solution.coefficients == pytest.approx(inverse @ (data / u), rel=1e-6, abs=1e-9)
    assert solution.covariance == pytest.approx(inverse @ inverse.T, rel=1e-6, abs=1e-9)
    assert solution.leverage.sum() == pytest.approx(rank)


@given(seeds)
def test_the_units_of_a_column_do_not_change_the_rank(seed):
    rng = np.random.default_rng(seed)
    design, data, units = rng.normal(size=(9, 3)), rng.normal(size=9), np.array([1e-20, 1, 1e20])
    expected = np.linalg.lstsq(design, data)[0]
    assert solve(design * units, data).coefficients * units == pytest.approx(expected, abs=1e-12)


def test_the_factorisation_spans_the_design_and_maps_data_to_coefficients():
    design = np.column_stack([np.ones(5), np.arange(5), 2 * np.arange(5)])
    factors = factorise(design)
    assert factors.basis.T @ factors.basis == pytest.approx(np.eye(2))
    assert factors.gain == pytest.approx(np.linalg.pinv(design))
    assert factors.singular == pytest.approx(np.linalg.svd(design, compute_uv=False)[:2])


def test_defects_keep_their_digits_across_blocks():
    rng = np.random.default_rng(2)
    design, data = rng.normal(size=(20_000, 2)), rng.normal(size=20_000)
    coefficients = np.linalg.lstsq(design, data)[0]
    residuals = data - design @ coefficients
    exact = sum(Fraction(a) * Fraction(r) for a, r in zip(design[:, 1], residuals, strict=True))
    assert defects(design, data, coefficients, residuals)[1][1] == pytest.approx(float(exact), rel=1e-6, abs=0)


def test_without_degrees_of_freedom_the_covariance_is_undefined():
    assert np.isnan(solve(np.eye(2), [1, 2]).u).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": [1, np.nan, 3]}, "data, row 2"),
        ({"data": [1, 2]}, "2 values for 3 rows"),
        ({"data": [1, 2, 3], "u": [0, 1, 1]}, "u, row 1"),
        ({"data": [1, 2, 3], "u": 1, "weights": 1}, "one of them"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(np.ones((3, 1)), **arguments)
