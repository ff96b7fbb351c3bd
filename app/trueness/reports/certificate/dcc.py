"""A certificate as PTB's Digital Calibration Certificate, schema 3.3.0: the document and its administrative data."""

from importlib.metadata import version
from xml.etree.ElementTree import Element, indent, tostring

from trueness.core.rounding import plain
from trueness.reports.certificate import evidence, wording
from trueness.reports.certificate.columns import as_measured
from trueness.reports.certificate.dcc_results import measurement_results
from trueness.reports.certificate.dcc_tables import CONFORMITY
from trueness.reports.certificate.dsi import Unit
from trueness.reports.certificate.elements import Child, element, leaf, lines, named, number, software, words
from trueness.reports.certificate.meanings import Units, read_units
from trueness.reports.certificate.view import PLACES, stated
from trueness.reports.certificate.wording import MISSING
from trueness.studies.certificate.details import Customer, Details, Laboratory
from trueness.studies.certificate.study import Certificate
from trueness.uncertainty.decision import Outcome, worst

_NAMESPACES = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si"}
_NO_COUNTRY = "ZZ"
"""ISO 3166 gives it to no country."""
_NO_DATE = "0001-01-01"


def dcc_xml(certificate: Certificate) -> str:
    units = read_units(certificate.quantities, certificate.given.units)
    root = element(
        "digitalCalibrationCertificate",
        _administration(certificate, units),
        measurement_results(certificate, units),
        schemaVersion="3.3.0",
        **_NAMESPACES,
    )
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def placeholders(given: Details) -> str:
    """In words, the values that only the schema forced. Empty if there are none."""
    forced = {
        f"the country is {_NO_COUNTRY}": given.laboratory.country,
        f"the date of calibration is {_NO_DATE}": given.dates.calibrated,
        "the place is 'other'": given.method.place,
    }
    found = "; ".join(text for text, value in forced.items() if not value)
    return found and f"The XML schema demands values that were not given, so these are placeholders: {found}."


def _administration(certificate: Certificate, units: Units) -> Element:
    given = certificate.given
    person = named("person", given.authorised.name or MISSING)
    signer = leaf("mainSigner", "true") if given.authorised.name else None
    return element(
        "administrativeData",
        software("dccSoftware", version("trueness")),
        _core(certificate),
        element("items", _item(given)),
        element("calibrationLaboratory", _contact("contact", given.laboratory, given.laboratory.country)),
        element("respPersons", element("respPerson", person, leaf("role", given.authorised.role), signer)),
        _contact("customer", given.customer),
        element(
            "statements",
            *_statements(certificate),
            *_conformity(certificate),
            *_validity(certificate, units),
            *_foreign_units(certificate, units),
        ),
    )


def _core(certificate: Certificate) -> Element:
    given, dates = certificate.given, certificate.given.dates
    place, order = given.method.place.lower(), given.customer.order
    replaced = leaf("replacedUniqueIdentifier", given.replaces)
    return element(
        "coreData",
        leaf("countryCodeISO3166_1", given.laboratory.country or _NO_COUNTRY),
        leaf("usedLangCodeISO639_1", "en"),
        leaf("mandatoryLangCodeISO639_1", "en"),
        leaf("uniqueIdentifier", given.number or f"{MISSING} (corrector {certificate.corrector.checksum[:12]})"),
        _identified("customer", order, "Order") if order else None,
        leaf("receiptDate", dates.received),
        leaf("beginPerformanceDate", dates.calibrated or _NO_DATE),
        leaf("endPerformanceDate", dates.finished or dates.calibrated or _NO_DATE),
        leaf("performanceLocation", place if place in PLACES else "other"),
        leaf("issueDate", dates.issued),
        element("reportAmendedSubstituted", leaf("typeOfChange", "substituted"), replaced) if given.replaces else None,
    )


def _identified(issuer: str, value: str, name: str) -> Element:
    parts = leaf("issuer", issuer), leaf("value", value), words("name", name)
    return element("identifications", element("identification", *parts))


