"""Past trainings: a list, one run, and several side by side."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from trueness.core.rounding import percent, significant
from trueness.reports import charts
from trueness.reports.common import amount, counted, when
from trueness.reports.report import Chart, Listing, Report, Section, Statement
from trueness.reports.text import clipped
from trueness.tracking.store import Run, Store

_SELECTING = ("where", "hold_out", "group", "reference", "references")
"""The settings that decide on which points a run is tested."""


def runs_listing(runs: Sequence[Run]) -> Listing:
    rows = [
        [
            run.run_id[:8],
            when(run.started),
            run.name,
            run.notes.get("chosen", ""),
            _selection(run),
            _error(run),
            percent(_share(run)),
            run.user,
        ]
        for run in runs
    ]
    return Listing(
        "Runs", ["Run", "Trained (UTC)", "Name", "Chosen", "Rows", "RMS error", "Of span", "By"], rows, numeric=(5, 6)
    )


def batch_listing(title: str, runs: Sequence[Run]) -> Listing:
    """Of fleets or of families."""
    rows = [[run.run_id[:8], when(run.started), run.name, run.notes.get("verdict", ""), run.user] for run in runs]
    return Listing(title, ["Run", "Trained (UTC)", "Name", "Verdict", "By"], rows)


def record_listing(run: Run) -> Listing:
    facts = {"Run": run.run_id, "Name": run.name, "Recorded (UTC)": when(run.started), "By": run.user}
    facts |= {"SHA-256 of the file": run.notes["data_sha256"]} if "data_sha256" in run.notes else {}
    return Listing("The run and its settings", ["Item", "Value"], [*facts.items(), *sorted(run.settings.items())])


def summary_report(kind: str, run: Run) -> Report:
    """What the store itself lists about a run of any kind."""
    verdict = run.notes.get("verdict") or f"'{run.name}' is among the {kind}."
    notes = [[key, value] for key, value in sorted(run.notes.items()) if key not in ("verdict", "format")]
    figures = [[key, significant(value, 4)] for key, value in sorted(run.metrics.items())]
    sections = [record_listing(run), *[Listing("Results", ["Item", "Value"], notes + figures)] * bool(notes + figures)]
    return Report(f"Run {run.run_id}", [Statement(verdict)], sections=sections)


def list_report(runs: Sequence[Run], place: str, batches: Mapping[str, Sequence[Run]]) -> Report:
    """`batches` are the fleets and the families, under their titles."""
    count = len(runs) + sum(map(len, batches.values()))
    if not count:
        return Report(f"Runs in {place}", [Statement("No training has been recorded yet.")])
    return Report(
        f"Runs in {place}",
        [Statement(f"{counted(count, 'run')}, the newest first.")],
        sections=[
            *[runs_listing(runs)] * bool(runs),
            *(batch_listing(title, found) for title, found in batches.items() if found),
        ],
    )


def comparison_report(store: Store, runs: Sequence[Run]) -> Report:
    """One run is shown in the same way as several."""
    results = [json.loads(store.read(run.run_id, "result.json")) for run in runs]
    header = ["", *(_label(run) for run in runs)]
    facts = {
        "Trained (UTC)": [when(run.started) for run in runs],
        "By": [run.user for run in runs],
        "File": [run.notes["source"] for run in runs],
        "SHA-256 of the file": [run.notes["data_sha256"][:12] for run in runs],
        "Points": [str(result["points"]) for result in results],
        "Corrector": [run.notes["model"] for run in runs],
        "RMS error, held out": [f"{_error(run)} ({percent(_share(run))} of span)" for run in runs],
        "Largest error, held out": [_error(run, "held_out_max") for run in runs],
        "Typical U (95 %)": [_error(run, "typical_U") for run in runs],
        "Inside their interval": [_inside(result) for result in results],
    }
    each = [_measurand_errors(result) for result in results]
    errors = [_model_errors(result) for result in results]
    sections: list[Section] = [
        Listing("Results", header, [*([name, *values] for name, values in facts.items()), *_side_by_side(each)]),
        Listing(
            "Held-out RMS error of each model",
            header,
            _side_by_side(errors),
            "In each run's reference unit." + " Of several measurands, the worst is given." * any(each),
            range(1, len(header)),
        ),
    ]
    settings = [Listing("Settings", header, _side_by_side([dict(sorted(run.settings.items())) for run in runs]))]
    if len(runs) == 1:
        return Report(
            f"Run {runs[0].run_id}",
            [Statement(runs[0].notes["verdict"])],
            (),
            results[0]["warnings"],
            sections,
            settings,
        )
    best = min(runs, key=_share)

    def draw() -> dict[str, Any]:
        shares = [100 * _share(run) for run in runs]
        return charts.ranking(
            "Held-out RMS error [% of span]", header[1:], shares, [run is best for run in runs], "smallest"
        )

    points = {(r.notes["data_sha256"], r.metrics["points"], *map(r.settings.get, _SELECTING)) for r in runs}
    warnings = ["These runs were not tested on the same points, so their errors say little about the models."] * (
        len(points) > 1
    )
    headline = Statement(f"{_label(best)} has the smallest held-out error: {percent(_share(best))} of span.")
    chart = Chart("runs", "Held-out error", "Further left is better. The scale is logarithmic.", draw)
    return Report(f"{len(runs)} runs compared", [headline], (), warnings, [chart, *sections], settings)


def _inside(result: dict[str, Any]) -> str:
    count = result.get("coverage_count")
    return "{inside} of {count}".format(**count) if count else percent(_number(result["coverage"]))


def _measurand_errors(result: dict[str, Any]) -> dict[str, str]:
    measurands = result.get("measurands", ())
    return {
        f"RMS error of {one['name']}": amount(_number(one["held_out_rmse"]), one["unit"])
        for one in measurands
        if len(measurands) > 1
    }


def _model_errors(result: dict[str, Any]) -> dict[str, str]:
    errors = {one["name"]: one["held_out_rmse"] for one in result["candidates"]}
    if shares := [_number(one["held_out_rmse"]) / one["span"] for one in result.get("measurands", ())]:
        errors = {name: each[shares.index(max(shares))] for name, each in errors.items()}
    return {name: significant(_number(error)) for name, error in errors.items()}


def _number(stored: float | None) -> float:
    return math.nan if stored is None else stored


def _side_by_side(columns: Sequence[dict[str, str]]) -> list[list[str]]:
    names = dict.fromkeys(name for column in columns for name in column)
    return [[name, *(column.get(name, "") for column in columns)] for name in names]


def _label(run: Run) -> str:
    return f"{run.name} ({run.run_id[:8]})"


def _error(run: Run, metric: str = "held_out_rmse") -> str:
    return amount(run.metrics.get(metric, math.nan), run.notes.get("unit", ""))


def _share(run: Run) -> float:
    return run.metrics.get("held_out_rmse", math.nan) / run.metrics.get("span", math.nan)


def _selection(run: Run) -> str:
    """What tells apart the runs of one file."""
    listed = run.settings
    parts = [
        listed.get("where", "").replace(", ", " = ", 1),
        re.sub(r"\.0\b", "", listed.get("range", "")).replace(", ", " to "),
    ]
    return (
        clipped("; ".join(filter(None, [*parts, f"without {listed['drop']}" if "drop" in listed else ""])), 40) or "all"
    )
