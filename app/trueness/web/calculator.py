"""The box that corrects one typed reading, and gives the reading to expect for a value."""

import numpy as np
import streamlit as st

from trueness.core.errors import InputError
from trueness.correctors import Corrector
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.quantity import DIRECTIONS
from trueness.reports.correcting.typed import corrected_lines, expected_line
from trueness.reports.report import Statement
from trueness.studies.correcting.typed import expected_reading, number_for
from trueness.web.text import escaped

_WIDTH, _NARROW = 150, 125


@st.fragment
def show_calculator(corrector: Corrector) -> None:
    count = corrector.channels
    with st.container(border=True, key="calculator"):
        st.markdown("**Try it**")
        held = []
        if len(corrector.inputs) > count:
            with st.container(horizontal=True):
                held = [_entry(corrector, at, is_held=True) for at in range(count, len(corrector.inputs))]
        _correct(corrector, count, held)
        if not isinstance(corrector, ChannelCorrector):
            _expect(corrector, held)


def _correct(corrector: Corrector, count: int, held: list[str]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = [_entry(corrector, at, width=_WIDTH if count == 1 else _NARROW) for at in range(count)]
        answer = st.container() if count == 1 else None
    with answer or st.container():
        if not all(typed + held):
            st.caption("Type a reading to correct it." if count == 1 else "Type every channel's reading.")
            return
        try:
            numbers = [number_for(one, text) for one, text in zip(corrector.inputs, typed + held, strict=True)]
            lines = corrected_lines(corrector, corrector.correct(np.array([numbers])))
        except InputError as error:
            lines = [Statement(str(error), "bad")]
        _say(lines)


def _expect(corrector: Corrector, held: list[str]) -> None:
    quantity, values = corrector.reference, corrector._points[:, -1]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        shown = _between(values.min(), values.max())
        typed = st.text_input(
            escaped(quantity.label), key=f"try value {quantity.label}", placeholder=shown, width=_WIDTH
        )
        answer = st.container()
    with answer:
        if not all([typed.strip(), *held]):
            st.caption("Type a value to see the reading to expect.")
            return
        try:
            influences = [number_for(one, text) for one, text in zip(corrector.inputs[1:], held, strict=True)]
            lines = expected_line(corrector, expected_reading(corrector, number_for(quantity, typed), influences))
        except InputError as error:
            lines = [Statement(str(error), "bad")]
        _say(lines)


def _entry(corrector: Corrector, at: int, is_held: bool = False, width: int = _WIDTH) -> str:
    """An influence starts in the middle of its range."""
    quantity, (low, high) = corrector.inputs[at], corrector.ranges[at]
    label, key = escaped(f"At {quantity.label}" if is_held else quantity.label), f"try {at} {quantity.label}"
    if quantity.is_direction:
        return st.selectbox(label, list(DIRECTIONS), key=key, width=width)
    middle = f"{(low + high) / 2:.4g}" if is_held else ""
    return st.text_input(label, middle, key=key, placeholder=_between(low, high), width=width).strip()


def _between(low: float, high: float) -> str:
    digits = int(np.clip(4 + np.log10(max(abs(low), abs(high)) / (high - low)), 4, 12)) if high > low else 6
    return f"{low:.{digits}g} to {high:.{digits}g}"


def _say(lines: list[Statement]) -> None:
    styles = {"doubt": ":orange[{}]", "bad": ":red[{}]"}
    st.markdown("  \n".join(styles.get(line.tone, "**{}**").format(escaped(line.text)) for line in lines))
