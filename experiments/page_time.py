"""Times the training page in Chromium, from the press of Train to the last chart, on a simulated 50-point curve.

Start `trueness app` first, then: python experiments/page_time.py http://127.0.0.1:8501
"""

import shutil
import sys
import time

import numpy as np
from playwright.sync_api import expect, sync_playwright

from trueness.benchmarks.sensors import SHAPES, Sensor
from trueness.tables.writer import csv_text

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def main(address: str) -> None:
    sensor = Sensor(next(shape for shape in SHAPES if shape.name == "thermistor divider"), "constant", 2e-4)
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        for seed in range(5):
            rng, page = np.random.default_rng(seed), browser.new_page(viewport={"width": 1440, "height": 900})
            reference = sensor.references(50, "even", rng)
            content = csv_text(["reference", "reading"], [reference, sensor.read(reference, rng)]).encode()
            page.goto(address)
            page.locator("input[type=file]").set_input_files(
                {"name": "c.csv", "mimeType": "text/csv", "buffer": content}
            )
            expect(page.get_by_text("c.csv: 50 rows")).to_be_visible()
            expect(page.get_by_test_id("stStatusWidget")).to_have_count(0)
            start = time.perf_counter()
            page.get_by_role("button", name="Train", exact=True).click()
            page.get_by_test_id("stVegaLiteChart").nth(4).locator(".marks").wait_for()
            shown = time.perf_counter() - start
            page.get_by_text("Recorded as run").wait_for()
            print(f"shown after {shown:.1f} s; recorded, with its downloads, after {time.perf_counter() - start:.1f} s")
            page.close()


if __name__ == "__main__":
    main(sys.argv[1])
