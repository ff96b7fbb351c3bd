"""A folder of tidy calibrations of sensors with several channels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trueness.benchmarks.curves import INFLUENCES
from trueness.benchmarks.results import LacksData, Plan
from trueness.core.arrays import Floats, Ints
from trueness.core.errors import InputError
from trueness.tables.reader import read_table
from trueness.training.channels.rows import numbered


@dataclass(frozen=True)
class ChannelSet:
    name: str
    inputs: Floats
    """The channels, then the influence quantities."""
    references: Floats
    channels: int
    groups: Ints | None
    """From a column `group`, numbered in the order of first appearance."""
    is_log: bool
    """Whether it has a column `time`."""


def channel_sets(plan: Plan) -> list[ChannelSet]:
    paths = plan.files_in("channels")
    if not paths:
        raise LacksData(
            "This suite needs a folder named channels, of CSV files whose headers begin with reference and reading."
        )
    return [_read(path) for path in paths]


def _read(path: Path) -> ChannelSet:
    table = read_table(path)
    readings, references = ([c for c in table.columns if c.name.startswith(stem)] for stem in ("reading", "reference"))
    if not (readings and references):
        raise InputError(f"{path}: headers that begin with reference and with reading are needed.")
    influences, group = [column for name in INFLUENCES if (column := table.find(name))], table.find("group")
    return ChannelSet(
        name=path.stem,
        inputs=np.column_stack([table.numbers(column) for column in (*readings, *influences)]),
        references=np.column_stack([table.numbers(column) for column in references]),
        channels=len(readings),
        groups=numbered(np.array(group.cells)) if group else None,
        is_log=table.find("time") is not None,
    )
