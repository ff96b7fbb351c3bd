"""The grid in which limits are typed and changed."""

from collections.abc import Sequence
from typing import get_args

import pandas as pd
import streamlit as st

from trueness.core.rounding import exact
from trueness.correctors import Corrector
from trueness.quality.distributions import FAMILIES
from trueness.quality.scores import Goal
from trueness.studies.quality.limit_rows import Row
from trueness.studies.quality.spec import CHARTS, NUMBERS, Spec
from trueness.tables.numbers import typed_number
from trueness.web.correctors import corrector_choice
from trueness.web.text import escaped

_TYPED = {
    "lower": "Lower limit",
    "upper": "Upper limit",
    "u": "Uncertainty u",
    "target": "Target",
    "goal": "Best is",
    "cost_false_accept": "Cost: bad part passed",
    "cost_false_reject": "Cost: good part rejected",
    "corrector": "Corrector",
    "measurand": "Measurand",
    "u_systematic": "Systematic part of u",
    "guard": "Guard band",
    "weight": "Weight",
    "distribution": "Distribution",
    "chart": "Chart, if counted",
    "sample_size": "Sample size",
}
_KEPT_UNSEEN = ("reading", "unit")


def typed_rows(rows: Sequence[Row], key: str, *, may_add: bool = False) -> list[Row]:
    """What was typed is still there after a visit to another page, which empties Streamlit's own widget."""
    if key not in st.session_state:
        columns = ["characteristic", *_TYPED, *_KEPT_UNSEEN]
        given = pd.DataFrame([[row.get(column) for column in columns] for row in rows], columns=columns, dtype="string")
        st.session_state[f"{key}:start"] = st.session_state.get(f"{key}:last", given)
    text, choice = st.column_config.TextColumn, st.column_config.SelectboxColumn
    config = {name: text(label) for name, label in _TYPED.items()} | {
        "characteristic": text("Characteristic", disabled=not may_add, pinned=True, width=200),
        "lower": text(_TYPED["lower"], width=100),
        "upper": text(_TYPED["upper"], width=100),
        "u": text(_TYPED["u"], width=110, help="The standard uncertainty of one measurement."),
        "goal": choice(_TYPED["goal"], options=get_args(Goal)),
        "distribution": choice(_TYPED["distribution"], options=list(FAMILIES), help="Empty: chosen from the log."),
        "corrector": text(_TYPED["corrector"], help="If the log holds raw readings: any name. Then give its file."),
        "measurand": text(_TYPED["measurand"], help="If the corrector has several, and none has this name."),
        "chart": choice(_TYPED["chart"], options=CHARTS, help="p and np count bad parts; c and u count defects."),
        "sample_size": text(_TYPED["sample_size"], help="Of a counted characteristic: a column, or one number."),
    }
    start: pd.DataFrame = st.session_state[f"{key}:start"]
    typed = st.data_editor(
        start,
        column_config={**config, **dict.fromkeys(_KEPT_UNSEEN)},
        hide_index=True,
        num_rows="dynamic" if may_add else "fixed",
        key=key,
        placeholder="",
    )
    st.session_state[f"{key}:last"] = typed.reset_index(drop=True)
    cells = ({str(k): str(cell).strip() for k, cell in row.items()} for row in typed.fillna("").to_dict("records"))
    found: list[Row] = [{k: _as_number(cell) if k in NUMBERS else cell for k, cell in r.items() if cell} for r in cells]
    return [row for row in found if row]


def correctors_for(spec: Spec, kept: dict[str, Corrector]) -> dict[str, Corrector] | None:
    """None while one is awaited. A name in the limits is only a label here: the page never opens a path."""
    found = {name: kept[name] for name in spec.correctors if name in kept}
    for name in (name for name in spec.correctors if name not in kept):
        with st.sidebar.container(border=True):
            st.markdown(f"**Corrector: {escaped(name)}**")
            if corrector := corrector_choice(f" for {name}", named=name):
                found[name] = corrector
    if waiting := [name for name in spec.correctors if name not in found]:
        st.info(escaped(f"The limits name the corrector '{waiting[0]}'. Upload it, or pick a trained one."))
        return None
    return found


def _as_number(cell: str) -> str:
    value = typed_number(cell)
    return cell if value is None else exact(value)
