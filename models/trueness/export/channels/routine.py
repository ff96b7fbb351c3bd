"""What the export of several channels computes."""

from collections import Counter
from dataclasses import dataclass
from functools import reduce
from operator import add, mul

import numpy as np

from trueness.core.arrays import Floats
from trueness.correctors.arithmetic import Array, named
from trueness.correctors.corrector import Flag
from trueness.correctors.region import EXPLAINED, NO_SUSPECT
from trueness.correctors.scatter import REACH
from trueness.correctors.surface import View
from trueness.export.base_routine import BaseRoutine, flag_if, row_sum
from trueness.export.cases import Results
from trueness.export.channels.tables import PartTables, RegionTables, ScatterTables

_FACTOR_BYTES = 2


@dataclass(frozen=True)
class ChannelRoutine(BaseRoutine):
    channels: int
    parts: tuple[PartTables, ...]
    region: RegionTables
    scatter: ScatterTables

    @property
    def measurands(self) -> int:
        return len(self.scatter.middle)

    @property
    def form(self) -> str:
        counts: Counter[str] = Counter()
        for part in self.parts:
            counts.update({"term": len(part.factors), f"{part.kernel} unit": len(part.units)})
        return ", ".join(f"{count} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count) or "zero"

    @property
    def data_bytes(self) -> int:
        groups = [*(part.numbers for part in self.parts), self.region.numbers, self.scatter.numbers]
        numbers = sum(table.size for group in groups for table in group.values())
        factors = sum(part.factors.size for part in self.parts)
        return (numbers + self.ranges.size) * np.dtype(self.real).itemsize + factors * _FACTOR_BYTES

    @property
    def tables(self) -> dict[str, Array]:
        tables = {"ranges": self.ranges, "origin": self.region.origin, "scales": self.region.scales}
        tables |= {"shifts": self.region.shifts, **{f"u_{name}": one for name, one in self.scatter.numbers.items()}}
        for row in range(len(self.region.origin)):
            tables[f"gauges_{row + 1}"] = self.region.gauges[:, row, : row + 1]
        factors = {}
        for number, part in enumerate(self.parts, 1):
            own = {"centre": part.centre.T, "axes": part.axes, "units": part.units, "coefficients": part.coefficients.T}
            tables |= {f"{name}_{number}": table for name, table in own.items()}
            factors[f"factors_{number}"] = part.factors
        return {name: self._held(table) for name, table in tables.items()} | factors

    def results(self, rows: Floats) -> Results:
        return Results.of_columns(rows, self.measurands)

    def __call__(self, inputs: Array) -> tuple[Array, ...]:
        (low, high), split = self._held(self.ranges).T, self.channels
        present = named("present", ~_any(~np.isfinite(inputs)))
        inputs = named("known", np.where(present, inputs, low))
        value = named("values", self._values(inputs))
        seen, size = self._view(self.region.view, inputs)
        offsets = self._offsets(seen)
        nearest = named("nearest", _least(reduce(add, (one * one for one in offsets))))
        u, is_seen = named("uncertainties", self._u(value, nearest, size)), named("is_seen", nearest <= 1.0)

        readings = named("channels", np.take(inputs, np.arange(split), axis=1))
        flag = flag_if(_any(readings < low[:split]), Flag.BELOW_RANGE)
        flag = flag + flag_if(_any(readings > high[:split]), Flag.ABOVE_RANGE)
        if split < len(low):
            others = np.take(inputs, np.arange(split, len(low)), axis=1)
            flag = flag + flag_if(_any((others < low[split:]) | (others > high[split:])), Flag.INFLUENCE_OUT_OF_RANGE)
        flag = np.where(present, flag + flag_if(~is_seen, Flag.UNSEEN_COMBINATION), np.int32(Flag.MISSING))
        suspect = np.where(is_seen | ~present, np.int32(NO_SUSPECT), self._suspect(offsets))
        return np.where(present, value, np.nan), np.where(present, u, np.nan), flag, suspect

    def distances(self, inputs: Floats) -> tuple[Floats, Floats]:
        """Each row's distance from the region, and what is left of it as each input in turn is set free."""
        offsets = self._offsets(self._view(self.region.view, inputs)[0])
        left = self._left(offsets).reshape(len(inputs), -1, len(self.ranges))
        return np.sqrt(np.square(offsets).sum(axis=0).min(axis=1)), np.sqrt(left.min(axis=1))

    def _view(self, view: View, inputs: Array) -> tuple[Array, Array]:
        if view.kind == "plain":
            return inputs, 1.0
        readings = about = np.take(inputs, np.arange(view.channels), axis=1)
        if view.kind == "contrast":
            about = readings - row_sum(readings) / view.channels
        size = named("size", np.sqrt(row_sum(about * about) + view.floor**2))
        others = np.arange(view.channels, len(self.ranges))
        influences = [np.take(inputs, others, axis=1)] if len(others) else []
        return named("view", np.concatenate([readings / size, *influences, np.log(size)], axis=1)), size

    def _values(self, inputs: Array) -> Array:
        values = [np.take(inputs, [0], axis=1) * 0.0] * self.measurands
        for part in self.parts:
            seen, size = self._view(part.view, inputs)
            sums = named("sums", self._basis(part, seen) @ self._held(part.coefficients))
            for column, measurand in enumerate(part.measurands):
                own = np.take(sums, [column], axis=1)
                values[measurand] = values[measurand] + (own * size if part.proportional else own)
        return np.concatenate(values, axis=1)

    def _basis(self, part: PartTables, seen: Array) -> Array:
        centre, rest = self._held(part.centre)
        t = named("centred", seen - centre - rest) @ self._held(part.axes.T)
        each, basis = [np.take(named("t", t), [i], axis=1) for i in range(len(part.axes))], []
        if part.layer:
            basis.append(part.layer.unit(each, list(self._held(part.units).T)))
        if len(part.factors):
            powers = [each[0] * 0.0 + 1.0, t]
            while len(powers) <= part.degree:
                powers.append(named("chebyshev", t * 2.0 * powers[-1] - powers[-2]))
            row = np.concatenate(powers, axis=1)
            basis.append(reduce(mul, (np.take(row, places, axis=1) for places in part.factors.T)))
        return named("basis", np.concatenate(basis, axis=1))

    def _offsets(self, seen: Array) -> list[Array]:
        """For each row of the gauges, a column for each ellipsoid."""
        region = self.region
        x = named("x", (seen - self._held(region.origin)) * self._held(region.scales))
        gauges, shifts = self._held(region.gauges), self._held(region.shifts)
        return [
            named("offsets", np.take(x, np.arange(row + 1), axis=1) @ gauges[:, row, : row + 1].T - shifts[:, row])
            for row in range(len(region.origin))
        ]

    def _left(self, offsets: list[Array]) -> Array:
        """The squared distance with one input set free, for each ellipsoid and each input.

        It is summed from what is left of each offset. A difference of two squares would lose it beside a large fault.
        """
        count, columns = len(self.ranges), self.region.gauges[:, :, : len(self.ranges)]
        directions = self._held(np.hstack(list(columns / np.linalg.norm(columns, axis=1, keepdims=True))))
        repeated = [np.take(one, np.repeat(np.arange(len(columns)), count), axis=1) for one in offsets]
        along = named("along", reduce(add, map(mul, repeated, directions)))
        rests = (one - along * direction for one, direction in zip(repeated, directions, strict=True))
        return named("left", reduce(add, (rest * rest for rest in rests)))

    def _suspect(self, offsets: list[Array]) -> Array:
        left, count = self._left(offsets), len(self.ranges)
        best, inputs = _least(left), np.tile(np.arange(count, dtype=np.int32), len(self.region.gauges))
        return np.where(
            best <= EXPLAINED**2, _least(np.where(left <= best, inputs, np.int32(count))), np.int32(NO_SUSPECT)
        )

    def _u(self, value: Array, nearest: Array, size: Array) -> Array:
        table = {name: self._held(one) for name, one in self.scatter.numbers.items()}
        from_middle, share = (value - table["middle"]) / table["half_span"], value / table["half_span"]
        edge = named("edge", row_sum(from_middle * from_middle) / self.measurands)
        reach = np.maximum(np.sqrt(nearest) - 1.0, 0.0) / REACH
        lost, weak = named("lost", 1.0 - 1.0 / (reach * reach + 1.0)), table["weakness"] / size
        variance = nearest * table["distance"] + table["constant"] + edge * edge * table["edge"]
        variance = variance + share * share * table["value"] + weak * weak + (edge + 1.0) * lost * lost
        return np.sqrt(variance) * table["half_span"]


def _least(row: Array) -> Array:
    return np.min(row, axis=1, keepdims=True)


def _any(conditions: Array) -> Array:
    return np.max(flag_if(conditions, 1), axis=1, keepdims=True) > 0
