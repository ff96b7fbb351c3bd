"""The measurement results of a Digital Calibration Certificate, with the `refType`s of PTB's good-practice files."""

import base64
from xml.etree.ElementTree import Element

from trueness.correctors.quantity import Quantity
from trueness.reports.certificate import channels, evidence, wording
from trueness.reports.certificate.columns import as_measured
from trueness.reports.certificate.dcc_tables import tables_of
from trueness.reports.certificate.dsi import ONE
from trueness.reports.certificate.elements import Child, element, leaf, lines, named, numbers, software, words
from trueness.reports.certificate.meanings import Units
from trueness.reports.certificate.view import stated
from trueness.studies.certificate.measurand import Measurand
from trueness.studies.certificate.study import Certificate, ChannelCertificate


def measurement_results(certificate: Certificate, units: Units) -> Element:
    """One for each measurand. The first also holds what they share."""
    results = [[*tables_of(one, units)] for one in certificate.every_measurand]
    if isinstance(certificate, ChannelCertificate):
        results[0] += [_region(certificate, units), *[_correlation(certificate)] * (len(results) > 1)]
    results[0].append(_corrector(certificate))
    each = zip(certificate.every_measurand, results, strict=True)
    return element("measurementResults", *(_result(certificate, one, found, units) for one, found in each))


def _result(certificate: Certificate, measurand: Measurand, results: list[Element], units: Units) -> Element:
    standards = [
        named(
            "measuringEquipment",
            one.description or wording.MISSING,
            about=lines(stated(one, "description")),
            refType="basic_normalUsed",
        )
        for one in certificate.given.references
    ]
    return named(
        "measurementResult",
        measurand.reference.name.strip() or "Calibration",
        element("usedMethods", *_methods(certificate, measurand)),
        software("usedSoftware", release) if (release := certificate.corrector.release) else None,
        element("measuringEquipments", *standards),
        element("influenceConditions", *_conditions(certificate, units)),
        element("results", *results),
        about=lines(evidence.range_facts(certificate)),
    )


def _methods(certificate: Certificate, measurand: Measurand) -> list[Child]:
    texts = {
        "Method": lines(stated(certificate.given.method, "place")),
        "Evaluation": wording.EVALUATION,
        "Check at held-out points": wording.held_out(measurand),
    }
    uncertainty = wording.about_uncertainty(measurand)
    return [
        *(named("usedMethod", name, about=text) for name, text in texts.items() if text),
        named(
            "usedMethod", "Expanded uncertainty", leaf("norm", "GUM"), about=uncertainty, refType="basic_uncertainty"
        ),
    ]


def _conditions(certificate: Certificate, units: Units) -> list[Child]:
    """The ambient conditions in the user's words, then the range of each influence."""
    data = [(f"Ambient: {label}", words("text", text)) for label, text in stated(certificate.given.conditions)]
    for quantity, extent in _extents(certificate, units)[certificate.function.channels :]:
        if not quantity.is_direction:
            data.append((f"Influence: {quantity.name}", named("quantity", "Lowest and highest", extent)))
    return [named("influenceCondition", name, element("data", value)) for name, value in data]


def _extents(certificate: Certificate, units: Units) -> list[tuple[Quantity, Element]]:
    each = zip(certificate.inputs, certificate.function.ranges, strict=True)
    return [(quantity, numbers([as_measured(end) for end in ends], units[quantity])) for quantity, ends in each]


def _region(certificate: ChannelCertificate, units: Units) -> Element:
    ranges = [
        named("quantity", quantity.name, extent, about="Lowest and highest")
        for quantity, extent in _extents(certificate, units)[: certificate.function.channels]
    ]
    data = element("data", element("list", *ranges))
    return named("result", "Calibrated region", data, about=channels.REGION, refType="trueness_calibratedRegion")


def _correlation(certificate: ChannelCertificate) -> Element:
    """A row of the matrix for each measurand, in their order."""
    rows = [
        named("quantity", one.reference.name, numbers([f"{r:z.2f}" for r in row], ONE))
        for one, row in zip(certificate.measurands, certificate.correlation, strict=True)
    ]
    data = element("data", element("list", *rows))
    return named(
        "result", "Correlation of the errors", data, about=channels.CORRELATION, refType="trueness_correlation"
    )


def _corrector(certificate: Certificate) -> Element:
    function = evidence.function_passage(certificate)
    attached = element(
        "byteData",
        leaf("fileName", "corrector.json"),
        leaf("mimeType", "application/json"),
        leaf("dataBase64", base64.b64encode(certificate.function.to_json().encode()).decode()),
    )
    data = element("data", words("text", function.text), words("text", function.code), attached)
    return named("result", "Corrector", data, about=lines(evidence.corrector_facts(certificate)))
