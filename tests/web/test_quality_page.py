import csv
import os
import re
from pathlib import Path

import numpy as np
from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest

from trueness.studies.quality.example import example_job, example_log, example_spec
from trueness.tracking.store import Store

PAGE = "app/trueness/web/views/quality.py"


def settled(page, name):
    """Set TRUENESS_SCREENSHOTS to a folder to keep a picture of each step."""
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.get_by_test_id("stException")).to_have_count(0)
    if folder := os.environ.get("TRUENESS_SCREENSHOTS"):
        page.set_viewport_size({"width": 1440, "height": 2500 if "characteristic" in name else 1350})
        page.wait_for_timeout(1500)
        page.screenshot(path=Path(folder) / f"quality-{name}.png")


def upload(page, label, path):
    page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input[type=file]").set_input_files(path)


def figure(page, label):
    return page.get_by_test_id("stMetric").filter(has_text=label).get_by_test_id("stMetricValue")


def type_cell(page, x, text):
    """Into the first row of the grid of limits."""
    page.get_by_test_id("stDataFrame").first.locator(".dvn-scroller").dblclick(position={"x": x, "y": 52}, delay=80)
    page.locator("#portal textarea").fill(text)
    page.keyboard.press("Enter")


def test_from_the_upload_to_the_slider_and_back_after_a_restart(served, page, write, tmp_path):
    log, limits = write("week.csv", example_log()), write("limits.csv", example_spec())
    bores = np.array([float(row["Bore [mm]"]) for row in csv.DictReader(example_log().splitlines())])
    with served() as address:
        page.goto(f"{address}/quality")
        expect(page.get_by_role("heading", name="Example line (simulated)")).to_be_visible()
        expect(page.get_by_text("what the calibration is worth")).to_be_visible()
        settled(page, "example")
        page.get_by_text("Trend", exact=True).click()
        expect(page.get_by_text("has lost the most capability")).to_be_visible()
        settled(page, "trend")
        page.get_by_text("Overview", exact=True).click()

        upload(page, "Upload a log", log)
        expect(page.get_by_text("Type a lower or an upper limit")).to_be_visible()
        type_cell(page, 305, "20,03")
        expect(figure(page, "Yield")).to_have_text(f"{100 * np.mean(bores <= 20.03):.1f} %")
        settled(page, "typed")
        upload(page, "Upload the limits", limits)
        expect(page.get_by_text("Act now on Bore, Coating. Watch Seal force.")).to_be_visible()
        page.get_by_role("textbox", name="Name").fill("Press 4")
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Press 4")).to_be_visible()
        page.get_by_role("button", name="Keep this inspection").click()
        expect(page.get_by_text("Kept as run")).to_be_visible()
        settled(page, "overview")

        page.get_by_text("One characteristic", exact=True).click()
        labels = ("Bad parts passed", "Good parts rejected", "Cost per million parts")
        moving = [figure(page, f"{label}, with this band") for label in labels]
        before = [one.inner_text() for one in moving]
        with page.expect_download() as download:
            page.get_by_role("button", name=re.compile("doubtful parts")).click()
        doubtful = [float(row["value"]) for row in csv.DictReader(Path(download.value.path()).read_text().splitlines())]
        assert (
            set(bores[np.abs(bores - 20.03) < 0.00399]) <= set(doubtful) <= set(bores[np.abs(bores - 20.03) < 0.00401])
        )
        for _ in range(10):
            page.get_by_role("slider").press("ArrowRight")
        expect(page.get_by_text("accept readings from 19.972 to 20.028 mm")).to_be_visible()
        settled(page, "characteristic")
        after = [one.inner_text() for one in moving]
        old, new = ([float(re.sub(r"[^\d.]", "", text)) for text in texts] for texts in (before, after))
        assert (np.sign(np.subtract(new, old)) == [-1, 1, -1]).all()

    with served() as address:
        page.goto(f"{address}/quality")
        expect(page.get_by_role("heading", name="Press 4")).to_be_visible()
        expect(page.get_by_text("Act now on Bore, Coating. Watch Seal force.")).to_be_visible()
        settled(page, "restarted")


def test_filters_narrow_the_example(checkout):
    app = AppTest.from_file(str(checkout / PAGE), default_timeout=120).run()
    app.multiselect[1].select("A")
    app.date_input[1].set_value("2025-04-08").run()
    assert not app.exception
    assert any("120 parts" in caption.value for caption in app.caption)  # two days of five, one line of two
    app.segmented_control[0].set_value("One characteristic").run()
    app.toggle[0].set_value(True).run()
    assert not app.exception and "Capability" in [expander.label for expander in app.expander]


def test_a_corrector_in_the_limits_is_uploaded_and_never_opened_on_the_server(checkout, tmp_path):
    corrector = example_job().correctors["thermistor.json"]
    corrector.save(tmp_path / "on-the-server.json")
    limits = f"characteristic,lower,upper,corrector\nOven sensor,83,87,{tmp_path / 'on-the-server.json'}\n"
    app = AppTest.from_file(str(checkout / PAGE), default_timeout=120).run()
    app.file_uploader[0].upload("log.csv", example_log().encode()).run()
    app.file_uploader[1].upload("limits.csv", limits.encode()).run()
    assert "Upload it" in app.info[0].value and not app.metric
    app.file_uploader[2].upload("mine.json", corrector.to_json().encode()).run()
    assert any("what the calibration is worth" in text.value for text in app.markdown)
    assert not Store("inspections").runs()
