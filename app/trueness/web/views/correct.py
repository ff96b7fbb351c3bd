"""The page that corrects a file of readings."""

from pathlib import Path

import streamlit as st

from trueness.reports.correcting.readings import correction_report
from trueness.studies.correcting.readings import correct_table
from trueness.web.correctors import corrector_and_table, input_choices
from trueness.web.render import download, refusals, report_downloads, show_answer, show_evidence

st.subheader("Correct readings")
with refusals():
    if chosen := corrector_and_table("readings", "A column of raw readings, and one for each influence."):
        corrector, table = chosen
        with st.sidebar:
            channels, influences = input_choices(corrector, table, "correct")
        with st.spinner("Correcting"):
            result = correct_table(corrector, table, None, influences, channels)
        report, stem = correction_report(result), Path(table.name).stem
        show_answer(report)
        with st.container(horizontal=True):
            download("Download the corrected file", result.to_csv, f"{stem}.corrected.csv", main=True)
            report_downloads(report, f"{stem}.corrected")
        show_evidence(report)
