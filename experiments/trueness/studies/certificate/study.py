"""Everything that a certificate states, from a corrector and the user's details."""

import tomllib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np
from scipy.special import bdtr

from trueness.core.arrays import Floats
from trueness.core.places import located
from trueness.core.results import HIDDEN
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.correctors.quantity import Quantity
from trueness.studies.certificate.channels import measurands_of
from trueness.studies.certificate.details import Details, every_entry, example_details
from trueness.studies.certificate.equation import Equation, equation_of, polynomials_of
from trueness.studies.certificate.measurand import Measurand, obstacle_of, only_measurand
from trueness.studies.certificate.origin import Origin, origin_of
from trueness.studies.laboratory.documents import Document
from trueness.studies.training.coverage import CoverageCount
from trueness.studies.training.each_measurand import tolerances_of

_FALSE_ALARM = 0.025
"""The probability that one check calls a true U too small, for any of the measurands."""


@dataclass(frozen=True)
class Certificate(ABC):
    complete: bool
    """False for a draft: something that ISO/IEC 17025 asks for is missing, or the corrector is unusable or trimmed."""
    missing: list[str]
    """The keys of the details that are needed and were not given."""
    has_u_reference: bool
    details: dict[str, Any]
    model: str
    inputs: tuple[Quantity, ...]
    corrector: Origin
    points: int
    """Those that the corrector holds, and that the results and the statement of conformity cover."""
    is_selection: bool
    """Whether the calibration had more points than that, or may have had."""
    equation: Equation | None
    cautions: list[str]
    """What the reader of the certificate must be told."""
    warnings: list[str]
    states_u: bool = field(metadata=HIDDEN)
    given: Details = field(metadata=HIDDEN)
    function: Corrector = field(metadata=HIDDEN)

    @property
    @abstractmethod
    def every_measurand(self) -> Sequence[Measurand]: ...

    @property
    def quantities(self) -> list[Quantity]:
        """The measurands, then the inputs."""
        return [*self.function.references, *self.inputs]

    @property
    def failed(self) -> bool:
        judged = [one.conformity.outcome for one in self.every_measurand if one.conformity]
        return "conditional fail" in judged or "fail" in judged


@dataclass(frozen=True)
class CurveCertificate(Certificate, Measurand):
    """For a corrector of one reading. The keys of its measurand stand beside the certificate's own."""

    @property
    def every_measurand(self) -> Sequence[Measurand]:
        return [self]


@dataclass(frozen=True)
class ChannelCertificate(Certificate):
    """For a corrector of several channels."""

    measurands: list[Measurand]
    correlation: Floats
    """Of the measurands' errors."""
    ranges: tuple[tuple[float, float], ...]
    """Of each input. The calibrated region is the part of them that the corrector does not flag."""

    @property
    def every_measurand(self) -> Sequence[Measurand]:
        return self.measurands


def certify_from(corrector: Corrector, document: Document | None, tolerance: str | None = None) -> Certificate:
    """From a file of details, if there is one. `tolerance` takes the place of the file's."""
    details = document.parsed(Details) if document else Details()
    if tolerance:
        details = details.against(tolerance)
    elif document and details.conformity.tolerance:
        with located(f"{document.name}, conformity.tolerance"):
            tolerances_of(details.conformity.tolerance, corrector.references)
    return certify(corrector, details)


def certify(corrector: Corrector, details: Details) -> Certificate:
    origin, rule = origin_of(corrector), details.conformity.rule
    tolerances = tolerances_of(details.conformity.tolerance, corrector.references)
    if isinstance(corrector, ChannelCorrector):
        measurands = measurands_of(corrector, origin, tolerances, rule)
        shared = _shared(corrector, origin, details, measurands)
        return ChannelCertificate(
            **shared, measurands=measurands, correlation=corrector.correlation, ranges=corrector.ranges
        )
    measurand = only_measurand(corrector, origin, tolerances[0], rule)
    shared = _shared(corrector, origin, details, [measurand], _beyond_points(measurand))
    return CurveCertificate(**vars(measurand) | shared)


def _shared(
    corrector: Corrector,
    origin: Origin,
    details: Details,
    measurands: Sequence[Measurand],
    cautions: Sequence[str] = (),
) -> dict[str, Any]:
    """The fields of `Certificate`."""
    details, count = details.calibrated_on(origin.calibrated), len(corrector._points)
    has_u_reference = all(one.has_u_reference for one in measurands)
    missing = [key for key, entry in every_entry(details) if entry.needed and not entry.value]
    cautions = [*cautions_of(corrector), *_short_coverage(measurands), *cautions]
    if doubts := corrector.provenance.get("preparation_warnings", "").strip():
        cautions.append(f"In preparing the raw log: {doubts}")
    warnings = [
        *_gaps(corrector, missing, measurands),
        *_doubtful_details(details, origin),
        *dict.fromkeys(note for one in measurands for note in _doubtful_tolerance(one)),
        *cautions,
    ]
    return {
        "complete": has_u_reference and not obstacle_of(corrector) and not missing,
        "missing": missing,
        "has_u_reference": has_u_reference,
        "details": details.model_dump(mode="json"),
        "model": corrector.model,
        "inputs": corrector.inputs,
        "corrector": origin,
        "points": count,
        "is_selection": origin.had_more_than(count),
        "equation": polynomials_of(corrector._surface, measurands[0].calibration.inputs)
        if isinstance(corrector, ChannelCorrector)
        else equation_of(corrector._curve),
        "cautions": cautions,
        "warnings": warnings,
        "states_u": all(one.states_u for one in measurands),
        "given": details,
        "function": corrector,
    }


