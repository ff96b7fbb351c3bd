"""The trained corrector."""

import json
from dataclasses import asdict, dataclass, field, replace
from enum import IntFlag
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.files import PathLike, write_atomically
from trueness.correctors.budget import Budget, UncertaintyModel
from trueness.correctors.checksum import Format
from trueness.correctors.compiled import CompiledCurve
from trueness.correctors.curve import Curve
from trueness.correctors.matching import by_name
from trueness.correctors.quantity import Quantity
from trueness.correctors.schema import OPTIONAL, entries_of

FORMAT = Format("corrector", 2, "trueness train", "Restore it from a copy or from its run.")
LONG_INPUT = 100_000
STATUSES = ("usable", "doubtful", "unusable")


class Flag(IntFlag):
    """Why a corrected reading cannot be relied on. Flags add up; 0 means none.

    Attributes
    ----------
    BELOW_RANGE, ABOVE_RANGE
        1 and 2. The reading is outside the calibrated range, so its value is extrapolated. An angle in an arc that was
        not calibrated gets 2.
    MISSING
        4. An input is NaN or infinite.
    INFLUENCE_OUT_OF_RANGE
        8. An influence quantity is outside its calibrated range.
    UNSEEN_COMBINATION
        16. The calibration saw no such combination of several channels, as when a port is blocked.

    Examples
    --------
    >>> from trueness.correctors import Flag
    >>> Flag(2 + 8) == Flag.ABOVE_RANGE | Flag.INFLUENCE_OUT_OF_RANGE
    True
    """

    BELOW_RANGE = 1
    ABOVE_RANGE = 2
    MISSING = 4
    INFLUENCE_OUT_OF_RANGE = 8
    UNSEEN_COMBINATION = 16


@dataclass(frozen=True)
class Correction:
    """Corrected readings, as `Corrector.correct` gives them.

    Attributes
    ----------
    value : ndarray
        In reference units. A missing input gives NaN.
    u, U : ndarray
        The standard uncertainty, and the expanded uncertainty for 95 % coverage, in reference units. Both are NaN if
        the calibration leaves them unknown, as two single points do.
    flag : ndarray of int
        The sum of each reading's `Flag` values.

    Examples
    --------
    >>> from trueness.training import PolynomialCorrector
    >>> corrector = PolynomialCorrector(1).fit([[0.5], [1.301], [2.099], [2.9]], [0, 2, 4, 6]).corrector_  # V to bar
    >>> result = corrector.correct([1.7, 3.3, float("nan")])  # within the range, above it, and missing
    >>> result.value.round(1).tolist(), result.flag.tolist()
    ([3.0, 7.0, nan], [0, 2, 4])
    """

    value: Floats
    u: Floats
    U: Floats
    flag: NDArray[np.uint8]


