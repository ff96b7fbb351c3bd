"""What is settled before any model is fitted: whether errors are relative, and which laws may apply.

Its constants were set on the benchmark suites `curves` and `decades`.
"""

from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from trueness.core.arrays import Floats, group_means
from trueness.core.errors import InputError
from trueness.correctors.laws import LAWS
from trueness.correctors.quantity import Quantity
from trueness.training import residuals
from trueness.training.laws import lack_for, laws_for
from trueness.training.model_selection import log_square
from trueness.training.models import FOR_ANGLES, MODELS, Method
from trueness.training.sample import Premises, Sample
from trueness.training.search import Search

Errors = Literal["auto", "absolute", "relative"]

_DECADES, _LOW, _LOW_SHARE = 100, 0.1, 0.3
"""The largest level over the smallest; and a plan with this share of its levels in the lowest tenth cares for them."""
_BLANK = 30
"""A lowest level that is this many times below the next stands for zero."""
_LEAST_TO_TELL = 6
"""With fewer levels the errors cannot show whether they grow, and the plan alone decides."""
_LEAD, _LEAD_AMONG_FEW, _MOST_FLOORS = 5.0, 80, 40
"""Errors count as proportional all the way down unless that loses by 5 + 80 / rows in deviance. To be wrong the other
way costs the lowest decades all their accuracy."""
_PER_PARAMETER = 3.0
"""Of deviance: about what model selection charges on ten points."""
_MOST_ROWS_PER_LEVEL = 3
"""Repeats share part of their error, so more of them are no further evidence."""
_UNNAMED = Quantity("")


def with_premises(
    sample: Sample,
    method: Method,
    errors: str = "auto",
    laws: tuple[str, ...] = (),
    reference: Quantity = _UNNAMED,
    reading: Quantity = _UNNAMED,
) -> Sample:
    """Raises `InputError` where the settings do not go together, or do not suit the points."""
    if errors not in get_args(Errors):
        raise InputError(f"‹errors› cannot be '{errors}'. Choose from: {', '.join(get_args(Errors))}.")
    if sample.premises.frame or method.kind in FOR_ANGLES:
        _check_angle(sample, method, errors, laws)
        return sample
    levels, through_zero = group_means(sample.level, sample.reference), sample.premises.through_zero
    most = np.count_nonzero(levels) if through_zero else sample.levels - 1
    degree = method.degree if (method.degree or 0) <= most and sample.inputs.shape[1] == 1 else None
    sample = replace(sample, premises=Premises(through_zero=through_zero, unit=reference.unit, degree=degree))
    _check(sample, method, laws)
    rising = bool(np.mean((sample.reading - sample.reading.mean()) * (sample.reference - levels.mean())) > 0)
    suggested = [law for law in laws_for(reference, reading, rising) if not lack_for(law, sample)]
    sample = replace(sample, premises=replace(sample.premises, laws=tuple(dict.fromkeys([*laws, *suggested]))))
    if errors == "absolute" or (errors == "auto" and not _spans_decades(levels)):
        return sample
    if not levels.any():
        raise InputError("The reference is 0 throughout, so an error cannot be a share of it. Leave ‹errors› out.")
    relative = replace(sample, premises=replace(sample.premises, floor=float(_sizes(levels)[0])))
    if errors == "relative":
        return relative
    return replace(sample, premises=replace(sample.premises, floor=_likeliest_floor(relative, _sizes(levels))))


def _check_angle(sample: Sample, method: Method, errors: str, laws: tuple[str, ...]) -> None:
    if not sample.premises.frame:
        raise InputError(f"‹model='{method.id}'› is for an angle. Give its full turn, such as ‹period=360›.")
    idle = {"‹through_zero›": sample.premises.through_zero, "‹errors='relative'›": errors == "relative", "‹law›": laws}
    if given := [setting for setting, is_given in idle.items() if is_given]:
        raise InputError(f"{given[0]} does not go with ‹period›. Leave it out.")
    if method.kind not in ("auto", *FOR_ANGLES):
        raise InputError(
            f"With ‹period›, ‹model› cannot be '{method.id}'. Choose from: auto, {', '.join(FOR_ANGLES)}, or a number "
            "of harmonics, as in ‹model='harmonic-2'›."
        )


