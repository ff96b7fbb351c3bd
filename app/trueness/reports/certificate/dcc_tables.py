"""A measurand's two tables in a Digital Calibration Certificate: as found, and after correction.

In PTB's good-practice files, `basic_measuredValue` is the item's indication, and `basic_measurementError` is that
minus the reference. The corrector does not adjust the item, so these stay as they were found. What the corrector gives
has `refType`s of our own, which other software passes over.
"""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np

from trueness.core.rounding import significant, to_uncertainty
from trueness.reports.certificate import wording
from trueness.reports.certificate.columns import ResultColumn, indicates, result_columns
from trueness.reports.certificate.dsi import ONE
from trueness.reports.certificate.elements import Child, element, leaf, named, numbers
from trueness.reports.certificate.meanings import Units
from trueness.studies.certificate.measurand import Measurand

CONFORMITY = {
    "pass": "pass",
    "conditional pass": "conditionalPass",
    "undecided": "noPass",
    "conditional fail": "conditionalFail",
    "fail": "fail",
}
_AS_FOUND = {
    "reference": "basic_referenceValue",
    "reading": "basic_measuredValue",
    "before": "basic_measurementError",
    "channel": "trueness_otherReading",
    "influence": "trueness_influence",
    "count": "trueness_points",
}
_AFTER_CORRECTION = {
    "reference": "basic_referenceValue",
    "corrected": "trueness_correctedValue",
    "error": "trueness_residualError",
    "largest": "trueness_largestResidualError",
}
_DIFFERENCES = ("before", "error", "largest")


def tables_of(measurand: Measurand, units: Units) -> tuple[Element, Element]:
    """Their rows are the same."""
    columns = result_columns(measurand)

    def table(kinds: dict[str, str], kind: str = "") -> Element:
        shown = [column for role in kinds for column in columns if column.role == role]
        quantities = [_quantity(measurand, column, kinds[column.role], units) for column in shown]
        return element("data", element("list", *quantities, refType=kind))

    as_found = "The item's own readings, without the corrector. The rows are those of the table after correction."
    if indicates(measurand) and measurand.states_u:
        as_found += " The U of an error is that of one corrected reading, which also allows for the fitted curve."
    as_found += wording.about_turns(measurand)
    about = wording.about_results(measurand)
    return (
        named("result", "As found", table(_AS_FOUND, "gp_table1"), about=as_found, refType="gp_measuringResult1"),
        named("result", "After correction", table(_AFTER_CORRECTION), about=about, refType="trueness_afterCorrection"),
    )


def _quantity(measurand: Measurand, column: ResultColumn, kind: str, units: Units) -> Element:
    if column.unit is None:
        return named("quantity", column.name, leaf("charsXMLList", " ".join(column.cells)), refType=kind)
    values = numbers(
        column.cells,
        ONE if column.role == "count" else units[column.source or measurand.reference],
        is_difference=column.role in _DIFFERENCES,
        expanded=[significant(size) for size in _expanded(measurand, column)],
        k=[f"{row.k:.2f}" for row in measurand.results],
    )
    judged = _conformity(measurand, column.role == "before", units) if column.role in ("before", "error") else None
    return named("quantity", column.name, values, judged, refType=kind)


def _expanded(measurand: Measurand, column: ResultColumn) -> Sequence[float]:
    """A reading in another unit than the reference has no error, so it carries U itself, in its own unit."""
    if measurand.states_u and column.role in ("before", "corrected", "error"):
        return [row.U for row in measurand.results]
    if column.role != "reading" or indicates(measurand) or measurand.equivalents is None:
        return []
    sizes = measurand.equivalents[:, 0]
    return list(sizes) if np.all(np.isfinite(sizes) & (sizes > 0)) else []


def _conformity(measurand: Measurand, as_found: bool, units: Units) -> Child:
    """Where U exceeds the tolerance, the lower acceptance limit lies above the upper, and no error is accepted."""
    rows = measurand.results
    outcomes = [row.outcome_as_found if as_found else row.outcome for row in rows]
    if measurand.conformity is None or None in outcomes:
        return None
    tolerances = np.array([row.tolerance for row in rows])
    guard = np.array([row.U for row in rows]) * (measurand.conformity.rule != "simple")
    limits = []
    for kind, sizes in (("tolerance", tolerances), ("acceptance", tolerances - guard)):
        for side, sign in (("Lower", -1), ("Upper", 1)):
            cells = [
                to_uncertainty(sign * size, min(row.U, row.tolerance or row.U), 3)
                for size, row in zip(sizes, rows, strict=True)
            ]
            values = numbers(cells, units[measurand.reference], is_difference=True)
            limits.append(named("quantity", f"{side} {kind} limit", values, refType=f"basic_{kind}Limit{side}"))
    listed = leaf("conformityXMLList", " ".join(CONFORMITY[str(outcome)] for outcome in outcomes))
    judged = element("metaData", listed, element("data", *limits), refType="basic_conformity")
    return element("measurementMetaData", judged)
