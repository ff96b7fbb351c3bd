"""What every export in floating point starts from, for one reading and for several channels alike."""

from dataclasses import dataclass

from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.export.base_routine import BaseRoutine
from trueness.export.cases import Cases, trial_cases
from trueness.export.channels.cases import channel_cases, channel_vectors
from trueness.export.channels.design import channel_routine, covering
from trueness.export.checking import ExportCheck
from trueness.export.design import routine_for
from trueness.export.files import Export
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
            several = covering(channel_routine(corrector, precision), trial)
            cases = channel_cases(corrector, precision, count, seed=1)
            return cls(corrector, several, cases, channel_vectors(corrector, several))
        routine = routine_for(corrector, precision)
        cases = trial_cases(corrector, precision, count, seed=1)
        return cls(corrector, routine, cases, TestVectors.of(corrector, routine))

    def warnings(self, check: ExportCheck) -> tuple[str, ...]:
        return (*cautions_of(self.corrector), *shortfall(self.corrector, self.routine, check))

    def export(self, files: dict[str, bytes], check: ExportCheck, usage: str) -> Export:
        return Export(files, check, self.routine.form, self.routine.data_bytes, usage, self.warnings(check))
