"""Correctors of several channels, in every export. All the sensors are simulated."""

import ctypes
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from trueness.core import InputError
from trueness.correctors.layers import IsotropicLayer, RadialLayer, TanhLayer
from trueness.correctors.quantity import Quantity
from trueness.correctors.surface import Part, View
from trueness.export import c, to_c, to_onnx, to_python, to_table, to_xlsx
from trueness.training import PolynomialCorrector


def inputs_for(corrector, count=40):
    """Rows of the calibration, each input stuck at zero and far too high, and a missing one."""
    rows = corrector._points[:count, : len(corrector.inputs)]
    one = np.arange(len(rows))[:, None] % rows.shape[1] == np.arange(rows.shape[1])
    high = np.max(corrector.ranges, axis=1) + np.ptp(corrector.ranges, axis=1)
    return np.vstack([rows, np.where(one, 0, rows), np.where(one, high, rows), np.where(one, np.nan, rows)[:2]])


def agree(corrector, inputs, results, limit):
    (value, u, flag, *suspect), expected = results, corrector._exact(inputs)
    assert np.isnan(value).tolist() == np.isnan(expected.value).tolist()
    assert np.nanmax(np.abs(value - expected.value) / expected.u) < limit
    assert u == pytest.approx(expected.u, rel=limit, abs=0, nan_ok=True)
    assert np.ravel(flag).tolist() == expected.flag.tolist()
    assert all(one.tolist() == expected.suspect.tolist() for one in suspect)


def c_and_onnx_agree(bench, corrector, precision="single", limit=0.1):
    import onnxruntime

    kind, dtype = (ctypes.c_float, np.float32) if precision == "single" else (ctypes.c_double, np.float64)
    code, model = to_c(corrector, precision=precision), to_onnx(corrector, precision=precision)
    assert code.check.passed and model.check.passed and not model.warnings
    inputs, session = inputs_for(corrector), onnxruntime.InferenceSession(model.files["sensor.onnx"])
    compiled = bench.function_of_channels(bench.saved(code), corrector, kind)
    agree(corrector, inputs, compiled(inputs), limit)
    agree(corrector, inputs, session.run(["value", "u", "flag", "suspect"], {"inputs": inputs.astype(dtype)}), limit)
    return compiled


def module_and_formulas_agree(corrector):
    assert to_xlsx(corrector).check.worst_difference_in_u < 1e-5
    to_python(corrector).save("module")
    module, inputs = runpy.run_path("module/sensor.py"), inputs_for(corrector)
    split = corrector.channels
    rows = [(*module["correct"](row[:split], *row[split:]), module["suspect"](*row)) for row in inputs]
    agree(corrector, inputs, [np.array(column) for column in zip(*rows, strict=True)], 1e-5)


@pytest.fixture(autouse=True)
def short_workbooks(monkeypatch):
    monkeypatch.setattr("trueness.export.sheets._MOST_ROWS", 20)


@pytest.fixture(scope="module")
def of_every_part(load_cell):
    """Each view and each kind of unit, every law of u, and parts that add to some measurands only."""
    rng, inputs, parts = np.random.default_rng(0), load_cell._points[:, :5], []
    centres, terms = rng.normal(0, 1, (4, 2)), np.array([[0, 0], [1, 0], [2, 1], [0, 3]])
    layers = [TanhLayer(centres, centres[:, 0]), RadialLayer("gaussian", centres, np.ones((4, 2)))]
    layers += [IsotropicLayer(kernel, centres) for kernel in ("cubic", "thin-plate", "multiquadric")]
    for number, layer in enumerate(layers):
        view = View(["plain", "pattern", "contrast"][number % 3], 4, 0.01)
        seen = view(inputs)
        axes = rng.normal(0, 0.3, (seen.shape[1], 2)) / seen.std(axis=0)[:, None]
        coefficients = rng.normal(0, 0.1, (8, 3)) * (np.arange(3) != number)
        parts.append(Part(view, seen.mean(axis=0), axes, terms, layer, coefficients, proportional=number > 1))
    scatter = replace(load_cell._scatter, variances=rng.uniform(1e-4, 1e-3, (5, 3)), reference=np.full(3, 0.02))
    surface = replace(load_cell._surface, parts=(*load_cell._surface.parts, *parts))
    return replace(load_cell, _surface=surface, _scatter=scatter)


