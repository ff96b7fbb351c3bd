import ctypes
import io
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from trueness.core import InputError
from trueness.correctors import load
from trueness.correctors.transforms import Transform
from trueness.export import c, to_c


@pytest.fixture
def saved(checkout):
    return lambda name: checkout / f"tests/correctors/version-1/{name}.json"


@pytest.fixture
def everywhere(cli, bench, write):
    """Trains on two columns, and gives each export's value, u and flag for one reading."""

    def correct(readings, references, reading, *options):
        cli("train", write("c.csv", reference=references, reading=readings), "--out", "c.json", "--no-track", *options)
        facts = [cli.json("export", "c.json", "--to", to, "--out", "fw") for to in ("c", "onnx", "table")][-1]["table"]
        steps = round((reading - facts["reading_offset"]) / facts["reading_step"])
        value, u, flag = bench.function("fw", "sensor_table", ctypes.c_int32)([steps])[:, 0]
        rows = pd.read_csv("fw/sensor_table.csv").to_numpy().T
        return {
            "c": bench.function("fw")([reading])[:, 0],
            "onnx": bench.session("fw/sensor.onnx")([reading])[:, 0],
            "integers": (facts["value_offset"] + value * facts["value_step"], u * facts["value_step"], flag, steps),
            "csv": [np.interp(reading, rows[0], column) for column in rows[1:]],
        }

    return correct


@pytest.fixture
def counter(fitted):
    """A simulated 10 MHz counter with a noise of 1 mHz, where a float's step is 1 Hz."""
    hertz = 1e7 + np.linspace(-500, 500, 21)
    fitted(hertz * (1 + 2e-6) + np.random.default_rng(0).normal(0, 1e-3, 21), hertz).save("counter.json")
    return "counter.json"


def test_an_export_keeps_the_digits_of_steinhart_hart(everywhere):
    ohm = np.geomspace(1e3, 1e5, 25)
    celsius = 1 / (1.129148e-3 + 2.34125e-4 * np.log(ohm) + 8.76741e-8 * np.log(ohm) ** 3) - 273.15
    for result in everywhere(ohm, celsius, 10_000).values():
        assert result[0] == pytest.approx(25.000, abs=5e-4)


def test_every_export_continues_straight_with_a_flag_and_a_wider_u(everywhere, bench):
    results = everywhere(range(6), [0, 1.02, 1.98, 3.03, 3.97, 5.01], 8)
    inside = bench.function("fw")([2.5, 5])[1].max()
    for value, u, flag, *_ in results.values():
        assert value == pytest.approx(8.0, abs=0.1) and u > 2 * inside and flag > 0


def test_single_precision_firmware_equals_the_fit(everywhere):
    z = np.arange(-4, 5) / 4
    results = everywhere(8_000_000 + 4000 * z, 50 + 40 * z + 2 * z**2 + z**3 / 2, 8_002_000)
    for kind, (value, u, *_) in results.items():
        assert value == pytest.approx(70.5625, abs=1e-5 if kind in ("c", "onnx") else min(0.1 * u, 1e-3))


def test_the_function_takes_the_raw_count(everywhere):
    counts = np.linspace(0, 4095, 10).astype(int)
    results = everywhere(counts, counts * 100 / 4095, 2048)
    assert [round(result[0], 2) for result in results.values()] == [50.01] * 4
    assert results["integers"][3] == 2048


def test_the_command_writes_the_promised_files_and_reports_its_check(cli, saved):
    arguments = ("export", saved("influence"), "--to", "c", "--out", "new/fw", "--symbol", "tank", "--strict")
    result = cli.json(*arguments, "--report", "new/fw/check.html")
    assert {path.name for path in Path("new/fw").iterdir()} == {*result["files"], "check.html"}
    assert "tank_result tank_correct(float reading, float influence_temperature);" in Path("new/fw/tank.h").read_text()
    assert result["check"]["passed"] and result["check"]["worst_difference_in_u"] < 0.1
    assert result["warnings"] == []


