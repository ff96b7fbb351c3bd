"""Correcting a table of readings."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.progress import Progress
from trueness.core.results import HIDDEN
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrection
from trueness.correctors.corrector import Corrector
from trueness.correctors.quantity import result_columns
from trueness.correctors.region import NO_SUSPECT
from trueness.studies.correcting.flags import Flagged, can_name_a_suspect, flag_warnings
from trueness.studies.correcting.inputs import input_columns, input_values
from trueness.studies.correcting.strays import Strays, stray_warnings
from trueness.tables.stream import Stream
from trueness.tables.table import Table
from trueness.tables.writer import csv_text, portable_cells


@dataclass(frozen=True)
class Corrected:
    """With several measurands, `corrected`, `u` and `U` have a column for each."""

    measurands: list[str]
    corrected: Floats
    u: Floats
    U: Floats
    flag: list[int]
    suspect: list[str | None] | None
    """For several channels: the likeliest cause in each row whose combination the calibration never saw."""
    warnings: list[str]
    corrector: Corrector = field(metadata=HIDDEN)
    table: Table = field(metadata=HIDDEN)
    inputs: Floats = field(metadata=HIDDEN)

    def to_csv(self) -> str:
        """The input's columns, then the results."""
        results = [column.tolist() for column in _results(self.corrected, self.u, self.U)]
        return csv_text(
            _header(self.corrector, self.table), [*map(portable_cells, self.table.columns), *results, self.flag]
        )


def correct_table(
    corrector: Corrector,
    table: Table,
    reading: str | None = None,
    influences: tuple[str, ...] = (),
    channels: tuple[str, ...] = (),
) -> Corrected:
    """Every row comes back, in its place. A missing input gives an empty value and a flag, never a zero."""
    warnings = [*cautions_of(corrector), *table.warnings]
    inputs = input_values(corrector, table, input_columns(corrector, table, reading, influences, warnings, channels))
    result = corrector.correct(inputs)
    warnings += flag_warnings(corrector, table.rows, result) + stray_warnings(corrector, table.rows, inputs)
    names, suspect = [quantity.name for quantity in corrector.references], None
    if isinstance(result, ChannelCorrection):
        places = np.where(can_name_a_suspect(corrector), result.suspect, NO_SUSPECT).tolist()
        suspect = [None if place == NO_SUSPECT else corrector.inputs[place].name for place in places]
    value, u, expanded = (array if len(names) > 1 else array.ravel() for array in (result.value, result.u, result.U))
    return Corrected(names, value, u, expanded, result.flag.tolist(), suspect, warnings, corrector, table, inputs)


def correct_stream(
    corrector: Corrector,
    stream: Stream,
    write: Callable[[bytes], object],
    reading: str | None = None,
    influences: tuple[str, ...] = (),
    progress: Progress | None = None,
    channels: tuple[str, ...] = (),
) -> list[str]:
    """Writes what `Corrected.to_csv` gives for the whole file, a part at a time, and returns the warnings."""
    sample, flagged, strays, done = stream.sample, Flagged(corrector), Strays(corrector), 0
    warnings = [*cautions_of(corrector), *sample.warnings]
    if stream.parts is None:
        whole = correct_table(corrector, sample, reading, influences, channels)
        write(whole.to_csv().encode())
        return whole.warnings
    from trueness.tables.bulk_writer import csv_rows

    places = list(map(sample.columns.index, input_columns(corrector, sample, reading, influences, warnings, channels)))
    numeric = [column.is_numeric or not column.is_text.any() for column in sample.columns]
    write(csv_text(_header(corrector, sample), []).encode())
    for part in stream.parts():
        inputs = input_values(corrector, part, [part.columns[place] for place in places])
        result = corrector._as_part_of(inputs, stream.rows)
        flagged.add(part.rows, result)
        strays.add(part.rows, inputs)
        write(csv_rows(part.columns, numeric, [*_results(result.value, result.u, result.U), result.flag.astype(float)]))
        done += len(part)
        if progress:
            progress(done / stream.rows, "Correcting")
    return warnings + flagged.warnings() + strays.warnings()


def _header(corrector: Corrector, table: Table) -> list[str]:
    added = [*result_columns(corrector.references), "flag"]
    return [*(f"{c.header} (input)" if c.header in added else c.header for c in table.columns), *added]


def _results(*arrays: Floats) -> list[Floats]:
    """The columns of value, u and U, one measurand after another."""
    return [column for three in zip(*(np.atleast_2d(array.T) for array in arrays), strict=True) for column in three]
