"""Choosing the routine that reproduces a corrector in a given precision."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import maximum_filter1d

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.rounding import plain
from trueness.correctors.angles import wrapped
from trueness.correctors.corrector import Corrector
from trueness.export.cases import Cases, Results, grid, refined, trial_cases
from trueness.export.checking import U_LIMIT, VALUE_LIMIT
from trueness.export.network import Network, expansions, slim_root
from trueness.export.piecewise import Cubics, longest_pieces
from trueness.export.precision import rounded
from trueness.export.routine import Routine, Turn
from trueness.export.yardstick import value_span, with_yardstick
from trueness.uncertainty.combination import combined
from trueness.validation.measures import Precision

_U_AIM = {"single": 0.03, "double": 1e-3}
"""How far the table of u may depart from the model's, as a fraction."""
_ROOT_AIM = {"single": 0.01, "double": 0.0}
_WELL_INSIDE = 0.5
"""Of the limits. It leaves room for another processor's rounding."""
_FEW_NUMBERS = 350
"""Pieces that take no more are preferred to a smaller network, being quicker and free of the maths library."""
_SINGLE_RANGE = (1e-28, 1e28)
_STRETCHES = 32
_JUST_OUTSIDE = 0.01
"""In spans. So near a range, rounding is what it is at the end, and has not begun to grow."""


def routine_for(corrector: Corrector, precision: Precision) -> Routine:
    """The smallest that is well inside the limits. If none is, the closest, with a u that covers its errors."""
    if not corrector._uncertainty.known:
        return replace(routine_for(with_yardstick(corrector), precision), states_u=False, widened=False)
    check_has_curve(corrector)
    if precision == "single":
        _check_fits_a_float(corrector)
    cases = trial_cases(corrector, precision, 3000 if len(corrector.inputs) == 1 else 6000, seed=0)
    cases = cases.rows(cases.present)
    tried: list[tuple[float, Routine]] = []
    for routine in _candidates(corrector, precision, cases):
        good = [one.curve.numbers for strain, one in tried if strain <= _WELL_INSIDE]
        # The trained model is always weighed against long pieces; after it, the candidates only grow.
        if good and (min(good) <= _FEW_NUMBERS or (len(tried) > 1 and routine.curve.numbers >= min(good))):
            break
        tried.append((_strain(routine, cases), routine))
    near_best = max(_WELL_INSIDE, 1.2 * min(strain for strain, _ in tried))
    strain, routine = min((one for one in tried if one[0] <= near_best), key=lambda one: one[1].curve.numbers)
    return routine if strain <= _WELL_INSIDE else widened(routine, cases, routine.emulate(cases.inputs))


def _candidates(corrector: Corrector, precision: Precision, cases: Cases) -> Iterator[Routine]:
    ranges, spans = rounded(corrector.ranges, precision), np.ptp(corrector.ranges, axis=1)
    per_span, growth = 1 / np.where(spans > 0, spans, 1.0), corrector._uncertainty.growth
    # The routine wraps by itself, around a curve that runs through its turn without a jump.
    turn, corrector = Turn.of(corrector._curve), replace(corrector, _curve=replace(corrector._curve, periodic=False))

    def routines(curves: Iterator[Cubics | Network], with_fit: bool) -> Iterator[Routine]:
        knots, values = _u_table(corrector, precision, with_fit)
        frame = partial(Routine, precision, ranges, per_span, through_zero=corrector._curve.through_zero, turn=turn)
        return (frame(curve, knots, values, growth) for curve in curves)

    if precision == "single" and len(ranges) == 1:
        yield from routines(iter([Cubics.of(corrector)]), with_fit=True)
    root = slim_root(corrector, cases, _ROOT_AIM[precision])
    yield from routines(iter([Network.of(corrector, root)]), with_fit=False)
    if precision == "single" and len(ranges) > 1 and corrector._curve.layer is not None and turn is None:
        yield from routines(expansions(corrector, root), with_fit=False)


def _u_table(corrector: Corrector, precision: Precision, with_fit: bool) -> tuple[Floats, Floats]:
    """`with_fit` takes in the part that comes from the covariance, which a network computes for itself."""
    model, aim, least = corrector._uncertainty, _U_AIM[precision], np.finfo(float).eps * value_span(corrector)

    def u_at(readings: Floats) -> tuple[Floats, Floats]:
        if with_fit:
            u = model.at(corrector._curve, corrector._curve.clip(readings[:, None])).u
        else:
            u = combined([np.interp(readings, model.readings, part) for part in model.components.values()])
        return u, aim / 4 * u + least

    # Where one component overtakes another, u turns too sharply for an even grid.
    readings = refined(np.unique(rounded(grid(corrector, 500), precision)), u_at, precision)
    u, _ = u_at(readings)
    ends = longest_pieces(readings, u, aim * u + least, 1)
    return readings[ends], u[ends]


