"""What a corrector's provenance tells. It may be edited, and older files hold less, so nothing in it is relied on."""

import math
from dataclasses import dataclass

import numpy as np

from trueness.correctors.corrector import Corrector
from trueness.studies.training.coverage import CoverageCount

_MOST_POINTS = 10**8
_STORED_POINTS = 5000
"""A corrector of version 1 keeps no more."""


@dataclass(frozen=True)
class HeldOutErrors:
    """At points that took no part in fitting the model or in choosing it."""

    rmse: float
    largest: float
    coverage: CoverageCount
    by_blocks: bool
    """Whether stretches of rows were held out, and not levels."""
    by_groups: bool = False


@dataclass(frozen=True)
class Origin:
    """None where the corrector does not say."""

    checksum: str
    run_id: str | None
    sensor: str | None
    sensor_version: str | None
    source: str | None
    data_sha256: str | None
    selection: str | None
    """The filters and the rows that were left out."""
    trained: str | None
    calibrated: str | None
    """The day of the measurements, if the user stated it."""
    release: str | None
    points: int | None
    held_out: HeldOutErrors | None
    """With several measurands, each has its own instead."""

    def had_more_than(self, count: int) -> bool:
        """Whether the calibration had more points than the corrector holds, or may have had."""
        return self.points > count if self.points else count == _STORED_POINTS


def origin_of(corrector: Corrector) -> Origin:
    keys = ("run_id", "sensor", "sensor_version", "source", "data_sha256", "selection", "trained", "release")
    noted = corrector.provenance
    points = _number(noted, "points")
    return Origin(
        checksum=corrector.checksum,
        points=int(points) if len(corrector._points) <= points < _MOST_POINTS else None,
        held_out=held_out_of(noted),
        calibrated=noted.get("calibrated"),
        **{key: noted.get(key, "").strip() or None for key in keys},
    )


def held_out_of(noted: dict[str, str], at: int = 0, measurands: int = 1) -> HeldOutErrors | None:
    """With several measurands, an entry holds a number for each."""
    rmse, largest, inside = (_number(noted, f"held_out_{key}", at, measurands) for key in ("rmse", "max", "inside"))
    count = _number(noted, "held_out_count")
    if not (0 <= rmse < math.inf and 0 <= largest < math.inf and 0 <= inside <= count and 1 <= count < _MOST_POINTS):
        return None
    coverage = CoverageCount.of(np.repeat([True, False], [int(inside), int(count) - int(inside)]))
    return HeldOutErrors(rmse, largest, coverage, noted.get("hold_out") == "blocks", noted.get("hold_out") == "groups")


def _number(noted: dict[str, str], key: str, at: int = 0, among: int = 1) -> float:
    words = noted.get(key, "").split()
    try:
        return float(words[at]) if len(words) == among else math.nan
    except ValueError:
        return math.nan
