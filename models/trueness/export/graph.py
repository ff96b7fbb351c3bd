"""Stand-ins for numpy arrays that record each operation as an ONNX node."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from onnx import NodeProto, TensorProto, helper, numpy_helper

from trueness.correctors.arithmetic import Array

_OPERATORS = {
    "add": "Add",
    "subtract": "Sub",
    "multiply": "Mul",
    "divide": "Div",
    "matmul": "MatMul",
    "negative": "Neg",
    "absolute": "Abs",
    "maximum": "Max",
    "minimum": "Min",
    "sqrt": "Sqrt",
    "exp": "Exp",
    "log": "Log",
    "tanh": "Tanh",
    "sin": "Sin",
    "floor": "Floor",
    "less": "Less",
    "less_equal": "LessOrEqual",
    "greater": "Greater",
    "greater_equal": "GreaterOrEqual",
    "bitwise_and": "And",
    "bitwise_or": "Or",
    "invert": "Not",
}


class Graph:
    def __init__(self) -> None:
        self.nodes: list[NodeProto] = []
        self.constants: dict[tuple[str, tuple[int, ...], bytes], TensorProto] = {}

    def node(self, operator: str, inputs: Sequence[str], sample: Array, name: str = "", **attributes: Any) -> "Tensor":
        name = name or f"{operator.lower()}{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return Tensor(self, name, sample)

    def name_of(self, operand: Array, dtype: Any = None) -> str:
        """Anything but a tensor becomes a constant, which is stored once."""
        if isinstance(operand, Tensor):
            return operand.name
        array = np.asarray(operand, dtype)
        key = (array.dtype.str, array.shape, array.tobytes())
        return self.constants.setdefault(key, numpy_helper.from_array(array, f"constant{len(self.constants)}")).name


class Tensor(NDArrayOperatorsMixin):
    """Each operation is also done on `sample`, so that numpy's own rules give the type of every constant."""

    def __init__(self, graph: Graph, name: str, sample: Array) -> None:
        self.graph, self.name, self.sample = graph, name, sample

    def entries_of(self, table: Array) -> "Tensor":
        return self.graph.node("Gather", [self.graph.name_of(table), self.name], table[self.sample])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Array, **options: object) -> Array:
        if ufunc is np.isfinite:
            return np.abs(self) <= float(np.finfo(self.sample.dtype).max)
        names = [self.graph.name_of(operand, self.sample.dtype) for operand in operands]
        return self.graph.node(_OPERATORS[ufunc.__name__], names, ufunc(*_samples(operands)))

    def __array_function__(
        self, function: Callable[..., Array], types: object, operands: tuple[Array, ...], options: dict[str, int]
    ) -> Array:
        if function is np.searchsorted:
            return self._entries_up_to(operands[0])
        graph, sample, axis = self.graph, function(*_samples(operands), **options), options.get("axis", 0)
        if function is np.where:
            return graph.node("Where", [graph.name_of(operand, sample.dtype) for operand in operands], sample)
        if function is np.take:
            return graph.node("Gather", list(map(graph.name_of, operands)), sample, axis=axis)
        if function is np.concatenate:
            return graph.node("Concat", list(map(graph.name_of, operands[0])), sample, axis=axis)
        if function is np.cumsum:
            return graph.node("CumSum", [self.name, graph.name_of(axis)], sample)
        if function in (np.min, np.max):
            return graph.node("ReduceMin" if function is np.min else "ReduceMax", [self.name], sample, axes=[axis])
        raise NotImplementedError(function.__name__)

    def _entries_up_to(self, rising: Array) -> Array:
        """How many entries are at or below each number, by bisection."""
        padded, count = np.append(rising[:1], rising), np.where(self < self, np.int32(0), np.int32(0))
        for power in reversed(range(len(rising).bit_length())):
            trial: Array = np.minimum(count + 2**power, len(rising))
            count = np.where(trial.entries_of(padded) <= self, trial, count)
        return count


def _samples(operand: Array) -> Array:
    if isinstance(operand, tuple | list):
        return [_samples(part) for part in operand]
    return operand.sample if isinstance(operand, Tensor) else operand
