"""A Report on a page."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar, cast

import pandas as pd
import streamlit as st

from trueness.core.errors import InputError
from trueness.core.progress import Progress
from trueness.reports.documents import Rendering
from trueness.reports.report import Chart, Figure, Listing, Report, Section
from trueness.reports.text import printable, printable_throughout
from trueness.web.text import escaped

_ALERTS = {
    "good": ("success", ":material/check_circle:"),
    "neutral": ("info", None),
    "doubt": ("warning", ":material/help:"),
    "bad": ("error", ":material/cancel:"),
}
_TALLEST_TABLE = 16
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_MEDIA_TYPES = {".csv": "text/csv", ".html": "text/html", ".py": "text/x-python", ".xlsx": _XLSX} | {
    f".{kind}": f"application/{kind}" for kind in ("json", "pdf", "toml", "xml", "zip")
}
T = TypeVar("T")


@contextmanager
def refusals() -> Iterator[None]:
    """Bad input ends the block with its message, and the rest of the page goes on."""
    try:
        yield
    except InputError as error:
        st.error(escaped(str(error)), icon=":material/error:")


def show(report: Report) -> None:
    show_answer(report)
    show_evidence(report)


def show_answer(report: Report) -> None:
    """The headline, the figures and the warnings."""
    if report.title:
        st.caption(escaped(report.title))
    with st.container(key="headline"):
        for statement in report.headline:
            kind, icon = _ALERTS[statement.tone]
            getattr(st, kind)(escaped(statement.text), icon=icon)
    show_figures(report.figures)
    show_warnings(report.warnings)


def show_figures(figures: Sequence[Figure]) -> None:
    for column, figure in zip(st.columns(len(figures)) if figures else [], figures, strict=True):
        with column.container(border=True, gap=None, height="stretch"):
            st.metric(escaped(figure.label), escaped(figure.value))
            st.caption(escaped(figure.note))


def show_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        lines = [escaped(warning) for warning in warnings]
        st.warning("\n".join(f"- {line}" for line in lines) if len(lines) > 1 else lines[0], icon=":material/warning:")


def show_evidence(report: Report) -> None:
    """Neighbouring charts share a row; the details are folded away."""
    for are_charts, group in groupby(report.sections, key=lambda section: isinstance(section, Chart)):
        sections = list(group)
        rows = [sections] if are_charts and len(sections) <= 3 else [[section] for section in sections]
        for row in rows:
            for column, section in zip(st.columns(len(row)), row, strict=True):
                with column:
                    st.markdown(f"**{escaped(section.title)}**")
                    _body(section)
    for section in report.details:
        with st.expander(escaped(section.title)):
            _body(section)


def report_downloads(report: Report, stem: str) -> None:
    """Each document is made only when its button is pressed."""
    download("Report (PDF)", lambda: Rendering(report).pdf(), f"{stem}.pdf")
    download("Report (HTML)", lambda: Rendering(report).html(), f"{stem}.html")


def show_listing(listing: Listing) -> None:
    """Cells are text already, so no digit is hidden by the grid's own formats."""
    frame = pd.DataFrame(
        printable_throughout(listing.rows), columns=[str(index) for index in range(len(listing.header))]
    )
    columns = {
        str(index): st.column_config.TextColumn(name or " ", alignment="right" if index in listing.numeric else "left")
        for index, name in enumerate(map(printable, listing.header))
    }
    st.dataframe(
        frame, column_config=columns, hide_index=True, height="content" if len(frame) <= _TALLEST_TABLE else 420
    )


def _body(section: Section) -> None:
    if isinstance(section, Chart):
        st.vega_lite_chart(
            {key: value for key, value in printable_throughout(section.spec).items() if key != "width"}
            | {"height": section.spec["height"] + 55},
            theme=None,
            width="stretch",
        )
    elif isinstance(section, Listing):
        show_listing(section)
    else:
        st.markdown(escaped(section.text))
        if section.code:
            st.code(printable(section.code), language=None, wrap_lines=True)
        return
    if section.caption:
        st.caption(escaped(section.caption))


def download(
    label: str, data: str | bytes | Callable[[], str | bytes], name: str, *, main: bool = False, **options: Any
) -> None:
    """The file's type follows from its name. A page's `main` download stands out."""
    options |= {"type": "primary", "icon": ":material/download:"} if main else {}
    st.download_button(label, data, name, _MEDIA_TYPES[Path(name).suffix], on_click="ignore", **options)


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    bar = st.progress(0.0, doing)
    try:
        yield bar.progress
    finally:
        bar.empty()


def start_button(label: str, ready: object) -> bool:
    with st.sidebar, st.container(key="always-in-view"):
        return st.button(label, type="primary", width="stretch", disabled=ready is None, key=label.lower())


def out_of_date(button: str, inputs: str = "files or settings") -> None:
    text = f"This result is from earlier {inputs}. Press **{button}** to bring it up to date."
    st.warning(text, icon=":material/history:")


def remembered(doing: str, key: object, compute: Callable[[], T]) -> T:
    """Computed when the `key` changes, not at every touch of a widget."""
    if doing not in st.session_state or st.session_state[doing][0] != key:
        with st.spinner(doing):
            st.session_state[doing] = key, compute()
    return cast(T, st.session_state[doing][1])
