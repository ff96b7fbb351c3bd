"""The training page's first step for a raw time log: its plateaus, or two logs joined by time."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from trueness.api.preparing import PreparationResult, prepare
from trueness.api.raw_logs import LogRequest, PreparedLogs, RawLog
from trueness.core.errors import InputError
from trueness.reports.report import Chart
from trueness.reports.settings import LABELS
from trueness.studies.preparing.recognition import is_stepped_log
from trueness.studies.preparing.study import GUESSED
from trueness.studies.preparing.time_columns import time_columns
from trueness.tables.options import ReadOptions
from trueness.tables.table import Table
from trueness.web import controls
from trueness.web.correctors import TRAINED
from trueness.web.inputs import Source, column_choice, columns_choice, read_options, table_key, table_of, uploaded
from trueness.web.render import download, remembered, show_chart, show_evidence, show_warnings
from trueness.web.text import escaped

SECOND_LOG = "second log"
"""The key of the reference's log."""
_METHOD, _JOIN = "Average over", "Join a second log"
_OF_THE_LOG = {"reading": "log_reading", "where": "log_where"}
_ONE_LOG = {"plateaus": "Its plateaus", "every": "Intervals of time"}
_TWO_LOGS = {"auto": "As suits the logs", "every": "Intervals of time", "window": "A window before each reference"}
_TWO_LOGS |= {"plateaus": "The plateaus"}
_ZONES = {
    name: name
    for name in ("UTC", *sorted(name for name in available_timezones() if "/" in name and not name.startswith("Etc/")))
}
_ZONES |= {f"{hours:+03}:00": f"UTC{hours:+03}:00" for hours in range(-12, 15) if hours}
_MOST_FILTERS, _ROWS_SEARCHED = 12, 50_000
"""A column with more different values is not listed among the filters, though one can still be typed."""


def prepared(
    source: Source, reading: ReadOptions, table: Table, stage: DeltaGenerator
) -> tuple[Source, PreparedLogs] | None:
    """The points that the log gives, and how. None if the file is to be used as it is."""
    hint = "For a log of ramps and plateaus, or a sensor and a reference that were logged apart."
    is_raw = controls.presets() is None and remembered("Looking at the log", table, lambda: is_stepped_log(table))
    if not controls.switch(LABELS["prepare"], "prepare" + source.key, is_raw, hint):
        return None
    with st.container(border=True):
        others, second, options = _form(table)
    with stage:
        try:
            result = remembered(
                "Preparing the log", (table, second, options), lambda: prepare(table, second, **options)
            )
        except InputError as error:
            join = f" A log of one signal needs the reference's log: upload that under “{_JOIN}”."
            raise InputError(_relabelled(str(error)) + join * (second is None and has_one_signal(table))) from error
        points = remembered(
            "Writing the points",
            (table, second, options),
            lambda: Source(f"{Path(source.name).stem}-points.csv", result.to_csv().encode()),
        )
        _show(result, points)
    logs = RawLog(source.name, source.content, reading), *others
    request = LogRequest(logs, {name: value for name, value in options.items() if value})
    study = replace(result.study, warnings=list(map(_relabelled, result.warnings)))
    return points, PreparedLogs(request, replace(result, study=study))


def has_one_signal(table: Table) -> bool:
    """Whether it is a log of the time and one other quantity, which then has no reference."""

    def look() -> bool:
        try:
            times = time_columns(table, (), "time")[1]
        except InputError:
            return False
        return bool(times) and sum(one.is_numeric for at, one in enumerate(table.columns) if at not in times) == 1

    return remembered("Looking for the time", table, look)


def presets_of_logs(request: LogRequest) -> dict[str, Any]:
    """A run's preparation, under the labels of the controls that show it."""
    options = request.options
    method = next((name for name in ("every", "plateaus", "window") if name in options), "auto")
    first, *second = ({LABELS[name]: value for name, value in asdict(log.reading).items()} for log in request.logs)
    given = {LABELS[_OF_THE_LOG.get(name, name)]: value for name, value in options.items()}
    if options.get("plateaus") == GUESSED:
        del given[LABELS["plateaus"]]
    return first | given | {LABELS["prepare"]: True, _METHOD: method, SECOND_LOG: second[0] if second else {}}


