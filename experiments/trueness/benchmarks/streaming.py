"""The memory and time of `trueness correct` on long files, beside pandas."""

import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.core.errors import InputError
from trueness.core.settings import command_line
from trueness.training import PolynomialCorrector

_OURS, _WHOLE, _CHUNKED = "trueness correct", "pandas", "pandas in chunks"
_PANDAS = """
import sys, numpy, pandas
source, target, rows = sys.argv[1:]
parts = pandas.read_csv(source, chunksize=int(rows)) if int(rows) else [pandas.read_csv(source)]
with open(target, "w") as out:
    for number, part in enumerate(parts):
        part["corrected"] = numpy.polyval([1e-6, 0.025, -1.5], part["reading"])
        part.to_csv(out, index=False, header=not number)
"""
# A child starts with its parent's peak, so a small process stands between this one and the one that is measured.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_maxrss * (1 if sys.platform == "darwin" else 1024), used.ru_utime + used.ru_stime)
"""


def streaming(plan: Plan) -> Suite:
    if find_spec("resource") is None:
        raise InputError("The suite 'streaming' cannot measure memory on this system. Run it on Linux or macOS.")
    rng = np.random.default_rng([plan.seed, 11])
    few, many = (100, 1000) if plan.quick else (1_000_000, 10_000_000)
    rows = list[Row]()
    with tempfile.TemporaryDirectory() as folder:
        corrector, source, target = (str(Path(folder, name)) for name in ("c.json", "in.csv", "out.csv"))
        _train(corrector, rng)
        programs = {
            _OURS: ["-m", "trueness.cli", "correct", corrector, source, *command_line(out=target)],
            _WHOLE: ["-c", _PANDAS, source, target, "0"],
            _CHUNKED: ["-c", _PANDAS, source, target, "100000"],
        }
        for count in plan.each((few, many), "Correcting long files"):
            _write_log(Path(source), count, rng)
            rows += [{"program": name, "readings": count, **cost_of(arguments)} for name, arguments in programs.items()]
    found = {(row["program"], row["readings"], key): float(row[key]) for row in rows for key in ("MB", "seconds")}
    growth = {name: found[name, many, "MB"] / found[name, few, "MB"] for name in programs}
    measures = [
        Measure("memory for ten times the readings", growth[_OURS], at_most=1.05),
        Measure("the same for pandas", growth[_WHOLE]),
        Measure("time over that of pandas", found[_OURS, many, "seconds"] / found[_WHOLE, many, "seconds"]),
    ]
    method = (
        "Peak resident memory and processor time of a whole process, on a simulated log of a time and a reading. "
        "pandas adds one column, from a quadratic; we add the value, u, U and the flag."
    )
    return Suite("Streaming", method, measures, rows)


def _train(path: str, rng: np.random.Generator) -> None:
    reading = np.linspace(0, 4095, 30)
    reference = np.polyval([1e-6, 0.025, -1.5], reading) + rng.normal(0, 0.02, 30)
    PolynomialCorrector().fit(reading[:, None], reference).corrector_.save(path)


def _write_log(path: Path, count: int, rng: np.random.Generator) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("time,reading\n")
        for start in range(0, count, 100_000):
            readings = rng.uniform(0, 4095, min(100_000, count - start)).tolist()
            file.writelines(f"{second},{reading:.2f}\n" for second, reading in enumerate(readings, start))


def cost_of(arguments: list[str]) -> Row:
    run = subprocess.run([sys.executable, "-c", _PEAK, sys.executable, *arguments], capture_output=True, check=True)
    peak, seconds = map(float, run.stdout.split())
    return {"MB": peak / 1e6, "seconds": seconds}
