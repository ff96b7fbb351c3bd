"""What every export in floating point starts from, for one reading and for several channels alike."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from trueness.core.arrays import Floats
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.export.base_routine import BaseRoutine
from trueness.export.cases import Cases, Results, trial_cases
from trueness.export.channels.cases import channel_cases, channel_vectors
from trueness.export.channels.design import channel_routine, covering
from trueness.export.channels.routine import ChannelRoutine
from trueness.export.checking import ExportCheck
from trueness.export.design import routine_for, widened
from trueness.export.files import Export
from trueness.export.routine import Routine
from trueness.export.shortfall import shortfall
from trueness.export.vectors import TestVectors
from trueness.validation.measures import Precision

_CASES = 12_000


@dataclass(frozen=True)
class Plan:
    corrector: Corrector
    routine: BaseRoutine
    cases: Cases
    """For the check. The routine was designed on other ones."""
    vectors: TestVectors

    @classmethod
    def of(cls, corrector: Corrector, precision: Precision, count: int = _CASES) -> "Plan":
        """`count` sets the number of cases, to which some are added."""
        if isinstance(corrector, ChannelCorrector):
            trial = channel_cases(corrector, precision, count // 2, seed=0)
            several = channel_routine(corrector, precision, trial)
            cases = channel_cases(corrector, precision, count, seed=1)
            return cls(corrector, several, cases, channel_vectors(corrector, several))
        routine = routine_for(corrector, precision)
        cases = trial_cases(corrector, precision, count, seed=1)
        return cls(corrector, routine, cases, TestVectors.of(corrector, routine))

    def covering(self, run: Callable[[Floats], Results]) -> "Plan":
        """With a u that covers the errors of `run`, for a target that keeps fewer digits than the routine."""
        cases = self.cases.rows(self.cases.present)
        if isinstance(self.routine, ChannelRoutine) and isinstance(self.corrector, ChannelCorrector):
            several = covering(self.routine, cases, run(cases.inputs))
            return replace(self, routine=several, vectors=channel_vectors(self.corrector, several))
        if not (isinstance(self.routine, Routine) and self.routine.states_u):
            return self
        routine = widened(self.routine, cases, run(cases.inputs))
        return replace(self, routine=routine, vectors=TestVectors.of(self.corrector, routine))

    def warnings(self, check: ExportCheck) -> tuple[str, ...]:
        return (*cautions_of(self.corrector), *shortfall(self.corrector, self.routine, check))

    def export(self, files: dict[str, bytes], check: ExportCheck, usage: str) -> Export:
        return Export(files, check, self.routine.form, self.routine.data_bytes, usage, self.warnings(check))
