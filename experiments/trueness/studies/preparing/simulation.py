"""Simulated stepped logs, for the example and the benchmark."""

from collections.abc import Sequence

import numpy as np

from trueness.core.arrays import Floats
from trueness.series.offset import lagged
from trueness.tables.writer import csv_text

EXAMPLE_NAME = "simulated-bath-log.csv"


def staircase(levels: Sequence[float], hold: int, ramp: int) -> Floats:
    """Each level for `hold` rows, after `ramp` rows on the way from the one before."""
    corners = np.cumsum(np.tile([ramp + 1, hold - 1], len(levels))) - ramp - 1
    return np.asarray(np.interp(np.arange(corners[-1] + 1), corners, np.repeat(levels, 2)))


def example_log() -> str:
    """A bath at seven temperatures, logged every 10 s, and a Pt100 with a time constant of 2 min."""
    rng = np.random.default_rng(0)
    bath = lagged(staircase([0, 15, 30, 45, 60, 75, 90], 240, 50), 4.0)
    sensed = lagged(bath, 12.0)
    ohms = 100.04 * (1 + 3.9083e-3 * sensed - 5.775e-7 * sensed**2) + rng.normal(0, 0.001, len(bath))
    times = np.datetime64("2025-03-31T08:00:00") + 10 * np.arange(len(bath))
    columns = [
        [text.replace("T", " ") for text in np.datetime_as_string(times)],
        (bath + rng.normal(0, 0.003, len(bath))).round(3).tolist(),
        ohms.round(4).tolist(),
    ]
    return "# Simulated: a stepped bath and a slow Pt100\n" + csv_text(
        ["Time", "Reference [°C]", "Reading [Ω]"], columns
    )
