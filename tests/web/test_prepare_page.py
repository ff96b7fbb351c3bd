"""Raw logs on the pages."""

import re

import pandas as pd
from playwright.sync_api import expect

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
