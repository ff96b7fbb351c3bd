"""A budget typed into a table. It becomes the text of a budget file, and goes the same way as one."""

import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from trueness.core.errors import InputError
from trueness.core.rounding import exact
from trueness.studies.laboratory.examples import example_text
from trueness.tables.numbers import typed_number
from trueness.uncertainty.inputs import DISTRIBUTIONS

Row = Mapping[Any, Any]
_COLUMNS = {
    "name": ("Name", "As in the formula."),
    "value": ("Value or readings", "One value, or repeated readings parted by semicolons."),
    "unit": ("Unit", "Optional."),
    "u": ("u", "A standard uncertainty."),
    "half_width": ("Half-width", "The limit of a bounded distribution."),
    "distribution": ("Distribution", "Default: normal for u, rectangular for a half-width."),
    "dof": ("dof", "Degrees of freedom. Default: infinite."),
    "accuracy": ("Accuracy", "Such as 0.5 % of reading + 2 digits."),
    "range": ("Range", "For an accuracy class."),
    "resolution": ("Resolution", "One digit or division."),
}
_WORDS = ("unit", "distribution", "accuracy")
_ROWS, _START, _EDITOR = "budget:rows", "budget:start", "budget:editor"


def budget_text() -> str:
    example = tomllib.loads(example_text("resistance.toml"))
    wide, narrow, other = st.columns([3, 1, 1.5])
    options: dict[str, Any] = {"persist_state": "session"}
    model = wide.text_input("Formula", example["model"], key="budget:model", help="Part several with ;", **options)
    unit = narrow.text_input("Result's unit", key="budget:unit", placeholder="automatic", **options)
    # A grid forgets its edits on another page, so it starts again from the rows that it last had.
    if _EDITOR not in st.session_state:
        st.session_state[_START] = st.session_state.get(_ROWS) or [_row(*item) for item in example["inputs"].items()]
    frame = pd.DataFrame(st.session_state[_START], columns=list(_COLUMNS), dtype="string").fillna("")
    columns: dict[str, Any] = {
        key: st.column_config.TextColumn(name, help=hint) for key, (name, hint) in _COLUMNS.items()
    }
    columns["distribution"] = st.column_config.SelectboxColumn("Distribution", options=["", *DISTRIBUTIONS])
    edited = st.data_editor(
        frame, column_config=columns, num_rows="dynamic", hide_index=True, placeholder="", key=_EDITOR
    )
    rows = st.session_state[_ROWS] = edited.fillna("").to_dict("records")
    is_paired = other.selectbox("Readings were taken", ["separately", "together"], key="budget:paired", **options)
    text = document_of(model, unit, rows, paired=is_paired == "together")
    with st.expander("As a file, to which correlations and corrected readings can be added"):
        st.code(text, language="toml")
    return text


def document_of(model: str, unit: str, rows: Sequence[Row], *, paired: bool) -> str:
    entries = _entries(rows)
    lines = [f"model = {_toml(model)}", *([f"unit = {_toml(unit.strip())}"] if unit.strip() else [])]
    repeated = [name for name, entry in entries.items() if "readings" in entry]
    if paired and len(repeated) > 1:
        lines.append(f"paired = {_toml(repeated)}")
    for name, entry in entries.items():
        lines += ["", f"[inputs.{name if name.isascii() and name.isidentifier() else _toml(name)}]"]
        lines += [f"{key} = {_toml(value)}" for key, value in entry.items()]
    return "\n".join(lines) + "\n"


def _entries(rows: Sequence[Row]) -> dict[str, dict[str, object]]:
    entries: dict[str, dict[str, object]] = {}
    for number, row in enumerate(rows, 1):
        cells = {key: text for key in _COLUMNS if (text := str(row.get(key) or "").strip())}
        if not cells:
            continue
        name = cells.pop("name", "")
        if not name or name in entries:
            raise InputError(f"Row {number} of the table needs a name of its own. Give the one in the formula.")
        values = [_number(part) for part in re.split(r"\s*;\s*|,?\s+", cells.pop("value", "")) if part]
        entries[name] = {"value": values[0]} if len(values) == 1 else {"readings": values} if values else {}
        entries[name] |= {key: text if key in _WORDS else _number(text) for key, text in cells.items()}
    if not entries:
        raise InputError("The table is empty. Add a row for each name in the formula.")
    return entries


def _number(text: str) -> float | str:
    """What is not a number stays text, for the budget file's own checks."""
    number = typed_number(text)
    return text if number is None else number


def _toml(value: object) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    return json.dumps(value, ensure_ascii=False)


def _row(name: str, entry: dict[str, Any]) -> Row:
    cells = {key: value if isinstance(value, str) else exact(value) for key, value in entry.items() if key in _COLUMNS}
    return {"name": name, "value": "; ".join(map(exact, entry.get("readings", ())))} | cells
