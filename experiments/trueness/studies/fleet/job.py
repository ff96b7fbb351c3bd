"""A fleet: a corrector for every sensor of a batch, in one folder."""

import hashlib
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from trueness.core.errors import InputError
from trueness.core.files import write_atomically
from trueness.core.progress import Progress
from trueness.core.results import HIDDEN
from trueness.studies.fleet import channels
from trueness.studies.fleet.batch import Batch, Key, Remarks, listed, names_of
from trueness.studies.fleet.folder import SUMMARY, Wanted, opened
from trueness.studies.fleet.layouts import SensorTable
from trueness.studies.fleet.names import file_names
from trueness.studies.fleet.results import Outcome, UnitResult
from trueness.studies.fleet.summary import Curves, ranked, summary_csv
from trueness.studies.fleet.unit import Recipe
from trueness.studies.fleet.workers import Workers
from trueness.studies.training.study import check_seed
from trueness.training.models import AUTO

_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Fleet:
    source: str
    layout: str
    count: int
    calibrated: int
    reused: int
    """How many of those an earlier job had left up to date."""
    odd: list[str]
    failed: list[str]
    """The sensors without a corrector."""
    sensors: list[UnitResult]
    """The best first."""
    warnings: list[str]
    batch: Batch = field(metadata=HIDDEN)
    recipe: Recipe = field(metadata=HIDDEN)
    curves: Curves | None = field(metadata=HIDDEN)

    @property
    def is_faultless(self) -> bool:
        return not (self.odd or self.failed) and all(u.meets_tolerance in (None, "yes") for u in self.sensors)


def calibrate_fleet(
    batch: Batch,
    recipe: Recipe,
    out: Path,
    workers: Workers,
    progress: Progress,
    spell: Callable[[str], str],
    taken: Sequence[str] = (),
) -> Fleet:
    """Nothing in `out` is touched before the input is found usable.

    `taken` names files there that are no sensor's, and `spell` puts the summary's settings in the front end's words.
    """
    _check(batch, recipe)
    remarks, settings, warnings = Remarks(), recipe.digest, list[str]()
    progress(0.0, "Reading")
    surveyed = _survey(batch, recipe, remarks)
    names = names_of(list(surveyed), warnings)
    files = file_names(list(names.values()), taken)
    wanted = {name: Wanted(files[name], settings + surveyed[key][0], surveyed[key][1]) for key, name in names.items()}
    with opened(out) as folder:
        units = folder.resume(wanted, warnings)
        reused = len(units)

        def tasks() -> Iterator[tuple[str, SensorTable]]:
            for sensor in batch.sensors(Remarks()) if reused < len(names) else ():
                if (name := names.get(sensor.key)) is None or name in units:
                    continue
                if isinstance(sensor.data, str):
                    units[name] = UnitResult(name, "refused", sensor.data)
                elif _digests(sensor.data) == surveyed[sensor.key]:
                    yield name, sensor.data

        workers.expect(len(names) - reused)
        for unit, corrector in workers.results(recipe, tasks(), _lost):
            unit = replace(unit, warnings=tuple(map(sys.intern, unit.warnings)))
            units[unit.sensor] = folder.keep(unit, corrector, wanted[unit.sensor]) if corrector else unit
            progress(len(units) / len(names), f"Sensor {len(units)} of {len(names)}")
        changed = "Its file changed while the job ran. Run the job again."
        sensors, curves = ranked([units.get(name) or UnitResult(name, "failed", changed) for name in sorted(wanted)])
        write_atomically(out / SUMMARY, summary_csv(sensors, spell))
        if strangers := folder.strangers({*(unit.file for unit in sensors), *taken}):
            warnings.append(f"The folder also holds {listed(strangers)}, which this job did not write.")
    failed = [unit for unit in sensors if unit.status != "calibrated"]
    return Fleet(
        source=batch.name,
        layout="; ".join(layout for layout, _ in remarks.layouts.most_common(3)),
        count=len(sensors),
        calibrated=len(sensors) - len(failed),
        reused=reused,
        odd=sorted(unit.sensor for unit in sensors if unit.odd),
        failed=[unit.sensor for unit in failed],
        sensors=sensors,
        warnings=[*_few(batch.warnings_after(remarks)), *warnings, *_about(sensors)],
        batch=batch,
        recipe=recipe,
        curves=curves,
    )


def _check(batch: Batch, recipe: Recipe) -> None:
    settings, choices = recipe.settings, batch.choices
    check_seed(settings.seed)
    if recipe.family is None:
        return
    if choices.influences or choices.direction:
        raise InputError("A family corrects the reading alone. Leave out ‹influence› and ‹direction›, or ‹family›.")
    if choices.channels:
        raise InputError("A family takes only one reading. Leave out ‹channel›, or ‹family›.")
    for name in ("group", "period", "reading_period", "through_zero"):
        if getattr(choices, name):
            raise InputError(f"‹{name}› does not go with ‹family›. Leave one of them out.")
    if settings.method != AUTO or settings.hold_out != "levels":
        raise InputError("With ‹family›, the family is the model. Leave out ‹model›, ‹degree› and ‹hold_out›.")


def _survey(batch: Batch, recipe: Recipe, remarks: Remarks) -> dict[Key, tuple[str, str]]:
    """Each sensor's digests. A mistake in the options shows here, since it leaves no sensor usable."""
    found, faults, usable = dict[Key, tuple[str, str]](), list[str](), False
    for sensor in batch.sensors(remarks):
        found[sensor.key] = ("", "") if isinstance(sensor.data, str) else _digests(sensor.data)
        if not usable:
            faults.append(sensor.data if isinstance(sensor.data, str) else _refusal(recipe, sensor.data))
            usable = not faults[-1]
    if not found:
        raise InputError(f"{batch.name} holds no sensor. Check the columns and filters.")
    if not usable:
        first = f"None of the {len(found)} sensors can be calibrated. The first: " * (len(found) > 1)
        raise InputError(first + faults[0])
    return found


def _refusal(recipe: Recipe, part: SensorTable) -> str:
    try:
        if part.choices.channels:
            channels.accepted(part, recipe.settings)
        else:
            recipe.accepted(part)
    except InputError as error:
        return str(error)
    return ""


def _digests(part: SensorTable) -> tuple[str, str]:
    return part.digest, hashlib.sha256(part.table.rows.tobytes()).hexdigest()[:16]


def _lost(task: tuple[str, SensorTable], failure: str) -> Outcome:
    cause = f"The worker that had it was lost, twice ({failure}). It may have run out of memory."
    return UnitResult(task[0], "failed", cause), None


def _about(sensors: list[UnitResult]) -> list[str]:
    """Each cause of a failure and each warning once, with the sensors that it is about."""
    causes, notes = dict[str, list[str]](), dict[str, list[str]]()
    for unit in sorted(sensors, key=lambda unit: unit.sensor):
        if unit.cause:
            causes.setdefault(unit.cause, []).append(unit.sensor)
        for note in unit.warnings:
            notes.setdefault(note, []).append(unit.sensor)
    good = sum(not unit.cause for unit in sensors)
    commonest = sorted(notes.items(), key=lambda pair: -len(pair[1]))
    return [
        *_few([f"No corrector for {listed(names)}. {cause}" for cause, names in causes.items()]),
        *_few([note if len(names) == good else f"{listed(names)}: {note}" for note, names in commonest]),
    ]


def _few(warnings: list[str]) -> list[str]:
    rest = len(warnings) - _MOST_WARNINGS
    return warnings[:_MOST_WARNINGS] + [f"There are {rest} more warnings of this kind."] * (rest > 0)
