"""A simulated oven thermistor that ages, and the simulated line's inspection that it measured."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from trueness.studies.quality.example import example_job
from trueness.studies.service.drift import drift_of
from trueness.studies.service.history import Calibrated
from trueness.studies.service.recall import Kept, recall
from trueness.studies.service.review import Review
from trueness.tables.writer import csv_text
from trueness.training.models import Method
from trueness.training.sample import Sample
from trueness.training.trainer import Trainer

TITLE = "Oven sensor (simulated)"
TOLERANCE = "0.5"
_DAYS = (date(2023, 1, 9), date(2023, 7, 10), date(2024, 1, 8), date(2024, 7, 8), date(2025, 9, 1))
"""The fourth calibration measured the line, and was left in force for too long."""
_AGEING = 0.55 / 365
"""In °C per day, at 85 °C."""


def example_review(tolerance: str | None = None, same_reference: bool = False) -> Review:
    history, job = _history(), example_job()
    drift = drift_of(TITLE, history, len(history), tolerance or TOLERANCE, same_reference)
    old, new = history[-2:]
    kept = Kept(
        "", "Week 6 (simulated)", "2025-04-11", replace(job, correctors=dict.fromkeys(job.correctors, old.corrector))
    )
    labels = (f"oven@{old.version}", f"oven@{new.version}")
    return Review(drift, [recall(old.corrector, new.corrector, labels, [kept])] * (drift.steps[-1].held == "no"))


def example_table() -> str:
    """Three yearly calibrations of a pressure sensor whose zero and span creep."""
    rng, bar, years = np.random.default_rng(0), np.tile(np.arange(11.0), 3), np.repeat([0, 1, 2], 11)
    volts = 0.5 + 0.4 * bar + years * (0.002 + 0.0004 * bar) + rng.normal(0, 0.0005, len(bar))
    columns = [[f"{2023 + year}-03-15" for year in years], bar.tolist(), volts.round(4).tolist()]
    return "# Simulated: three calibrations of one sensor\n" + csv_text(
        ["Date", "Reference [bar]", "Reading [V]"], columns
    )


@cache
def _history() -> list[Calibrated]:
    (model,) = example_job().correctors.values()
    rng, counts = np.random.default_rng(7), model._points[14:28, 0]  # 40 to 105 °C
    celsius = model.correct(counts).value
    history = []
    for number, day in enumerate(_DAYS, 1):
        ageing = _AGEING * (day - _DAYS[3]).days * celsius / 85
        trainer = Trainer(Sample.of(counts + rng.normal(0, 0.5, len(counts)), celsius + ageing), seed=0)
        history.append(Calibrated(number, day, trainer.corrector(Method("rbf"), model.reference, model.inputs)))
    return history
