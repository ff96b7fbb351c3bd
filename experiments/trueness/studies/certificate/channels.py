"""The measurands of a corrector of several channels. Their tables all show the same points."""

from collections.abc import Sequence

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.core.errors import InputError
from trueness.core.units import canonical
from trueness.correctors.budget import Budget
from trueness.correctors.channels import ChannelCorrector
from trueness.studies.certificate.conformity import judged
from trueness.studies.certificate.measurand import TOO_FEW, Measurand, obstacle_of
from trueness.studies.certificate.origin import Origin, held_out_of
from trueness.studies.certificate.points import Points
from trueness.studies.certificate.results import Layout, result_rows
from trueness.studies.training.profile import CurveProfile
from trueness.uncertainty.decision import Rule
from trueness.uncertainty.specifications import Tolerance

_MOST_ROWS, _FEWEST_ROWS = 120, 25
"""Of all the tables together, and of one table: about three pages, and half a page."""
_BANDS = 20
"""Of a measurand's range. Each gives one typical point, along which U is drawn."""


def measurands_of(
    corrector: ChannelCorrector, origin: Origin, tolerances: Sequence[Tolerance | None], rule: Rule
) -> list[Measurand]:
    inputs, references = np.hsplit(corrector._points, [len(corrector.inputs)])
    if len(references) < 2 or not np.ptp(references, axis=0).all():
        raise InputError(f"{TOO_FEW}. Train it on more.")
    values, budget = corrector.correct(inputs).value.reshape(references.shape), corrector.budget(inputs)
    settings = np.hstack([references, inputs[:, corrector.channels :]])
    layout, shown, groups = _spread(settings, max(_MOST_ROWS // len(tolerances), _FEWEST_ROWS))
    measurands = []
    for at, (quantity, tolerance) in enumerate(zip(corrector.references, tolerances, strict=True)):
        own, span = _part(budget, slice(None), at), float(2 * corrector._scatter.half_span[at])
        points = Points(inputs, references[:, at], values[:, at], own.U, span)
        if _has_a_channel_each(corrector, quantity.unit):
            points = points.indicated(quantity, corrector.inputs[: corrector.channels])
        profile, has_u_reference = _profile(points, own), bool(own.components["reference"].any())
        decisions, conformity = judged(tolerance, rule, points, profile, has_u_reference and not obstacle_of(corrector))
        rows = inputs[shown], points.corrected[shown], _part(own, shown)
        measurands.append(
            Measurand(
                reference=quantity,
                has_u_reference=has_u_reference,
                layout=layout,
                results=result_rows(points, decisions, groups, list(shown[:, None]), *rows),
                conformity=conformity,
                held_out=held_out_of(corrector.provenance, at, len(tolerances)),
                states_u=True,
                function=corrector,
                corrector=origin,
                calibration=points,
                profile=profile,
                tolerance=tolerance,
                equivalents=None,
            )
        )
    return measurands


def _has_a_channel_each(corrector: ChannelCorrector, unit: str) -> bool:
    """An accelerometer's three axes indicate three accelerations, but a probe's ports indicate no one pressure."""
    channels, measurands = (
        sum(canonical(one.unit) == canonical(unit) for one in quantities)
        for quantities in (corrector.inputs[: corrector.channels], corrector.references)
    )
    return channels == measurands


def _spread(settings: Floats, most: int) -> tuple[Layout, Ints, list[Ints]]:
    """The points to show, and those that each stands for. Their errors play no part in the choice.

    From the middle on, the point farthest from those already chosen is taken, until only repeats are left. A point
    counts as farther in a crowd, so that no row stands for most of the calibration.
    """
    if len(settings) <= most:
        shown = np.lexsort(settings.T[::-1])
        return "points", shown, list(shown[:, None])
    scaled = (settings - settings.mean(axis=0)) / np.where(np.ptp(settings, axis=0), np.ptp(settings, axis=0), 1.0)
    distances, nearest = np.full(len(scaled), np.inf), np.zeros(len(scaled), np.intp)
    point = np.linalg.norm(scaled, axis=1).argmin()
    for _ in range(most):
        to_point = np.linalg.norm(scaled - scaled[point], axis=1)
        nearest[to_point < distances] = point
        distances = np.minimum(distances, to_point)
        point = (distances * np.sqrt(np.bincount(nearest)[nearest])).argmax()
    shown = np.unique(nearest)
    shown = shown[np.lexsort(settings[shown].T[::-1])]
    return "neighbourhoods", shown, [np.flatnonzero(nearest == one) for one in shown]


def _part(budget: Budget, rows: Ints | slice, column: int = 0) -> Budget:
    def cut(values: Floats) -> Floats:
        return values.reshape(len(values), -1)[rows, column]

    return Budget({name: cut(u) for name, u in budget.components.items()}, cut(budget.dof))


def _profile(points: Points, budget: Budget) -> CurveProfile:
    """The point of median U in each band of the range."""
    band = np.round((points.reference - points.reference.min()) / np.ptp(points.reference) * _BANDS)
    members = [np.flatnonzero(band == one) for one in np.unique(band)]
    typical = np.array([rows[np.argsort(points.U[rows], kind="stable")[len(rows) // 2]] for rows in members])
    return CurveProfile(
        points.inputs[typical], points.reference[typical], _part(budget, typical), points.reference[typical]
    )
