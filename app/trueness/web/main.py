"""The script that Streamlit runs: the frame around every page."""

import streamlit as st

from trueness.web import controls
from trueness.web.gate import admit, show_visitor
from trueness.web.laboratory import laboratory_menus

PAGES = (
    ("views/train.py", "Train", ":material/show_chart:"),
    ("views/correct.py", "Correct", ":material/tune:"),
    ("views/runs.py", "Runs", ":material/history:"),
    ("views/verify.py", "Verify", ":material/fact_check:"),
    ("views/quality.py", "Quality", ":material/factory:"),
    ("views/gauge.py", "Gauge", ":material/straighten:"),
)
IN_SERVICE = (
    ("views/export.py", "Export", ":material/memory:"),
    ("views/certificate.py", "Certificate", ":material/workspace_premium:"),
    ("views/sensors.py", "Sensors", ":material/sensors:"),
    ("views/fleet.py", "Fleet", ":material/grid_view:"),
    ("views/family.py", "Family", ":material/diversity_2:"),
)
_LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 150 32" width="150" height="32">'
    '<circle cx="16" cy="16" r="12" fill="none" stroke="#0072B2" stroke-width="2.5"/>'
    '<circle cx="16" cy="16" r="4.5" fill="#0072B2"/>'
    '<text x="37" y="24" font-family="sans-serif" font-size="22" font-weight="700" fill="#111827">Trueness</text></svg>'
)
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.5rem 2.5rem 3rem; max-width: 90rem; }
.st-key-headline [data-testid="stAlert"] p { font-size: 1.25rem; font-weight: 600; color: #111827; }
[data-testid="stSidebarUserContent"] { padding-bottom: 0; }
div:has(> .st-key-always-in-view) { position: sticky; bottom: 0; padding: .75rem 0; background: #F3F6F9; z-index: 9; }
[class*="st-key-notice-"] { padding-right: .75rem; border-radius: 6px; row-gap: 0; }
[class*="st-key-notice-warning"] { background: #FFF9E3; }
.st-key-notice-info { background: #EBF3FD; }
[class*="st-key-notice-error"] { background: #FFECEC; }
[class*="st-key-notice-"] > div:has([data-testid="stAlert"]) { flex: 1 1 28rem; }
[class*="st-key-notice-"] [data-testid="stAlertContainer"] { background: none; }
[class*="st-key-notice-"] button { margin: .4rem 0; }
.st-key-selection button { min-height: 0; padding: .1rem .7rem; border-radius: 1rem; }
.st-key-equation [data-testid="stCode"] > div { visibility: visible; opacity: 1; }
.st-key-equation pre { padding-right: 3rem; }
.st-key-equation [data-testid="stCode"] code { font-size: .85rem; }
.st-key-training:has([data-testid="stProgress"]) { position: fixed; top: 4rem; right: 2.5rem; z-index: 99; width: 26rem;
    padding: .6rem 1rem 1rem; border: 1px solid #C9D1DB; border-radius: 6px; background: white;
    box-shadow: 0 4px 14px #0002; }
[data-testid="stMain"] [data-testid="stPageLink"] p { color: #0072B2; }
div:has(> .st-key-training) { position: absolute; }
</style>"""

st.set_page_config(page_title="Trueness", page_icon="🎯", layout="wide", initial_sidebar_state=340)
st.logo(_LOGO, size="large")
st.html(_STYLE)
admit()
controls.begin()
show_visitor()
pages, service = ([st.Page(path, title=title, icon=icon) for path, title, icon in one] for one in (PAGES, IN_SERVICE))
st.navigation({"": pages, "In service": service, **laboratory_menus()}, position="top").run()
