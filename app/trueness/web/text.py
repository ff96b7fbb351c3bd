"""The one place where plain text is made safe for Streamlit, which reads most text as Markdown and fetches images."""

import re

from trueness.reports.laboratory.calculators import CALCULATORS
from trueness.reports.settings import as_labels
from trueness.reports.text import printable

_COMMAND = re.compile(r"(?P<start>^|[.!?] )?`trueness (?P<command>[a-z][a-z -]*)`")
_TITLES = {calculator.command: calculator.title for calculator in CALCULATORS}
_BUTTONS = {
    "sensors use": "Put in force",
    "sensors date": "Correct the date",
    "sensors add": "Register a corrector file",
}


def _place(match: re.Match[str]) -> str:
    """Where the app does what a command does."""
    command, start = match["command"], match["start"]
    page = f"page “{_TITLES.get(command) or command.split()[0].capitalize()}”"
    place = (
        f"“{_BUTTONS[command]}” on the {page}" if command in _BUTTONS else f"{'the' if start is None else 'The'} {page}"
    )
    return (start or "") + place


def escaped(text: str) -> str:
    """Every ASCII punctuation mark is escaped. A word joiner stops bare addresses and :codes: from coming alive."""
    line = " ".join(printable(as_labels(_COMMAND.sub(_place, text))).split())
    text = re.sub(r"(?<=\S)(?=@)|(?<=:)(?=\S)|(?<=www)(?=\.)", "\u2060", line, flags=re.IGNORECASE)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)
