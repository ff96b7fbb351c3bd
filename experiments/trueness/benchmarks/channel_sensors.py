"""Simulated sensors with several channels, of kinds on which no constant was set."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from trueness.benchmarks.channel_sets import ChannelSet
from trueness.core.arrays import Floats

Rng = np.random.Generator


def colour_sensor(rng: Rng) -> ChannelSet:
    """Six filters look at mixtures of three dyes, by Beer's law, under a lamp that flickers by 2 %."""
    dyes, nm = rng.uniform(0, 1.5, (300, 3)), np.linspace(400, 700, 61)
    absorbs = np.exp(-(((nm - np.array([[450], [540], [620]])) / 50) ** 2))
    filters = np.exp(-(((nm - np.linspace(420, 680, 6)[:, None]) / 35) ** 2))
    counts = 400 * np.exp(-dyes @ absorbs) @ filters.T * rng.normal(1, 0.02, (300, 1))
    return ChannelSet("colour sensor", rng.normal(counts, 2), dyes, 6, None, False)


def quadrant_diode(rng: Rng) -> ChannelSet:
    """A spot on four quadrants, on a grid of 21 by 21, with a power that varies by a factor of 2."""
    x, y = (one.ravel() for one in np.meshgrid(*[np.linspace(-1, 1, 21)] * 2))
    right, up = 1 / (1 + np.exp(-2.5 * x - 0.2 * y)), 1 / (1 + np.exp(-2.2 * y))
    shares = np.column_stack([right * up, (1 - right) * up, right * (1 - up), (1 - right) * (1 - up)])
    currents = shares * [1, 0.95, 1.08, 1.02] * rng.uniform(1, 2, (len(x), 1))
    return ChannelSet("quadrant diode", rng.normal(currents, 1e-3), np.column_stack([x, y]), 4, None, False)


def magnetometer(rng: Rng) -> ChannelSet:
    """Three axes with soft iron, whose gains and offsets drift with temperature."""
    field, warmth = rng.uniform(-60, 60, (200, 3)), rng.uniform(-20, 40, (200, 1))
    read = field @ (np.eye(3) + rng.normal(0, 0.06, (3, 3))) * (1 - 1e-3 * warmth) + [12, -30, 5] + 0.05 * warmth
    return ChannelSet("magnetometer", np.hstack([rng.normal(read, 0.15), warmth + 20]), field, 3, None, False)


def magnet_tracker(rng: Rng) -> ChannelSet:
    """Three three-axis sensors in a plane follow a dipole above them."""
    place = rng.uniform([-10, -10, 12], [10, 10, 20], (800, 3))
    r = place[:, None] - np.array([[-9, -6, 0], [9, -6, 0], [0, 9, 0]])
    distance = np.linalg.norm(r, axis=2, keepdims=True)
    field = 1e6 * (3 * r * r[..., 2:] / distance**2 - [0, 0, 1]) / distance**3
    return ChannelSet("magnet tracker", rng.normal(field.reshape(-1, 9), 0.5), place, 9, None, False)


def balance(rng: Rng) -> ChannelSet:
    """Four bridges carry three loads with 1 % of interaction. Each of 30 series of 8 steps has a zero of its own."""
    series = np.repeat(np.arange(30), 8)
    loads = rng.uniform(-1, 1, (30, 3))[series] * np.tile(np.linspace(0, 1, 8), 30)[:, None]
    read = loads @ rng.normal(size=(3, 4)) + np.einsum("ri,rj,ijc->rc", loads, loads, rng.normal(0, 0.01, (3, 3, 4)))
    return ChannelSet("balance", rng.normal(read + rng.normal(0, 1e-3, (30, 4))[series], 5e-4), loads, 4, series, False)


def gas_array(rng: Rng) -> ChannelSet:
    """Four metal-oxide sensors log two gases for 40 days, by power laws, with humidity and a slow drift."""
    hours = np.arange(960)
    daily = np.sin(2 * np.pi * hours / 24)[:, None]
    gases = np.exp(0.5 * _wandering(rng, 2, 0.9) + 0.3 * daily * [1, -1])
    humidity = 55 + 12 * _wandering(rng, 1, 0.97) - 10 * daily
    siemens = (1 + gases @ rng.uniform(0.1, 2, (2, 4)) ** 2) ** rng.uniform(0.4, 0.7, 4) * (1 + 0.004 * humidity)
    siemens *= 1 + 0.004 * _wandering(rng, 4, 0.98) + rng.normal(0, 0.003, siemens.shape)
    return ChannelSet("gas array", np.hstack([siemens, humidity]), gases, 4, None, True)


def _wandering(rng: Rng, columns: int, memory: float) -> Floats:
    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=(960, columns)), axis=0))


SENSORS: tuple[Callable[[Rng], ChannelSet], ...] = (
    colour_sensor,
    quadrant_diode,
    magnetometer,
    magnet_tracker,
    balance,
    gas_array,
)
