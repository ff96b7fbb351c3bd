"""The registry: all sensors, and one with its versions."""

from trueness.reports.common import counted, when
from trueness.reports.report import Listing, Report, Statement
from trueness.reports.text import clipped
from trueness.tracking.registry import LogEntry, Sensor, Version


def sensors_report(sensors: dict[str, int | None], place: str) -> Report:
    if not sensors:
        return Report(
            f"Sensors in {place}", [Statement("No sensor is registered yet. Training with a ‹name› adds one.")]
        )
    rows = [[name, str(number or "none")] for name, number in sensors.items()]
    listing = Listing("Sensors", ["Name", "Version in force"], rows, numeric=(1,))
    return Report(f"Sensors in {place}", [Statement(f"{counted(len(sensors), 'sensor')}.")], sections=[listing])


def sensor_report(sensor: Sensor) -> Report:
    if sensor.in_force is None:
        headline = Statement(f"No version of {sensor.name} is in force.", "doubt")
    else:
        headline = Statement(f"Version {sensor.in_force} is in force, calibrated on {sensor.version().calibrated}.")
    header = ["Version", "Status", "Calibrated", "Corrector", "Tolerance", "Run", "By"]
    versions = Listing("Versions", header, [_row(sensor, version) for version in reversed(sensor.versions)], "", (0,))
    rows = [[when(one.when), _event(one), one.user, one.reason] for one in reversed(sensor.changes)]
    log = Listing("Changes of the version in force", ["When (UTC)", "Change", "By", "Reason"], rows)
    return Report(f"Sensor {sensor.name}", [headline], sections=[versions], details=[log] * bool(rows))


def _row(sensor: Sensor, version: Version) -> list[str]:
    status = "in force" if version.number == sensor.in_force else "rolled back" * (version.number in sensor.rolled_back)
    known = [version.calibrated, clipped(version.model, 80), version.tolerance or "", version.run_id[:8], version.user]
    return [str(version.number), status, *known]


def _event(change: LogEntry) -> str:
    if change.action == "rollback":
        return f"rolled back from {change.before} to {change.version}"
    return f"{change.version} put in force" + f", in place of {change.before}" * bool(change.before)
