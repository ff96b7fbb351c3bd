"""The comparison, from which another model can be picked, and the models' residuals overlaid."""

import re
from dataclasses import replace
from functools import partial

import streamlit as st

from trueness.reports.charts import overlay
from trueness.reports.report import Listing, Residuals, Section
from trueness.reports.settings import LABELS
from trueness.web import controls
from trueness.web.action_table import show_action_table
from trueness.web.remedies import set_to
from trueness.web.render import show_chart, show_listing
from trueness.web.text import escaped

_ID, _SAVED, _THE_SAME = "id", "this corrector", "the same model"
_MOST_OVERLAID = 5
_MOST_BESIDE = 5
"""A comparison with more columns takes the whole width."""


def is_comparison(section: Section) -> bool:
    return isinstance(section, Listing) and _ID in section.header


def without_ids(listing: Listing) -> Listing:
    """An id is for typing, and so is the sentence that says where."""
    at = list(listing.header).index(_ID)
    header, *rows = ([*cells[:at], *cells[at + 1 :]] for cells in (listing.header, *listing.rows))
    numeric = [column - (column > at) for column in listing.numeric]
    caption = re.sub(r"\s*[^.]*‹model›[^.]*\.", "", listing.caption)
    return replace(listing, header=header, rows=rows, numeric=numeric, caption=caption)


def show_comparison(listing: Listing, residuals: Residuals | None, key: str) -> None:
    control, at, shown = controls.panel().find(LABELS["model"]), list(listing.header).index(_ID), without_ids(listing)
    is_narrow = residuals and len(shown.header) <= _MOST_BESIDE
    left, right = st.columns([3, 2], gap="medium") if is_narrow else (st.container(), st.container())
    with left:
        st.markdown(f"**{escaped(listing.title)}**")
        ids = [None if _SAVED in row else row[at] for row in listing.rows]
        if control:
            show_action_table(shown, "models", "Use this", ids, partial(set_to, control), "✓ in use")
        else:
            show_listing(shown)
        st.caption(escaped(shown.caption))
    if residuals:
        with right:
            _show_overlay(residuals, _first_pair(listing, residuals), key)


def _first_pair(listing: Listing, residuals: Residuals) -> list[str]:
    """The saved model, and the other one with the smallest error."""
    saved = [row[0] for row in listing.rows if _SAVED in row]
    rivals = [row[0] for row in listing.rows if not {_SAVED, _THE_SAME} & set(row) and row[0] in residuals.errors]
    rivals.sort(key=lambda name: sum(float("inf") if e is None else e * e for e in residuals.errors[name]))
    return [name for name in (*saved, *rivals[:1]) if name in residuals.errors]


@st.fragment
def _show_overlay(residuals: Residuals, first: list[str], key: str) -> None:
    st.markdown("**Residuals, overlaid**")
    names = st.multiselect(
        "Models to overlay",
        list(residuals.errors),
        first,
        key=f"overlay {key}",
        max_selections=_MOST_OVERLAID,
        placeholder="Choose the models",
        label_visibility="collapsed",
    )
    if names:
        show_chart(replace(overlay(residuals, names), title=""))