def _strain(routine: Routine, cases: Cases) -> float:
    """How much of the limits on the value and on u the routine uses, at worst."""
    got = routine.emulate(cases.inputs)
    # The worst error of a series in several inputs may lie between the cases.
    limit = VALUE_LIMIT / (2 if isinstance(routine.curve, Network) and routine.curve.is_series else 1)
    with np.errstate(all="ignore"):
        shares = [np.abs(cases.differences(got)) / cases.u / limit, np.abs(got.u / cases.u - 1) / U_LIMIT]
    return float(np.nan_to_num(np.max(shares), nan=np.inf, posinf=np.inf))


def widened(routine: Routine, cases: Cases, got: Results) -> Routine:
    """The largest error in each stretch of the range joins u there, and likewise its growth beyond the range."""
    errors, inputs = _uncovered(cases, got), cases.inputs.copy()
    if routine.turn:
        inputs[:, 0] = wrapped(inputs[:, 0], *routine.ranges[0])
    nearest = np.clip(inputs, *routine.ranges.T)
    spans = np.abs(inputs - nearest) @ routine.per_span
    near = spans < _JUST_OUTSIDE
    marks = np.quantile(nearest[cases.flag == 0, 0], np.linspace(0, 1, _STRETCHES + 1))
    marks = np.unique(rounded(marks, routine.precision))
    worst = np.zeros(len(marks))
    np.maximum.at(worst, np.searchsorted(marks[:-1], nearest[near, 0]), errors[near])
    worst = maximum_filter1d(worst, 3)
    knots = np.union1d(routine.u_knots, marks)
    u = np.hypot(np.interp(knots, routine.u_knots, routine.u_values), np.interp(knots, marks, worst))
    ends = longest_pieces(knots, u, _U_AIM[routine.precision] * u / 3, 1)
    excess = (errors - np.interp(nearest[:, 0], marks, worst))[~near] / spans[~near]
    growth = np.hypot(routine.growth, [excess.max(initial=0.0), 0.0])
    return replace(routine, u_knots=knots[ends], u_values=u[ends], growth=growth, widened=True)


def _uncovered(cases: Cases, got: Results) -> Floats:
    """What u lacks in each case: the value's error, or its own where it changes within one step of the reading."""
    with np.errstate(all="ignore"):
        errors, ratios = np.abs(cases.differences(got)), got.u / cases.u
        lacking = np.where(ratios < 1 - _WELL_INSIDE * U_LIMIT, cases.u * np.sqrt(1 - ratios**2), 0.0)
    counts = np.isfinite(errors) & (errors > _WELL_INSIDE * VALUE_LIMIT * cases.u)
    return np.maximum(np.where(counts, errors, 0.0), lacking)


def check_has_curve(corrector: Corrector) -> None:
    low, high = corrector.ranges[0]
    if low == high:
        raise InputError(f"This corrector's reading is always {plain(low)}, so it has no curve to export.")


def _check_fits_a_float(corrector: Corrector) -> None:
    output, remedy = corrector._curve.output, "Single precision is not enough: give ‹precision='double'›."
    ranges = (*corrector.ranges, (output.low, output.high))
    for quantity, ends in zip((*corrector.inputs, corrector.reference), ranges, strict=True):
        about, size = f"'{quantity.name}' runs from {ends[0]!r} to {ends[1]!r}", max(map(abs, ends))
        if size > _SINGLE_RANGE[1] or 0 < size < _SINGLE_RANGE[0]:
            raise InputError(f"{about}, too near the limits of a float. {remedy}")
        if ends[0] < ends[1] and np.ptp(rounded(ends, "single")) == 0:
            raise InputError(f"{about}, which are the same number in a float. {remedy}")
    slope = value_span(corrector) / np.ptp(corrector.ranges[0])
    if not _SINGLE_RANGE[0] <= slope <= _SINGLE_RANGE[1]:
        raise InputError(f"The curve's slope is about {slope:.0e}, too near the limits of a float. {remedy}")
