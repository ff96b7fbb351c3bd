"""The training page's tools, without a browser."""

import json
import re
import shutil

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from trueness.api.runs import Opened
from trueness.tracking.store import Store
from trueness.web.controls import Control
from trueness.web.remedies import Remedy

X = np.arange(12.0)
NOISE = np.random.default_rng(0).normal(0, 1e-4, 12)


def csv(**columns):
    return "".join(",".join(map(str, row)) + "\n" for row in [columns, *zip(*columns.values(), strict=True)]).encode()


@pytest.fixture
def app(checkout):
    return AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180)


def text(value):
    return re.sub(r"[\\\u2060]", "", value)


def said(elements):
    return text(" ".join(element.value for element in elements))


def labelled(widgets, label):
    return next(widget for widget in widgets if text(widget.label) == label)


def press(app, label):
    labelled(app.button, label).click().run()
    assert not app.exception


def upload(app, content):
    app.run().file_uploader[0].set_value(("cell.csv", content, "text/csv")).run()


def legend(app):
    layers = json.loads(app.get("vega_lite_chart")[0].proto.spec)["layer"]
    return set(layers[0]["encoding"]["color"]["scale"]["domain"])


@pytest.mark.parametrize(
    ("reference", "reading", "marked", "remedy", "field", "value"),
    [
        (X, np.where(X == 4, -200, 1 + X + NOISE), "missing value?", "Treat -200 as missing", "Missing values", "-200"),
        (X, 64 - (X - 8) ** 2, "fold", "Keep 0 to 8", "Range", "0 8"),
        (30 * X, (30 * X + 100) % 360, "wrap", "Use a period of 360", "Period", "360"),
    ],
)
def test_a_fault_is_pointed_out_before_training_and_mended_by_its_button(
    app, reference, reading, marked, remedy, field, value
):
    upload(app, csv(reference=reference, reading=reading))
    assert marked in legend(app)
    press(app, remedy)
    assert labelled(app.text_input, field).value == value
    assert marked not in legend(app) and not app.metric


def test_what_could_not_be_used_is_shown_and_then_recorded(app):
    upload(app, csv(reference=X, reading=np.where(X == 2, np.nan, np.minimum(X + NOISE, 8.5))))
    assert "clipping" in legend(app)
    labelled(app.text_input, "Drop rows").set_value("3").run()
    press(app, "Train")
    selection = Opened.by("cell").corrector.provenance["selection"]
    assert selection == (
        "without row 3; without row 4 (a value is missing); without rows 11, 12, 13 (clipping at the high end)"
    )


def test_columns_are_swapped_and_named_and_a_typed_reading_is_corrected(app):
    upload(app, csv(reference=1 + 2 * X + NOISE, reading=X))
    press(app, "Swap reference and reading")
    labelled(app.text_input, "Name of reading").set_value("Pressure").run()
    labelled(app.text_input, "Unit of reading").set_value("bar").run()
    labelled(app.text_input, "Name of reference").set_value("Output").run()
    labelled(app.selectbox, "Model").select("line").run()
    press(app, "Train")
    assert app.code[0].value.startswith("Pressure = ")
    labelled(app.text_input, "Output").set_value("8").run()
    assert re.search(r"gives 3\.(500|499)\d+ ± 0\.000\d+ bar", said(app.markdown))
    labelled(app.text_input, "Pressure [bar]").set_value("20").run()
    assert re.search(r"should read (41\.00|40\.99).*above the range", said(app.markdown), re.DOTALL)
    labelled(app.text_input, "Output").set_value("eight").run()
    assert "'eight' is not one" in said(app.markdown)


def test_each_remedy_of_a_result_trains_again_and_undoing_it_makes_no_further_run(app):
    reference, temperature = np.tile(X[:6], 3), np.repeat([10, 20, 30], 6)
    reading = reference + 0.01 * temperature + np.random.default_rng(1).normal(0, 1e-3, 18)
    upload(app, csv(reference=reference, reading=reading, temperature=temperature))
    press(app, "Train")
    assert float(text(app.metric[0].value)) > 0.05
    press(app, "Add temperature as an influence")
    assert float(text(app.metric[0].value)) < 0.003
    assert "Error against temperature" in said(app.markdown)
    assert "shade0" in app.get("vega_lite_chart")[0].proto.spec

    labelled(app.text_input, "New value of “u of the reference”").set_value("0.5")
    press(app, "Apply")
    assert 0.97 < float(text(app.metric[3].value).strip("±")) < 1.1
    labelled(app.text_input, "u of the reference").set_value("").run()
    assert "from earlier settings" in said(app.warning)
    press(app, "Train")
    assert len(Store().runs()) == 3


