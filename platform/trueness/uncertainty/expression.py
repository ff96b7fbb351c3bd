"""A parsed formula, and its value in ordinary arithmetic."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from trueness.core.arrays import Floats
from trueness.uncertainty.functions import FUNCTIONS

CONSTANTS = {"pi": math.pi, "π": math.pi}
"""An input of the same name takes their place."""

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negative": operator.neg,
}
_OPERATIONS = OPERATORS | {name: function.value for name, function in FUNCTIONS.items()} | {"atan2": np.arctan2}


@dataclass(frozen=True)
class Node:
    kind: str
    """'number', 'name', one of + - * / ^, 'negative', 'atan2', or a function's name."""
    text: str
    """This part of the formula as it was written."""
    arguments: tuple["Node", ...] = ()
    depth: int = 1

    def walk(self) -> Iterator["Node"]:
        yield self
        for argument in self.arguments:
            yield from argument.walk()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(node.text for node in self.walk() if node.kind == "name"))


def evaluate(tree: Node, values: Mapping[str, Floats | float]) -> Floats:
    """The formula on numbers or arrays. Where it has no value the result is not finite, and nothing is raised."""

    def value_of(node: Node) -> Any:
        if node.kind == "number":
            return np.float64(node.text)
        if node.kind == "name":
            return np.asarray(values[node.text] if node.text in values else CONSTANTS[node.text], dtype=np.float64)
        return _OPERATIONS[node.kind](*map(value_of, node.arguments))

    with np.errstate(all="ignore"):
        return np.asarray(value_of(tree))


def undefined_part(tree: Node, values: Mapping[str, float]) -> Node | None:
    """The innermost part that has no finite value, if there is one."""
    parts = [node for node in tree.walk() if not np.isfinite(evaluate(node, values))]
    return min(parts, key=lambda node: node.depth, default=None)
