"""A corrector as one Python file that imports only `math`."""

import keyword
import platform
import sys
import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, ClassVar

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.export.c_text import check_symbol, parameter_names, render
from trueness.export.checking import compare
from trueness.export.files import Export
from trueness.export.plan import Plan
from trueness.export.spelling import ATOM, BOTH, CHOICE, EITHER, NOT, Place, Spelled, Statements
from trueness.export.trace import Step, Trace

_BUILT_IN = {"absolute": "abs", "maximum": "max", "minimum": "min", "sum": "sum", "least": "min", "greatest": "max"}
_RESERVED = ("math", "j", "value", "u", "flag", "suspect", "correct", "float", "range", *_BUILT_IN.values())
_WIDTH = 110
_CASES = 3000
"""Fewer than for C, since plain Python is slow, and double precision leaves a wide margin."""


def to_python(corrector: Corrector, symbol: str = "sensor") -> Export:
    """Write a corrector as one Python file that imports only `math`, and run that against the trained model.

    Parameters
    ----------
    corrector : Corrector
        The trained model.
    symbol : str
        The name of the module.

    Returns
    -------
    Export
        `<symbol>.py`, whose `correct(reading, ...)` returns the value, u and flag, in the corrector's units.
        With several channels, the value and u are lists.

    Examples
    --------
    >>> from trueness.export import to_python
    >>> from trueness.training import PolynomialCorrector
    >>> corrector = PolynomialCorrector(1).fit([[0.5], [1.301], [2.099], [2.9]], [0, 2, 4, 6]).corrector_  # V to bar
    >>> export = to_python(corrector, "gauge")
    >>> list(export.files), export.check.passed
    (['gauge.py'], True)
    """
    if keyword.iskeyword(symbol) or symbol in sys.stdlib_module_names:
        raise InputError(f"‹symbol› {symbol!r} is a name that Python itself uses. Try {symbol}_sensor.")
    check_symbol(symbol)
    plan = Plan.of(corrector, "double", _CASES)
    routine, several = plan.routine, isinstance(corrector, ChannelCorrector)
    arguments = {"inputs": len(corrector.inputs)} if several else dict.fromkeys(parameter_names(corrector.inputs), 1)
    inputs = Trace(routine.tables, np.float64, all_finite=True).inputs(arguments)
    results = [one.step for one in routine(inputs)]
    code = _Python(results, [*_RESERVED, *arguments])
    parts = {"routine": routine, "several": several, "names": list(arguments), "code": code}
    text = partial(render, "corrector.py", corrector, symbol, "double", results=list(map(code.whole, results)), **parts)
    got = routine.results(_run(text(passed=True), plan.cases.inputs))
    check = compare(plan.cases, got, f"run by Python {platform.python_version()}", emulated=False)
    typical = plan.vectors.typical
    example = [typical[: corrector.channels], *typical[corrector.channels :]] if several else typical
    usage = f"import {symbol}\nvalue, u, flag = {symbol}.correct({', '.join(map(repr, example))})"
    return plan.export({f"{symbol}.py": text(passed=check.passed)}, check, usage)


def _run(source: bytes, inputs: Floats) -> Floats:
    """Each row's results. Users' text stands in the source only as comments."""
    module: dict[str, Callable[..., Any]] = {}
    exec(compile(source, "export", "exec"), module)
    # With several channels, this one call gives what `correct` and `suspect` both take from it.
    results = module.get("_results") or module["correct"]
    return np.column_stack([np.array(column) for column in zip(*map(results, *inputs.T.tolist()), strict=True)])


class _Python(Statements):
    operators: ClassVar = Statements.operators | {"bitwise_and": ("and", BOTH), "bitwise_or": ("or", EITHER)}

    def __init__(self, results: list[Step], reserved: Iterable[str]) -> None:
        super().__init__(results, reserved)
        self.names |= {table: f"_{self.names[table].upper()}" for table in self.tables}

    def uses(self, operation: str) -> bool:
        return any(step.operation == operation for step in self.steps)

    def definitions(self) -> Iterable[str]:
        wrapper = textwrap.TextWrapper(_WIDTH, " " * 4, " " * 4, break_on_hyphens=False)
        for table in self.tables:
            entries = [f"{entry}," for entry in table.sample.tolist()]
            lines = entries if table.sample.ndim > 1 else [" ".join(entries)]
            yield "\n".join([f"{self.names[table]} = [", *map(wrapper.fill, lines), "]"])

    def literal(self, number: float) -> str:
        return repr(number).replace("nan", "math.nan").replace("inf", "math.inf")

    def stored(self, step: Step, place: Place) -> Spelled:
        return self.indexed(step, place), ATOM

    def opening(self, condition: str, holds: bool) -> str:
        return f"if {'' if holds else 'not '}{condition}:"

    def statement(self, step: Step) -> Iterable[str]:
        if step.operation == "join":
            text = f"[{', '.join('*' * (part.width > 1) + self.whole(part) for part in step.operands)}]"
        else:
            text = self._listed(step, self.computed(step, "j" if step.width > 1 else 0)[0])
        return [f"{self.names[step]} = {text}"]

    def whole(self, step: Step) -> str:
        return self.names[step] if step in self.names else self._listed(step, self.text(step, "j"))

    def special(self, step: Step, place: Place) -> Spelled:
        first, *others = step.operands
        match step.operation:
            case "where":
                chosen, condition = (self.text(one, place, EITHER) for one in (others[0], first))
                return f"{chosen} if {condition} else {self.text(others[1], place)}", CHOICE
            case "invert":
                return f"not {self.text(first, place, ATOM)}", NOT
            case "pick":
                return self.picked(step, place)
            case "entry":
                return self.stored(first, self.text(others[0]))
            case "piece":
                return f"_piece({self.names[first]}, {self.text(others[0])})", ATOM
            case "dot":
                return f"_dot({self.names[first]}, {self.indexed(others[0], place)})", ATOM
            case "sum" | "least" | "greatest":
                return f"{_BUILT_IN[step.operation]}({self.whole(first)})", ATOM
        return self.call(_BUILT_IN.get(step.operation, f"math.{step.operation}"), step, place)

    def _listed(self, step: Step, entry: str) -> str:
        return f"[{entry} for j in range({step.width})]" if step.width > 1 else entry
