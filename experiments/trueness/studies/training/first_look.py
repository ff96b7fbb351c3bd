"""What can be said about the chosen columns before any model is fitted."""

from dataclasses import dataclass, field, replace

import numpy as np

from trueness.core.arrays import Floats, Ints, Mask
from trueness.core.errors import InputError
from trueness.studies.training.calibration import Calibration, calibration_from, outside, points_from, selected_rows
from trueness.studies.training.markers import table_markers
from trueness.studies.training.roles import Choices
from trueness.tables.table import Column, Table
from trueness.training.monotonicity import LEAST_LEVELS, objections, turning_point
from trueness.training.wraps import wrap_of

MARKER, BEYOND_FOLD, OUT_OF_RANGE, DROPPED = "missing value?", "beyond the fold", "outside the range", "left out"


@dataclass(frozen=True)
class FirstLook:
    """The arrays have an entry for each point that the filters keep. A row with repeats has a point for each."""

    reference: Column
    reading: Column
    rows: Ints
    references: Floats
    readings: Floats
    singled_out: dict[str, Mask]
    """Under what is the matter with them. No point is in two."""
    warnings: list[str]
    places: dict[str, list[float]] = field(default_factory=dict)
    """The references at which the curve folds or wraps."""


def first_look(table: Table, choices: Choices, may_turn: bool = False) -> FirstLook:
    """The reference and a reading must be chosen. What would stop a training is a warning here.

    One channel of several `may_turn`, so its course is not judged.
    """
    reference, readings = table.column(str(choices.reference)), [table.column(key) for key in choices.readings]
    kept = selected_rows(table, choices.where)
    rows, x = np.tile(table.rows[kept], len(readings)), np.tile(reference.values[kept], len(readings))
    y = np.concatenate([column.values[kept] for column in readings])
    masks = {DROPPED: np.isin(rows, choices.drop)}
    look = FirstLook(reference, readings[0], rows, x, y, masks, [])
    try:
        masks |= {OUT_OF_RANGE: outside(x, choices.range)} if choices.range else {}
        calibration = points_from(table, choices)
        found = [] if may_turn else objections(calibration.sample)
        calibration = calibration if found or may_turn else calibration_from(table, choices)
    except InputError as error:
        return _apart(
            replace(look, warnings=[str(error), *table.warnings, *table_markers(table, reference, readings[0])])
        )
    masks[MARKER] = np.isin(x, calibration.markers) | np.isin(y, calibration.markers)
    for end in calibration.ends:
        masks[end.kind] = masks.get(end.kind, False) | _in_end(look, calibration, end.side)
    places = _turns(look, calibration) if found else {}
    return _apart(replace(look, warnings=[*found, *calibration.warnings], places=places))


def _in_end(look: FirstLook, calibration: Calibration, side: str) -> Mask:
    is_high = look.references > np.median(calibration.sample.reference)
    return np.asarray(~np.isin(look.rows, calibration.rows) & (is_high == (side == "high")))


def _turns(look: FirstLook, calibration: Calibration) -> dict[str, list[float]]:
    """The points beyond a fold are singled out too."""
    sample = calibration.sample
    if sample.levels < LEAST_LEVELS or np.ptp(sample.reading) == 0:
        return {}
    if wrap_of(sample):
        order = np.lexsort([sample.reading, sample.reference])
        jump = np.abs(np.diff(sample.reading[order])).argmax()
        return {"wrap": [float(sample.reference[order][jump : jump + 2].mean())]}
    if (turn := turning_point(sample)) is None:
        return {}
    look.singled_out[BEYOND_FOLD] = outside(look.references, (turn.low, turn.high))
    return {"fold": [at for at in (turn.low, turn.high) if sample.reference.min() < at < sample.reference.max()]}


def _apart(look: FirstLook) -> FirstLook:
    """Each point stays under the first of its faults."""
    taken, masks = np.zeros(len(look.rows), bool), {}
    for name, mask in look.singled_out.items():
        masks[name], taken = mask & ~taken, taken | mask
    return replace(look, singled_out={name: mask for name, mask in masks.items() if mask.any()})
