"""The joint distribution of a budget's inputs: their components, and which of them vary together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.core.errors import InputError
from trueness.uncertainty.formula import is_name
from trueness.uncertainty.inputs import Component, Input
from trueness.uncertainty.repeats import deviations
from trueness.uncertainty.units import Unit, unit_of

Correlations = Mapping[tuple[str, str], float]
MOST_INPUTS = 100


@dataclass(frozen=True)
class Joint:
    """Arrays have one entry per component. Numbers are in SI where the inputs have units."""

    inputs: Mapping[str, Input]
    units: Mapping[str, Unit]
    owners: list[str]
    """The input that each component belongs to."""
    components: list[Component]
    correlation: Floats
    paired: tuple[str, ...]

    @cached_property
    def values(self) -> dict[str, float]:
        return {name: one.value * self.units[name].scale + self.units[name].offset for name, one in self.inputs.items()}

    @cached_property
    def u(self) -> Floats:
        return np.array(
            [one.u * self.units[name].scale for name, one in zip(self.owners, self.components, strict=True)]
        )

    @cached_property
    def varying(self) -> list[str]:
        return list(dict.fromkeys(self.owners))

    @cached_property
    def membership(self) -> Floats:
        """(varying inputs, components): 1 where the component belongs to the input."""
        return np.asarray(np.equal.outer(np.array(self.varying, str), np.array(self.owners, str)), dtype=np.float64)

    @cached_property
    def covariance(self) -> Floats:
        """Of the varying inputs."""
        parts = self.membership * self.u
        return np.asarray(parts @ self.correlation @ parts.T)

    @cached_property
    def groups(self) -> list[Ints]:
        """Sets of components that are independent of each other. Paired readings stay together even at r = 0."""
        together = np.array(
            [
                name in self.paired and bool(one.readings)
                for name, one in zip(self.owners, self.components, strict=True)
            ],
            dtype=bool,
        )
        linked = (self.correlation != 0) | np.outer(together, together)
        while not np.array_equal(wider := linked @ linked, linked):
            linked = wider
        return [np.flatnonzero(row) for index, row in enumerate(linked) if row.argmax() == index]

    def names_in(self, group: Ints) -> str:
        return ", ".join(dict.fromkeys(self.owners[index] for index in group))


def joint_of(inputs: Mapping[str, Input], correlations: Correlations, paired: Sequence[str]) -> Joint:
    """`paired` inputs were read together, so their readings give their correlation (GUM 5.2.3)."""
    _check_names(inputs, [*paired, *(name for pair in correlations for name in pair)])
    parts = [(name, part) for name, one in inputs.items() for part in one.components if part.u > 0]
    owners, components = [name for name, _ in parts], [part for _, part in parts]
    correlation = np.eye(len(parts))
    _check_paired(inputs, paired)
    observed = [index for index, (name, part) in enumerate(parts) if name in paired and part.readings]
    for i, j in combinations(observed, 2):
        correlation[i, j] = correlation[j, i] = _observed_correlation(components[i], components[j])
    for (first, second), r in correlations.items():
        _check_pair(first, second, r, correlations, paired)
        # Spread over the components in proportion to their size, which keeps a possible matrix possible.
        a, b = (np.array([part.u / inputs[n].u if name == n else 0 for name, part in parts]) for n in (first, second))
        correlation += r * (np.outer(a, b) + np.outer(b, a))
    units = {name: unit_of(one.unit) for name, one in inputs.items()}
    joint = Joint(inputs, units, owners, components, correlation, tuple(paired))
    _check_possible(joint)
    return joint


def _observed_correlation(first: Component, second: Component) -> float:
    a, b = (deviations(np.array(component.readings))[1] for component in (first, second))
    return float(np.clip((a / np.linalg.norm(a)) @ (b / np.linalg.norm(b)), -1, 1))


def _check_names(inputs: Mapping[str, Input], mentioned: list[str]) -> None:
    if len(inputs) > MOST_INPUTS:
        raise InputError(f"The budget has {len(inputs)} inputs, and {MOST_INPUTS} is the most. Split it.")
    for name in inputs:
        if not is_name(name):
            raise InputError(f"'{name}' cannot stand in a formula. Name the input with letters, digits and _.")
    for name in mentioned:
        if name not in inputs:
            raise InputError(
                f"'{name}' is correlated or paired, but is not an input. The inputs are: {', '.join(inputs)}."
            )


def _check_paired(inputs: Mapping[str, Input], paired: Sequence[str]) -> None:
    counts = {name: len(inputs[name].readings) for name in paired}
    if counts and (len(counts) < 2 or len(set(counts.values())) > 1 or 0 in counts.values()):
        listed = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise InputError(f"Pairing needs two or more inputs with the same number of readings: {listed}. Correct them.")


def _check_pair(first: str, second: str, r: float, correlations: Correlations, paired: Sequence[str]) -> None:
    which = f"The correlation of '{first}' and '{second}'"
    if first == second or (second, first) in correlations:
        raise InputError(f"{which} is given twice, or pairs an input with itself. Give each pair of two inputs once.")
    if first in paired and second in paired:
        raise InputError(f"{which} follows from their paired readings. Leave the stated one out.")
    if not -1 <= r <= 1:
        raise InputError(f"{which} is {r:g}. Give a coefficient from −1 to 1.")


def _check_possible(joint: Joint) -> None:
    for group in joint.groups:
        least = np.linalg.eigvalsh(joint.correlation[np.ix_(group, group)])[0]
        if least < -1e-10:
            raise InputError(
                f"The correlations among {joint.names_in(group)} are impossible together: their matrix has the "
                f"negative eigenvalue {least:.3g}. Check their signs, and give them with more digits."
            )
