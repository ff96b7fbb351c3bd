"""The inspection of a production log against its limits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from trueness.core import checks
from trueness.core.arrays import Floats, Ints, Mask
from trueness.core.errors import InputError
from trueness.core.places import located
from trueness.core.results import HIDDEN
from trueness.correctors import Corrector
from trueness.quality.control import ControlChart, c_chart
from trueness.quality.scores import overall_score
from trueness.studies.quality.advice import ACT, GOOD, WATCH, advice_for, status_of, with_fit_in_proportion
from trueness.studies.quality.characteristic import Characteristic, Settings, examine
from trueness.studies.quality.counted import Counted, examine_counts
from trueness.studies.quality.counted_advice import judged_counts
from trueness.studies.quality.counting import is_overall, tallied, unlisted
from trueness.studies.quality.findings import Context
from trueness.studies.quality.frozen import FrozenLimits
from trueness.studies.quality.labels import filled_labels
from trueness.studies.quality.log import Log, Selection
from trueness.studies.quality.log_columns import is_stream
from trueness.studies.quality.matching import in_logged_unit, measured_in, present_in
from trueness.studies.quality.measurands import with_channels_found
from trueness.studies.quality.moments import date_fault, days_at, in_time
from trueness.studies.quality.retests import Retests, retests_in
from trueness.studies.quality.spec import Requirement, Spec
from trueness.studies.quality.wording import few
from trueness.studies.quality.yields import as_verdicts, failed_rows, is_per_part, tested_rows, with_failures
from trueness.tables.table import normalised


@dataclass(frozen=True)
class Job:
    """All that an inspection is computed from."""

    log: Log
    spec: Spec
    correctors: Mapping[str, Corrector] = field(default_factory=dict)
    """By the name that the limits' table gives."""
    settings: Settings = field(default_factory=Settings)
    frozen: tuple[FrozenLimits, ...] = ()
    """Control limits from an earlier log. A baseline overrides them."""


