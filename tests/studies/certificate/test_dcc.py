"""The XML, against the schema and the Schematron rules that PTB ships in dcclib."""

import base64
import json
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from dcclib.validation import SchematronValidator, XsdValidator
from dcclib.validation.xsd import SchemaVersion
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from trueness.correctors import load
from trueness.correctors.quantity import Quantity
from trueness.correctors.transforms import Transform
from trueness.reports.certificate.dcc import dcc_xml
from trueness.reports.certificate.dsi import Unit, dsi_unit
from trueness.reports.certificate.formats import Formats
from trueness.reports.certificate.meanings import _CONTRADICTED, _OPEN
from trueness.reports.certificate.wording import headline
from trueness.studies.certificate.details import Details, entries
from trueness.studies.certificate.study import certify

SCHEMA = XsdValidator.from_version(SchemaVersion.v3_3_0)
NAMES = {"": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
LEVELS = np.arange(5.0)


def valid(xml):
    result = SCHEMA.validate_str(xml)
    assert result.is_valid, [error.message for error in result.errors]
    return ElementTree.fromstring(xml.encode())


def texts(root, path):
    return [node.text for node in root.iterfind(f".//{path}", NAMES)]


def quantity(root, kind):
    """The first with that `refType`, which is one of PTB's unless it names another prefix."""
    return root.find(f".//quantity[@refType='{kind if '_' in kind else f'basic_{kind}'}']", NAMES)


def values(root, kind, path="si:valueXMLList"):
    return np.array(quantity(root, kind).findtext(f".//{path}", namespaces=NAMES).split(), dtype=float)


def meets_the_rules(xml):
    checked = SchematronValidator.for_dcc().validate_str(xml)
    assert [report.text for report in checked.failed_assertions] == []
    assert [report.text for report in checked.successful_reports if report.role != "information"] == []
    return valid(xml)


def test_the_schema_does_reject(built):
    assert not SCHEMA.validate_str(dcc_xml(certify(built(LEVELS, LEVELS), Details())).replace(">ZZ<", "><")).is_valid


@pytest.mark.parametrize("name", ["polynomial", "mlp", "rbf", "table", "influence", "direction"])
def test_with_no_details_nothing_is_invented(cli, saved, name):
    warnings = cli("certificate", saved(name), "--out", "c.xml").stderr
    root = valid(Path("c.xml").read_text(encoding="utf-8"))
    assert texts(root, "countryCodeISO3166_1") == ["ZZ"]
    assert texts(root, "beginPerformanceDate") == texts(root, "endPerformanceDate") == ["0001-01-01"]
    assert texts(root, "issueDate") == texts(root, "conformity") == texts(root, "mainSigner") == []
    for path in ("customer/name", "contact/name", "person/name", "item/name", "measuringEquipment/name"):
        assert texts(root, f"{path}/content") == ["not given"]
    for said in (warnings, " ".join(texts(root, "statement/declaration/content"))):
        assert "placeholders: the country is ZZ; the date of calibration is 0001-01-01" in said
    Path("attached.json").write_bytes(base64.b64decode(*texts(root, "dataBase64")))
    assert load("attached.json").to_json() == load(saved(name)).to_json()


def test_the_full_case_also_meets_the_schematron_rules(cli, built, details):
    influences = (Quantity("T", "°F"), [20, 20, 30, 30, 40]), (Quantity("sweep", "", True), [1, 1, 1, -1, -1])
    built(LEVELS + np.array([0, 0.45, 0, 0, 0]), LEVELS, *influences, release="0.1.0").save("c.json")
    details.write_text(details.read_text("utf-8").replace('replaces = ""', 'replaces = "OLD-1"'), "utf-8")
    cli("certificate", "c.json", "--details", details, "--tolerance", 0.5, "--out", "c.xml")
    xml = Path("c.xml").read_text(encoding="utf-8")
    root = meets_the_rules(xml)
    core = [node.text for node in root.find(".//coreData", NAMES) if not len(node)]
    assert core == [
        "DE",
        "en",
        "en",
        "EXAMPLE-0001",
        "2025-03-03",
        "2025-03-04",
        "2025-03-05",
        "laboratory",
        "2025-03-06",
    ]
    assert "placeholder" not in xml.lower() and "Draft" not in xml
    error = quantity(root, "trueness_residualError")
    assert texts(error, "si:valueXMLList")[0] == "0.000 0.450 0.000 0.000 0.000"
    assert set(texts(error, "si:unitXMLList")) == {r"\volt"}
    assert texts(error, "si:valueExpandedMUXMLList") == [" ".join(["0.098"] * 5)]
    assert texts(error, "conformityXMLList") == ["pass conditionalPass pass pass pass"]
    assert texts(root, "conformity") == ["conditionalPass"]
    assert texts(root, "charsXMLList") == ["up up up down down"]


def corrected_by(corrector, offset=0.0, gain=1.0):
    """Its corrected value is gain · reading + offset."""
    low, high = (gain * end + offset for end in corrector.ranges[0])
    return replace(corrector, _curve=replace(corrector._curve, output=Transform("identity", low, high)))


@pytest.mark.parametrize("levels", [10 * LEVELS, 36 + LEVELS / 2])
def test_software_finds_the_error_of_a_thermometer_that_reads_high(built, details, levels):
    """Read as PTB's good-practice certificates are: by `refType` alone."""
    thermometer = corrected_by(built(levels + 1.2, levels, units=("°C", "°C"), release="0.1.0"), offset=-1.2)
    given = Details.model_validate(tomllib.loads(details.read_text("utf-8"))).against("0.5")
    certificate = certify(thermometer, given)
    root = meets_the_rules(dcc_xml(certificate))
    found = root.find(".//result[@refType='gp_measuringResult1']", NAMES)
    assert len(root.findall(".//quantity[@refType='basic_measurementError']", NAMES)) == 1
    assert values(found, "referenceValue") == approx(levels)
    assert values(found, "measuredValue") == approx(levels + 1.2)
    assert values(found, "measurementError") == approx([1.2] * 5)
    assert values(found, "measurementError", "si:valueExpandedMUXMLList") == approx([0.098] * 5)
    assert set(texts(quantity(found, "measurementError"), "si:unitXMLList")) == {r"\kelvin"}
    for kind, size in (("tolerance", 0.5), ("acceptance", 0.402)):
        assert values(found, f"{kind}LimitUpper") == approx([size] * 5)
        assert values(found, f"{kind}LimitLower") == approx([-size] * 5)
    assert texts(found, "conformityXMLList") == [" ".join(["fail"] * 5)]
    assert texts(root, "statement[@refType='basic_conformity']/conformity") == ["fail"]
    assert [values(root, f"validityRange{end}", "si:value") for end in ("Min", "Max")] == [levels[0], levels[-1]]

    after = root.find(".//result[@refType='trueness_afterCorrection']", NAMES)
    assert values(after, "trueness_correctedValue") == approx(levels)
    assert values(after, "trueness_residualError") == approx([0] * 5)
    assert texts(root, "statement[@refType='trueness_conformityAfterCorrection']/conformity") == ["pass"]
    assert "at all 5 calibration points. As found, without the corrector: fail at 5." in headline(certificate)[0].text


def test_a_transducers_reading_carries_u_in_its_own_unit_and_has_no_error(built):
    """0.385 Ω/K times U = 0.098 K is 0.038 Ω."""
    ohms = 100 + 0.385 * 10 * LEVELS
    sensor = corrected_by(built(ohms, 10 * LEVELS, units=("°C", "Ω")), -100 / 0.385, 1 / 0.385)
    root = valid(dcc_xml(certify(sensor, Details().against("0.5"))))
    assert values(root, "measuredValue") == approx(ohms) and quantity(root, "measurementError") is None
    assert values(root, "measuredValue", "si:valueExpandedMUXMLList") == approx([0.038] * 5)
    assert texts(root, "statement[@refType='basic_conformity']/conformity") == ["pass"]


@pytest.mark.parametrize("rule", ["four outcomes", "guarded", "simple"])
@pytest.mark.parametrize("tolerance", ["0.05", "0.4", "2% of reading + 0.3"])
def test_an_error_passes_only_within_its_acceptance_limits(built, rule, tolerance):
    errors = np.array([0, 0.21, -0.33, 0.45, -0.7])
    given = Details.model_validate({"conformity": {"tolerance": tolerance, "rule": rule}})
    root = valid(dcc_xml(certify(built(5 * LEVELS + errors, 5 * LEVELS, units=("V", "V")), given)))
    error = quantity(root, "measurementError")
    inside = (values(error, "acceptanceLimitLower") <= errors) & (errors <= values(error, "acceptanceLimitUpper"))
    accepted = ("pass", "noPass") if rule == "simple" else ("pass",)
    assert [one in accepted for one in texts(error, "conformityXMLList")[0].split()] == inside.tolist()


GRAVITY = r"\metre\second\tothe{-2}"


@pytest.mark.parametrize(
    ("name", "unit", "answer", "written", "scale", "warning"),
    [
        ("Mass", "g", "", r"\gram", 1, ""),
        ("PM2.5", "µg/m³", "", r"\micro\gram\metre\tothe{-3}", 1, ""),
        ("gap", "nm", "", r"\nano\metre", 1, ""),
        ("Acceleration", "g", "", GRAVITY, 9.80665, "takes 'g' as g_n"),
        ("a_x", "mg", "", GRAVITY, 0.00980665, "takes 'mg' as mg_n"),
        ("Magnetic field", "Gs", "", r"\tesla", 1e-4, "takes 'Gs' as gauss"),
        ("Capacitance", "F", "", r"\farad", 1, "takes 'F' as farad"),
        ("reference", "g", "", "|g", 1, "'g = gram' for mass or 'g = g_n' for acceleration"),
        ("reference", "µg", "", "|µg", 1, "several meanings"),
        ("reference", "Gs", "", "|Gs", 1, "several meanings"),
        ("reference", "C", "", "|C", 1, "several meanings"),
        ("sensitivity", "mV/g", "", "|mV/g", 1, "several meanings"),
        ("Torque", "nm", "", "|nm", 1, "'nm = N·m' for torque or 'nm = nm'"),
        ("Wind speed", "ms", "", "|ms", 1, "several meanings"),
        ("output", "MV", "", "|MV", 1, "software cannot convert"),
        ("reference", "g", "g = gram", r"\gram", 1, ""),
        ("Mass", "g", "Mass = g_n", GRAVITY, 9.80665, ""),
        ("reference", "Gs", "Gs = gauss", r"\tesla", 1e-4, ""),
        ("Torque", "nm", "nm = N·m", r"\newton\metre", 1, ""),
        ("reference", "g", "g = g", "|g", 1, "several meanings"),
        ("reference", "V", "G = gauss", r"\volt", 1, "'G', which no column has"),
    ],
)
def test_a_unit_in_doubt_is_never_guessed_in_silence(built, name, unit, answer, written, scale, warning):
    corrector = replace(built(LEVELS, LEVELS), reference=Quantity(name, unit))
    formats = Formats(certify(corrector, Details(units=answer)))
    root = valid(formats.content(".xml").decode())
    assert texts(quantity(root, "referenceValue"), "si:unitXMLList")[0] == written
    assert values(root, "referenceValue") == approx(scale * LEVELS, rel=0.02)
    added = [note for note in formats.warnings([".xml"]) if note not in formats.warnings([]) and "schema" not in note]
    assert len(added) == bool(warning) and all(warning in note for note in added)


def test_every_meaning_that_is_offered_can_be_written():
    offered = {meant for table in (_OPEN, _CONTRADICTED) for one in table.values() for meant in one.values()}
    assert [meant for meant in offered if not (Unit.of(meant).si or dsi_unit(meant).startswith("\\"))] == []


def test_a_unit_outside_the_si_comes_with_its_conversion(built):
    corrector = built([32, 68.9, 212], [32, 68, 212], units=("°F", "°F"), scatter=0, u_reference=0.18 / 1.96)
    root = valid(dcc_xml(certify(corrector, Details())))
    reference, error = quantity(root, "referenceValue"), quantity(root, "measurementError")
    assert texts(reference, "si:unitXMLList") == [r"\degreecelsius", "|°F"]
    assert [float(x) for x in texts(reference, "si:valueXMLList")[0].split()] == [0, 20, 100]
    assert [float(x) for x in texts(error, "si:valueXMLList")[0].split()] == [0, 0.5, 0]
    assert texts(error, "si:unitXMLList") == [r"\kelvin", "|°F"]
    assert texts(error, "si:valueExpandedMUXMLList") == ["0.100 0.100 0.100", "0.18 0.18 0.18"]


def test_an_unknown_unit_is_declared_and_a_missing_one_is_not_taken_for_one(built):
    root = valid(dcc_xml(certify(built(LEVELS, LEVELS, units=("mm H2O", "")), Details())))
    assert texts(root, "nonSIUnit") == ["|mm_H2O", "|not_given"]
    assert set(texts(root, "si:unitXMLList")) == {"|mm_H2O", "|not_given"}


UNITS = {
    "degC": r"\degreecelsius",
    "° C": r"\degreecelsius",
    "kOhm": r"\kilo\ohm",
    "MΩ": r"\mega\ohm",
    "mV/V": r"\milli\volt\volt\tothe{-1}",
    "N m": r"\newton\metre",
    "kNm": r"\kilo\newton\metre",
    "nm": r"\nano\metre",
    "kg/m³": r"\kilogram\metre\tothe{-3}",
    "m s^-2": r"\metre\second\tothe{-2}",
    "W/(m·K)": r"\watt\metre\tothe{-1}\kelvin\tothe{-1}",
    "uL/min": r"\micro\litre\minute\tothe{-1}",
    "1/s": r"\second\tothe{-1}",
    "pF": r"\pico\farad",
    "%RH": r"\percent",
    "counts": r"\one",
}


def test_units_in_d_si():
    assert {unit: dsi_unit(unit) for unit in UNITS} == UNITS
    foreign = ["pH", "ft", "a.u.", "rpm", "Nm3/h", "pC/N", "C/kg", "F/m", "mV/", "m^", "ppt", "g/L dry", "(m/s)^2"]
    for unit in (*foreign, "Gs", "MV", "Mg"):
        assert dsi_unit(unit) == "|" + unit.replace(" ", "_")


NASTY = st.sampled_from(
    ["]]>", "<a>", "&x;", "<!--", "\x00", "\x1b", "\uffff", "\r", " ", "\xa0", "校准", "\u202e", "\x85"]
)
ANY_TEXT = st.lists(NASTY | st.text(max_size=4), max_size=5).map("".join)


@settings(max_examples=25)
@given(ANY_TEXT, ANY_TEXT)
def test_any_text_gives_a_valid_document(checkout, text, unit):
    def filled(part):
        free = [
            e.key
            for e in entries(part)
            if e.kind in ("line", "lines") and e.key not in ("country", "tolerance", "units")
        ]
        return dict.fromkeys(free, text)

    blank = Details()
    tables = {key: filled(part) for key, part in blank if hasattr(part, "model_dump")}
    given = Details.model_validate(filled(blank) | tables | {"references": [filled(blank.references[0])]})
    corrector, odd = load(checkout / "tests/correctors/version-1/influence.json"), Quantity(text + "\ud800", unit)
    corrector = replace(corrector, reference=odd, inputs=(Quantity(text, unit),) * 2, provenance={"source": text})
    root = valid(dcc_xml(certify(corrector, given.against("1"))))
    assert all(re.fullmatch(r"[\\|]\S+", unit) for unit in texts(root, "si:unitXMLList"))
    if text.isprintable() and text.strip():
        assert texts(root, "customer/name/content") == [text.strip()]


@pytest.mark.parametrize("scale", [1e-30, 1e-9, 1e20])
def test_numbers_of_any_size_are_valid_and_agree_with_the_json(cli, built, scale):
    values = scale * np.array([1.0, 2.25, 3.5])
    built(values, values, units=("psi", "V"), scatter=0.01 * scale, u_reference=0.0).save("c.json")
    results = json.loads(cli("certificate", "c.json", "--out", "c.xml", "--json").stdout)["results"]
    corrected = quantity(valid(Path("c.xml").read_text(encoding="utf-8")), "trueness_correctedValue")
    pascal, psi = ([float(x) for x in cells.split()] for cells in texts(corrected, "si:valueXMLList"))
    np.testing.assert_allclose([psi, [row["corrected"] for row in results]], [values] * 2, rtol=1e-3)
    np.testing.assert_allclose(pascal, 6894.757 * values, rtol=1e-3)


def test_an_angles_errors_are_taken_the_short_way_round(cli, write):
    """A simulated compass that reads 2° low, on an arc across north."""
    angles = np.arange(-40, 41, 5.0)
    readings = (angles - 2 + 0.02 * np.cos(7 * angles)) % 360
    table = write("a.csv", **{"reference [°]": angles % 360, "reading [°]": readings.round(3)})
    cli("train", table, "--period", 360, "--u-reference", 0.01, "--out", "a.json", "--no-track")
    said = cli("certificate", "a.json", "--tolerance", 0.5, "--out", "a.xml", "--out", "a.html").stdout
    assert "−40 to 40 °" in said and "As found, without the corrector: fail at 17." in said
    root = valid(Path("a.xml").read_text(encoding="utf-8"))
    assert values(root, "measuredValue")[0] == approx(358, abs=0.03) and values(root, "referenceValue")[0] == 0
    assert values(root, "measurementError") == approx([-2] * 17, abs=0.03)
    assert values(root, "trueness_residualError") == approx([0] * 17, abs=0.05)
    assert [values(root, f"validityRange{end}", "si:value") for end in ("Min", "Max")] == [-40, 40]


def test_each_measurand_of_several_channels_has_its_own_result(balance, details):
    given = Details.model_validate(tomllib.loads(details.read_text("utf-8"))).against("Fx = 2; Mz = 0.0001")
    root = meets_the_rules(dcc_xml(certify(balance, given)))
    results = root.findall(".//measurementResult", NAMES)
    assert [one.findtext("name/content", namespaces=NAMES) for one in results] == ["Fx", "Fy", "Mz"]
    for at, result in enumerate(results):
        channels = result.findall(".//quantity[@refType='basic_measuredValue']", NAMES)
        readings = np.array([texts(one, "si:valueXMLList")[0].split() for one in channels], dtype=float).T
        corrected = balance.correct(readings)
        assert values(result, "trueness_correctedValue") == approx(corrected.value[:, at], abs=corrected.U[0, at] / 10)
        assert values(result, "trueness_correctedValue", "si:valueExpandedMUXMLList") == approx(
            corrected.U[:, at], 0.05
        )
        assert quantity(result, "measurementError") is None
    assert [len(texts(one, "conformityXMLList")) for one in results] == [1, 0, 1]
    assert texts(results[2], "si:unitXMLList").count(r"\newton\metre") > 4
    rows = texts(root.find(".//result[@refType='trueness_correlation']", NAMES), "si:valueXMLList")
    assert np.array([row.split() for row in rows], dtype=float) == approx(balance.correlation, abs=0.005)
    assert len(root.findall(".//statement[@refType='basic_validityRange']", NAMES)) == 3
    assert len(texts(root.find(".//result[@refType='trueness_calibratedRegion']", NAMES), "si:valueXMLList")) == 4
