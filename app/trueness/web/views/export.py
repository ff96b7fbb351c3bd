"""The page that exports a corrector for firmware and other runtimes."""

from functools import partial
from typing import cast, get_args

import streamlit as st

from trueness.core.rounding import plain
from trueness.correctors import Corrector
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.quantity import DIRECTIONS
from trueness.reports.correcting.export import export_report
from trueness.reports.settings import LABELS
from trueness.studies.correcting.export import Exported, Request, export
from trueness.studies.correcting.targets import TARGETS
from trueness.validation.measures import Precision
from trueness.web import controls, sticky
from trueness.web.correctors import corrector_choice
from trueness.web.inputs import optional_text
from trueness.web.render import download, refusals, remembered, report_downloads, show_answer, show_evidence
from trueness.web.text import escaped


def request_for(corrector: Corrector) -> Request | None:
    """None while a table still needs the value of an influence."""
    to = controls.radio(LABELS["to"], "export to", {key: target.label for key, target in TARGETS.items()})
    symbol = optional_text(LABELS["symbol"], "export symbol", "sensor", "Begins each file's and function's name.")
    if not TARGETS[to].has_precision:
        return Request(to, symbol or "sensor")
    if not TARGETS[to].is_table:
        precision = controls.radio(LABELS["precision"], "export precision", {p: p for p in get_args(Precision)}, True)
        return Request(to, symbol or "sensor", cast(Precision, precision))
    if isinstance(corrector, ChannelCorrector):
        return Request(to, symbol or "sensor")  # which is refused, with the reason
    held = [held_value(corrector, number) for number in range(1, len(corrector.inputs))]
    hint = "In reference units, as '0.1% of span' or '0.5% of reading', or as a multiple of u."
    limit = optional_text(LABELS["max_error"], "export error", "0.1u", hint)
    hint = "What 1 means in the integer reading, such as 0.001 for millivolts when the calibration is in volts."
    step = optional_text(LABELS["reading_step"], "export step", "automatic", hint)
    at = tuple(f"{number}={value}" for number, value in enumerate(held, 1))
    return Request(to, symbol or "sensor", None, limit, at, step) if all(held) else None


def held_value(corrector: Corrector, number: int) -> str | None:
    quantity, (low, high) = corrector.inputs[number], corrector.ranges[number]
    label, key = escaped(f"Hold {quantity.label} at"), f"export at {number} {quantity.label}"
    if quantity.is_direction:
        return sticky.selectbox(label, list(DIRECTIONS), index=None, key=key)
    return optional_text(label, key, f"{plain(low)} to {plain(high)}")


def show_export(result: Exported) -> None:
    report, stem = export_report(result), f"{result.symbol}-{result.to}"
    show_answer(report)
    with st.container(horizontal=True):
        if len(result.files) == 1:
            (name,) = result.files
            download(f"Download the {TARGETS[result.to].noun}", result.export.files[name], name, main=True)
        elif result.files:
            download("Download the files (zip)", result.export.zipped, f"{stem}.zip", main=True)
        report_downloads(report, stem)
    show_evidence(report)
    for name in result.files:
        if name.endswith(".h"):
            with st.expander(escaped(name)):
                st.code(result.export.files[name].decode(), language="c")


st.subheader("Export for firmware, Python or a spreadsheet")
with refusals():
    with st.sidebar:
        st.subheader("1. Corrector")
        chosen = corrector_choice()
        if chosen:
            st.subheader("2. Target")
        asked = request_for(chosen) if chosen else None
    if chosen is None:
        st.info("Choose or upload a corrector, or train one first.")
    elif asked is None:
        st.info("A table has one input. Hold each influence at a value, or choose C code to keep the compensation.")
    else:
        show_export(remembered("Exporting and checking", (chosen.to_json(), asked), partial(export, chosen, asked)))
