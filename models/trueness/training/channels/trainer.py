"""From a calibration of several channels and a method to its corrector."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.quantity import Quantity
from trueness.correctors.region import Region
from trueness.correctors.surface import Surface
from trueness.training.channels import loads
from trueness.training.channels.blending import Blend, alone, blend_of, doubt
from trueness.training.channels.features import view_of
from trueness.training.channels.fits import Fit
from trueness.training.channels.gaps import Gaps, levels_in, with_two_levels
from trueness.training.channels.grouping import Grouping
from trueness.training.channels.methods import ChannelMethod, describe, method_of
from trueness.training.channels.region import by_load_case, by_nearness, region_of
from trueness.training.channels.rows import Canonical, Rows
from trueness.training.channels.search import Search
from trueness.training.channels.uncertainty import scatter_of
from trueness.training.trainer import stored_rows

Plan = ChannelMethod | Sequence[ChannelMethod]
"""For all measurands, or for each."""
SEARCHED_ROWS = 2500
"""Models are chosen on so many rows at most, and then fitted to all."""
AS_GOOD, _BY_CHANCE = 1.03, 5.0
"""A simpler model is as good if its error is within this factor, plus what choosing among many gains by chance: so much
for one independent point."""
_FLATTERY = 8.0
"""Over the number of independent points: the share by which the errors that chose a model understate its own."""
_LOG_POINTS = 200
"""What a log counts as."""
_SUPERPOSITION = 1.5
"""Where loads were applied singly, a network must be this many times better, since it cannot take combined ones."""
_STEADY = 1.2
"""Where levels are few, a fit takes part only if its error, between them too, is within this of the best."""
_EXACT = 1e-6
"""In standard deviations of the reference. Below it, errors are rounding."""
_LOADED = 0.02
"""A sensor whose readings never fall below this share of their median size always shows a pattern."""


class ChannelTrainer:
    """Trains any number of methods on one calibration, and none of them twice."""

    def __init__(self, rows: Rows, grouping: Grouping, seed: int) -> None:
        self.rows, self.is_log = replace(rows, group=grouping.group), grouping.basis == "stretches"
        self.canonical = Canonical.of(rows)
        self.searched: Ints = np.sort(np.random.default_rng(seed).permutation(len(rows))[:SEARCHED_ROWS])
        self.search = Search(self.canonical.grained(self.rows)[self.searched], seed)
        self._blends: dict[tuple[ChannelMethod, int], Blend] = {}
        self._missed: dict[int, tuple[Fit, Floats]] = {}

    @property
    def independent(self) -> int:
        return min(_LOG_POINTS, self.search.rows.points) if self.is_log else self.search.rows.groups

    @property
    def margin(self) -> float:
        """The factor within which two errors are as good."""
        return AS_GOOD + _BY_CHANCE / self.independent

    def blends(self, method: Plan) -> list[Blend]:
        each = [method] * self.rows.references.shape[1] if isinstance(method, ChannelMethod) else method
        return [self._blend(one, measurand) for measurand, one in enumerate(each)]

    def chosen(self, method: Plan) -> list[ChannelMethod]:
        """For each measurand, the narrowest method that names what is fitted."""
        return [method_of(blend) for blend in self.blends(method)]

    def between_levels(self, method: Plan) -> Floats:
        """For each measurand, the RMS of what it misses between the levels of any quantity that has only a few."""
        gaps = self._gaps
        missed = [gaps.size(self._misses(blend, gaps)) if gaps else 0.0 for blend in self.blends(method)]
        return np.asarray(np.array(missed) * self.canonical.sizes)

    def surface(self, method: Plan) -> Surface:
        blends = self.blends(method)
        shares: dict[int, tuple[Fit, Floats]] = {}
        for blend in blends:
            for fit, weight in zip(blend.fits, blend.weights, strict=True):
                shares.setdefault(id(fit), (fit, np.zeros(len(blends))))[1][blend.measurand] = weight
        fitted = ((fit.refitted(self._exact), weights) for fit, weights in shares.values())
        parts = (self.canonical.part(replace(part, coefficients=part.coefficients * w + 0.0)) for part, w in fitted)
        return Surface(self.rows.channels, self.rows.inputs.min(axis=0), self.rows.inputs.max(axis=0), tuple(parts))

    def corrector(
        self,
        method: Plan,
        references: tuple[Quantity, ...],
        inputs: tuple[Quantity, ...],
        u_reference: Floats | float = 0.0,
    ) -> ChannelCorrector:
        blends = self.blends(method)
        region, distance = self._region([fit for blend in blends for fit in blend.fits])
        region, searched = self.canonical.region(region), self.rows[self.searched]
        span = np.array([self.rows.references.min(axis=0), self.rows.references.max(axis=0)])
        own = np.column_stack([self._unflattered(blend) for blend in blends]) * self.canonical.sizes
        scatter = scatter_of(searched, own, distance, region.view.size(searched.inputs), span, self.independent)
        between = np.array([self._between(blend) for blend in blends]) * self.canonical.sizes**2
        scatter.variances[0] += between
        random = np.minimum(scatter.random_share, [self._unshared(blend) for blend in blends])
        scatter = replace(scatter, random_share=random / (1 + between / (np.mean(own**2, axis=0) + 1e-200)))
        return ChannelCorrector(
            model=describe(blends, [quantity.name for quantity in references]),
            inputs=inputs,
            _references=references,
            _surface=self.surface(method),
            _region=region,
            _scatter=replace(scatter, reference=np.zeros(len(blends)) + u_reference),
            _points=np.hstack([self.rows.inputs, self.rows.references])[stored_rows(len(self.rows))],
        )

    def _unchecked_gaps(self, fits: list[Fit]) -> list[int]:
        """The measurands with only two levels, if the sensor is bent. What lies between those is outside the region."""
        rows = self.search.rows
        is_flat = loads.is_sparse(rows) or all(fit.kind == "polynomial" and fit.degree <= 2 for fit in fits)
        return [] if is_flat else [one for one in with_two_levels(rows) if one < rows.references.shape[1]][:2]

    def _region(self, fits: list[Fit]) -> tuple[Region, Floats]:
        """A flat sensor needs one ellipsoid. A network is to be trusted only near its points."""
        rows, sizes = self.search.rows, view_of(self.search.rows, "pattern").size(self.search.rows.inputs)
        by_pattern = any(fit.part.view.kind != "plain" for fit in fits) and sizes.min() > _LOADED * np.median(sizes)
        view, is_sparse = view_of(rows, "pattern" if by_pattern else "plain"), loads.is_sparse(rows)
        if all(fit.superposes and (is_sparse or fit.degree == 1) for fit in fits):
            patches = [np.arange(len(rows))]
        else:
            patches = by_load_case(rows) if is_sparse else by_nearness(rows, view)
        unchecked = self._unchecked_gaps(fits)
        for column in unchecked:
            level = levels_in(rows.references[:, column])
            patches = [half for own in patches for side in (0, 1) if len(half := own[level[own] == side]) > 1]
        gaps = self._gaps
        between = [gaps.points[gaps.is_aligned & ~np.isin(gaps.quantity, unchecked), 0]] if gaps else []
        return region_of(rows, view, patches, np.vstack([self._exact.inputs, *between]))

    def _unshared(self, blend: Blend) -> float:
        """The share of the variance that is not the fit's own error, which all readings have in common."""
        parameters = max(fit.parameters[blend.measurand] for fit in blend.fits)
        return float(max(1 - max(parameters / self.independent, 1 / self.search.rows.groups), 0))

    def _unflattered(self, blend: Blend) -> Floats:
        if method_of(blend).kind == "matrix":
            return blend.errors
        return blend.errors * (1 + _FLATTERY / self.independent)

    @cached_property
    def _exact(self) -> Rows:
        return self.canonical.rows(self.rows)

    def _blend(self, method: ChannelMethod, measurand: int) -> Blend:
        if (method, measurand) not in self._blends:
            self._blends[method, measurand] = self._made(method, measurand)
        return self._blends[method, measurand]

    def _made(self, method: ChannelMethod, measurand: int) -> Blend:
        search = self.search
        if method.kind == "auto":
            return self._simplest_as_good(measurand)
        if method.kind == "matrix":
            return alone(search.polynomial(1), measurand)
        if method.kind == "polynomial":
            degrees = [min(method.degree, search.degrees[-1])] if method.degree else search.degrees
            fits = [alone(fit, measurand) for fit in self._steady(list(map(search.polynomial, degrees)), measurand)]
            return next(one for one in fits if one.error <= AS_GOOD * min(one.error for one in fits) + _EXACT)
        if method.kind == "blend":
            return self._blended(self._contenders(), measurand)
        offered = search.offered(method.kind, method.units)
        return self._blended(offered or [search.polynomial(1)], measurand)

    def _blended(self, fits: list[Fit], measurand: int) -> Blend:
        return blend_of(self._steady(fits, measurand), measurand, self.search.rows.group)

    def _steady(self, fits: list[Fit], measurand: int) -> list[Fit]:
        """Less those that owe their small errors to rounding to the measurand's levels."""
        if self._gaps is None:
            return fits
        costs = [self._cost(alone(fit, measurand)) for fit in fits]
        return [fit for fit, cost in zip(fits, costs, strict=True) if cost <= _STEADY * min(costs)]

    def _cost(self, blend: Blend) -> float:
        """Its held-out error, with what it may miss between the levels."""
        if self._gaps is None or not np.isfinite(blend.error):
            return blend.error
        return float(np.hypot(blend.error, self._gaps.size(self._misses(blend, self._gaps))))

    def _misses(self, blend: Blend, gaps: Gaps) -> Floats:
        for fit in blend.fits:
            if id(fit) not in self._missed:
                self._missed[id(fit)] = fit, gaps.misses(fit.part)
        return np.asarray(blend.weights @ [self._missed[id(fit)][1][:, blend.measurand] for fit in blend.fits])

    def _between(self, blend: Blend) -> float:
        """The variance that it adds between the levels."""
        return self._gaps.size(self._misses(blend, self._gaps), only_aligned=True) ** 2 if self._gaps else 0.0

    @cached_property
    def _gaps(self) -> Gaps | None:
        return Gaps.of(self.search.rows)

    def _contenders(self) -> list[Fit]:
        search = self.search
        networks = search.networks() if search.checks_a_network else []
        return [*map(search.polynomial, search.degrees), *search.shrunk, *search.radial, *search.shaped, *networks]

    @cached_property
    def _best(self) -> list[Blend]:
        """Where the loads were applied singly, only what holds for combined loads, if that is good enough."""
        best, rows = self.blends(ChannelMethod("blend")), self.search.rows
        if loads.is_sparse(rows):
            adding = [self._blended(self.search.adding, measurand) for measurand in range(len(best))]
            if _ratio(adding, best) < _SUPERPOSITION:
                return adding
        return best

    def _simplest_as_good(self, measurand: int) -> Blend:
        matrix = self._blend(ChannelMethod("matrix"), measurand)
        if matrix.error < _EXACT:
            return matrix
        best = self._best[measurand]
        is_linear = _ratio(self.blends(ChannelMethod("matrix")), self._best) <= self.margin
        if matrix.error <= (self.margin**2 if is_linear else AS_GOOD) * best.error:
            return matrix
        if all(fit.superposes for fit in best.fits):
            return best
        polynomial, cost = self._blend(ChannelMethod("polynomial"), measurand), self._cost(best)
        if self._cost(polynomial) * doubt(polynomial.fits[0], self.search.rows.groups) <= AS_GOOD * cost + _EXACT:
            return polynomial
        families = [
            self._blend(ChannelMethod(kind), measurand) for kind in ("mlp", "rbf")[not self.search.checks_a_network :]
        ]
        return next((one for one in families if self._cost(one) <= cost * (1 + AS_GOOD) / 2), best)


def _ratio(blends: list[Blend], others: list[Blend]) -> float:
    """Of their errors, as a geometric mean over the measurands."""
    pairs = zip(blends, others, strict=True)
    return float(np.exp(np.mean([np.log((one.error + _EXACT) / (other.error + _EXACT)) for one, other in pairs])))