def test_a_run_from_the_command_line_opens_with_its_settings_and_trains_again_to_the_same(app, cli, write):
    rows = "".join(f"{'AB'[n % 2]};{n};{n * n / 50 + n + NOISE[n % 12]}\n" for n in range(24)).replace(".", ",")
    options = ["--where", "unit=A", "--drop", 6, "--range", 0, 20, "--degree", 2, "--separator", ";", "--missing", -1]
    first = cli.json("train", write("two.csv", "unit;reference;reading\n" + rows), *options, "--rename", "3=Out [mV]")
    app.query_params["run"] = first["run_id"][:8]
    app.run()
    assert first["verdict"].split() == said([*app.info, *app.warning][:1]).split()
    assert "earlier settings" not in said(app.warning)
    assert labelled(app.selectbox, "Model").value == "degree-2"
    press(app, "Train")
    again, _ = Store().runs()
    assert Store().corrector(again.run_id).checksum == Store().corrector(first["run_id"]).checksum
    assert Store().corrector(again.run_id).inputs[0].label == "Out [mV]"


def test_a_new_file_is_trained_on_although_the_browser_still_sends_the_earlier_address(app):
    upload(app, csv(reference=X, reading=X + NOISE))
    labelled(app.selectbox, "Model").set_value("degree-2")
    press(app, "Train")
    (first,) = Store().runs()
    app.file_uploader[0].set_value(None).run()
    app.query_params["run"] = first.run_id
    app.file_uploader[0].set_value(("cell.csv", csv(reference=X, reading=2 * X + NOISE), "text/csv")).run()
    labelled(app.selectbox, "Model").set_value("degree-2")
    press(app, "Train")
    second, _ = Store().runs()
    assert Store().corrector(second.run_id).correct([10.0]).value == pytest.approx([5], abs=1e-3)

    app.query_params.clear()
    app.query_params["run"] = first.run_id  # the browser's Back
    app.run()
    assert app.file_uploader[0].value is None and labelled(app.button, "Remove cell.csv")


@pytest.mark.parametrize(("value", "label"), [("auto", "Estimate the clock offset"), ("0", "Use the clock offset 0")])
def test_a_remedy_says_what_its_value_does(value, label):
    assert Remedy((("offset", Control("Clock offset", "offset", "text"), (value,)),)).label == label


def test_a_run_of_the_first_release_opens_and_trains_again(app, checkout, workspace):
    shutil.unpack_archive(checkout / "tests/tracking/workspace-1.zip", workspace)
    (old,) = Store().runs()
    app.query_params["run"] = old.run_id
    app.run()
    assert not app.exception and not app.error and app.get("iframe")
    press(app, "Train")
    new, _ = Store().runs()
    assert (new.notes["data_sha256"], new.metrics["points"]) == (old.notes["data_sha256"], 31)


def test_an_address_with_an_unknown_run_says_so_and_leaves_the_page_usable(app):
    app.query_params["run"] = "f" * 32
    app.run()
    assert "There is no run" in said(app.error) and "The page “Runs” lists them" in said(app.error)
    assert not labelled(app.button, "Train").disabled


def test_a_fleet_and_an_added_file_open_by_the_ids_that_were_printed(app, cli, write, checkout):
    fleet = write("fleet.csv", sensor=np.repeat(["a", "b"], 6), reference=X % 6, reading=X + NOISE)
    printed = re.search(r"run (\w{8})", cli("fleet", fleet, "--out", "out", "--jobs", 1, "--degree", 1).stderr)[1]
    cli("sensors", "add", checkout / "tests/correctors/version-1/rbf.json", "--name", "oven")
    added = cli.json("sensors", "show", "oven")["versions"][0]["run_id"][:8]
    assert cli.json("runs", "show", printed)["kind"] == "fleets"
    assert "holds no single corrector" in cli.refusal("runs", "show", printed, "--out", "c.json")
    assert cli.json("runs", "show", added, "--out", "c.json")["name"] == "oven"
    assert printed in cli("runs").stdout

    app.run().switch_page("views/runs.py").run()
    assert "Fleets" in said(app.markdown)
    for key, name in ((printed, "fleet"), (added, "oven")):
        app.query_params["run"] = key
        app.run()
        assert not app.exception and not app.error
        assert said(app.subheader) == f"{name} (run {key})"


@pytest.mark.exhaustive
def test_a_run_of_several_channels_opens_with_its_columns_and_corrects_typed_readings(app, cli, write):
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 24))
    noise = np.random.default_rng(1).normal(0, 1e-5, (2, 24))
    table = write("plate.csv", reference_x=x, reference_y=y, p1=x + y + noise[0], p2=x - y + noise[1])
    first = cli.json("train", table, "--channel", "p*", "--model", "matrix")
    app.query_params["run"] = first["run_id"]
    app.run()
    assert labelled(app.multiselect, "Channels").value == ["p1", "p2"]
    assert labelled(app.multiselect, "Reference").value == ["reference_x", "reference_y"]
    assert "earlier settings" not in said(app.warning)
    labelled(app.text_input, "p1").set_value("0.5")
    labelled(app.text_input, "p2").set_value("0.1").run()
    values = re.findall(r"reference_[xy] = ([\d.]+) ±", said(app.markdown))
    assert list(map(float, values)) == pytest.approx([0.3, 0.2], abs=1e-4)


def test_readings_that_are_no_repeats_become_channels_by_the_refusals_button(app):
    upload(app, csv(reference=X, a=X + NOISE, b=-X, c=X**2))
    labelled(app.multiselect, "Reading").set_value(["a", "b"]).run()
    press(app, "Switch on “Several channels”")
    assert labelled(app.multiselect, "Channels").value == ["a", "b"]
