"""What the run of a training keeps."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from trueness.api.recording import parameters
from trueness.api.requests import suffix_of
from trueness.studies.training.study import Training
from trueness.tables.writer import csv_text

if TYPE_CHECKING:
    from trueness.studies.training.channels.study import ChannelTraining
    from trueness.tracking.store import Record

AnyTraining: TypeAlias = "Training | ChannelTraining"
Parts = tuple[dict[str, Any], dict[str, float], list[list[float]], str]
"""The columns as settings, the metrics, the references and inputs that were used, and the metrics' unit."""


def training_record(training: AnyTraining, name: str | None) -> "Record":
    from trueness.tracking.store import Record

    calibration, settings, table = training.calibration, training.settings, training.calibration.table
    named, metrics, columns, unit = _of_one(training) if isinstance(training, Training) else _of_several(training)
    options = asdict(calibration.choices) | named | asdict(settings)
    options |= {"method": settings.method.name, "missing": table.columns[0].missing} | table.decisions
    labels = [quantity.label for quantity in (*training.corrector.references, *training.inputs)]
    files = {
        f"data/original{suffix_of(table.name)}": table.content,
        "data/points.csv": csv_text(["row", *labels], [calibration.rows.tolist(), *columns]).encode(),
    }
    notes = {"source": table.name, "data_sha256": table.sha256, "unit": unit}
    notes |= {key: getattr(training, key) for key in ("verdict", "status", "chosen", "model")}
    metrics = {key: value for key, value in metrics.items() if math.isfinite(value)}
    name, headers = name or Path(table.name).stem, [column.header for column in table.columns]
    return Record(name, parameters(options), metrics, notes, files, training.corrector, headers=headers)


def _of_one(training: Training) -> Parts:
    calibration, sample = training.calibration, training.calibration.sample
    named = {
        "reference": training.reference.label,
        "readings": calibration.choices.readings or training.inputs[0].label,
    }
    keys = ("held_out_rmse", "held_out_max", "coverage", "typical_U", "points", "levels", "span")
    metrics = {key: getattr(training, key) for key in keys}
    for candidate in training.candidates:
        metrics[f"held_out_rmse/{candidate.name}"] = candidate.held_out_rmse
        metrics[f"held_out_max/{candidate.name}"] = candidate.held_out_max
    metrics |= {"held_out_relative": training.held_out_relative} if training.held_out_relative else {}
    return named, metrics, [sample.reference.tolist(), *sample.inputs.T.tolist()], training.reference.unit


def _of_several(training: "ChannelTraining") -> Parts:
    """The figures that every run has are those of the measurand whose error is the largest share of its span."""
    place, worst = max(enumerate(training.measurands), key=lambda pair: pair[1].share)
    sample, keys = training.calibration.sample, ("held_out_rmse", "held_out_max", "typical_U", "span")
    metrics = {key: getattr(worst, key) for key in keys} | {"coverage": training.coverage, "points": training.points}
    for candidate in training.candidates:
        metrics[f"held_out_rmse/{candidate.name}"] = float((candidate.errors[:, place] ** 2).mean() ** 0.5)
    for one in training.measurands:
        metrics |= {f"{key}_of/{one.name}": getattr(one, key) for key in keys}
    named = {
        "references": tuple(quantity.label for quantity in training.references),
        "channels": tuple(quantity.label for quantity in training.inputs[: training.channels]),
    }
    unit = worst.unit + f" of {worst.name}" * (len(training.measurands) > 1)
    return named, metrics, [*sample.references.T.tolist(), *sample.inputs.T.tolist()], unit.strip()
