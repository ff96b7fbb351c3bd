"""A certificate as a Report. Its `sections` are the first page, and its `details` the pages that follow."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from trueness.core.rounding import significant, to_uncertainty, with_unit
from trueness.reports.certificate import evidence, wording
from trueness.reports.certificate.columns import LONGEST_TITLE, as_measured, between, rounding_size
from trueness.reports.common import counted
from trueness.reports.report import Figure, Listing, Passage, Report, Section
from trueness.reports.text import clipped
from trueness.studies.certificate.details import Details, entries
from trueness.studies.certificate.study import Certificate, CurveCertificate
from trueness.studies.laboratory.documents import Schema

PLACES = {"laboratory": "At the laboratory", "customer": "At the customer's site"}


def certificate_report(certificate: Certificate) -> Report:
    given = certificate.given
    cover = [
        _facts("Laboratory", stated(given.laboratory)),
        _facts("Customer", stated(given.customer)),
        _facts("Item", stated(given.item)),
        _facts("Dates and place", [*stated(given.dates), _place(given), *stated(given, "number", "remarks", "units")]),
        _facts("Authorised by", stated(given.authorised)),
    ]
    return Report(
        "Calibration certificate",
        wording.headline(certificate),
        _figures(certificate),
        certificate.warnings,
        cover,
        [*_circumstances(certificate), *_findings(certificate)],
    )


def summary_report(certificate: Certificate) -> Report:
    """For the terminal."""
    report = certificate_report(certificate)
    title = f"{report.title} no. {certificate.given.number}" if certificate.given.number else report.title
    return replace(report, title=title, sections=[evidence.results_listing(certificate)], details=())


def stated(part: Schema, *apart: str) -> list[list[str]]:
    """Labels and values. What is needed shows as missing, and what is optional and empty is left out."""
    return [
        [entry.label, entry.value or wording.MISSING]
        for entry in entries(part)
        if (entry.value or entry.needed) and entry.key not in apart
    ]


def _facts(title: str, rows: Sequence[Sequence[str]], caption: str = "") -> Listing:
    return Listing(title, ["", ""], rows, caption)


def _place(given: Details) -> list[str]:
    return ["Place", PLACES.get(given.method.place.lower(), given.method.place or wording.MISSING)]


def _figures(certificate: CurveCertificate) -> list[Figure]:
    points, unit = certificate.calibration, clipped(certificate.reference.unit, LONGEST_TITLE)
    expanded = np.concatenate([points.U, [row.U for row in certificate.results]])
    extent = between(
        *(
            _end(points.reference[i], rounding_size(certificate, points.U[i]))
            for i in np.argsort(points.reference)[[0, -1]]
        )
    )
    sizes = between(significant(expanded.min()), significant(expanded.max()))
    total = certificate.corrector.points or certificate.points
    worst = np.abs(points.errors).argmax()
    return [
        Figure("Calibrated range", with_unit(extent, unit), counted(total, "point")),
        Figure(
            "Expanded uncertainty U",
            with_unit(sizes, unit),
            "of one corrected reading, 95 %" if certificate.has_u_reference else "incomplete: without the reference's",
        )
        if certificate.states_u
        else Figure("Expanded uncertainty U", "unknown"),
        Figure(
            "Largest residual error",
            with_unit(to_uncertainty(abs(points.errors[worst]), rounding_size(certificate, points.U[worst])), unit),
            "at the fitted points",
        ),
    ]


def _end(value: float, expanded: float) -> str:
    """As it was written, unless that has digits far beyond U."""
    return min(as_measured(value), to_uncertainty(value, min(expanded, abs(value) or expanded), 3), key=len)


def _circumstances(certificate: Certificate) -> list[Section]:
    given = certificate.given
    numbered = len(given.references) > 1
    references = [
        _facts(f"Reference standard{f' {number}' * numbered} and its traceability", stated(reference))
        for number, reference in enumerate(given.references, 1)
    ]
    return [
        _facts("Method", [*stated(given.method, "place"), ["Evaluation", wording.EVALUATION]]),
        *references,
        _facts("Ambient conditions", stated(given.conditions)),
        _facts("Quantities and calibrated ranges", evidence.range_facts(certificate)),
    ]


def _findings(certificate: CurveCertificate) -> list[Section]:
    sections: list[Section] = [evidence.results_listing(certificate), evidence.residual_chart(certificate)]
    if requirement := wording.requirement(certificate):
        sections.append(_facts("Statement of conformity", requirement))
    sections.append(evidence.budget_listing(certificate))
    if check := wording.held_out(certificate):
        sections.append(Passage("Check at held-out points", check))
    sections += [_facts("Corrector", evidence.corrector_facts(certificate)), evidence.function_passage(certificate)]
    return [*sections, Passage("Remarks", certificate.given.remarks)] if certificate.given.remarks else sections
