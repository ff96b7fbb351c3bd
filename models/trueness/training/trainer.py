"""From a calibration and a method to a fit, and to its corrector."""

from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from trueness.core.arrays import Floats, Ints
from trueness.correctors.corrector import Corrector
from trueness.correctors.laws import LAWS
from trueness.correctors.quantity import Quantity
from trueness.training.descriptions import caveats_of, describe, phrase
from trueness.training.fits import Fit
from trueness.training.model_selection import Scored
from trueness.training.models import AUTO, LINE, MODELS, Method
from trueness.training.reuse import work_on
from trueness.training.sample import Sample
from trueness.training.search import Search
from trueness.training.uncertainty import uncertainty_model

_MOST_STORED_POINTS = 5000
UNNAMED = Quantity("")


class Trainer:
    """Trains any number of methods on one calibration, and none of them twice."""

    baseline = LINE

    def __init__(self, sample: Sample, seed: int) -> None:
        self._fits: dict[Method, list[Fit]]
        self._ranked: dict[Method, list[Scored]]
        self.search, self._fits, self._ranked = work_on(sample, seed, lambda: (Search(sample, seed), {}, {}))
        self._adopted = AUTO

    def fit(self, method: Method) -> Fit:
        return self._leaders(method)[0][0]

    def method_chosen_by(self, method: Method) -> Method:
        """The narrowest method that names the winning curve."""
        fit = self.fit(method)
        if MODELS[fit.kind].is_network:
            return self.settled(replace(method, kind=fit.kind))
        return Method(fit.kind, fit.curve.degree if fit.is_classical else None)

    def corrector(self, method: Method, reference: Quantity = UNNAMED, inputs: tuple[Quantity, ...] = ()) -> Corrector:
        sample, fit = self.search.sample, self.fit(method)
        uncertainty = uncertainty_model(sample, self._leaders(method), self.search.selector)
        inputs = inputs or (UNNAMED,) * sample.inputs.shape[1]
        caveats = caveats_of(sample, fit, uncertainty.known)
        return Corrector(
            describe(fit), reference, inputs, fit.curve, uncertainty, stored_points(sample), caveats=caveats
        )

    def adopt(self, method: Method) -> None:
        """From now on, the automatic choice is what this method gives."""
        self._adopted = method

    def describe(self, method: Method) -> str:
        return describe(self.fit(method))

    def phrase(self, method: Method) -> str:
        return phrase(self.fit(method))

    def _leaders(self, method: Method) -> list[Scored]:
        method = self._adopted if method == AUTO else method
        if method not in self._ranked:
            fits = self._offered(self.settled(method)) or self.search.classical(None)
            self._ranked[method] = self.search.selector.leaders(fits)
        return self._ranked[method]

    def _offered(self, method: Method) -> list[Fit]:
        if method not in self._fits:
            self._fits[method] = self._search(method)
        return self._fits[method]

    def _search(self, method: Method) -> list[Fit]:
        search, model = self.search, MODELS[method.kind]
        if method.kind == "auto" and (fits := search.own_law()):
            return fits
        if not (search.affords_a_network or method.kind in ("polynomial", *LAWS)):
            return search.classical(None)
        if method.kind != "auto":
            return model.fits(search, method)
        parts = [self.settled(Method(kind)) for kind, one in MODELS.items() if one.automatic(search)]
        return [fit for part in parts for fit in self._offered(part) if not (fit.idle or fit.is_exact)]

    def settled(self, method: Method) -> Method:
        return method.settled(len(self.search.problem.inputs))


def stored_points(sample: Sample) -> Floats:
    """The inputs, then the reference. Of a long calibration, an even selection."""
    return np.column_stack([sample.inputs, sample.reference])[stored_rows(len(sample))]


def stored_rows(count: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, _MOST_STORED_POINTS).round().astype(np.intp))


def one_thread() -> AbstractContextManager[object]:
    """Threads only slow matrices this small, most of all when several trainings share the cores."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
