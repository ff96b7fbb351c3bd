"""The report of a benchmark."""

from typing import Any

from trueness.benchmarks.results import Measure, Suite
from trueness.benchmarks.suites import Benchmark
from trueness.core.rounding import plain, significant
from trueness.reports import charts
from trueness.reports.report import Chart, Listing, Report, Section, Statement


def benchmark_report(benchmark: Benchmark) -> Report:
    measures = [(suite, measure) for suite in benchmark.suites.values() for measure in suite.measures]
    held = [measure for _, measure in measures if _target(measure)]
    met = sum(measure.met for measure in held)
    summary = [
        [suite.title, m.name, significant(m.value, 3), _target(m), ("met" if m.met else "MISSED") if _target(m) else ""]
        for suite, m in measures
    ]
    sections: list[Section] = [Listing("Summary", ["Suite", "Measure", "Value", "Target", ""], summary, numeric=(2,))]
    if "curves" in benchmark.suites:
        sections.append(_chart(benchmark.suites["curves"]))
    headline = Statement(f"{met} of {len(held)} targets are met.", "good" if met == len(held) else "doubt")
    details = [_listing(suite) for suite in benchmark.suites.values() if suite.rows]
    return Report(f"Benchmark on {benchmark.machine}", [headline], (), benchmark.warnings, sections, details)


def _target(measure: Measure) -> str:
    limits = (("≥", measure.at_least), ("≤", measure.at_most))
    return ", ".join(f"{sign} {plain(limit)}" for sign, limit in limits if limit is not None)


def _listing(suite: Suite) -> Listing:
    rows = [
        [significant(cell, 3) if isinstance(cell, float) else str(cell) for cell in row.values()] for row in suite.rows
    ]
    numeric = [index for index, cell in enumerate(suite.rows[0].values()) if not isinstance(cell, str)]
    return Listing(suite.title, list(suite.rows[0]), rows, suite.method, numeric)


def _chart(suite: Suite) -> Chart:
    def draw() -> dict[str, Any]:
        rows = sorted(suite.rows, key=lambda row: float(row["automatic"]))
        names = [str(row["curve"]) for row in rows]
        values = [float(row[key]) for key in ("spline", "automatic") for row in rows]
        marked = [False] * len(rows) + [True] * len(rows)
        return charts.ranking(
            "Held-out error over the best peer's", names * 2, values, marked, "automatic choice", "smoothing spline"
        )

    return Chart("accuracy", "Real curves", "Below 1 beats all seven peers. The spline is the best single peer.", draw)
