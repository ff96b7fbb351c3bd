"""A message with a button for each remedy that it names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import streamlit as st

from trueness.core.settings import Setting, settings_in
from trueness.reports.settings import LABELS
from trueness.reports.text import clipped
from trueness.web import controls
from trueness.web.controls import Control
from trueness.web.text import escaped

_ONE = r"‹[a-z_]+=[^‹›]+›"
_TOGETHER = re.compile(rf"(?P<lead> \(|\b[Gg]ive )?(?P<settings>{_ONE}(?:(?: |, | and ){_ONE})*)(?P<close>\))?")
"""Settings that follow each other make one remedy. An 'or' separates two."""
_LEAVE_OUT = re.compile(r"\b[Ll]eave (it|‹\w+›) out\.")
_ADDED_TO = ("influence", "channel", "drop", "missing", "where", "log_where", "law", "stack", "without")
"""A value of these joins those that are there. Any other replaces them."""
_WORDING = {
    "range": "Keep {}",
    "drop": "Leave out row{s} {}",
    "period": "Use a period of {}",
    "influence": "Add {} as an influence",
    "missing": "Treat {} as missing",
    "model": "Use {}",
    "where": "Keep only {}",
    "log_where": "Keep only {}",
    "offset": "Use the clock offset {}",
    "hold_out": "Hold out {}",
    "group": "Group by {}",
    "without": "Leave out version{s} {}",
    "rows": "Read rows {}",
    "to": "Export as {}",
    "precision": "Use {} precision",
}
_WORDING_OF_VALUE: dict[tuple[str, ...], str] = {("offset", "auto"): "Estimate the clock offset"}
_LONGEST = 70
_ICONS = {"warning": ":material/warning:", "error": ":material/error:"}


@dataclass(frozen=True)
class Remedy:
    changes: tuple[tuple[str, Control, tuple[str, ...]], ...]
    """Each setting's name, its control, and its values."""

    @classmethod
    def of(cls, settings: Sequence[Setting], message: str) -> "Remedy | None":
        """None unless this page has a control for each setting."""
        changes = []
        for name in dict.fromkeys(one.name for one in settings):
            if (control := _control(name, message)) is None:
                return None
            changes.append((name, control, tuple(w for one in settings if one.name == name for w in one.words)))
        return cls(tuple(changes)) if changes else None

    @property
    def label(self) -> str:
        parts = []
        for name, control, words in self.changes:
            values = (" to " if name == "range" else ", ").join(map(control.title, words))
            wording = f"Switch on “{control.label}”" if control.kind == "switch" else _WORDING.get(name)
            wording = _WORDING_OF_VALUE.get((name, *words), wording)
            parts.append(wording.format(values, s="s" * (len(words) > 1)) if wording else f"{control.label}: {values}")
        return clipped("; ".join(parts), _LONGEST)

    def apply(self) -> None:
        for name, control, words in self.changes:
            (control.add if name in _ADDED_TO else control.put)(words)
        controls.panel().changed()


def has_remedy(message: str) -> bool:
    return any(_control(one.name, message) for one in settings_in(message))


def show_message(kind: Literal["warning", "error", "text"], message: str) -> None:
    """A setting with a value becomes a button, and one without a value a small form."""
    if not has_remedy(message):
        _say(kind, message)
        return
    remedies: dict[str, Remedy] = {}

    def reworded(match: re.Match[str]) -> str:
        if (remedy := Remedy.of(settings_in(match["settings"]), message)) is None:
            return match[0]
        remedies[remedy.label], lead, close = remedy, match["lead"] or "", match["close"] or ""
        if lead == " (" and close:
            return ""
        return f"{ {'Give ': 'Press ', 'give ': 'press '}.get(lead, lead) }“{remedy.label}”{close}"

    text, panel = _TOGETHER.sub(reworded, message), controls.panel()
    named = [_control(name, message) for name in dict.fromkeys(s.name for s in settings_in(text) if s.value is None)]
    with st.container(key=panel.next_key(f"notice-{kind}"), horizontal=True, vertical_alignment="center"):
        _say(kind, text)
        for label, remedy in remedies.items():
            st.button(escaped(label), key=panel.next_key(f"remedy {label}"), on_click=remedy.apply)
        for control in filter(None, named):
            _ask_for(control, is_unwanted=bool(_LEAVE_OUT.search(message)))


def set_to(control: Control, value: object) -> None:
    """For a callback."""
    control.put(value)
    controls.panel().changed()


def _say(kind: str, text: str) -> None:
    if kind in _ICONS:
        getattr(st, kind)(escaped(text), icon=_ICONS[kind])
    else:
        st.markdown(escaped(text), width="stretch")


def _control(name: str, message: str) -> Control | None:
    return controls.panel().find(LABELS[name], message) if name in LABELS else None


def _ask_for(control: Control, is_unwanted: bool) -> None:
    key, held = controls.panel().next_key(f"remedy {control.key}"), st.session_state.get(control.key)
    if control.kind == "switch":
        label = f"Switch {'off' if held else 'on'} “{control.label}”"
        st.button(escaped(label), key=key, on_click=set_to, args=(control, not held))
    elif is_unwanted and control.words:
        st.button(escaped(f"Clear “{control.label}”"), key=key, on_click=set_to, args=(control, None))
    else:
        with st.popover(escaped(f"Set “{control.label}”")), st.form(key, border=False):
            entry = _entry(control, f"{key} {held}")
            st.form_submit_button("Apply", on_click=lambda: set_to(control, st.session_state[entry] or None))


def _entry(control: Control, key: str) -> str:
    """A second widget for a control, which starts from its value."""
    label, held = escaped(f"New value of “{control.label}”"), st.session_state.get(control.key)
    listed = list(dict.fromkeys([*control.options, *control.words]))
    if control.kind == "text":
        st.text_input(label, held, key=key, placeholder=control.placeholder, width=300)
    elif control.kind == "choice":
        st.selectbox(label, listed, listed.index(held) if held in listed else None, control.title, key, width=300)
    else:
        st.multiselect(label, listed, control.words, control.title, key, width=300)
    return key
