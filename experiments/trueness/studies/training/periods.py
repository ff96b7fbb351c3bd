"""Whether the reference's unit and range bear out the period."""

import math

import numpy as np

from trueness.core.rounding import plain
from trueness.core.settings import Setting
from trueness.training.sample import Sample
from trueness.training.wraps import filled_turns

_TURNS = {
    **dict.fromkeys(("°", "º", "deg", "degree", "degrees"), 360.0),
    **dict.fromkeys(("rad", "radian", "radians"), 2 * np.pi),
    "mrad": 2000 * np.pi,
    "gon": 400.0,
    "arcmin": 21_600.0,
    "arcsec": 1_296_000.0,
}
_TYPED = 1e-4
"""The share by which a typed period may be rounded, as 6.283 is."""
_OVERSHOOT = 1.03
"""A sweep may pass the end of its turn by some degrees."""


def turn_in(unit: str) -> float | None:
    return _TURNS.get(unit.lower())


def period_doubts(sample: Sample, unit: str) -> list[str]:
    """A clause, if the period is neither a whole part of the unit's turn, as an axis has, nor several turns."""
    period, turn = sample.premises.period, turn_in(unit)
    if not (period and turn) or _is_whole(max(period / turn, turn / period)):
        return []
    return [f"a full turn is {turn:.7g} {unit}, and the period was given as {plain(period)}"]


def period_warnings(sample: Sample, unit: str) -> list[str]:
    if not (period := sample.premises.period):
        return []
    stated = turn_in(unit)
    turns = [stated] if stated else filled_turns(sample)
    if not turns or any(math.isclose(period, turn, rel_tol=_TYPED) for turn in turns):
        return []
    turn, extent = turns[0], float(np.ptp(sample.reference))
    is_axis = period < turn and _is_whole(turn / period) and extent <= _OVERSHOOT * period
    is_geared = period > turn and _is_whole(period / turn) and extent > _OVERSHOOT * turn
    if is_axis or is_geared:
        return []
    run = f"the references run from {plain(sample.reference.min())} to {plain(sample.reference.max())}"
    why = f"a full turn is {turn:.7g} {unit} and {run}" if stated else f"{run}, which fills a turn of {turn:.7g}"
    return [
        f"The period was given as {plain(period)}, but {why}. Unless the sensor does repeat itself every "
        f"{plain(period)}, give {Setting('period', float(f'{turn:.9g}'))}."
    ]


def _is_whole(ratio: float) -> bool:
    return math.isclose(ratio, round(ratio), rel_tol=_TYPED)
