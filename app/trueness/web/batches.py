"""Widgets that the pages of fleets and families share: several uploads, and how their sensors are laid out."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from trueness.core.errors import InputError
from trueness.reports.report import Report
from trueness.reports.settings import LABELS
from trueness.studies.fleet.batch import Batch, File
from trueness.studies.fleet.layouts import FleetLayout
from trueness.studies.training.roles import Choices
from trueness.tables.numbers import typed_number
from trueness.tables.reader import ReadOptions, parse_table
from trueness.tables.table import Table
from trueness.web import controls, sticky
from trueness.web.inputs import (
    AUTOMATIC,
    Source,
    column_choice,
    columns_choice,
    optional_text,
    paste_box,
    read_options,
    table_key,
    table_of,
)
from trueness.web.render import download, report_downloads, run_link
from trueness.web.training_form import typed_range

LEARNT = "learnt family"
"""The key in the session of the latest family."""


@dataclass(frozen=True)
class Order:
    """Everything that decides a batch, so that a result can tell when it is out of date."""

    sources: tuple[Source, ...]
    options: ReadOptions
    choices: Choices
    layout: FleetLayout

    @property
    def batch(self) -> Batch:
        files = [File(s.name, partial(parse_table, s.content, s.name, self.options)) for s in self.sources]
        several = len(files) > 1
        return Batch(f"{len(files)} files" if several else files[0].name, files, self.choices, self.layout, several)


@dataclass(frozen=True)
class Result:
    """Kept in the session, so that it outlives the press of its button."""

    request: object
    stem: str
    report: Report
    download: bytes
    run_id: str | None

    def offer(self, label: str, ending: str) -> None:
        with st.container(horizontal=True, vertical_alignment="center"):
            download(label, self.download, self.stem + ending, main=True)
            report_downloads(self.report, self.stem)
            if self.run_id:
                run_link(self.run_id)


def sources_of(page: str, examples: Mapping[str, tuple[str, Callable[[], str]]]) -> tuple[Source, ...]:
    """The uploads, which outlast a visit to another page, or else one of the `examples`: (file name, text) by title."""
    key, kept = f"{page} files", f"{page} files:kept"

    def keep() -> None:
        st.session_state[kept] = tuple(Source(file.name, file.getvalue()) for file in st.session_state[key])
        if st.session_state[kept]:  # whichever came last is used
            st.session_state[f"{page} pasted"] = ""

    hint = "One long or wide table, or one file for each sensor."
    shown = st.file_uploader("Calibration files", key=key, on_change=keep, help=hint, accept_multiple_files=True)
    if pasted := paste_box(f"{page} pasted"):
        return (pasted,)
    if sources := st.session_state.get(kept):
        if not shown:
            st.button(
                f"Remove {len(sources)} file(s)", icon=":material/close:", on_click=st.session_state.pop, args=(kept,)
            )
        if len({source.name for source in sources}) < len(sources):
            raise InputError("Two of these files have the same name. Remove or rename one.")
        return tuple(sorted(sources, key=lambda source: source.name))
    name, text = examples[sticky.selectbox("Or an example", list(examples), key=f"{page} example")]
    return (Source(name, text().encode()),)


def order_form(page: str, sources: tuple[Source, ...], with_influence: bool) -> Order:
    options = read_options(sources[0])
    table = _first_table(sources, options)
    st.subheader("2. Columns")
    wide = controls.switch(LABELS["wide"], f"{page} wide", hint="A wide table.")
    sensor = None if wide else column_choice("Sensors' names", table, None, f"{page} sensor", AUTOMATIC)
    reference = column_choice(LABELS["reference"], table, None, f"{page} reference", AUTOMATIC)
    reading = None if wide else column_choice(LABELS["reading"], table, None, f"{page} reading", AUTOMATIC)
    key = page + table_key(table)
    with st.expander("Uncertainty, range and influence" if with_influence else "Uncertainty and range"):
        u_reference = optional_text(LABELS["u_reference"], "u_reference" + key, "number or column")
        u_reading = optional_text("u of the reading", "u_reading" + key, "number or column")
        limits = optional_text(LABELS["range"], "range" + key, "low high", "Two reference values.")
        influence = column_choice("Influence", table, None, f"{page} influence") if with_influence else None
        direction = column_choice(LABELS["direction"], table, None, f"{page} direction") if with_influence else None
    readings, influences = (tuple(filter(None, [column])) for column in (reading, influence))
    choices = Choices(reference, readings, influences, direction, typed_range(limits), (), (), u_reference, u_reading)
    if with_influence:
        choices = _of_other_kinds(choices, table, page)
    return Order(sources, options, choices, FleetLayout(sensor, wide))


def _of_other_kinds(choices: Choices, table: Table, page: str) -> Choices:
    with st.expander("Several channels, groups and angles"):
        channels = columns_choice(LABELS["channel"], table, (), f"{page} channels", "The readings of one sensor.")
        hint = "With channels: one for each measurand."
        references = columns_choice("References", table, (), f"{page} references", hint) if channels else []
        group = column_choice(LABELS["group"], table, None, f"{page} group")
        typed = optional_text(LABELS["period"], f"{page} period", "such as 360", "For an angle: its full turn.")
    if typed and typed_number(typed) is None:
        raise InputError(f"‹period› needs a number, not '{typed}'.")
    choices = replace(choices, group=group, period=typed_number(typed) if typed else None)
    if not channels:
        return choices
    named = tuple(references or filter(None, [choices.reference]))
    return replace(choices, channels=tuple(channels), references=named, reference=None)


def _first_table(sources: tuple[Source, ...], options: ReadOptions) -> Table:
    """Whose columns are offered. A bad file among several must not hold the others up."""
    for source in sources[:-1]:
        with suppress(InputError):
            return table_of(source, options)
    return table_of(sources[-1], options)
