"""`trueness certificate`, its PDF and HTML, and its page."""

import hashlib
import html
import json
import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from trueness.correctors import load
from trueness.correctors.quantity import Quantity
from trueness.studies.certificate.details import Details, every_entry, example_details

LEVELS = np.arange(5.0)


def pages_of(path):
    if shutil.which("pdftotext") is None:
        pytest.skip("pdftotext is not on the PATH")
    text = subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, check=True).stdout.decode()
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def words_of(path):
    markup = re.sub(r"<style>.*</style>", "", Path(path).read_text(encoding="utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def test_from_training_to_all_that_iso_17025_asks_for(cli, write, details):
    reference = np.arange(9.0)
    curve = write(
        "c.csv", **{"reference [kPa]": reference, "reading [V]": reference / 2 + 1e-3 * np.cos(9 * reference)}
    )
    training = cli.json("train", curve, "--u-reference", 0.001, "--drop", 4, "--out", "c.json", "--no-track")
    result = cli.json("certificate", "c.json", "--details", details, "--out", "c.pdf", "--report", "c.html")
    assert (result["complete"], result["missing"], result["conformity"]["outcome"]) == (True, [], "pass")
    assert result["corrector"]["held_out"]["rmse"] == training["held_out_rmse"]
    assert "still hold the example's text: number, laboratory (name, address" in result["warnings"][0]
    corrected = load("c.json").correct([row["inputs"][0] for row in result["results"]])
    assert [row["U"] for row in result["results"]] == pytest.approx(corrected.U)

    pages = pages_of("c.pdf")
    for number, page in enumerate(pages, 1):
        assert "Certificate no. EXAMPLE-0001" in page and f"Page {number} of {len(pages)}" in page
    assert ["End of certificate" in page for page in pages] == [False] * (len(pages) - 1) + [True]
    stated = every_entry(Details.model_validate(tomllib.loads(example_details())))
    expected = [entry.value for key, entry in stated if not key.endswith(("tolerance", "rule"))]
    expected += [json.loads(Path("c.json").read_text())["checksum"], hashlib.sha256(curve.read_bytes()).hexdigest()]
    expected += ["Calibration certificate", "relate only to the item", "reproduced except in full", "about 95 %"]
    expected += ["Guard band w = U", "not an independent check", "without row 4", "±0.04 kPa", "Check at held-out"]
    for text in (" ".join(pages), words_of("c.html")):
        assert [value for value in expected if "".join(value.split()) not in "".join(text.split())] == []
        assert "not given" not in text and "DRAFT" not in text
    assert b"corrector.json" in Path("c.pdf").read_bytes()


def test_with_no_details_it_is_a_draft_that_invents_nothing(cli, built):
    built(LEVELS, LEVELS, u_reference=0, sensor="probe 7", sensor_version="3", run_id="f00d").save("c.json")
    warnings = cli("certificate", "c.json", "--out", "c.pdf", "--out", "C.HTML").stderr
    assert "not given: number, laboratory (name, address" in warnings and "--u-reference" in warnings
    pages = pages_of("c.pdf")
    assert all("DRAFT" in page and "Certificate no. not given" in page for page in pages)
    for text in (" ".join(pages), words_of("C.HTML")):
        assert not re.search(r"\d{4}-\d\d-\d\d", text)
        for phrase in ("Issued not given", "Reference [V] not given", "U is incomplete", "probe 7, version 3", "f00d"):
            assert phrase in text


def test_a_fail_is_written_and_exits_with_1(cli, built):
    built(LEVELS + np.array([0, 0, 0.5, 0, 0]), LEVELS).save("c.json")
    assert "pass at 4, fail at 1" in cli("certificate", "c.json", "--tolerance", 0.2, "--out", "c.xml", status=1).stdout
    assert Path("c.xml").exists()


def test_hostile_and_long_text_stays_text(cli, built, write):
    text = '</style><script>x</script> #panic("p") *b* {{7*7}} \\ Привет \x1b[31m\u202e'
    quoted, long = json.dumps(text), json.dumps("W" * 900 + " word" * 700 + " finis")
    given = f"number = {quoted}\nremarks = {long}\n[customer]\nname = {quoted}\naddress = {long}\n"
    given += f'[laboratory]\nname = {long}\n[authorised]\nname = {long}\n[item]\nmodel = "\\U00030EDD"'
    influences = [(Quantity(text * 9, text), LEVELS * 1234.5678 + i) for i in range(8)]
    built(LEVELS, LEVELS, *influences, units=(text, text), source=text).save("c.json")
    result = cli("certificate", "c.json", "--details", write("d.toml", given), "--out", "c.pdf", "--out", "c.html")
    assert "\x1b" not in result.output and "No font on this machine has characters such as \U00030edd," in result.stderr
    assert "<script" not in Path("c.html").read_text(encoding="utf-8")
    for shown in (" ".join(pages_of("c.pdf")), words_of("c.html")):
        assert '</style><script>x</script> #panic("p") *b* {{7*7}} \\ Привет \ufffd[31m' in shown
        assert shown.count("finis") == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[dates]\nissued = "03/04/2025"', "dates.issued: '03/04/2025' is not a date"),
        ("[dates]\ncalibrated = 2025-03-04\nissued = 2025-03-01", "'issued' (2025-03-01) is before 'calibrated'"),
        ('[laboratory]\ncountry = "Germany"', "laboratory.country: 'Germany' is not a country's code"),
        ('[item]\nserial = "7"', "Did you mean 'serial_number'?"),
        ('[conformity]\ntolerance = "tight"', "conformity.tolerance: 'tight' is not a tolerance"),
        ('[conformity]\ntolerance = "1 kg"', "'1 kg' is not a tolerance"),
        ('[conformity]\nrule = "lenient"', "'simple', 'guarded' or 'four outcomes'"),
        (f'number = "{"1" * 81}"', "at most 80 characters"),
        ("number = ", "not valid TOML"),
    ],
)
def test_bad_details_are_refused_and_nothing_is_written(cli, saved, write, text, message):
    refusal = cli.refusal("certificate", saved("mlp"), "--details", write("d.toml", text), "--out", "c.xml")
    assert message in refusal and "d.toml" in refusal
    assert not Path("c.xml").exists()


