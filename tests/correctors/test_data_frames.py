"""Data frames go by their column names. The bridge is simulated: 2 mV/bar, and 0.1 mV/°C."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from mlflow.exceptions import MlflowException
from numpy.testing import assert_allclose

from trueness.core import InputError
from trueness.correctors.quantity import Quantity
from trueness.training import PolynomialCorrector, learn_family

BAR, HEAT = (grid.ravel() for grid in np.meshgrid(np.arange(0.0, 11, 2), [10.0, 20, 30, 40]))
TRAINING = pd.DataFrame({"Bridge output [mV]": 2 * BAR + 0.1 * HEAT, "Temperature [°C]": HEAT})
SIGNAL, TEMPERATURE, EXPECTED = [11.5, 19.0], [15.0, 30.0], [5, 8]


@pytest.fixture(scope="module")
def model():
    return PolynomialCorrector(1).fit(TRAINING, BAR)


@pytest.fixture(scope="module")
def corrector(model):
    """With names and units apart, as training on a file gives them."""
    return replace(model.corrector_, inputs=(Quantity("Bridge output", "mV"), Quantity("Temperature", "°C")))


@pytest.fixture(scope="module")
def served_model(corrector, tmp_path_factory):
    import mlflow.pyfunc

    from trueness.tracking.model import save_model

    save_model(corrector, folder := tmp_path_factory.mktemp("served") / "model")
    return mlflow.pyfunc.load_model(str(folder))


@pytest.fixture(scope="module")
def ways(model, corrector):
    return [
        model.predict,
        lambda frame: corrector.correct(frame).value,
        lambda frame: model.corrector_.correct(frame).value,
    ]


def test_columns_are_found_in_any_order_case_and_spelling_of_the_unit(ways, corrector):
    signals, heats = ("Bridge output [mV]", "bridge output", "BRIDGE OUTPUT (mV)"), ("Temperature", "temperature_degC")
    u = corrector.budget(np.column_stack([SIGNAL, TEMPERATURE])).u
    for signal, heat in product(signals, heats):
        for columns in permutations([(signal, SIGNAL), (heat, TEMPERATURE), ("note", ["a", "b"])]):
            frame = pd.DataFrame(dict(columns))
            assert_allclose([way(frame) for way in ways], [EXPECTED] * len(ways))
            assert_allclose(corrector.budget(frame).u, u)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (("a", "b"), "no column 'Bridge output'"),
        (("Bridge output", "Humidity"), "no column 'Temperature'"),
        (("raw", "Temperature"), "no column 'Bridge output'"),
        (("Bridge output [V]", "Temperature"), "is in V"),
        (("Bridge output", "Temperature [K]"), "is in K"),
        (("Bridge output", "Bridge output"), "Leave only one"),
    ],
)
def test_unknown_names_and_other_units_are_refused(ways, served_model, corrector, names, cause):
    frame = pd.DataFrame(np.column_stack([SIGNAL, TEMPERATURE]), columns=list(names))
    for way in (*ways, corrector.budget):
        with pytest.raises(InputError, match=cause):
            way(frame)
    with pytest.raises((InputError, MlflowException), match=r"Bridge output"):
        served_model.predict(frame)


def test_the_mlflow_model_takes_the_spellings_that_its_signature_lists_in_any_order(served_model):
    for signal, heat in product(("Bridge output [mV]", "Bridge output"), ("Temperature [°C]", "Temperature")):
        for columns in permutations([(signal, SIGNAL), (heat, TEMPERATURE), ("note", ["a", "b"])]):
            assert_allclose(served_model.predict(pd.DataFrame(dict(columns)))["value"], EXPECTED)
    for rows in (np.column_stack([SIGNAL, TEMPERATURE]), [[11.5, 15], [19, 30]]):
        assert_allclose(served_model.predict(rows)["value"], EXPECTED)


@pytest.mark.parametrize("kind", [dict, pa.table])
def test_other_tables_with_names(corrector, kind):
    assert_allclose(corrector.correct(kind({"Temperature": TEMPERATURE, "Bridge output": SIGNAL})).value, EXPECTED)


def test_data_without_names_goes_by_position(corrector):
    rows = np.column_stack([SIGNAL, TEMPERATURE])
    for data in (rows, rows.tolist(), pd.DataFrame(rows), pd.DataFrame(rows, columns=["0", "1"])):
        assert_allclose(corrector.correct(data).value, EXPECTED)


def test_a_corrector_without_names_goes_by_position_but_knows_its_reading():
    nameless = PolynomialCorrector(1).fit(TRAINING.to_numpy(), BAR).corrector_
    for columns in ({"mV": SIGNAL, "T": TEMPERATURE}, {"T": TEMPERATURE, "Reading": SIGNAL}):
        assert_allclose(nameless.correct(pd.DataFrame(columns)).value, EXPECTED)


def test_one_column_needs_no_name_but_the_right_unit():
    single = PolynomialCorrector(1).fit(pd.DataFrame({"Signal [mV]": 2 * BAR}), BAR).corrector_
    for name in ("anything", "raw (new)", "raw [mV]", 7):
        column = pd.Series([10, None], name=name, dtype="Int64")
        for data in (column, column.to_frame()):
            assert_allclose(single.correct(data).value, [5, np.nan])
    for data in (pd.DataFrame({"raw [V]": [1]}), pd.Series([1], name="Signal [V]")):
        with pytest.raises(InputError, match="is in V"):
            single.correct(data)


def test_a_direction_may_be_written_in_words():
    sweep = np.resize([1.0, 1, -1, -1, 1], len(BAR))
    fitted = PolynomialCorrector(1).fit(np.column_stack([BAR - 0.1 * sweep, sweep]), BAR).corrector_
    fitted = replace(fitted, inputs=(Quantity("raw"), Quantity("sweep", is_direction=True)))
    assert_allclose(fitted.correct(pd.DataFrame({"Sweep": ["Up", "down"], "raw": [5, 5]})).value, [5.1, 4.9])


def test_a_family_takes_its_points_by_name():
    rng, bar = np.random.default_rng(0), np.linspace(0, 10, 6)
    family = learn_family({gain: (gain * bar + rng.normal(0, 0.02, 6), bar) for gain in (19, 19.5, 20, 20.5, 21)})
    family = replace(family, reference=Quantity("Pressure", "bar"), reading=Quantity("Signal", "mV"))
    points = pd.DataFrame({"pressure": [0, 10], "Signal (mV)": [0, 202]})
    for given in ((points, points), (points["Signal (mV)"], points["pressure"])):
        assert family.calibrate(*given).corrector.correct(points / 2).value[1] == pytest.approx(5, abs=0.02)
    with pytest.raises(InputError, match="The readings come first"):
        family.calibrate(points["pressure"], points["Signal (mV)"])
    with pytest.raises(InputError, match="is in V"):
        family.calibrate(pd.DataFrame({"Signal [V]": [0, 0.202]}), [0, 10])