def _gaps(corrector: Corrector, missing: list[str], measurands: Sequence[Measurand]) -> list[str]:
    notes = []
    if missing:
        notes.append(f"The certificate is a draft, since these details were not given: {_listed(missing)}.")
    if not all(one.states_u for one in measurands):
        notes.append(
            "Without an uncertainty the certificate is a draft, and it cannot state conformity. Train again with "
            "repeated readings, or with ‹u_reading› and ‹u_reference›."
        )
    elif lacking := [one.reference.name for one in measurands if not one.has_u_reference]:
        which = f" for {', '.join(lacking)}" * (len(lacking) < len(measurands))
        notes.append(
            f"The corrector was trained without the reference's uncertainty{which}, so U is incomplete, the "
            "certificate is a draft, and it cannot state conformity. Train again with ‹u_reference›."
        )
    if bare := [q.name for q in (*corrector.references, *corrector.inputs) if not (q.unit or q.is_direction)]:
        names = ", ".join(f"'{name}'" for name in bare)
        notes.append(f"No unit is known for {names}. Put it in the header, as in 'load [kN]', and train again.")
    return notes


def _listed(keys: list[str]) -> str:
    """Such as 'number, customer (name, address)'."""
    tables = groupby((key.partition(".") for key in keys), key=lambda parts: parts[0])
    return ", ".join(
        f"{table} ({', '.join(parts[2] for parts in group)})".removesuffix(" ()") for table, group in tables
    )


def _doubtful_details(details: Details, origin: Origin) -> list[str]:
    notes, last = [], details.dates.finished or details.dates.calibrated
    samples = {entry.value for _, entry in every_entry(Details.model_validate(tomllib.loads(example_details())))}
    telling = {value for value in samples if "example" in value.lower() or "signatory" in value}
    if left := [key for key, entry in every_entry(details) if entry.value in telling]:
        notes.append(f"These details still hold the example's text: {_listed(left)}. Replace them.")
    for reference in details.references:
        if last and reference.valid_until and reference.valid_until < last:
            notes.append(
                f"The calibration of the reference '{reference.description}' ran out on {reference.valid_until}, "
                f"before it was used on {last}."
            )
    with suppress(ValueError):
        # A day's grace, since the corrector's date is in UTC.
        if last and (last - date.fromisoformat(origin.trained or "")).days > 1:
            notes.append(
                f"The corrector was trained on {origin.trained}, before the calibration ended on {last}, so it cannot "
                "come from that calibration. Check the dates."
            )
    if origin.calibrated and origin.calibrated not in (str(details.dates.calibrated), str(last)):
        notes.append(f"The corrector records its calibration on {origin.calibrated}, which the details contradict.")
    if details.replaces and details.replaces == details.number:
        notes.append("A certificate that replaces another needs a number of its own.")
    return notes


def _doubtful_tolerance(measurand: Measurand) -> list[str]:
    tolerance, references = measurand.tolerance, measurand.calibration.reference
    if tolerance is None:
        return []
    if tolerance.limits(np.zeros(1), 1.0)[0] == 0 and references.min() <= 0 <= references.max():
        return [f"{tolerance.text} shrinks to nothing at a reference of zero, where no sensor can meet it."]
    return [tolerance.assumption] if tolerance.assumption else []


def _short_coverage(measurands: Sequence[Measurand]) -> list[str]:
    notes, chance = [], _FALSE_ALARM / len(measurands)
    for one in measurands:
        points, whose = one.calibration, f" for {one.reference.name}" * (len(measurands) > 1)
        checks = {"held-out points": one.held_out.coverage} if one.held_out else {}
        checks["calibration points"] = CoverageCount.of(np.abs(points.errors) <= points.U)
        if len(one.results) < one.count:  # a crowded part of the range can hide a sparse one that fits badly
            checks["rows of results"] = CoverageCount.of(np.array([abs(row.error) <= row.U for row in one.results]))
        notes += [
            f"Only {coverage.inside} of {coverage.count} {which} lie within U{whose}, so U may be too small."
            for which, coverage in checks.items()
            if one.states_u and coverage.share < 0.9 and bdtr(coverage.inside, coverage.count, 0.95) < chance
        ]
    return notes


def _beyond_points(measurand: Measurand) -> list[str]:
    curve = measurand.function._curve
    if measurand.corrector.had_more_than(measurand.count) or curve.periodic or curve.through_zero:
        return []
    is_short = bool(np.ptp(measurand.calibration.inputs[:, 0]) < 0.99 * curve.inputs[0].span)
    return [
        "The corrector's range reaches beyond the points of this calibration, which say nothing of it there."
    ] * is_short