@dataclass(frozen=True, eq=False, repr=False)
class Corrector:
    """Turns raw readings into corrected values with their uncertainty.

    Get one from `trueness.api.train`, from an estimator, or from `load`.

    Attributes
    ----------
    model : str
        The kind of curve, in words.
    reference : Quantity
        The `name` and `unit` of the corrected values.
    inputs : tuple of Quantity
        The reading, then the influence quantities.
    provenance : dict of str
        Where it came from, such as the run that trained it.
    caveats : tuple of str
        Whole sentences on what its calibration left unchecked or unknown.

    Examples
    --------
    >>> import numpy as np
    >>> from trueness.training import PolynomialCorrector
    >>> corrector = PolynomialCorrector(1).fit([[0.5], [1.301], [2.099], [2.9]], [0, 2, 4, 6]).corrector_  # V to bar
    >>> corrector.ranges
    ((0.5, 2.9),)
    >>> corrector.correct([1.7]).value.round(2)  # (1.7 V − 0.5 V) / (0.4 V/bar)
    array([3.])
    >>> budget = corrector.budget([1.7])
    >>> np.allclose(budget.random**2 + budget.systematic**2, budget.u**2, atol=0)
    True
    """

    model: str
    reference: Quantity
    inputs: tuple[Quantity, ...]
    _curve: Curve
    _uncertainty: UncertaintyModel
    _points: Floats
    provenance: dict[str, str] = field(default_factory=dict)
    caveats: tuple[str, ...] = ()
    _version: int = FORMAT.version
    """Of its file. One that was read as version 1 is written so again, and keeps its checksum."""

    def __repr__(self) -> str:
        return f"<Corrector: {self.reference.label} from {', '.join(q.label for q in self.inputs)}; {self.model}>"

    @property
    def references(self) -> tuple[Quantity, ...]:
        """Each measurand. Only a corrector of several channels can have more than one."""
        return (self.reference,)

    @property
    def channels(self) -> int:
        """How many of the `inputs` are readings."""
        return 1

    @property
    def ranges(self) -> tuple[tuple[float, float], ...]:
        """The calibrated range of each input."""
        return tuple((transform.low, transform.high) for transform in self._curve.inputs)

    @property
    def status(self) -> str:
        """What its training found it to be: ``usable``, ``doubtful`` or ``unusable``."""
        stated = self.provenance.get("status", "")
        return stated if stated in STATUSES else "usable"

    @cached_property
    def checksum(self) -> str:
        """The SHA-256 of its curve, uncertainty, points and caveats, as in its file. Renaming leaves it alone."""
        return str(json.loads(self.to_json())["checksum"])

    def correct(self, X: ArrayLike) -> Correction:
        """Correct readings. Beyond the calibrated range they are extrapolated in a straight line, and flagged.

        Parameters
        ----------
        X : array_like or data frame
            A 1-D array of readings, or a row for each with the influence quantities in further columns, in the units of
            `inputs`. A data frame goes by its column names. A direction is +1 for rising and −1 for falling.

        Returns
        -------
        Correction
            The arrays `value`, `u` and `U` in reference units, and `flag`.
        """
        inputs = self._checked(X)
        return self._as_part_of(inputs, len(inputs))

    def budget(self, X: ArrayLike) -> Budget:
        """The uncertainty budget of each reading.

        Parameters
        ----------
        X : array_like or data frame
            As for `correct`, with no reading missing.

        Returns
        -------
        Budget
            The `components` by name, their `random` and `systematic` sums, `u` and `U`, all in reference units, and the
            effective degrees of freedom `dof`.
        """
        return self._uncertainty.at(self._curve, self._complete(X))

    def save(self, path: PathLike) -> None:
        """Write the corrector as JSON.

        Parameters
        ----------
        path : path
            An earlier file is replaced only by a complete one.
        """
        write_atomically(path, self.to_json())

    def to_json(self) -> str:
        """The text that `save` writes."""
        layer, curve, uncertainty = self._curve.layer, entries_of(self._curve), entries_of(self._uncertainty)
        caveats = {"caveats": self.caveats} if self.caveats else {}
        is_extended = caveats or (curve | uncertainty).keys() & set(OPTIONAL)
        return replace(FORMAT, version=FORMAT.version if is_extended else self._version).written(
            model=self.model,
            reference=asdict(self.reference),
            inputs=[asdict(quantity) for quantity in self.inputs],
            provenance=self.provenance,
            **caveats,
            curve=curve | {"layer": layer and asdict(layer) | {"kind": layer.kind}},
            uncertainty=uncertainty,
            points=self._points,
        )

    @cached_property
    def _pieces(self) -> CompiledCurve:
        return CompiledCurve.of(self._curve, self._uncertainty)

    def _as_part_of(self, inputs: Floats, rows: int) -> Correction:
        """A long input takes a quicker way, whose last digits differ. Each part of it must take that way too."""
        low, high = self.ranges[0]
        if (
            rows < LONG_INPUT
            or len(self.inputs) > 1
            or low == high
            or not self._uncertainty.known
            or self._curve.periodic
        ):
            return self._exact(inputs)
        value, u, expanded = self._pieces(inputs[:, 0])
        flag = np.zeros(len(inputs), np.uint8)
        if self._curve.through_zero:
            value[inputs[:, 0] == 0] = np.nan
        left = np.flatnonzero(np.isnan(value))
        rest = self._exact(inputs[left])
        value[left], u[left], expanded[left], flag[left] = rest.value, rest.u, rest.U, rest.flag
        return Correction(value, u, expanded, flag)

    def _exact(self, inputs: Floats) -> Correction:
        present = np.isfinite(inputs).all(axis=1)
        known = self._curve.turned(inputs[present])
        value, u, expanded = np.full((3, len(inputs)), np.nan)
        with np.errstate(over="ignore", invalid="ignore"):
            budget = self._uncertainty.at(self._curve, known)
            value[present], u[present], expanded[present] = self._curve(known), budget.u, budget.U
        beyond = known - self._curve.clip(known)
        if self._curve.covered < 1:
            beyond[:, 0] = np.abs(self._curve.inputs[0](known[:, 0])) > self._curve.covered
        flag = np.full(len(inputs), Flag.MISSING, np.uint8)
        flag[present] = (
            (beyond[:, 0] < 0) * Flag.BELOW_RANGE
            + (beyond[:, 0] > 0) * Flag.ABOVE_RANGE
            + beyond[:, 1:].any(axis=1) * Flag.INFLUENCE_OUT_OF_RANGE
        )
        return Correction(value, u, expanded, flag)

    def _values(self, inputs: Floats) -> Floats:
        return self._curve(inputs)

    def _complete(self, X: ArrayLike) -> Floats:
        inputs = self._checked(X)
        if not np.isfinite(inputs).all():
            raise InputError("A missing reading has no uncertainty budget. Leave it out.")
        return inputs

    def _as_rows(self, inputs: Floats) -> Floats:
        return inputs.reshape(-1, 1)

    def _checked(self, X: ArrayLike) -> Floats:
        names = [quantity.name for quantity in self.inputs]
        inputs = by_name(X, self.inputs)
        if inputs.ndim < 2:
            inputs = self._as_rows(inputs)
        if inputs.ndim > 2 or inputs.shape[1] != len(names):
            raise InputError(
                f"This corrector needs {len(names)} column(s) ({', '.join(names)}), with one row per reading; "
                f"it was given an array of shape {np.shape(X)}."
            )
        return inputs
