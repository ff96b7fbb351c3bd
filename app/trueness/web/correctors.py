"""Widgets that choose a corrector, and the columns that it is to read."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from trueness.api.runs import Opened
from trueness.correctors import Corrector
from trueness.correctors.matching import same_name
from trueness.correctors.quantity import Quantity
from trueness.correctors.storage import decode
from trueness.studies.service.names import split_name
from trueness.studies.service.sensors import registered
from trueness.tables.table import Table
from trueness.tracking.registry import Registry
from trueness.tracking.store import StoreError
from trueness.web import sticky
from trueness.web.calculator import show_calculator
from trueness.web.inputs import AUTOMATIC, column_choice, read_options, table_of, uploaded
from trueness.web.render import remembered
from trueness.web.text import escaped

TRAINED = "trained"
"""The key in the session of the latest training."""
_SENSOR, _AFRESH = "sensor:", "choose afresh"


def corrector_choice(key: str = "", named: str | None = None) -> Corrector | None:
    """An uploaded file, else the one just trained, a sensor's in force or a past run's.

    Only the visitor's own training, the run in the address or the sensor that is `named` is chosen unasked.
    """
    if source := uploaded("Corrector file", "corrector" + key, "The JSON file that training gave.", paste=False):
        return decode(source.content, source.name)
    latest = latest_training()
    labels = {TRAINED: f"Just trained: {latest.source}"} if latest else {}
    labels |= _stored()
    default = TRAINED if named is None else _SENSOR + named
    if not (key or named) and (run_id := st.query_params.get("run")) and run_id != (latest and latest.run_id):
        default = run_id
        labels.setdefault(run_id, f"Run {run_id[:8]}")
    if not key and st.session_state.pop(_AFRESH, False):
        st.session_state["run"] = default
    if named and split_name(named)[1] is not None and _SENSOR + split_name(named)[0] in labels:
        labels[default] = named
    chosen = sticky.selectbox(
        "Or a trained one",
        list(labels),
        format_func=labels.__getitem__,
        index=list(labels).index(default) if default in labels else None,
        key="run" + key,
        placeholder="choose one" if labels else "none yet",
    )
    if "run" in st.query_params and not key and chosen != default:
        del st.query_params["run"]
    if latest and chosen == TRAINED:
        corrector: Corrector = latest.corrector
        return corrector
    if chosen and chosen.startswith(_SENSOR):
        return registered(chosen.removeprefix(_SENSOR))
    return remembered("Opening the run", chosen, lambda: Opened.by(chosen).corrector) if chosen else None


def latest_training() -> Any:
    """The visitor's own, if any. It is recorded now, if they left the training page before that was done."""
    if latest := st.session_state.get(TRAINED):
        latest.record()
    return latest


def use_trained() -> None:
    """The next page starts from the latest training, whichever corrector was chosen or uploaded there before."""
    st.session_state.update({_AFRESH: True, "corrector:kept": None})


def _stored() -> dict[str, str]:
    try:
        registry = Registry()
        sensors, runs = registry.names(), registry.store.runs(200)
    except StoreError as error:
        st.warning(escaped(str(error)))
        return {}
    return {_SENSOR + name: f"{name}, in force (version {number})" for name, number in sensors.items() if number} | {
        run.run_id: f"{run.name}, {run.started[:10]} (run {run.run_id[:8]})" for run in runs
    }


def corrector_and_table(what: str, hint: str) -> tuple[Corrector, Table] | None:
    """The sidebar of a page that uses a corrector. Until both are there, the page says what it waits for."""
    with st.sidebar:
        st.subheader("1. Corrector")
        corrector = corrector_choice()
        st.subheader(f"2. {what.capitalize()}")
        source = uploaded(f"File of {what}", what, hint)
        table = table_of(source, read_options(source)) if source else None
    if corrector is None:
        st.info("Choose or upload a corrector, or train one first.")
    elif table is None:
        outputs, inputs = (
            (" and " if len(some) < 3 else ", ").join(one.label for one in some)
            for some in (corrector.references, corrector.inputs)
        )
        st.info(escaped(f"This corrector gives {outputs} from {inputs}. Upload a file of {what}."))
        if what == "readings":
            with st.container(width=640):
                show_calculator(corrector)
    return None if corrector is None or table is None else (corrector, table)


def input_choices(corrector: Corrector, table: Table, page: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The columns for a corrector's readings and influences. What is left open, the study guesses or refuses."""
    count = corrector.channels
    readings = column_choices("Channel" if count > 1 else "Reading", corrector.inputs[:count], table, page)
    return readings, column_choices("Influence", corrector.inputs[count:], table, page)


def column_choices(role: str, quantities: Sequence[Quantity], table: Table, page: str) -> tuple[str, ...]:
    """One for each quantity, or none at all while any is left open."""
    chosen = [
        column_choice(f"{role}: {one.label}", table, same_name(table, one), f"{page}{role}{at}{one.label}", AUTOMATIC)
        for at, one in enumerate(quantities)
    ]
    return tuple(filter(None, chosen)) if all(chosen) else ()
