"""Every flag, JSON key and public name of the first release still works.

`release-1.json` is what this file printed as a script, in an empty folder, with commit cf8a81c on the path. It is never
made again: a later release gets a file of its own.
"""

import dataclasses
import importlib
import inspect
import json
import shlex
import sys
import typing
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command
from typer.testing import CliRunner

from trueness.cli import commands

JOBS = {
    "a sensor": [
        "train --example > first.csv",
        "inspect first.csv",
        "train first.csv --name oven --date 2024-07-08 --tolerance 1 --u-reference 0.01 --out sensor.json",
        "train second.csv --name oven --date 2025-07-08 --tolerance 1 --model polynomial --degree 3",
        "correct --example > readings.csv",
        "correct sensor.json readings.csv",
        "verify sensor.json first.csv --tolerance 1",
        "export sensor.json --to c --precision double --out c",
        "export sensor.json --to table --max-error 0.1 --out table",
        "certificate --example > details.toml",
        "certificate sensor.json --details details.toml --out certificate.xml",
        "runs list",
        "runs show oven",
        "sensors list",
        "sensors show oven",
        "drift oven",
        "recall oven@1",
    ],
    "a fleet": [
        "family --example > units.csv",
        "family units.csv --out ntc.json --no-track",
        "fleet --example new-units > new.csv",
        "fleet new.csv --family ntc.json --out new --jobs 1 --tolerance 0.5 --no-track",
    ],
    "quality": [
        "quality --example > log.csv",
        "quality --example-spec > limits.csv",
        "quality log.csv --spec limits.csv --subgroup Subgroup --no-track",
        "risk --upper 10 --mean 9 --sd 0.5 --u 0.2 --target-false-accept 0.001",
        "risk --upper 10 --mean 9 --sd 0.5 --u 0.2 --value 9.9",
        "gauge --example > study.csv",
        "gauge study.csv --tolerance 0.06",
    ],
    "the laboratory": [
        "fit --example > points.csv",
        "fit points.csv --x x --y y --invert 10 --repeats 2 --limits",
        "compare --example > voltmeters.csv",
        "compare voltmeters.csv --reference 2.000 --u-instrument 0.0062 --u-reference 0.002",
        "compare voltmeters.csv --u-instrument 0.0062",
        "budget --example > budget.toml",
        "budget budget.toml",
        *(
            line
            for name in ("stats", "adjust", "consensus", "consensus-multivariate")
            for line in (f"{name} --example > {name}.csv", f"{name} {name}.csv")
        ),
        "validate --example > validate.toml",
        "validate validate.toml",
        "procedure hygrometer --example > hygrometer.toml",
        "procedure hygrometer hygrometer.toml",
    ],
}


def flags_of(command, name="trueness"):
    """Each command's flags, and its arguments by their place."""
    found = {name: []}
    for place, one in enumerate(one for one in command.params if one.param_type_name == "argument"):
        found[name].append(f"argument {place + 1}" + "..." * (one.nargs < 0))
    for one in (one for one in command.params if one.param_type_name == "option"):
        for flag in (*one.opts, *one.secondary_opts):
            once = flag + " VALUE" * (0 if one.is_flag else one.nargs)
            found[name] += [once, *[f"{once}..."] * one.multiple]  # what may be repeated may be given once
    for word, below in getattr(command, "commands", {}).items():
        found |= flags_of(below, f"{name} {word}")
    return found


def keys_of(value, path=""):
    if isinstance(value, dict):
        return {key for name, part in value.items() for key in (f"{path}.{name}", *keys_of(part, f"{path}.{name}"))}
    return {key for part in value for key in keys_of(part, f"{path}[]")} if isinstance(value, list) else set()


def printed_keys(lines):
    found = {}
    for line in lines:
        command, _, target = line.partition(" > ")
        result = CliRunner().invoke(commands, shlex.split(command) + ["--json"] * (not target), catch_exceptions=False)
        assert result.exit_code in (0, 1), f"{line}: {result.output}"
        if target:
            Path(target).write_text(result.stdout, encoding="utf-8")
            if target == "first.csv":  # drift needs other measurements
                drifted = pd.read_csv(target)
                drifted["ADC reading [counts]"] *= 0.999
                drifted.to_csv("second.csv", index=False)
        else:
            found[line] = sorted(keys_of(json.loads(result.stdout)))
    return found


