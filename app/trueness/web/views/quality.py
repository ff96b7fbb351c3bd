"""The quality manager's page."""

import streamlit as st

from trueness.web.quality import panels
from trueness.web.quality.filters import chosen_settings
from trueness.web.quality.sources import kept_runs, opened_inspection
from trueness.web.render import refusals
from trueness.web.text import escaped

VIEWS = ("Overview", "One characteristic", "Trend")

heading = st.empty()
heading.subheader("What is at risk?")
with refusals():
    with st.spinner("Opening the store"):
        runs = kept_runs()
    if opened := opened_inspection(runs):
        keeping = st.sidebar.container()
        with st.sidebar:
            st.subheader("Filters")
            settings = chosen_settings(opened.job)
        inspection = panels.inspection_of(opened, settings)
        with keeping:
            name = panels.keep(inspection, opened)
        heading.subheader(f"What is at risk? {escaped(name)}")
        view = st.segmented_control(
            "View", VIEWS, default=VIEWS[0], required=True, key="view", label_visibility="collapsed"
        )
        if view == "One characteristic":
            panels.one_characteristic(inspection)
        elif view == "Trend":
            panels.trend(inspection, opened, name, runs)
        else:
            panels.overview(inspection)
