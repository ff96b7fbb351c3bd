"""The page that checks a corrector against fresh points, or trims it to them."""

from pathlib import Path
from typing import Any

import streamlit as st

from trueness.core.errors import InputError
from trueness.correctors.channels import ChannelCorrector
from trueness.reports.correcting.trim import trim_report
from trueness.reports.correcting.verification import verification_report
from trueness.studies.correcting.channel_verification import verify_any
from trueness.studies.correcting.trim import Trim, trim
from trueness.studies.service.sensors import import_corrector
from trueness.tables.numbers import typed_number
from trueness.web.correctors import column_choices, corrector_and_table, input_choices
from trueness.web.inputs import optional_text
from trueness.web.render import download, refusals, report_downloads, show, show_answer, show_evidence
from trueness.web.text import escaped


def trim_view(result: Trim, source: str) -> None:
    report, stem = trim_report(result), Path(source).stem
    show_answer(report)
    with st.container(horizontal=True):
        download("Download the trimmed corrector", result.corrector.to_json, f"{stem}.corrector.json", main=True)
        report_downloads(report, f"{stem}.trim")
        sensor = result.corrector.provenance.get("sensor")
        if sensor and st.button(escaped(f"Register as the next version of {sensor}"), key="register trim"):
            added = import_corrector(sensor, result.corrector, source, objection=result.objection)
            (st.warning if added.warnings else st.success)(escaped(" ".join(added.warnings) or str(added)))
    show_evidence(report)


st.subheader("Does the corrector still hold?")
with refusals():
    if chosen := corrector_and_table("check points", "Fresh reference values with the sensor's readings."):
        corrector, table = chosen
        with st.sidebar:
            references = column_choices("Reference", corrector.references, table, "verify")
            channels, influences = input_choices(corrector, table, "verify")
            tolerance = optional_text("Tolerance", "verify tolerance", "none: go by the uncertainty")
            typed = optional_text("u of the reference", "verify u", "of the check points")
        hint = "One level sets a new zero. Two or more set zero and span. The curve keeps its shape."
        is_trim = not isinstance(corrector, ChannelCorrector) and st.toggle(
            "Trim the corrector to these points", key="trim", help=hint
        )
        u_reference = typed_number(typed) if typed else None
        if typed and u_reference is None and is_trim:
            raise InputError(f"‹u_reference› needs a number, not '{typed}'.")
        columns: dict[str, Any] = {"influences": influences}
        if is_trim:
            columns |= {"reference": next(iter(references), None), "reading": next(iter(channels), None)}
            trim_view(trim(corrector, table, u_reference=u_reference, **columns), table.name)
        else:
            columns |= {"references": references, "channels": channels}
            result = verify_any(corrector, table, tolerance=tolerance, u_reference=typed or 0.0, **columns)
            report = verification_report(result)
            show(report)
            with st.container(horizontal=True):
                report_downloads(report, f"{Path(table.name).stem}.check")
