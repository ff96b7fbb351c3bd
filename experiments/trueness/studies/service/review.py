"""Drift and recall for a sensor in the registry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

from trueness.core.errors import InputError
from trueness.correctors import Corrector
from trueness.studies.service.drift import Drift, drift_of
from trueness.studies.service.history import Calibrated, mismatch, same_measurements
from trueness.studies.service.lookup import corrector_named, is_file
from trueness.studies.service.names import split_name
from trueness.studies.service.recall import Recall, recall
from trueness.studies.service.sensors import corrector_of
from trueness.tracking.registry import Registry, Sensor


@dataclass(frozen=True)
class Review:
    drift: Drift
    recalls: list[Recall]
    """For each corrector that the next calibration found out of tolerance."""

    @property
    def warnings(self) -> list[str]:
        return [*self.drift.warnings, *(warning for one in self.recalls for warning in one.warnings)]


def review(
    name: str, tolerance: str | None = None, same_reference: bool = False, without: Sequence[int] = ()
) -> Review:
    """The tolerance is by default the one that the version in force was trained with."""
    registry = Registry()
    if split_name(name)[1] is not None:
        raise InputError(f"Drift compares all versions, so give the name alone: '{split_name(name)[0]}'.")
    sensor = registry.sensor(name.strip())
    left_out = {sensor.version(number).number for number in without}
    history = [one for one in calibrations_of(registry, sensor) if one.version not in left_out]
    if sensor.in_force is not None:
        tolerance = tolerance or sensor.version().tolerance
    drift = drift_of(sensor.name, history, sensor.in_force, tolerance, same_reference)
    used = [one.calibrated for one in drift.readouts]
    notes = [
        f"Version {one.version} was rolled back. If its calibration was faulty, leave it out with ‹without›."
        for one in used
        if one.version in sensor.rolled_back
    ]
    recalls = [
        found
        for step, old, new in zip(drift.steps, used, used[1:], strict=False)
        if step.held == "no"
        for twin in _twins(old, history)
        for found in [recall(twin.corrector, new.corrector, (_label(sensor, twin), _label(sensor, new)))]
        if twin is old or found.inspections
    ]
    return Review(replace(drift, warnings=drift.warnings + notes), recalls)


def is_table(given: str, endings: tuple[str, ...]) -> bool:
    """A registered sensor wins over a file of the same name, unless the name ends like a table's."""
    if given.lower().endswith(endings):
        return is_file(given) or given.strip() not in Registry().names()
    return is_file(given) and given.strip() not in Registry().names()


def recall_of(given: str, against: str | None = None) -> Recall:
    """Both are CORRECTOR arguments. A registered one is by default held against its sensor's next calibration."""
    old, label = _opened(given)
    if against is not None:
        new, other = _opened(against)
        return recall(old, new, (label, other))
    return recall(old, None, (label, None)) if is_file(given) else recall_version(*split_name(label))


def recall_version(name: str, number: int | None) -> Recall:
    registry = Registry()
    sensor = registry.sensor(name)
    history = sorted(calibrations_of(registry, sensor), key=lambda one: (one.day, one.version))
    start = [one.version for one in history].index(sensor.version(number).number)
    old = history[start]
    for new in history[start + 1 :]:
        unfit = same_measurements(new.corrector, old.corrector) or mismatch(new.corrector, old.corrector)
        if not unfit and new.corrector.status != "unusable" and new.version not in sensor.rolled_back:
            return recall(old.corrector, new.corrector, (_label(sensor, old), _label(sensor, new)))
    return recall(old.corrector, None, (_label(sensor, old), None))


def calibrations_of(registry: Registry, sensor: Sensor) -> list[Calibrated]:
    return [
        Calibrated(version.number, date.fromisoformat(version.calibrated), corrector_of(registry, sensor, version))
        for version in sensor.versions
    ]


def _opened(given: str) -> tuple[Corrector, str]:
    corrector = corrector_named(given)
    return corrector, given if is_file(given) else "{sensor}@{sensor_version}".format(**corrector.provenance)


def _twins(one: Calibrated, history: list[Calibrated]) -> list[Calibrated]:
    """Other models on the same measurements drifted with it, and may have been in use too."""
    twins = [other for other in history if same_measurements(other.corrector, one.corrector)]
    distinct = {other.corrector.checksum: other for other in [*twins, one]}
    return [other for other in distinct.values() if not mismatch(other.corrector, one.corrector)]


def _label(sensor: Sensor, one: Calibrated) -> str:
    return f"{sensor.name}@{one.version}"
