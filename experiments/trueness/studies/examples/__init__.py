"""Calibrations to try: two measured by NIST, and simulated ones."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.resources import files

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.files import PathLike
from trueness.studies.examples import channels
from trueness.tables.writer import csv_text


@dataclass(frozen=True)
class Example:
    title: str
    about: str
    file_name: str
    text: Callable[[], str]
    influences: tuple[str, ...] = ()
    period: float | None = field(default=None, kw_only=True)
    channels: tuple[str, ...] = field(default=(), kw_only=True)
    group: str | None = field(default=None, kw_only=True)


def _shipped(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _thermistor() -> str:
    """A 10 kΩ thermistor below a 10 kΩ resistor, on a 12-bit converter averaged to a tenth of a count."""
    celsius = np.arange(-30.0, 121.0, 5.0)
    log_ohm = np.linspace(4, 14, 20_001)
    inverse_kelvin = 1.129148e-3 + 2.34125e-4 * log_ohm + 8.76741e-8 * log_ohm**3
    ohm = np.exp(np.interp(1 / (celsius + 273.15), inverse_kelvin, log_ohm))
    counts = 4095 * ohm / (ohm + 10_000) + np.random.default_rng(1).normal(0, 0.5, len(ohm))
    return csv_text(["Reference temperature [°C]", "ADC reading [counts]"], [celsius, counts.round(1)])


BRIDGE_NOISE = 0.01
"""In mV."""


def bridge_output(bar: Floats, celsius: Floats) -> Floats:
    """A piezoresistive bridge in mV, whose offset and sensitivity both bend with temperature."""
    warm = celsius - 25
    offset = 1.5 + 0.012 * warm + 0.25 * np.exp(warm / 30)
    return np.asarray(offset + 10 * (1 - 2.1e-3 * warm + 6e-6 * warm**2) * bar * (1 - 0.002 * bar))


def bridge_plan() -> tuple[Floats, Floats]:
    """11 pressures in bar at each of 8 temperatures in °C."""
    return np.tile(np.linspace(0, 10, 11), 8), np.repeat(np.linspace(-20, 85, 8), 11)


def _bridge() -> str:
    bar, celsius = bridge_plan()
    millivolts = bridge_output(bar, celsius) + np.random.default_rng(2).normal(0, BRIDGE_NOISE, len(bar))
    return csv_text(
        ["Reference pressure [bar]", "Bridge output [mV]", "Temperature [°C]"], [bar, millivolts.round(3), celsius]
    )


def _torque() -> str:
    """A torque transducer, loaded and unloaded twice, with a loop of 0.3 % of span."""
    rising = np.linspace(0, 200, 11)
    torque = np.tile(np.concatenate([rising, rising[::-1]]), 2)
    sign = np.tile(np.repeat([1, -1], len(rising)), 2)
    share = torque / 200
    signal = 2 * (share - 0.01 * share**2 - sign * 0.006 * share * (1 - share))
    signal += np.random.default_rng(3).normal(0, 2e-4, len(torque))
    header = ["Applied torque [N m]", "Signal [mV/V]", "Direction"]
    return csv_text(header, [torque, signal.round(5), np.where(sign > 0, "up", "down")])


def _encoder() -> str:
    """A magnetic encoder of 14 bits whose magnet is off the axis, on an index table. Its zero is at 130°."""
    degrees = np.arange(0.0, 360, 5)
    radians = np.radians(degrees)
    sensed = degrees - 130 + 0.8 * np.sin(radians + 1) + 0.3 * np.cos(2 * radians) + 0.08 * np.sin(4 * radians)
    counts = sensed / 360 * 2**14 + np.random.default_rng(4).normal(0, 1, len(degrees))
    return csv_text(["Reference angle [°]", "Encoder reading [counts]"], [degrees, counts.round().astype(int) % 2**14])


EXAMPLES = {
    "thermistor": Example(
        "Thermistor divider (simulated)",
        "Simulated: a 10 kΩ NTC thermistor in a divider, read by a 12-bit converter from −30 to 120 °C.",
        "simulated_thermistor.csv",
        _thermistor,
    ),
    "bridge": Example(
        "Pressure bridge over temperature (simulated)",
        "Simulated: a piezoresistive bridge at 11 pressures and 8 temperatures.",
        "simulated_bridge.csv",
        _bridge,
        ("Temperature [°C]",),
    ),
    "torque": Example(
        "Torque transducer with hysteresis (simulated)",
        "Simulated: two cycles of loading and unloading, with a loop of 0.3 % of span.",
        "simulated_torque.csv",
        _torque,
    ),
    "encoder": Example(
        "Magnetic encoder (simulated)",
        "Simulated: a 14-bit encoder with an eccentric magnet, at every 5° of a turn. Its period is 360.",
        "simulated_encoder.csv",
        _encoder,
        period=360.0,
    ),
    "probe": Example(
        "Five-hole probe (simulated)",
        "Simulated: five pressures give pitch, yaw and dynamic pressure, on a grid of ±24° at three speeds.",
        "simulated_probe.csv",
        channels.probe,
        channels=tuple(f"Port {number} [Pa]" for number in range(1, 6)),
    ),
    "force-torque": Example(
        "Force-torque sensor (simulated)",
        "Simulated: six bridges with cross-talk give three forces and three moments, in 80 poses of three rows.",
        "simulated_force_torque.csv",
        channels.force_torque,
        channels=tuple(f"Bridge {number} [mV/V]" for number in range(1, 7)),
        group="Pose",
    ),
    "microscope": Example(
        "Electron microscope line widths (NIST)",
        "Measured by R. Kirby, NIST: Kirby2 in the Statistical Reference Datasets (public domain).",
        "nist_kirby2_sem.csv",
        partial(_shipped, "nist_kirby2_sem.csv"),
    ),
    "load-cell": Example(
        "Load cell (NIST)",
        "Measured by P. Pontius, NIST: Pontius in the Statistical Reference Datasets (public domain).",
        "nist_pontius_loadcell.csv",
        partial(_shipped, "nist_pontius_loadcell.csv"),
    ),
}


def example_named(name: PathLike | None) -> Example:
    if str(name or "thermistor") not in EXAMPLES:
        raise InputError(f"There is no example '{name}'. Choose from: {', '.join(EXAMPLES)}.")
    return EXAMPLES[str(name or "thermistor")]


def readings_example() -> str:
    """Readings for a corrector trained on the thermistor: one is missing and one is out of range."""
    return csv_text(
        ["Time [s]", "ADC reading [counts]"], [range(0, 70, 10), [2048, 1890.5, 1502, "", 977.2, 420.8, 90]]
    )


def check_points_example() -> str:
    """A few rows of the thermistor's calibration, as the shape of a file of check points."""
    lines = _thermistor().splitlines(keepends=True)
    return "".join([lines[0], *lines[3::6]])


def trim_points_example() -> str:
    """Two of the thermistor's points far apart, which give a zero and a span. One of them alone gives a zero."""
    header, first, *_, last = check_points_example().splitlines(keepends=True)
    return header + first + last