def test_details_as_people_type_them(cli, saved, write):
    text = 'number = 17\n[dates]\nissued = 2025-03-04T10:00:00\n[laboratory]\ncountry = "de"\n'
    text += '[conformity]\ntolerance = 0.5\n[references]\ndescription = "PRT"'
    result = cli.json("certificate", saved("mlp"), "--details", write("d.toml", text))
    given = result["details"]
    assert (given["number"], given["dates"]["issued"], given["laboratory"]["country"]) == ("17", "2025-03-04", "DE")
    assert (given["references"][0]["description"], result["conformity"]["tolerance"]) == ("PRT", "±0.5 °C")


def test_details_in_a_doubtful_encoding_are_pointed_out(cli, saved):
    Path("d.toml").write_bytes('[customer]\nname = "计量院"'.encode("gbk"))
    assert "give --encoding" in cli.json("certificate", saved("mlp"), "--details", "d.toml")["warnings"][0]
    result = cli.json("certificate", saved("mlp"), "--details", "d.toml", "--encoding", "gbk")
    assert result["details"]["customer"]["name"] == "计量院"


def test_bad_arguments_are_refused(cli, saved):
    assert ".pdf, .html or .xml" in cli.refusal("certificate", saved("mlp"), "--out", "c.xml", "--out", "c.docx")
    assert "CORRECTOR is missing" in cli.refusal("certificate", "--out", "c.xml")
    assert not Path("c.xml").exists()


def test_the_form_is_filled_from_a_file_and_gives_the_same_file():
    def script(text):
        import tomllib

        import streamlit as st

        from trueness.studies.certificate.details import Details
        from trueness.web.certificate_form import details_form

        st.session_state["saved"] = details_form(Details.model_validate(tomllib.loads(text)), "form")

    text = example_details().replace("Example model", r"a \"b\" \\ \u007f\nЖ 😀") + "[[references]]\ncertificate = '2'"
    app = AppTest.from_function(script, args=(text,)).run()
    original, again = (Details.model_validate(tomllib.loads(one)) for one in (text, app.session_state["saved"]))
    assert again == original and len(again.references) == 2


def test_the_page_warns_until_the_details_are_there(checkout, saved):
    app = AppTest.from_file(str(checkout / "app/trueness/web/views/certificate.py"), default_timeout=120).run()
    assert "upload a corrector" in app.info[0].value
    app.file_uploader(key="corrector").set_value(("c.json", saved("mlp").read_bytes(), "application/json")).run()
    assert "were not given" in app.warning[0].value
    assert "Certificate number, Laboratory (Name, Address)" in app.warning[0].value.replace("\\", "")
    assert "Serial number" in app.warning[0].value and "_" not in app.warning[0].value
    app.toggle[0].set_value(True).run()
    assert "were not given" not in app.warning[0].value and app.get("iframe")
    app.text_input(key=next(field.key for field in app.text_input if field.label == "Country")).set_value("D").run()
    assert "not a country" in app.error[0].value and not app.exception


def test_several_channels_in_every_format_and_on_the_page(cli, checkout, balance, details):
    balance.save("b.json")
    files = ("--out", "b.pdf", "--out", "b.html", "--out", "b.xml")
    result = cli.json("certificate", "b.json", "--details", details, *files)
    assert result["complete"] and [one["conformity"]["outcome"] for one in result["measurands"]] == ["pass"] * 3
    assert result["correlation"][0][1] == pytest.approx(0.8, abs=0.1)
    for text in (" ".join(pages_of("b.pdf")), words_of("b.html")):
        for name in ("Fx", "Fy", "Mz"):
            assert all(f"{title} {name}" in text for title in ("Results for", "errors of", "uncertainty of"))
        assert all(
            phrase in text for phrase in ("Calibrated region", "Correlation of the errors", "pass for Fx, Fy, Mz")
        )
    assert len(set(re.findall(r'<img[^>]*src="([^"]*)"', Path("b.html").read_text(encoding="utf-8")))) == 4
    assert "fail for Mz; pass for Fx" in cli("certificate", "b.json", "--tolerance", "fx=2; Mz=0.001", status=1).stdout

    app = AppTest.from_file(str(checkout / "app/trueness/web/views/certificate.py"), default_timeout=120).run()
    app.file_uploader(key="corrector").set_value(("b.json", Path("b.json").read_bytes(), "application/json")).run()
    assert app.get("iframe") and not app.error and not app.exception
