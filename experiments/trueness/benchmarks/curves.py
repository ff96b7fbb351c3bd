"""A folder of tidy calibration curves."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.tables.reader import read_table

_INFLUENCES = ("temperature", "humidity")


@dataclass(frozen=True)
class RealCurve:
    name: str
    reading: Floats
    reference: Floats
    influences: Floats
    first_of_batch: bool

    @property
    def is_compared(self) -> bool:
        """The peers need six levels, and the slowest of them no more than 3,000 rows."""
        return len(np.unique(self.reference)) >= 6 and len(self.reference) <= 3000


def curves_in(folder: Path | None) -> list[RealCurve]:
    """One curve per file, or per value of its `sensor` column."""
    paths = sorted(folder.glob("*.csv")) if folder else []
    if not paths:
        raise InputError(
            f"{folder or 'This suite'}: a folder of CSV files with the columns reference and reading is needed."
        )
    curves = []
    for path in paths:
        table = read_table(path)
        present = [name for name in _INFLUENCES if table.find(name)]
        values = np.column_stack([table.numbers(table.column(name)) for name in ("reading", "reference", *present)])
        sensors = np.array(column.cells if (column := table.find("sensor")) else [""] * len(table))
        for number, sensor in enumerate(dict.fromkeys(sensors.tolist())):
            rows = values[(sensors == sensor) & np.isfinite(values).all(axis=1)]
            name = f"{path.stem} ({sensor})" if number else path.stem
            curves.append(RealCurve(name, rows[:, 0], rows[:, 1], rows[:, 2:], not number))
    return curves
