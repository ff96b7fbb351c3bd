"""A Report on a page."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any, TypeVar, cast

import pandas as pd
import streamlit as st

from trueness.core.errors import InputError
from trueness.core.progress import Progress
from trueness.reports.documents import Rendering
from trueness.reports.report import Chart, Figure, Listing, Report, Section
from trueness.reports.text import printable, printable_throughout
from trueness.web import clicks
from trueness.web.remedies import has_remedy, show_message
from trueness.web.text import escaped

_ALERTS = {
    "good": ("success", ":material/check_circle:"),
    "neutral": ("info", None),
    "doubt": ("warning", ":material/help:"),
    "bad": ("error", ":material/cancel:"),
}
_TALLEST_TABLE = 16
_LEGEND_SYMBOL, _LEGEND_LETTER = 26, 5.5
"""Pixels that an entry of a legend takes: its symbol with the gaps around it, and an average letter."""
_BETWEEN_UPDATES = 0.4
"""Seconds. For each step of a progress bar, the browser goes through the whole page."""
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
        show_message("error", str(error))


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
    """Each that can be mended here stands by itself, with its buttons. The others share a box."""
    for warning in filter(has_remedy, warnings):
        show_message("warning", warning)
    if lines := [escaped(warning) for warning in warnings if not has_remedy(warning)]:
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
                    show_section(section)
    for section in report.details:
        with st.expander(escaped(section.title)):
            show_section(section)


def report_downloads(report: Report, stem: str) -> None:
    """Each document is made only when its button is pressed."""
    download("Report (PDF)", lambda: Rendering(report).pdf(), f"{stem}.pdf")
    download("Report (HTML)", lambda: Rendering(report).html(), f"{stem}.html")


def show_listing(listing: Listing, tallest: int = _TALLEST_TABLE) -> None:
    """Cells are text already, so no digit is hidden by the grid's own formats."""
    frame = pd.DataFrame(
        printable_throughout(listing.rows), columns=[str(index) for index in range(len(listing.header))]
    )
    columns = {
        str(index): st.column_config.TextColumn(name or " ", alignment="right" if index in listing.numeric else "left")
        for index, name in enumerate(map(printable, listing.header))
    }
    st.dataframe(
        frame,
        column_config=columns,
        hide_index=True,
        height="content" if len(frame) <= tallest else min(420, 38 * tallest),
    )


def show_chart(
    chart: Chart, height: int | None = None, clicked: Callable[[int], None] | None = None, key: str = ""
) -> None:
    """With its title and its caption. `clicked` is called with the row of a point that the user clicks on."""
    if chart.title:
        st.markdown(f"**{escaped(chart.title)}**")
    _draw(chart, height, clicked, key)
    if chart.caption:
        st.caption(escaped(chart.caption))


def _draw(chart: Chart, height: int | None = None, clicked: Callable[[int], None] | None = None, key: str = "") -> None:
    spec = {name: value for name, value in printable_throughout(chart.spec).items() if name != "width"}
    spec = _with_wrapping_legend(spec)
    spec["height"], options = height or chart.spec["height"] + 55, {}
    if clicked and (with_hits := clicks.clickable(spec)):
        spec, options = with_hits, clicks.on_click(key, clicked)
    st.vega_lite_chart(spec, theme=None, width="stretch", **options)


def _with_wrapping_legend(spec: dict[str, Any]) -> dict[str, Any]:
    """A chart takes the width of its column, so only the browser knows how many entries fit in a row."""
    if "layer" in spec:
        spec = spec | {"layer": list(map(_with_wrapping_legend, spec["layer"]))}
    colour = spec.get("encoding", {}).get("color", {})
    labels, legend = (colour.get("scale") or {}).get("domain"), colour.get("legend", {})
    if colour.get("type") != "nominal" or not isinstance(labels, list) or not labels or legend is None:
        return spec
    widths = sorted((_LEGEND_SYMBOL + _LEGEND_LETTER * len(str(label)) for label in labels), reverse=True)
    needed = list(accumulate(widths))[1 : legend.get("columns", len(labels))]
    columns = {"expr": " + ".join(["1", *(f"(width >= {pixels:.0f} ? 1 : 0)" for pixels in needed)])}
    return spec | {"encoding": spec["encoding"] | {"color": colour | {"legend": legend | {"columns": columns}}}}


def show_document(html: bytes) -> None:
    """A report as a run keeps it. A store may be shared, so it may neither run scripts nor fetch anything."""
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
    guard = f'<!doctype html><meta http-equiv="Content-Security-Policy" content="{policy}">'
    with st.container(border=True):
        st.iframe(guard + html.decode(errors="replace"), height=1000)


def run_link(run_id: str) -> None:
    st.page_link("views/runs.py", label=f"Recorded as run {run_id[:8]}", query_params={"run": run_id})


def show_section(section: Section) -> None:
    if isinstance(section, Chart):
        _draw(section)
    elif isinstance(section, Listing):
        show_listing(section)
    else:
        show_message("text", section.text)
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
    st.download_button(label, data, name, _MEDIA_TYPES.get(Path(name).suffix), on_click="ignore", **options)


@contextmanager
def progress_bar(doing: str) -> Iterator[Progress]:
    bar, last = st.progress(0.0, doing), time.monotonic()

    def update(share: float, now: str) -> None:
        nonlocal last
        if time.monotonic() - last > _BETWEEN_UPDATES or share >= 1:
            bar.progress(share, now)
            last = time.monotonic()

    try:
        yield update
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
