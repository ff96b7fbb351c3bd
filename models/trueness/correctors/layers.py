"""Hidden layers. A new kind is a frozen dataclass that follows `Layer`, and an entry in `LAYERS`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.rounding import exact
from trueness.correctors.angles import HarmonicLayer
from trueness.correctors.arithmetic import Array, named, plus, shift
from trueness.correctors.checksum import array_at
from trueness.correctors.laws import LawLayer

KERNELS = {"gaussian": "exp(-({}) / 2)", "cubic": "({})^1.5", "quintic": "({})^2.5"}
"""Each as a certificate prints it, from r²."""
ISOTROPIC_KERNELS = ("cubic", "thin-plate", "multiquadric")
_ABOVE_ZERO = 1e-30
"""Keeps the thin plate's logarithm finite at a centre, in single precision too."""


class Layer(Protocol):
    """All that storage, the exports and the certificate know of a layer. Its fields are saved as they are."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    kind: ClassVar[str]
    """Its name in a corrector's file, and in the table of models."""

    @classmethod
    def read(cls, entry: dict[str, Any], inputs: int) -> Self:
        """From its fields in a file. ValueError if they make no such layer."""

    def __len__(self) -> int:
        """The number of units."""

    def __call__(self, scaled: Floats) -> Floats:
        """From scaled inputs, one row per reading, to one column per unit."""

    def kinks(self) -> Floats:
        """The scaled readings at which it may not be smooth. An export is checked closely there."""

    def exported(self) -> tuple[str, Floats, Floats]:
        """A name for its units, a row of parameters for each, and the matrix from its coefficients to theirs."""

    def unit(self, t: Sequence[Array], p: Sequence[Array]) -> Array:
        """An exported unit with parameters `p` at the scaled inputs `t`, written once for numpy, C and ONNX."""

    def printed(self, t: Sequence[str]) -> list[tuple[int, str]] | None:
        """Each unit's sign and formula in the symbols `t`. None if it has no formula to print."""


@dataclass(frozen=True)
class TanhLayer:
    """The MLP's layer: tanh(weights·t + bias), the logistic unit rescaled to ±1."""

    kind: ClassVar[str] = "mlp"
    weights: Floats
    biases: Floats

    @classmethod
    def read(cls, entry: dict[str, Any], inputs: int) -> Self:
        weights = array_at(entry, "weights", None, inputs)
        return cls(weights, array_at(entry, "biases", len(weights)))

    def __len__(self) -> int:
        return len(self.biases)

    def __str__(self) -> str:
        return f"MLP, {len(self)} tanh units"

    def __call__(self, scaled: Floats) -> Floats:
        return np.asarray(np.tanh(scaled @ self.weights.T + self.biases))

    def kinks(self) -> Floats:
        return np.empty(0)

    def exported(self) -> tuple[str, Floats, Floats]:
        return "tanh", np.column_stack([self.weights, self.biases]), np.eye(len(self))

    def unit(self, t: Sequence[Array], p: Sequence[Array]) -> Array:
        return np.tanh(reduce(add, (one * weight for one, weight in zip(t, p, strict=False))) + p[-1])

    def printed(self, t: Sequence[str]) -> list[tuple[int, str]]:
        sums = ("".join(f"{plus(w)} * {one}" for w, one in zip(row, t, strict=True)) for row in self.weights)
        return [(1, f"tanh({exact(bias)}{terms})") for bias, terms in zip(self.biases, sums, strict=True)]


@dataclass(frozen=True)
class RadialLayer:
    """The RBF network's layer: exp(−r²/2), r³ or −r⁵ of r = ‖(t − centre) / width‖."""

    kind: ClassVar[str] = "rbf"
    kernel: str
    centres: Floats
    widths: Floats

    def __post_init__(self) -> None:
        _check_kernel(self.kernel, KERNELS)

    @classmethod
    def read(cls, entry: dict[str, Any], inputs: int) -> Self:
        centres = array_at(entry, "centres", None, inputs)
        widths = array_at(entry, "widths", *centres.shape)
        if not (widths > 0).all():
            raise ValueError("'widths' must be above zero")
        return cls(entry["kernel"], centres, widths)

    def __len__(self) -> int:
        return len(self.centres)

    def __str__(self) -> str:
        return f"RBF, {len(self)} {self.kernel} units"

    def __call__(self, scaled: Floats) -> Floats:
        square = np.zeros((len(scaled), len(self)))
        for column, centres, widths in zip(scaled.T, self.centres.T, self.widths.T, strict=True):
            square += ((column[:, None] - centres) / widths) ** 2
        return np.asarray(_of_square(self.kernel, square))

    def kinks(self) -> Floats:
        return self.centres[:, 0]

    def exported(self) -> tuple[str, Floats, Floats]:
        return self.kernel, np.hstack([self.centres, 1 / self.widths]), np.eye(len(self))

    def unit(self, t: Sequence[Array], p: Sequence[Array]) -> Array:
        offsets = [named(f"d{i}", (one - p[i]) * p[len(t) + i]) for i, one in enumerate(t)]
        return _of_square(self.kernel, named("r2", reduce(add, (offset * offset for offset in offsets))))

    def printed(self, t: Sequence[str]) -> list[tuple[int, str]]:
        squares = (
            " + ".join(f"(({one}{shift(c)}) / {exact(w)})^2" for one, c, w in zip(t, centres, widths, strict=True))
            for centres, widths in zip(self.centres, self.widths, strict=True)
        )
        return [(-1 if self.kernel == "quintic" else 1, KERNELS[self.kernel].format(square)) for square in squares]


