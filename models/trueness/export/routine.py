"""What the export of one reading computes."""

from dataclasses import dataclass
from functools import reduce
from operator import and_, mul, or_

import numpy as np

from trueness.core.arrays import Floats
from trueness.correctors.angles import wrapped
from trueness.correctors.arithmetic import Array, named
from trueness.correctors.corrector import Flag
from trueness.correctors.curve import Curve
from trueness.export import formulas
from trueness.export.base_routine import BaseRoutine, flag_if, row_sum
from trueness.export.network import Network
from trueness.export.piecewise import Cubics
from trueness.export.trace import is_traced


@dataclass(frozen=True)
class Turn:
    """What a periodic routine needs beside the reading's range."""

    values: tuple[float, float]
    arc: tuple[float, float] | None
    """The readings that were calibrated, unless all were."""

    @classmethod
    def of(cls, curve: Curve) -> "Turn | None":
        first, last = curve.inputs[0].inverse(np.array([-curve.covered, curve.covered])).tolist()
        arc = (first, last) if curve.covered < 1 else None
        return cls((curve.output.low, curve.output.high), arc) if curve.periodic else None


@dataclass(frozen=True)
class Routine(BaseRoutine):
    per_span: Floats
    curve: Cubics | Network
    u_knots: Floats
    u_values: Floats
    """Straight lines along the reading. A network adds the fit's uncertainty to them."""
    growth: Floats
    """As in the corrector."""
    through_zero: bool = False
    turn: Turn | None = None

    @property
    def form(self) -> str:
        return str(self.curve)

    @property
    def data_bytes(self) -> int:
        tables = [self.ranges, *[self.per_span, self.u_knots, self.u_values, self.growth] * self.states_u]
        return (self.curve.numbers + sum(table.size for table in tables)) * np.dtype(self.real).itemsize

    @property
    def tables(self) -> dict[str, Array]:
        tables = {"u_knots": self.u_knots, "u_inner_knots": self.u_knots[1:-1], "u_values": self.u_values}
        if isinstance(network := self.curve, Network):
            tables |= {"units": network.units, "coefficients": network.coefficients, "covariance_root": network.root.T}
        degrees = {"degrees": network.terms} if isinstance(network, Network) else {}
        return {name: self._held(table) for name, table in tables.items()} | degrees

    def __call__(self, inputs: Array) -> tuple[Array, Array, Array]:
        columns = [np.take(inputs, [i], axis=1) for i in range(len(self.ranges))]
        ranges, present = self._held(self.ranges).tolist(), named("present", reduce(and_, map(np.isfinite, columns)))
        columns = [np.where(present, x, low) for x, (low, _) in zip(columns, ranges, strict=True)]
        if self.turn:
            columns[0] = named("angle", wrapped(columns[0], *ranges[0]))
        inside = [np.minimum(np.maximum(x, low), high) for x, (low, high) in zip(columns, ranges, strict=True)]
        beyond = [named("beyond", x - named("inside", near)) for x, near in zip(columns, inside, strict=True)]

        u = self._u(inside[0], beyond) if self.states_u else inside[0] * np.nan
        if isinstance(self.curve, Cubics):
            value = self._cubics(self.curve, inside[0], beyond[0])
        else:
            value, u = self._network(self.curve, inside, beyond, u)
        if self.through_zero:
            value = np.where(np.abs(columns[0]) > 0, value, 0.0)

        flag = flag_if(beyond[0] < 0, Flag.BELOW_RANGE) + flag_if(beyond[0] > 0, Flag.ABOVE_RANGE)
        if self.turn:
            value = wrapped(value, *self._held(np.array(self.turn.values)).tolist())
        if self.turn and self.turn.arc:
            first, last = self._held(np.array(self.turn.arc)).tolist()
            flag = flag + flag_if(present & ((inside[0] < first) | (inside[0] > last)), Flag.ABOVE_RANGE)
        if beyond[1:]:
            flag = flag + flag_if(reduce(or_, map(_is_outside, beyond[1:])), Flag.INFLUENCE_OUT_OF_RANGE)
        return np.where(present, value, np.nan), np.where(present, u, np.nan), flag + flag_if(~present, Flag.MISSING)

    def _u(self, reading: Array, beyond: list[Array]) -> Array:
        index, share = _locate(self._held(self.u_knots), reading)
        below, above = (_entries(self._held(self.u_values), index + step) for step in (0, 1))
        u = named("u_inside", below + share * (above - below))
        for distance, per_span, growth in zip(beyond, self._held(self.per_span), self._held(self.growth), strict=True):
            spans, (slope, bend) = np.abs(distance) * per_span, _of_side(distance, growth)
            u = named("u_grown", _quadrature(u, spans * _quadrature(slope, bend * named("spans", spans))))
        return u

    def _cubics(self, cubics: Cubics, reading: Array, beyond: Array) -> Array:
        index, share = _locate(self._held(cubics.knots), reading)
        c0, c1, c2, c3 = (_entries(column, index) for column in self._held(cubics.coefficients).T)
        (slope,) = _of_side(beyond, self._held(cubics.end_slopes[:, None]))
        return c0 + share * (c1 + share * (c2 + share * c3)) + beyond * slope

    def _network(self, network: Network, inside: list[Array], beyond: list[Array], u: Array) -> tuple[Array, Array]:
        chords = [_of_side(d, ends) for d, ends in zip(beyond, self._held(network.chords(self.precision)), strict=True)]
        t = [
            named("t", np.where(_is_outside(distance), chord[0], formulas.scaled(transform, x, self.precision)))
            for transform, x, distance, chord in zip(network.inputs, inside, beyond, chords, strict=True)
        ]
        basis, coefficients = named("basis", self._basis(network, t)), self._held(network.coefficients)
        total = named("total", row_sum(basis * coefficients))
        value = named("curve", formulas.unscaled(network.output, total))
        for i, (distance, (_, inward, per_run)) in enumerate(zip(beyond, chords, strict=True)):
            # Term by term, what the two places share cancels exactly.
            drop = row_sum((basis - self._basis(network, [*t[:i], inward, *t[i + 1 :]])) * coefficients)
            slope = named("end_slope", named("drop", drop) * formulas.secant(network.output, total, drop) * per_run)
            value = named("continued", np.where(_is_outside(distance), value + distance * slope, value))
        if network.root.size:
            rows = np.arange(len(coefficients) - len(network.root), len(coefficients))
            spread = named("spread", np.take(basis, rows, axis=1) @ self._held(network.root))
            u = _quadrature(u, np.sqrt(row_sum(spread * spread)) * formulas.secant(network.output, total, total * 0.0))
        return value, u

    def _basis(self, network: Network, t: list[Array]) -> Array:
        parts = []
        if network.layer:
            parts.append(network.layer.unit(t, list(self._held(network.units).T)))
        if len(network.terms):
            parts.append(reduce(mul, map(_chebyshev, t, network.terms.T)))
        return np.concatenate(parts, axis=1)


