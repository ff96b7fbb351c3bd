"""The form of a certificate's details. It is made from their schema, and yields the text of their TOML file."""

import json
import re
from datetime import date
from typing import get_args

import streamlit as st

from trueness.studies.certificate.details import MOST_REFERENCES, Details, Entry, Reference, entries, every_entry
from trueness.studies.laboratory.documents import Schema
from trueness.uncertainty.decision import Rule
from trueness.web import sticky
from trueness.web.text import escaped

_PLACE = re.compile(r"\b(?P<table>[a-z]+)(?:\[(?P<number>\d+)])?(?:\.(?P<one>[a-z_]+)| \((?P<several>[a-z_, ]+)\))")
"""Such as item.model, or references[2] (description, traceability)."""


def details_form(filled: Details, key: str) -> str:
    """The fields start from `filled`, and start afresh with another `key`."""
    with st.expander("Certificate", expanded=True):
        blocks = [_fields(filled, key)]
    for name, field in Details.model_fields.items():
        part = getattr(filled, name)
        if isinstance(part, Schema):
            with st.expander(str(field.title)):
                blocks.append(f"[{name}]\n{_fields(part, f'{key}:{name}')}")
        elif isinstance(part, list):
            with st.expander(str(field.title)):
                blocks += [f"[[{name}]]\n{block}" for block in _references(part, f"{key}:{name}")]
    return "\n".join(blocks)


def with_labels(message: str) -> str:
    """The message, with the form's labels in place of the keys of the TOML file."""
    labels = {key: entry.label for key, entry in every_entry(Details())}
    titles = {key: str(Details.model_fields[key].title) for key, dot, _ in (k.partition(".") for k in labels) if dot}

    def of_table(match: re.Match[str]) -> str:
        keys = [f"{match['table']}.{key}" for key in (match["one"] or match["several"]).split(", ")]
        if not all(key in labels for key in keys):
            return match[0]
        title = " ".join(filter(None, [titles[match["table"]], match["number"]]))
        return f"{title} ({', '.join(labels[key] for key in keys)})"

    alone = "|".join(key for key in labels if "." not in key)
    message = re.sub(rf"(?<=[:,] )(?:{alone})(?=[,.:])", lambda match: labels[match[0]], message)
    return _PLACE.sub(of_table, message)


def _references(filled: list[Reference], key: str) -> list[str]:
    count = sticky.number_input("How many", 1, MOST_REFERENCES, len(filled), key=key)
    blocks = []
    for number, reference in enumerate([*filled, *[Reference()] * count][:count]):
        with st.container(border=count > 1):
            blocks.append(_fields(reference, f"{key}:{number}"))
    return blocks


def _fields(part: Schema, key: str) -> str:
    return "".join(f"{entry.key} = {_toml(_field(entry, f'{key}:{entry.key}'))}\n" for entry in entries(part))


def _field(entry: Entry, key: str) -> str | date | None:
    label = escaped(entry.label + " *" * entry.needed)
    if entry.kind == "date":
        day = date.fromisoformat(entry.value) if entry.value else None
        limits = min(day or date.max, date(1950, 1, 1)), max(day or date.min, date(2100, 1, 1))
        hint = entry.hint or None
        return sticky.date_input(label, day, *limits, key=key, help=hint, format="YYYY-MM-DD")
    if entry.kind == "choice":
        rules: tuple[str, ...] = get_args(Rule)
        return sticky.selectbox(label, rules, rules.index(entry.value), key=key)
    # A field of one line would drop the line breaks of a file's value.
    if entry.kind == "lines" or "\n" in entry.value:
        return sticky.text_area(label, entry.value, key=key, placeholder=entry.hint)
    return sticky.text_input(label, entry.value, key=key, placeholder=entry.hint)


def _toml(value: str | date | None) -> str:
    """JSON's strings are TOML's too, but for one control character."""
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value or "", ensure_ascii=False).replace("\x7f", "\\u007f")
