"""The work on one sensor of a fleet that has several channels."""

import hashlib
from dataclasses import asdict, replace

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.units import canonical
from trueness.lsq.linear import solve
from trueness.studies.fleet.layouts import SensorTable
from trueness.studies.fleet.results import MeasurandResult, Outcome, UnitResult
from trueness.studies.training.channels.calibration import ChannelCalibration, channel_calibration_from
from trueness.studies.training.channels.study import check_settings, train_channels
from trueness.studies.training.each_measurand import tolerances_of
from trueness.studies.training.study import Settings
from trueness.training.channels.rows import Rows

_OF_THE_ONLY_ONE = ("unit", "span", "held_out_rmse", "held_out_max", "held_out_inside", "typical_U")


def accepted(part: SensorTable, settings: Settings) -> ChannelCalibration:
    """Raises `InputError` for a sensor that is refused. This takes no training."""
    check_settings(settings)
    calibration = channel_calibration_from(part.table, part.choices)
    tolerances_of(settings.tolerance or "", calibration.references)
    return calibration


def trained(name: str, calibration: ChannelCalibration, settings: Settings) -> Outcome:
    """The corrector and the held-out errors that `train` gives, with no rival but the calibration matrix."""
    training, sample = train_channels(calibration, settings, None, with_rivals=False), calibration.sample
    measurands = tuple(
        MeasurandResult(
            one.name,
            canonical(one.unit),
            one.span,
            one.saved,
            one.held_out_rmse,
            one.held_out_max,
            one.coverage.inside,
            one.typical_U,
            one.answer,
        )
        for one in training.measurands
    )
    unusable = ", ".join(one.name for one in training.measurands if one.status == "unusable")
    doubts = [
        f"{one.name} is doubtful: {'; '.join(one.reasons)}." for one in training.measurands if one.status == "doubtful"
    ]
    unit = UnitResult(
        name,
        "calibrated",
        odd=f"its corrector is unusable for {unusable}" * bool(unusable),
        model=training.model,
        points=training.points,
        levels=sample.points,
        reading_unit=", ".join(dict.fromkeys(canonical(one.unit) for one in calibration.inputs[: sample.channels])),
        held_out_points=len(training.held_out_rows),
        meets_tolerance=training.conformity.answer if training.conformity else None,
        warnings=(*doubts, *training.warnings, *training.corrector.caveats),
        measurands=measurands,
        trace=_sensitivities(sample),
        **{key: asdict(measurands[0])[key] for key in _OF_THE_ONLY_ONE if len(measurands) == 1},
    )
    points = np.hstack([sample.inputs, sample.references]).astype("<f8")
    own = {"data_sha256": hashlib.sha256(points.tobytes()).hexdigest(), "sensor": name}
    return unit, replace(training.corrector, provenance=training.corrector.provenance | own).to_json()


def _sensitivities(sample: Rows) -> Floats:
    spans = np.ptp(sample.references, axis=0)
    design = np.column_stack([np.ones(len(sample)), (sample.references - sample.references.mean(axis=0)) / spans])
    slopes = np.array([solve(design, one).coefficients[1:] / spans for one in sample.inputs.T[: sample.channels]])
    return np.array([np.tile(spans, sample.channels), slopes.ravel()])
