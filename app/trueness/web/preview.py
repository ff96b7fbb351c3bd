"""A table before anything is done with it: its curve with what is amiss, its columns' names, and its first rows."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from trueness.api.arguments import each
from trueness.api.training import choices_in
from trueness.reports.common import counted
from trueness.reports.report import Listing
from trueness.reports.settings import LABELS
from trueness.reports.training.first_look import first_look_chart
from trueness.studies.training.first_look import FirstLook, first_look
from trueness.studies.training.markers import table_markers
from trueness.tables.renaming import renamed
from trueness.tables.table import Table
from trueness.web import controls
from trueness.web.inputs import table_key
from trueness.web.render import refusals, remembered, show_chart, show_listing, show_warnings
from trueness.web.text import escaped
from trueness.web.training_form import column_names, guess_of
from trueness.web.workbench.selection import click_count, show_selection, toggle_row

_ROWS = 200


def preview(table: Table, options: Mapping[str, Any], already_said: str = "") -> None:
    """`options` are the form's. A warning that is part of `already_said` is not repeated."""
    decided = "; ".join(f"{what.lower()}: {decision}" for what, decision in table.decisions.items())
    st.caption(escaped(f"{table.name}: {counted(len(table), 'row')}; {decided}."))
    look, notices = None, st.container()
    if isinstance(options.get("reference"), str) and options.get("reading"):
        with notices, refusals():
            look = remembered("Looking at the curve", (table, dict(options)), lambda: _look(table, options))
    warnings = look.warnings if look else [*table.warnings, *table_markers(table, None, None)]
    with notices:
        show_warnings([one for one in (*_doubts(table, options), *warnings) if one not in already_said])
    left, right = st.columns([3, 2], gap="medium") if look else (st.container(), st.container())
    if look:
        with left:
            chart = remembered("Drawing", id(look), lambda: (look, first_look_chart(look)))[1]
            show_chart(chart, 400, clicked=toggle_row, key=f"preview {click_count()}")
            show_selection()
    with right:
        _name_columns(table, options)
        _first_rows(table)


def _look(table: Table, options: Mapping[str, Any]) -> FirstLook:
    return first_look(renamed(table, options.get("rename", {})), choices_in(dict(options)))


def _doubts(table: Table, options: Mapping[str, Any]) -> list[str]:
    """Those about the guessed columns, for as long as the form still holds the guess."""
    guess, chosen = guess_of(table), (options.get("reference"), *options.get("reading", ()))
    return guess.warnings(table) if guess and chosen == (table.key(guess.reference), table.key(guess.reading)) else []


def _name_columns(table: Table, options: Mapping[str, Any]) -> None:
    roles = {"reference": "Reference", "reading": "Reading", "channel": "Channel", "influence": "Influence"}
    chosen = {key: role for name, role in roles.items() for key in each(options.get(name))}
    if not chosen:
        return
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        st.markdown("**Names and units**", width="content")
        if isinstance(options.get("reference"), str) and len(options.get("reading", ())) == 1:
            st.button("Swap reference and reading", icon=":material/swap_vert:", on_click=_swap)
    with st.container(gap="xsmall"):
        for key, role in chosen.items():
            if table.find(key):
                _name_column(table, key, role)


def _name_column(table: Table, key: str, role: str) -> None:
    names, own = column_names(table), table.column(key)
    label = names.get(key, "")
    now = renamed(Table("", (own,), table.rows, {}), {"1": label}).columns[0] if label else own
    keys = [f"{part} {table_key(table)} {key} {label}" for part in ("name", "unit")]

    def rename() -> None:
        name, unit = (st.session_state[one].strip() for one in keys)
        names[key] = f"{name or own.name} [{unit.strip('[]')}]"
        if names[key] == f"{own.name} [{own.unit}]":
            del names[key]
        controls.panel().changed()

    shown: dict[str, Any] = {"on_change": rename, "label_visibility": "collapsed"}
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption(role, width=72)
        st.text_input(escaped(f"Name of {own.header}"), now.name, key=keys[0], **shown)
        st.text_input(escaped(f"Unit of {own.header}"), now.unit, key=keys[1], placeholder="unit", width=90, **shown)


def _swap() -> None:
    panel = controls.panel()
    if (reference := panel.find(LABELS["reference"])) and (reading := panel.find(LABELS["reading"])):
        first, second = reference.words, reading.words
        reference.put(second)
        reading.put(first)
        if limits := panel.find(LABELS["range"]):
            limits.put(None)  # it was in the other column's unit
        panel.changed()


def _first_rows(table: Table) -> None:
    rows = [[str(row), *(one.cells[index] for one in table.columns)] for index, row in enumerate(table.rows[:_ROWS])]
    numeric = [0, *(number for number, column in enumerate(table.columns, 1) if column.is_numeric)]
    show_listing(Listing("", ["Row", *(column.header for column in table.columns)], rows, numeric=numeric), 8)
