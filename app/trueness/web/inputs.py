"""Widgets that several pages share: a table and its columns."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import streamlit as st

from trueness.reports.settings import LABELS
from trueness.tables.grid import SEPARATORS, is_workbook
from trueness.tables.options import DATE_ORDERS, LAYOUTS
from trueness.tables.reader import ReadOptions, parse_table
from trueness.tables.table import Column, Table
from trueness.tables.workbook import sheet_names
from trueness.web import controls, sticky
from trueness.web.text import escaped

AUTOMATIC = "automatic"
PASTED = "Pasted table"


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes

    @cached_property
    def key(self) -> str:
        """Keeps one file's settings from being applied to the next."""
        return hashlib.sha256(self.name.encode() + self.content).hexdigest()[:12]


def uploaded(label: str, key: str, hint: str, *, paste: bool = True) -> Source | None:
    """A file or a pasted table, whichever came last.

    It is still there after a visit to another page, which Streamlit's own upload is not.
    """
    state, kept, pasted = st.session_state, f"{key}:kept", f"{key}:pasted"

    def keep(*widgets: str) -> None:
        sources = {key: _in_uploader(key), pasted: _pasted(pasted)}
        state[kept] = next(filter(None, map(sources.get, widgets)), None)
        state[f"{key}:replaced"] = True

    def remove() -> None:
        state[pasted] = ""
        keep(key)

    file = st.file_uploader(label, key=_uploader(key), on_change=keep, args=(key, pasted), help=hint)
    if paste:
        paste_box(pasted, partial(keep, pasted, key))
    source: Source | None = state.get(kept)
    if source and (file is None or source.name != file.name):
        st.button(f"Remove {escaped(source.name)}", icon=":material/close:", key=f"{key}:remove", on_click=remove)
    return source


def hand_over(key: str, source: Source | None) -> None:
    """As if it had been uploaded under that key. The uploader is emptied if it shows another file."""
    if _in_uploader(key) not in (None, source):
        st.session_state[f"{key}:uploader"] = _uploader(key) + "+"
    st.session_state[f"{key}:kept"] = source


def was_replaced(key: str) -> bool:
    """Whether the user has given or removed this file since the last call."""
    return bool(st.session_state.pop(f"{key}:replaced", False))


def _uploader(key: str) -> str:
    """The widget's own key. Only a new one empties it."""
    return str(st.session_state.get(f"{key}:uploader", key))


def _in_uploader(key: str) -> Source | None:
    file = st.session_state.get(_uploader(key))
    return Source(file.name, file.getvalue()) if file else None


def paste_box(key: str, on_change: Callable[[], None] | None = None) -> Source | None:
    """Takes cells that were copied from a spreadsheet, a page or an editor."""
    with st.popover("Or paste a table", icon=":material/content_paste:", width="stretch"):
        label = "Copy the cells with their header, paste them here, and press Ctrl+Enter"
        sticky.text_area(label, key=key, height=220, width=520, on_change=on_change)
    return _pasted(key)


def _pasted(key: str) -> Source | None:
    text = st.session_state.get(key, "")
    return Source(PASTED, text.encode(errors="replace")) if text.strip() else None


def optional_text(label: str, key: str, placeholder: str = "", hint: str | None = None) -> str | None:
    return controls.typed(label, key, placeholder, hint)


def read_options(source: Source, role: str = "") -> ReadOptions:
    """`role` keeps the settings apart where a page reads two tables, which may be sheets of one file."""
    key = role + source.key

    def choice(option: str, choices: Sequence[str], hint: str | None = None) -> str | None:
        listed = {one: one for one in (AUTOMATIC, *choices)}
        return controls.choice(LABELS[option], option + key, listed, None, hint, blank=AUTOMATIC, about=source.name)

    def typed(option: str, placeholder: str, hint: str | None = None) -> str | None:
        return controls.typed(LABELS[option], option + key, placeholder, hint, about=source.name)

    def several(option: str, placeholder: str, hint: str | None = None) -> tuple[str, ...]:
        shown = LABELS[option], option + key, placeholder, hint
        return tuple(controls.text(*shown, separator="; ", about=source.name).words)

    workbook = is_workbook(source.content)
    with st.expander(f"How to read the {role or 'file'}"):
        return ReadOptions(
            sheet=choice("sheet", _sheets_of(source)) if workbook else None,
            separator=None if workbook else choice("separator", list(SEPARATORS)),
            encoding=None if workbook or source.name == PASTED else typed("encoding", AUTOMATIC),
            decimal=choice("decimal", ["point", "comma"]),
            missing=several("missing", "such as -200; OVER"),
            header=typed("header", "such as 3, 2-4 or none"),
            rows=typed("rows", "such as 5-40", "Numbered as in the file."),
            layout=choice("layout", LAYOUTS, "Plain is a column for each quantity, and transposed a row for each."),
            stack=several("stack", "such as 3-8", "Columns of readings to put below one another."),
            dates=choice("dates", DATE_ORDERS),
        )


def _sheets_of(source: Source) -> list[str]:
    known: dict[str, list[str]] = st.session_state.setdefault("sheets", {})
    if source.key not in known:
        known[source.key] = sheet_names(source.content, source.name)
    return known[source.key]


def table_of(source: Source, options: ReadOptions) -> Table:
    """Read once per session, not at every touch of a widget."""
    cache: dict[tuple[str, ReadOptions], Table] = st.session_state.setdefault("tables", {})
    if (source.key, options) not in cache:
        table = parse_table(source.content, source.name, options)
        for stale in list(cache)[:-3]:
            del cache[stale]
        cache[source.key, options] = table
    return cache[source.key, options]


def table_key(table: Table) -> str:
    return hashlib.sha256(repr((table.sha256, [column.header for column in table.columns])).encode()).hexdigest()[:12]


def column_choice(
    label: str, table: Table, default: Column | None, key: str, placeholder: str = "none", hint: str | None = None
) -> str | None:
    """The chosen column, as the studies take it."""
    first, shown = table.key(default) if default else None, _of_columns(table, placeholder)
    return controls.choice(escaped(label), key + table_key(table), _column_options(table), first, hint, **shown)


def columns_choice(
    label: str, table: Table, default: Sequence[str], key: str, hint: str, placeholder: str = "none"
) -> list[str]:
    shown = _of_columns(table, placeholder)
    return controls.choices(label, key + table_key(table), _column_options(table), default, hint, **shown)


def _column_options(table: Table) -> dict[str, str]:
    return {key: column_label(table, key) for key in map(table.key, table.columns)}


def _of_columns(table: Table, placeholder: str) -> dict[str, Any]:
    return {"placeholder": placeholder, "canonical": lambda key: table.key(table.column(key)), "about": table.name}


def column_label(table: Table, key: str) -> str:
    header = table.column(key).header
    return header if header == key else f"{header} (column {key})"
