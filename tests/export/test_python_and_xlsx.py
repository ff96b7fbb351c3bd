"""The Python module in an interpreter of its own, and the workbook recalculated by LibreOffice."""

import ast
import io
import json
import runpy
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from trueness.benchmarks.export import calibrations
from trueness.core import InputError
from trueness.correctors import load
from trueness.correctors.laws import LawLayer
from trueness.correctors.layers import PiecewiseLinear, RadialLayer, TanhLayer
from trueness.correctors.quantity import Quantity
from trueness.correctors.transforms import Transform
from trueness.export import python_module, sheet_formulas, to_python, to_xlsx, workbook
from trueness.training import AutoCorrector

CENTRES = np.array([[-0.6, 0.2], [0.1, -0.7], [0.7, 0.5]])
NETWORKS = {
    "table": (Transform("identity", 2.1, 9.3), PiecewiseLinear(np.array([-0.8, 0.1, 0.9]))),
    "tanh": (Transform("log", 2.1, 9.3, (1.7,)), TanhLayer(2 * CENTRES, np.array([0.3, -0.2, 0.1]))),
    "gaussian": (Transform("sqrt", 2.1, 9.3, (11.3,)), RadialLayer("gaussian", CENTRES, np.full((3, 2), 0.6))),
    "cubic": (Transform("reciprocal", 2.1, 9.3, (-3.1,)), RadialLayer("cubic", CENTRES, np.full((3, 2), 1.5))),
    "quintic": (Transform("logit", 2.1, 9.3, (1.3, 9.9)), RadialLayer("quintic", CENTRES, np.full((3, 2), 2.0))),
}
LAWS = {
    "power": ([2.0, 1.5], [0.5, 9.0]),
    "steinhart-hart": ([1.129e-3, 2.341e-4, 8.767e-8], [1e3, 1e5]),
    "callendar-van-dusen": ([100, 3.9083e-3, -5.775e-7, -4.183e-12], [30.0, 250.0]),
    "king": ([1.4, 0.9, 0.45], [1.3, 2.4]),
    "logistic": ([0.05, 1.2, 8.0, 2.5], [0.1, 2.2]),
}
KINDS = [*NETWORKS, *LAWS, "line", "angle", "zero", "direction"]


@pytest.fixture(scope="module")
def corrector_of(assembled, stored, fitted):
    def made(kind):
        if kind in NETWORKS:
            (warp, layer), root = NETWORKS[kind], np.random.default_rng(0).normal(0, 2e-4, (7, 7))
            terms, coefficients = [[0, 0], [1, 0], [2, 1], [0, 3]], [0.01, 0.8, 0.03, -0.02, 0.04, -0.03, 0.02]
            return assembled([warp, NETWORKS["tanh"][0]], warp, terms, layer, coefficients, 1e-4, root)
        unit = Transform("identity", -1, 1)
        if kind in LAWS:
            constants, ends = LAWS[kind]
            layer = LawLayer(kind, np.array(constants), np.array(ends), False)
            return assembled([Transform("identity", *ends)], unit, [[0]], layer, [0, 1], 1e-3)
        if kind == "angle":
            angles = np.arange(-180, -60, 5.0)
            true = 77 - angles + 2 * np.sin(np.radians(angles)) + np.random.default_rng(0).normal(0, 0.02, 24)
            return fitted(np.round(true % 360 / 360 * 65536), angles, AutoCorrector(period=360))
        if kind == "line":  # its ends need 17 digits
            return assembled([Transform("identity", 0.1 + 0.2, 1e3 / 3)], unit, [[1]], None, [1], 1e-3, np.eye(1) / 99)
        if kind == "zero":
            corrector = assembled([Transform("identity", 0, 3.3)], unit, [[0], [1], [2]], None, [0.1, 1, 0.9], 0.01)
            return replace(corrector, _curve=replace(corrector._curve, through_zero=True))
        return stored(kind)

    return made


def as_function(export):
    export.save("module")
    correct = runpy.run_path("module/sensor.py")["correct"]
    return lambda inputs: np.array([correct(*row) for row in inputs]).T


