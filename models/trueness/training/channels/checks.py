"""What stands in the way of a corrector of several channels."""

from collections.abc import Iterator, Sequence

import numpy as np

from trueness.core import limits
from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.training.channels.rows import Rows, spread

SPARE_POINTS = 3
"""Beyond the matrix's coefficients for one measurand. With fewer, no error can be told."""
_DEPENDENT, _INSEPARABLE = 1e-7, 1e-3
"""In standard deviations: what is left of a channel beside the others, and of a reference."""
_INVOLVED = 0.02


def check_sizes(rows: Rows) -> None:
    inputs, measurands = rows.inputs.shape[1], rows.references.shape[1]
    for count, most, what in (
        (rows.channels, limits.CHANNELS, "channels"),
        (inputs - rows.channels, limits.CORRECTOR_INPUTS, "influence quantities"),
        (measurands, limits.MEASURANDS, "measurands"),
    ):
        if count > most:
            raise InputError(f"{count} {what} are too many: a corrector takes up to {most}.")
    if len(rows) < (needed := inputs + 1 + SPARE_POINTS):
        raise InputError(
            f"{len(rows)} rows are too few for {inputs} inputs. A calibration matrix has {inputs + 1} coefficients for "
            f"each measurand, and it takes {needed} rows to check them. Add set points, or use fewer channels."
        )


def objections(rows: Rows, inputs: Sequence[str], references: Sequence[str]) -> Iterator[str]:
    """The estimators warn of these, and `train` refuses."""
    varies, moves = (
        np.ptp(columns, axis=0) > 1e-13 * np.abs(columns).max(axis=0) for columns in (rows.inputs, rows.references)
    )
    for place in np.flatnonzero(~varies).tolist():
        setting, cause = ("channel", "It may be dead or unplugged. ") if place < rows.channels else ("influence", "")
        yield f"'{inputs[place]}' never changes, so it tells nothing. {cause}Leave it out of ‹{setting}›."
    for place in np.flatnonzero(~moves).tolist():
        yield f"'{references[place]}' never changes, so it cannot be calibrated. Leave it out of ‹reference›."
    if tied := _tied(rows.inputs[:, varies], np.array(inputs)[varies], _DEPENDENT):
        relation = (
            "duplicate each other" if len(tied) == 2 else "depend on each other exactly, as a sum and its parts do"
        )
        yield f"{_listed(tied)} {relation}, so one of them adds nothing. Leave one out."
    if tied := _tied(rows.references[:, moves], np.array(references)[moves], _INSEPARABLE):
        yield (
            f"The calibration never separates {_listed(tied)}: they always change together, so the corrector could not "
            "tell one from another. Add set points at which they differ, or leave one out of ‹reference›."
        )


def _tied(columns: Floats, names: np.ndarray, least: float) -> list[str]:
    """The first columns of which one follows from the others."""
    standard = (columns - columns.mean(axis=0)) / spread(columns) / np.sqrt(len(columns))
    triangle = np.linalg.qr(standard).R
    for place in np.flatnonzero(np.abs(triangle.diagonal()) < least)[:1]:
        weights = np.linalg.solve(triangle[:place, :place], triangle[:place, place])
        return [*names[:place][np.abs(weights) > _INVOLVED].tolist(), str(names[place])]
    return []


def _listed(names: Sequence[str]) -> str:
    *first, last = (f"'{name}'" for name in names)
    return f"{', '.join(first)} and {last}" if first else last