@pytest.mark.parametrize("to", ["c", "onnx"])
def test_single_precision_that_is_not_enough_is_said_and_its_u_covers_it(cli, bench, counter, to):
    result = cli("export", counter, "--to", to, "--out", "fw")
    assert "Single precision is not enough" in result.stdout
    assert "in a float costs" in result.stderr and "--precision double" in result.stderr
    run = bench.function("fw") if to == "c" else bench.session("fw/sensor.onnx")
    readings = 1e7 + np.random.default_rng(1).uniform(-900, 900, 2000)
    (value, u, _), expected = run(readings), load(counter).correct(readings)
    assert np.all(np.abs(value - expected.value) < 2 * u) and u.max() < 3
    assert to != "c" or "WARNING: float cannot" in Path("fw/sensor.h").read_text()

    assert cli.json("export", counter, "--to", to, "--out", "strict", "--strict", status=1)["files"] == []
    assert not Path("strict").exists()
    assert cli.json("export", counter, "--to", to, "--out", "fw", "--strict", "--precision", "double")["warnings"] == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("return AT(c", "return 0.5f + AT(c"), ("x > high", "x >= high"), ("return low;", "return lo;")],
)
def test_c_that_is_wrong_is_caught_and_not_written(cli, saved, bench, monkeypatch, right, wrong):
    bench.cc("--version")
    render = c.render
    monkeypatch.setattr(c, "render", lambda *a, **k: render(*a, **k).replace(right.encode(), wrong.encode()))
    result = cli("export", saved("rbf"), "--to", "c", "--out", "fw", status=1)
    assert "does not reproduce" in result.stdout and not Path("fw").exists()
    assert "precision is not enough" not in result.output


@pytest.mark.parametrize("to", ["c", "table"])
def test_without_a_working_compiler_the_check_is_by_emulation_and_says_so(cli, saved, write, monkeypatch, tmp_path, to):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = cli("export", saved("rbf"), "--to", to, "--out", "fw")
    assert "by emulation: it was not compiled" in result.stdout and "No C compiler" in result.stderr
    write("cc", "#!/bin/sh\necho 'error: no SDK is installed' >&2\nexit 1\n").chmod(0o755)
    result = cli.json("export", saved("rbf"), "--to", to, "--out", "fw")
    assert result["check"]["emulated"] and "no SDK is installed" in result["warnings"][0]
    assert result["cortex_m4_bytes"] is None


def test_a_table_takes_its_limit_and_its_influences_as_typed(cli, saved, no_compiler):
    table = ("export", saved("influence"), "--to", "table", "--out", "fw", "--at")
    assert cli.json(*table, "TEMPERATURE=25,5", "--max-error", "0.1% of span")["table"]["max_error"] == 0.01
    assert pd.read_csv("fw/sensor_table.csv")["holds at"][0] == "Temperature = 25.5 °C"
    assert 1.9 < cli.json(*table, "1=25", "--max-error", "2u")["check"]["worst_difference_in_u"] <= 2
    result = cli.json("export", saved("direction"), "--to", "table", "--out", "fw", "--at", "direction=Down")
    assert "only at Direction = down" in result["warnings"][-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--out", "fw"], "--to c, onnx, python, table or xlsx"),
        (["--to", "c"], "--out DIR"),
        *(
            (["--to", "c", "--out", "fw", "--symbol", symbol], "--symbol")
            for symbol in ("../up", "2nd", "a b", "a\n", "_x", "", "é", "math", "float", "NUL")
        ),
        (["--to", "c", "--out", "fw", "--max-error", "1"], "goes with --to table"),
        (["--to", "c", "--out", "fw", "--report", "fw/r.txt"], ".html or .pdf"),
        (["--to", "table", "--out", "fw"], "also needs 'Temperature'"),
        (["--to", "table", "--out", "fw", "--at", "humidity=3"], "once for each of 'Temperature'"),
        (["--to", "table", "--out", "fw", "--at", "temperature=warm"], "needs a number"),
        (["--to", "table", "--out", "fw", "--at", "1=20", "--max-error", "tight"], "not a tolerance"),
        (["--to", "table", "--out", "fw", "--at", "1=20", "--max-error", "1% of reading"], "Give a --max-error"),
        (["--to", "table", "--out", "fw", "--at", "1=20", "--reading-step", "mV"], "needs a number"),
    ],
)
def test_bad_options_get_one_message_and_write_nothing(cli, saved, options, words):
    assert words in cli.refusal("export", saved("influence"), *options)
    assert not Path("fw").exists()


