"""An angle's comparison in a sentence that begins with the saved model, and that model's status."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trueness.core.arrays import NEGLIGIBLE, rms
from trueness.core.rounding import percent, plain, significant, with_unit
from trueness.correctors.angles import shortest
from trueness.correctors.corrector import Corrector
from trueness.studies.training.calibration import Calibration
from trueness.studies.training.comparison import Candidate
from trueness.studies.training.cross_validation import Folds, HeldOut
from trueness.studies.training.status import POOR, USELESS, Assessment
from trueness.tables.table import name_rows
from trueness.training.periodic.circle import unwrapped
from trueness.training.periodic.fits import Series
from trueness.training.periodic.frame import Frame

_OFFSET = Series("offset")
_BLUNDER = 10
"""Times the median size of the errors, which for normal errors is nearly 7 standard deviations."""


@dataclass(frozen=True)
class AngleStandings:
    calibration: Calibration
    frame: Frame
    folds: Folds
    asked: Series
    became: dict[Series, Series]
    """What each row of the comparison came to on all points."""
    results: dict[Series, HeldOut]
    without_influences: HeldOut | None

    @property
    def shipped(self) -> HeldOut:
        return self.results[self.asked]

    @property
    def saved(self) -> str:
        return self.became[self.asked].phrase.capitalize()

    def size(self, result: HeldOut) -> str:
        if result.rmse < NEGLIGIBLE * self.frame.period:
            return "no error"
        return with_unit(significant(result.rmse), self.calibration.reference.unit)

    def standing(self, series: Series) -> str:
        if self.became[series] == self.became[self.asked]:
            return "this corrector" if series == self.asked else "the same model"
        if self.folds.clearly_better(self.shipped, self.results[series]):
            return "worse"
        return "better" if self.folds.clearly_better(self.results[series], self.shipped) else "not clearly different"

    def candidates(self) -> list[Candidate]:
        return [
            Candidate(
                one.id,
                one.name,
                self.became[one].name,
                result.rmse,
                result.largest,
                None,
                self.standing(one),
                result.errors,
            )
            for one, result in self.results.items()
        ]


def verdict(standings: AngleStandings, assessment: Assessment, caveats: Sequence[str]) -> str:
    if assessment.useless:
        return f"{standings.saved} is unusable here: {assessment.useless}."
    size, results, became = standings.size, standings.results, standings.became
    gains = standings.standing(_OFFSET) == "worse"
    does = f"cuts the error of an offset alone from {size(results[_OFFSET])} to" if gains else "leaves"
    turn = with_unit(plain(standings.frame.period), standings.calibration.reference.unit)
    text = f"{standings.saved} {does} {size(standings.shipped)} in a turn of {turn}"
    rivals = [one for one, model in became.items() if model != became[standings.asked]]
    rival = min(rivals, key=lambda one: results[one].rmse, default=None)
    if rival and not (rival == _OFFSET and gains):
        text += f"; its strongest rival, {became[rival].phrase}, leaves {size(results[rival])}"
        text += "" if standings.standing(rival) == "worse" else f", which is {standings.standing(rival)}"
    doubts = f"It is doubtful: {'; '.join(assessment.doubts)}." if assessment.doubts else ""
    return " ".join(filter(None, [f"{text}.", doubts, *caveats]))


def assess(standings: AngleStandings, corrector: Corrector) -> Assessment:
    calibration, shipped, frame = standings.calibration, standings.shipped, standings.frame
    if not shipped.rmse <= USELESS * unwrapped(calibration.sample.reference, frame.period).std():
        useless = (
            f"even corrected, the reading is off by {standings.size(shipped)}, and so tells next to nothing about the "
            "reference. Check the period and the columns"
        )
        return Assessment(useless, [], is_checked=False)
    doubts = [f"the data hold {plain(value)}, which seems to mark a missing value" for value in calibration.markers]
    sample = calibration.sample
    sizes = np.abs(shortest(corrector._curve(sample.inputs) - sample.reference, frame.period))
    odd = sizes > max(_BLUNDER * np.median(sizes), NEGLIGIBLE * frame.period)
    if odd.any() and np.sum(sizes[odd] ** 2) > len(sizes) * rms(sizes) ** 2 / 2:
        doubts.append(f"most of its error comes from {name_rows(np.unique(calibration.rows[odd]))}, still in the fit")
    if shipped.rmse > POOR * frame.period * frame.covered / 2:  # no error can exceed half a turn
        doubts.append("the error is large")
    if shipped.coverage.is_short:
        doubts.append(f"its U held only {percent(shipped.coverage.share)} of the held-out points")
    if (without := standings.without_influences) and standings.folds.clearly_better(without, shipped):
        names = " and ".join(f"'{quantity.name}'" for quantity in calibration.inputs[1:])
        doubts.append(f"without {names} it leaves only {standings.size(without)}")
    return Assessment(None, doubts, is_checked=not corrector.caveats)
