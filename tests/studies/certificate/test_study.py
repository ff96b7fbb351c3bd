"""What a certificate states: its rows, its decisions, its equation, and what it says is missing."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trueness.core import InputError
from trueness.correctors import load
from trueness.correctors.curve import Curve
from trueness.correctors.layers import KERNELS, RadialLayer, TanhLayer
from trueness.correctors.quantity import Quantity
from trueness.correctors.transforms import Transform
from trueness.reports.certificate import wording
from trueness.reports.certificate.columns import result_columns
from trueness.studies.certificate.details import Details
from trueness.studies.certificate.equation import equation_of
from trueness.studies.certificate.points import Points
from trueness.studies.certificate.results import results_of
from trueness.studies.certificate.study import certify
from trueness.training import PolynomialCorrector
from trueness.uncertainty.decision import residual_outcomes

LEVELS = np.arange(5.0)


def cells(certificate):
    return {column.name: column.cells for column in result_columns(certificate)}


def test_a_row_has_the_error_and_the_gums_u_and_k(built):
    """u = √(0.03² + 0.04²) = 0.05; ν = 0.05⁴ / (0.03⁴ / 1.296) = 10; t = 2.23 (GUM table G.2)."""
    certificate = certify(built([0.0123, 1, 2, 3, 3.96], LEVELS, dof=1.296), Details())
    first = certificate.results[0]
    assert (first.error, first.u, first.dof, first.k) == pytest.approx((0.0123, 0.05, 10, 2.228), rel=1e-4)
    assert {name: column[-1] for name, column in cells(certificate).items()} == {
        "Reference": "4",
        "Reading": "3.960",
        "Corrected value": "3.96",
        "Residual error": "-0.04",
        "U": "0.11",
        "k": "2.23",
    }


def test_the_table_keeps_every_digit_that_u_justifies(built):
    values = [1.00000234, 1.00000334, 1.00000434]
    shown = cells(certify(built(values, values, scatter=0, u_reference=1.2e-7 / 1.96), Details()))
    assert [shown[name][0] for name in ("Reference", "Reading", "Corrected value")] == ["1.00000234"] * 3
    assert shown["U"][0] == "0.00000012"
    hertz = [10000000.0000012, 10000001.0000012, 10000002.0000012]
    shown = cells(certify(built(hertz, hertz, scatter=0, u_reference=1e-6), Details()))
    assert shown["Reference"][0] == shown["Corrected value"][0] == "10000000.0000012"


def test_an_indicating_instrument_also_shows_its_error_before_correction(built):
    shown = cells(certify(built(LEVELS + 0.25, LEVELS, units=("°C", "degC")), Details()))
    assert shown["Uncorrected error"] == ["0.250"] * 5
    assert "Uncorrected error" not in cells(certify(built(1000 * LEVELS, LEVELS, units=("V", "V")), Details()))


def test_a_mean_hides_neither_hysteresis_nor_a_failing_point(built):
    corrector = built([0, 49.8, 100, 50.2, 0], [0, 50, 100, 50, 0])
    certificate = certify(corrector, Details().against("0.1"))
    middle = certificate.results[1]
    assert (certificate.layout, middle.points, middle.outcome) == ("means", 2, "fail")
    assert (middle.error, abs(middle.largest_error)) == pytest.approx((0, 0.2), abs=1e-12)


def test_influences_and_directions_are_never_averaged_together(built):
    reference, celsius, sense = np.tile(LEVELS, 8), np.repeat([20.0, 60], 20), np.tile(np.repeat([1, -1], 5), 4)
    influences = (Quantity("T", "°C"), celsius), (Quantity("sweep", "", True), sense)
    shown = cells(certify(built(reference, reference, *influences), Details()))
    assert shown["n"] == ["2"] * 20
    assert shown["T"] == ["20"] * 10 + ["60"] * 10
    assert shown["sweep"] == (["up"] * 5 + ["down"] * 5) * 2


def test_a_log_is_shown_by_real_points_and_judged_on_all(built):
    random = np.random.default_rng(0)
    reference = random.uniform(0, 100, 5000)
    reading = reference + random.normal(0, 0.03, 5000)
    reading[1234] = reference[1234] + 2
    certificate = certify(built(reading, reference, points="80000"), Details().against("1"))
    assert (certificate.layout, len(certificate.results)) == ("bands", 25)
    assert sum(row.points for row in certificate.results) == 5000
    assert {(row.inputs[0], row.reference) for row in certificate.results} <= set(zip(reading, reference, strict=True))
    assert certificate.conformity.counts == {"pass": 4999, "fail": 1}
    assert [round(row.largest_error, 9) for row in certificate.results if row.outcome == "fail"] == [2]
    assert "an even selection of the calibration's 80\u202f000 points" in wording.about_results(certificate)
    assert certify(built(reading, reference), Details()).is_selection


@given(st.integers(0, 1000), st.integers(3, 400), st.integers(0, 3))
def test_every_point_is_in_one_row_whatever_their_order(checkout, seed, count, decimals):
    corrector = load(checkout / "tests/correctors/version-1/polynomial.json")
    random = np.random.default_rng(seed)
    points = np.column_stack([random.uniform(200, 3800, count), random.uniform(0, 100, count).round(decimals)])
    tables = [
        results_of(one, Points.of(one), None)[1]
        for one in (replace(corrector, _points=rows) for rows in (points, random.permutation(points)))
    ]
    assert sum(row.points for row in tables[0]) == count and len(tables[0]) <= 200
    np.testing.assert_allclose(*([(r.reference, r.error, r.largest_error) for r in rows] for rows in tables), atol=1e-9)


@pytest.mark.parametrize(
    ("rule", "expanded", "expected"),
    [
        ("four outcomes", 0.25, ["pass", "pass", "conditional pass", "conditional fail", "fail"]),
        ("guarded", 0.25, ["pass", "pass", "fail", "fail", "fail"]),
        ("simple", 0.25, ["pass", "pass", "pass", "fail", "fail"]),
        ("simple", 0.5, ["undecided", "undecided", "undecided", "fail", "fail"]),
        ("four outcomes", 2, ["undecided", "undecided", "undecided", "conditional fail", "conditional fail"]),
    ],
)
def test_the_decision_rules_of_ilac_g8(rule, expanded, expected):
    errors = np.array([0, -0.75, 1, -1.25, 1.5])
    assert residual_outcomes(errors, np.full(5, expanded), np.ones(5), rule).tolist() == expected


def test_a_percentage_of_reading_follows_the_reference(built):
    certificate = certify(built([2, 20, 200], [2, 20, 200]), Details().against("1% of reading"))
    assert cells(certificate)["Tolerance"] == ["0.0200", "0.200", "2.00"]
    assert [row.outcome for row in certificate.results] == ["undecided", "pass", "pass"]


def test_without_the_references_uncertainty_there_is_no_conformity(built):
    certificate = certify(built(LEVELS, LEVELS, u_reference=0), Details().against("1"))
    assert (certificate.complete, certificate.conformity.outcome, certificate.conformity.within) == (False, None, 5)
    assert "Outcome" not in cells(certificate)
    assert "No statement of conformity" in wording.verdict(certificate, certificate.conformity).text


def test_a_pass_at_the_points_says_when_u_is_too_large_between_them(built):
    corrector = built([0, 1, 9, 10], [0, 1, 9, 10])
    nodes = np.array([0, 1, 5, 9, 10.0])
    parts = {name: np.full(5, u[0]) for name, u in corrector._uncertainty.components.items()}
    parts["fit"] = np.array([0, 0, 3, 0, 0.0])
    gapped = replace(corrector._uncertainty, readings=nodes, components=parts, dof=np.full(5, 50.0))
    certificate = certify(replace(corrector, _uncertainty=gapped), Details().against("1"))
    assert "Between the points, U exceeds" in wording.verdict(certificate, certificate.conformity).text


def test_the_certificate_itself_tells_when_its_points_deny_its_u(built):
    certificate = certify(built(LEVELS + 1, LEVELS), Details())
    assert "Only 0 of 5 calibration points lie within U" in wording.headline(certificate)[1].text


def test_the_held_out_check_gives_its_count_and_interval(built):
    noted = {"held_out_rmse": "0.02", "held_out_max": "0.05", "held_out_inside": "10", "held_out_count": "10"}
    assert "10 of 10 lay within their U (95 % confidence interval: 69 to 100 %" in wording.held_out(
        certify(built(LEVELS, LEVELS, **noted), Details())
    )
    for damage in ({"held_out_count": "many"}, {"held_out_inside": "11"}, {"held_out_rmse": "nan"}, {"points": "inf"}):
        origin = certify(built(LEVELS, LEVELS, **noted | damage), Details()).corrector
        assert origin.points is None and (origin.held_out is None) == ("points" not in damage)


def test_doubtful_dates_are_pointed_out(built):
    given = {"dates": {"calibrated": "2025-03-04"}, "references": [{"valid_until": "2025-03-03"}]}
    warnings = " ".join(certify(built(LEVELS, LEVELS, trained="2025-01-01"), Details.model_validate(given)).warnings)
    assert "ran out on 2025-03-03" in warnings and "cannot come from that calibration" in warnings


def test_a_date_stated_at_training_is_used_and_the_day_of_training_is_not(built):
    dated = built(LEVELS, LEVELS, calibrated="2025-03-04")
    assert certify(dated, Details()).details["dates"]["calibrated"] == "2025-03-04"
    assert "dates.calibrated" in certify(built(LEVELS, LEVELS, trained="2025-03-04"), Details()).missing
    for key, expected in (("calibrated", "2025-01-02"), ("issued", None)):
        certificate = certify(dated, Details.model_validate({"dates": {key: "2025-01-02"}}))
        assert certificate.details["dates"]["calibrated"] == expected
        assert "which the details contradict" in certificate.warnings[-1]


def test_one_level_is_refused(built):
    with pytest.raises(InputError, match="too few different points"):
        certify(built([1, 2], [1, 1]), Details())


def evaluated(equation, inputs):
    """As a reader would: the printed lines, and a calculator."""
    names = {"ln": math.log, "exp": math.exp, "sqrt": math.sqrt, "tanh": math.tanh}
    names |= dict(zip(equation.symbols, map(float, inputs), strict=True))
    exec(re.sub(r"\n +", " ", "\n".join(equation.lines)).replace("^", "**"), names)
    return names["y"]


@pytest.mark.parametrize("name", ["polynomial", "mlp", "rbf", "direction"])
def test_the_printed_equation_reproduces_a_trained_corrector(saved, name):
    corrector = load(saved(name))
    inputs = corrector._points[:, :-1]
    equation, result = equation_of(corrector._curve), corrector.correct(inputs)
    assert np.all(np.abs([evaluated(equation, row) for row in inputs] - result.value) < 1e-4 * result.u)


WARPS = [Transform("identity", 8e6 - 4e3, 8e6 + 4e3), Transform("logit", 150.0, 3900.0, (-3.0, 4095.0))]
WARPS += [Transform(kind, 2.0, 9.0, (pole,)) for kind in ("log", "sqrt", "reciprocal") for pole in (0.0, -273.15, 12.0)]


@given(
    st.lists(st.sampled_from(WARPS), min_size=2, max_size=4),
    st.sampled_from([None, "mlp", *KERNELS]),
    st.integers(0, 99),
)
def test_the_printed_equation_reproduces_any_curve(transforms, kind, seed):
    random, (output, *inputs) = np.random.default_rng(seed), transforms
    shape = (3, len(inputs))
    layer = None if kind is None else TanhLayer(random.normal(size=shape), random.normal(size=3))
    if kind in KERNELS:
        layer = RadialLayer(kind, random.uniform(-1, 1, shape), random.uniform(2, 3, shape))
    coefficients = random.uniform(-0.05, 0.05, 4 + len(layer or ()))
    curve = Curve(tuple(inputs), output, random.integers(0, 4, (4, len(inputs))), layer, coefficients)
    points = np.column_stack([random.uniform(transform.low, transform.high, 5) for transform in inputs])
    found = [evaluated(equation_of(curve), row) for row in points]
    assert found == pytest.approx(curve(points), rel=0, abs=1e-10 * (output.high - output.low))


@pytest.mark.parametrize("name", ["table", "influence"])
def test_a_look_up_table_and_a_large_network_print_no_equation(saved, name):
    assert equation_of(load(saved(name))._curve) is None


def test_the_rows_of_several_channels_are_real_points_that_stand_for_all(balance):
    certificate = certify(balance, Details().against("1% of span"))
    points = {tuple(row) for row in balance._points.tolist()}
    for rows in zip(*(one.results for one in certificate.measurands), strict=True):
        assert (*rows[0].inputs, *(row.reference for row in rows)) in points
    errors = balance.correct(balance._points[:, :4]).value - balance._points[:, 4:]
    for one, own in zip(certificate.measurands, errors.T, strict=True):
        assert (len(one.results), sum(row.points for row in one.results)) == (40, 300)
        assert max(abs(row.largest_error) for row in one.results) == pytest.approx(np.abs(own).max())
    assert np.median([row.U for row in certificate.measurands[0].results]) == pytest.approx(0.196, rel=0.25)


@pytest.mark.parametrize("degree", [1, 2])
def test_the_printed_matrix_or_polynomial_reproduces_the_corrector(balance, degree):
    balance = PolynomialCorrector(degree, channels=4).fit(balance._points[:, :4] + 9, balance._points[:, 4:]).corrector_
    equation, row = certify(balance, Details()).equation, balance._points[7, :4]
    names = dict(zip(equation.symbols, row, strict=True))
    exec(re.sub(r"\n +", " ", "\n".join(equation.lines)).replace("^", "**"), names)
    assert [names["y1"], names["y2"], names["y3"]] == pytest.approx(balance.correct(row).value[0], abs=1e-5)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("0.5% of span", ["±0.5 % of span"] * 3),
        ("Mz = 0.1; 2", ["±2 N", "±2 N", "±0.1 N m"]),
        ("FY=3", [None, "±3 N", None]),
        ("2", "cannot hold for both Fx"),
        ("Fz = 1", "not one of this corrector's measurands: Fx, Fy, Mz"),
        ("Fx = 1; Fx = 2", "two tolerances"),
        ("Fx = tight", "Fx: 'tight' is not a tolerance"),
    ],
)
def test_each_measurand_gets_a_tolerance_in_its_own_unit(balance, typed, expected):
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            certify(balance, Details().against(typed))
    else:
        found = [one.conformity for one in certify(balance, Details().against(typed)).measurands]
        assert [one and one.tolerance for one in found] == expected


def test_the_axes_of_an_instrument_are_judged_as_found_and_the_ports_of_a_probe_are_not(matrix):
    random = np.random.default_rng(1)
    true = random.uniform(-10, 10, (30, 2))
    readings = true[:, ::-1] + [0.3, -0.2] + random.normal(0, 0.01, (30, 2))
    axes = certify(matrix(readings, true, ["b T", "a T"], ["A T", "B T"], [0.001, 0]), Details().against("0.1"))
    found = [[row.error_as_found for row in one.results] for one in axes.measurands]
    assert np.mean(found, axis=1) == pytest.approx([-0.2, 0.3], abs=0.01)
    said = wording.verdicts(axes)[0]
    assert "No statement of conformity is made for B" in said.text and "corrector: fail for A." in said.text
    assert (said.tone, axes.complete) == ("doubt", False)
    ports = certify(matrix(readings, true[:, 0], ["p1 Pa", "p2 Pa"], ["q Pa"]), Details())
    assert {row.error_as_found for row in ports.measurands[0].results} == {None}


def test_each_measurand_has_its_own_held_out_check(balance):
    noted = {"held_out_rmse": "0.1 0.2 0.3", "held_out_max": "1 2 3", "held_out_inside": "95 94 60"}
    certificate = certify(replace(balance, provenance=noted | {"held_out_count": "100"}), Details())
    assert [one.held_out.rmse for one in certificate.measurands] == [0.1, 0.2, 0.3]
    assert certificate.cautions[-1] == "Only 60 of 100 held-out points lie within U for Mz, so U may be too small."
