"""Running exports as their users would, without the product's own checking."""

import ctypes
import io
import shutil
import subprocess
import warnings
from itertools import count

import numpy as np
import openpyxl
import pytest

from trueness.correctors import Corrector, load
from trueness.correctors.budget import COMPONENTS, UncertaintyModel
from trueness.correctors.curve import Curve
from trueness.correctors.quantity import Quantity
from trueness.training import AutoCorrector, PolynomialCorrector

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-Wdouble-promotion", "-Wconversion", "-Wshadow"]


class Bench:
    """A firmware engineer's desk."""

    def __init__(self, folder):
        self.folder, self.numbers = folder, count()

    def tool(self, *command, status=0):
        if not shutil.which(command[0]):
            pytest.skip(f"{command[0]} is not on the PATH")
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        assert status in (None, done.returncode), done.stdout + done.stderr
        return done.stdout

    def cc(self, *arguments, compiler="cc"):
        return self.tool(compiler, "-std=c99", *STRICT, *arguments)

    def saved(self, export):
        folder = self.folder / f"export{next(self.numbers)}"
        export.save(folder)
        return folder

    def function(self, folder, symbol="sensor", kind=ctypes.c_float):
        """The compiled function, from rows of inputs to the columns value, u and flag."""

        class Result(ctypes.Structure):
            _fields_ = (("value", kind), ("u", kind), ("flag", ctypes.c_int))

        correct = self._compiled(folder, symbol, Result)

        def run(inputs):
            results = [correct(*map(kind, row)) for row in np.reshape(inputs, (len(inputs), -1)).tolist()]
            return np.array([(one.value, one.u, one.flag) for one in results]).T

        return run

    def function_of_channels(self, folder, corrector, kind=ctypes.c_float):
        """The compiled function, from rows of inputs to value, u, flag and suspect."""
        count, several = corrector.channels, kind * len(corrector.references)

        class Result(ctypes.Structure):
            _fields_ = (("value", several), ("u", several), ("flag", ctypes.c_int), ("suspect", ctypes.c_int))

        correct = self._compiled(folder, "sensor", Result)

        def run(inputs):
            results = [correct((kind * count)(*row[:count]), *map(kind, row[count:])) for row in inputs.tolist()]
            return [np.array([getattr(one, name) for one in results]) for name, _ in Result._fields_]

        return run

    def _compiled(self, folder, symbol, result):
        library = self.folder / f"library{next(self.numbers)}.so"
        self.cc("-shared", "-fPIC", self.folder / folder / f"{symbol}.c", "-o", library, "-lm")
        correct = getattr(ctypes.CDLL(str(library)), f"{symbol}_correct")
        correct.restype = result
        return correct

    def session(self, model, dtype=np.float32):
        import onnxruntime

        session = onnxruntime.InferenceSession(model)
        return lambda inputs: np.array(session.run(None, {"inputs": np.array(inputs, dtype).reshape(len(inputs), -1)}))

    def recalculated(self, workbooks):
        """Types inputs into each exported workbook. Gives the result columns and the book as LibreOffice saves it."""
        for name, (export, inputs) in workbooks.items():
            book = openpyxl.load_workbook(io.BytesIO(export.files["sensor.xlsx"]))
            for (row, column), x in np.ndenumerate(inputs):
                book["Correct"].cell(row + 2, column + 1, "no reading" if np.isnan(x) else float(x))
            book.save(self.folder / f"{name}.xlsx")
        profile = f"-env:UserInstallation={(self.folder / 'profile').as_uri()}"
        files = [self.folder / f"{name}.xlsx" for name in workbooks]
        self.tool("soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", self.folder / "saved", *files)
        found = {}
        for name, (_, inputs) in workbooks.items():
            book = openpyxl.load_workbook(self.folder / f"saved/{name}.xlsx", data_only=True)
            headers, *rows = book["Correct"].iter_rows(max_row=len(inputs) + 1, values_only=True)
            results = [row[inputs.shape[1] : headers.index("flag") + 1] for row in rows]
            found[name] = np.array(results, float), book
        return found

    def agree(self, corrector, run, limit=0.1, rows=600):
        """At the calibration's points, and at random from a third of a span below each range to a third above."""
        low, high = np.transpose(corrector.ranges)
        drawn = low + (high - low) * np.random.default_rng(7).uniform(-1 / 3, 4 / 3, (rows, len(low)))
        inputs = np.vstack([corrector._points[:rows, :-1], low, high, drawn])
        expected, (value, u, flag) = corrector.correct(inputs), run(inputs)
        assert np.max(np.abs(value - expected.value) / expected.u) < limit
        assert u == pytest.approx(expected.u, rel=0.1, abs=0)
        assert flag.tolist() == expected.flag.tolist()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setenv("ORT_DISABLE_TELEMETRY", "1")
    return Bench(tmp_path)


