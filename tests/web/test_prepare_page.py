"""Raw logs on the pages."""

import hashlib
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

from trueness.api.runs import Opened
from trueness.correctors import load
from trueness.tracking.store import Store


def upload(page, label, path):
    page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input").set_input_files(path)


def test_from_a_stepped_log_to_a_corrector(served, page, cli, write):
    log = write("bath.csv", cli("prepare", "--example").stdout)
    with served() as address:
        page.goto(address)
        upload(page, "Calibration file", log)
        expect(page.get_by_text("The log has 7 plateaus")).to_be_visible()
        expect(page.get_by_text("bath-points.csv: 7 rows")).to_be_visible()
        assert not re.search(r"--[a-z]|‹|trueness prepare", page.locator("body").inner_text())
        page.get_by_role("button", name="Train", exact=True).click()
        with page.expect_download() as waiting:
            page.get_by_role("button", name="Download the corrector").click()
        waiting.value.save_as("bath.json")
    celsius = pd.Series([10.0, 50.0, 80.0])
    ohms = 100.04 * (1 + 3.9083e-3 * celsius - 5.775e-7 * celsius**2)  # the example's Pt100
    assert abs(load("bath.json").correct(ohms.to_numpy()).value - celsius).max() < 0.003


def control(widgets, label):
    return next(one for one in widgets if plain(one.label) == label)


def plain(text):
    return re.sub(r"[\\\u2060]", "", text)


def said(elements):
    return plain(" ".join(element.value for element in elements))


def opened(checkout, run_id=None):
    app = AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180)
    app.query_params.update({"run": run_id} if run_id else {})
    return app.run()


def test_a_logs_warnings_and_its_name_reach_the_result_the_run_and_the_certificate(checkout, cli):
    seconds, noise = np.arange(1800), np.random.default_rng(0).normal(0, 1e-4, (2, 1800))
    bath = seconds // 300 * 10.0
    lagging = pd.Series(bath).ewm(alpha=1 / 60, adjust=False).mean()
    columns = {"time [s]": seconds, "Reference [°C]": bath + noise[0], "Reading [V]": 1 + lagging / 10 + noise[1]}
    log = pd.DataFrame(columns).to_csv(index=False).encode()
    app = opened(checkout)
    control(app.file_uploader, "Calibration file").set_value(("slow.csv", log, "text/csv")).run()
    control(app.selectbox, "Model").set_value("degree-2")
    app.button(key="train").click().run()
    (run,) = Store().runs()
    kept = Opened.by(run.run_id)
    assert "still settling" in kept.report.warnings[0] and "still settling" in kept.result["warnings"][0]
    assert kept.preparation.logs[0].content == log and b"plateaus" in kept.read("preparation/report.html")
    used = pd.read_csv(io.BytesIO(kept.read(kept.request.data_path)))["row count"].sum()

    again = opened(checkout, run.run_id)
    for page in (app, again):
        folded = [warning for box in page.main.expander for warning in box.warning]
        assert said(page.main.warning).count("still settling on") == said(folded).count("still settling on") + 1
        assert "slow.csv, prepared: 6 points" in said(page.caption) and "earlier settings" not in said(page.warning)
    assert control(again.button, "Remove slow.csv") and control(again.toggle, "Prepare a raw log").value
    again.switch_page("views/runs.py").query_params["run"] = run.run_id
    assert "The log slow.csv" in [plain(button.proto.label) for button in again.run().get("download_button")]

    kept.corrector.save("c.json")
    cli("certificate", "c.json", "--out", "c.html")
    certificate = Path("c.html").read_text(encoding="utf-8")
    assert "still settling" in certificate and f"slow.csv: {1800 - used} of 1800 rows left out" in certificate
    assert "more than U allows for" in certificate and "‹" not in certificate
    assert hashlib.sha256(log).hexdigest() in certificate and "-points.csv" not in certificate


def test_two_logs_are_joined_on_the_page_and_again_when_the_run_is_opened(checkout):
    times = pd.date_range("2025-03-14", periods=300, freq="min")
    sensor = pd.DataFrame({"time": times, "reading": range(300)}).to_csv(index=False).encode()
    reference = pd.DataFrame({"time": times[::60], "reference": range(5)}).to_csv(index=False, sep=";").encode()
    app = opened(checkout)
    control(app.file_uploader, "Calibration file").set_value(("sensor.csv", sensor, "text/csv")).run()
    assert "a time and one signal" in said(app.warning) and "then press" not in said(app.markdown)
    control(app.button, "Switch on “Prepare a raw log”").click().run()
    assert "no plateaus were found" in said(app.error) and "Join a second log" in said(app.error)
    control(app.file_uploader, "Reference's log").set_value(("hours.csv", reference, "text/csv")).run()
    assert not app.exception and not app.error
    assert "5 intervals of 1 h" in app.info[0].value

    [box for box in app.selectbox if box.label == "Separator"][1].select("semicolon")
    control(app.text_input, "Clock offset").set_value("60 s").run()
    control(app.selectbox, "Model").set_value("degree-2")
    app.button(key="train").click().run()
    again = opened(checkout, Store().runs()[0].run_id)
    assert not again.exception and not again.error
    assert [box.value for box in again.selectbox if box.label == "Separator"] == ["automatic", "semicolon"]
    assert control(again.text_input, "Clock offset").value == "60 s"
    assert again.session_state["trained"].form == app.session_state["trained"].form
    assert "sensor.csv and hours.csv, prepared" in said(again.caption)
