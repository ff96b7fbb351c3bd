"""Simulated sensors with several channels."""

import numpy as np

from trueness.core.arrays import Floats
from trueness.tables.writer import csv_text

PROBE_NOISE, BRIDGE_NOISE = 0.05, 5e-4
"""In Pa and in mV/V."""
FULL_LOADS = np.array([100, 100, 200, 5, 5, 5.0])
"""Fx, Fy and Fz in N; Mx, My and Mz in N m."""
_PORTS = np.array([[1, 0, 0], [1, 1, 0], [1, -1, 0], [1, 0, 1], [1, 0, -1]]) / np.sqrt([[1], [2], [2], [2], [2]])


def probe_pressures(pitch: Floats, yaw: Floats, dynamic: Floats) -> Floats:
    """Five ports on a sphere in potential flow, one at its nose and four at 45°: p = q·(1 − 2.25·sin²θ), in Pa."""
    a, b = np.radians(pitch), np.radians(yaw)
    flow = np.column_stack([np.cos(a) * np.cos(b), np.sin(a), np.cos(a) * np.sin(b)])
    return np.asarray(dynamic[:, None] * (1 - 2.25 * (1 - (flow @ _PORTS.T) ** 2)))


def probe() -> str:
    angles = np.arange(-24.0, 25, 4)
    dynamic, pitch, yaw = (one.ravel() for one in np.meshgrid([60.0, 140, 250], angles, angles, indexing="ij"))
    pressures = probe_pressures(pitch, yaw, dynamic)
    pressures += np.random.default_rng(5).normal(0, PROBE_NOISE, pressures.shape)
    header = ["Reference pitch [°]", "Reference yaw [°]", "Reference q [Pa]", *(f"Port {n} [Pa]" for n in range(1, 6))]
    return csv_text(header, [pitch, yaw, dynamic, *pressures.round(2).T])


def bridge_outputs(loads: Floats) -> Floats:
    """Six bridges in mV/V. Each answers to its own load, to about 8 % of the others, and a little to their products."""
    rng, shares = np.random.default_rng(6), loads / FULL_LOADS
    linear = shares @ (np.eye(6) + rng.normal(0, 0.08, (6, 6)))
    return np.asarray(2 * linear + np.einsum("ri,rj,ijc->rc", shares, shares, rng.normal(0, 0.004, (6, 6, 6))))


def force_torque() -> str:
    """Each pose is read three times, and its rows share the error of hanging the weights."""
    rng, pose = np.random.default_rng(7), np.repeat(np.arange(80), 3)
    loads = (rng.uniform(-1, 1, (80, 6)) * FULL_LOADS).round(2)
    outputs = bridge_outputs(loads) + rng.normal(0, 2 * BRIDGE_NOISE, (80, 6))
    outputs = outputs[pose] + rng.normal(0, BRIDGE_NOISE, (len(pose), 6))
    names = ("Fx [N]", "Fy [N]", "Fz [N]", "Mx [N m]", "My [N m]", "Mz [N m]")
    header = ["Pose", *(f"Reference {name}" for name in names), *(f"Bridge {n} [mV/V]" for n in range(1, 7))]
    return csv_text(header, [pose + 1, *loads[pose].T, *outputs.round(5).T])
