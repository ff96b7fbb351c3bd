"""Widgets that something else on the page can set: a remedy's button, a click on a chart, or a run that is opened.

A control goes by its label, which is how a message names it too. Its value is as a job's option takes it.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Literal

import streamlit as st

from trueness.core.errors import InputError
from trueness.web import sticky

_PANEL, _PRESET, _WAITING = "controls", "preset controls", "waiting for "


@dataclass(frozen=True)
class Control:
    label: str
    key: str
    kind: Literal["text", "choice", "choices", "switch"]
    options: Mapping[str, str] = field(default_factory=dict)
    """Each value that can be chosen, with its title."""
    placeholder: str = ""
    separator: str = " "
    """Between the values of a text that holds several."""
    blank: str | None = None
    """The choice that stands for none."""
    canonical: Callable[[str], str] = str
    """From any spelling of a value, such as a column's number, to that of the options."""
    about: str = ""
    """The name of its file, where a page reads several."""
    stands_for: str = ""
    """Of a switch: the label of a control that appears once it is on, and takes the values that it was given."""

    @property
    def words(self) -> list[str]:
        held: Any = st.session_state.get(self.key)
        if self.kind == "text":
            return [word for part in (held or "").split(self.separator.strip() or None) if (word := part.strip())]
        is_none = not held or held == self.blank or self.kind == "switch"
        return [] if is_none else list(held) if self.kind == "choices" else [str(held)]

    def put(self, value: Any) -> None:
        """In a callback, or before the widget is drawn."""
        values = value if isinstance(value, list | tuple) else [] if value is None else [value]
        words = [self._known(repr(one).removesuffix(".0") if isinstance(one, float) else str(one)) for one in values]
        first = words[0] if words else self.blank
        held = {"text": self.separator.join(words), "choice": first, "choices": words, "switch": bool(value)}
        st.session_state[self.key] = held[self.kind]
        if self.stands_for and isinstance(value, list):
            st.session_state[_WAITING + self.stands_for] = words

    def add(self, words: Iterable[str]) -> None:
        self.put(list(dict.fromkeys([*self.words, *map(self._known, words)])))

    def title(self, value: str) -> str:
        return self.options.get(value, value)

    def _known(self, word: str) -> str:
        with suppress(InputError):  # the job then says what is wrong with it
            return self.canonical(word)
        return word


@dataclass
class Panel:
    """The controls that this pass of the page has drawn."""

    controls: list[Control] = field(default_factory=list)
    changed: Callable[[], None] = lambda: None
    """Called when one of them was set from elsewhere."""
    keys: int = 0
    presets: Mapping[str, Any] | None = None

    def find(self, label: str, message: str = "") -> Control | None:
        """Of two with this label, the one whose file the message names."""
        found = [control for control in self.controls if control.label == label]
        found = found or [control for control in self.controls if control.stands_for == label]
        found = found if len(found) == 1 else [one for one in found if one.about and one.about in message]
        return found[0] if len(found) == 1 else None

    def next_key(self, prefix: str) -> str:
        self.keys += 1
        return f"{prefix}-{self.keys}"


def begin() -> None:
    """Before each pass of a page."""
    st.session_state[_PANEL] = Panel()


def panel() -> Panel:
    found: Panel = st.session_state.setdefault(_PANEL, Panel())
    return found


def preset(values: Mapping[str, Any] | None) -> None:
    """Until this is called with None, each control that is drawn takes the value under its label, or none."""
    st.session_state[_PRESET] = panel().presets = values


def resume_presets() -> None:
    """Those of a pass that was cut short. Only the page that gave them takes them up again."""
    panel().presets = st.session_state.get(_PRESET)


@contextmanager
def presets_under(name: str) -> Iterator[None]:
    """For controls whose labels are on the page twice. Their presets are a mapping of their own, under that name."""
    own, outer = panel(), presets()
    own.presets = outer and outer.get(name, {})
    try:
        yield
    finally:
        own.presets = outer


def presets() -> Mapping[str, Any] | None:
    return panel().presets


def offer(control: Control, default: Any = None) -> Control:
    """Makes a control known, just before its widget is drawn."""
    if (values := presets()) is not None:
        control.put(values.get(control.label))
    elif waiting := [word for word in st.session_state.pop(_WAITING + control.label, ()) if word in control.options]:
        control.put(waiting)
    elif control.key not in st.session_state:
        control.put(default)
    panel().controls.append(control)
    return control


def text(
    label: str, key: str, placeholder: str = "", hint: str | None = None, default: Any = None, **more: Any
) -> Control:
    control = offer(Control(label, key, "text", placeholder=placeholder, **more), default)
    sticky.text_input(label, key=key, placeholder=placeholder, help=hint)
    return control


def typed(
    label: str, key: str, placeholder: str = "", hint: str | None = None, default: Any = None, **more: Any
) -> str | None:
    """Numbers are typed as text too: a number field would show two decimals of a metrologist's eight."""
    return st.session_state[text(label, key, placeholder, hint, default, **more).key].strip() or None


def choice(
    label: str, key: str, options: Mapping[str, str], default: str | None = None, hint: str | None = None, **more: Any
) -> str | None:
    control = offer(Control(label, key, "choice", options, **more), default)
    index = 0 if control.blank else None  # without a choice that stands for none, the box can be cleared
    shown: dict[str, Any] = {"help": hint, "placeholder": control.placeholder or None, "key": key}
    chosen = sticky.selectbox(label, _listed(control), index, control.title, **shown)
    return None if chosen == control.blank else chosen


def choices(
    label: str,
    key: str,
    options: Mapping[str, str],
    default: Sequence[str] = (),
    hint: str | None = None,
    is_open: bool = False,
    **more: Any,
) -> list[str]:
    """If it `is_open`, a value that is not among the options may be typed."""
    control = offer(Control(label, key, "choices", options, **more), default)
    shown: dict[str, Any] = {"help": hint, "placeholder": control.placeholder or "none", "accept_new_options": is_open}
    return list(sticky.multiselect(label, _listed(control), None, control.title, key, **shown))


def radio(label: str, key: str, options: Mapping[str, str], horizontal: bool = False) -> str:
    control = offer(Control(label, key, "choice", options, blank=next(iter(options))))
    if st.session_state[key] not in options:
        control.put(None)
    return sticky.radio(label, list(options), format_func=control.title, key=key, horizontal=horizontal)


def switch(label: str, key: str, default: bool = False, hint: str | None = None, stands_for: str = "") -> bool:
    offer(Control(label, key, "switch", stands_for=stands_for), default)
    return sticky.toggle(label, key=key, help=hint)


def _listed(control: Control) -> list[str]:
    """A value that came from elsewhere is listed too."""
    return list(dict.fromkeys([*control.options, *control.words]))
