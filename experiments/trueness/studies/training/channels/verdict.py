"""What is said of each measurand, and of the sensor as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from trueness.core.results import HIDDEN
from trueness.core.rounding import percent, significant, with_unit
from trueness.studies.training.coverage import CoverageCount
from trueness.studies.training.status import Status
from trueness.uncertainty.decision import Answer

_NAMED = 3
"""The first sentence gives the errors of so many measurands, and otherwise that of the worst."""


@dataclass(frozen=True)
class Rival:
    id: str
    phrase: str
    held_out_rmse: float
    standing: str
    """Against the saved model: 'better', 'not clearly different' or 'worse'."""


@dataclass(frozen=True)
class Measurand:
    name: str
    short: str = field(metadata=HIDDEN)
    unit: str
    span: float
    saved: str
    """The model, as a sentence names it."""
    held_out_rmse: float
    held_out_max: float
    typical_U: float
    coverage: CoverageCount
    """Of U as it was before any widening."""
    widened: float
    """The factor by which U was widened, where it held too few of the held-out rows."""
    matrix_rmse: float
    rival: Rival | None
    """The best of the other models."""
    status: Status
    reasons: list[str]
    """Clauses on why it is not simply usable."""
    tolerance: str | None = None
    answer: Answer | None = None
    verdict: str = ""

    def size(self, value: float) -> str:
        return with_unit(significant(value), self.unit)

    @property
    def share(self) -> float:
        return self.held_out_rmse / self.span


def of_measurand(one: Measurand, held_out: str) -> str:
    error = f"{one.size(one.held_out_rmse)} RMS ({percent(one.share)} of span)"
    text = f"{capital(one.saved)} corrects {one.short} to {error} on {held_out}."
    if one.status != "usable":
        text = f"{capital(one.status)}: {'; '.join(one.reasons)}. {text}"
    if not _is_matrix(one) and not (one.rival and one.rival.id == "matrix"):
        text += f" The calibration matrix leaves {one.size(one.matrix_rmse)}."
    if rival := one.rival:
        endings = {"better": ", which is better", "not clearly different": ", which is not clearly different"}
        text += (
            f" The strongest rival, {rival.phrase}, leaves "
            f"{one.size(rival.held_out_rmse)}{endings.get(rival.standing, '')}."
        )
    return text


def of_sensor(measurands: Sequence[Measurand], saved: str, held_out: str, caveats: Sequence[str]) -> str:
    if len(measurands) == 1:
        return " ".join([measurands[0].verdict, *caveats])
    worst = max(measurands, key=lambda one: one.share)
    errors = listed([f"{one.short} to {one.size(one.held_out_rmse)}" for one in measurands]) + " RMS"
    errors += f" ({percent(worst.share)} of span at worst)"
    if len(measurands) > _NAMED:
        errors = (
            f"all {len(measurands)} measurands to {percent(worst.share)} of span RMS or better "
            f"({worst.short} is the worst, with {worst.size(worst.held_out_rmse)})"
        )
    sentences = [*_faults(measurands), f"{saved} corrects {errors} on {held_out}.", _against_rivals(measurands)]
    return " ".join([*filter(None, sentences), *caveats])


def saved_phrase(measurands: Sequence[Measurand]) -> str:
    phrases = list(dict.fromkeys(one.saved for one in measurands))
    return capital(phrases[0]) if len(phrases) == 1 else "A mix of models"


def status_of(measurands: Sequence[Measurand]) -> Status:
    """A sensor with some measurands of use is doubtful, and its verdict names the others."""
    statuses = {one.status for one in measurands}
    return statuses.pop() if len(statuses) == 1 else "doubtful"


def listed(items: Sequence[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else items[0]


def capital(text: str) -> str:
    return text[0].upper() + text[1:]


def _faults(measurands: Sequence[Measurand]) -> list[str]:
    named: dict[tuple[str, str], list[str]] = {}
    for one in sorted(measurands, key=lambda one: one.status != "unusable"):
        if one.status != "usable":
            named.setdefault((one.status, one.reasons[0]), []).append(one.short)
    return [
        f"{capital(status)}{f' for {listed(names)}' * (len(names) < len(measurands))}: {reason}."
        for (status, reason), names in named.items()
    ]


def _against_rivals(measurands: Sequence[Measurand]) -> str:
    beaten = [(one, one.rival) for one in measurands if one.rival and one.rival.standing == "better"]
    if beaten:
        one, rival = max(beaten, key=lambda pair: pair[0].held_out_rmse / pair[1].held_out_rmse)
        return f"{capital(rival.phrase)} does better for {one.short}, with {one.size(rival.held_out_rmse)}."
    if all(map(_is_matrix, measurands)):
        return "No polynomial or network is clearly better."
    gains = sorted(one.matrix_rmse / max(one.held_out_rmse, 1e-12 * one.span) for one in measurands)
    text = f"The calibration matrix leaves {_between(gains)} times as much"
    others = [(one, one.rival) for one in measurands if one.rival and one.rival.id != "matrix"]
    if len(others) < len(measurands):
        return f"{text}."
    ratios = sorted(rival.held_out_rmse / max(one.held_out_rmse, 1e-12 * one.span) for one, rival in others)
    if all(rival.standing != "worse" for _, rival in others):
        return f"{text}, and no other model is clearly better."
    phrases = {rival.phrase for _, rival in others}
    name = f", {phrases.pop()}," if len(phrases) == 1 else ""
    return f"{text}, and the strongest rival{name} {_between(ratios)} times."


def _between(sizes: Sequence[float]) -> str:
    low, high = significant(sizes[0]), significant(sizes[-1])
    return low if low == high else f"{low} to {high}"


def _is_matrix(one: Measurand) -> bool:
    return one.saved == "the calibration matrix"
