"""Registering correctors under a sensor's name, and choosing the one in force."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from trueness.core.errors import InputError
from trueness.correctors import Corrector
from trueness.studies.service.names import checked_day, checked_name, dated, split_name, today
from trueness.studies.service.replacing import cannot_replace
from trueness.tracking.registry import Registry, Sensor, Version
from trueness.tracking.store import Record, Store


@dataclass(frozen=True)
class Registration:
    sensor: str
    version: int
    in_force: bool
    warnings: list[str]

    def __str__(self) -> str:
        return f"{self.sensor}@{self.version} is {'now in force' if self.in_force else 'registered, but not in force'}."


def registered(name: str) -> Corrector:
    """The corrector in force for the sensor NAME, or the one that NAME@version names."""
    registry, (plain, number) = Registry(), split_name(name)
    sensor = registry.sensor(plain)
    return corrector_of(registry, sensor, sensor.version(number))


def corrector_of(registry: Registry, sensor: Sensor, version: Version) -> Corrector:
    corrector = registry.store.corrector(version.run_id)
    if corrector.checksum != version.checksum:
        raise InputError(f"{sensor.name}@{version.number} is damaged: its run no longer holds what was registered.")
    known = {"sensor": sensor.name, "sensor_version": str(version.number)}
    return replace(corrector, provenance=corrector.provenance | known | _stated_day(corrector, version))


def register(
    name: str, corrector: Corrector, run_id: str, *, tolerance: str | None = None, objection: str | None = None
) -> Registration:
    """A new version from a run. It comes into force unless there is an `objection`, or it cannot replace the last.

    Asking twice in a row for the same run and day makes one version.
    """
    name, registry = checked_name(name), Registry()
    facts = {"calibrated": _day_of(corrector), "model": corrector.model, "checksum": corrector.checksum}
    with registry.changing(name, create=True):
        if repeated := _repeated(registry.find(name), run_id, facts["calibrated"]):
            return repeated
        number = registry.add(name, run_id, facts | ({"tolerance": tolerance} if tolerance else {}))
        sensor = registry.sensor(name)
        is_unusable = corrector.status == "unusable"
        objection = "it is unusable" if is_unusable else objection or _objection(registry, sensor, corrector)
        if objection is None:
            registry.put_in_force(sensor, number)
            return Registration(name, number, True, [])
    stays = f" Version {sensor.in_force} stays in force." if sensor.in_force else ""
    remedy = "Calibrate again." if is_unusable else "`trueness sensors use` overrules this."
    warning = f"{name}@{number} was not put in force, since {objection}.{stays} {remedy}"
    return Registration(name, number, False, [warning])


def _repeated(sensor: Sensor | None, run_id: str, day: str) -> Registration | None:
    """The latest version, if that is what is being registered."""
    if not sensor or not sensor.versions or ((last := sensor.versions[-1]).run_id, last.calibrated) != (run_id, day):
        return None
    if last.number == sensor.in_force:
        return Registration(sensor.name, last.number, True, [])
    warning = f"This run is already {sensor.name}@{last.number}, which is not in force."
    return Registration(sensor.name, last.number, False, [f"{warning} `trueness sensors use` chooses a version."])


def objection_of(conformity: Mapping[str, Any] | None) -> str | None:
    """Why a training must not come into force, from its check against a tolerance as JSON gives that."""
    return f"it does not meet {conformity['tolerance']}" if conformity and conformity["answer"] == "no" else None


def import_corrector(
    name: str, corrector: Corrector, source: str, day: str | None = None, objection: str | None = None
) -> Registration:
    """For a corrector that comes as a file. It gets a run of its own to hold it."""
    name = checked_name(name)
    provenance = {key: value for key, value in corrector.provenance.items() if not key.startswith("sensor")}
    corrector = dated(replace(corrector, provenance=provenance), day)
    notes = {"source": source, "model": corrector.model}
    run_id = Store("imports").record(Record(name, {}, {}, notes, corrector=corrector))
    return register(name, corrector, run_id, objection=objection)


def use(name: str, number: int, reason: str = "") -> Sensor:
    registry = Registry()
    with registry.changing(name):
        sensor = registry.sensor(name)
        _check_usable(registry, sensor, number)
        if number != sensor.in_force:
            registry.put_in_force(sensor, number, "use", reason)
        return registry.sensor(name)


def roll_back(name: str, reason: str = "") -> Sensor:
    """To the version that was in force before the present one."""
    registry = Registry()
    with registry.changing(name):
        sensor = registry.sensor(name)
        if (number := sensor.predecessor) is None:
            raise InputError(f"No other version of '{name}' was in force before. `trueness sensors use` chooses one.")
        _check_usable(registry, sensor, number)
        registry.put_in_force(sensor, number, "rollback", reason)
        return registry.sensor(name)


def redate(name: str, number: int, day: str) -> Sensor:
    registry = Registry()
    registry.set_date(registry.sensor(name), number, str(checked_day(day)))
    return registry.sensor(name)


def _check_usable(registry: Registry, sensor: Sensor, number: int) -> None:
    """Neither what is unusable nor what cannot be opened may come into force."""
    if corrector_of(registry, sensor, sensor.version(number)).status == "unusable":
        raise InputError(
            f"{sensor.name}@{number} is unusable, so it cannot come into force. Choose another version, or calibrate "
            "again."
        )


def _objection(registry: Registry, sensor: Sensor, new: Corrector) -> str | None:
    if sensor.in_force is None:
        return None
    present = sensor.version()
    if _day_of(new) < present.calibrated:
        return f"it was calibrated on {_day_of(new)}, before the one in force ({present.calibrated})"
    try:
        old = corrector_of(registry, sensor, present)
    except InputError:  # anything is better than a corrector that cannot be opened
        return None
    return cannot_replace(new, old)


def _day_of(corrector: Corrector) -> str:
    return checked_day(corrector.provenance.get("calibrated") or corrector.provenance.get("trained")) or str(today())


def _stated_day(corrector: Corrector, version: Version) -> dict[str, str]:
    """The day of training only stands in for that of the calibration, and must not pass for it on a certificate."""
    return {} if version.calibrated == _day_of(corrector) else {"calibrated": version.calibrated}
