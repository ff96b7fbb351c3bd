"""The product's validation of itself: its solvers on null-space data, and the worked examples that it ships."""

import math
import platform
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np

from trueness.core.arrays import Floats
from trueness.lsq.linear import solve
from trueness.lsq.polynomial import fit_polynomial
from trueness.studies.laboratory.worked import WorkedFigure, worked_figures
from trueness.uncertainty.repeats import mean_of
from trueness.validation.measures import Validation
from trueness.validation.nullspace import Grading, Problem, validate_solver
from trueness.validation.software import Function, validate

MOST_DIGITS_LOST = 1.0


@dataclass(frozen=True)
class Control:
    """A program with a known fault, which shows that the test can fail."""

    name: str
    caught: bool
    worst_deviation: float


@dataclass(frozen=True)
class SelfCheck:
    passed: bool
    date: str
    system: dict[str, str]
    solvers: dict[str, Grading]
    examples: list[WorkedFigure]
    controls: list[Control]
    warnings: list[str]


def self_check(*, seed: int = 0) -> SelfCheck:
    solvers, examples = dict(_solvers(seed)), list(worked_figures(seed))
    controls = [Control(name, not result.passed, result.worst_deviation) for name, result in _faulty_programs(seed)]
    verdicts = [
        *(one.passed for one in solvers.values()),
        *(one.met for one in examples),
        *(c.caught for c in controls),
    ]
    system = {name: version(name) for name in ("trueness", "numpy", "scipy", "pint", "mpmath")}
    system |= {"Python": platform.python_version(), "System": f"{platform.system()} {platform.machine()}"}
    return SelfCheck(
        all(verdicts), datetime.now(UTC).isoformat(timespec="seconds"), system, solvers, examples, controls, []
    )


def _solvers(seed: int) -> Iterator[tuple[str, Grading]]:
    programs: dict[str, tuple[Problem, Function]] = {
        "mean": ("mean", lambda y: mean_of(y).mean),
        "standard deviation": ("deviation", lambda y: mean_of(y).s),
        "linear solver": ("line", lambda x, y: solve(np.vander(x, 2, increasing=True), y).coefficients),
        "line": ("line", lambda x, y: fit_polynomial(x, y).coefficients),
        "quadratic": ("quadratic", lambda x, y: fit_polynomial(x, y, 2).coefficients),
        "cubic": ("cubic", lambda x, y: fit_polynomial(x, y, 3).coefficients),
    }
    for name, (problem, program) in programs.items():
        yield name, validate_solver(program, problem, most_digits_lost=MOST_DIGITS_LOST, seed=seed)


def _faulty_programs(seed: int) -> Iterator[tuple[str, Validation]]:
    yield "one-pass variance", validate_solver(_one_pass_deviation, "deviation", seed=seed)
    yield "normal equations in single precision", validate_solver(_single_normal_equations, "line", seed=seed)
    celsius = {"t": np.linspace(-20, 50, 15)}
    yield "273 written for 273.15", validate(lambda t: 293.15 / (t + 273), "293.15 / (t + 273.15)", celsius)


def _one_pass_deviation(y: Floats) -> float:
    return math.sqrt((y @ y - y.sum() ** 2 / y.size) / (y.size - 1))


def _single_normal_equations(x: Floats, y: Floats) -> Floats:
    design = np.vander(x, 2, increasing=True).astype(np.float32)
    return np.asarray(np.linalg.solve(design.T @ design, design.T @ y.astype(np.float32)), dtype=np.float64)
