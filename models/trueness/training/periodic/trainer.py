"""From an angle's calibration and a method to a fit, and to its corrector."""

from trueness.core.rounding import percent, significant, with_unit
from trueness.correctors.corrector import Corrector
from trueness.correctors.quantity import Quantity
from trueness.training.models import AUTO, DAMPED, HARMONIC, OFFSET, Method
from trueness.training.periodic.fits import Fit, Fitter
from trueness.training.periodic.frame import Frame
from trueness.training.periodic.uncertainty import uncertainty_model
from trueness.training.sample import Sample
from trueness.training.trainer import UNNAMED, Trainer, stored_points

_COMPASS = Method("harmonic", 2)
"""The five coefficients of a compass's deviation."""


class AngleTrainer:
    """What `Trainer` is for any other sensor. Nothing here is random."""

    baseline = OFFSET

    def __init__(self, sample: Sample, frame: Frame) -> None:
        self._fitter = Fitter(sample[sample.order()], frame)
        self._adopted = dict[Method, Method]()

    def fit(self, method: Method) -> Fit:
        return self._fitter.fit(self._adopted.get(method, method))

    def adopt(self, asked: Method, chosen: Method) -> None:
        """From now on, `asked` makes no choice of its own."""
        self._adopted[asked] = chosen

    def method_chosen_by(self, method: Method) -> Method:
        return self.fit(method).method

    def corrector(self, method: Method, reference: Quantity = UNNAMED, inputs: tuple[Quantity, ...] = ()) -> Corrector:
        sample, fit = self._fitter.sample, self.fit(method)
        inputs = inputs or (UNNAMED,) * sample.inputs.shape[1]
        uncertainty, caveats = uncertainty_model(self._fitter, fit), _caveats(self._fitter.frame, inputs[0])
        return Corrector(
            self.describe(method), reference, inputs, fit.curve, uncertainty, stored_points(sample), caveats=caveats
        )

    def describe(self, method: Method) -> str:
        return f"{self.method_chosen_by(method).name}, period {self._fitter.frame.period:.6g}"

    def phrase(self, method: Method) -> str:
        return self.method_chosen_by(method).phrase

    def settled(self, method: Method) -> Method:
        return method

    def compared(self, asked: Method) -> list[Method]:
        """The models that these points can carry, from the simplest to the most elaborate."""
        became = {method: self.method_chosen_by(method) for method in (OFFSET, _COMPASS, HARMONIC, DAMPED)}
        carried = [
            one for one, other in became.items() if one.kind == other.kind and one.degree in (None, other.degree)
        ]
        return list(dict.fromkeys([*carried, AUTO, asked]))


AnyTrainer = Trainer | AngleTrainer


def trainer_for(sample: Sample, seed: int) -> AnyTrainer:
    return AngleTrainer(sample, frame) if (frame := sample.premises.frame) else Trainer(sample, seed)


def _caveats(frame: Frame, reading: Quantity) -> tuple[str, ...]:
    size = with_unit(significant(frame.turn.size, 6), reading.unit)
    partly = f"Only {percent(frame.covered)} of the turn was calibrated. Readings in the rest are flagged."
    estimated = f"The reading's full turn was estimated from the points, as {size}. It is unchecked beyond one turn."
    return (partly,) * (frame.covered < 1) + (estimated,) * frame.turn.is_estimated
