"""A table with a button in each row. It is one element however many rows it has, so it is drawn quickly."""

from collections.abc import Callable, Sequence
from importlib.resources import files

import streamlit as st

from trueness.reports.report import Listing
from trueness.reports.text import printable_throughout


def show_action_table(
    listing: Listing, key: str, label: str, values: Sequence[str | None], pressed: Callable[[str], None], mark: str = ""
) -> None:
    """Each row's button hands its value to `pressed`. A row whose value is None shows `mark` in place of one."""

    def on_press() -> None:
        if (value := st.session_state[key].get("pressed")) is not None and value in values:
            pressed(value)

    css, script = (files("trueness.web").joinpath(f"action_table.{end}").read_text("utf-8") for end in ("css", "js"))
    table = st.components.v2.component("action_table", html='<div id="holder"></div>', css=css, js=script)
    shown = printable_throughout({"header": listing.header, "rows": listing.rows, "numeric": listing.numeric})
    table(key=key, data=shown | {"values": list(values), "label": label, "mark": mark}, on_pressed_change=on_press)
