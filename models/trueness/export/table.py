"""A corrector as a look-up table: CSV, and C for a processor with no floating point."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.core.errors import InputError
from trueness.core.rounding import exact, plain, significant, with_unit
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector, Flag
from trueness.correctors.quantity import DIRECTIONS
from trueness.export.c_text import check_symbol, comment, render
from trueness.export.cases import Cases, Results, grid
from trueness.export.checking import VALUE_LIMIT, compare
from trueness.export.design import check_has_curve
from trueness.export.files import Export
from trueness.export.lookup import Limit, Lookup, Slice, smallest_table
from trueness.export.scales import LARGEST, IntegerScale
from trueness.export.toolchain import run_compiled
from trueness.tables.writer import csv_text

_DIRECTIONS = {sign: word for word, sign in DIRECTIONS.items()}


def to_table(
    corrector: Corrector,
    symbol: str = "sensor",
    *,
    max_error: float | Limit | None = None,
    at: Sequence[float] = (),
    reading_step: float | None = None,
) -> Export:
    """Write a corrector as an integer look-up table, with the fewest entries that keep within `max_error`.

    Parameters
    ----------
    corrector : Corrector
        The trained model.
    symbol : str
        A C identifier, with which the names of the files and functions begin.
    max_error : float or callable, optional
        The limit of the difference from the model, in reference units, or a function of the values and their u. By
        default it is a tenth of u, or 0.001 % of span where u is unknown.
    at : sequence of float
        The value at which each influence quantity is held, in its own unit. A table has one input only.
    reading_step : float, optional
        What 1 means in the C function's argument, in the reading's unit, for readings that come in whole steps.

    Returns
    -------
    Export
        `<symbol>_table.csv`, `.h` and `.c`. Its `table` gives the scaling of the integers.

    Examples
    --------
    >>> from trueness.export import to_table
    >>> from trueness.training import PolynomialCorrector
    >>> corrector = PolynomialCorrector(1).fit([[0.5], [1.301], [2.099], [2.9]], [0, 2, 4, 6]).corrector_  # V to bar
    >>> export = to_table(corrector, "gauge", max_error=0.01, reading_step=0.001)  # 10 mbar; readings in mV
    >>> export.check.passed, export.check.worst_difference <= 0.01
    (True, True)
    """
    check_symbol(symbol)
    if isinstance(corrector, ChannelCorrector):
        raise InputError(f"{corrector.refusal('A look-up table')} Export it ‹to='c'›.")
    check_has_curve(corrector)
    if corrector._curve.periodic:
        raise InputError(
            "A look-up table cannot hold a periodic corrector, whose value wraps around. Export it ‹to='c'›."
        )
    curve, name = Slice(corrector, _held(corrector, at)), f"{symbol}_table"
    table, limit = smallest_table(curve, _limit(max_error), reading_step, may_loosen=max_error is None)
    readings, cases = _cases(curve, table)
    nearest = curve.at(np.clip(cases.inputs[:, 0], *corrector.ranges[0]))
    allowed = limit(nearest.value, nearest.u)

    within = _range_in_words(allowed, corrector.reference.unit)
    files = _files(curve, table, name, within)
    shape = {"inputs": 1, "argument": "int32_t", "call": ["x[0]"], "fields": ["value", "u", "flag"]}
    driver = render("driver.c", corrector, name, "double", name=name, **shape)
    run = run_compiled(files, driver, readings.astype(np.float64))
    steps = table.emulate(readings) if run.rows is None else Results.of_columns(run.rows)
    u = np.where((steps.u == LARGEST) & (not cases.states_u), np.nan, steps.u * table.value.step)
    got = Results(table.value.quantities(steps.value), u, steps.flag)
    check = compare(cases, got, run.method, emulated=run.rows is None, allowed=allowed)
    check = replace(check, passed=check.passed and not run.faulty, sound=check.passed and not run.faulty)

    warnings = [*cautions_of(corrector), *run.warnings]
    if not check.passed and not run.faulty:
        warnings.append(f"The table does not keep within {within} everywhere. Give a wider ‹max_error›.")
    if curve.held:
        warnings.append(f"This table holds only at {_conditions(curve)}. It compensates for no change in that.")
    if max_error is None and np.any(allowed > VALUE_LIMIT * nearest.u):
        usual = "A tenth of u" if cases.states_u else "The usual limit"
        warnings.append(f"{usual} is too fine for a table of 32-bit integers, so its limit is {within}.")
    usage = [f'#include "{name}.h"', f"{name}_result r = {name}_correct({(table.low + table.high) // 2});"]
    usage += [f"/* {comment(line)} */" for line in _scaling(corrector, table)]
    facts = {"entries": len(table.values) - 2, "max_error": float(allowed.max())}
    for key, scale in (("reading", table.reading), ("value", table.value)):
        facts |= {f"{key}_step": scale.step, f"{key}_offset": scale.offset}
    return Export(
        files, check, f"{facts['entries']} entries", table.data_bytes, "\n".join(usage), tuple(warnings), facts
    )


def _files(curve: Slice, table: Lookup, name: str, within: str) -> dict[str, bytes]:
    text = partial(render, corrector=curve.corrector, symbol=name, precision="double", table=table)
    scaling, held = _scaling(curve.corrector, table), _conditions(curve)
    return {
        f"{name}.csv": _csv(curve.corrector, table, held),
        f"{name}.h": text("table.h", scaling=scaling, within=within, held=held),
        f"{name}.c": text("table.c", rows=np.column_stack([table.positions, table.values, table.u])),
        f"{name}_test.c": text("table_test.c", vectors=_vectors(table)),
    }


def _scaling(corrector: Corrector, table: Lookup) -> list[str]:
    reading, reference = corrector.inputs[0], corrector.reference
    u = IntegerScale(table.value.step).in_words(reference.unit)
    return [
        f"reading: {reading.name}, {table.reading.in_words(reading.unit)}",
        f"value: {reference.name}, {table.value.in_words(reference.unit)}",
        f"u: its standard uncertainty, {u if corrector._uncertainty.known else 'which is unknown'}",
    ]


def _range_in_words(limits: Floats, unit: str) -> str:
    least, most = significant(float(limits.min()), 3), significant(float(limits.max()), 3)
    return with_unit(most if least == most else f"{least} to {most}", unit)


def _limit(max_error: float | Limit | None) -> Limit:
    if max_error is None:
        return lambda _, u: VALUE_LIMIT * u
    if callable(max_error):
        return max_error
    if not 0 < max_error < np.inf:
        raise InputError(f"The largest error must be above zero, and {max_error} is not.")
    return lambda values, _: np.full(len(values), float(max_error))


def _held(corrector: Corrector, at: Sequence[float]) -> tuple[float, ...]:
    influences = corrector.inputs[1:]
    if len(at) != len(influences):
        if not influences:
            raise InputError("This corrector has no influence to hold. Leave ‹at› out.")
        names = " and ".join(f"'{quantity.name}'" for quantity in influences)
        raise InputError(
            f"A table has one input, and this corrector also needs {names}. Export it ‹to='c'› to keep the "
            "compensation, or make a table for one condition by holding each with ‹at='NAME=VALUE'›."
        )
    for quantity, value, (low, high) in zip(influences, at, corrector.ranges[1:], strict=True):
        if not low <= value <= high:
            raise InputError(
                f"'{quantity.name}' was calibrated from {plain(low)} to {plain(high)}, and cannot be held at "
                f"{value:.12g}. Hold it within that range."
            )
    return tuple(map(float, at))


def _conditions(curve: Slice) -> str:
    """Such as 'Temperature = 25 °C and Direction = up'."""
    pairs = zip(curve.corrector.inputs[1:], curve.held, strict=True)
    return " and ".join(
        f"{q.name} = {_DIRECTIONS[x] if q.is_direction and x in _DIRECTIONS else with_unit(exact(x), q.unit)}"
        for q, x in pairs
    )


def _cases(curve: Slice, table: Lookup) -> tuple[Ints, Cases]:
    """Readings as the C takes them, and the model's answers. Errors peak at the corners, so those are among them."""
    rng, corners = np.random.default_rng(1), table.axis.quantities(table.positions)
    between = np.quantile(corners, rng.random(6000))
    real = np.concatenate(
        [grid(curve.corrector, 3001), corners[1:-1], between, rng.uniform(corners[0], corners[-1], 3000)]
    )
    readings = np.rint(table.reading.steps(real)).astype(np.intp)
    if table.is_stepped:
        readings = np.unique([*readings, *(readings + 1), *(readings - 1)])
        real = table.reading.quantities(readings)
    low, high = curve.corrector.ranges[0]
    real = np.where((readings >= table.low) & (readings <= table.high), np.clip(real, low, high), real)
    position = (readings - table.low) * table.subdivision
    within = (position >= table.positions[0]) & (position <= table.positions[-1])
    return readings[within], curve.at(real[within])


