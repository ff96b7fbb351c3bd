"""Where a result leads: its files, the export, the certificate and the registry."""

from pathlib import Path

import streamlit as st

from trueness.core.errors import InputError
from trueness.core.results import as_json
from trueness.studies.service.names import checked_day, dated
from trueness.studies.service.sensors import objection_of, register
from trueness.web.correctors import use_trained
from trueness.web.render import download, refusals, report_downloads, run_link, show_warnings
from trueness.web.text import escaped
from trueness.web.workbench.outcome import Outcome

_PAGES = (
    ("Export", "views/export.py", ":material/memory:"),
    ("Certificate", "views/certificate.py", ":material/workspace_premium:"),
)


def show_onward(outcome: Outcome) -> None:
    """In a horizontal container."""
    stem = Path(outcome.source).stem
    download(
        "Download the corrector", lambda: outcome.settled().corrector.to_json(), f"{stem}.corrector.json", main=True
    )
    for label, page, icon in _PAGES:
        if st.button(label, icon=icon, key=f"on to {label}"):
            with st.spinner("Recording the run"):
                outcome.record()
            use_trained()
            st.switch_page(page, query_params={"run": outcome.run_id} if outcome.run_id else None)
    with st.popover("Register", icon=":material/sensors:"):
        _register(outcome)
    report_downloads(outcome.report, stem)
    download("JSON", lambda: as_json(outcome.settled().facts), f"{stem}.results.json", help="Every figure, as data.")


def show_whereabouts(outcome: Outcome) -> None:
    if outcome.run_id:
        run_link(outcome.run_id)
    for fault in outcome.faults:
        st.caption(escaped(fault))


@st.fragment
def _register(outcome: Outcome) -> None:
    with st.form(f"register {outcome.token}", border=False, width=340):
        st.caption("The corrector becomes the sensor's next version, and comes into force.")
        name = st.text_input("Sensor's name")
        known = outcome.corrector.provenance.get("calibrated", "")
        day = st.text_input("Day of the calibration", known, placeholder="today")
        is_sent = st.form_submit_button("Register this corrector", type="primary")
    if is_sent:
        with st.container(width=340), refusals(), st.spinner("Registering"):
            outcome.record()
            if outcome.run_id is None:
                raise InputError(f"Registering needs a recorded run. {' '.join(outcome.faults)}")
            corrector = dated(outcome.corrector, checked_day(day.strip() or None))
            tolerance = outcome.form.options.get("tolerance") if outcome.form else None
            objection = objection_of(outcome.facts.get("conformity"))
            entry = register(name, corrector, outcome.run_id, tolerance=tolerance, objection=objection)
            st.session_state["sensor"] = entry.sensor
            show_warnings(entry.warnings)
            if entry.in_force:
                st.success(escaped(str(entry)))
            st.page_link("views/sensors.py", label="Open the sensor", icon=":material/arrow_forward:")
