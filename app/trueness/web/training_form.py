"""The settings of a training, as controls. They give the options of `api.train`."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any, get_args

import streamlit as st

from trueness.api.arguments import each
from trueness.api.raw_logs import LogRequest
from trueness.api.training import choices_in
from trueness.core.errors import InputError
from trueness.correctors.laws import LAWS
from trueness.reports.settings import LABELS
from trueness.studies.examples import Example
from trueness.studies.service.names import checked_day
from trueness.studies.training.channels.columns import columns_in, likely_channels, references_for
from trueness.studies.training.columns import Guess, guess_columns
from trueness.studies.training.roles import roles_in
from trueness.tables.numbers import typed_number
from trueness.tables.options import ReadOptions
from trueness.tables.table import Column, Table
from trueness.training.channels.methods import KINDS
from trueness.training.models import AUTO, COMPARED, DAMPED, HARMONIC, MODELS, OFFSET, Method, method_from
from trueness.training.premises import Errors
from trueness.web import controls
from trueness.web.inputs import column_choice, columns_choice, optional_text, table_key
from trueness.web.render import remembered
from trueness.web.text import escaped

SEVERAL, _ALL = "Several channels", "all options"
_PLAIN = [replace(method, plain=True) for method in COMPARED if MODELS[method.kind].is_network]
_METHODS = (AUTO, *(Method("polynomial", degree) for degree in range(1, 6)), *COMPARED, *_PLAIN)
_SERIES = (AUTO, OFFSET, Method("harmonic", 2), HARMONIC, DAMPED)
_GROUPS = ("group", "pose", "series")
_ABOUT_GROUPS = "Rows that share their errors, such as a pose, a load series or a day. They are held out together."
_MOST_VALUES, _ROWS_SEARCHED = 200, 50_000
"""A column with more different values is not listed among the filters, though one can still be typed."""


@dataclass(frozen=True)
class Form:
    """Everything that decides a training, so that a result can tell when it is out of date."""

    file: str
    options: dict[str, Any]
    """Those that were left as they are by default are absent."""
    logs: LogRequest | None = None
    """If the file was prepared from raw logs."""


def training_form(table: Table, reading: ReadOptions, example: Example | None) -> Form:
    """Every widget is drawn before any entry is checked, so that a mistake can always be mended."""
    key = table_key(table)
    if (presets := controls.presets()) is not None:
        controls.preset({**presets, **_guessed_in_training(table, presets)})
        st.session_state["names" + key] = _by_column(table, presets.get(LABELS["rename"], {}))
    has_channels = _has_channels(table, example)
    options = _columns(table, example, has_channels)
    if has_channels:
        options["group"] = _group(table, has_channels, example)
    hint = "In reference units, or in % of span or of reading." + " For each measurand: Fx=0.5; Mz=0.01." * has_channels
    options["tolerance"] = optional_text(LABELS["tolerance"], "tolerance" + key, "such as 0.1% of span", hint)
    options |= (
        _of_channels(table, key) if has_channels else _of_one_reading(table, key, example.period if example else None)
    )
    options["date"] = optional_text(LABELS["date"], "date" + key, "such as 2025-03-31", "When it was measured.")
    options |= {"rename": dict(column_names(table))} | asdict(reading)
    options |= _carried(f"carried {has_channels} {key}", presets, options)
    if has_channels and not options["channel"]:
        raise InputError("Choose the sensor's readings as ‹channel›.")
    return Form(f"{table.name} {table.sha256}", _checked({name: value for name, value in options.items() if value}))


def _of_one_reading(table: Table, key: str, period: float | None) -> dict[str, Any]:
    with st.expander("Uncertainty and hysteresis"):
        options = _uncertainty(table, key)
    with st.expander("Rows and groups"):
        options |= {"group": _group(table, False)} | _rows(table, key)
        options["range"] = optional_text(LABELS["range"], "range" + key, "low high", "Two reference values.")
    model = st.expander("Model")
    with st.expander("Angle"):
        hint = "The reference's full turn. The model is then an offset and harmonics."
        options["period"] = controls.typed(LABELS["period"], "period" + key, "such as 360", hint, period)
        turn = LABELS["reading_period"], "turn" + key, "found from the points", "Such as 65536 counts."
        options["reading_period"] = optional_text(*turn)
    with model:
        return options | _model(key, is_periodic=bool(options["period"])) | _testing(key)


def _of_channels(table: Table, key: str) -> dict[str, Any]:
    with st.expander("Uncertainty"):
        hint = "A standard uncertainty for each measurand, by its name."
        stated = optional_text(LABELS["u_reference"], "u_references" + key, "such as Fx=0.05; Mz=0.001", hint)
    with st.expander("Rows"):
        options = _rows(table, key)
    with st.expander("Model"):
        models = {kind: name for kind, (name, _) in KINDS.items()} | {one.id: one.name for one in _METHODS[2:6]}
        options["model"] = controls.choice(LABELS["model"], "model of channels" + key, models, blank="auto")
        return options | {"u_reference": stated} | _testing(key)


def presets_for(options: Mapping[str, Any]) -> dict[str, Any]:
    """A run's options, under the labels of the controls that show them."""
    given, parts = dict(options), ("degree", "rbf_training", "plain")
    if given.keys() & parts:
        named = given.get("model", "auto"), given.get("degree"), given.get("rbf_training", "auto"), "plain" in given
        given["model"] = method_from(*named).id
    given = {name: value for name, value in given.items() if value != 0 and name not in parts}
    return {LABELS.get(name, name): value for name, value in given.items()} | {SEVERAL: "channel" in given, _ALL: given}