@dataclass(frozen=True)
class IsotropicLayer:
    """Radial units that share their width, which the inputs' scale holds: a kernel of r = ‖t − centre‖."""

    kind: ClassVar[str] = "isotropic"
    kernel: str
    centres: Floats

    def __post_init__(self) -> None:
        _check_kernel(self.kernel, ISOTROPIC_KERNELS)

    @classmethod
    def read(cls, entry: dict[str, Any], inputs: int) -> Self:
        return cls(entry["kernel"], array_at(entry, "centres", None, inputs))

    def __len__(self) -> int:
        return len(self.centres)

    def __str__(self) -> str:
        return f"RBF, {len(self)} {self.kernel} units"

    def __call__(self, scaled: Floats) -> Floats:
        square = np.vecdot(scaled, scaled)[:, None] + np.vecdot(self.centres, self.centres)
        square -= 2 * scaled @ self.centres.T
        return np.asarray(_of_square(self.kernel, np.maximum(square, 0, out=square)))

    def kinks(self) -> Floats:
        return self.centres[:, 0]

    def exported(self) -> tuple[str, Floats, Floats]:
        return self.kernel, self.centres, np.eye(len(self))

    def unit(self, t: Sequence[Array], p: Sequence[Array]) -> Array:
        offsets = [named(f"d{i}", one - p[i]) for i, one in enumerate(t)]
        return _of_square(self.kernel, named("r2", reduce(add, (offset * offset for offset in offsets))))

    def printed(self, t: Sequence[str]) -> None:
        return None


def _check_kernel(kernel: str, known: Collection[str]) -> None:
    if kernel not in known:
        raise ValueError(f"the kernel {kernel!r} is not one of {', '.join(known)}")


def _of_square(kernel: str, square: Array) -> Array:
    if kernel == "gaussian":
        return np.exp(square * -0.5)
    if kernel == "thin-plate":
        return np.log(square + _ABOVE_ZERO) * square
    if kernel == "multiquadric":
        return -np.sqrt(square + 1.0)
    return np.sqrt(square) * square if kernel == "cubic" else -np.sqrt(square) * square * square


@dataclass(frozen=True)
class PiecewiseLinear:
    """A look-up table: straight pieces between rising nodes of the reading, continued past the end nodes."""

    kind: ClassVar[str] = "table"
    nodes: Floats

    @classmethod
    def read(cls, entry: dict[str, Any], inputs: int) -> Self:
        nodes = array_at(entry, "nodes", None)
        if len(nodes) < 2 or not (np.diff(nodes) > 0).all():
            raise ValueError("'nodes' must be two or more, and rise")
        return cls(nodes)

    def __len__(self) -> int:
        return len(self.nodes)

    def __str__(self) -> str:
        return f"look-up table, {len(self)} points"

    def __call__(self, scaled: Floats) -> Floats:
        left = np.clip(np.searchsorted(self.nodes, scaled[:, 0]) - 1, 0, len(self) - 2)
        share = (scaled[:, 0] - self.nodes[left]) / (self.nodes[left + 1] - self.nodes[left])
        units, rows = np.zeros((len(scaled), len(self))), np.arange(len(scaled))
        units[rows, left], units[rows, left + 1] = 1 - share, share
        return units

    def kinks(self) -> Floats:
        return self.nodes

    def exported(self) -> tuple[str, Floats, Floats]:
        """Each unit has its node and 1 / the gaps beside it. With nodes at the range's ends, none needs continuing."""
        inner = self.nodes[1:-1]
        nodes = np.concatenate([[-1.0], inner[np.abs(inner) < 1], [1.0]])
        gains = 1 / np.diff(nodes)
        return "hat", np.column_stack([nodes, np.append(0, gains), np.append(gains, 0)]), self(nodes[:, None])

    def unit(self, t: Sequence[Array], p: Sequence[Array]) -> Array:
        return np.maximum(1.0 - np.maximum((p[0] - t[0]) * p[1], (t[0] - p[0]) * p[2]), 0.0)

    def printed(self, t: Sequence[str]) -> None:
        return None


LAYERS: dict[str, type[Layer]] = {
    "mlp": TanhLayer,
    "rbf": RadialLayer,
    "isotropic": IsotropicLayer,
    "table": PiecewiseLinear,
    "law": LawLayer,
    "harmonic": HarmonicLayer,
}
"""By `kind`. A curve refuses any other layer, since its file could not be opened again."""
