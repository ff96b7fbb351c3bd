"""Raw logs on the pages."""

import re

import pandas as pd
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

from trueness.correctors import load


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


def test_two_logs_are_joined_on_the_page(checkout):
    def control(widgets, label):
        return next(one for one in widgets if one.label == label)

    times = pd.date_range("2025-03-14", periods=300, freq="min")
    sensor = pd.DataFrame({"time": times, "reading": range(300)}).to_csv(index=False).encode()
    reference = pd.DataFrame({"time": times[::60], "reference": range(5)}).to_csv(index=False).encode()
    app = AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180).run()
    control(app.file_uploader, "Calibration file").set_value(("sensor.csv", sensor, "text/csv")).run()
    control(app.toggle, "Prepare a raw log").set_value(True).run()
    assert "no plateaus were found" in app.error[0].value
    control(app.file_uploader, "Reference's log").set_value(("hours.csv", reference, "text/csv")).run()
    assert not app.exception and not app.error
    assert "5 intervals of 1 h" in app.info[0].value
