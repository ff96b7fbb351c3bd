"""Trimming a corrector in service: a new zero, or zero and span, from fresh points."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree
from scipy.special import chdtrc

from trueness.core.arrays import Floats, Ints, group_means
from trueness.core.errors import InputError
from trueness.core.results import HIDDEN
from trueness.core.rounding import percent, plain, significant, with_unit
from trueness.correctors.angles import shortest
from trueness.correctors.budget import RANDOM, TRIM
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector, Flag
from trueness.correctors.inversion import inputs_giving
from trueness.correctors.trimming import Adjustment, TrimPoints, adjusted
from trueness.studies.correcting.trim_record import Earlier, recorded
from trueness.studies.correcting.verification import fresh_points
from trueness.tables.table import Table, name_rows
from trueness.training.levels import levels_of
from trueness.training.periodic.circle import unwrapped
from trueness.uncertainty.combination import combined

_LEAST_LEVER = 0.1
"""Of the span. Between closer levels a gain would magnify their errors more than tenfold at the far end."""
_WILD_SHIFT, _WILD_GAIN = 0.2, 0.1
"""Of the readings' span, and of the gain. Ageing moves a sensor by a few per cent; more suggests a fault or a slip."""
_WILD_ANGLE = 0.02
"""Of a turn. After a larger shift it matters whether the harmonics moved with the zero, which a trim cannot tell."""
_MISFIT_CHANCE, _MISFIT_WITHOUT_U = 0.001, 0.01
"""A sound sensor's points miss the trimmed curve by more once in a thousand trims. Without a u, a share of the span."""


@dataclass(frozen=True)
class Trim:
    kind: str
    """'zero', 'span', or 'zero and span'."""
    status: str
    points: int
    levels: int
    offset: float
    gain: float
    """The sensor now reads offset + gain × what it read before."""
    u_trim: float
    """The largest standard uncertainty that the trim adds, in reference units."""
    doubts: list[str]
    rows: Ints
    references: Floats
    errors_before: Floats
    errors_after: Floats
    trimmed_from: str
    checksum: str
    warnings: list[str]
    corrector: Corrector = field(metadata=HIDDEN)

    @property
    def objection(self) -> str | None:
        """Why it should not come into force by itself."""
        return "the trim is doubtful" if self.doubts else None


def trim(
    corrector: Corrector,
    table: Table,
    *,
    reference: str | None = None,
    reading: str | None = None,
    influences: tuple[str, ...] = (),
    u_reference: float | None = None,
    day: str | None = None,
) -> Trim:
    """`u_reference` is of the fresh points. By default it is what the calibration's reference had."""
    if isinstance(corrector, ChannelCorrector):
        raise corrector.refusal("A trim")
    _check(corrector, u_reference)
    warnings, earlier = list(table.warnings), Earlier.of(corrector)
    references, inputs = fresh_points(corrector, table, reference, reading, influences, warnings)
    used = _complete_rows(corrector, table, references, inputs, warnings)
    rows, references, inputs = table.rows[used], references[used], inputs[used]
    before = inputs_giving(corrector, _nearest_calibrated(corrector, references, inputs), references)
    if (lost := np.isnan(before[:, 0])).any():
        raise InputError(
            f"{table.name}, {name_rows(rows[lost])}: no reading gives the reference {plain(references[lost][0])} by "
            "this corrector. Trim at a reference within its calibration."
        )
    now, period, lever = inputs[:, 0], corrector._curve.period, float(np.ptp(references))
    if period:
        now = before[:, 0] + unwrapped(now - before[:, 0], corrector._curve.inputs[0].span)
    points = _by_level(corrector, levels_of(references), before, now, u_reference)
    least = _LEAST_LEVER * corrector._curve.output.span
    keeps_zero = bool(corrector._curve.through_zero and lever < least <= np.abs(references).min())
    with_gain = keeps_zero or (not period and lever > 0 and lever >= least)
    line = Adjustment(points, with_gain, earlier.u_gain, keeps_zero)
    if not line.gain > 0:
        raise InputError(
            f"{table.name}: the readings stand still or run the other way than in the calibration, which no trim can "
            "mend. Check the columns and the wiring, or calibrate again."
        )
    if len(points.now) > 1 and not (with_gain or period):
        warnings.append("The levels lie too close together to give a span, so only the zero was set.")
    if corrector.correct(before).flag.any():
        warnings.append("A reference lies outside the calibration, so the trim rests on the curve's continuation.")
    new = adjusted(corrector, line, inputs[:, 1:].mean(axis=0))
    doubts = _doubts(corrector, line, earlier)
    new = recorded(corrector, new, line, table, references, doubts, day)
    return Trim(
        kind=new.provenance["trim"],
        status=new.status,
        points=len(rows),
        levels=len(points.now),
        offset=float(line(np.zeros(1))[0]),
        gain=line.gain,
        u_trim=float(new._uncertainty.components[TRIM].max()) if new._uncertainty.known else math.nan,
        doubts=doubts,
        rows=rows,
        references=references,
        errors_before=shortest(corrector.correct(inputs).value - references, period),
        errors_after=shortest(new.correct(inputs).value - references, period),
        trimmed_from=corrector.checksum,
        checksum=new.checksum,
        warnings=[*warnings, *cautions_of(new)],
        corrector=new,
    )


