"""The widgets that narrow an inspection, for the columns that its log has."""

from dataclasses import replace
from datetime import date

import numpy as np
import streamlit as st

from trueness.core.errors import InputError
from trueness.studies.quality.characteristic import Settings
from trueness.studies.quality.inspection import Job
from trueness.studies.quality.log import Log, Selection
from trueness.web.text import escaped

_MOST_CHOICES = 5000


def chosen_settings(job: Job) -> Settings:
    log, start = job.log, job.settings
    key = log.table.sha256 + repr((start.selection, start.baseline))
    since, until = _period(log, start.selection, key) if "date" in log.roles else (None, None)
    lots, lines = _labels(log, "lot", start.selection.lots, key), _labels(log, "line", start.selection.lines, key)
    baseline = st.number_input(
        "Control limits from the first … points",
        min_value=2,
        value=start.baseline,
        placeholder="all",
        key="baseline" + key,
        help="Take the limits from a period that you know was in order.",
    )
    return replace(start, baseline=baseline, selection=Selection(since, until, lots, lines))


def _period(log: Log, start: Selection, key: str) -> tuple[str | None, str | None]:
    try:
        days = log.days[~np.isnat(log.days)]
    except InputError as error:
        st.caption(escaped(f"No filter by date. {error}"))
        return None, None
    if not days.size:
        return None, None
    ends, chosen = (days.min().item(), days.max().item()), []
    for column, label, given, end in zip(st.columns(2), ("From", "To"), (start.since, start.until), ends, strict=True):
        day = column.date_input(
            label, date.fromisoformat(given) if given else end, key=label + key, format="YYYY-MM-DD"
        )
        chosen.append(None if day == end else day.isoformat())
    return chosen[0], chosen[1]


def _labels(log: Log, role: str, start: tuple[str, ...], key: str) -> tuple[str, ...]:
    if role not in log.roles:
        return ()
    names = list(dict.fromkeys([*start, *filter(None, log.labels(role).names[-_MOST_CHOICES:])]))
    is_cut = len(log.labels(role).names) > _MOST_CHOICES
    label = role.capitalize()
    return tuple(st.multiselect(label, names, start, key=role + key, placeholder="all", accept_new_options=is_cut))