def _form(table: Table) -> tuple[list[RawLog], Table | None, dict[str, Any]]:
    """The reference's log, if there is one, as a file and as a table, and the options."""
    key, others, second = "prepare" + table_key(table), [], None
    with st.expander(_JOIN, expanded=has_one_signal(table)):
        other = uploaded(LABELS["with"], SECOND_LOG, "The reference's log, if it is a file of its own.", paste=False)
    if other:
        with controls.presets_under(SECOND_LOG):
            reading = read_options(other, "reference's log")
        others, second = [RawLog(other.name, other.content, reading)], table_of(other, reading)
    tables = [table, *filter(None, [second])]
    method = controls.radio(_METHOD, f"{key} method {len(tables)}", _TWO_LOGS if second else _ONE_LOG)
    options: dict[str, Any] = {}
    if method == "every":
        options["every"] = controls.typed(LABELS["every"], key + "every", "1 h") or "1h"
    elif method == "window":
        options["window"] = controls.typed(LABELS["window"], key + "window", "2 min") or "2min"
    elif method == "plateaus":
        options["plateaus"] = column_choice(LABELS["plateaus"], tables[-1], None, "steps", "the reference") or GUESSED
    with st.expander("More about the log"):
        return others, second, options | _more(tables, method, key)


def _more(tables: list[Table], method: str, key: str) -> dict[str, Any]:
    hint = "By default, all the columns that follow the reference."
    options: dict[str, Any] = {
        "reading": columns_choice(LABELS["log_reading"], tables[0], (), "settling", hint, "found")
    }
    filters = remembered("Listing the filters", tables, lambda: _filters(tables))
    options["where"] = controls.choices(LABELS["log_where"], key + "where", filters, is_open=True)
    if method in ("plateaus", "auto"):
        hint = "The length to average at the end of each step."
        options["window"] = controls.typed(LABELS["window"], key + "last", "found", hint)
    if method != "plateaus":
        options["min_share"] = controls.typed(LABELS["min_share"], key + "share", "75 %")
    for table, time, zone in zip(tables, ("time", "with_time"), ("zone", "with_zone"), strict=False):
        options[time] = columns_choice(LABELS[time], table, (), time, "Two for a date and a time of day.", "found")
        options[zone] = controls.choice(LABELS[zone], key + zone, _ZONES, placeholder="as the log says")
    if len(tables) > 1:
        hint = "How far the first log's clock is ahead. Write auto to have it estimated."
        options["offset"] = controls.typed(LABELS["offset"], key + "offset", "such as 40 s, or auto", hint)
    return options


def _filters(tables: list[Table]) -> dict[str, str]:
    found = dict[str, str]()
    for table in tables:
        for column in (one for one in table.columns if not one.is_numeric):
            values = dict.fromkeys(column.cells.at(np.arange(0, len(table), len(table) // _ROWS_SEARCHED + 1)))
            listed = values if 1 < len(values) <= _MOST_FILTERS else ()
            found |= {f"{table.key(column)}={value}": f"{column.header} = {value}" for value in listed if value}
    return found


def _relabelled(message: str) -> str:
    """These two settings have other controls here than in the training below."""
    for name, own in _OF_THE_LOG.items():
        message = message.replace(f"‹{name}", f"‹{own}")
    return message


def _show(result: PreparationResult, points: Source) -> None:
    report = result.report
    first, *others = report.sections
    assert isinstance(first, Chart)
    outcome = st.session_state.get(TRAINED)
    is_trained = bool(outcome and outcome.form and outcome.form.file.startswith(points.name))
    is_trained |= controls.presets() is not None  # a run is being opened
    with st.expander(escaped(report.title), expanded=not (is_trained or st.session_state.get("train"))):
        st.info(escaped(" ".join(statement.text for statement in report.headline)))
        show_warnings(list(map(_relabelled, report.warnings)))
        show_chart(first, 240)
        with st.expander(escaped("The points, and what became of each row")):
            show_evidence(replace(report, sections=[*others, *report.details], details=()))
            download("Download the points", points.content, points.name, icon=":material/download:")
