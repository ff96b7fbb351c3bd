"""Every real calibration as single-precision C and ONNX, and each curve as a table."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from trueness.benchmarks.channel_sets import channel_sets
from trueness.benchmarks.curves import curves_in
from trueness.benchmarks.results import Measure, Plan, Row, Suite
from trueness.core.arrays import Floats
from trueness.correctors import Corrector
from trueness.correctors.channels import ChannelCorrector
from trueness.export import to_c, to_onnx, to_table
from trueness.export.checking import U_LIMIT, VALUE_LIMIT, ExportCheck
from trueness.export.toolchain import cortex_m4_bytes
from trueness.training import AutoCorrector

_SIZE = "Cortex-M4 bytes"
_TYPICAL_BYTES = 2048


def export(plan: Plan) -> Suite:
    sets = list(calibrations(plan.folder))
    rows: list[Row] = []
    checks: dict[str, list[ExportCheck]] = {"C": [], "ONNX": [], "table": []}
    for name, inputs, reference in plan.each(sets[:2] if plan.quick else sets, "Exports"):
        row, checked = _measured(AutoCorrector().fit(inputs, reference).corrector_)
        rows.append({"curve": name, "inputs": inputs.shape[1], **row})
        for target, check in checked.items():
            checks[target].append(check)
    measures = [measure for target, done in checks.items() if done for measure in _worst(target, done)]
    if sizes := [float(row[_SIZE]) for row in rows if row["inputs"] == 1 and _SIZE in row]:
        measures.append(Measure("one input, median Cortex-M4 bytes", float(np.median(sizes)), at_most=_TYPICAL_BYTES))
        measures.append(Measure("one input, most Cortex-M4 bytes", max(sizes)))
    method = (
        f"The automatic choice in single precision: {_methods(checks)}. Differences are the worst inside and beyond "
        "the range, in u. Sizes are by arm-none-eabi-gcc -Os, if it is installed, without libraries. Tables keep "
        "within 0.1 u."
    )
    return Suite("Exports", method, measures, rows)


def channel_exports(plan: Plan) -> Suite:
    sets = channel_sets(plan)
    rows: list[Row] = []
    checks: dict[str, list[ExportCheck]] = {}
    for one in plan.each(sets[:1] if plan.quick else sets, "Exports of several channels"):
        estimator = AutoCorrector(channels=one.channels).fit(one.inputs, one.references, groups=one.groups)
        row, checked = _measured(estimator.corrector_)
        rows.append({"set": one.name, "inputs": one.inputs.shape[1], "measurands": one.references.shape[1], **row})
        for target, check in checked.items():
            checks.setdefault(target, []).append(check)
    method = (
        f"The automatic choice on all the rows of each set, in single precision: {_methods(checks)}. Differences are "
        "the worst of any measurand, in the calibrated region and with faulty channels, in u. Sizes are by "
        "arm-none-eabi-gcc -Os, if it is installed, without libraries."
    )
    measures = [measure for target, done in checks.items() for measure in _worst(target, done)]
    return Suite("Exports of several channels", method, measures, rows)


def _methods(checks: dict[str, list[ExportCheck]]) -> str:
    return ", ".join(f"{target} {done[0].method}" for target, done in checks.items() if done)


def calibrations(folder: Path | None) -> Iterator[tuple[str, Floats, Floats]]:
    """Each curve's name, inputs and reference: by its reading alone, and again with any influences."""
    for curve in curves_in(folder):
        yield curve.name, curve.reading[:, None], curve.reference
        if curve.influences.size:
            yield curve.name, np.column_stack([curve.reading, curve.influences]), curve.reference


def _measured(corrector: Corrector) -> tuple[Row, dict[str, ExportCheck]]:
    code = to_c(corrector)
    checks = {"C": code.check} | ({"ONNX": to_onnx(corrector).check} if find_spec("onnxruntime") else {})
    row: Row = {"form": code.form}
    for target, check in checks.items():
        row |= {f"{target} difference": check.worst_difference_in_u, f"{target} u ratio": check.worst_u_ratio}
    if size := cortex_m4_bytes(code.files, "sensor.c"):
        row[_SIZE] = size
    if isinstance(corrector, ChannelCorrector):
        return row, checks
    if len(corrector.inputs) > 1:
        return row | {"table": ""}, checks
    table = to_table(corrector)
    return row | {"table": table.form}, checks | {"table": table.check}


def _worst(target: str, checks: list[ExportCheck]) -> list[Measure]:
    difference = float(np.max([check.worst_difference_in_u for check in checks]))
    departure = float(np.max([abs(check.worst_u_ratio - 1) for check in checks]))
    passing = Measure(f"{target}, share that passes", float(np.mean([check.passed for check in checks])), at_least=1)
    if target == "table":  # its u is meant to exceed the model's
        return [passing]
    return [
        Measure(f"{target}, worst difference in u", difference, at_most=VALUE_LIMIT),
        Measure(f"{target}, worst relative difference of u", departure, at_most=U_LIMIT),
        passing,
    ]
