"""Times the training page in Chromium on a simulated 50-point curve: Train, dropping a point, and picking a model.

Each time runs from the click until the new verdict, its three charts and its comparison are drawn.
Start `trueness app` first, then: python experiments/page_time.py http://127.0.0.1:8501 [CURVES]
"""

import shutil
import statistics
import sys
import time

import numpy as np
from playwright.sync_api import Locator, Page, expect, sync_playwright

from trueness.benchmarks.sensors import SHAPES, Sensor
from trueness.tables.writer import csv_text

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
_DRAWN = """([points, row, model]) => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const fresh = (selector) => all(selector).filter((one) => !one.closest("[data-stale=true]"));
  const hosts = all("[data-testid=stBidiComponentIsolated]");
  const marked = hosts.map((one) => one.shadowRoot?.querySelector("tr.marked")?.textContent).join("");
  return fresh("[data-testid=stCaptionContainer]").some((one) => one.textContent.includes(`: ${points} points`))
    && fresh(`[aria-label="Row ${row}"]`).length >= 2
    && fresh("[data-testid=stVegaLiteChart] .marks").length >= 3
    && marked.includes(model);
}"""


def timed(page: Page, target: Locator, *expected: object) -> tuple[float, float]:
    """Seconds until the result is shown, and until its run is recorded too."""
    target.hover()
    start = time.perf_counter()
    page.mouse.down()
    page.mouse.up()
    page.wait_for_function(_DRAWN, arg=expected, polling=50)
    shown = time.perf_counter() - start
    page.wait_for_function("location.search.startsWith('?run=')", polling=50)
    recorded = time.perf_counter() - start
    settle(page)
    return shown, recorded


def settle(page: Page) -> None:
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    page.wait_for_timeout(500)


def session(page: Page, address: str, seed: int) -> dict[str, tuple[float, float]]:
    sensor = Sensor(next(shape for shape in SHAPES if shape.name == "thermistor divider"), "constant", 2e-4)
    rng = np.random.default_rng(seed)
    reference = sensor.references(50, "even", rng)
    content = csv_text(["reference", "reading"], [reference, sensor.read(reference, rng)]).encode()
    page.goto(address)
    page.locator("input[type=file]").set_input_files({"name": "c.csv", "mimeType": "text/csv", "buffer": content})
    expect(page.get_by_text("c.csv: 50 rows")).to_be_visible()
    settle(page)
    train, point = page.get_by_role("button", name="Train", exact=True), page.get_by_label("Row 20: leave it out").last
    times = {"Train": timed(page, train, 50, "20: leave it out", "automatic")}
    times["Drop a point"] = timed(page, point, 49, "20: take it back", "automatic")
    for model in ("MLP", "degree 5"):
        use = page.get_by_role("row", name=model).get_by_role("button", name="Use this").first
        times[f"Pick {model}"] = timed(page, use, 49, "20: take it back", model)
    return times


def main(address: str, curves: str = "5") -> None:
    expect.set_options(timeout=120_000)
    sessions = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        for seed in range(int(curves)):
            page = browser.new_page(viewport={"width": 1440, "height": 900})
            page.set_default_timeout(120_000)
            sessions.append(session(page, address, seed))
            page.close()
    for action in sessions[0]:
        shown, recorded = zip(*(times[action] for times in sessions), strict=True)
        print(
            f"{action:<14} shown after {statistics.median(shown):.1f} s ({min(shown):.1f} to {max(shown):.1f}); "
            f"recorded after {statistics.median(recorded):.1f} s"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