def _check(sample: Sample, method: Method, laws: tuple[str, ...]) -> None:
    for law in (*laws, *[method.kind] * (method.kind in LAWS)):
        if law not in LAWS:
            raise InputError(f"'{law}' is not a known law. Choose from: {', '.join(LAWS)}.")
        if lack := lack_for(law, sample):
            phrase = LAWS[law].phrase
            raise InputError(
                f"{phrase[0].upper()}{phrase[1:]} {lack}. Leave ‹{'law' if law in laws else 'model'}› out."
            )
    if sample.premises.through_zero and (laws or method.kind not in ("auto", "polynomial")):
        other = LAWS[laws[0]].phrase if laws else MODELS[method.kind].phrase
        raise InputError(f"‹through_zero› goes with a straight line or a polynomial, and not with {other}.")
    if sample.premises.through_zero and not sample.reference.any():
        raise InputError("‹through_zero› needs a reference other than 0, which gives the gain.")


def _sizes(levels: Floats) -> Floats:
    """Rising, and without the blank."""
    sizes = np.unique(np.abs(levels[levels != 0]))
    return sizes[1:] if len(sizes) > 3 and sizes[1] > _BLANK * sizes[0] and sizes[2] < _BLANK * sizes[1] / 3 else sizes


def _spans_decades(levels: Floats) -> bool:
    sizes = _sizes(levels)
    # A few references just across zero are noise about it, and no second range.
    if len(sizes) < 3 or 0 < min(-levels.min(), levels.max()) < _LOW * sizes[-1]:
        return False
    return bool(sizes[-1] >= _DECADES * sizes[0] and np.mean(sizes <= _LOW * sizes[-1]) >= _LOW_SHARE)


def _likeliest_floor(sample: Sample, sizes: Floats) -> float | None:
    """Below which size a first fit's errors stop shrinking. None if they hardly shrink at all."""
    if sample.levels < _LEAST_TO_TELL or sample.premises.through_zero or sample.inputs.shape[1] > 1:
        return float(sizes[0])
    floors = sizes[sizes <= _LOW * sizes[-1]]
    floors = floors[:: len(floors) // _MOST_FLOORS + 1]
    relative, absolute = Search(sample, 0), Search(replace(sample, premises=replace(sample.premises, floor=None)), 0)
    lead = _LEAD + _LEAD_AMONG_FEW / len(sample)
    deviances, even = _deviances(relative, floors) + lead * (floors > sizes[0]), _deviances(absolute, sizes[-1:])[0]
    floor = float(floors[deviances.argmin()])
    # An unweighted curve can thread the few highest levels, which flatters its errors but not its evidence.
    is_even = even + lead < deviances.min() and _evidence(absolute) + lead < _evidence(relative)
    return None if is_even or (floor > _LOW * sizes[-1] / 2 and floor > sizes[0]) else floor


def _evidence(search: Search) -> float:
    """The first fit's deviance, with a charge for what was chosen. Lower is better."""
    pilot = search.pilot()
    return round(pilot.deviance + _PER_PARAMETER * pilot.complexity, 6)


def _deviances(search: Search, floors: Floats) -> Floats:
    """For each floor, of a first fit's left-out errors. It is found per row, so that two fits compare."""
    pilot, sample = search.pilot(), search.sample
    points, inner = pilot.problem.points, pilot.problem.points.inner
    squares, counts = residuals.Errors.of(sample, [pilot], np.ones(1)).total[inner], points.count[inner]
    scales = np.maximum(np.abs(points.reference[inner]), floors[:, None])
    size = log_square(np.average(squares / scales**2, axis=1, weights=counts))
    per_row = size + 2 * np.average(np.log(scales / sample.span), axis=1, weights=counts)
    return np.asarray((min(len(sample), _MOST_ROWS_PER_LEVEL * sample.levels) * per_row).round(6))