def test_a_probe_is_within_a_tenth_of_u_in_single_precision_and_a_blocked_port_is_named(bench, probe):
    compiled = c_and_onnx_agree(bench, probe)
    blocked = probe._points[:50, :5] * [1, 1, 0, 1, 1]
    blocked = blocked[np.abs(probe._points[:50, 2]) > 50]
    *_, flag, suspect = compiled(blocked)
    assert np.mean(flag & 16 > 0) > 0.9 and np.bincount(suspect + 1).argmax() - 1 == 2


@pytest.mark.parametrize(("precision", "limit"), [("single", 0.05), ("double", 1e-6)])
def test_every_view_and_every_unit_in_c_and_onnx(bench, of_every_part, precision, limit):
    c_and_onnx_agree(bench, of_every_part, precision, limit)


def test_every_view_and_every_unit_in_python_and_in_formulas(of_every_part):
    module_and_formulas_agree(of_every_part)


@pytest.mark.exhaustive
def test_libreoffice_gives_each_measurand(bench, of_every_part, probe):
    correctors = {"parts": of_every_part, "probe": probe}
    typed = {name: inputs_for(corrector, 5) for name, corrector in correctors.items()}
    books = bench.recalculated({name: (to_xlsx(correctors[name]), typed[name]) for name in typed})
    for name, (results, book) in books.items():
        agree(correctors[name], typed[name], np.hsplit(results, [3, 6]), 1e-5)
        assert book["About"]["B1"].value.startswith("0 of ")


@pytest.mark.parametrize(
    ("channels", "influences", "measurands"),
    [(1, 0, 2), (2, 1, 1), pytest.param(32, 2, 12, marks=pytest.mark.exhaustive)],
)
def test_the_fewest_and_the_most_columns(bench, fitted, no_compiler, channels, influences, measurands):
    rng = np.random.default_rng(1)
    inputs = rng.uniform(1, 2, (20 * channels, channels + influences))
    references = inputs @ rng.normal(size=(inputs.shape[1], measurands)) + rng.normal(
        0, 0.01, (len(inputs), measurands)
    )
    corrector = fitted(inputs, references.squeeze(), PolynomialCorrector(1, channels=channels))
    c_and_onnx_agree(bench, corrector)
    module_and_formulas_agree(corrector)


def test_a_polynomial_whose_terms_cancel_is_turned_to_its_principal_axes(bench, fitted, no_compiler):
    """The measurand is a cubic in the difference of two channels, which is a hundredth of their common range."""
    rng = np.random.default_rng(0)
    common, difference = rng.uniform(-1, 1, (2, 200))
    inputs, reference = np.column_stack([common, common + 1e-2 * difference]), difference + 0.2 * difference**3
    corrector = fitted(inputs, reference + rng.normal(0, 2e-3, 200), PolynomialCorrector(3, channels=2))
    (part,) = corrector._surface.parts
    assert np.abs(part.coefficients).max() * 6e-8 > np.median(corrector.correct(inputs).u)
    c_and_onnx_agree(bench, corrector)


@pytest.mark.parametrize("kernel", ["cubic", "multiquadric"])
def test_radial_units_that_cancel_are_taken_in_pairs(bench, load_cell, no_compiler, kernel):
    """Two centres a millionth apart, with coefficients of ±10⁶, among others whose coefficients add up to zero."""
    (plane,), rng = load_cell._surface.parts, np.random.default_rng(0)
    centres = rng.uniform(-1, 1, (5, 5))
    layer = IsotropicLayer(kernel, np.vstack([centres, centres[2] + 1e-6]))
    weights = np.outer([0, 1, -2, 1e6, 0.5, 0.5, -1e6], [1, 0, -1])
    radial = replace(plane, terms=np.zeros((1, 5), int), layer=layer, coefficients=weights)
    corrector = replace(load_cell, _surface=replace(load_cell._surface, parts=(plane, radial)))
    assert np.median(corrector.correct(corrector._points[:, :5]).u) < 1e6 * 6e-8
    c_and_onnx_agree(bench, corrector)


