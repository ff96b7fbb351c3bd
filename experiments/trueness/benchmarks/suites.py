"""The list of suites, and running some of them."""

import os
import platform
import warnings
from dataclasses import dataclass
from importlib.metadata import version

from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from trueness.benchmarks import accuracy
from trueness.benchmarks.channels import channel_rows, channels, channels_aside
from trueness.benchmarks.decades import decades
from trueness.benchmarks.decisions import decisions
from trueness.benchmarks.drift import drift
from trueness.benchmarks.ends import ends
from trueness.benchmarks.export import channel_exports, export
from trueness.benchmarks.families import families
from trueness.benchmarks.fleet import fleet
from trueness.benchmarks.groups import groups
from trueness.benchmarks.influences import influences
from trueness.benchmarks.periodic import periodic
from trueness.benchmarks.plateaus import plateaus
from trueness.benchmarks.preparing import preparing
from trueness.benchmarks.quality import quality
from trueness.benchmarks.results import LacksData, Plan, Run, Suite
from trueness.benchmarks.speed import speed
from trueness.benchmarks.start import start
from trueness.benchmarks.status import status
from trueness.benchmarks.streaming import streaming
from trueness.benchmarks.verdicts import verdicts
from trueness.core.errors import InputError, TruenessWarning

SUITES: dict[str, Run] = {
    "curves": accuracy.real_curves,
    "aside": accuracy.kept_aside,
    "verdicts": verdicts,
    "decades": decades,
    "paper": accuracy.paper,
    "simulated": accuracy.simulated,
    "coverage": accuracy.coverage,
    "ends": ends,
    "influences": influences,
    "groups": groups,
    "periodic": periodic,
    "channels": channels,
    "channels-aside": channels_aside,
    "channel-rows": channel_rows,
    "speed": speed,
    "start": start,
    "quality": quality,
    "status": status,
    "decisions": decisions,
    "export": export,
    "channel-exports": channel_exports,
    "drift": drift,
    "families": families,
    "fleet": fleet,
    "streaming": streaming,
    "plateaus": plateaus,
    "preparing": preparing,
}
_SIMULATED_ONLY = ("paper", "simulated", "coverage")


@dataclass(frozen=True)
class Benchmark:
    machine: str
    suites: dict[str, Suite]
    warnings: list[str]


def run_suites(names: list[str], plan: Plan) -> Benchmark:
    """With no names, every suite that has what it needs."""
    if unknown := [name for name in names if name not in SUITES]:
        raise InputError(f"There is no suite '{unknown[0]}'. Choose from: {', '.join(SUITES)}.")
    notes = ["This was a quick run, whose figures mean little."] * plan.quick
    if not names and plan.folder is None:
        names = list(_SIMULATED_ONLY)
        notes.append("No folder of curves was given, so only the simulated suites ran.")
    with threadpool_limits(1), warnings.catch_warnings():
        for category in (ConvergenceWarning, TruenessWarning):
            warnings.simplefilter("ignore", category)
        suites = {}
        for name in names or SUITES:
            try:
                suites[name] = SUITES[name](plan)
            except LacksData as error:
                if names:
                    raise
                notes.append(f"'{name}' did not run. {error}")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scikit-learn", "torch"))
    return Benchmark(
        f"{platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}", suites, notes
    )
