"""The scikit-learn face of the correctors."""

import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from trueness.core.arrays import Floats
from trueness.core.errors import InputError, TruenessWarning
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.correctors.matching import has_names
from trueness.correctors.quantity import Quantity
from trueness.tables.table import name_rows
from trueness.training.ends import ends_of, informative, widened
from trueness.training.groups import group_numbers
from trueness.training.hysteresis import sweep_directions
from trueness.training.models import Method, RBFTraining
from trueness.training.monotonicity import objections
from trueness.training.periodic.trainer import trainer_for
from trueness.training.premises import Errors, with_premises
from trueness.training.sample import Premises, Sample, stated_uncertainty
from trueness.training.trainer import one_thread
from trueness.training.trends import HIGHEST_DEGREE

Seed = int | np.random.RandomState | None


class _Estimator(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """`X[:, 0]` is the reading, further columns are influence quantities, and `y` is the reference."""

    def _method(self) -> Method:
        raise NotImplementedError

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        groups: ArrayLike | None = None,
        u_reference: ArrayLike | None = None,
        u_reading: ArrayLike | None = None,
    ) -> Self:
        """Choose and fit one model, and leave it in `corrector_`.

        Data that ``trueness train`` refuses are fitted here, with a `TruenessWarning`. A clipped or flat end is left
        out of the curve, also with a warning, and readings there are flagged.

        Parameters
        ----------
        X : array_like of shape (points, inputs)
            The reading, or the `channels`, and then the influence quantities, each in its own unit.
        y : array_like of shape (points,) or (points, measurands)
            The reference. The corrected values will be in its unit. Several measurands need `channels`.
        groups : array_like of shape (points,), optional
            Rows with the same label share their errors, as those of a load series or a day do. They are held out
            together, and u then holds on a new group.
        u_reference, u_reading : float or array_like, optional
            Standard uncertainties, in the units of the reference and of the reading: one for all rows, or one for each,
            which then weights the fit. With `channels`, only `u_reference` is taken, for all measurands or for each.

        Returns
        -------
        self
            The fitted estimator.
        """
        method = self._method()
        if getattr(self, "channels", None) is not None:
            self.corrector_: Corrector = self._of_channels(X, y, groups, u_reference, u_reading)
            return self
        shape: tuple[int, ...] = getattr(y, "shape", ())
        if len(shape) == 2 and shape[1] > 1 and hasattr(self, "channels"):
            raise InputError(f"y has {shape[1]} columns. For several measurands, say how many of X's are `channels`.")
        inputs, reference = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        reference = np.asarray(reference, dtype=np.float64)
        stated = (
            stated_uncertainty(name, u, len(inputs))
            for name, u in (("u_reference", u_reference), ("u_reading", u_reading))
        )
        sample = Sample.of(inputs, reference, *stated)
        sample = replace(sample, groups=None if groups is None else group_numbers(groups, len(sample)))
        default_names = ["reading", *(f"influence {number}" for number in range(1, inputs.shape[1]))]
        quantities = tuple(Quantity(str(name)) for name in getattr(self, "feature_names_in_", default_names))
        if inputs.shape[1] == 1:
            sample = replace(sample, direction=sweep_directions(reference))
        sample = replace(sample, premises=Premises(through_zero=getattr(self, "through_zero", False)))
        sample = sample.as_angles(getattr(self, "period", None), getattr(self, "reading_period", None))
        for objection in objections(sample):
            warnings.warn(objection, TruenessWarning, stacklevel=2)
        ends = ends_of(sample)
        for end in ends:
            warnings.warn(end.warning(name_rows(np.flatnonzero(end.mask) + 1)), TruenessWarning, stacklevel=2)
        sample = with_premises(sample[informative(sample, ends)], method, getattr(self, "errors", "absolute"))
        with one_thread():
            self.corrector_ = trainer_for(sample, self._seed()).corrector(method, Quantity("reference"), quantities)
        self.corrector_ = widened(self.corrector_, ends)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The corrected values alone. `corrector_.correct` adds the uncertainty and the range flag.

        Parameters
        ----------
        X : array_like of shape (readings, inputs)
            The same columns and units as in `fit`. A data frame goes by its column names.

        Returns
        -------
        ndarray
            In reference units.
        """
        check_is_fitted(self)
        if has_names(X):
            return self.corrector_._values(check_array(self.corrector_._checked(X), input_name="X"))
        return self.corrector_._values(validate_data(self, X, dtype=np.float64, reset=False))

    def _of_channels(
        self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None, u_reference: ArrayLike | None, u_reading: object
    ) -> Corrector:
        from trueness.training.channels.estimating import fitted, rows_from

        settings = self.get_params() | {"u_reading": u_reading}
        for name in ("period", "reading_period", "through_zero", "u_reading"):
            if settings.get(name) is not None and settings[name] is not False:
                raise InputError(f"‹{name}› takes only one reading, and does not go with `channels`.")
        if settings.get("errors") == "relative":
            raise InputError("‹errors='relative'› takes only one reading, and does not go with `channels`.")
        inputs, references = validate_data(self, X, y, dtype=np.float64, y_numeric=True, multi_output=True)
        rows = rows_from(inputs, np.asarray(references, dtype=np.float64), settings["channels"], groups)
        names = [
            list(map(str, data.columns)) if has_names(data) and hasattr(data, "columns") else None for data in (X, y)
        ]
        corrector = fitted(rows, self._method(), self._seed(), (names[0], names[1]), groups is not None, u_reference)
        return replace(corrector, _flat=references.ndim == 1)

    def _seed(self) -> int:
        state = getattr(self, "random_state", 0)
        return int(state if isinstance(state, Integral) else check_random_state(state).randint(2**31))


class AutoCorrector(_Estimator):
    """The simplest model that is as good as any: a polynomial, a law, a look-up table, the RBF network or the MLP.

    Parameters
    ----------
    channels : int, optional
        For a sensor with several readings: how many of the first columns of `X` are readings. `y` may then have a
        column for each measurand.
    errors : {"auto", "absolute", "relative"}
        Which errors are made small. "auto" takes relative ones for a calibration over several decades.
    through_zero : bool
        Whether reading 0 must give exactly 0. The curve is then a polynomial.
    period : float, optional
        The reference's full turn, such as 360, if it is an angle. The model is then an offset and harmonics.
    reading_period : float, optional
        The reading's own full turn, such as 65536 counts. By default it is found from the points.
    random_state : int, RandomState or None
        The seed. The same seed and data give the same corrector.

    Attributes
    ----------
    corrector_ : Corrector
        What `fit` found. It gives uncertainties and range flags, and can be saved.

    Examples
    --------
    >>> from trueness.training import AutoCorrector
    >>> bar = [0, 1, 2, 3, 4, 5, 6, 7, 8]
    >>> volts = [[0.5 + 0.4 * p + 0.001 * (-1) ** p] for p in bar]  # simulated: 0.5 V + 0.4 V/bar
    >>> AutoCorrector().fit(volts, bar, u_reference=0.001).predict([[1.5]]).round(1)
    array([2.5])
    """

    def __init__(
        self,
        *,
        channels: int | None = None,
        errors: Errors = "auto",
        through_zero: bool = False,
        period: float | None = None,
        reading_period: float | None = None,
        random_state: Seed = 0,
    ) -> None:
        self.channels = channels
        self.period = period
        self.reading_period = reading_period
        self.errors = errors
        self.through_zero = through_zero
        self.random_state = random_state

    def _method(self) -> Method:
        return Method("auto")


class MLPCorrector(_Estimator):
    """One hidden layer of sigmoid units on top of a polynomial trend, trained by Levenberg–Marquardt.

    Parameters
    ----------
    units : int, optional
        The number of hidden units, from 1 to 200. By default, as many as the data can use.
    trend : bool
        False gives the plain network, with no trend and no change of variable.
    channels : int, optional
        For a sensor with several readings: how many of the first columns of `X` are readings. `y` may then have a
        column for each measurand.
    errors : {"auto", "absolute", "relative"}
        Which errors are made small. "auto" takes relative ones for a calibration over several decades.
    random_state : int, RandomState or None
        The seed. The same seed and data give the same corrector.

    Attributes
    ----------
    corrector_ : Corrector
        What `fit` found. It gives uncertainties and range flags, and can be saved.

    Examples
    --------
    >>> from trueness.training import MLPCorrector
    >>> bar = [0, 1, 2, 3, 4, 5, 6, 7, 8]
    >>> volts = [[0.5 + 0.4 * p + 0.001 * (-1) ** p] for p in bar]  # simulated: 0.5 V + 0.4 V/bar
    >>> MLPCorrector(units=1).fit(volts, bar).predict([[1.5]]).round(1)
    array([2.5])
    """

    def __init__(
        self,
        *,
        channels: int | None = None,
        units: int | None = None,
        trend: bool = True,
        errors: Errors = "auto",
        random_state: Seed = 0,
    ) -> None:
        self.channels = channels
        self.units = units
        self.trend = trend
        self.errors = errors
        self.random_state = random_state

    def _method(self) -> Method:
        return Method("mlp", plain=not self.trend, units=_checked_units(self.units))


class RBFCorrector(_Estimator):
    """A network of radial basis functions on top of a polynomial trend.

    Parameters
    ----------
    training : {"auto", "fixed", "clustered", "full"}
        "fixed" has a centre at every level, "clustered" finds centres by k-means, and "full" trains centres, widths and
        weights by Levenberg–Marquardt. "auto" is "fixed" for a single input, and "clustered" with influence quantities
        or when `units` is given.
    units : int, optional
        The number of centres, from 1 to 200. It does not go with "fixed".
    trend : bool
        False gives the plain Gaussian network.
    channels : int, optional
        For a sensor with several readings: how many of the first columns of `X` are readings. `y` may then have a
        column for each measurand.
    errors : {"auto", "absolute", "relative"}
        Which errors are made small. "auto" takes relative ones for a calibration over several decades.
    random_state : int, RandomState or None
        The seed. The same seed and data give the same corrector.

    Attributes
    ----------
    corrector_ : Corrector
        What `fit` found. It gives uncertainties and range flags, and can be saved.

    Examples
    --------
    >>> from trueness.training import RBFCorrector
    >>> bar = [0, 1, 2, 3, 4, 5, 6, 7, 8]
    >>> volts = [[0.5 + 0.4 * p + 0.001 * (-1) ** p] for p in bar]  # simulated: 0.5 V + 0.4 V/bar
    >>> RBFCorrector().fit(volts, bar).predict([[1.5]]).round(1)
    array([2.5])
    """

    def __init__(
        self,
        *,
        channels: int | None = None,
        training: RBFTraining = "auto",
        units: int | None = None,
        trend: bool = True,
        errors: Errors = "auto",
        random_state: Seed = 0,
    ) -> None:
        self.channels = channels
        self.training = training
        self.units = units
        self.trend = trend
        self.errors = errors
        self.random_state = random_state

    def _method(self) -> Method:
        if self.training not in get_args(RBFTraining):
            raise InputError(f"training={self.training!r} must be one of {', '.join(get_args(RBFTraining))}.")
        if self.training == "fixed" and self.units is not None:
            raise InputError("training='fixed' has one unit per level. Leave `units` out, or use 'clustered'.")
        return Method("rbf", training=self.training, plain=not self.trend, units=_checked_units(self.units))


class PolynomialCorrector(_Estimator):
    """A least-squares polynomial in the reading and the influence quantities.

    Parameters
    ----------
    degree : int or "best"
        From 1, the straight line, to 10. A degree that the levels cannot settle is lowered, with a warning.
    channels : int, optional
        For a sensor with several readings: how many of the first columns of `X` are readings. `y` may then have a
        column for each measurand.
    errors : {"absolute", "relative", "auto"}
        Which errors are made small. "relative" weights each point by 1 / reference².
    through_zero : bool
        Whether reading 0 must give exactly 0.

    Attributes
    ----------
    corrector_ : Corrector
        What `fit` found. It gives uncertainties and range flags, and can be saved.
    degree_ : int
        The degree that was fitted.

    Examples
    --------
    >>> from trueness.training import PolynomialCorrector
    >>> model = PolynomialCorrector(2).fit([[1], [2], [3], [4], [5]], [1, 4, 9, 16, 25])
    >>> model.predict([[2.5]]).round(2)  # 2.5²
    array([6.25])
    """

    def __init__(
        self,
        degree: int | Literal["best"] = "best",
        *,
        channels: int | None = None,
        errors: Errors = "absolute",
        through_zero: bool = False,
    ) -> None:
        self.degree = degree
        self.channels = channels
        self.errors = errors
        self.through_zero = through_zero

    def _method(self) -> Method:
        if self.degree == "best":
            return Method("polynomial")
        if not isinstance(self.degree, Integral) or not 1 <= int(self.degree) <= HIGHEST_DEGREE:
            raise InputError(f"degree={self.degree!r} must be 'best' or a whole number from 1 to {HIGHEST_DEGREE}.")
        return Method("polynomial", degree=int(self.degree))

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        *,
        groups: ArrayLike | None = None,
        u_reference: ArrayLike | None = None,
        u_reading: ArrayLike | None = None,
    ) -> Self:
        super().fit(X, y, groups=groups, u_reference=u_reference, u_reading=u_reading)
        corrector = self.corrector_
        self.degree_ = (corrector._surface if isinstance(corrector, ChannelCorrector) else corrector._curve).degree
        if self.degree not in ("best", self.degree_):
            message = f"These data cannot carry degree {self.degree}; degree {self.degree_} was fitted."
            warnings.warn(message, TruenessWarning, stacklevel=2)
        return self


class TableCorrector(_Estimator):
    """A look-up table: straight lines between the levels. Influence quantities enter linearly.

    Attributes
    ----------
    corrector_ : Corrector
        What `fit` found. It gives uncertainties and range flags, and can be saved.

    Examples
    --------
    >>> from trueness.training import TableCorrector
    >>> model = TableCorrector().fit([[1], [2], [3], [4], [5]], [1, 4, 9, 16, 25])
    >>> model.predict([[2.5]]).round(1)  # half-way between 4 and 9
    array([6.5])
    """

    def _method(self) -> Method:
        return Method("table")


def _checked_units(units: Any) -> int | None:
    if units is not None and not (isinstance(units, Integral) and 1 <= int(units) <= 200):
        raise InputError(f"units={units!r} must be None or a whole number from 1 to 200.")
    return None if units is None else int(units)
