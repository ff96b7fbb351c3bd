"""The whole `trueness train` command, beside a script that tries the seven peers on the same curve."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from trueness.benchmarks import peers
from trueness.benchmarks.curves import real_curves_of
from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.core.errors import InputError
from trueness.core.settings import command_line
from trueness.tables.writer import csv_text

_POINTS, _ROUNDS = 37, 7
_PEERS, _RECORDED, _UNRECORDED = "the seven peers", "train", "train, not recorded"


def start(plan: Plan) -> Suite:
    curve = min(real_curves_of(plan), key=lambda one: abs(len(one.reference) - _POINTS))
    train = ["-m", "trueness.cli", "train", "curve.csv"]
    programs = {_PEERS: ["-P", peers.__file__, "curve.csv"], _UNRECORDED: [*train, *command_line(no_track=None)]}
    programs |= {} if plan.quick else {_RECORDED: train}
    rounds = []
    with tempfile.TemporaryDirectory() as name:
        columns = [curve.reference.tolist(), curve.reading.tolist()]
        (Path(name) / "curve.csv").write_text(csv_text(["reference", "reading"], columns), encoding="utf-8")
        for _ in plan.each(range(1 if plan.quick else _ROUNDS + 1), "Timing whole commands"):
            rounds.append([_timed(arguments, Path(name), key == _RECORDED) for key, arguments in programs.items()])
    typical = dict(zip(programs, np.median(rounds[1:] or rounds, axis=0).tolist(), strict=True))
    rows: list[Row] = [
        {"program": key, "first line [s]": first, "whole [s]": whole, "first time [s]": once[1]}
        for (key, (first, whole)), once in zip(typical.items(), rounds[0], strict=True)
    ]
    measures = [
        Measure(f"{key}, over {_PEERS}", typical[key][1] / typical[_PEERS][1], at_most=most)
        for key, most in ((_RECORDED, 1.5), (_UNRECORDED, 1.0))
        if key in typical
    ]
    method = (
        f"Wall-clock time of new processes on {curve.name}, which has {len(curve.reference)} points. The programs take "
        f"turns, and each figure is the median of {_ROUNDS} rounds. The round before them, which also makes the "
        "workspace, is given as the first time."
    )
    return Suite("Start-up", method, measures, rows)


def _timed(arguments: list[str], folder: Path, is_recorded: bool) -> tuple[float, float]:
    """Seconds until the first line of output, and until the process has ended."""
    environment = {key: value for key, value in os.environ.items() if key != "MLFLOW_TRACKING_URI"}
    environment["TRUENESS_HOME"] = str(folder / "workspace")
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=folder, env=environment
    ) as program:
        assert program.stdout is not None
        output = program.stdout.readline()
        first = time.perf_counter() - began
        output += program.stdout.read()
    whole = time.perf_counter() - began
    if program.returncode or (is_recorded and b"Recorded as run" not in output):
        raise InputError(f"A program did not finish its work, so it was not timed: {output.decode()[-300:]}")
    return first, whole
