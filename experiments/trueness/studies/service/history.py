"""A sensor's successive calibrations, read at the same inputs."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.correctors import Corrector
from trueness.correctors.budget import TRIM
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.inversion import inputs_giving
from trueness.studies.service.replacing import other_kind
from trueness.uncertainty.combination import combined, effective_dof

CHECK_POINTS = 21
_LEAST_OVERLAP = 0.8


@dataclass(frozen=True)
class Calibrated:
    version: int
    day: date
    corrector: Corrector
    u_repeat: float = 0.0
    """How far the curve would move if the calibration were done again that day, where repeated sweeps show it."""
    dof_repeat: float = np.inf
    is_original: bool = False
    """Whether it is known to rest on measurements of its own, even if another has the same values."""


@dataclass(frozen=True)
class Readout:
    """One calibration at the check points, in reference units."""

    calibrated: Calibrated
    values: Floats
    u_curve: Floats
    """Of the curve itself. Scatter and resolution belong to single readings, and hysteresis is in every curve alike."""
    dof: Floats
    u_reference: Floats
    U: Floats
    """Of a corrected reading."""

    @classmethod
    def of(cls, calibrated: Calibrated, inputs: Floats) -> "Readout":
        corrector = calibrated.corrector
        budget, model = corrector.budget(inputs), corrector._uncertainty
        values = corrector.correct(inputs).value
        # Noise-free data state no uncertainty at all, and rounding must not then pass for drift.
        floor = np.full(len(values), 1e-9 * np.ptp(values) + 1e-14 * np.abs(values).max())
        u_curve = combined(
            [*(u for name, u in budget.components.items() if name in ("fit", "lack_of_fit", TRIM)), floor]
        )
        dof = np.interp(inputs[:, 0], model.readings, model.dof)
        if calibrated.u_repeat:
            parts = [u_curve, np.full(len(values), calibrated.u_repeat)]
            u_curve, dof = combined(parts), effective_dof(parts, [dof, calibrated.dof_repeat])
        return cls(calibrated, values, u_curve, dof, budget.components["reference"], np.maximum(budget.U, floor))


def comparable(calibrations: list[Calibrated], anchor: Calibrated, warnings: list[str]) -> list[Calibrated]:
    """In order of date: those that are of the anchor's kind, and that do not rest on another's measurements."""
    if problem := incomparable(anchor.corrector):
        others = any(not incomparable(one.corrector) for one in calibrations)
        remedy = f" Leave it out with ‹without='{anchor.version}'›." * others
        raise InputError(f"Drift cannot be judged against version {anchor.version}: {problem}.{remedy}")
    kept = [anchor]
    for one in sorted(calibrations, key=lambda one: -one.version):
        if one is anchor:
            continue
        twin = next((other for other in kept if same_measurements(one.corrector, other.corrector)), None)
        if problem := incomparable(one.corrector):
            warnings.append(f"Version {one.version} is left out: {problem}.")
        elif twin and not one.is_original:
            warnings.append(
                f"Version {one.version} is left out: it rests on the measurements of version {twin.version}."
            )
        elif problem := mismatch(one.corrector, anchor.corrector):
            warnings.append(f"Version {one.version} cannot be compared with version {anchor.version}: {problem}.")
        else:
            kept.append(one)
    return sorted(kept, key=lambda one: (one.day, one.version))


def incomparable(corrector: Corrector) -> str | None:
    """Why a difference from this calibration could not be told from chance."""
    if corrector.status == "unusable":
        return "it is unusable"
    if isinstance(corrector, ChannelCorrector):
        return "it has several channels, and drift is judged for one (`trueness verify` checks it at fresh points)"
    if corrector._curve.periodic:
        return "it is periodic, and drift is not judged for angles (`trueness verify` checks one at fresh points)"
    return None if corrector._uncertainty.known else "its uncertainty is unknown"


def mismatch(first: Corrector, second: Corrector) -> str | None:
    if [q.is_direction for q in first.inputs] != [q.is_direction for q in second.inputs]:
        return "their influences differ"
    if problem := other_kind(first, second):
        return problem
    low, high = _common([first, second])
    return "their ranges do not overlap" if low[0] >= high[0] or (low > high).any() else None


def same_measurements(first: Corrector, second: Corrector) -> bool:
    """Another model on the same rows is no new calibration. One file may still hold several, told apart by a filter."""
    ours, theirs = ({(row[0], row[-1]) for row in one._points.tolist()} for one in (first, second))
    same_file = first.provenance.get("data_sha256") == second.provenance.get("data_sha256")
    return first.checksum == second.checksum or (same_file and len(ours & theirs) > 0.8 * min(len(ours), len(theirs)))


def check_points(correctors: list[Corrector], anchor: Corrector, warnings: list[str]) -> Floats:
    """Readings that all cover, evenly spaced in value: with the influences in their middle, then each at its ends."""
    low, high = _common(correctors)
    if low[0] >= high[0] or (low > high).any():
        raise InputError("These calibrations have no range in common. Leave some out with ‹without›.")
    centre = np.where([q.is_direction for q in anchor.inputs], high, (low + high) / 2)
    ends = np.array([[reading, *centre[1:]] for reading in (low[0], high[0])])
    first, last = np.sort(anchor.correct(ends).value)
    values = np.linspace(first, last, CHECK_POINTS)
    readings = inputs_giving(anchor, np.tile(centre, (CHECK_POINTS, 1)), values)[:, 0]
    if np.isnan(readings).any():
        readings = np.linspace(low[0], high[0], CHECK_POINTS)
    whole = anchor.correct(np.array([[reading, *centre[1:]] for reading in anchor.ranges[0]])).value
    if np.ptp(values) < _LEAST_OVERLAP * np.ptp(whole):
        warnings.append(f"Only {values[0]:.6g} to {values[-1]:.6g}, which every calibration covers, was compared.")
    conditions = [centre[1:]] + [
        np.where(np.arange(len(centre)) == column, end, centre)[1:]
        for column in range(1, len(centre))
        for end in (low, high)
        if end[column] != centre[column]
    ]
    return np.array([[reading, *influences] for influences in conditions for reading in readings.clip(low[0], high[0])])


def _common(correctors: list[Corrector]) -> tuple[Floats, Floats]:
    ranges = np.array([corrector.ranges for corrector in correctors])
    return ranges[..., 0].max(axis=0), ranges[..., 1].min(axis=0)
