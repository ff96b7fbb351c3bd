"""The speed of the risk integral, and of inspecting a long log."""

import io
from functools import partial

import numpy as np
import pandas as pd

from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.benchmarks.speed import seconds
from trueness.quality import global_risk
from trueness.studies.quality.example import example_job
from trueness.studies.quality.inspection import Job, inspect_production
from trueness.studies.quality.log import Log
from trueness.tables.reader import parse_table

_ALLOWANCE = 5.0
"""Seconds, beside three times what pandas takes to read the log."""


def quality(plan: Plan) -> Suite:
    sds, us = np.meshgrid(np.linspace(0.2, 1.2, 50), np.linspace(0.02, 0.5, 50))
    grid = seconds(partial(global_risk, lower=-1, upper=1, mean=0, sd=sds, u=us), 7)
    job, parts = example_job(), 6000 if plan.quick else 1_000_000
    content = _long_log(job, parts, np.random.default_rng([plan.seed, 7]))
    plan.progress(0.3, "Timing a long log")
    theirs = seconds(lambda: pd.read_csv(io.BytesIO(content)), 2)

    def read() -> Log:
        log = Log(parse_table(content, "simulated.csv"))
        for requirement in job.spec.requirements:
            log.table.numbers(log.locate(requirement)[0])
        return log

    reading = seconds(read, 1)
    analysis = seconds(partial(inspect_production, Job(read(), job.spec, job.correctors)), 2)
    times = {
        "50 × 50 grid of risks": grid,
        f"pandas reads {parts:,} parts": theirs,
        "reading them": reading,
        "inspecting 5 characteristics, one through a corrector": analysis,
    }
    rows: list[Row] = [{"work": work, "seconds": time} for work, time in times.items()]
    measures = [
        Measure("microseconds per case of the grid", 1e6 * grid / sds.size, at_most=25.0),
        Measure("seconds to read and inspect the log", reading + analysis, at_most=3 * theirs + _ALLOWANCE),
    ]
    method = "Seconds on one thread, after the imports. The log is simulated. experiments/peers/risk.py times suncal."
    return Suite("Quality", method, measures, rows)


def _long_log(job: Job, parts: int, rng: np.random.Generator) -> bytes:
    """The example line's rows, drawn with replacement."""
    header, *lines = job.log.table.content.splitlines(keepends=True)
    return header + b"".join(lines[row] for row in rng.integers(len(lines), size=parts))
