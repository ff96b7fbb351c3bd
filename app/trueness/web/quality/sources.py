"""Where an inspection comes from: a kept one, the example, or an upload with its limits."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import streamlit as st

from trueness.core.rounding import exact
from trueness.correctors import Corrector
from trueness.quality.distributions import FAMILIES
from trueness.reports.quality.archive import KIND, job_of
from trueness.reports.quality.trend import when
from trueness.studies.quality import example
from trueness.studies.quality.characteristic import Settings
from trueness.studies.quality.inspection import Job
from trueness.studies.quality.log import Log
from trueness.studies.quality.spec import NUMBERS, Spec, read_spec
from trueness.tables.numbers import typed_number
from trueness.tables.reader import ReadOptions, parse_table
from trueness.tables.writer import csv_text
from trueness.tracking.store import Run, Store, StoreError
from trueness.web.inputs import Source, column_choice, corrector_choice, read_options, table_key, table_of, uploaded
from trueness.web.text import escaped

EXAMPLE = "example"
_TYPED = ("lower", "upper", "u", "target", "goal", "cost_false_accept", "cost_false_reject", "corrector")
_RARER = ("u_systematic", "guard", "weight", "distribution")


@dataclass(frozen=True)
class Opened:
    job: Job
    name: str
    key: str
    """Changes whenever the job does."""
    options: ReadOptions | None = None
    """How the log was read, if it was uploaded and can be kept."""


def kept_runs() -> list[Run]:
    try:
        return Store(KIND).runs(500)
    except StoreError as error:
        st.warning(escaped(str(error)))
        return []


def opened_inspection(runs: list[Run]) -> Opened | None:
    """None while the page waits for something, which it then names."""
    with st.sidebar:
        st.subheader("1. Production log")
        source = uploaded(
            "Upload a log", "log", "One column per characteristic, or the columns characteristic and value."
        )
        if source is None:
            return _kept(runs)
    return _new(source)


def _kept(runs: list[Run]) -> Opened:
    labels = {run.run_id: f"{run.name}, {when(run)}" for run in runs} | {EXAMPLE: example.TITLE}
    chosen = st.selectbox("Or open an inspection", list(labels), format_func=labels.__getitem__, key="inspection")
    if st.session_state.get("opened key") != chosen:
        with st.spinner("Opening"):
            st.session_state["opened job"] = example.example_job() if chosen == EXAMPLE else job_of(Store(KIND), chosen)
        st.session_state["opened key"] = chosen
    name = next((run.name for run in runs if run.run_id == chosen), example.TITLE)
    return Opened(st.session_state["opened job"], name, chosen)


def _new(source: Source) -> Opened | None:
    with st.sidebar:
        options = read_options(source)
        table = table_of(source, options)
        if "log read" not in st.session_state or st.session_state["log read"].table is not table:
            st.session_state["log read"] = Log(table)
        log: Log = st.session_state["log read"]
        subgroup = column_choice("Subgroups", table, log.roles.get("subgroup"), "subgroup", "none: single parts")
        if subgroup and st.checkbox("Chart single parts instead", key="single parts"):
            subgroup = None
        st.subheader("2. Limits")
        limits = uploaded("Upload the limits", "limits", "The columns characteristic, lower, upper and u.")
    spec = read_spec(table_of(limits, ReadOptions())) if limits else _typed_spec(log)
    if spec is None:
        st.info("Type a lower or an upper limit for each characteristic to inspect, or upload a table of limits.")
        return None
    correctors = _correctors(spec)
    if waiting := [name for name in spec.correctors if name not in correctors]:
        st.info(escaped(f"The limits name the corrector '{waiting[0]}'. Upload it, or pick a trained one."))
        return None
    versions = "".join(corrector.to_json() for corrector in correctors.values())
    key = Source(repr((table.sha256, options, spec.table.sha256, subgroup)), versions.encode()).key
    return Opened(Job(log, spec, correctors, Settings(subgroup)), Path(source.name).stem, key, options)


def _typed_spec(log: Log) -> Spec | None:
    """Typed limits become a file, so that they are checked and kept just as uploaded ones are."""
    names = log.candidates()
    empty = pd.DataFrame({"characteristic": names} | {key: [""] * len(names) for key in (*_TYPED, *_RARER)}, dtype=str)
    columns = {
        "characteristic": st.column_config.TextColumn(disabled=True, pinned=True),
        "u": st.column_config.TextColumn(help="The standard uncertainty of one measurement."),
        "goal": st.column_config.SelectboxColumn(options=["", "nominal", "larger", "smaller"]),
        "distribution": st.column_config.SelectboxColumn(options=["", *FAMILIES]),
        "corrector": st.column_config.TextColumn(help="If the log holds raw readings: any name. Then give its file."),
    }
    with st.expander("Type the limits", expanded=True):
        key = "typed limits" + table_key(log.table)
        typed = st.data_editor(empty, column_config=columns, hide_index=True, key=key).fillna("")
    typed = typed[(typed["lower"].str.strip() != "") | (typed["upper"].str.strip() != "")]
    if typed.empty:
        return None
    cells = [[_as_number(cell) if key in NUMBERS else cell for cell in typed[key]] for key in typed]
    content = csv_text(list(typed.columns), cells).encode()
    return read_spec(parse_table(content, "The typed limits"))


def _as_number(cell: str) -> str:
    value = typed_number(cell)
    return cell if value is None else exact(value)


def _correctors(spec: Spec) -> dict[str, Corrector]:
    """A name in the limits is only a label here: the page never opens a path on the server."""
    found = {}
    for name in spec.correctors:
        with st.sidebar.container(border=True):
            st.markdown(f"**Corrector: {escaped(name)}**")
            if corrector := corrector_choice(f" for {name}", preselect=False):
                found[name] = corrector
    return found
