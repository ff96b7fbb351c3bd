"""Several channels and angles in the registry and as MLflow models. Both sensors are simulated."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from trueness.api import train
from trueness.correctors import load
from trueness.correctors.quantity import Quantity
from trueness.studies.service.replacing import cannot_replace
from trueness.tracking.store import Store
from trueness.training import PolynomialCorrector

MIXING = np.array([[2.0, 0.5, 0.1], [0.3, -1.0, 1.0]])
"""From two forces to three bridges."""
FORCES, BRIDGES = (Quantity("Fx", "N"), Quantity("Fy", "N")), tuple(Quantity(name, "mV") for name in "abc")


def balance(gain=1.0, channels=3, measurands=slice(None)):
    rng = np.random.default_rng(0)
    loads = rng.uniform(-10, 10, (60, 2))
    readings = (gain * loads @ MIXING + rng.normal(0, 1e-3, (60, 3)))[:, :channels]
    corrector = PolynomialCorrector(1, channels=channels).fit(readings, loads[:, measurands]).corrector_
    return replace(corrector, inputs=BRIDGES[:channels], _references=FORCES[measurands])


def compass(offset=40, period=360):
    angles = np.arange(0, period, period / 12)
    readings = (angles + offset + np.random.default_rng(0).normal(0, 0.01, 12)) % period
    return train(pd.DataFrame({"heading": angles, "raw": readings}), reference=1, period=period, track=False).corrector


@pytest.fixture
def add(cli):
    def add(name, corrector, day):
        corrector.save("new.json")
        return cli.json("sensors", "add", "new.json", "--name", name, "--date", day)["added"][0]

    return add


def model_in_force(name, monkeypatch):
    import mlflow.pyfunc

    monkeypatch.setenv("MLFLOW_TRACKING_URI", Store().uri)
    return mlflow.pyfunc.load_model(f"models:/{name}@in-force")


def test_a_balance_is_registered_replaced_and_rolled_back(cli, add, checkout):
    assert add("balance", balance(), "2024-01-01")["in_force"]
    assert add("balance", balance(1.1), "2025-01-01")["in_force"]
    refused = add("balance", balance(channels=2), "2025-02-01")
    assert not refused["in_force"] and "takes 2 channel(s) where the other takes 3" in refused["warnings"][0]
    assert cli.json("sensors")["sensors"] == [{"name": "balance", "in_force": 2}]
    assert cli.json("recall", "balance@1")["against"] == "balance@2"
    assert cli.json("sensors", "rollback", "balance")["in_force"] == 1
    cli("sensors", "show", "balance", "--out", "back.json")
    assert load("back.json").correct(np.array([3, -4]) @ MIXING).value[0] == pytest.approx([3, -4], abs=0.01)
    assert "Drift cannot be judged against version 1: it has several channels" in cli.refusal("drift", "balance")

    app = AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180).run()
    app.switch_page("views/sensors.py").run()
    next(button for button in app.button if button.label == "Put in force").click().run()
    assert not app.exception and not app.error and cli.json("sensors", "show", "balance")["in_force"] == 3


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"inputs": BRIDGES[::-1]}, "another order, with c where the other has a"),
        ({"_references": FORCES[::-1]}, "gives Fy, Fx where the other gives Fx, Fy"),
        ({"_references": (FORCES[0], Quantity("Fy", "kN"))}, "Fy [kN] where the other has Fy [N]"),
        ({"inputs": (*BRIDGES[:2], Quantity("c", "V"))}, "c [V] where the other has c [mV]"),
    ],
)
def test_a_version_that_would_be_misread_cannot_replace_the_one_in_force(change, reason):
    old = balance()
    assert reason in cannot_replace(replace(old, **change), old)


def test_other_headers_alone_are_no_reason_but_another_kind_of_sensor_is():
    old, line = balance(), PolynomialCorrector(1).fit([[0.0], [1], [2.01]], [0, 1, 2]).corrector_
    assert cannot_replace(replace(old, inputs=tuple(Quantity(name, "mV") for name in "xyz")), old) is None
    assert "gives Fx where the other gives Fx, Fy" in cannot_replace(balance(measurands=slice(1)), old)
    assert cannot_replace(line, old) and cannot_replace(old, line)
    assert cannot_replace(line, compass()) == "it has no period where the other has a period of 360"


def test_the_mlflow_model_of_a_balance_has_columns_for_each_measurand(add, monkeypatch):
    from mlflow.pyfunc.scoring_server import invocations

    add("balance", corrector := balance(), "2024-01-01")
    model = model_in_force("balance", monkeypatch)
    signature, row = model.metadata.signature, np.array([3, -4]) @ MIXING
    columns = ["corrected_Fx", "u_Fx", "U_Fx", "corrected_Fy", "u_Fy", "U_Fy", "flag"]
    assert signature.outputs.input_names() == columns
    assert {"a [mV]", "b [mV]", "c [mV]"} < set(signature.inputs.input_names())
    records = [dict(zip("cba", row[::-1], strict=True)), {"a": row[0], "b": row[1], "c": 0.0}]
    answer = invocations(json.dumps({"instances": records}), "application/json", model, signature.inputs)
    sound, broken = json.loads(answer.response)["predictions"]
    assert list(sound) == columns and (sound["flag"], broken["flag"]) == (0, 16)
    assert [sound["corrected_Fx"], sound["corrected_Fy"]] == pytest.approx([3, -4], abs=0.01)
    assert [sound["U_Fx"], sound["U_Fy"]] == pytest.approx(corrector.correct(row).U[0])


def test_a_trained_balance_is_compared_and_its_model_gives_what_correct_writes(cli, write, monkeypatch):
    rng = np.random.default_rng(0)
    loads = rng.uniform(-10, 10, (40, 2))
    columns = np.column_stack([loads, loads @ MIXING + rng.normal(0, 1e-3, (40, 3))]).T
    file = write("loads.csv", **dict(zip(("Fx [N]", "Fy [N]", "a (mV)", "b (mV)", "c (mV)"), columns, strict=True)))
    train = ("train", file, "--reference", "Fx", "--reference", "Fy", "--channel", "3-5", "--name", "balance")
    runs = [cli.json(*train, "--degree", degree) for degree in (1, 2)]
    assert [(run["version"], run["in_force"]) for run in runs] == [(1, True), (2, True)]
    assert "RMS error of Fy" in cli("runs", "compare", *(run["run_id"] for run in runs)).stdout
    written = pd.read_csv(io.StringIO(cli("correct", "balance", file).stdout)).iloc[:, len(columns) :]
    given = model_in_force("balance", monkeypatch).predict(pd.read_csv(file))
    pd.testing.assert_frame_equal(given, written, check_dtype=False)


def test_one_measurand_from_several_channels_has_the_usual_columns(add, monkeypatch):
    add("single", balance(measurands=slice(1)), "2024-01-01")
    result = model_in_force("single", monkeypatch).predict(np.array([[3, -4]]) @ MIXING)
    assert list(result) == ["value", "u", "U", "flag"] and result["value"][0] == pytest.approx(3, abs=0.01)


def test_an_angle_is_registered_and_its_model_wraps(cli, add, monkeypatch):
    assert add("compass", compass(), "2024-01-01")["in_force"] and add("compass", compass(41), "2025-01-01")["in_force"]
    assert "a period of 400 where" in add("compass", compass(period=400), "2025-02-01")["warnings"][0]
    assert "not judged for angles" in cli.refusal("drift", "compass")
    assert model_in_force("compass", monkeypatch).predict([40, 42])["value"].tolist() == pytest.approx(
        [359, 1], abs=0.05
    )
