import numpy as np
import pytest
from streamlit.testing.v1 import AppTest


@pytest.fixture
def app(checkout):
    return AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180).run()


def said(alerts):
    return " ".join(alert.value for alert in alerts).replace("\\", "")


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def test_with_no_sensor_the_example_shows_drift_and_what_it_measured(app):
    app.switch_page("views/sensors.py").run()
    assert "drifted beyond ±0.5 °C" in said(app.error) and "would fail" in said(app.error)
    labelled(app.text_input, "Tolerance").set_value("2").run()
    assert not app.exception and not app.error and "stayed within ±2 °C" in said(app.warning)


def test_a_training_is_registered_then_compared_and_rolled_back(app, cli, write):
    labelled(app.text_input, "Calibrated on").set_value("2024-01-01").run()
    app.button(key="train").click().run()
    labelled(app.text_input, "Sensor's name").set_value("oven")
    for _ in range(2):  # by Enter, and then by the button
        labelled(app.button, "Register this corrector").click().run()
        assert "@1 is now in force" in said(app.success)
    assert cli.json("sensors", "show", "oven")["versions"][0]["calibrated"] == "2024-01-01"
    header, *rows = cli("train", "--example").stdout.splitlines()
    celsius, counts = np.array([row.split(",") for row in rows], float).T
    later = write("later.csv", **dict(zip(header.split(","), (celsius + 1, counts), strict=True)))
    cli("train", later, "--no-track", "--out", "later.json")
    cli("sensors", "add", "later.json", "--name", "oven", "--date", "2025-01-01")

    app.switch_page("views/sensors.py").run()
    assert "version 1 read 1.0" in said(app.error) and "too low" in said(app.error)
    app.segmented_control[0].set_value("Versions").run()
    labelled(app.text_input, "Reason, for the log").set_value("wrong bath")
    labelled(app.button, "Roll back to 1").click().run()
    assert "Version 1 is in force" in said(app.info)
    assert cli.json("sensors", "show", "oven")["changes"][-1]["reason"] == "wrong bath"
    app.segmented_control[0].set_value("What it measured").run()
    assert not app.exception and "No kept inspection" in said(app.info)


def test_a_table_with_dates_shows_its_drift(app, cli):
    app.switch_page("views/sensors.py").run()
    table = ("three.csv", cli("drift", "--example").stdout.encode(), "text/csv")
    labelled(app.file_uploader, "Or a table with dates").set_value(table).run()
    assert not app.exception and "the calibration of 2024-03-15 read" in said(app.error)
