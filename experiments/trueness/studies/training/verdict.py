"""The comparison in a sentence or two, which begin with the model that is saved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trueness.core.rounding import percent, plain, significant, with_unit
from trueness.studies.training.cross_validation import Folds, HeldOut
from trueness.studies.training.status import Assessment

_WIDE_GAP = 1.25
"""Two models whose errors differ by this factor are not called equal, even if chance could explain it."""
_WILL_DO = 0.03
"""A straight line that leaves more than this share may be the best there is, but nobody can say that it will do."""


@dataclass(frozen=True)
class Rival:
    """A row of the comparison that came to another model than the saved one."""

    id: str
    phrase: str
    result: HeldOut
    is_formula: bool


@dataclass(frozen=True)
class Standings:
    folds: Folds
    saved: str
    """The saved model, as a sentence begins with it."""
    is_formula: bool
    shipped: HeldOut
    """Of the whole procedure that gave the corrector."""
    line: HeldOut | None
    """Of the straight line, or of an angle's offset alone. None if that is the saved model."""
    rivals: Sequence[Rival]
    unit: str = ""

    @property
    def strongest(self) -> Rival | None:
        return min(self.rivals, key=lambda rival: rival.result.score, default=None)

    @property
    def far_better(self) -> Rival | None:
        rival = self.strongest
        return rival if rival and self.folds.far_better(rival.result, self.shipped) else None

    def size(self, result: HeldOut) -> str:
        return size_of(result, self.folds, self.unit)

    @property
    def left(self) -> str:
        return self.size(self.shipped) + basis_of(self.folds, self.unit)


def size_of(result: HeldOut, folds: Folds, unit: str) -> str:
    if folds.sample.is_offset_only or folds.sample.premises.frame:
        return "no error" if folds.is_negligible(result) else with_unit(significant(result.rmse), unit)
    return "under 0.0000001 %" if folds.is_negligible(result) else percent(_share(result, folds))


def basis_of(folds: Folds, unit: str) -> str:
    sample, floor = folds.sample, folds.sample.premises.floor
    if period := sample.premises.period:
        return f" in a turn of {with_unit(plain(period), unit)}"
    if floor and np.any(np.abs(sample.reference[folds.rows]) < floor):
        least = with_unit(significant(floor), unit)
        return f" of the value (taking values below {least} as {least})"
    return "" if sample.is_offset_only else " of the value" if floor else " of span"


def _share(result: HeldOut, folds: Folds) -> float:
    return result.score / (1.0 if folds.sample.premises.floor else folds.sample.span)


def verdict(standings: Standings, assessment: Assessment, notes: Sequence[str] = ()) -> str:
    """`notes` are whole sentences on what the corrector does not cover."""
    doubts = f"It is doubtful: {'; '.join(assessment.doubts)}." if assessment.doubts else ""
    if assessment.useless:
        cause, *rest = ["; ".join(assessment.doubts)] * bool(assessment.doubts) + [assessment.useless]
        first = ". ".join([f"{standings.saved} is unusable here: {cause}", *(one[0].upper() + one[1:] for one in rest)])
        first, doubts = f"{first}{_even_the_rival(standings)}.", ""
    else:
        first = _untested(standings) or _beaten(standings) or _compared(standings, assessment.status == "usable")
    return " ".join(filter(None, [first, doubts, *notes]))


def _even_the_rival(standings: Standings) -> str:
    rival = standings.strongest
    return f"; its strongest rival, {rival.phrase}, leaves {standings.size(rival.result)}" if rival else ""


def _untested(standings: Standings) -> str | None:
    folds, saved = standings.folds, standings.saved
    if not folds.masks:
        return f"{saved} is fitted to the points, and none is left to test it on."
    if folds.levels_held_out >= 3:
        return None
    tested = "the one level" if folds.levels_held_out == 1 else "the two levels"
    return f"{saved} leaves {standings.left} at {tested} that could be held out, which is too few to compare models."


def _beaten(standings: Standings) -> str | None:
    if (rival := standings.far_better) is None:
        return None
    return (
        f"{standings.saved} leaves {standings.left}, but {rival.phrase} did better on these points, "
        f"with {standings.size(rival.result)}."
    )


def _compared(standings: Standings, is_sound: bool) -> str:
    saved, line, size, shipped = standings.saved, standings.line, standings.size, standings.shipped
    rival, is_angle = standings.strongest, bool(standings.folds.sample.premises.frame)
    if line is None:
        unrivalled = rival is None or shipped.score < _WIDE_GAP * rival.result.score
        small = _share(shipped, standings.folds) < _WILL_DO / (1 + is_angle) or standings.folds.sample.is_offset_only
        own = f"{saved}{' will do: it' * (is_sound and unrivalled and small)} leaves {standings.left}"
    elif standings.folds.clearly_better(shipped, line):
        before = "the error of an offset alone" if is_angle else "a straight line's error"
        own = f"{saved} cuts {before} from {size(line)} to {standings.left}"
    else:
        own = f"{saved} leaves {standings.left}"
        if rival and rival.result.score != line.score:
            wide = line.score > _WIDE_GAP * shipped.score
            baseline = "an offset alone" if is_angle else "a straight line"
            own += f" and {baseline} {size(line)}{_remark(standings, line) * wide}"
    if rival is None or (line is not None and rival.result.score == line.score and " cuts " in own):
        return f"{own}."
    remark = _remark(standings, rival.result)
    if remark and own.endswith(remark):  # it is said once, of the rival
        own = own.removesuffix(remark)
    own += f"; its strongest rival, {rival.phrase}, leaves {size(rival.result)}{remark}"
    formulas = [one for one in standings.rivals if one.is_formula]
    if formulas and not (standings.is_formula or rival.is_formula):
        best = min(formulas, key=lambda one: one.result.score)
        own += f". The best formula, {best.phrase}, leaves {size(best.result)}"
    return f"{own}."


def _remark(standings: Standings, other: HeldOut) -> str:
    """A gap that chance could explain is no reason to call two models equal, if it is wide."""
    shipped, better = standings.shipped, standings.folds.clearly_better
    if better(shipped, other) or standings.size(other) == standings.size(shipped):
        return ""
    if better(other, shipped):
        return ", which is a little better"
    if max(shipped.score, other.score) > _WIDE_GAP * min(shipped.score, other.score):
        return ", though these points cannot prove the difference"
    return ", which is not clearly different"
