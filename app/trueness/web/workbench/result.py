"""A training's report, with the tools that work on it. A tool that does not apply to it is absent."""

from dataclasses import replace
from functools import partial
from itertools import takewhile

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from trueness.reports.charts import shaded_by
from trueness.reports.report import Chart, Listing, Passage, Report, Section
from trueness.reports.storage import STORED_REPORT
from trueness.reports.text import printable
from trueness.web.calculator import show_calculator
from trueness.web.clicks import is_clickable
from trueness.web.remedies import show_message
from trueness.web.render import show_answer, show_chart, show_document, show_evidence, show_section
from trueness.web.text import escaped
from trueness.web.workbench.models import is_comparison, show_comparison
from trueness.web.workbench.onward import show_onward
from trueness.web.workbench.outcome import Outcome
from trueness.web.workbench.selection import click_count, show_selection, toggle_row

_IN_A_ROW, _MOST_CURVES = 3, 4


def show_outcome(outcome: Outcome) -> DeltaGenerator:
    """Gives the place in which to say where the run is, once it has been recorded."""
    report = outcome.report
    with st.container():
        show_answer(report)
    with st.container(horizontal=True, vertical_alignment="center"):
        show_onward(outcome)
        whereabouts = st.container(horizontal=True, vertical_alignment="center", width="content")
    if outcome.opened and STORED_REPORT not in outcome.opened.files:
        st.caption("This run is from an earlier release. Check the settings and press **Train** to work on it.")
        show_document(outcome.opened.read("report.html"))
        return whereabouts
    rest = list(report.sections)
    first = next((at for at, section in enumerate(rest) if isinstance(section, Chart)), len(rest))
    curves = [one for one in takewhile(lambda one: isinstance(one, Chart), rest[first:]) if isinstance(one, Chart)]
    equations = [one for at, one in enumerate(rest) if isinstance(one, Passage) and (one.code or at < first)]
    leading = [one for one in rest[:first] if isinstance(one, Listing) and not is_comparison(one)] if curves else []
    show_evidence(Report("", [], sections=leading))
    _show_curves(curves[:_MOST_CURVES], outcome.token)
    left, right = st.columns([3, 2], gap="medium") if equations else (st.container(), st.container())
    with left:
        _show_equations(equations, (outcome.facts.get("equation") or {}).get("python"))
    with right:
        show_calculator(outcome.corrector)
    rest = [one for one in rest if not any(one is shown for shown in (*leading, *curves[:_MOST_CURVES], *equations))]
    _show_rest(report, rest, outcome.token)
    return whereabouts


def _show_curves(curves: list[Chart], key: str) -> None:
    shades = curves[0].spec.get("usermeta", {}).get("shades", []) if curves else []
    show_selection(can_click=any(is_clickable(chart.spec) for chart in curves))
    if len(shades) > 1:
        shade = st.radio("Colour the points by", shades, format_func=escaped, horizontal=True, key=f"shade {shades}")
        curves = [replace(one, draw=partial(shaded_by, one.spec, shade)) for one in curves]
    across = len(curves) if len(curves) <= _IN_A_ROW else 2
    with st.container():
        columns = [column for _ in range(0, len(curves), across or 1) for column in st.columns(across)]
    for column, chart in zip(columns, curves, strict=True):
        with column:
            show_chart(chart, clicked=toggle_row, key=f"{chart.key} {key} {click_count()}")


def _show_equations(passages: list[Passage], python: object) -> None:
    if isinstance(python, str):
        passages = [
            *passages,
            Passage("For Python", "It uses reading, influence_1, … and the functions of math.", python),
        ]
    if not passages:
        return
    with st.container(key="equation"):
        for tab, passage in zip(st.tabs([escaped(one.title) for one in passages]), passages, strict=True):
            if passage.code:
                tab.code(printable(passage.code), language=None, wrap_lines=True)
            with tab:
                show_message("text", passage.text.removesuffix(":") + "." * passage.text.endswith(":"))


def _show_rest(report: Report, sections: list[Section], key: str) -> None:
    at = next((at for at, section in enumerate(sections) if is_comparison(section)), len(sections))
    show_evidence(Report("", [], sections=sections[:at]))
    for listing in sections[at : at + 1]:
        assert isinstance(listing, Listing)
        show_comparison(listing, report.residuals, key)
    after = sections[at + 1 :]
    show_evidence(Report("", [], sections=[one for one in after if not isinstance(one, Chart)]))
    _show_folded([*(one for one in after if isinstance(one, Chart)), *report.details])


@st.fragment
def _show_folded(sections: list[Section]) -> None:
    """Each is drawn only while it is open, so that the browser shows the result of a click sooner."""
    for number, section in enumerate(sections):
        folded = st.expander(escaped(section.title), key=f"folded {number} {section.title}", on_change="rerun")
        if folded.open:
            with folded:
                show_section(section)
