"""A few test vectors to go with an export."""

from dataclasses import dataclass, replace

import numpy as np

from trueness.core.arrays import Floats, Mask
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.export.base_routine import BaseRoutine
from trueness.export.cases import Cases, edge_inputs
from trueness.export.checking import U_LIMIT, VALUE_LIMIT
from trueness.export.precision import rounded
from trueness.export.routine import Routine
from trueness.tables.writer import csv_text

_INSIDE, _EXAMPLES = 24, 12


@dataclass(frozen=True)
class TestVectors:
    cases: Cases
    limits: Floats
    """The least and greatest that pass of each value, then of each u."""
    inside: int
    """So many of the first rows are within the calibration."""

    @classmethod
    def of(cls, corrector: Corrector, routine: Routine) -> "TestVectors":
        """Both ends of every range, points between, beyond, and missing."""
        inputs = rounded(np.vstack(_spread(corrector)), routine.precision)
        # A rounded end may lie a little outside the true range, and still stands for that end.
        inputs = np.where(inputs == np.clip(inputs, *routine.ranges.T), corrector._curve.clip(inputs), inputs)
        cases = Cases.of(corrector, np.vstack([inputs, edge_inputs(corrector, routine.precision)]))
        vectors = cls.around(cases, routine, _INSIDE)
        if routine.through_zero:
            vectors.limits[cases.inputs[:, 0] == 0, :2] = cases.value[cases.inputs[:, 0] == 0, None]
        return vectors

    @classmethod
    def around(cls, cases: Cases, routine: BaseRoutine, inside: int) -> "TestVectors":
        own = np.fmax(routine.emulate(cases.inputs).u, cases.u) if routine.widened else cases.u
        # What widening added to u covers the routine's rounding, and another target may round differently.
        margin = VALUE_LIMIT * cases.u + 3 * np.sqrt(own**2 - cases.u**2)
        margin += np.abs(np.spacing(cases.value.astype(routine.real)))
        least_u = np.where(routine.widened, 0.0, (1 - U_LIMIT) * cases.u)
        limits = [cases.value - margin, cases.value + margin, least_u, (1 + U_LIMIT) * own]
        if not routine.states_u:
            cases = replace(cases, u=np.full(len(cases.u), np.nan))
            limits[2:] = [cases.u, cases.u]
        pairs = (np.stack(pair, axis=-1).reshape(len(cases.flag), -1) for pair in (limits[:2], limits[2:]))
        return cls(cases, np.hstack(list(pairs)), inside)

    def rows(self, chosen: Mask) -> "TestVectors":
        return TestVectors(self.cases.rows(chosen), self.limits[chosen], int(chosen[: self.inside].sum()))

    @property
    def examples(self) -> Floats:
        """A few rows of inputs inside the ranges, in round numbers where those are inside too."""
        inputs = self.cases.inputs[: self.inside]
        short = np.array([[float(f"{x:.7g}") for x in row] for row in inputs])
        is_inside = (short > inputs.min(axis=0)) & (short < inputs.max(axis=0))
        return np.where(is_inside, short, inputs)[:: self.inside // _EXAMPLES or 1]

    @property
    def typical(self) -> list[float]:
        """Inputs for an example."""
        return [float(f"{x:.7g}") for x in self.cases.inputs[self.inside // 2]]

    def to_csv(self, corrector: Corrector) -> bytes:
        cases = self.cases.rows(np.flatnonzero(~np.isinf(self.cases.inputs).any(axis=1)))
        results = [cases.value, cases.u, cases.flag, *([] if cases.suspect is None else [cases.suspect])]
        header = [*(quantity.label for quantity in corrector.inputs), "value", "u", "flag"]
        if isinstance(corrector, ChannelCorrector):
            names = [f"{result}_{quantity.name}" for result in ("value", "u") for quantity in corrector.references]
            header[-3:] = [*names, "flag", "suspect"]
        return csv_text(header, list(np.column_stack([cases.inputs, *results]).T)).encode(errors="replace")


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