def _item(given: Details) -> Element:
    item = given.item
    return named(
        "item",
        item.description or MISSING,
        named("manufacturer", item.manufacturer) if item.manufacturer else None,
        leaf("model", item.model),
        _identified("manufacturer" if item.serial_number else "other", item.serial_number or MISSING, "Serial number"),
        about=lines(stated(item, "description", "manufacturer", "model", "serial_number")),
    )


def _contact(tag: str, party: Laboratory | Customer, country: str = "") -> Element:
    location = element("location", leaf("countryCode", country), words("further", party.address or MISSING))
    return named(tag, party.name or MISSING, leaf("eMail", party.email), location)


def _statements(certificate: Certificate) -> list[Child]:
    given = certificate.given
    missing = f" Not given: {', '.join(certificate.missing)}." * bool(certificate.missing)
    texts = {
        "Draft": "" if certificate.complete else wording.draft_notice(certificate) + missing,
        "Placeholders": placeholders(given),
        "Cautions": " ".join(certificate.cautions),
        "Scope": wording.NOTICE,
        "Measurement uncertainty": wording.about_uncertainty(certificate),
        "Units": given.units,
        "Accreditation": given.laboratory.accreditation,
        "Place": "" if given.method.place.lower() in PLACES else given.method.place,
        "Changes": given.changes,
        "Remarks": given.remarks,
    }
    return [named("statement", name, words("declaration", text)) for name, text in texts.items() if text]


def _conformity(certificate: Certificate) -> list[Child]:
    """Software takes `basic_conformity` to judge `basic_measurementError`, which is the error as found."""
    judged = [one.conformity for one in certificate.every_measurand if one.conformity]
    if not judged:
        return []

    def statement(name: str, outcomes: list[Outcome | None], kind: str) -> Element:
        outcome = None if None in outcomes else CONFORMITY[worst(filter(None, outcomes))]
        text = words("declaration", lines(wording.requirement(certificate)))
        return named("statement", name, text, leaf("conformity", outcome), refType=kind)

    corrected = [one.outcome for one in judged]
    if not any(one.outcome_as_found for one in judged):
        return [statement("Statement of conformity", corrected, "basic_conformity")]
    as_found = [one.outcome_as_found or one.outcome for one in judged]
    return [
        statement("Statement of conformity as found", as_found, "basic_conformity"),
        statement("Statement of conformity after correction", corrected, "trueness_conformityAfterCorrection"),
    ]


def _validity(certificate: Certificate, units: Units) -> list[Child]:
    statements: list[Child] = []
    for one, ends in zip(certificate.every_measurand, evidence.ranges_of(certificate), strict=False):
        limits = [
            named(
                "quantity", name, number(as_measured(end), units[one.reference]), refType=f"basic_validityRange{kind}"
            )
            for name, kind, end in zip(("Lowest", "Highest"), ("Min", "Max"), ends, strict=True)
        ]
        name = f"Calibrated range of {one.reference.name}"
        statements.append(named("statement", name, element("data", *limits), refType="basic_validityRange"))
    return statements


def _foreign_units(certificate: Certificate, units: Units) -> list[Child]:
    typed = {units[q]: q.unit for q in certificate.quantities if not q.is_direction}
    return [
        element("statement", leaf("nonSIDefinition", _definition(text, unit)), leaf("nonSIUnit", unit.symbol))
        for unit, text in typed.items()
        if unit.symbol.startswith("|")
    ]


def _definition(typed: str, unit: Unit) -> str:
    if si := unit.si:
        offset = f" - {plain(-si.offset)}" * bool(si.offset)
        return f"x {typed} = (x * {plain(si.scale)}{offset}) {si.unit}"
    if typed.strip():
        return f"'{typed}' is the unit as the calibration's data name it. Its relation to the SI was not given."
    return "The calibration's data name no unit for this quantity."