def agree(corrector, inputs, results):
    (value, u, flag), expected = results, corrector.correct(inputs)
    assert np.nanmax(np.abs(value - expected.value) / expected.u) < 1e-5
    assert np.isnan(value).tolist() == np.isnan(expected.value).tolist()
    assert u == pytest.approx(expected.u, rel=2e-3, abs=0, nan_ok=True)
    assert flag.tolist() == expected.flag.tolist()


def inputs_for(corrector, count):
    """Both ends, a missing reading, and at random from a third of a span below each range to a third above."""
    low, high = np.transpose(corrector.ranges)
    drawn = low + (high - low) * np.random.default_rng(7).uniform(-1 / 3, 4 / 3, (count, len(low)))
    return np.vstack([low, high, [np.nan, *low[1:]], drawn])


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_reproduced_by_the_module_and_by_the_formulas(corrector_of, monkeypatch, kind):
    monkeypatch.setattr("trueness.export.sheets._MOST_ROWS", 20)
    corrector = corrector_of(kind)
    module, book = to_python(corrector), to_xlsx(corrector)
    assert module.check.passed and book.check.passed
    assert book.check.worst_difference_in_u < 1e-5
    inputs = inputs_for(corrector, 200)
    agree(corrector, inputs, as_function(module)(inputs))


@pytest.mark.parametrize(
    "kinds",
    [
        ["gaussian", "angle", "line"],
        pytest.param([*KINDS, "mlp", "rbf", "polynomial", "influence"], marks=pytest.mark.exhaustive),
    ],
)
def test_libreoffice_gives_the_models_results_for_typed_readings(bench, corrector_of, monkeypatch, kinds):
    monkeypatch.setattr("trueness.export.sheets._MOST_ROWS", 20)
    correctors = {kind: corrector_of(kind) for kind in kinds}
    typed = {kind: inputs_for(corrector, 14) for kind, corrector in correctors.items()}
    books = bench.recalculated({kind: (to_xlsx(correctors[kind]), typed[kind]) for kind in kinds})
    for kind, (results, book) in books.items():
        agree(correctors[kind], typed[kind], results.T)
        assert book["About"]["B1"].value.startswith("0 of "), kind
        width = typed[kind].shape[1] + 3
        assert not any(cell.value for cell in book["Correct"][21][:width])


@pytest.mark.exhaustive
def test_results_that_are_copied_without_their_working_columns_give_no_number(bench, stored):
    export = to_xlsx(stored("polynomial"))
    book = openpyxl.load_workbook(io.BytesIO(export.files["sensor.xlsx"]))
    book["Correct"]["G2"], book["Self-test"]["G3"] = None, 0.123
    book.save(stream := io.BytesIO())
    damaged = replace(export, files={"sensor.xlsx": stream.getvalue()})
    _, book = bench.recalculated({"damaged": (damaged, np.empty((0, 1)))})["damaged"]
    assert [cell.value for cell in book["Correct"][2][1:4]] == ["Copy the whole row"] * 3
    assert book["About"]["B1"].value.startswith("1 of ")


def test_the_module_imports_only_math_and_runs_without_any_package(cli, bench, checkout):
    saved = checkout / "tests/correctors/version-1/direction.json"
    result = cli.json("export", saved, "--to", "python", "--out", "py", "--symbol", "arm")
    assert (result["files"], result["precision"], result["warnings"]) == (["arm.py"], "double", [])
    imports = [
        n for n in ast.walk(ast.parse(Path("py/arm.py").read_bytes())) if isinstance(n, ast.Import | ast.ImportFrom)
    ]
    assert list(map(ast.unparse, imports)) == ["import math"]
    reading = float(np.mean(load(saved).ranges[0]))
    script = (
        f"import sys; sys.path.append('py'); import arm; print([*arm.correct({reading}, -1), arm.correct(None, 1)[2]])"
    )
    *results, missing = json.loads(bench.tool(sys.executable, "-I", "-S", "-c", script))
    agree(load(saved), [[reading, -1]], np.array(results)[:, None])
    assert missing == 4


