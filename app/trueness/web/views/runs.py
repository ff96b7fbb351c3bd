"""The page that lists past runs, opens one, and compares several."""

import io
import zipfile
from dataclasses import replace
from functools import partial

import streamlit as st

from trueness.api.raw_logs import PREPARATION_REPORT
from trueness.api.runs import Opened
from trueness.reports.report import Listing
from trueness.reports.storage import STORED_REPORT
from trueness.reports.training.runs import batch_listing, comparison_report, runs_listing
from trueness.studies.fleet.folder import SUMMARY
from trueness.tracking.search import TRAININGS, files_of, runs_of
from trueness.tracking.store import Run, Store
from trueness.web.action_table import show_action_table
from trueness.web.correctors import latest_training
from trueness.web.render import download, refusals, report_downloads, show, show_answer, show_document, show_evidence
from trueness.web.text import escaped
from trueness.web.workbench.address import open_run
from trueness.web.workbench.models import is_comparison, without_ids
from trueness.web.workbench.outcome import AGAIN

_KINDS = {TRAININGS: "Trainings", "fleets": "Fleets", "families": "Families"}
_MOST = 500


def go_to(key: str | None) -> None:
    st.query_params.from_dict({"run": key} if key else {})


def fleet_files(opened: Opened) -> bytes:
    archive = io.BytesIO()
    paths = files_of(opened.store, opened.run.run_id, "correctors")
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for path in (SUMMARY, *sorted(paths)):
            files.writestr(path.removeprefix("correctors/"), opened.read(path))
    return archive.getvalue()


def offer_files(opened: Opened) -> None:
    stem = opened.run.run_id[:8]
    if "model" in opened.files:
        text = opened.corrector.to_json()
        download("Download the corrector", text, f"{stem}.corrector.json", main=not opened.is_training)
    if SUMMARY in opened.files:
        download("Correctors and summary (zip)", partial(fleet_files, opened), f"{stem}.correctors.zip", main=True)
    if "family.json" in opened.files:
        download("Download the family", partial(opened.read, "family.json"), f"{stem}.family.json")
    if opened.preparation:
        for number, log in enumerate(opened.preparation.logs):
            download(escaped(f"The log {log.name}"), log.content, log.name, key=f"log {number}")
        download("Preparation (HTML)", partial(opened.read, PREPARATION_REPORT), f"{stem}.preparation.html")
    if opened.is_training:
        label = "The points" if opened.preparation else "The data"
        download(label, partial(opened.read, opened.request.data_path), opened.request.source)
    if STORED_REPORT in opened.files:
        report_downloads(opened.report, stem)
    elif "report.html" in opened.files:
        download("Report (HTML)", partial(opened.read, "report.html"), f"{stem}.html")


def show_run(key: str) -> None:
    with st.spinner("Opening the run"):
        opened = Opened.by(key)
        report, run = opened.report_with_record, opened.run
    st.subheader(escaped(f"{run.name} (run {run.run_id[:8]})"))
    show_answer(report)
    with st.container(horizontal=True):
        if opened.is_training:
            if st.button("Open in the workbench", type="primary", icon=":material/show_chart:"):
                open_run(run.run_id)
            if st.button("Train again", icon=":material/replay:", help="With this run's data and settings."):
                st.session_state[AGAIN] = True
                open_run(run.run_id)
        offer_files(opened)
    if STORED_REPORT not in opened.files and "report.html" in opened.files:
        show_document(opened.read("report.html"))
    sections = [without_ids(one) if isinstance(one, Listing) and is_comparison(one) else one for one in report.sections]
    show_evidence(replace(report, sections=sections))


def show_list() -> None:
    st.subheader("Past runs")
    wanted = st.text_input("Find a run", placeholder="part of a name, or any run's id", width=360).strip()
    with st.spinner("Opening the store"):
        latest_training()
        store = Store()
        found = {kind: runs_of(store, kind, _MOST) for kind in _KINDS}
    listed = {kind: [run for run in runs if matches(run, wanted)] for kind, runs in found.items()}
    if not any(listed.values()):
        if wanted:
            return show_run(wanted)
        st.info("No training has been recorded yet. Every press of **Train** adds one.")
    for kind, runs in listed.items():
        if runs:
            st.markdown(f"**{_KINDS[kind]}**" + f" (the newest {_MOST})" * (len(found[kind]) == _MOST))
            listing = runs_listing(runs) if kind == TRAININGS else batch_listing(_KINDS[kind], runs)
            show_action_table(listing, f"runs of {kind}", "Open report", [run.run_id for run in runs], go_to)
            if kind == TRAININGS and len(runs) > 1:
                compare(store, {run.run_id: run for run in runs})
    return None


def matches(run: Run, wanted: str) -> bool:
    return wanted.casefold() in run.name.casefold() or run.run_id.startswith(wanted)


def compare(store: Store, runs: dict[str, Run]) -> None:
    chosen = st.multiselect(
        "Compare trainings",
        list(runs),
        format_func=lambda key: f"{runs[key].name} ({key[:8]})",
        placeholder="choose two or more",
    )
    if len(chosen) > 1:
        show(comparison_report(store, [runs[key] for key in chosen]))


with refusals():
    if asked := st.query_params.get("run"):
        st.button("All runs", icon=":material/arrow_back:", type="tertiary", on_click=go_to, args=(None,))
        show_run(asked)
    else:
        show_list()