def _carried(key: str, presets: Mapping[str, Any] | None, shown: Mapping[str, Any]) -> dict[str, Any]:
    """A run's options for which this form has no control. They are kept, so that it trains again as it did."""
    if presets is not None:
        st.session_state[key] = {name: value for name, value in presets[_ALL].items() if name not in shown}
    if carried := st.session_state.get(key):
        listed = "; ".join(f"{LABELS.get(name, name)}: {' '.join(each(value))}" for name, value in carried.items())
        st.button(escaped(listed), icon=":material/close:", on_click=carried.clear, help="From the run. Press to drop.")
    return dict(carried or {})


def column_names(table: Table) -> dict[str, str]:
    """The names and units that the user gave, by the column's key. It may be changed in place."""
    names: dict[str, str] = st.session_state.setdefault("names" + table_key(table), {})
    return names


def guess_of(table: Table) -> Guess | None:
    def guess() -> Guess | None:
        with suppress(InputError):  # training repeats the guess, and then shows why it failed
            return guess_columns(table)
        return None

    return remembered("Looking at the columns", table, guess)


def channels_of(table: Table) -> tuple[list[Column], list[Column]]:
    """The likely references and channels. Both are empty unless the table has several readings that differ."""
    return remembered("Looking for channels", table, lambda: likely_channels(table)) or ([], [])


def _has_channels(table: Table, example: Example | None) -> bool:
    """It is on from the start for several measurands. With one, the other readings may as well be influences."""
    if len(table.columns) < 3:
        return False
    hint = "For a probe, a force-torque sensor and the like, whose readings give one or more measurands together."
    references, channels = channels_of(table)
    is_wide = bool(example.channels) if example else 1 < len(references) <= len(channels)
    return controls.switch(SEVERAL, "several" + table_key(table), is_wide, hint, stands_for=LABELS["channel"])


def _columns(table: Table, example: Example | None, has_channels: bool) -> dict[str, Any]:
    influences = example.influences if example else ()
    if has_channels:
        references, channels = ([table.key(column) for column in part] for part in channels_of(table))
        channels = list(example.channels) if example and example.channels else channels
        chosen: dict[str, Any] = {
            "reference": columns_choice(
                LABELS["reference"], table, references, "references", "One for each measurand."
            ),
            "channel": columns_choice(LABELS["channel"], table, channels, "channels", "The sensor's readings."),
        }
    else:
        guess = guess_of(table)
        readings = [table.key(guess.reading)] if guess else []
        chosen = {
            "reference": column_choice(LABELS["reference"], table, guess.reference if guess else None, "reference"),
            "reading": columns_choice(LABELS["reading"], table, readings, "reading", "Several columns are repeats."),
        }
    hint = "Such as temperature. Each must be known in use."
    return chosen | {"influence": columns_choice(LABELS["influence"], table, influences, "influence", hint)}


def _group(table: Table, has_channels: bool, example: Example | None = None) -> str | None:
    """With channels, a column that is called so is taken."""
    named = [column for column in table.columns if column.name.casefold() in _GROUPS] * has_channels
    first = table.column(example.group) if example and example.group else next(iter(named), None)
    return column_choice(LABELS["group"], table, first, f"group {has_channels}", hint=_ABOUT_GROUPS)


def _uncertainty(table: Table, key: str) -> dict[str, Any]:
    hint = "A standard uncertainty, or the header of a column of them, which then weights the fit."
    stated = {
        name: optional_text(LABELS[name], name + key, "number or column", hint) for name in ("u_reference", "u_reading")
    }
    direction = column_choice(LABELS["direction"], table, None, "direction")
    refits = optional_text(LABELS["monte_carlo"], "refits" + key, "such as 200", "They check the uncertainty.")
    return stated | {"direction": direction, "monte_carlo": refits}