def _check(corrector: Corrector, u_reference: float | None) -> None:
    if u_reference is not None and not 0 <= u_reference < math.inf:
        raise InputError(f"‹u_reference› must be zero or above, and {u_reference} is not.")
    if corrector.status == "unusable":
        raise InputError("This corrector is unusable, and a trim cannot mend that. Calibrate again.")
    if not corrector._curve.inputs[0].span:
        raise InputError("This corrector's reading is always the same, so it has no curve to trim. Calibrate again.")


def _complete_rows(corrector: Corrector, table: Table, references: Floats, inputs: Floats, warnings: list[str]) -> Ints:
    flags = corrector.correct(inputs).flag
    used = np.isfinite(references) & (flags & (Flag.MISSING | Flag.INFLUENCE_OUT_OF_RANGE) == 0)
    if not used.any():
        raise InputError(
            f"{table.name} has no row with a reference, a reading, and any influences within their calibrated ranges."
        )
    if not used.all():
        warnings.append(f"Left out, being incomplete or at an uncalibrated influence: {name_rows(table.rows[~used])}.")
    return np.flatnonzero(used)


def _nearest_calibrated(corrector: Corrector, references: Floats, inputs: Floats) -> Floats:
    """Each row with the reading of the most similar calibration point. Far from those, a curve may turn back."""
    points = corrector._points
    spans = np.ptp(points[:, 1:], axis=0)
    spans[spans == 0] = 1.0
    _, nearest = KDTree(points[:, 1:] / spans).query(np.column_stack([inputs[:, 1:], references]) / spans)
    return np.column_stack([points[nearest, 0], inputs[:, 1:]])


def _by_level(corrector: Corrector, level: Ints, before: Floats, now: Floats, u_reference: float | None) -> TrimPoints:
    """A level's mean has the calibration's scatter, or its own where its repeats show more."""
    parts, slope = corrector.budget(before).components, np.abs(corrector._curve.slope(before))
    if u_reference is not None:
        parts = parts | {"reference": np.full(len(now), u_reference)}
    # The resolution does not average down, and an earlier trim's error is what this one removes.
    shared = combined([u for name, u in parts.items() if name not in (*RANDOM, TRIM)])
    scatter, resolution, shared = (
        group_means(level, np.divide(u, slope, out=np.zeros(len(now)), where=slope > 0))
        for u in (parts["scatter"], parts["resolution"], shared)
    )
    shifts, count = now - before[:, 0], np.bincount(level)
    variance = np.bincount(level, (shifts - group_means(level, shifts)[level]) ** 2) / np.maximum(count - 1, 1)
    random = np.hypot(np.maximum(scatter, np.sqrt(variance)) / np.sqrt(count), resolution)
    return TrimPoints(group_means(level, before[:, 0]), group_means(level, now), random, shared)


def _doubts(corrector: Corrector, line: Adjustment, earlier: Earlier) -> list[str]:
    """The changes count from the calibration, so that small trims add up and a wild one can be undone."""
    span, points, doubts = corrector._curve.inputs[0].span, line.points, []
    original = (points.before - earlier.offset) / earlier.gain
    shift, gain = float(np.abs(points.now - original).min()) * earlier.gain / span, line.gain * earlier.gain
    if shift > (_WILD_ANGLE if corrector._curve.periodic else _WILD_SHIFT):
        doubts.append(f"the readings have moved by {percent(shift)} of their span since the calibration")
    if abs(gain - 1) > _WILD_GAIN:
        doubts.append(f"the gain is {significant(gain, 3)} times the calibration's")
    spare, worst = len(points.now) - 1 - line.with_gain + line.keeps_zero, float(np.abs(line.residuals).max())
    if (points.u > 0).all():
        misses = spare > 0 and float(chdtrc(spare, np.sum((line.residuals / points.u) ** 2))) < _MISFIT_CHANCE
    else:
        misses = worst > _MISFIT_WITHOUT_U * span
    if misses:
        size = with_unit(significant(worst), corrector.inputs[0].unit)
        doubts.append(f"the fresh readings miss the trimmed curve by up to {size}, so its shape has changed")
    return doubts
