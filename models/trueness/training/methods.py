"""The ways to get a corrector from a calibration, under the names that reports give them."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np
from threadpoolctl import ThreadpoolController

from trueness.core.errors import InputError
from trueness.correctors.corrector import Corrector, Quantity
from trueness.correctors.networks import Hats, Radials, Sigmoids
from trueness.training.budgeting import uncertainty_model
from trueness.training.fits import Fit
from trueness.training.judge import Scored
from trueness.training.sample import Sample
from trueness.training.search import Search
from trueness.training.trends import HIGHEST_DEGREE

Family = Literal["auto", "mlp", "rbf", "polynomial", "warped", "table"]
RBFTraining = Literal["auto", "fixed", "clustered", "full"]

_MOST_STORED_POINTS = 5000
_UNNAMED = Quantity("")
_RBF_NAMES = {"fixed": "fixed centres", "clustered": "clustered centres", "full": "fully trained"}


@dataclass(frozen=True)
class Method:
    """A family of curves with its settings. Within the family, the search chooses."""

    family: Family
    degree: int | None = None
    training: RBFTraining = "auto"
    plain: bool = False
    units: int | None = None

    @property
    def name(self) -> str:
        network = "plain" if self.plain else "with trend"
        if self.family == "polynomial":
            return {None: "polynomial, best degree", 1: "straight line"}.get(
                self.degree, f"polynomial, degree {self.degree}"
            )
        if self.family == "rbf":
            return f"RBF {network}" + (f", {_RBF_NAMES[self.training]}" if self.training != "auto" else "")
        return {
            "auto": "automatic choice",
            "mlp": f"MLP {network}",
            "warped": "polynomial, changed variables",
            "table": "look-up table",
        }[self.family]


def method_from(model: Family, degree: int | None, training: RBFTraining, plain: bool) -> Method:
    """From a user's options, none of which may be passed over in silence."""
    if degree is not None and (model not in ("auto", "polynomial") or not 1 <= degree <= HIGHEST_DEGREE):
        raise InputError(f"--degree goes with --model polynomial, and runs from 1 to {HIGHEST_DEGREE}.")
    if training != "auto" and model != "rbf":
        raise InputError("--rbf-training goes with --model rbf.")
    if plain and model not in ("mlp", "rbf"):
        raise InputError("--plain goes with --model mlp or --model rbf.")
    return Method("polynomial" if degree else model, degree, training, plain)


class Trainer:
    """Trains any number of methods on one calibration, and none of them twice."""

    def __init__(self, sample: Sample, seed: int) -> None:
        self.search = Search(sample, seed)
        self._fits: dict[Method, list[Fit]] = {}
        self._ranked: dict[Method, list[Scored]] = {}

    def fit(self, method: Method) -> Fit:
        return self._leaders(method)[0][0]

    def method_chosen_by(self, method: Method) -> Method:
        """The narrowest method that names the winning curve."""
        fit = self.fit(method)
        curve = fit.curve
        if isinstance(curve.layer, Sigmoids):
            return Method("mlp", plain=method.plain, units=method.units)
        if isinstance(curve.layer, Radials):
            return self.settled(replace(method, family="rbf"))
        if isinstance(curve.layer, Hats):
            return Method("table")
        if not fit.is_classical:
            return Method("warped")
        return Method("polynomial", degree=curve.degree)

    def corrector(self, method: Method, reference: Quantity = _UNNAMED, inputs: tuple[Quantity, ...] = ()) -> Corrector:
        sample, fit = self.search.sample, self.fit(method)
        rows = np.unique(np.linspace(0, len(sample) - 1, _MOST_STORED_POINTS).round().astype(np.intp))
        points = np.column_stack([sample.inputs[rows], sample.reference[rows]])
        uncertainty = uncertainty_model(sample, self._leaders(method), self.search.judge)
        inputs = inputs or (_UNNAMED,) * sample.inputs.shape[1]
        return Corrector(describe(fit), reference, inputs, fit.curve, uncertainty, points)

    def describe(self, method: Method) -> str:
        return describe(self.fit(method))

    def _leaders(self, method: Method) -> list[Scored]:
        if method not in self._ranked:
            self._ranked[method] = self.search.judge.leaders(self._offered(method))
        return self._ranked[method]

    def _offered(self, method: Method) -> list[Fit]:
        if method not in self._fits:
            self._fits[method] = self._search(method)
        return self._fits[method]

    def _search(self, method: Method) -> list[Fit]:
        search = self.search
        if method.family == "polynomial":
            return search.classical(method.degree)
        if method.family == "warped":
            return search.polynomials()
        if method.family == "table":
            return search.table()
        if not search.affords_a_network:
            return search.classical(1)
        if method.family == "mlp":
            return search.mlp(method.plain, method.units)
        if method.family == "auto":
            parts = [Method("warped"), Method("rbf"), Method("mlp")]
            parts += [Method("table")] if len(search.frame.inputs) == 1 else []
        elif method.training == "fixed":
            return search.fixed_rbf(method.plain)
        elif method.training == "clustered":
            return search.clustered_rbf(method.plain, method.units)
        elif method.training == "full":
            return search.trained_rbf(method.plain, method.units)
        else:
            parts = [self.settled(method)]
        return [fit for part in parts for fit in self._offered(part) if not (fit.idle and method.family == "auto")]

    def settled(self, method: Method) -> Method:
        """Left to itself, the RBF has a centre at every point of a curve, and clusters once there are influences."""
        if method.family != "rbf" or method.training != "auto":
            return method
        one_input = len(self.search.frame.inputs) == 1
        return replace(method, training="fixed" if one_input and not method.units else "clustered")


def one_thread() -> AbstractContextManager[object]:
    """Threads only slow matrices this small, most of all when several trainings share the cores."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def describe(fit: Fit) -> str:
    """Such as 'RBF, 25 cubic units on a trend of degree 1, in log(reading)'."""
    curve, layer = fit.curve, fit.curve.layer
    if isinstance(layer, Hats):
        return f"look-up table, {len(layer)} points"
    degree = curve.degree
    if layer is None:
        text = "straight line" if degree == len(curve.inputs) == 1 else f"polynomial, degree {degree}"
    else:
        text = (
            f"MLP, {len(layer)} tanh units"
            if isinstance(layer, Sigmoids)
            else f"RBF, {len(layer)} {layer.kernel} units"
        )
        text += f" on a trend of degree {degree}" if degree else ""
    warps = [
        f"{warp.kind}({name})"
        for warp, name in ((curve.inputs[0], "reading"), (curve.output, "reference"))
        if warp.kind != "identity"
    ]
    return f"{text}, in {' and '.join(warps)}" if warps else text