def _rows(table: Table, key: str) -> dict[str, Any]:
    filters = remembered("Listing the values", table, lambda: _filters(table))
    hint = "Several values of one column are alternatives. Any other can be typed as column=value."
    return {
        "where": controls.choices(LABELS["where"], "where" + key, filters, (), hint, is_open=True),
        "drop": optional_text(LABELS["drop"], "drop" + key, "such as 7 12", "Row numbers, as in the file."),
    }


def _model(key: str, is_periodic: bool) -> dict[str, Any]:
    models = {one.id: one.name for one in (_SERIES if is_periodic else _METHODS)}
    errors, laws = {one: one for one in get_args(Errors)}, {name: law.title for name, law in LAWS.items()}
    return {
        "model": controls.choice(LABELS["model"], f"model {is_periodic} {key}", models, blank="auto"),
        "through_zero": controls.switch(LABELS["through_zero"], "zero" + key, hint="Reading 0 gives exactly 0."),
        "errors": controls.choice(
            LABELS["errors"], "errors" + key, errors, hint="Relative errors suit several decades.", blank="auto"
        ),
        "law": controls.choices(LABELS["law"], "laws" + key, laws, placeholder="a sensor's own equation"),
    }


def _testing(key: str) -> dict[str, Any]:
    hold_outs = {"levels": "levels", "blocks": "blocks of rows"}
    return {
        "hold_out": controls.choice(
            LABELS["hold_out"], "hold" + key, hold_outs, hint="Blocks suit a log in time order.", blank="levels"
        ),
        "seed": optional_text(LABELS["seed"], "seed", "0", "Of the networks' random starts."),
    }


def _filters(table: Table) -> dict[str, str]:
    found: dict[str, str] = {}
    for column in table.columns:
        cells = [column.cells[index] for index in range(min(len(table), _ROWS_SEARCHED))]
        if len(values := dict.fromkeys(filter(None, cells))) <= min(_MOST_VALUES, len(cells) - 1):
            name = table.columns.index(column) + 1 if "=" in column.header else table.key(column)
            found |= {f"{name}={value}": f"{column.header} = {value}" for value in values}
    return found


def _guessed_in_training(table: Table, presets: Mapping[str, Any]) -> dict[str, Any]:
    """A run from the command line may have left its columns to be guessed, in the light of its other options."""
    options = {name: presets[label] for name, label in LABELS.items() if label in presets}
    with suppress(InputError):
        if "channel" in options:
            channels, influences = (columns_in(table, each(options.get(name))) for name in ("channel", "influence"))
            labels = columns_in(table, each(options.get("group")))
            references = references_for(table, each(options.get("reference")), [*channels, *influences, *labels])
            found = {"channel": channels, "influence": influences, "reference": references}
            return {LABELS[name]: list(map(table.key, columns)) for name, columns in found.items()}
        roles = roles_in(table, choices_in(options), [])
        readings = [table.key(column) for column in roles.readings]
        return {LABELS["reference"]: table.key(roles.reference), LABELS["reading"]: readings}
    return {}


def _by_column(table: Table, names: Mapping[str, str]) -> dict[str, str]:
    return {table.key(table.column(key)): label for key, label in names.items()}


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """What was typed, as numbers. A period that is no number is passed on, to be refused by name."""
    for name in options.keys() & {"seed", "monte_carlo"}:
        if not str(options[name]).isdecimal():
            raise InputError(f"‹{name}› needs a whole number, not '{options[name]}'.")
        options[name] = int(options[name])
    for name in options.keys() & {"period", "reading_period"}:
        options[name] = typed_number(str(options[name])) or options[name]
    checks: dict[str, Any] = {"range": typed_range, "drop": typed_rows, "date": checked_day}
    return {
        name: checks[name](value) if name in checks and isinstance(value, str) else value
        for name, value in options.items()
    }


def typed_range(typed: str | None) -> tuple[float, float] | None:
    if typed is None:
        return None
    numbers = [typed_number(word) for word in re.split(r"\s*(?:to|;|,\s|\s)\s*", typed) if word]
    if len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
        raise InputError(f"‹range› needs two numbers with a space between them, not '{typed}'.")
    return numbers[0], numbers[1]


def typed_rows(typed: str | None) -> tuple[int, ...]:
    words = re.findall(r"[^\s,;]+", typed or "")
    if not all(word.isdecimal() for word in words):
        raise InputError(f"‹drop› needs row numbers, not '{typed}'.")
    return tuple(sorted(set(map(int, words))))
