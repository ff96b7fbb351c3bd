"""The corrector of a sensor with several channels."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from trueness.core.arrays import Floats, Ints
from trueness.core.errors import InputError
from trueness.correctors.budget import Budget, UncertaintyModel
from trueness.correctors.corrector import FORMAT, Correction, Corrector, Flag
from trueness.correctors.curve import Curve
from trueness.correctors.quantity import Quantity
from trueness.correctors.region import NO_SUSPECT, Region
from trueness.correctors.scatter import Scatter
from trueness.correctors.surface import Surface

_OF_ONE_READING = ("reference", "_curve", "_uncertainty")


@dataclass(frozen=True)
class ChannelCorrection(Correction):
    """Corrected rows of several channels. `value`, `u` and `U` have a column for each measurand.

    Attributes
    ----------
    suspect : ndarray of int
        For a row with `Flag.UNSEEN_COMBINATION`, the place in `inputs` of the likeliest cause. It is −1 for other rows,
        and where no single input explains the row.
    """

    suspect: Ints


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChannelCorrector(Corrector):
    """A `Corrector` from several channels to one or more measurands.

    Attributes
    ----------
    references : tuple of Quantity
        The `name` and `unit` of each measurand.
    inputs : tuple of Quantity
        The channels, then the influence quantities.
    """

    reference: Quantity = field(init=False)
    _curve: Curve = field(init=False)
    _uncertainty: UncertaintyModel = field(init=False)
    _references: tuple[Quantity, ...]
    _surface: Surface
    _region: Region
    _scatter: Scatter
    _flat: bool = False
    """Whether its one measurand came as a 1-D array, so that results are 1-D too."""

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """A job that knows only correctors of one reading must refuse, and never take the first of several."""
            if name not in _OF_ONE_READING:
                raise AttributeError(name)
            if name == "reference" and len(self._references) == 1:
                return self._references[0]
            raise self.refusal("This")

    def __repr__(self) -> str:
        outputs, inputs = (", ".join(q.label for q in some) for some in (self.references, self.inputs))
        return f"<Corrector: {outputs} from {inputs}; {self.model}>"

    @property
    def references(self) -> tuple[Quantity, ...]:
        """Each measurand, in the order of the results' columns."""
        return self._references

    @property
    def channels(self) -> int:
        """How many of the `inputs` are readings."""
        return self._surface.channels

    @property
    def ranges(self) -> tuple[tuple[float, float], ...]:
        """The calibrated range of each input."""
        return tuple(zip(self._surface.low.tolist(), self._surface.high.tolist(), strict=True))

    @property
    def correlation(self) -> Floats:
        """The correlation matrix of the measurands' errors, which the uncertainty of a resultant needs."""
        return self._scatter.correlation.copy()

    def refusal(self, job: str) -> InputError:
        """The error for a `job`, such as 'A look-up table', that cannot take it."""
        outputs = ", ".join(q.name for q in self.references)
        return InputError(
            f"{job} takes only a corrector of one reading. This one turns {self.channels} channel(s) into {outputs}."
        )

    def correct(self, X: ArrayLike) -> ChannelCorrection:
        """Correct rows of readings.

        Parameters
        ----------
        X : array_like or data frame
            A column for each of `inputs`, or one row as a 1-D array. A data frame goes by its column names.

        Returns
        -------
        ChannelCorrection
            `value`, `u` and `U` of shape (rows, measurands), and `flag` and `suspect` for each row.
        """
        inputs = self._checked(X)
        return self._as_part_of(inputs, len(inputs))

    def budget(self, X: ArrayLike) -> Budget:
        """The uncertainty budget of each row, with a column for each measurand.

        Parameters
        ----------
        X : array_like or data frame
            As for `correct`, with no reading missing.
        """
        inputs = self._complete(X)
        budget = self._budget(inputs, self._surface(inputs), self._region.distance(inputs))
        dof = np.broadcast_to(budget.dof, budget.u.shape)
        return Budget({name: self._shaped(u) for name, u in budget.components.items()}, self._shaped(dof))

    def to_json(self) -> str:
        """The text that `save` writes."""
        parts = [
            asdict(part) | {"layer": part.layer and asdict(part.layer) | {"kind": part.layer.kind}}
            for part in self._surface.parts
        ]
        return FORMAT.written(
            model=self.model,
            references=[asdict(quantity) for quantity in self.references],
            inputs=[asdict(quantity) for quantity in self.inputs],
            provenance=self.provenance,
            **({"caveats": self.caveats} if self.caveats else {}),
            surface=asdict(self._surface) | {"parts": parts, "flat": self._flat},
            region=asdict(self._region),
            uncertainty=asdict(self._scatter),
            points=self._points,
        )

    def _as_part_of(self, inputs: Floats, rows: int) -> ChannelCorrection:
        result = self._exact(inputs)
        value, u, expanded = map(self._shaped, (result.value, result.u, result.U))
        return ChannelCorrection(value, u, expanded, result.flag, result.suspect)

    def _exact(self, inputs: Floats) -> ChannelCorrection:
        """Always with a column for each measurand."""
        present = np.isfinite(inputs).all(axis=1)
        known = inputs[present]
        value, u, expanded = np.full((3, len(inputs), len(self.references)), np.nan)
        flag, suspect = np.full(len(inputs), Flag.MISSING, np.uint8), np.full(len(inputs), NO_SUSPECT)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            values, distance = self._surface(known), self._region.distance(known)
            budget = self._budget(known, values, distance)
            value[present], u[present], expanded[present] = values, budget.u, budget.U
            unseen = ~(distance <= 1)
            suspect[np.flatnonzero(present)[unseen]] = self._region.suspect(known[unseen])
        below, above, split = known < self._surface.low, known > self._surface.high, self.channels
        flag[present] = (
            below[:, :split].any(axis=1) * Flag.BELOW_RANGE
            + above[:, :split].any(axis=1) * Flag.ABOVE_RANGE
            + (below | above)[:, split:].any(axis=1) * Flag.INFLUENCE_OUT_OF_RANGE
            + unseen * Flag.UNSEEN_COMBINATION
        )
        return ChannelCorrection(value, u, expanded, flag, suspect)

    def _values(self, inputs: Floats) -> Floats:
        return self._shaped(self._surface(inputs))

    def _budget(self, inputs: Floats, values: Floats, distance: Floats) -> Budget:
        return self._scatter.at(values, distance, self._region.view.size(inputs))

    def _shaped(self, columns: Floats) -> Floats:
        return columns[:, 0] if self._flat else columns

    def _as_rows(self, inputs: Floats) -> Floats:
        return inputs.reshape(-1, 1) if len(self.inputs) == 1 else inputs.reshape(1, -1)
