"""The routine that reproduces a corrector of several channels in a given precision."""

from dataclasses import replace

import numpy as np

from trueness.core.errors import InputError
from trueness.correctors.channels import ChannelCorrector
from trueness.export.cases import Cases, Results
from trueness.export.channels.cancellation import steadied
from trueness.export.channels.routine import ChannelRoutine
from trueness.export.channels.tables import PartTables, RegionTables, ScatterTables
from trueness.export.checking import VALUE_LIMIT
from trueness.export.precision import rounded
from trueness.validation.measures import Precision

_SINGLE_RANGE = (1e-15, 1e15)
"""The size of the pattern is a root of squares, which a float must hold."""
_WEIGHED_CASES = 3000
_LEEWAY = 1.5
"""Another target rounds differently, and other rows may fare worse than the cases."""
_ROWS = 200
"""Of the calibration, on which the tables are arranged."""


def channel_routine(corrector: ChannelCorrector, precision: Precision, cases: Cases) -> ChannelRoutine:
    """If it misses the limit at the cases, its u is widened to cover that."""
    cases = cases.rows(cases.present)
    if precision == "single":
        _check_fits_a_float(corrector)
    inputs = corrector._points[:: len(corrector._points) // _ROWS + 1, : len(corrector.inputs)]
    u = Cases.of_channels(corrector, inputs).u
    parts = [part for part in corrector._surface.parts if part.coefficients.any()]
    if precision == "single":
        some = cases.rows(np.arange(0, len(cases.u), len(cases.u) // _WEIGHED_CASES + 1))
        parts = [steadied(part, inputs, some) for part in parts]
    routine = ChannelRoutine(
        precision,
        rounded(corrector.ranges, precision),
        corrector.channels,
        tuple(PartTables.of(part, inputs, u, precision) for part in parts),
        RegionTables.of(corrector._region, precision),
        ScatterTables.of(corrector._scatter),
    )
    return covering(routine, cases, routine.emulate(cases.inputs))


def covering(routine: ChannelRoutine, cases: Cases, got: Results) -> ChannelRoutine:
    """The same routine if it `got` within the limit. If not, each measurand's largest error beyond it joins its u."""
    errors = np.abs(cases.differences(got))
    uncovered = np.where(np.isfinite(errors) & (errors > VALUE_LIMIT * cases.u), errors, 0.0).max(axis=0)
    if not uncovered.any():
        return routine
    return replace(routine, scatter=routine.scatter.widened(_LEEWAY * uncovered), widened=True)


def _check_fits_a_float(corrector: ChannelCorrector) -> None:
    remedy, scatter = "Single precision is not enough: give ‹precision='double'›.", corrector._scatter
    spans = np.column_stack([scatter.middle - scatter.half_span, scatter.middle + scatter.half_span]).tolist()
    for quantity, (low, high) in zip(
        (*corrector.inputs, *corrector.references), (*corrector.ranges, *spans), strict=True
    ):
        about, size = f"'{quantity.name}' runs from {low!r} to {high!r}", max(abs(low), abs(high))
        if size > _SINGLE_RANGE[1] or 0 < size < _SINGLE_RANGE[0]:
            raise InputError(f"{about}, too near the limits of a float. {remedy}")
        if low < high and np.ptp(rounded((low, high), "single")) == 0:
            raise InputError(f"{about}, which are the same number in a float. {remedy}")
