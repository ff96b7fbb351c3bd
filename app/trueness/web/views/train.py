"""The training page: a workbench, on which each click changes a setting and shows what comes of it."""

from dataclasses import replace
from importlib import import_module

import streamlit as st

from trueness.api.raw_logs import PreparedLogs
from trueness.core.errors import InputError
from trueness.studies.examples import EXAMPLES, Example
from trueness.tables.options import ReadOptions
from trueness.tables.table import Table
from trueness.web import controls, sticky
from trueness.web.correctors import TRAINED
from trueness.web.inputs import Source, read_options, table_of, uploaded
from trueness.web.prepare import has_one_signal, prepared
from trueness.web.preview import preview
from trueness.web.remedies import show_message
from trueness.web.render import out_of_date, progress_bar, refusals, start_button
from trueness.web.text import escaped
from trueness.web.training_form import Form, training_form
from trueness.web.workbench import address
from trueness.web.workbench.onward import show_whereabouts
from trueness.web.workbench.outcome import AGAIN, Outcome, forget_recent, outcome_of
from trueness.web.workbench.result import show_outcome

_TRIED, _CHANGED, _REFUSED = "file tried", "changed by a click", "training refused"
_ONE_SIGNAL = (
    "This file holds a time and one signal, and a calibration needs a reference too. If the reference was logged "
    "apart, switch on ‹prepare› and join its log. Press Train only if the time itself is the reference."
)
state = st.session_state


def pick_source() -> tuple[Source, Example | None]:
    """The file, and the example if it is one."""
    hint = "CSV, text or a spreadsheet, with a reference and a reading in each row."
    if source := uploaded("Calibration file", address.UPLOAD, hint):
        return source, None
    key = sticky.selectbox("Or an example", list(EXAMPLES), format_func=lambda k: EXAMPLES[k].title, key="example")
    example = EXAMPLES[key]
    st.caption(escaped(example.about))
    return Source(example.file_name, example.text().encode()), example


def pick_table(source: Source) -> tuple[Table, ReadOptions, PreparedLogs | None]:
    options = read_options(source)
    table = table_of(source, options)
    if (found := prepared(source, options, table, stage)) is None:
        return table, options, None
    points, logs = found
    return table_of(points, ReadOptions()), ReadOptions(), logs


def train(table: Table, form: Form, logs: PreparedLogs | None) -> None:
    try:
        with progress_bar("Training") as progress:
            state[TRAINED], state[_REFUSED] = outcome_of(table, form, logs, progress), None
    except InputError as error:
        state[_REFUSED] = form, str(error)


def is_of(outcome: Outcome, table: Table | None) -> bool:
    return bool(table and outcome.form and outcome.form.file.endswith(table.sha256))


notices, stage, table, form, logs = st.container(), st.container(), None, None, None
working = st.container(key="training")
controls.panel().changed = lambda: state.update({_CHANGED: True})
with notices, refusals():
    address.follow()
with notices, refusals(), st.sidebar:
    st.subheader("1. Calibration")
    source, example = pick_source()
    table, reading, logs = pick_table(source)
    st.subheader("2. Columns")
    form = replace(training_form(table, reading, example), logs=logs.request if logs else None)
outcome: Outcome | None = state.get(TRAINED)
if outcome and controls.presets() is not None:
    outcome.form, state[_TRIED] = form, table and table.sha256
controls.preset(None)
if state.pop(AGAIN, False):
    forget_recent()
    state[_CHANGED] = True
if start_button("Train", form) and table:
    state[_TRIED], state[_CHANGED] = table.sha256, True
# Once a file has been trained on, each click trains again. A pass that is cut short leaves that to the next.
if state.get(_CHANGED) and table and form and state.get(_TRIED) == table.sha256:
    with working:
        train(table, form, logs)
state[_CHANGED] = False

outcome = state.get(TRAINED)
shown = outcome if outcome and (is_of(outcome, table) or (outcome.opened and not outcome.form)) else None
refusal = state[_REFUSED][1] if state.get(_REFUSED) and state[_REFUSED][0] == form else ""
with notices:
    if refusal:
        show_message("error", refusal)
    if shown and shown.form != form:
        out_of_date("Train", "settings")
address.show(shown)
if shown:
    whereabouts = show_outcome(shown)
    if table and (folded := st.expander("The file and its columns", key="the file", on_change="rerun")).open:
        with folded:
            preview(table, form.options if form else {}, " ".join([refusal, *shown.report.warnings]))
    with whereabouts:
        with st.spinner("Recording the run"):  # last, so that the answer does not wait for the store
            shown.record()
        show_whereabouts(shown)
        address.settle(shown)
elif table:
    with st.container():
        st.subheader("Train a corrector")
        if not logs and has_one_signal(table):
            show_message("warning", _ONE_SIGNAL)
        else:
            st.write("Check the columns, then press **Train**. Every model is tested on points that it has not seen.")
        preview(table, form.options if form else {}, refusal)

# With the page drawn, load torch while the user looks at the columns, and not when Train is pressed.
import_module("trueness.training.activations")
