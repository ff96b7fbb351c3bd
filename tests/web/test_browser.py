"""The engineer's work, in Chromium."""

import csv
import io
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect


@pytest.fixture
def app(served, page):
    with served() as address:
        page.goto(address)
        expect(page.get_by_text("Are these the right columns?")).to_be_visible()
        yield page


def upload(page, label, path):
    page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input").set_input_files(path)


def train(page, path):
    upload(page, "Calibration file", path)
    expect(page.get_by_text(re.compile(rf"{path.name}: \d+ rows"))).to_be_visible()
    page.get_by_role("button", name="Train", exact=True).click()


def download(page, button):
    with page.expect_download() as waiting:
        page.get_by_role("button", name=button).click()
    waiting.value.save_as(waiting.value.suggested_filename)
    return Path(waiting.value.suggested_filename)


def idle(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def run_c(*expressions):
    """Compiles the exported sensor.c with a program that prints these numbers."""
    if not (compiler := shutil.which("cc") or shutil.which("gcc")):
        pytest.skip("No C compiler is on the PATH")
    prints = "".join(f'printf("%.9g ", (double)({expression}));' for expression in expressions)
    Path("main.c").write_text(f'#include <stdio.h>\n#include "sensor.h"\nint main(void) {{ {prints} return 0; }}\n')
    subprocess.run([compiler, "-std=c99", "-Wall", "-Werror", "main.c", "sensor.c", "-lm", "-o", "main"], check=True)
    return [float(word) for word in subprocess.run(["./main"], capture_output=True, check=True).stdout.split()]


def test_from_a_real_curve_to_a_corrector_that_the_command_line_uses(app, cli, write):
    curve = write("kirby.csv", cli("train", "--example", "microscope").stdout)
    train(app, curve)
    verdict = app.get_by_text("The RBF cuts a straight line's error")
    expect(verdict).to_be_in_viewport()
    saved = download(app, "Download the corrector")
    rows = list(csv.DictReader(io.StringIO(cli("correct", saved, curve).stdout)))
    assert max(abs(float(row["corrected"]) - float(row["reference"])) for row in rows) < 0.5
    charts = app.get_by_test_id("stVegaLiteChart").filter(has=app.locator(".role-legend-label"))
    expect(charts.first).to_be_visible()
    for chart in charts.all():
        ends = [
            box["x"] + box["width"]
            for one in [chart, *chart.locator(".role-legend-label").all()]
            for box in [one.bounding_box()]
        ]
        assert max(ends) == ends[0], "A legend is cut off"
    assert download(app, "Report (PDF)").read_bytes().startswith(b"%PDF")

    app.get_by_role("textbox", name="Tolerance").fill("0.2% of span")
    app.keyboard.press("Enter")
    expect(app.get_by_text("from earlier settings")).to_be_visible()
    expect(verdict).to_be_visible()
    app.get_by_role("button", name="Train", exact=True).click()
    expect(app.get_by_text("Pass. Judged against ±0.2 % of span")).to_be_visible()
    expect(app.get_by_text("Recorded as run")).to_be_visible()

    app.get_by_role("link", name="Runs").click()
    app.get_by_role("button", name="Open report").last.click()
    expect(app.get_by_text("After: the corrector")).to_be_visible()
    expect(app.get_by_text("Pass. Judged against")).to_have_count(0)
    app.get_by_role("link", name="Verify").click()
    upload(app, "File of check points", curve)
    expect(app.get_by_text("The corrector holds")).to_be_visible()
    app.get_by_role("link", name="Train").click()
    expect(app.get_by_text("Pass. Judged against ±0.2 % of span")).to_be_visible()
    expect(app.get_by_text("from earlier settings")).to_have_count(0)


def test_refusals_and_on_the_page(app, write):
    name = "reading ![x](http://127.0.0.1:1/x.png) **b**"
    train(app, write("folded.csv", reference=range(6), reading=[0, 5, 8, 9, 8, 5]))
    expect(app.get_by_text("The curve folds back at reference 3")).to_be_visible()
    train(app, write("text.csv", **{"reference": range(4), name: [1, 2, "oops", 4]}))
    expect(app.get_by_test_id("stAlertContentError")).to_contain_text("**b**")
    expect(app.get_by_test_id("stAlert").locator("img, a")).to_have_count(0)

    reference = 1 + np.arange(11) * 1e-6
    train(
        app,
        write("volt.csv", reference=reference.round(8), reading=(reference + 4e-8 * (-1) ** np.arange(11)).round(8)),
    )
    expect(app).to_have_url(re.compile(r"\?run="))
    idle(app)
    # The uploader's "+" removes one file and adds the next in quick succession.
    Path("second").mkdir()
    second = write("second/volt.csv", "".join(Path("volt.csv").read_text().splitlines(keepends=True)[:-1]))
    with app.expect_file_chooser() as chooser:
        app.get_by_test_id("stFileUploader").get_by_role("button", name=re.compile("add", re.I)).click()
    chooser.value.set_files(second)
    expect(app.get_by_text("volt.csv: 10 rows")).to_be_visible(timeout=30_000)
    idle(app)
    app.get_by_role("button", name="Train", exact=True).click()
    expect(app.get_by_text("volt.csv: 10 points")).to_be_visible()
    app.get_by_role("link", name="Correct").click()
    upload(app, "File of readings", write("r.csv", "reading\n1.00000234\n"))
    cells = app.get_by_test_id("stDataFrame").locator("td")
    expect(cells.nth(1)).to_have_text("1.00000234")
    expect(cells.nth(2)).to_have_text(re.compile(r"1\.0000023\d+"))
    expect(cells.nth(4)).to_have_text(re.compile(r"0\.0000001\d"))
    assert download(app, "Download the corrected file").read_text().splitlines()[1].startswith("1.00000234,1.0000023")


def test_a_curve_that_folds_back_is_mended_and_exported_by_clicks_alone(app, write):
    reference = np.arange(50) * 2.0
    reading = 3 * np.sin(reference * np.pi / 140) + np.random.default_rng(0).normal(0, 0.002, 50)
    reading[12] += 0.04  # in row 14
    train(app, write("fold.csv", reference=reference, reading=reading.round(4)))
    expect(app.get_by_test_id("stAlertContentError")).to_contain_text("The curve folds back at reference 70")
    expect(keep := app.get_by_role("button", name="Keep 0 to 70")).to_have_count(1)  # once the preview's own has gone
    keep.click()
    expect(app.get_by_text("fold.csv: 36 points")).to_be_visible()
    expect(app.get_by_role("button", name="Leave out row 14")).to_be_visible()
    for action, points in (("Row 14: leave it out", 35), ("Row 9: leave it out", 34), ("Row 9: take it back", 35)):
        idle(app)
        app.get_by_label(action).first.click()
        expect(app.get_by_text(f"fold.csv: {points} points")).to_be_visible()
    idle(app)
    app.get_by_role("row", name="look-up table").get_by_role("button", name="Use this").click()
    headline = app.locator(".st-key-headline")
    expect(headline).to_contain_text(re.compile(r"^\W*(help)?\s*A look-up table"))
    verdict = headline.inner_text()

    app.reload()  # without waiting for the run to be recorded
    expect(headline).to_have_text(verdict, use_inner_text=True)
    expect(app.get_by_role("button", name="Without row 14")).to_be_visible()
    expect(app).to_have_url(re.compile(r"\?run=[0-9a-f]{32}$"))
    run = app.url.rpartition("=")[2]
    app.get_by_role("button", name="Export").click()
    with zipfile.ZipFile(download(app, "Download the files (zip)")) as archive:
        archive.extractall()
    (value,) = run_c("sensor_correct(1.5f).value")
    assert value == pytest.approx(140 / 6, abs=0.1)  # 3 sin 30° = 1.5
    assert "look-up table" in Path("sensor.h").read_text(encoding="utf-8")

    app.goto(app.url.replace("/export", "/certificate"))
    certificate = app.frame_locator("iframe")
    expect(certificate.get_by_text("reference from 0 to 70; without row 14")).to_be_visible()
    expect(certificate.get_by_text(run)).to_be_visible()


def test_from_the_seven_hole_probe_to_c_that_compiles(app, reference_data):
    path = reference_data / "channels/seven_hole_probe.csv"
    upload(app, "Calibration file", path)
    expect(app.get_by_text("seven_hole_probe.csv: 1")).to_be_visible()
    idle(app)
    app.get_by_role("button", name="Train", exact=True).click()
    expect(app.get_by_role("progressbar")).to_be_visible()
    expect(app.get_by_text("seven_hole_probe.csv: 7 channels")).to_be_visible(timeout=600_000)
    expect(app.get_by_text("Type every channel's reading")).to_be_visible()
    expect(app.get_by_text("the reading to expect")).to_have_count(0)
    app.get_by_role("button", name="Export").click()
    with zipfile.ZipFile(download(app, "Download the files (zip)")) as archive:
        archive.extractall()
    yaw, pitch, *ports = np.loadtxt(path, delimiter=",", skiprows=1)[1000]
    result = f"sensor_correct((const float[]){{{', '.join(map(str, ports))}}})"
    assert run_c(f"{result}.value[0]", f"{result}.value[1]", f"{result}.flag") == pytest.approx(
        [yaw, pitch, 0], abs=0.3
    )
