"""A few test vectors to go with an export."""

from dataclasses import dataclass, replace

import numpy as np

from trueness.core.arrays import Floats, Mask
from trueness.correctors.corrector import Corrector
from trueness.export.cases import Cases, edge_inputs
from trueness.export.checking import U_LIMIT, VALUE_LIMIT
from trueness.export.precision import rounded
from trueness.export.routine import Routine
from trueness.tables.writer import csv_text

_INSIDE = 24


@dataclass(frozen=True)
class TestVectors:
    cases: Cases
    limits: Floats
    """The least and greatest value that pass, then the least and greatest u."""

    @classmethod
    def of(cls, corrector: Corrector, routine: Routine) -> "TestVectors":
        """Both ends of every range, points between, beyond, and missing."""
        inputs = rounded(np.vstack(_spread(corrector)), routine.precision)
        # A rounded end may lie a little outside the true range, and still stands for that end.
        inputs = np.where(inputs == np.clip(inputs, *routine.ranges.T), corrector._curve.clip(inputs), inputs)
        cases = Cases.of(corrector, np.vstack([inputs, edge_inputs(corrector, routine.precision)]))
        own = np.fmax(routine.emulate(cases.inputs).u, cases.u) if routine.widened else cases.u
        # What widening added to u covers the routine's rounding, and another target may round differently.
        margin = VALUE_LIMIT * cases.u + 3 * np.sqrt(own**2 - cases.u**2)
        margin += np.abs(np.spacing(cases.value.astype(routine.real)))
        least_u = np.where(routine.widened, 0.0, (1 - U_LIMIT) * cases.u)
        limits = [cases.value - margin, cases.value + margin, least_u, (1 + U_LIMIT) * own]
        if routine.through_zero:
            limits[:2] = [np.where(cases.inputs[:, 0] == 0, cases.value, limit) for limit in limits[:2]]
        if not routine.states_u:
            cases = replace(cases, u=np.full(len(cases.u), np.nan))
            limits[2:] = [cases.u, cases.u]
        return cls(cases, np.column_stack(limits))

    def rows(self, chosen: Mask) -> "TestVectors":
        return TestVectors(self.cases.rows(chosen), self.limits[chosen])

    @property
    def examples(self) -> Floats:
        """A few rows of inputs inside the ranges, in round numbers where those are inside too."""
        inputs = self.cases.inputs[:_INSIDE]
        short = np.array([[float(f"{x:.7g}") for x in row] for row in inputs])
        return np.where((short > inputs.min(axis=0)) & (short < inputs.max(axis=0)), short, inputs)[1::2]

    @property
    def typical(self) -> list[float]:
        """Inputs for an example."""
        return [float(f"{x:.7g}") for x in self.cases.inputs[_INSIDE // 2]]

    def to_csv(self, corrector: Corrector) -> bytes:
        cases = self.cases.rows(np.flatnonzero(~np.isinf(self.cases.inputs).any(axis=1)))
        header = [*(quantity.label for quantity in corrector.inputs), "value", "u", "flag"]
        return csv_text(header, [*cases.inputs.T, cases.value, cases.u, cases.flag]).encode(errors="replace")


def _spread(corrector: Corrector) -> tuple[Floats, Floats]:
    """Rows inside the ranges, with the influences shuffled against the reading, and rows half a span outside."""
    rng, even = np.random.default_rng(0), np.linspace(-1, 1, _INSIDE)
    columns = [
        transform.inverse(
            np.sign(rng.permutation(even)) if quantity.is_direction else rng.permutation(even) if i else even
        )
        for i, (transform, quantity) in enumerate(zip(corrector._curve.inputs, corrector.inputs, strict=True))
    ]
    inside = corrector._curve.clip(np.column_stack(columns))
    halves = np.diag(np.ptp(corrector.ranges, axis=1) / 2)
    ends = (np.where(halves > 0, end, inside[_INSIDE // 2]) for end in np.transpose(corrector.ranges))
    return inside, np.vstack([end + sign * halves for end, sign in zip(ends, (-1, 1), strict=True)])
