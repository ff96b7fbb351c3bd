"""The coefficients of the calibration matrix and of a polynomial, in the file's own units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trueness.core.rounding import exact
from trueness.correctors.arithmetic import plus, shift
from trueness.correctors.formula import multiplied_out
from trueness.correctors.surface import Surface

_MOST_TERMS = 200
"""A spreadsheet's cell holds no more."""


@dataclass(frozen=True)
class Coefficients:
    """Each measurand is the sum of its coefficients times the terms: products of powers of (input − origin)."""

    name: str
    origins: list[float]
    powers: list[tuple[int, ...]]
    coefficients: list[list[float]]
    """For each measurand, one for each term."""

    @classmethod
    def of(cls, name: str, surface: Surface) -> "Coefficients":
        """Of a surface whose parts are all plain polynomials. Powers count from the middle, which keeps the digits."""
        is_linear = surface.degree == 1
        origins = [0.0 if is_linear else _round(low, high) for low, high in zip(surface.low, surface.high, strict=True)]
        sums = []
        for measurand in range(surface.measurands):
            own = [part for part in surface.parts if part.coefficients[:, measurand].any()] or [surface.parts[0]]
            terms = own[0].terms @ (own[0].axes != 0).T  # a part holds the inputs in an order of its own
            ends = list((own[0].centre - origins + np.array([[-1.0], [1.0]]) / own[0].axes.sum(axis=1)).T)
            sums.append(multiplied_out(terms, own[0].coefficients[:, measurand], ends))
        powers = sorted({key for one in sums for key in one}, key=lambda key: (sum(key), key[::-1]))
        return cls(name, origins, powers, [[one[key] for key in powers] for one in sums])

    def terms(self, names: Sequence[str], times: str = "·", raised: str = "^") -> list[str]:
        variables = [
            f"({name}{shift(origin)})" if origin else name for name, origin in zip(names, self.origins, strict=True)
        ]
        factors = (zip(variables, key, strict=True) for key in self.powers)
        return [times.join(x + f"{raised}{p}" * (p > 1) for x, p in own if p) for own in factors]

    def written(self, measurand: int, names: Sequence[str], raised: str) -> str:
        pairs = zip(self.coefficients[measurand], self.terms(names, " * ", raised), strict=True)
        (constant, _), *rest = pairs
        return exact(constant) + "".join(f"{plus(value)} * {term}" for value, term in rest if value)


@dataclass(frozen=True)
class ChannelEquation:
    """The saved model, with an entry for each measurand."""

    python: list[str]
    """Expressions in channel_1, …, influence_1, …."""
    spreadsheet: list[str]
    """With the inputs in A2, B2, …."""

    @classmethod
    def of(cls, found: Coefficients, channels: int) -> "ChannelEquation | None":
        if len(found.powers) > _MOST_TERMS:
            return None
        places, measurands = range(len(found.origins)), range(len(found.coefficients))
        names = [f"channel_{n + 1}" if n < channels else f"influence_{n - channels + 1}" for n in places]
        cells = [f"{chr(ord('A') + n // 26 - 1) * (n >= 26)}{chr(ord('A') + n % 26)}2" for n in places]
        return cls(
            [found.written(m, names, " ** ") for m in measurands],
            ["=" + found.written(m, cells, "^").replace(" ", "") for m in measurands],
        )


def _round(low: float, high: float) -> float:
    if abs(low + high) < high - low:
        return 0.0
    return round(float(low + high) / 2, 1 - int(np.floor(np.log10(high - low))))
