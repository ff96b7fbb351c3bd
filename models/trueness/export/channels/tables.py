"""A corrector of several channels as plain tables, arranged so that single precision loses little."""

from dataclasses import dataclass, replace

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.correctors.layers import Layer
from trueness.correctors.region import Region
from trueness.correctors.scatter import LAWS, Scatter
from trueness.correctors.surface import Part, View
from trueness.export.precision import rounded
from trueness.validation.measures import Precision


@dataclass(frozen=True)
class PartTables:
    """One part of the surface. Its basis is the units, then the terms."""

    view: View
    centre: Floats
    """Two rows: the nearest numbers that the target holds, and what those leave over."""
    axes: Floats
    """A row for each entry of t."""
    layer: Layer | None
    kernel: str
    units: Floats
    degree: int
    factors: Ints
    """Each term is the product of these entries of the row: 1, then T₁ of each t, then T₂ of each t, and so on."""
    measurands: tuple[int, ...]
    """Those to which it adds anything."""
    coefficients: Floats
    """A row for each of the basis, and a column for each of those measurands."""
    proportional: bool

    @classmethod
    def of(cls, part: Part, inputs: Floats, u: Floats, precision: Precision) -> "PartTables":
        """`inputs` are some rows of the calibration, and `u` is the uncertainty of each measurand there."""
        used, count = np.flatnonzero(part.coefficients.any(axis=0)), len(part.terms)
        kernel, units, weights = "", np.empty((0, 0)), part.coefficients[:count, used][::-1]
        if part.layer:
            kernel, units, mixing = part.layer.exported()
            of_units = mixing @ part.coefficients[count:, used]
            basis = part.layer.unit(list(part.scaled(inputs).T[:, :, None]), list(units.T))
            order = _balanced(basis[:, :, None] * of_units / u[:, None, used])
            units, weights = units[order], np.vstack([of_units[order], weights])
        held = rounded(part.centre, precision)
        return cls(
            view=part.view,
            centre=np.array([held, part.centre - held]),
            axes=part.axes.T,
            layer=part.layer,
            kernel=kernel,
            units=units,
            degree=max(int(part.terms.max(initial=0)), 1),
            factors=_factors(part.terms[::-1]),
            measurands=tuple(used.tolist()),
            coefficients=weights,
            proportional=part.proportional,
        )

    @property
    def numbers(self) -> dict[str, Floats]:
        return {"centre": self.centre, "axes": self.axes, "units": self.units, "coefficients": self.coefficients}


@dataclass(frozen=True)
class RegionTables:
    """The distance from an ellipsoid is ‖gauge·x − shift‖, where x = (view − origin) × scales."""

    view: View
    origin: Floats
    scales: Floats
    """They leave no entry of a gauge above 1, whatever the units."""
    gauges: Floats
    shifts: Floats

    @classmethod
    def of(cls, region: Region, precision: Precision) -> "RegionTables":
        origin = rounded(region.centres.mean(axis=0), precision)
        scales = rounded(np.linalg.norm(region.gauges, axis=1).max(axis=0), precision)
        shifts = np.einsum("krc,kc->kr", region.gauges, region.centres - origin)
        return cls(region.view, origin, scales, region.gauges / scales, shifts)

    @property
    def triangles(self) -> Floats:
        """Each gauge's rows up to its diagonal, end to end."""
        return np.array([gauge[np.tril_indices(len(gauge))] for gauge in self.gauges])

    @property
    def numbers(self) -> dict[str, Floats]:
        return {"origin": self.origin, "scales": self.scales, "gauges": self.triangles, "shifts": self.shifts}


@dataclass(frozen=True)
class ScatterTables:
    """Variances are in units of each measurand's half span, so that a float holds their squares."""

    middle: Floats
    half_span: Floats
    constant: Floats
    """With the reference's."""
    distance: Floats
    edge: Floats
    value: Floats
    weakness: Floats
    """A standard deviation, which is divided by the size."""

    @classmethod
    def of(cls, scatter: Scatter) -> "ScatterTables":
        laws = dict(zip(LAWS, scatter.variances / scatter.half_span**2, strict=True))
        laws["weakness"] = np.sqrt(laws["weakness"])
        return cls(scatter.middle, scatter.half_span, **laws).widened(scatter.reference)

    def widened(self, u: Floats) -> "ScatterTables":
        return replace(self, constant=self.constant + (u / self.half_span) ** 2)

    @property
    def numbers(self) -> dict[str, Floats]:
        return dict(vars(self))


def _factors(terms: Ints) -> Ints:
    width = terms.shape[1]
    places = np.where(terms > 0, 1 + (terms - 1) * width + np.arange(width), 0)
    return np.asarray(-np.sort(-places, axis=1)[:, : max(int((terms > 0).sum(axis=1).max(initial=0)), 1)])


def _balanced(contributions: Floats) -> Ints:
    """An order of the units in which the running sum stays small, since each addition rounds to the size of that sum.

    The contributions are (rows, units, measurands). Large radial units cancel, and this cuts their error severalfold.
    """
    flat = np.moveaxis(contributions, 1, 0).reshape(contributions.shape[1], -1)
    products = flat @ flat.T
    growth, order = products.diagonal().copy(), []
    for _ in range(len(flat)):
        order.append(int(growth.argmin()))
        growth += 2 * products[order[-1]]
        growth[order[-1]] = np.inf
    return np.array(order)