def parameters_of(function):
    """Each with its place, if it can be given by place. Then those that cannot be left out."""
    try:
        given = [one for one in inspect.signature(function).parameters.values() if not one.name.startswith("_")]
    except ValueError:  # built in
        return []
    needed = [one.name for one in given if one.default is one.empty and "VAR" not in one.kind.name]
    places = [f"({place}: {one.name})" for place, one in enumerate(given, 1) if one.kind < one.VAR_POSITIONAL]
    return [*places, *(f"({one.name}=)" for one in given), f"(needs {', '.join(needed)})"]


def classes_in(hint):
    own = [hint] if inspect.isclass(hint) and hint.__module__.startswith("trueness.") else []
    return own + [one for part in typing.get_args(hint) for one in classes_in(part)]


def hints_of(thing):
    try:
        return typing.get_type_hints(thing)
    except (NameError, TypeError):  # it names a type that is imported only for checking
        return {}


def members_of(thing, depth=2):
    """A function's parameters or a class's attributes, and then those of the results that they give."""
    if not inspect.isclass(thing):
        results = classes_in(hints_of(thing).get("return")) if depth else []
        own = parameters_of(thing) if callable(thing) else []
        return own + [f"(){member}" for result in results for member in members_of(result, depth - 1)]
    ours = [base for base in thing.__mro__ if base.__module__.startswith("trueness.")]
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    found, hints = [], hints_of(thing)
    for name in sorted({*fields, *(name for base in ours for name in vars(base))}):
        if not name.startswith("_"):
            member = getattr(thing, name, None)
            below = members_of(member, 0) if inspect.isroutine(member) and callable(member) else []
            inner = classes_in(hints.get(name)) if depth else []
            found += [f".{name}{rest}" for rest in ("", *below, *(m for c in inner for m in members_of(c, depth - 1)))]
    return found


def interface_of(name):
    module, _, last = name.rpartition(".")
    thing = getattr(importlib.import_module(module), last)
    found = {*members_of(thing), *(parameters_of(thing) if inspect.isclass(thing) else ())}
    if inspect.isclass(thing) and hasattr(thing, "fit"):  # an estimator has more attributes once it is fitted
        fitted = thing().fit([[x] for x in range(8)], [0.0, 1.1, 1.9, 3.0, 4.1, 5.0, 5.9, 7.0])
        found |= {f".{name}" for name in vars(fitted) if not name.startswith("_")}
    return sorted(found)


def public_names():
    """Each `__all__`, and what the manual imported from elsewhere in order to write a procedure."""
    yield from (f"trueness.procedures.{name}" for name in ("arguments.In", "arguments.positive", "outcome.Outcome"))
    yield from ("trueness.procedures.worksheet.Worksheet", "trueness.uncertainty.budget.Output")
    for root in sys.modules["trueness"].__path__:
        for path in sorted(Path(root).rglob("*.py")):
            if "\n__all__" in path.read_text(encoding="utf-8"):
                module = ".".join(path.relative_to(Path(root).parent).with_suffix("").parts).removesuffix(".__init__")
                yield from (f"{module}.{name}" for name in importlib.import_module(module).__all__)


def is_kept(member, today):
    """A function may need fewer arguments than it did, and never others."""
    owner, needs, arguments = member.removesuffix(")").partition("(needs ")
    fewer = (
        one.removeprefix(owner + needs).removesuffix(")") for one in today if needs and one.startswith(owner + needs)
    )
    return member in today or any(set(now.split(", ")) <= {"", *arguments.split(", ")} for now in fewer)


def lost(released, today):
    gone = {
        name: [one for one in members if not is_kept(one, today.get(name, ()))] for name, members in released.items()
    }
    return {name: members for name, members in gone.items() if members or name not in today}


@pytest.fixture(scope="module")
def release(checkout):
    return json.loads((checkout / "tests/release-1.json").read_text(encoding="utf-8"))


def test_every_released_command_takes_its_flags(release):
    assert lost(release["flags"], flags_of(get_command(commands))) == {}


def test_every_released_name_keeps_its_parameters_and_attributes(release):
    assert lost(release["names"], {name: interface_of(name) for name in release["names"]}) == {}


@pytest.mark.parametrize("job", JOBS)
def test_every_released_json_key_is_printed(release, job):
    assert lost(release["keys"][job], printed_keys(JOBS[job])) == {}


if __name__ == "__main__":
    everything = {
        "flags": flags_of(get_command(commands)),
        "names": {name: interface_of(name) for name in public_names()},
        "keys": {job: printed_keys(lines) for job, lines in JOBS.items()},
    }
    print(json.dumps(everything, ensure_ascii=False).replace('], "', '],\n"'))
