"""The MLflow model, as MLflow's own server and loader take it. The simulated bridge gives 2 mV/bar and 0.1 mV/°C."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import requests

from trueness.tracking.store import Store

BAR, HEAT = (grid.ravel() for grid in np.meshgrid(np.arange(0.0, 11, 2), [10, 20, 30, 40]))
SIGNAL = 2 * BAR + 0.1 * HEAT + np.random.default_rng(0).normal(0, 1e-4, len(BAR))
NAMES, ROWS, EXPECTED = ["Signal [mV]", "Temperature [°C]"], [[11.5, 15], [19, 30]], pytest.approx([5, 8], abs=1e-3)
RECORDS = [dict(zip(NAMES[::-1], row[::-1], strict=True)) for row in ROWS]
REQUESTS = [
    {"instances": RECORDS},
    {"instances": ROWS},
    {"instances": [{"Signal": 11.5, "Temperature (°C)": 15}, {"Signal": 19, "Temperature (°C)": 30}]},
    {"inputs": RECORDS},
    {"inputs": ROWS},
    {"inputs": {"Signal": [11.5, 19], "Temperature": [15, 30]}},
    {"dataframe_records": RECORDS},
    {"dataframe_split": {"columns": NAMES, "data": ROWS}},
]


@pytest.fixture
def bridge(cli, write, workspace, monkeypatch):
    table = write("bridge.csv", **{"Pressure [bar]": BAR, "Signal [mV]": SIGNAL, "Temperature (°C)": HEAT})
    columns = ("--reference", "Pressure", "--reading", "Signal", "--influence", "Temperature")
    assert cli.json("train", table, *columns, "--degree", 1, "--name", "bridge")["in_force"]
    monkeypatch.setenv("MLFLOW_TRACKING_URI", Store().uri)
    return "models:/bridge@in-force"


def answer_of(model, request):
    """What MLflow's server does with a request, in this process."""
    from mlflow.pyfunc.scoring_server import invocations

    answer = invocations(json.dumps(request), "application/json", model, model.metadata.get_input_schema())
    return pd.DataFrame(json.loads(answer.response)["predictions"])


def test_the_signature_names_the_inputs_and_the_outputs_and_every_form_of_request_is_answered(bridge):
    import mlflow.pyfunc

    model = mlflow.pyfunc.load_model(bridge)
    signature = model.metadata.signature
    assert set(NAMES) < set(signature.inputs.input_names())
    assert signature.inputs.input_dict()["Signal [mV]"].type.name == "double"
    for request in REQUESTS:
        assert answer_of(model, request)["value"].tolist() == EXPECTED, request
    result = model.predict(pd.read_csv("bridge.csv"))  # its own calibration, whose temperatures are integers
    assert result["value"].tolist() == pytest.approx(BAR, abs=1e-3)
    assert list(result.dtypes.items()) == [(one.name, one.type.to_numpy()) for one in signature.outputs]
    assert answer_of(model, {"instances": [{"Signal": None, "Temperature": 20}]})["flag"].tolist() == [4]


@pytest.mark.exhaustive
def test_mlflows_server_answers_records_and_names_a_missing_input(bridge, served):
    command = [sys.executable, "-m", "mlflow", "models", "serve", "-m", bridge, "--env-manager", "local"]
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with served(*command, "--host", "127.0.0.1", env=environment) as address, requests.Session() as session:
        session.trust_env = False
        for request in REQUESTS:
            answer = session.post(f"{address}/invocations", json=request, timeout=120)
            assert [row["value"] for row in answer.json()["predictions"]] == EXPECTED
        refusal = session.post(f"{address}/invocations", json={"instances": [{"Signal": 1}]}, timeout=120)
        assert refusal.status_code == 400 and "no column 'Temperature'" in refusal.json()["message"]


def test_a_model_of_the_first_release_answers_records_too(workspace, checkout):
    import mlflow.pyfunc

    shutil.unpack_archive(checkout / "tests/tracking/workspace-1.zip", workspace)
    (description,) = workspace.rglob("MLmodel")
    model = mlflow.pyfunc.load_model(str(description.parent))
    for request in ({"instances": [{"reading": 2047.5}]}, {"instances": [2047.5]}, {"inputs": [{"reading": 2047.5}]}):
        assert answer_of(model, request)["value"].tolist() == pytest.approx([25], abs=0.02)


def test_the_loader_leaves_its_hosts_settings_alone():
    script = (
        "import os; before = dict(os.environ); import trueness.tracking.model; "
        "assert {k: v for k, v in os.environ.items() if 'MLFLOW' in k}.items() <= before.items()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
