"""The time and memory of `trueness prepare` on a long log, beside pandas reading it."""

import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.benchmarks.streaming import cost_of
from trueness.core.errors import InputError
from trueness.core.settings import command_line
from trueness.series.offset import lagged
from trueness.studies.preparing.simulation import staircase

_LEVELS, _CYCLES = (0.0, 10.0, 20.0, 30.0, 40.0), 10
_PANDAS = "pandas.read_csv"
_REPEATS = 3


def preparing(plan: Plan) -> Suite:
    if find_spec("resource") is None:
        raise InputError("The suite 'preparing' cannot measure memory on this system. Run it on Linux or macOS.")
    rng, rows = np.random.default_rng([plan.seed, 17]), list[Row]()
    count, repeats = (2500, 1) if plan.quick else (10_000_000, _REPEATS)
    with tempfile.TemporaryDirectory() as folder:
        log, points = (str(Path(folder, name)) for name in ("log.csv", "points.csv"))
        ours = ["-m", "trueness.cli", "prepare", log]
        programs = {
            _PANDAS: ["-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", log],
            "plateaus": [*ours, *command_line(plateaus="reference", out=points)],
            "hourly means": [*ours, *command_line(every="1h", min_share="50%", out=points)],
        }
        for times in plan.each(["dates"] if plan.quick else ["dates", "seconds"], "Preparing long logs"):
            _write_log(log, count, times == "dates", rng)
            costs = [{name: cost_of(arguments) for name, arguments in programs.items()} for _ in range(repeats)]
            for name in programs:
                medians = {key: float(np.median([float(one[name][key]) for one in costs])) for key in ("seconds", "MB")}
                rows.append({"times": times, "program": name, **medians})
    reading = {row["times"]: float(row["seconds"]) for row in rows if row["program"] == _PANDAS}
    prepared = [row for row in rows if row["program"] != _PANDAS]
    slowest = max(float(row["seconds"]) / reading[row["times"]] for row in prepared)
    measures = [
        Measure("time over pandas' reading time, at most", slowest, at_most=3),
        Measure("peak memory in MB", max(float(row["MB"]) for row in prepared), at_most=2000),
    ]
    method = (
        f"Processor time and peak resident memory of a whole process, the median of {repeats} runs, on a simulated log "
        f"of {count:,} rows with a time, a reference and a reading. pandas leaves the dates as text."
    )
    return Suite("Preparing a long log", method, measures, rows)


def _write_log(path: str, count: int, dated: bool, rng: np.random.Generator) -> None:
    import pyarrow as arrow
    import pyarrow.csv as arrow_csv

    step = count // (len(_LEVELS) * _CYCLES)
    cycle = np.resize(staircase(_LEVELS, step - step // 10, step // 10), count // _CYCLES)
    reference, sensed = np.tile(cycle, _CYCLES), np.tile(lagged(np.tile(cycle, 2), step / 100)[len(cycle) :], _CYCLES)
    times = np.arange(count) + (np.datetime64("2025-01-01T00:00:00") if dated else 0)
    columns = [times, *((own + rng.normal(0, 0.01, count)).round(3) for own in (reference, 2 * sensed))]
    with Path(path).open("wb") as file:
        file.write(b"time,reference,reading\n")
        arrow_csv.write_csv(arrow.table(columns, list("abc")), file, arrow_csv.WriteOptions(include_header=False))
