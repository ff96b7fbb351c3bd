"""A certificate as a Report. Its `sections` are the first page, and its `details` the pages that follow."""

from collections.abc import Sequence
from dataclasses import replace

from trueness.core.rounding import with_unit
from trueness.reports.certificate import channels, evidence, wording
from trueness.reports.certificate.columns import LONGEST_TITLE
from trueness.reports.common import counted
from trueness.reports.report import Figure, Listing, Passage, Report, Section
from trueness.reports.text import clipped
from trueness.studies.certificate.details import Details, entries
from trueness.studies.certificate.study import Certificate, ChannelCertificate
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
    if isinstance(certificate, ChannelCertificate):
        return replace(report, title=title, sections=channels.overview(certificate), details=())
    return replace(
        report, title=title, sections=list(map(evidence.results_listing, certificate.every_measurand)), details=()
    )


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


def _figures(certificate: Certificate) -> list[Figure]:
    if isinstance(certificate, ChannelCertificate):
        return channels.figures(certificate)
    (only,) = certificate.every_measurand
    unit, total = clipped(only.reference.unit, LONGEST_TITLE), certificate.corrector.points or certificate.points
    basis = "of one corrected reading, 95 %" if certificate.has_u_reference else "incomplete: without the reference's"
    expanded = (with_unit(evidence.range_of_u(only), unit), basis) if certificate.states_u else ("unknown", "")
    return [
        Figure("Calibrated range", with_unit(evidence.calibrated_range(only), unit), counted(total, "point")),
        Figure("Expanded uncertainty U", *expanded),
        Figure("Largest residual error", with_unit(evidence.largest_residual(only), unit), "at the fitted points"),
    ]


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


def _findings(certificate: Certificate) -> list[Section]:
    requirement, first = wording.requirement(certificate), certificate.every_measurand[0]
    conformity = [_facts("Statement of conformity", requirement)] * bool(requirement)
    sections: list[Section]
    if isinstance(certificate, ChannelCertificate):
        uncertainty = Passage("Measurement uncertainty", wording.about_uncertainty(certificate))
        sections = [*channels.region(certificate), *channels.overview(certificate), *conformity, uncertainty]
        sections += channels.readings(certificate)
        sections += [part for at, one in enumerate(certificate.measurands, 1) for part in channels.results(one, at)]
    else:
        sections = [evidence.results_listing(first), evidence.residual_chart(first), *conformity]
        sections.append(evidence.budget_listing(first))
        if check := wording.held_out(first):
            sections.append(Passage("Check at held-out points", check))
    sections += [_facts("Corrector", evidence.corrector_facts(certificate)), evidence.function_passage(certificate)]
    return [*sections, Passage("Remarks", certificate.given.remarks)] if certificate.given.remarks else sections
