"""What the user has left out or fixed, each with a button that undoes it."""

import re
from typing import Any

import streamlit as st

from trueness.reports.settings import LABELS
from trueness.web import controls
from trueness.web.remedies import set_to
from trueness.web.text import escaped

_CLICKS = "points clicked"
_MOST_ROWS = 12
_UNDO: dict[str, Any] = {"icon": ":material/close:", "icon_position": "right"}


def click_count() -> int:
    """Part of a chart's key, so that the chart forgets a click once that has been acted on."""
    return int(st.session_state.get(_CLICKS, 0))


def toggle_row(row: int) -> None:
    """For a callback: leave the row out, or take it back."""
    if control := controls.panel().find(LABELS["drop"]):
        st.session_state[_CLICKS] = click_count() + 1
        set_to(control, sorted(set(_rows(control)) ^ {row}))


def show_selection(can_click: bool = True) -> None:
    panel = controls.panel()
    with st.container(horizontal=True, vertical_alignment="center", key="selection"):
        if can_click:
            st.caption("Click a point to leave it out, or to take it back.", width="content")
        drop = panel.find(LABELS["drop"])
        rows = _rows(drop) if drop else []
        for row in rows if len(rows) <= _MOST_ROWS else ():
            st.button(f"Without row {row}", on_click=toggle_row, args=(row,), help="Take it back", **_UNDO)
        if len(rows) > 1:
            st.button(f"Take all {len(rows)} rows back", on_click=set_to, args=(drop, None))
        for name, wording, joint in (
            ("range", "Only {}", " to "),
            ("where", "Only {}", ", "),
            ("model", "Model: {}", ""),
        ):
            if (control := panel.find(LABELS[name])) and control.words:
                label = wording.format(joint.join(control.title(word) for word in control.words if word != "to"))
                undo = "Back to the automatic choice" if name == "model" else "Take the other rows back"
                st.button(escaped(label), key=f"undo {name}", on_click=set_to, args=(control, None), help=undo, **_UNDO)


def _rows(control: controls.Control) -> list[int]:
    return sorted({int(word) for word in re.findall(r"\d{1,12}", " ".join(control.words))})
