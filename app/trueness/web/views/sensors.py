"""The page of the registry: a sensor's drift, its versions, and what each measured."""

from contextlib import suppress

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from trueness.api.arguments import each
from trueness.core.errors import InputError
from trueness.correctors.storage import decode
from trueness.reports.service.drift import review_report
from trueness.reports.service.recall import recall_report
from trueness.reports.service.sensors import sensor_report
from trueness.reports.settings import LABELS
from trueness.studies.service import example, sensors
from trueness.studies.service.dated_table import review_table
from trueness.studies.service.history import incomparable
from trueness.studies.service.recall import Recall
from trueness.studies.service.review import Review, recall_version, review
from trueness.studies.training.roles import Choices
from trueness.tables.options import parse_filter
from trueness.tracking.registry import Registry, Sensor
from trueness.training.models import AUTO
from trueness.web import controls
from trueness.web.inputs import Source, column_choice, optional_text, read_options, table_of, uploaded
from trueness.web.render import download, refusals, remembered, report_downloads, show
from trueness.web.text import escaped

VIEWS = ("Drift", "Versions", "What it measured")
_COLUMNS = ("time", "reference", "reading")


def drift_view(sensor: Sensor | None) -> None:
    name = sensor.name if sensor else ""
    with st.sidebar:
        st.subheader("Drift")
        tolerance = optional_text("Tolerance", f"drift tolerance {name}", "as in training")
        hint = "One stable standard served every calibration, so its uncertainty cancels."
        same = controls.switch(LABELS["same_reference"], f"same reference {name}", hint=hint)
        numbers = [version.number for version in sensor.versions] if sensor else []
        without = list(
            map(int, controls.choices(LABELS["without"], f"without {name}", {str(n): str(n) for n in numbers}))
        )
    if sensor and len(numbers) < 2:
        st.info("Drift needs two calibrations. Train on new measurements under the same name.")
        return
    with st.spinner("Comparing"):
        result: Review = review(name, tolerance, same, without) if sensor else example.example_review(tolerance, same)
    report = review_report(result)
    show(report)
    with st.container(horizontal=True):
        for recall in result.recalls:
            parts_download(recall)
        report_downloads(report, "drift")


def table_view(source: Source) -> None:
    """Drift from one table, whose sensor need not be registered."""
    with st.sidebar:
        table = table_of(source, read_options(source))
        named = {name: column_choice(LABELS[name], table, None, f"drift {name}", "found") for name in _COLUMNS}
        where = controls.choices(LABELS["where"], "drift where" + source.key, {}, hint="Column=value.", is_open=True)
        tolerance = optional_text("Tolerance", "drift tolerance" + source.key, "such as 0.1% of span")
        same = controls.switch(LABELS["same_reference"], "same reference" + source.key)
    choices = Choices(named["reference"], each(named["reading"]), where=tuple(map(parse_filter, where)))
    asked = (table, choices, named["time"], AUTO, tolerance, same)
    report = review_report(remembered("Comparing", asked, lambda: review_table(*asked)))
    show(report)
    with st.container(horizontal=True):
        report_downloads(report, "drift")


def versions_view(sensor: Sensor) -> None:
    show(sensor_report(sensor))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = version_choice(sensor)
        reason = st.text_input("Reason, for the log", key=f"reason {sensor.name} {len(sensor.changes)}", width=360)
        # The keys name the state that was shown, so that a press does nothing once someone else has changed it.
        if st.button("Put in force", key=f"use {sensor.name} {sensor.in_force}", disabled=number == sensor.in_force):
            sensors.use(sensor.name, number, reason)
            st.rerun()
        label = f"Roll back to {sensor.predecessor}" if sensor.predecessor else "Roll back"
        if st.button(label, key=f"back {sensor.name} {sensor.in_force}", disabled=sensor.predecessor is None):
            sensors.roll_back(sensor.name, reason)
            st.rerun()
        download(
            "Download",
            lambda: sensors.registered(f"{sensor.name}@{number}").to_json(),
            f"version-{number}.corrector.json",
            icon=":material/download:",
        )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        known = sensor.version(number).calibrated
        day = st.text_input(LABELS["date"], known, key=f"day {sensor.name} {number}", width=160)
        if st.button("Correct the date", disabled=day == known):
            sensors.redate(sensor.name, number, day)
            st.rerun()


def recall_view(sensor: Sensor) -> None:
    number = version_choice(sensor)
    with st.spinner("Deciding again"):
        result = recall_version(sensor.name, number)
    report = recall_report(result)
    show(report)
    with st.container(horizontal=True):
        parts_download(result)
        report_downloads(report, "recall")


def has_drift(registry: Registry, sensor: Sensor) -> bool:
    """If not, the page opens on the versions, and not on a refusal."""
    with suppress(InputError):  # a version that cannot be opened must not bar the way to the others
        if len(sensor.versions) > 1:
            return not incomparable(sensors.corrector_of(registry, sensor, sensor.versions[-1]))
    return False


def version_choice(sensor: Sensor) -> int:
    numbers = [version.number for version in reversed(sensor.versions)]
    return st.selectbox("Version", numbers, key=f"version {sensor.name}", width=160)


def parts_download(recall: Recall) -> None:
    if recall.changed:
        label = escaped(f"Changed decisions of {recall.corrector} (CSV)")
        download(label, recall.to_csv, "changed.csv", main=True)


def register_form() -> None:
    with st.expander("Register a corrector file"), st.form("register", clear_on_submit=True, border=False):
        file = st.file_uploader("Corrector file")
        name = st.text_input("Sensor's name")
        day = st.text_input(LABELS["date"], placeholder="such as 2025-03-31")
        if st.form_submit_button("Register") and file:
            added = sensors.import_corrector(name, decode(file.getvalue(), file.name), file.name, day or None)
            st.session_state["sensor"] = added.sensor
            (st.warning if added.warnings else st.success)(escaped(" ".join(added.warnings) or str(added)))


def registry_view(choice: DeltaGenerator) -> None:
    with st.sidebar, refusals():
        register_form()
    with st.spinner("Opening the store"):
        registry = Registry()
        names = [*registry.names(), ""]
    name = choice.selectbox("Sensor", names, format_func=lambda one: one or example.TITLE, key="sensor")
    heading.subheader(escaped(name or example.TITLE))
    if not name:
        st.caption("An example. Give a sensor's name on the Train page, and its calibrations are kept here.")
        drift_view(None)
    else:
        sensor = registry.sensor(name)
        first = VIEWS[not has_drift(registry, sensor)]
        view = st.segmented_control("View", VIEWS, default=first, required=True, label_visibility="collapsed")
        {"Drift": drift_view, "Versions": versions_view, "What it measured": recall_view}[view](sensor)


heading = st.empty()
heading.subheader("Sensors")
with refusals():
    with st.sidebar:
        choice = st.container()
        hint = "Several calibrations of one sensor, with a date, a reference and a reading in each row."
        source = uploaded("Or a table with dates", "dated table", hint, paste=False)
    if source:
        table_view(source)
    else:
        registry_view(choice)