@dataclass(frozen=True)
class Inspection:
    source: str
    parts: int
    """In a long log without a column of parts, the most values that any characteristic has."""
    selection: Selection
    yield_observed: float
    """Parts with no rejected value. NaN where values cannot be matched to parts."""
    mean_overall_score: float
    """Over the parts that have every score."""
    characteristics: list[Characteristic] = field(metadata=HIDDEN)
    """The measured ones, worst first."""
    warnings: list[str]
    job: Job = field(metadata=HIDDEN)
    rows: Mask = field(metadata=HIDDEN)
    overall_scores: Floats | None = field(metadata=HIDDEN)
    """For each row of the log, the score of its part."""
    faults: ControlChart | None = field(metadata=HIDDEN)
    """Rejected values per subgroup, where the subgroups are of one size."""
    since_last: list[str] = field(default_factory=list)
    """What changed from the product's log before this one."""
    counted: list[Counted] = field(default_factory=list, metadata=HIDDEN)
    """The pass/fail and counted ones."""
    first_pass_yield: float = math.nan
    final_yield: float = math.nan
    """By each part's first and last try of every test. NaN unless parts were tested again."""
    retested: int = 0
    everything: list[Characteristic | Counted] = field(init=False, metadata={"key": "characteristics"})
    """Both kinds, worst first."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "everything", worst_first([*self.characteristics, *self.counted]))


def inspect_production(job: Job, only: str | None = None) -> Inspection:
    """With `only`, the other listed characteristics are passed over, and the figures of whole parts mean nothing."""
    job = replace(job, log=job.log.arranged_for(job.spec))
    log, settings = job.log, job.settings
    checks.probability(settings.low_score, "‹low_score›")
    warnings = [*log.table.warnings, *job.spec.warnings]
    rows = log.select(settings.selection, warnings)
    subgroup = _subgroups(job, rows, warnings)
    wanted, counts = present_in(log, with_channels_found(log, job.spec, job.correctors), warnings)
    context = _context(job, [*wanted, *counts])
    if any(one.name == only for one in (*wanted, *counts)):
        wanted, counts = ([one for one in some if one.name == only] for some in (wanted, counts))
    examined = [_examined(job, requirement, rows, subgroup, context, warnings) for requirement in wanted]
    examined += [_counted(job, requirement, rows, subgroup, context, warnings) for requirement in counts]
    results = worst_first(one for one in examined if one)
    if not results:
        which = f"the filter ({settings.selection}) leaves" if str(settings.selection) else "there are"
        raise InputError(f"{log.table.name}: {which} fewer than 2 values of anything. {warnings[-1]}")
    results = worst_first([*results, *_unexplained(job, results, rows, subgroup, context)])
    outcomes = {one.name: (tested_rows(one), failed_rows(one)) for one in results if is_per_part(one)}
    if retests := retests_in(log, outcomes, settings.subgroup):
        results = [replace(one, first_pass_yield=retests.by_characteristic.get(one.name, math.nan)) for one in results]
    found = [one for one in results if isinstance(one, Characteristic)]
    warnings += _said_once(results)
    if any(one.changes or one.trend for one in found) and (fault := date_fault(log, "The changes are not dated.")):
        warnings.append(fault)
    parts, passed = _whole_parts(log, results, retests, warnings)
    mean_score, scores = math.nan, None
    if (part := part_numbers(log, found)) is not None and (by_part := _overall_scores(found, part)) is not None:
        mean_score, scores = float(np.nanmean(by_part)), by_part[part]
    faults = None if subgroup is None or not found else _faults(found, subgroup, settings.baseline)
    inspection = Inspection(
        log.table.name, parts, settings.selection, passed, mean_score, found, warnings, job, rows, scores, faults
    )
    inspection = replace(inspection, counted=[one for one in results if isinstance(one, Counted)])
    if retests is None:
        return inspection
    return replace(
        inspection,
        first_pass_yield=retests.first_pass_yield,
        final_yield=retests.final_yield,
        retested=retests.retested,
    )


def worst_first(results: Iterable[Characteristic | Counted]) -> list[Characteristic | Counted]:
    return sorted(results, key=lambda one: ((ACT, WATCH, GOOD).index(one.status), -one.trouble))


def _whole_parts(
    log: Log, results: list[Characteristic | Counted], retests: Retests | None, warnings: list[str]
) -> tuple[int, float]:
    """How many there are, and their yield. That is NaN rather than leave out a failure."""
    single = [one for one in results if is_per_part(one)]
    sampled = [one for one in results if not is_per_part(one) and one.rejected is not None]
    most, failing = max(one.n for one in results), [one for one in sampled if one.rejected]
    if not single and len(failing) <= 1:
        return most, min((one.yield_observed for one in sampled), default=math.nan)
    if failing:
        warnings.append("The counts do not show whether the same parts failed, so there is no overall yield.")
    elif (part := part_numbers(log, single)) is not None:
        parts = _distinct(part, [tested_rows(one) for one in single])
        return parts, 1 - _distinct(part, [failed_rows(one) for one in single]) / parts
    elif retests:
        return retests.parts, retests.first_pass_yield
    else:
        warnings.append("A part's overall score and the overall yield need a column 'part' that names each part once.")
    return most, math.nan


def _counted(
    job: Job, requirement: Requirement, rows: Mask, subgroup: Ints | None, context: Context, warnings: list[str]
) -> Counted | None:
    counts = tallied(job.log, requirement, rows)
    if not len(counts.index):
        warnings.append(f"'{requirement.name}' is not inspected, since it has no entries.")
        return None
    if (turn := in_time(job.log, counts.index, warnings, may_sort=subgroup is None)) is not None:
        counts = replace(counts, index=counts.index[turn], counts=counts.counts[turn], sizes=counts.sizes[turn])
    return judged_counts(examine_counts(requirement, counts, subgroup, job.settings.baseline, context))


def _unexplained(
    job: Job, results: list[Characteristic | Counted], rows: Mask, subgroup: Ints | None, context: Context
) -> list[Counted]:
    """Verdicts that the limits do not list, where they fail a part that would otherwise count as good."""
    others = unlisted(job.log, [one.requirement for one in results], verdicts_only=True)
    known = np.zeros(len(rows), bool)
    for one in results if others else ():
        known[failed_rows(one)] = True
    found = []
    for requirement in sorted(others, key=lambda one: is_overall(one.name)):
        other = _counted(job, requirement, rows, subgroup, context, [])
        if other and not known[failed_rows(other)].all():
            known[failed_rows(other)] = True
            found.append(other)
    return found


def _said_once(found: list[Characteristic | Counted]) -> list[str]:
    names: dict[str, list[str]] = {}
    for one in found:
        for warning in one.warnings:
            names.setdefault(warning, []).append(one.name)
    return [f"{few(some, 8)}: {warning}" for warning, some in names.items()]


def _context(job: Job, wanted: list[Requirement]) -> Context:
    """The subgroups are compared by the control chart, so they are no streams."""
    table, subgroup = job.log.table, job.settings.subgroup
    labels = job.log.label_columns(one.reading or one.name for one in wanted)
    charted = [job.log.roles.get("subgroup"), table.column(subgroup) if subgroup else None]
    for column in filter(None, charted):
        if not is_stream(column):
            labels.pop(table.key(column), None)
    return Context(labels, partial(days_at, job.log))


def _examined(
    job: Job, requirement: Requirement, rows: Mask, subgroup: Ints | None, context: Context, warnings: list[str]
) -> Characteristic | Counted | None:
    requirement = in_logged_unit(job.log, job.spec, requirement, rows, job.correctors, warnings)
    measured = measured_in(job.log, requirement, rows, job.correctors)
    if len(measured.values) < 2:
        if len((verdicts := as_verdicts(measured, requirement)).index) > 1 or verdicts.counts.any():
            plain = replace(requirement, upper=math.inf)
            return judged_counts(examine_counts(plain, verdicts, subgroup, job.settings.baseline, context))
        problem = f"has {len(measured.values)} values and {measured.blank} blank cells"
        warnings.append(f"'{requirement.name}' is not inspected, since it {problem}. It needs at least 2 values.")
        return None
    if (turn := in_time(job.log, measured.index, warnings, may_sort=subgroup is None)) is not None:
        measured = measured.taking(turn)
    with located(f"{job.log.table.name}, '{requirement.name}'"):
        groups = None if subgroup is None else subgroup[measured.index]
        frozen = next(
            (one for one in job.frozen if normalised(one.characteristic) == normalised(requirement.name)), None
        )
        one = examine(requirement, measured, groups, job.settings, replace(context, frozen=frozen))
    return with_fit_in_proportion(with_failures(replace(one, status=status_of(one), advice=advice_for(one))))


def _subgroups(job: Job, rows: Mask, warnings: list[str]) -> Ints | None:
    if job.settings.subgroup is None:
        return np.unique(job.log.table.rows, return_inverse=True)[1] if job.log.row_is_subgroup else None
    table = job.log.table
    codes = filled_labels(table, table.column(job.settings.subgroup), rows).codes
    if not job.log.is_long and np.count_nonzero(np.diff(codes[rows])) >= len(np.unique(codes[rows])):
        warnings.append(
            f"Labels in '{job.settings.subgroup}' come back after others. Rows with the same label were taken as one "
            "subgroup; if the numbering starts again, make the labels unique."
        )
    return codes


def part_numbers(log: Log, found: Sequence[Characteristic | Counted]) -> Ints | None:
    """Each row's part, where the log tells."""
    if not log.is_long or len(found) == 1:
        return np.arange(len(log.table))
    if "part" not in log.roles:
        return None
    codes = log.labels("part").codes
    return codes if all(np.bincount(codes[tested_rows(one)]).max() == 1 for one in found) else None


def _distinct(part: Ints, rows: list[Ints]) -> int:
    seen = np.zeros(len(part), bool)
    for some in rows:
        seen[part[some]] = True
    return int(seen.sum())


def _overall_scores(found: list[Characteristic], part: Ints) -> Floats | None:
    scored = [one for one in found if one.scores is not None and one.requirement.weight > 0]
    if not scored:
        return None
    table = np.full((len(scored), part.max() + 1), np.nan)
    for row, one in zip(table, scored, strict=True):
        row[part[one.measured.index]] = one.scores
    scores = overall_score(table, [one.requirement.weight for one in scored])
    return scores if np.isfinite(scores).any() else None


def _faults(found: list[Characteristic], subgroup: Ints, baseline: int | None) -> ControlChart | None:
    group = subgroup[np.concatenate([tested_rows(one) for one in found])]
    checked = np.bincount(group)
    faults = np.bincount(subgroup[np.concatenate([failed_rows(one) for one in found])], minlength=len(checked))
    sizes = checked[checked > 0]
    return c_chart(faults[checked > 0], baseline) if sizes.min() >= 0.9 * sizes.max() else None