def _vectors(table: Lookup) -> Ints:
    """Each row is a reading, its value, u and flag. Integers come out the same on every target."""
    span = table.high - table.low
    beyond = [-LARGEST, table.low - span // 4, table.low - 1, table.high + 1, table.high + span // 4, LARGEST]
    readings = np.unique(np.clip([*np.linspace(table.low, table.high, 24).round(), *beyond], -LARGEST, LARGEST))
    results = table.emulate(readings.astype(np.intp))
    return np.column_stack([readings, results.value, results.u, results.flag]).astype(np.intp)


def _csv(corrector: Corrector, table: Lookup, held: str) -> bytes:
    """The same numbers as the C holds, in the calibration's units."""
    readings = [table.reading.decimal(table.low + Decimal(p) / table.subdivision) for p in table.positions.tolist()]
    values = map(table.value.decimal, table.values.tolist())
    u = [IntegerScale(table.value.step).decimal(steps) if steps < LARGEST else np.nan for steps in table.u.tolist()]
    flags = [Flag.BELOW_RANGE, *[0] * (len(readings) - 2), Flag.ABOVE_RANGE]
    header = [corrector.inputs[0].label, corrector.reference.label, "u", "flag", *["holds at"] * bool(held)]
    conditions = [[held] * len(readings)] * bool(held)
    if cautions := cautions_of(corrector):
        header.append("cautions")
        conditions.append([" ".join(cautions), *[""] * (len(readings) - 1)])
    return csv_text(header, [readings, values, u, flags, *conditions]).encode(errors="replace")
