"""The shipped examples, read as a user's files are, beside their published or recomputed answers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from trueness.studies.laboratory.adjust import adjust
from trueness.studies.laboratory.budget import budget
from trueness.studies.laboratory.documents import Document
from trueness.studies.laboratory.examples import example_text
from trueness.studies.laboratory.fit import fit
from trueness.studies.laboratory.stats import stats
from trueness.tables.reader import parse_table
from trueness.tables.table import Table
from trueness.uncertainty.repeats import equal_precision


@dataclass(frozen=True)
class WorkedFigure:
    example: str
    quantity: str
    expected: str
    obtained: float
    tolerance: float
    met: bool


def worked_figures(seed: int) -> Iterator[WorkedFigure]:
    yield from _budgets(seed)
    yield from _repeats()
    yield from _least_squares()


def _figure(example: str, quantity: str, expected: str, obtained: float, tolerance: float = 0.0) -> WorkedFigure:
    """Unless another is given, the tolerance is half a unit of the last expected digit."""
    tolerance = tolerance or 10.0 ** -len(expected.partition(".")[2]) / 2
    return WorkedFigure(example, quantity, expected, obtained, tolerance, abs(obtained - float(expected)) <= tolerance)


def _budgets(seed: int) -> Iterator[WorkedFigure]:
    name, classical = "Resistance", budget(_document("resistance.toml"), trials=0).classical
    yield _figure(name, "value, Ω", "498.0", classical.value)
    yield _figure(name, "random error, Ω", "3.37", classical.random)
    yield _figure(name, "systematic error, Ω", "12.16", classical.systematic)
    yield _figure(name, "total error, Ω", "15.8", classical.total)

    name, mass = "Mass (JCGM 101, 9.3)", budget(_document("mass.toml"), seed=seed)
    yield _figure(name, "u to first order, mg", "0.053852", mass.u)
    yield _figure(name, "u to second order, mg", "0.074963", mass.u_second_order)
    # The tolerances are five standard deviations of a million trials, and the rounding of the expected figure.
    simulated = mass.monte_carlo
    yield _figure(name, "Monte Carlo u, mg", "0.0755", simulated.u if simulated else math.nan, 0.0004)
    yield _figure(name, "Monte Carlo low end, mg", "1.084", simulated.low if simulated else math.nan, 0.002)
    yield _figure(name, "Monte Carlo high end, mg", "1.384", simulated.high if simulated else math.nan, 0.002)


def _repeats() -> Iterator[WorkedFigure]:
    series = stats(_table("repeats.csv"), drop_outliers=True)
    yield _figure("Repeats", "outlier, mV", "10.35", series.outliers[0].value if series.outliers else math.nan)
    yield _figure("Repeats", "mean of the rest, mV", "10.6667", series.mean)
    test = equal_precision([0.1592, 0.2036, 0.1237, 0.092, 0.1757], [35] * 5)
    yield _figure("Equal precision", "Bartlett's statistic", "6.26", test.statistic)
    yield _figure("Equal precision", "critical value", "9.488", test.critical)


def _least_squares() -> Iterator[WorkedFigure]:
    line = fit(_table("line.csv"))
    yield _figure("Line", "intercept", "-0.23999", line.coefficients[0])
    yield _figure("Line", "u of the intercept", "0.44122", line.u[0])
    yield _figure("Line", "slope", "0.50639", line.coefficients[1])
    yield _figure("Line", "u of the slope", "0.01742", line.u[1])

    baseline = adjust(_table("baseline.csv"))
    yield _figure("Baseline", "correction to pillar 1, mm", "3.444", 1000 * baseline.positions[0].correction)
    yield _figure("Baseline", "meter's offset, mm", "0.629", 1000 * baseline.meter_offsets[0].value)
    yield _figure("Baseline", "its u, mm", "0.480", 1000 * baseline.meter_offsets[0].u)
    yield _figure("Baseline", "S, mm", "1.6067", 1000 * baseline.s)
    yield _figure("Baseline", "degrees of freedom", "13", baseline.dof)


def _table(name: str) -> Table:
    return parse_table(example_text(name).encode(), name)


def _document(name: str) -> Document:
    return Document(name, example_text(name), lambda other: example_text(other).encode())