@pytest.fixture
def no_compiler(monkeypatch):
    """The product finds none, while the tests still do."""
    monkeypatch.setattr("trueness.export.toolchain._COMPILERS", ())


@pytest.fixture(scope="session")
def stored(checkout):
    return lambda name: load(checkout / f"tests/correctors/version-1/{name}.json")


@pytest.fixture(scope="session")
def fitted():
    def fit(inputs, reference, estimator=None):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            inputs = np.reshape(np.asarray(inputs, float), (len(reference), -1))
            return (estimator or AutoCorrector()).fit(inputs, reference).corrector_

    return fit


@pytest.fixture(scope="session")
def probe_rows():
    """A simulated five-hole probe: its pressures, then pitch and yaw in degrees and the dynamic pressure."""

    def rows(count, noise=0.05):
        rng = np.random.default_rng(0)
        angles, q = rng.uniform(-25, 25, (count, 2)), rng.uniform(100, 400, (count, 1))
        flow = np.column_stack([np.ones(count), np.tan(np.radians(angles))])
        ports = np.array([[2**0.5, 0, 0], [1, 1, 0], [1, -1, 0], [1, 0, 1], [1, 0, -1]]) / 2**0.5
        cosines = flow @ ports.T / np.linalg.norm(flow, axis=1, keepdims=True)
        return q * (2.25 * cosines**2 - 1.25) + rng.normal(0, noise, (count, 5)), np.hstack([angles, q])

    return rows


@pytest.fixture(scope="session")
def probe(fitted, probe_rows):
    return fitted(*probe_rows(300), AutoCorrector(channels=5))


@pytest.fixture(scope="session")
def load_cell(fitted):
    """A simulated cell of four bridges for three loads, whose gain changes with the temperature."""
    rng = np.random.default_rng(0)
    loads, celsius = rng.uniform(-100, 100, (150, 3)), rng.uniform(10, 40, (150, 1))
    bridges = loads @ rng.normal(0, 0.01, (3, 4)) * (1 + 1e-3 * celsius) + rng.normal(0, 1e-4, (150, 4))
    return fitted(np.hstack([bridges, celsius]), loads, PolynomialCorrector(2, channels=4))


@pytest.fixture(scope="session")
def assembled():
    """A corrector from its parts, for kinds that training seldom chooses. Each component of u is `u`."""

    def assemble(transforms, output, terms, layer, coefficients, u, root=None):
        curve = Curve(tuple(transforms), output, np.array(terms), layer, np.array(coefficients, float))
        ends = np.array([[transform.low for transform in transforms], [transform.high for transform in transforms]])
        parts = {name: np.array([u, 2 * u]) for name in COMPONENTS}
        model = UncertaintyModel(ends[:, 0], parts, np.full(2, 9.0), np.full((len(transforms), 2, 2), 10 * u), root)
        names = tuple(Quantity(f"x{i}") for i in range(len(transforms)))
        return Corrector("assembled", Quantity("y"), names, curve, model, np.column_stack([ends + 0.0, curve(ends)]))

    return assemble
