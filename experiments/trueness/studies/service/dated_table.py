"""Drift from one table that holds several calibrations of a sensor, told apart by a column of dates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.core.errors import InputError
from trueness.core.progress import Progress
from trueness.core.settings import Setting
from trueness.correctors import Corrector
from trueness.studies.preparing.time_columns import time_columns
from trueness.studies.quality.labels import Labels, date_column, days_of
from trueness.studies.service.drift import drift_of
from trueness.studies.service.history import Calibrated
from trueness.studies.service.review import Review
from trueness.studies.training.calibration import Calibration, calibration_from, selected_rows
from trueness.studies.training.header_words import words_of
from trueness.studies.training.roles import Choices, roles_in
from trueness.studies.training.study import Settings
from trueness.tables.stamps import DAY, stamps_of
from trueness.tables.synonyms import SENSOR_RANKS
from trueness.tables.table import Column, Table, name_rows
from trueness.training.models import AUTO, Method
from trueness.training.trainer import Trainer, one_thread

_SAME_SITTING = 3 * 3600.0
"""Seconds. Rows on both sides of midnight that are closer than this belong to one calibration."""
_FEWEST_LEVELS = 3
_SWEEP_ROWS = 5
"""So many rows with one time stamp are a sweep of their own."""
_SENSOR_WORDS = {*SENSOR_RANKS[0], "device", "probe", "unit", "id", "no", "number", "name"}


@dataclass(frozen=True)
class _Sitting:
    number: int
    day: date
    calibration: Calibration


def review_table(
    table: Table,
    choices: Choices,
    time: str | None = None,
    method: Method = AUTO,
    tolerance: str | None = None,
    same_reference: bool = False,
    without: Sequence[int] = (),
    progress: Progress | None = None,
) -> Review:
    """Each day is one calibration, numbered from 1. All get the kind of model that suits the one with most levels."""
    warnings, column = list(table.warnings), _date_column(table, time)
    roles = roles_in(table, choices, warnings, (column,))
    choices = replace(choices, reference=table.key(roles.reference), readings=tuple(map(table.key, roles.readings)))
    kept = selected_rows(table, choices.where, choices.drop)
    for used in (roles.reference, *roles.readings, *roles.side.influences):
        table.numbers(used, kept)
    _check_one_sensor(table, kept, [roles.reference, *roles.readings])
    days, seconds = days_of(table, column), stamps_of(column.cells).seconds
    seconds[np.isinf(seconds)] = np.nan
    if (undated := kept & np.isnat(days)).any():
        warnings.append(f"Left out {name_rows(table.rows[undated])}: no date in column '{column.header}'.")
    groups = _by_sitting(days, seconds, np.flatnonzero(kept & ~undated))
    if absent := sorted(set(without) - set(range(1, len(groups) + 1))):
        raise InputError(f"{table.name} has calibrations 1 to {len(groups)}, so ‹without› cannot be {absent[0]}.")
    sittings = []
    for number, rows in (one for one in enumerate(groups, 1) if one[0] not in without):
        day: date = days[rows].min().item()
        try:
            sittings.append(_Sitting(number, day, _calibration(table, choices, rows)))
        except InputError as error:
            warnings.append(f"Left out {name_rows(table.rows[rows])}, of {day}. {error}")
    if len(sittings) < 2:
        raise InputError(
            f"Drift needs calibrations on two days, and {table.name} has {len(sittings)} by its column "
            f"'{column.header}'. " + " ".join(warnings[:3])
        )
    warnings += [one for sitting in sittings for one in sitting.calibration.warnings]
    history = _trained(sittings, method, seconds, progress)
    drift = drift_of(table.name, history, None, tolerance, same_reference)
    return Review(replace(drift, by_date=True, warnings=list(dict.fromkeys([*warnings, *drift.warnings]))), [])


def _date_column(table: Table, stated: str | None) -> Column:
    if stated is not None:
        return table.column(stated)
    if found := date_column(table):
        return found
    for way in time_columns(table, (), "time")[0]:
        if way.holds in ("stamp", "date") or (way.count and way.count.since is not None):
            return table.columns[way.places[0]]
    raise InputError(f"{table.name} has no column of dates. Name it with ‹time›. Its columns are: {table.listing()}.")


def _check_one_sensor(table: Table, kept: np.ndarray, used: list[Column]) -> None:
    """The differences between sensors would pass for drift."""
    for column in table.columns:
        words = set(words_of(column))
        if column in used or not words & {*SENSOR_RANKS[0], "device", "probe"} or words - _SENSOR_WORDS:
            continue
        names = Labels.of(column).present(kept)
        if 1 < len(names) <= kept.sum() / _FEWEST_LEVELS and not np.any(column.values % 1 > 0):
            raise InputError(
                f"{table.name} holds {len(names)} sensors in column '{column.header}', and drift is of one. "
                f"Choose it, as in {Setting('where', f'{table.key(column)}={names[0]}')}."
            )


def _by_sitting(days: np.ndarray, seconds: Floats, rows: Ints) -> list[Ints]:
    """The rows of each day, in order of date. A calibration that goes on past midnight stays whole."""
    moments = days[rows].astype(np.int64) * DAY + np.nan_to_num(seconds[rows], nan=DAY / 2)
    order = np.argsort(moments, kind="stable")
    new_day = np.diff(days[rows][order]).astype(np.int64) > 0
    apart = new_day & (np.diff(moments[order]) > _SAME_SITTING)
    is_unbroken = int(new_day.sum()) > 2 * int(apart.sum()) + 1
    return [
        np.sort(own) for own in np.split(rows[order], np.flatnonzero(new_day if is_unbroken else apart) + 1) if own.size
    ]


def _calibration(table: Table, choices: Choices, rows: Ints) -> Calibration:
    calibration = calibration_from(table, replace(choices, drop=tuple(np.delete(table.rows, rows).tolist())))
    if calibration.sample.levels < _FEWEST_LEVELS:
        raise InputError(f"A curve and its uncertainty need {_FEWEST_LEVELS} reference values.")
    return calibration


def _trained(sittings: list[_Sitting], method: Method, seconds: Floats, progress: Progress | None) -> list[Calibrated]:
    correctors: dict[int, Corrector] = {}
    with one_thread():
        for sitting in sorted(sittings, key=lambda one: (one.calibration.sample.levels, one.number), reverse=True):
            if progress:
                progress(len(correctors) / len(sittings), f"Fitting {sitting.day}")
            calibration = Settings(method).applied_to(sitting.calibration)
            trainer = Trainer(calibration.sample, seed=0)
            correctors[sitting.number] = trainer.corrector(method, calibration.reference, calibration.inputs)
            method = trainer.method_chosen_by(method) if method == AUTO else method
    sweeps = [_sweep_errors(one.calibration, correctors[one.number], seconds) for one in sittings]
    dof = sum(len(own) - 1 for own in sweeps)
    scatter = float(np.sqrt(sum(map(sum, sweeps)) / dof)) if dof else 0.0
    return [
        Calibrated(one.number, one.day, correctors[one.number], scatter / np.sqrt(len(own)), dof or np.inf, True)
        for one, own in zip(sittings, sweeps, strict=True)
    ]


def _sweep_errors(calibration: Calibration, corrector: Corrector, seconds: Floats) -> list[float]:
    """For each sweep of one day, the mean square of the zero and span error that its rows share."""
    sample = calibration.sample
    _, sweeps, counts = np.unique(seconds[calibration.indices], return_inverse=True, return_counts=True)
    if len(counts) < 2 or counts.min() < _SWEEP_ROWS:
        return [0.0]
    errors, found = corrector.correct(sample.inputs).value - sample.reference, []
    for rows in (sweeps == number for number in range(len(counts))):
        if np.ptp(sample.reference[rows]) < sample.span / 2:
            return [0.0]  # repeats at one level
        line = np.polynomial.Polynomial.fit(sample.reference[rows], errors[rows], 1)
        found.append(float(np.mean(line(sample.reference[rows]) ** 2)))
    return found