@pytest.mark.parametrize(("reading", "value"), [(1e-12, 1e10), (1e11, 1e-14)])
def test_the_units_do_not_matter(bench, fitted, probe_rows, no_compiler, reading, value):
    pressures, flow = probe_rows(150)
    c_and_onnx_agree(bench, fitted(pressures * reading, flow * value, PolynomialCorrector(2, channels=5)))


def test_single_precision_that_is_not_enough_is_said_and_its_u_covers_it(bench, load_cell):
    """A first measurand near 10⁷, where a float's step is 1."""
    (part,), shift = load_cell._surface.parts, np.array([1e7, 0, 0])
    part = replace(part, coefficients=part.coefficients + np.outer(~part.terms.any(axis=1), shift))
    laws = load_cell._scatter.variances * [[1], [0], [0], [0], [0]]
    scatter = replace(load_cell._scatter, middle=load_cell._scatter.middle + shift, variances=laws)
    corrector = replace(load_cell, _surface=replace(load_cell._surface, parts=(part,)), _scatter=scatter)
    export, inputs = to_c(corrector), corrector._points[:, :5]
    assert export.check.sound and not export.check.passed
    assert "holding the value in a float" in export.warnings[0] and b"WARNING" in export.files["sensor.h"]
    (value, u, *_), expected = (
        bench.function_of_channels(bench.saved(export), corrector)(inputs),
        corrector.correct(inputs),
    )
    assert np.all(np.abs(value - expected.value) < 2 * u)
    assert u[:, 1:] == pytest.approx(expected.u[:, 1:], rel=0.1)


@pytest.mark.parametrize(
    ("right", "wrong"), [("found = input;", "found = 0;"), ("value[2] += sums", "value[2] += 1.0f + sums")]
)
def test_c_with_a_wrong_suspect_or_one_wrong_measurand_is_caught(bench, load_cell, monkeypatch, right, wrong):
    bench.cc("--version")
    render = c.render
    monkeypatch.setattr(c, "render", lambda *a, **k: render(*a, **k).replace(right.encode(), wrong.encode()))
    export = to_c(load_cell)
    assert not export.check.sound and "test vectors fail" in export.warnings[-1]


def test_users_text_stays_text(bench, load_cell):
    odd = Quantity("*/ int x = ; /* ??/\n#error \\", '"""\nraise SystemExit')
    corrector = replace(load_cell, inputs=(odd,) * 5, _references=(odd,) * 3)
    assert all(make(corrector).check.passed for make in (to_c, to_onnx, to_python, to_xlsx))


def test_the_command_writes_c_with_arrays_and_refuses_a_table(cli, load_cell):
    load_cell.save("cell.json")
    result = cli.json("export", "cell.json", "--to", "c", "--out", "fw", "--strict", "--report", "fw/check.html")
    assert result["check"]["worst_difference"] is None and len(result["check"]["worst_differences"]) == 3
    assert "sensor_result sensor_correct(const float *channels, float influence_1);" in Path("fw/sensor.h").read_text()
    assert "Largest differences" in Path("fw/check.html").read_text()
    vectors = pd.read_csv("fw/sensor_vectors.csv").to_numpy()
    np.testing.assert_allclose(vectors[:, 5:8], load_cell.correct(vectors[:, :5]).value, rtol=1e-9)
    refusal = cli.refusal("export", "cell.json", "--to", "table", "--out", "table", "--max-error", "1")
    assert "A look-up table takes only a corrector of one reading" in refusal and "--to c" in refusal
    with pytest.raises(InputError, match="look-up table"):
        to_table(load_cell)


@pytest.mark.exhaustive
def test_the_page_exports_several_channels_and_says_why_not_as_a_table(checkout, load_cell):
    app = AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180)
    app.switch_page("views/export.py").run()
    app.file_uploader(key="corrector").upload("cell.json", load_cell.to_json().encode()).run()
    assert "C code reproduces" in app.success[0].value
    app.radio(key="export to").set_value("table").run()
    assert "takes only a corrector of one reading" in app.error[0].value and not app.exception
