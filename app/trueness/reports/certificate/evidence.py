"""The certificate's results: the table, the chart, the uncertainty budget, and the corrector that they belong to."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from trueness.core.rounding import exact, significant, to_uncertainty, with_unit
from trueness.reports import charts
from trueness.reports.certificate import wording
from trueness.reports.certificate.columns import (
    LONGEST_TITLE,
    ResultColumn,
    as_measured,
    between,
    result_columns,
    rounding_size,
)
from trueness.reports.charts import Series, plot
from trueness.reports.common import titled
from trueness.reports.laboratory.wording import degrees
from trueness.reports.report import Chart, Listing, Passage
from trueness.reports.text import clipped
from trueness.studies.certificate.equation import Equation
from trueness.studies.certificate.measurand import Measurand
from trueness.studies.certificate.points import on_arc
from trueness.studies.certificate.study import Certificate
from trueness.uncertainty.combination import coverage_factor

_STEPS = 241
"""Of a tolerance's line in a chart."""
_SHARE_OF_RANGE = 1e-4
"""The ends of a range are given to about a millionth of it."""
_COMPONENTS = {
    "reference": "Reference",
    "scatter": "Scatter of one reading",
    "resolution": "Resolution",
    "fit": "Fitted curve",
    "lack_of_fit": "Lack of fit",
    "hysteresis": "Hysteresis",
    "between_groups": "Between groups",
    "extrapolation": "Edge of the region",
    "trim": "Trim",
}


def listing_of(title: str, columns: Sequence[ResultColumn], caption: str = "") -> Listing:
    rows = list(zip(*(column.cells for column in columns), strict=True))
    numeric = [i for i, column in enumerate(columns) if column.unit is not None]
    return Listing(title, [column.title for column in columns], rows, caption, numeric)


def results_listing(measurand: Measurand) -> Listing:
    return listing_of("Results", result_columns(measurand), wording.about_results(measurand))


def residual_chart(measurand: Measurand) -> Chart:
    points, profile, reference = measurand.calibration, measurand.profile, measurand.reference

    def draw() -> dict[str, Any]:
        label = "±U (95 %)" if measurand.has_u_reference else "±U (incomplete)"
        x, order = points.along(points.reference), np.argsort(points.along(profile.values))
        errors = Series("points", "residual error", x, points.errors)
        band = charts.band(points.along(profile.values)[order], profile.budget.U[order], label)
        series = [band, errors] if measurand.states_u else [errors]
        if measurand.tolerance:
            along = np.linspace(x.min(), x.max(), _STEPS)
            series += charts.limits(along, measurand.tolerance.limits(along, measurand.span))
        return plot(reference.label, titled("Residual error", reference.unit), series) | {"height": 210}

    caption = "Each point's corrected value minus its reference"
    caption += f", and U along the range.{_typical(measurand)}" if measurand.states_u else "."
    return Chart("residuals", "Residual errors", caption + charts.thinning_note(measurand.count), draw)


def budget_listing(measurand: Measurand) -> Listing | Passage:
    if not measurand.states_u:
        return Passage("Measurement uncertainty", wording.about_uncertainty(measurand))
    return budget_table(
        measurand, "Measurement uncertainty", wording.about_uncertainty(measurand) + _typical(measurand)
    )


def budget_table(measurand: Measurand, title: str, caption: str) -> Listing:
    budget, places = measurand.profile.budget, list(dict.fromkeys(measurand.profile.places().tolist()))
    unit = clipped(measurand.reference.unit, LONGEST_TITLE)
    rows = [
        [titled(name, unit), *(significant(u) if budget.components[key].any() else wording.MISSING for u in values)]
        for key, name in _COMPONENTS.items()
        if key in budget.components
        for values in [budget.components[key][places]]
        if key == "reference" or budget.components[key].any()
    ]
    rows += [
        [titled("Combined, u", unit), *map(significant, budget.u[places])],
        ["Effective degrees of freedom", *(degrees(dof) if dof < 1000 else "> 1000" for dof in budget.dof[places])],
        ["Coverage factor, k", *(f"{k:.2f}" for k in coverage_factor(budget.dof[places]))],
        [titled("Expanded, U", unit), *map(significant, budget.U[places])],
    ]
    values = [to_uncertainty(value, measurand.span / 10) for value in measurand.profile.values[places]]
    return Listing(title, [titled("At corrected value", unit), *values], rows, caption, range(1, len(places) + 1))


