"""A table before anything is done with it: its curve with what is amiss, its columns' names, and its first rows."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from trueness.api.arguments import each
from trueness.api.training import choices_in
from trueness.reports.common import counted
from trueness.reports.report import Chart, Listing
from trueness.reports.settings import LABELS
from trueness.reports.training.first_look import first_look_chart
from trueness.studies.training.first_look import FirstLook, first_look
from trueness.studies.training.markers import table_markers
from trueness.tables.renaming import renamed
from trueness.tables.table import Table
from trueness.web import controls
from trueness.web.inputs import column_label, table_key
from trueness.web.remedies import set_to
from trueness.web.render import refusals, remembered, show_chart, show_listing, show_warnings
from trueness.web.text import escaped
from trueness.web.training_form import SEVERAL, channels_of, column_names, guess_of
from trueness.web.workbench.selection import click_count, show_selection, toggle_row

_ROWS = 200
_MOST_NAMES, _NAMES_HEIGHT = 4, 220
"""With more columns, their names scroll in a box of this height."""


def preview(table: Table, options: Mapping[str, Any], already_said: str = "") -> None:
    """`options` are the form's. A warning that is part of `already_said` is not repeated."""
    decided = "; ".join(f"{what.lower()}: {decision}" for what, decision in table.decisions.items())
    st.caption(escaped(f"{table.name}: {counted(len(table), 'row')}; {decided}."))
    notices, is_wide = st.container(), "channel" in options and "reference" in options
    has_curve = is_wide or (isinstance(options.get("reference"), str) and "reading" in options)
    left, right = st.columns([3, 2], gap="medium") if has_curve else (st.container(), st.container())
    look = None
    if has_curve:
        with left, refusals():
            drawn = _pair(table, options) if is_wide else options
            look, chart = remembered("Looking at the curve", (table, dict(drawn)), lambda: _look(table, drawn, is_wide))
            show_chart(chart, 400, clicked=toggle_row, key=f"preview {click_count()}")
            show_selection()
    with notices:
        _offer_channels(table, options)
        warnings = look.warnings if look and not is_wide else remembered("Checking", table, lambda: _of_table(table))
        show_warnings([one for one in (*_doubts(table, options), *warnings) if one not in already_said])
    with right:
        _name_columns(table, options)
        _first_rows(table)


def _look(table: Table, options: Mapping[str, Any], is_wide: bool) -> tuple[FirstLook, Chart]:
    named, choices = renamed(table, options.get("rename", {})), choices_in(dict(options))
    look = first_look(named, choices, may_turn=is_wide)
    return look, first_look_chart(look)


def _of_table(table: Table) -> list[str]:
    return [*table.warnings, *table_markers(table, None, None)]


def _pair(table: Table, options: Mapping[str, Any]) -> dict[str, Any]:
    """Of a sensor with several channels, any two columns can be drawn. The first two references show its region."""
    keys = [*options["reference"], *options["channel"], *options.get("influence", ())]
    shown: dict[str, Any] = {"format_func": partial(column_label, table), "width": 220}
    with st.container(horizontal=True):
        y = st.selectbox("Plot", keys, 1, key=f"plot {keys}", **shown)
        x = st.selectbox("against", [key for key in keys if key != y] or keys, key=f"against {keys} {y}", **shown)
    return {name: options[name] for name in options.keys() & {"where", "drop", "rename"}} | {
        "reference": x,
        "reading": [y],
    }


def _offer_channels(table: Table, options: Mapping[str, Any]) -> None:
    switch = controls.panel().find(SEVERAL)
    if switch and len(options.get("reading", ())) == 1 and (channels := channels_of(table)[1]):
        with st.container(key="notice-info", horizontal=True, vertical_alignment="center"):
            st.info(f"This file has {len(channels)} different readings. One sensor's channels can be used together.")
            st.button("Use them as channels", on_click=set_to, args=(switch, True))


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
    with st.container(gap="xsmall", height=_NAMES_HEIGHT if len(chosen) > _MOST_NAMES else "content"):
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
