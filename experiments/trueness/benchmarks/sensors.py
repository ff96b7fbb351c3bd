"""Simulated sensors with a known true curve: the nine transducers of Avakin and others, and a wider range of shapes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import Floats


@dataclass(frozen=True)
class Shape:
    """A transfer function from the true value to the reading, and the range over which it is used."""

    name: str
    transfer: Callable[[Floats], Floats]
    low: float
    high: float


def _thermistor(celsius: Floats) -> Floats:
    inverse = 1 / (celsius + 273.15) - 1 / 298.15
    return np.asarray(1e4 * np.exp(3950 * inverse - 1.1e5 * inverse**2))


PAPER = (
    Shape("sin(0.3x − 1.7)", lambda x: np.sin(0.3 * x - 1.7), 1, 10),
    Shape("2x^−1.5", lambda x: 2 * x**-1.5, 1, 10),
    Shape("5 + 3/x", lambda x: 5 + 3 / x, 1, 10),
    Shape("1/(0.5 + 0.2x)", lambda x: 1 / (0.5 + 0.2 * x), 1, 10),
    Shape("x/(0.5 + 1.2x)", lambda x: x / (0.5 + 1.2 * x), 1, 10),
    Shape("5e^(−0.5x)", lambda x: 5 * np.exp(-0.5 * x), 1, 10),
    Shape("5e^(0.5/x)", lambda x: 5 * np.exp(0.5 / x), 1, 10),
    Shape("5 + 3 ln x", lambda x: 5 + 3 * np.log(x), 1, 10),
    Shape("5 + 3/ln x", lambda x: 5 + 3 / np.log(x), 1.5, 10),
)
PAPER_NOISE = 0.005

SHAPES = (
    Shape("straight line", lambda x: 0.3 + 2 * x, 0, 10),
    Shape("load cell", lambda x: 2e-3 * x - 1.5e-8 * x**2, 0, 1000),
    Shape("24-bit bridge", lambda x: 8.4e6 + 6500 * x + 2 * x**2 - 0.03 * x**3, -150, 150),
    Shape("thermistor", _thermistor, -20, 110),
    Shape("thermistor divider", lambda x: 4095 / (1 + 4700 / _thermistor(x)), -10, 130),
    Shape("platinum resistor", lambda x: 100 * (1 + 3.9083e-3 * x - 5.775e-7 * x**2), 0, 600),
    Shape("thermocouple", lambda x: 0.0389 * x + 2e-6 * x**2 + 0.12 * np.exp(-1.2e-4 * (x - 127) ** 2), 0, 800),
    Shape("hot wire", lambda x: np.sqrt(1.3 + 0.8 * x**0.45), 0.5, 40),
    Shape("orifice", lambda x: 0.02 * x**1.9, 5, 100),
    Shape("immunoassay", lambda x: 2.6 - 2.5 / (1 + (x / 12) ** 1.3), 0.5, 80),
    Shape("saturating amplifier", lambda x: np.tanh(x / 3), -5, 5),
    Shape("infrared ranger", lambda x: 0.1 + 27 / (x + 2), 8, 80),
    Shape("gas absorption", lambda x: 1 - 0.7 * (1 - np.exp(-0.002 * x**0.85)), 0, 5000),
    Shape("diode knee", lambda x: 1.15 - 0.002 * x + 0.1 * np.logaddexp(0, (30 - x) / 4), 2, 200),
    Shape("tank with a step", lambda x: x + 0.35 * np.maximum(x - 4, 0), 0, 10),
    Shape("eccentric encoder", lambda x: x + 1.2 * np.sin(np.radians(x) + 1) + 0.4 * np.sin(np.radians(2 * x)), 0, 350),
    Shape("lying cylinder", lambda x: np.arccos(1 - x) - (1 - x) * np.sqrt(2 * x - x**2), 0.1, 1.9),
    Shape("logarithmic detector", lambda x: 0.4 + 0.25 * np.log10(x + 0.02), 0.1, 100),
)
KEPT_ASIDE = (
    Shape("photodiode near saturation", lambda x: 4 * x / (1 + (x / 900) ** 3) ** (1 / 3), 0, 1000),
    Shape("nickel resistor", lambda x: 100 * (1 + 5.485e-3 * x + 6.65e-6 * x**2 + 2.8e-11 * x**4), -60, 180),
    Shape("spherical tank", lambda x: x**2 * (3 - x), 0.15, 1.85),
    Shape("conductivity cell", lambda x: 126 * x - 60 * x**1.5 + 20 * x**2, 0.001, 1),
    Shape("parallel-plate gap", lambda x: 2 + 8.85 / (1.2 - 0.008 * x), 0, 100),
    Shape("turbine meter", lambda x: 52 * x * (1 - 0.15 * np.exp(-x / 4)), 1, 60),
    Shape("photometer with stray light", lambda x: -np.log10(10 ** (-0.02 * x) + 0.004), 0, 120),
    Shape("crank angle", lambda x: 1 - np.cos(x) + 0.15 * np.sin(x) ** 2, 0.4, 2.5),
)
"""Shapes that played no part in setting the search's constants. Keep it so: tune on `SHAPES`."""
SPACINGS = ("even", "random", "geometric", "repeats")
NOISE_LAWS = ("constant", "proportional", "growing", "heavy-tailed", "quantised")


@dataclass(frozen=True)
class Sensor:
    """A shape with a noise law. `noise` is the typical standard deviation, as a share of the readings' span."""

    shape: Shape
    law: str
    noise: float

    def references(self, count: int, spacing: str, rng: np.random.Generator) -> Floats:
        if spacing == "repeats" and count >= 18:
            shares = np.resize(np.linspace(0, 1, min(count // 3, 25)), count)
        elif spacing == "random":
            shares = np.concatenate([[0.0, 1.0], rng.uniform(size=count - 2)])
        elif spacing == "geometric":
            shares = (np.geomspace(1, 20, count) - 1) / 19
        else:
            shares = np.linspace(0, 1, count)
        return np.asarray(self.shape.low + shares * (self.shape.high - self.shape.low))

    def read(self, true: Floats, rng: np.random.Generator) -> Floats:
        shape = self.shape
        clean, ends = shape.transfer(true), shape.transfer(np.array([shape.low, shape.high], dtype=float))
        sigma = self.noise * np.ptp(ends)
        if self.law == "heavy-tailed":
            return np.asarray(clean + sigma * rng.standard_t(5, len(true)) / np.sqrt(5 / 3))
        if self.law == "quantised":
            return np.asarray(np.round(clean / (2.5 * sigma) + rng.normal(0, 0.28, len(true))) * 2.5 * sigma)
        factor = {
            "constant": 1.0,
            "proportional": 0.1 + 2 * np.abs(clean) / np.abs(ends).max(),
            "growing": 0.5 + 1.5 * (true - shape.low) / (shape.high - shape.low),
        }[self.law]
        return np.asarray(clean + sigma * factor * rng.normal(size=len(true)))


def random_sensor(shape: Shape, rng: np.random.Generator) -> Sensor:
    """Any noise law, from 0.003 % to 1 % of span."""
    return Sensor(shape, str(rng.choice(NOISE_LAWS)), float(10 ** rng.uniform(-4.5, -2)))
