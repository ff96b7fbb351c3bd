"""Angles: the automatic choice beside the best harmonic fit, picked in hindsight."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from trueness.benchmarks.results import LacksData, Measure, Plan, Row, Suite
from trueness.core.arrays import Floats, Ints, Mask, rms
from trueness.correctors.angles import shortest
from trueness.tables.reader import read_table
from trueness.training import AutoCorrector

_TURN, _FOLDS, _MOST_HARMONICS = 360.0, 4, 64


@dataclass(frozen=True)
class _Case:
    name: str
    held_out: str
    reading: Floats
    reference: Floats
    fold: Ints
    groups: Ints | None = None


def periodic(plan: Plan) -> Suite:
    cases = [case for path in _files(plan) for case in _cases(path, plan.seed)]
    rows = [_compared(case) for case in plan.each(cases[:2] if plan.quick else cases, "Angles")]
    measures = [
        Measure("Error over the best harmonic fit's, worst set", max(float(r["ratio"]) for r in rows), at_most=1.05),
        Measure(
            "Held-out rows within U, mean over the sets",
            float(np.mean([float(r["within U"]) for r in rows])),
            0.92,
            0.98,
        ),
    ]
    method = (
        f"Held-out RMS error in degrees, the short way round, on {_FOLDS} folds: of random rows or groups, or of "
        "stretches of time. A file with several dates is also taken one date at a time. The peer is least squares with "
        f"0 to {_MOST_HARMONICS} harmonics of the reading, whichever number did best on the held-out rows."
    )
    return Suite("Angles", method, measures, rows)


def _files(plan: Plan) -> list[Path]:
    paths = plan.files_in("periodic")
    if not paths:
        raise LacksData(
            "This suite needs a folder named periodic, of CSV files with a reference and a reading in degrees."
        )
    return paths


def _cases(path: Path, seed: int) -> Iterator[_Case]:
    table = read_table(path)
    reading, reference = (table.numbers(table.column(name)) for name in ("reading", "reference"))
    column = table.find("group") or table.find("time")
    if column is None:
        yield _Case(path.stem, "rows", reading, reference, _dealt(len(table), seed))
        return
    numbers = {label: number for number, label in enumerate(dict.fromkeys(column.cells))}
    group = np.array([numbers[label] for label in column.cells])
    if column.name == "group":
        yield _Case(path.stem, "groups", reading, reference, _dealt(len(numbers), seed)[group], group)
        return
    yield _Case(path.stem, "time", reading, reference, np.arange(len(table)) * _FOLDS // len(table), group)
    for label, number in numbers.items():
        rows = group == number
        yield _Case(f"{path.stem} ({label})", "rows", reading[rows], reference[rows], _dealt(int(rows.sum()), seed))


def _dealt(count: int, seed: int) -> Ints:
    return np.random.default_rng(seed).permutation(count) % _FOLDS


def _compared(case: _Case) -> Row:
    masks, errors, within = [case.fold == number for number in range(_FOLDS)], [], []
    for out in masks:
        groups = None if case.groups is None else case.groups[~out]
        model = AutoCorrector(period=_TURN).fit(case.reading[~out, None], case.reference[~out], groups=groups)
        result = model.corrector_.correct(case.reading[out])
        errors.append(shortest(result.value - case.reference[out], _TURN))
        within.append(np.abs(errors[-1]) <= result.U)
    theirs = [
        rms(np.concatenate([_harmonic_errors(case, out, n) for out in masks])) for n in range(_MOST_HARMONICS + 1)
    ]
    ours = rms(np.concatenate(errors))
    return {
        "set": case.name,
        "held out": case.held_out,
        "harmonics": int(np.argmin(theirs)),
        "best harmonic fit": min(theirs),
        "automatic": ours,
        "ratio": ours / min(theirs),
        "within U": float(np.concatenate(within).mean()),
    }


def _harmonic_errors(case: _Case, out: Mask, count: int) -> Floats:
    deviations, angles = case.reference - case.reading, np.outer(np.radians(case.reading), np.arange(1, count + 1))
    deviations = shortest(deviations - np.angle(np.exp(1j * np.radians(deviations[~out])).sum(), deg=True), _TURN)
    design = np.column_stack([np.ones(len(out)), np.sin(angles), np.cos(angles)])
    return shortest(design[out] @ np.linalg.lstsq(design[~out], deviations[~out])[0] - deviations[out], _TURN)
