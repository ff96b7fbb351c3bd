"""The page that makes a corrector's calibration certificate."""

import re
from dataclasses import replace
from functools import partial

import streamlit as st

from trueness.core.errors import InputError
from trueness.core.results import as_json
from trueness.correctors import Corrector
from trueness.reports.certificate.formats import Formats
from trueness.studies.certificate.details import Details, details_file, example_details
from trueness.studies.certificate.study import certify_from
from trueness.web import sticky
from trueness.web.certificate_form import details_form, with_labels
from trueness.web.correctors import corrector_choice
from trueness.web.inputs import Source, uploaded
from trueness.web.render import download, refusals, show_warnings

DOWNLOADS = {".pdf": "Certificate (PDF)", ".html": "HTML", ".xml": "XML (DCC)"}


def saved_details() -> tuple[Details, str]:
    """What the form starts from, and a key that changes with it."""
    source = uploaded(
        "Saved details", "certificate details", "A TOML file from this page, to fill the form.", paste=False
    )
    if source is None and sticky.toggle("Fill in the example", key="certificate example"):
        source = Source("example", example_details().encode())
    if source is None:
        return Details(), ""
    document = details_file(source.content, source.name)
    show_warnings(document.doubts)
    return document.parsed(Details), source.key


def show_certificate(corrector: Corrector, text: str) -> None:
    formats = Formats(certify_from(corrector, details_file(text.encode(), "The form")))
    result = replace(formats.certificate, warnings=formats.warnings(DOWNLOADS))
    stem = re.sub(r"[^\w-]+", "-", f"certificate {result.given.number}").strip("-")
    with st.container(horizontal=True):
        for ending, label in DOWNLOADS.items():
            download(label, partial(formats.content, ending), stem + ending, main=ending == ".pdf")
        download("Result (JSON)", partial(as_json, result), f"{stem}.json")
    show_warnings(list(map(with_labels, result.warnings)))
    with st.container(border=True):
        # The document escapes its text, and its own policy forbids scripts and requests.
        st.iframe(formats.content(".html").decode(), height=1000)


st.subheader("Calibration certificate")
with refusals():
    with st.sidebar:
        st.subheader("1. Corrector")
        corrector = corrector_choice()
        st.subheader("2. Details")
        filled, key = saved_details()
    form, preview = st.columns([1, 2], gap="medium")
    with form:
        st.caption("ISO/IEC 17025 asks for the fields marked \\*. Nothing is filled in for you.")
        text = details_form(filled, f"certificate:{key}")
        download("Save the details (TOML)", text, "details.toml")
    with preview, refusals():
        if corrector is None:
            st.info("Choose or upload a corrector, or train one first.")
        else:
            try:
                show_certificate(corrector, text)
            except InputError as error:
                raise InputError(with_labels(str(error))) from error
