"""The settings of a training, as widgets."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from threading import Lock
from typing import Any, Literal, get_args

import streamlit as st

from trueness.api.angles import periodic_in
from trueness.api.training import TrainingResult
from trueness.core.errors import InputError
from trueness.correctors.laws import LAWS
from trueness.reports.settings import LABELS
from trueness.studies.service.names import checked_day
from trueness.studies.training.columns import Guess, guess_columns
from trueness.studies.training.periodic import PeriodicSettings
from trueness.studies.training.roles import Choices
from trueness.studies.training.study import Settings
from trueness.tables.numbers import typed_number
from trueness.tables.table import Table
from trueness.training.models import AUTO, COMPARED, MODELS, Method
from trueness.training.premises import Errors
from trueness.web import sticky
from trueness.web.inputs import column_choice, columns_choice, optional_text, table_key

_PLAIN = [replace(method, plain=True) for method in COMPARED if MODELS[method.kind].is_network]
_METHODS = (AUTO, *(Method("polynomial", degree) for degree in range(1, 6)), *COMPARED, *_PLAIN)
_HOLD_OUTS: tuple[Literal["levels", "blocks"], ...] = ("levels", "blocks")
_MOST_VALUES = 500


@dataclass(frozen=True)
class Request:
    """Everything that decides a training, so that a result can tell when it is out of date."""

    table: str
    choices: Choices
    settings: Settings | PeriodicSettings
    name: str | None
    day: str | None


@dataclass
class Outcome:
    """A training, kept in the session so that it outlives the press of its button."""

    request: Request
    result: TrainingResult
    is_kept: bool = False
    lock: Lock = field(default_factory=Lock)
    """A touch of a widget starts the page again while the earlier pass may still be recording."""

    def record(self) -> None:
        """Once only."""
        with self.lock:
            if not self.is_kept:
                self.result, self.is_kept = self.result.kept(self.request.name), True

    @property
    def table(self) -> Table:
        return self.result.study.calibration.table

    @property
    def whereabouts(self) -> str:
        result = self.result
        recorded = [f"Recorded as run {result.run_id[:8]}."] if result.run_id else []
        return " ".join([*recorded, *(result.faults or [str(result.registration or "")])]).strip()


def training_form(table: Table, suggested_influences: tuple[str, ...]) -> Request:
    """Every widget is drawn before any entry is checked, so that a mistake can always be mended."""
    key, guess = table_key(table), _guess(table)

    def columns(label: str, default: list[str], hint: str) -> tuple[str, ...]:
        return tuple(columns_choice(label, table, default, label, hint))

    reference = column_choice(LABELS["reference"], table, guess.reference if guess else None, "reference")
    readings = columns(LABELS["reading"], [table.key(guess.reading)] if guess else [], "Several columns are repeats.")
    influences = columns(
        LABELS["influence"], list(suggested_influences), "Such as temperature. Each must be known in use."
    )
    tolerance = optional_text(
        "Tolerance", "tolerance" + key, "such as 0.1% of span", "In reference units, or in % of span or of reading."
    )
    with st.expander("Uncertainty and hysteresis"):
        hint = "A standard uncertainty, or the header of a column of them, which then weights the fit."
        u_reference = optional_text(LABELS["u_reference"], "u_reference" + key, "number or column", hint)
        u_reading = optional_text(LABELS["u_reading"], "u_reading" + key, "number or column", hint)
        direction = column_choice(LABELS["direction"], table, None, "direction")
        refit = sticky.checkbox("Check it by 200 Monte Carlo re-fits", key="refit")
    with st.expander("Rows"):
        where = _filter(table, key)
        limits = optional_text(LABELS["range"], "range" + key, "low high", "Two reference values.")
        drop = optional_text(LABELS["drop"], "drop" + key, "such as 7 12", "Row numbers, as in the file.")
    with st.expander("Model"):
        method = sticky.selectbox("Model", _METHODS, format_func=lambda m: m.name, key="method")
        through_zero = sticky.checkbox(LABELS["through_zero"], key="zero" + key, help="Reading 0 gives exactly 0.")
        hint = "Relative errors suit a range of several decades."
        errors = sticky.selectbox(LABELS["errors"], get_args(Errors), key="errors" + key, help=hint)
        laws = sticky.multiselect(
            LABELS["law"],
            list(LAWS),
            format_func=lambda k: LAWS[k].title,
            key="laws" + key,
            placeholder="a sensor's own equation",
        )
        hint = "Blocks of rows suit a log in time order."
        hold_out = sticky.selectbox(LABELS["hold_out"], _HOLD_OUTS, key="hold" + key, help=hint)
        group = column_choice(LABELS["group"], table, None, "group")
        seed = sticky.number_input("Seed", min_value=0, key="seed")
    with st.expander("Angle"):
        hint = "The reference's full turn. The model is then an offset and harmonics."
        period = optional_text(LABELS["period"], "period" + key, "such as 360", hint)
        turn = optional_text(LABELS["reading_period"], "turn" + key, "found from the points", "Such as 65536 counts.")
    with st.expander("Sensor"):
        hint = "With a name, the corrector becomes that sensor's next version, and comes into force."
        name = optional_text("Sensor's name", "name" + key, "none: only record the run", hint)
        day = optional_text(LABELS["date"], "date" + key, "such as 2025-03-31", "When the calibration was measured.")
    choices = Choices(
        reference,
        readings,
        influences,
        direction,
        typed_range(limits),
        where,
        _rows(drop),
        u_reference,
        u_reading,
        through_zero,
        group=group,
    )
    usual = Settings(method, tolerance, tuple(laws), hold_out, int(seed), 200 * refit, errors)
    settings = _with_period(usual, period, turn) or usual
    return Request(repr((key, table.decisions, table.columns[0].missing)), choices, settings, name, checked_day(day))


def _with_period(usual: Settings, period: str | None, turn: str | None) -> PeriodicSettings | None:
    """What is typed and is no number is passed on, to be refused by name."""
    options: dict[str, Any] = {"period": period, "reading_period": turn}
    options = {name: text and (typed_number(text) or text) for name, text in options.items()}
    options |= {"model": usual.method.id, "law": usual.laws, "monte_carlo": usual.refits, "errors": usual.errors}
    return periodic_in(options | {"tolerance": usual.tolerance, "hold_out": usual.hold_out})


def _guess(table: Table) -> Guess | None:
    with suppress(InputError):  # training repeats the guess, and then shows why it failed
        return guess_columns(table)
    return None


def _filter(table: Table, key: str) -> tuple[tuple[str, str], ...]:
    column = column_choice(LABELS["where"], table, None, "where")
    if column is None:
        return ()
    values = list(dict.fromkeys(table.column(column).cells))[:_MOST_VALUES]
    return tuple((column, value) for value in sticky.multiselect("is one of", values, key=f"is{column}{key}"))


def typed_range(typed: str | None) -> tuple[float, float] | None:
    if typed is None:
        return None
    numbers = [typed_number(word) for word in re.split(r"\s*(?:to|;|,\s|\s)\s*", typed) if word]
    if len(numbers) != 2 or numbers[0] is None or numbers[1] is None:
        raise InputError(f"‹range› needs two numbers with a space between them, not '{typed}'.")
    return numbers[0], numbers[1]


def _rows(typed: str | None) -> tuple[int, ...]:
    words = re.findall(r"[^\s,;]+", typed or "")
    if not all(word.isdecimal() for word in words):
        raise InputError(f"‹drop› needs row numbers, not '{typed}'.")
    return tuple(map(int, words))
