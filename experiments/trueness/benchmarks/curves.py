"""A folder of tidy calibration curves."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from trueness.benchmarks.results import Plan
from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.tables.reader import read_table
from trueness.training.monotonicity import turning_point
from trueness.training.sample import Sample

INFLUENCES = ("temperature", "humidity")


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


def real_curves_of(plan: Plan) -> list[RealCurve]:
    """Those that the peers can take, in every folder. Of a curve that folds back, the stretch that `train` offers."""
    curves = [curve for folder in (plan.folder, *plan.further) for curve in curves_in(folder) if curve.is_compared]
    for index, curve in enumerate(curves):
        if turn := turning_point(Sample.of(curve.reading, curve.reference)):
            rows = (curve.reference >= turn.low) & (curve.reference <= turn.high)
            columns = {key: getattr(curve, key)[rows] for key in ("reading", "reference", "influences")}
            curves[index] = replace(curve, **columns)
    return curves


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
        present = [name for name in INFLUENCES if table.find(name)]
        values = np.column_stack([table.numbers(table.column(name)) for name in ("reading", "reference", *present)])
        sensors = np.array(column.cells if (column := table.find("sensor")) else [""] * len(table))
        for number, sensor in enumerate(dict.fromkeys(sensors.tolist())):
            rows = values[(sensors == sensor) & np.isfinite(values).all(axis=1)]
            name = f"{path.stem} ({sensor})" if number else path.stem
            curves.append(RealCurve(name, rows[:, 0], rows[:, 1], rows[:, 2:], not number))
    return curves