def _locate(knots: Array, x: Array) -> tuple[Array, Array]:
    """The piece that holds each x, and how far along it x lies."""
    index = named("piece", np.searchsorted(knots[1:-1], x, side="right"))
    start = _entries(knots, index)
    return index, (x - start) / (_entries(knots, index + 1) - start)


def _entries(table: Array, index: Array) -> Array:
    """numpy lets a stand-in take the place of a table, but not of an index."""
    return table[index] if isinstance(index, np.ndarray) else index.entries_of(table)


def _of_side(beyond: Array, table: Array) -> list[Array]:
    """The numbers in the table's second row above the range, and in its first row elsewhere."""
    above = named("is_above", beyond > 0)
    return [np.where(above, high, low) for low, high in table.T]


def _is_outside(beyond: Array) -> Array:
    return named("is_outside", np.abs(beyond) > 0)


def _quadrature(a: Array, b: Array) -> Array:
    """√(a² + b²) by two of Newton's steps: it cannot overflow, and needs no maths library."""
    if is_traced(a):  # whose languages have a function for it
        return np.hypot(a, b)
    large, small = np.maximum(a, b), np.minimum(a, b)
    ratio = np.where(small < large, small / large, 1.0)
    square, root = ratio * ratio + 1.0, ratio * ratio * 0.42 + 1.0
    for _ in range(2):
        root = (root + square / root) * 0.5
    return large * root


def _chebyshev(t: Array, degrees: Array) -> Array:
    powers = [t * 0.0 + 1.0, t]
    while len(powers) <= degrees.max():
        powers.append(named("chebyshev", t * 2.0 * powers[-1] - powers[-2]))
    return np.take(named("polynomials", np.concatenate(powers, axis=1)), degrees, axis=1)
