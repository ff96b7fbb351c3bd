"""The page's address holds its run, so that a reload, the browser's Back and a colleague's link show that result."""

from threading import Lock

import streamlit as st

from trueness.api.runs import Opened
from trueness.core.errors import InputError
from trueness.web import controls
from trueness.web.correctors import TRAINED
from trueness.web.inputs import Source, hand_over, was_replaced
from trueness.web.prepare import SECOND_LOG, presets_of_logs
from trueness.web.training_form import presets_for
from trueness.web.workbench.outcome import Outcome

UPLOAD = "calibration"
"""The key of the page's file."""
_SHOWN = "address shown"
"""In the session: the ids and tokens that stand for the result on the page."""
_REPLACE = """export default function ({ data }) {
  if (location.search === `?draft=${data.draft}`) history.replaceState(history.state, "", `?run=${data.run}`);
}"""
_MOST_DRAFTS = 16
_drafts: dict[str, Outcome] = {}
"""The latest results of all visitors. While one is being recorded, the address holds its token in place of a run."""
_guard = Lock()


def follow() -> None:
    """Opens the run that the address names, unless the page put it there."""
    controls.resume_presets()
    key, is_upload = _named(), any([was_replaced(UPLOAD), was_replaced(SECOND_LOG)])
    if not key or key in st.session_state.get(_SHOWN, ()):
        return
    if is_upload:
        # Replacing a file takes two passes. The browser may ask for the second before it learns that the first
        # cleared the address, and following that would bring the earlier file back.
        st.session_state[_SHOWN] = [key]
        return
    with st.spinner("Opening the run"):
        if "run" not in st.query_params:
            key = _recorded(key)
        opened = Opened.by(key)
        if not opened.is_training:
            st.switch_page("views/runs.py", query_params={"run": opened.run.run_id})
        outcome, presets = Outcome.of_run(opened), presets_for(opened.request.options)
        if opened.preparation:
            sources = [Source(log.name, log.content) for log in opened.preparation.logs]
            presets |= presets_of_logs(opened.preparation)
        else:
            sources = [Source(opened.request.source, opened.read(opened.request.data_path))]
    hand_over(UPLOAD, sources[0])
    hand_over(SECOND_LOG, sources[1] if sources[1:] else None)
    controls.preset(presets)
    st.session_state[TRAINED] = outcome
    st.session_state[_SHOWN] = [_named(), outcome.run_id]


def show(outcome: Outcome | None) -> None:
    """Each result makes one entry in the browser's history, so that Back undoes a step."""
    if outcome is None or not (outcome.run_id or outcome.unrecorded):
        if _named() in st.session_state.pop(_SHOWN, ()):
            st.query_params.clear()
        return
    known = st.session_state.get(_SHOWN, ())
    if not (_named() in known and {outcome.token, outcome.run_id} & set(known)):
        st.query_params.from_dict({"run": outcome.run_id} if outcome.run_id else {"draft": outcome.token})
    st.session_state[_SHOWN] = [key for key in (_named(), outcome.token, outcome.run_id) if key]
    if outcome.run_id is None:
        with _guard:
            _drafts[outcome.token] = outcome
            for token in list(_drafts)[:-_MOST_DRAFTS]:
                del _drafts[token]


def settle(outcome: Outcome) -> None:
    """Puts the run in the place of its token. Streamlit itself can only add to the history."""
    if outcome.run_id:
        st.session_state[_SHOWN] = [_named(), outcome.token, outcome.run_id]
        component = st.components.v2.component("address", js=_REPLACE)
        component(key="address", data={"draft": st.query_params.get("draft"), "run": outcome.run_id}, width=1, height=1)


def _named() -> str:
    return st.query_params.get("run") or st.query_params.get("draft") or ""


def open_run(run_id: str) -> None:
    """From another page."""
    st.session_state.pop(_SHOWN, None)
    st.switch_page("views/train.py", query_params={"run": run_id})


def _recorded(token: str) -> str:
    if outcome := _drafts.get(token):
        outcome.record()
    if outcome is None or outcome.run_id is None:
        raise InputError("This address was copied before its result was recorded. Look for it on the page “Runs”.")
    return outcome.run_id