@pytest.mark.parametrize(("readings", "words"), [(1e9 + np.arange(6), "same number"), (1e30 * np.arange(6), "limits")])
def test_readings_that_no_float_can_tell_apart_are_refused_but_export_in_double(fitted, no_compiler, readings, words):
    corrector = fitted(readings, [0, 1.02, 1.98, 3.03, 3.97, 5.01])
    with pytest.raises(InputError, match=f"{words}.*‹precision='double'›"):
        to_c(corrector)
    assert to_c(corrector, precision="double").check.passed


def test_an_engineers_own_source_is_never_replaced(cli, saved, write, no_compiler):
    write("sensor.c", "/* my driver */")
    assert "would be lost" in cli.refusal("export", saved("rbf"), "--to", "c", "--out", ".")
    assert "is a file" in cli.refusal("export", saved("rbf"), "--to", "c", "--out", "sensor.c")
    assert [path.read_text() for path in Path().iterdir()] == ["/* my driver */"]


@pytest.mark.parametrize("failing", range(8))
def test_a_failure_while_writing_leaves_the_earlier_export_whole(stored, monkeypatch, no_compiler, failing):
    earlier = to_c(stored("polynomial"))
    later = replace(earlier, files={name: content + b"\n" for name, content in earlier.files.items()})
    earlier.save("fw")
    move, calls = Path.replace, iter(range(99))

    def unreliable(source, target):
        if next(calls) == failing:
            raise OSError(28, "No space left on device")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    with pytest.raises(InputError, match="No space left"):
        later.save("fw")
    assert {path.name: path.read_bytes() for path in Path("fw").iterdir()} == earlier.files


def test_the_page_exports_each_format(checkout, saved):
    app = AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180)
    app.switch_page("views/export.py").run()
    assert "train one first" in app.info[0].value
    app.file_uploader(key="corrector").upload("bridge.json", saved("influence").read_bytes()).run()
    assert "C code reproduces" in app.success[0].value
    archive = zipfile.ZipFile(io.BytesIO(app.session_state["Exporting and checking"][1].export.zipped()))
    assert b"sensor_correct" in archive.read("sensor.h") and len(archive.namelist()) == 4
    app.radio(key="export to").set_value("onnx").run()
    assert "ONNX model reproduces" in app.success[0].value
    app.radio(key="export to").set_value("xlsx").run()
    assert "workbook reproduces" in app.success[0].value
    assert app.get("download_button")[0].label == "Download the workbook"
    app.radio(key="export to").set_value("table").run()
    assert "A table has one input" in app.info[0].value
    next(field for field in app.text_input if field.label.startswith("Hold")).set_value("25").run()
    assert "A table of" in app.success[0].value and "holds only at" in app.warning[0].value
    app.text_input(key="export symbol").set_value("9 lives").run()
    assert "“Symbol”" in app.error[0].value and not app.exception


def test_a_u_that_changes_within_one_step_of_a_float_is_not_understated(bench, assembled, no_compiler):
    corrector = assembled([Transform("identity", 4e7, 4e7 + 4e3)], Transform("identity", 0, 1), [[1]], None, [1], 1e-3)
    steep = corrector._uncertainty.components | {"lack_of_fit": np.array([0, 5.0])}
    corrector = replace(corrector, _uncertainty=replace(corrector._uncertainty, components=steep))
    readings = 4e7 + np.linspace(0, 40, 400)
    assert np.all(bench.function(bench.saved(to_c(corrector)))(readings)[1] > 0.9 * corrector.correct(readings).u)
