"""The results as rounded text, once for all three formats, so that they cannot disagree."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.rounding import decimals_for, significant, to_uncertainty
from trueness.correctors.quantity import Quantity
from trueness.reports.text import clipped
from trueness.studies.certificate.measurand import Measurand

Role = Literal[
    "reference",
    "influence",
    "count",
    "reading",
    "channel",
    "before",
    "corrected",
    "error",
    "largest",
    "U",
    "k",
    "limit",
    "outcome",
]
"""A `channel` is a reading beside the one that indicates the measurand."""
LONGEST_TITLE = 32
_SHARE_WITHOUT_U = 1e-4
"""It gives the span six digits."""


@dataclass(frozen=True)
class ResultColumn:
    role: Role
    name: str
    unit: str | None
    """None for words."""
    cells: list[str]
    source: Quantity | None = None
    """Whose unit it has, if not the measurand's."""

    @property
    def title(self) -> str:
        """The unit stands whole on a line of its own."""
        name, unit = clipped(self.name, LONGEST_TITLE), clipped(self.unit or "", LONGEST_TITLE).replace(" ", "\xa0")
        return f"{name}\n[{unit}]" if unit else name


def result_columns(measurand: Measurand) -> list[ResultColumn]:
    """U has two significant digits, and the values that it belongs to end at the same place (GUM 7.2.6)."""
    results, unit = measurand.results, measurand.reference.unit

    def rounded(role: Role, name: str, values: Sequence[float]) -> ResultColumn:
        cells = [to_uncertainty(x, rounding_size(measurand, row.U)) for x, row in zip(values, results, strict=True)]
        return ResultColumn(role, name, unit, cells)

    references, expanded = np.array([(row.reference, row.U) for row in results]).T
    inputs, grouped = input_columns(measurand), measurand.layout != "points"
    columns = [column for column in inputs if column.role == "influence"]
    columns.append(
        ResultColumn("reference", "Reference", unit, _measured(references, measurand.calibration.reference, expanded))
    )
    columns += [ResultColumn("count", "n", "", [str(row.points) for row in results])] * grouped
    columns += [column for column in inputs if column.role != "influence"]
    if indicates(measurand):
        columns.append(rounded("before", "Uncorrected error", [row.error_as_found or 0.0 for row in results]))
    columns.append(rounded("corrected", "Corrected value", [row.corrected for row in results]))
    columns.append(rounded("error", "Residual error", [row.error for row in results]))
    columns += [rounded("largest", "Largest residual", [row.largest_error for row in results])] * grouped
    if measurand.states_u:
        columns.append(ResultColumn("U", "U", unit, [significant(row.U) for row in results]))
        columns.append(ResultColumn("k", "k", "", [f"{row.k:.2f}" for row in results]))
    else:
        columns.append(ResultColumn("U", "U", None, ["unknown"] * len(results)))
    if measurand.tolerance and "reading" in measurand.tolerance.sizes:
        columns.append(
            ResultColumn("limit", "Tolerance", unit, [significant(row.tolerance or 0, 3) for row in results])
        )
    if results[0].outcome:
        columns.append(ResultColumn("outcome", "Outcome", None, [str(row.outcome) for row in results]))
    return columns


def input_columns(measurand: Measurand) -> list[ResultColumn]:
    """The readings, then the influences."""
    points, quantities, channels = measurand.calibration, measurand.function.inputs, measurand.function.channels
    inputs, equivalents = np.array([row.inputs for row in measurand.results]), measurand.equivalents
    if equivalents is None:
        equivalents = np.broadcast_to(_SHARE_WITHOUT_U * np.ptp(points.inputs, axis=0), inputs.shape)
    columns = []
    for i, quantity in enumerate(quantities):
        if quantity.is_direction:
            columns.append(
                ResultColumn("influence", quantity.name, None, ["up" if x > 0 else "down" for x in inputs[:, i]])
            )
            continue
        role: Role = "influence" if i >= channels else "reading" if points.indication in (i, None) else "channel"
        name = "Reading" if role == "reading" and channels == 1 else quantity.name
        columns.append(
            ResultColumn(
                role, name, quantity.unit, _measured(inputs[:, i], points.inputs[:, i], equivalents[:, i]), quantity
            )
        )
    return columns


def rounding_size(measurand: Measurand, expanded: float) -> float:
    """What a value is rounded to: its U, or without one a small share of the span."""
    return expanded if measurand.states_u else _SHARE_WITHOUT_U * measurand.span


def indicates(measurand: Measurand) -> bool:
    return measurand.calibration.indication is not None


def as_measured(value: float) -> str:
    """Every digit of a number from the user's file, without the residue of binary arithmetic."""
    return f"{_written(value):zf}" if 1e-9 <= abs(value) < 1e15 else f"{value:z.15g}"


def between(*ends: str) -> str:
    """A hyphen is too easily overlooked as a sign."""
    return " to ".join(dict.fromkeys(ends)).replace("-", "−")


def _measured(values: Floats, written: Floats, expanded: Floats) -> list[str]:
    """As many decimals as the file had, and one more for a mean, but none beyond a hundredth or so of U."""
    decimals = max(_decimals(x) for x in np.unique(written).tolist()) + (not np.isin(values, written).all())
    sizes = np.fmin(expanded, np.where(values == 0, np.inf, np.fmin(np.abs(values), np.ptp(written) / 10)))
    places = [max(0, min(decimals, decimals_for(size, 3))) if 0 < size < np.inf else decimals for size in sizes]
    return [to_uncertainty(value, float(f"1e-{place}"), 1) for value, place in zip(values, places, strict=True)]


def _decimals(value: float) -> int:
    return -int(_written(value).as_tuple().exponent)


def _written(value: float) -> Decimal:
    return Decimal(f"{value:.15g}")
