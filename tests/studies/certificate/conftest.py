"""Correctors whose every number is known, since they are built and not trained."""

from dataclasses import replace

import numpy as np
import pytest

from trueness.correctors.budget import COMPONENTS, UncertaintyModel
from trueness.correctors.corrector import Corrector
from trueness.correctors.curve import Curve
from trueness.correctors.quantity import Quantity
from trueness.correctors.transforms import Transform
from trueness.training import PolynomialCorrector


@pytest.fixture
def built():
    """The corrected value is the reading, whatever the influences. With infinite `dof`, U = 1.96 · 0.05."""

    def build(readings, references, *influences, units=("V", "mV"), scatter=0.03, u_reference=0.04, dof=1e12, **noted):
        points = np.column_stack([readings, *(values for _, values in influences), references]).astype(float)
        transforms = tuple(Transform("identity", column.min(), column.max()) for column in points.T[:-1])
        curve = Curve(transforms, transforms[0], np.eye(1, len(transforms), dtype=np.intp), None, np.ones(1))
        parts = dict.fromkeys(COMPONENTS, 0.0) | {"scatter": scatter, "reference": u_reference}
        uncertainty = UncertaintyModel(
            np.array([transforms[0].low, transforms[0].high]),
            {name: np.full(2, u) for name, u in parts.items()},
            np.full(2, dof),
            np.zeros((len(transforms), 2, 2)),
        )
        inputs = (Quantity("signal", units[1]), *(quantity for quantity, _ in influences))
        return Corrector("straight line", Quantity("level", units[0]), inputs, curve, uncertainty, points, noted)

    return build


@pytest.fixture
def saved(checkout):
    return lambda name: checkout / f"tests/correctors/version-1/{name}.json"


@pytest.fixture
def details(cli, write):
    return write("details.toml", cli("certificate", "--example").stdout)


@pytest.fixture(scope="session")
def matrix():
    """Makes the calibration matrix of simulated readings. Names hold their units, as in 'Fx N'."""

    def fit(readings, references, inputs, measurands, u_reference=0.001):
        estimator = PolynomialCorrector(1, channels=len(inputs)).fit(readings, references, u_reference=u_reference)
        inputs, measurands = (tuple(Quantity(*name.split(" ", 1)) for name in some) for some in (inputs, measurands))
        return replace(estimator.corrector_, inputs=inputs, _references=measurands, provenance={"release": "0.1.0"})

    return fit


@pytest.fixture(scope="session")
def balance(matrix):
    """A simulated balance with four bridges. The errors of Fx and Fy share a source: their correlation is 0.8."""
    random = np.random.default_rng(0)
    loads = random.uniform(-1, 1, (300, 3)) * [100, 100, 5]
    errors = random.multivariate_normal([0, 0, 0], [[0.01, 0.008, 0], [0.008, 0.01, 0], [0, 0, 1e-4]], 300)
    readings = (loads + errors) / [100, 100, 5] @ random.normal(size=(3, 4)) + random.normal(0, 1e-5, (300, 4))
    return matrix(readings, loads, [f"b{number} mV/V" for number in range(4)], ["Fx N", "Fy N", "Mz N m"])