def corrector_facts(certificate: Certificate) -> list[list[str]]:
    origin = certificate.corrector
    sensor = origin.sensor and origin.sensor + f", version {origin.sensor_version}" * bool(origin.sensor_version)
    facts = {
        "Model": certificate.model,
        **({"Registered as": sensor} if sensor else {}),
        "Checksum": origin.checksum,
        **({"Trimmed from": parent} if (parent := certificate.function.provenance.get("trimmed_from")) else {}),
        "Training run": origin.run_id,
        "Date of training": origin.trained,
        "Software": origin.release and f"Trueness {origin.release}",
        "Data file": origin.source,
        "Data file's SHA-256": origin.data_sha256,
        **({"Prepared": account} if (account := certificate.function.provenance.get("preparation")) else {}),
        **({"Rows used": origin.selection} if origin.selection else {}),
    }
    return [[label, value or "not recorded"] for label, value in facts.items()]


def ranges_of(certificate: Certificate) -> list[tuple[float, float]]:
    """The calibrated range of each of its `quantities`."""
    points, ranges = [one.calibration for one in certificate.every_measurand], certificate.function.ranges
    values = [one.along(one.reference) for one in points]
    if points[0].is_arc:
        (low, high), readings, ranges = ranges[0], points[0].inputs[:, 0], ranges[1:]
        values.append(on_arc(readings, readings, high - low))
    return [*((float(one.min()), float(one.max())) for one in values), *ranges]


def range_facts(certificate: Certificate) -> list[list[str]]:
    channels, quantities = certificate.function.channels, certificate.quantities
    roles = ["Reference"] * len(certificate.every_measurand) + ["Reading"] * channels
    rows = []
    for (quantity, (low, high)), role in zip_longest(zip(quantities, ranges_of(certificate), strict=True), roles):
        ends = (_end(end, _SHARE_OF_RANGE * (high - low)) for end in (low, high))
        extent = with_unit(between(*ends), quantity.unit or f"(unit {wording.MISSING})")
        rows.append([role or "Influence", f"{quantity.name}: {'up or down' if quantity.is_direction else extent}"])
    return rows + [["Units", certificate.given.units]] * bool(certificate.given.units)


def function_passage(certificate: Certificate) -> Passage:
    attached = "the attached file corrector.json"
    if certificate.equation is None:
        return Passage(
            "Correction function", f"The model has too many parameters to print. It is defined by {attached}."
        )
    text = _legend(certificate, certificate.equation)
    text += f" Keep every digit, and work in double precision. The same function is in {attached}."
    return Passage("Correction function", text, "\n".join(certificate.equation.lines))


def _legend(certificate: Certificate, equation: Equation) -> str:
    """With one point worked out, against which a copy of the equation can be checked."""
    measurands = certificate.every_measurand
    first = measurands[0].calibration
    middle = int(np.argsort(first.reference, kind="stable")[len(first.reference) // 2])
    outputs = [f"y{str(number) * (len(measurands) > 1)}" for number in range(1, len(measurands) + 1)]
    names = [f"{y} is the corrected value of {one.reference.label}" for y, one in zip(outputs, measurands, strict=True)]
    names += [
        f"{symbol} is " + (f"{q.name} (+1 up, -1 down)" if q.is_direction else q.label)
        for symbol, q in zip(equation.symbols, certificate.inputs, strict=True)
    ]
    given = ", ".join(f"{x} = {exact(v)}" for x, v in zip(equation.symbols, first.inputs[middle], strict=True))
    values = ", ".join(
        f"{y} = {to_uncertainty(one.calibration.corrected[middle], rounding_size(one, one.calibration.U[middle]), 3)}"
        for y, one in zip(outputs, measurands, strict=True)
    )
    return f"Within the calibrated ranges only: {'; '.join(names)}. As a check, {given} gives {values}."


def calibrated_range(measurand: Measurand) -> str:
    """Without its unit, like the next two."""
    points = measurand.calibration
    values = points.along(points.reference)
    return between(*(_end(values[i], rounding_size(measurand, points.U[i])) for i in np.argsort(values)[[0, -1]]))


def range_of_u(measurand: Measurand) -> str:
    expanded = np.concatenate([measurand.calibration.U, [row.U for row in measurand.results]])
    return between(significant(expanded.min()), significant(expanded.max()))


def largest_residual(measurand: Measurand) -> str:
    points = measurand.calibration
    worst = np.abs(points.errors).argmax()
    return to_uncertainty(abs(points.errors[worst]), rounding_size(measurand, points.U[worst]))


def _end(value: float, expanded: float) -> str:
    """As it was written, unless that has digits far beyond U."""
    return min(as_measured(value), to_uncertainty(value, min(expanded, abs(value) or expanded), 3), key=len)


def _typical(measurand: Measurand) -> str:
    if measurand.equivalents is None:
        return " Here U is that of a typical point at each value."
    return " Here each influence is at a typical value." * (len(measurand.function.inputs) > 1)