def test_an_unknown_uncertainty_gives_no_number_and_its_caution_is_shown(checkout):
    scale = load(checkout / "tests/correctors/version-2/two-points.json")
    module, export = to_python(scale), to_xlsx(scale)
    value, u, _ = as_function(module)([[0], [107000]])
    assert value.tolist() == [0, pytest.approx(250)] and np.isnan(u).all()
    assert b"Linearity is unchecked" in module.files["sensor.py"]
    book = openpyxl.load_workbook(io.BytesIO(export.files["sensor.xlsx"]), data_only=True)
    reading, value, u, flag = (cell.value for cell in book["Correct"][5][:4])
    assert (value, u, flag) == (pytest.approx(reading / 428), None, 0)
    assert "CAUTION" in book["Correct"]["E1"].value
    assert any("Linearity is unchecked" in str(cell.value) for cell in book["About"]["B"])


@pytest.mark.parametrize("text", ['coding: utf-7 """\nraise SystemExit\r\x0c\x00\udc80 °C \\', "=1+1"])
def test_users_text_stays_text(stored, monkeypatch, text):
    monkeypatch.setattr("trueness.export.sheets._MOST_ROWS", 20)
    odd, facts = Quantity(text, text), dict.fromkeys(["run_id", "source", "data_sha256", "sensor"], text + '"')
    corrector = replace(stored("direction"), model=text, reference=odd, inputs=(odd, odd), provenance=facts)
    corrector = replace(corrector, caveats=(text,))
    assert to_python(corrector).check.passed
    book = openpyxl.load_workbook(io.BytesIO(to_xlsx(corrector).files["sensor.xlsx"]))
    assert {cell.data_type for cell in (*book["Correct"][1][:5], *book["About"]["B"][1:])} == {"s"}


def test_a_u_finer_than_a_spreadsheets_digits_is_widened_and_said(assembled, monkeypatch):
    monkeypatch.setattr("trueness.export.sheets._MOST_ROWS", 20)
    output = Transform("identity", 1000 + 1 / 3, 1001 + 1 / 7)
    export = to_xlsx(assembled([Transform("identity", 0, 1)], output, [[1]], None, [1], 1e-13))
    assert export.check.sound and not export.check.passed and "widened" in export.warnings[0]
    book = openpyxl.load_workbook(io.BytesIO(export.files["sensor.xlsx"]), data_only=True)
    reading, value, u = np.array(list(book["Correct"].iter_rows(2, 12, 1, 3, values_only=True))).T
    assert np.all(np.abs(value - (output.low + reading * output.span)) < 2 * u) and u.max() < 1e-10


@pytest.mark.exhaustive
def test_every_real_curve_passes_as_a_module_and_as_a_workbook(reference_data, fitted, monkeypatch):
    monkeypatch.setattr("trueness.export.sheets._MOST_ROWS", 20)
    for name, inputs, reference in calibrations(reference_data / "curves"):
        corrector = fitted(inputs, reference)
        for export in (to_python(corrector), to_xlsx(corrector)):
            # Units may cancel in double precision too, in the trained model as well.
            assert export.check.passed and export.check.worst_difference_in_u < 0.01, name


def test_a_wrong_translation_is_caught(stored, monkeypatch):
    monkeypatch.setitem(python_module._BUILT_IN, "maximum", "min")
    monkeypatch.setitem(sheet_formulas._FUNCTIONS, "maximum", "MIN")
    assert not to_python(stored("polynomial")).check.sound
    assert not to_xlsx(stored("polynomial")).check.sound


def test_a_corrector_that_is_wider_than_a_sheet_is_refused(stored, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_COLUMNS", 120)
    with pytest.raises(InputError, match=r"A workbook cannot hold this corrector.*‹to='python'›"):
        to_xlsx(stored("rbf"))


@pytest.mark.parametrize("symbol", ["class", "random", "2nd"])
def test_a_module_that_could_not_be_imported_or_would_hide_pythons_own_is_refused(stored, symbol):
    with pytest.raises(InputError, match="‹symbol›"):
        to_python(stored("polynomial"), symbol)


def test_someones_own_module_or_a_workbook_that_they_saved_is_never_replaced(stored, write):
    module, export = to_python(stored("polynomial")), to_xlsx(stored("polynomial"))
    for made in (module, export) * 2:
        made.save(".")
    write("sensor.py", "# my driver")
    openpyxl.load_workbook("sensor.xlsx").save("sensor.xlsx")
    before = Path("sensor.xlsx").read_bytes()
    for made in (module, export):
        with pytest.raises(InputError, match="would be lost"):
            made.save(".")
    assert (Path("sensor.py").read_text(), Path("sensor.xlsx").read_bytes()) == ("# my driver", before)
