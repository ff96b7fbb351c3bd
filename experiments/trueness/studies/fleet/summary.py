"""The units side by side: their rank, the odd ones, and the table of all."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.interpolate import CubicSpline

from trueness.core.arrays import Floats
from trueness.core.rounding import percent
from trueness.core.units import same_unit
from trueness.studies.fleet.results import MeasurandResult, UnitResult
from trueness.tables.writer import csv_text
from trueness.training.fleet_outliers import LEAST_FOR_CURVES, outsized, unlike_curves

COLUMNS = tuple(field.name for field in fields(UnitResult) if field.name not in ("measurands", "trace"))
_OF_A_MEASURAND = tuple(field.name for field in fields(MeasurandResult) if field.name != "name")
_NODES = 25
_LEAST_COVER = 0.75
"""The share of the usual range that a sensor must cover for its curve to be compared."""
_SAME_SENSITIVITY = 0.005
"""Sensitivities that differ by less than this share are taken as the same."""


@dataclass(frozen=True)
class Curves:
    """Of the sensors that can be compared: their readings at the same references."""

    sensors: list[str]
    references: Floats
    readings: Floats


def ranked(units: Sequence[UnitResult]) -> tuple[list[UnitResult], Curves | None]:
    """The best first, and last those without a corrector. Units of a family were already judged by it."""
    good = sorted((unit for unit in units if unit.status == "calibrated"), key=lambda unit: (_merit(unit), unit.sensor))
    odd: dict[str, list[str]] = {unit.sensor: [unit.odd] * bool(unit.odd) for unit in good}
    curves = _curves(good, odd) if good and not good[0].measurands else None
    if good and good[0].measurands:
        _compare_measurands(good, odd)
    elif good and good[0].belongs is None:
        for unit, times in zip(good, outsized(np.array([max(_merit(unit), 1e-7) for unit in good])), strict=True):
            odd[unit.sensor] += [f"its error is {times:.0f} times the usual"] * bool(times)
        if curves is not None:
            u = {unit.sensor: (unit.held_out_rmse or 0.0) for unit in good}
            unlike = unlike_curves(curves.references, curves.readings, np.array([u[name] for name in curves.sensors]))
            for row, why in unlike.items():
                odd[curves.sensors[row]].append(why)
    best = [replace(unit, rank=rank, odd="; ".join(odd[unit.sensor])) for rank, unit in enumerate(good, 1)]
    return best + sorted((unit for unit in units if unit.status != "calibrated"), key=lambda unit: unit.sensor), curves


def summary_csv(units: Sequence[UnitResult], spell: Callable[[str], str]) -> str:
    def cell(value: str | float | tuple[str, ...] | None) -> str | float:
        value = " ".join(value) if isinstance(value, tuple) else "" if value is None else value
        return spell(value) if isinstance(value, str) else value

    columns = {column: [cell(getattr(unit, column)) for unit in units] for column in COLUMNS}
    for name, found in by_measurand(units).items() if any(len(unit.measurands) > 1 for unit in units) else ():
        for key in _OF_A_MEASURAND:
            columns[f"{key}_{name}"] = [cell(getattr(found.get(unit.sensor), key, None)) for unit in units]
    return csv_text(list(columns), list(columns.values()))


def by_measurand(units: Sequence[UnitResult]) -> dict[str, dict[str, MeasurandResult]]:
    """By the measurand's name, and then by the sensor's."""
    found = dict[str, dict[str, MeasurandResult]]()
    for unit in units:
        for one in unit.measurands:
            found.setdefault(one.name, {})[unit.sensor] = one
    return found


def error_share(unit: UnitResult) -> float | None:
    """The held-out error over the span; of several measurands, the largest."""
    shares = [
        one.held_out_rmse / (one.span or 1.0) for one in unit.measurands or [unit] if one.held_out_rmse is not None
    ]
    return max(shares, default=None)


def _compare_measurands(units: list[UnitResult], odd: dict[str, list[str]]) -> None:
    """A sensor whose channels are swapped has a small error too, so the sensitivities are compared as well."""
    for name, found in by_measurand(units).items():
        shares = np.array([max(one.held_out_rmse / one.span, 1e-7) for one in found.values()])
        for sensor, times in zip(found, outsized(shares), strict=True):
            odd[sensor] += [f"its error in {name} is {times:.0f} times the usual"] * bool(times)
    kinds = {
        unit.sensor: (
            unit.reading_unit,
            np.asarray(unit.trace).shape,
            *((one.name, one.unit) for one in unit.measurands),
        )
        for unit in sorted(units, key=lambda unit: unit.sensor)
    }
    usual, count = Counter(kinds.values()).most_common(1)[0]
    for sensor, kind in kinds.items():
        odd[sensor] += ["its channels, measurands or units are not the others'"] * (
            kind != usual and 2 * count > len(units)
        )
    if count < LEAST_FOR_CURVES:
        return
    alike = [unit for unit in units if kinds[unit.sensor] == usual]
    traces = np.array([unit.trace for unit in alike])
    swings = traces[:, 1] * np.median(traces[:, 0], axis=0)
    median = np.median(swings, axis=0)
    apart = np.linalg.norm(swings - median, axis=1) / (np.linalg.norm(median) or 1.0)
    for unit, share, times in zip(alike, apart, outsized(np.maximum(apart, _SAME_SENSITIVITY)), strict=True):
        odd[unit.sensor] += [f"its sensitivities differ from the usual ones by {percent(share)}"] * bool(times)


def _merit(unit: UnitResult) -> float:
    """The held-out error as a share of the span, or the distance from the family's mean. Less is better."""
    merit = unit.distance if (share := error_share(unit)) is None else share
    return np.inf if merit is None or np.isnan(merit) else float(f"{merit:.9g}")


def _curves(units: list[UnitResult], odd: dict[str, list[str]]) -> Curves | None:
    """Where most sensors share their units and their range, the few that do not are odd for that."""
    usual = min(Counter((u.unit, u.reading_unit) for u in units).items(), key=lambda pair: (-pair[1], pair[0]))[0]
    traces = {
        unit.sensor: unit.trace
        for unit in sorted(units, key=lambda unit: unit.sensor)
        if unit.trace is not None and all(map(same_unit, usual, (unit.unit, unit.reading_unit)))
    }
    ends = np.array([trace[0, [0, -1]] for trace in traces.values()])
    low, high = np.median(ends, axis=0)
    covers = np.maximum(ends[:, 0] - low, high - ends[:, 1]) < (1 - _LEAST_COVER) * (high - low)
    names = [name for name, enough in zip(traces, covers, strict=True) if enough]
    if len(names) <= len(units) / 2:
        return None
    for name in odd.keys() - set(names):
        odd[name].append(
            "it covers another range than the others" if name in traces else "its units are not the others'"
        )
    references = np.linspace(ends[covers, 0].max(), ends[covers, 1].min(), _NODES)
    return Curves(names, references, np.array([_readings_at(traces[name], references) for name in names]))


def _readings_at(trace: Floats, references: Floats) -> Floats:
    values, first = np.unique(trace[0], return_index=True)
    return np.asarray(CubicSpline(values, trace[1, first])(references))
