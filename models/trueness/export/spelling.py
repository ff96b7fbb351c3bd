"""The steps of a trace as text: what Python, C and a spreadsheet's formulas have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, takewhile
from typing import ClassVar

from trueness.export.trace import Step

CHOICE, EITHER, BOTH, NOT, COMPARISON, SUM, PRODUCT, SIGN, ATOM = range(9)
"""How tightly an expression binds."""
Spelled = tuple[str, int]
Place = int | str
"""An entry of a row: its number, or the variable of a loop."""
Guard = tuple[Step, bool]
"""A condition, and what it must be for a step to be needed."""
REDUCTIONS = ("sum", "least", "greatest")
_GIVEN = ("input", "constant", "table")


class Spelling(ABC):
    """Decides which steps are kept in a variable or a cell, and writes the others where they are used."""

    operators: ClassVar[dict[str, tuple[str, int]]] = {
        "add": ("+", SUM),
        "subtract": ("-", SUM),
        "multiply": ("*", PRODUCT),
        "divide": ("/", PRODUCT),
        "less": ("<", COMPARISON),
        "less_equal": ("<=", COMPARISON),
        "greater": (">", COMPARISON),
        "greater_equal": (">=", COMPARISON),
    }
    space: ClassVar[str] = " "
    most_inlined: ClassVar[int] = 12
    """Operations in one expression. More would be hard to read."""

    def __init__(self, results: Sequence[Step], reserved: Iterable[str] = ()) -> None:
        self.steps = _in_order(results)
        self.guards = _guards(self.steps, results)
        self.kept = self._kept(results)
        self.tables = [step for step in self.steps if step.operation == "table" and step.column is None]
        self.names = _names([*self.tables, *self.kept], {*reserved})
        self.names |= {step: step.name for step in self.steps if step.operation == "input"}

    def text(self, step: Step, place: Place = 0, binding: int = CHOICE) -> str:
        """In brackets if it binds less tightly than asked, so that the order of the operations is kept."""
        place = place if step.width > 1 else 0
        if step.operation == "table" or step in self.names:
            text, own = self.stored(step, place)
        else:
            text, own = self.computed(step, place)
        return text if own >= binding else f"({text})"

    def computed(self, step: Step, place: Place) -> Spelled:
        operation, operands = step.operation, step.operands
        if operation == "constant":
            return self.constant(step.number)
        if operation == "negative":
            return f"-{self.text(operands[0], place, ATOM)}", SIGN
        if operation not in self.operators:
            return self.special(step, place)
        (sign, binding), (left, right) = self.operators[operation], operands
        tighter = NOT if binding < NOT else binding
        parts = self.text(left, place, tighter + (binding == COMPARISON)), sign, self.text(right, place, tighter + 1)
        return self.space.join(parts), binding

    def call(self, function: str, step: Step, place: Place) -> Spelled:
        arguments = f",{self.space}".join(self.text(operand, place) for operand in step.operands)
        return f"{function}({arguments})", ATOM

    def constant(self, number: float) -> Spelled:
        return self.literal(number), SIGN if number < 0 else ATOM

    @abstractmethod
    def literal(self, number: float) -> str: ...

    @abstractmethod
    def stored(self, step: Step, place: Place) -> Spelled:
        """An entry of an input, of a table or of a step that is kept."""

    @abstractmethod
    def special(self, step: Step, place: Place) -> Spelled:
        """Any operation but the operators."""

    @abstractmethod
    def needs(self, step: Step) -> Iterable[Step]:
        """What this language must keep in order to write the step."""

    def is_trivial(self, step: Step) -> bool:
        """Whether it is better written again than kept."""
        return step.operation == "pick" and step.width == 1 and step.operands[0].name != ""

    def _kept(self, results: Sequence[Step]) -> list[Step]:
        uses = Counter([*results, *(operand for step in self.steps for operand in step.operands)])
        wanted = {step for step in self.steps if (step.name or uses[step] > 1) and not self.is_trivial(step)}
        sizes: dict[Step, int] = {}
        for step in self.steps:
            wanted.update(self.needs(step))
            if step.width > 1 and step.operation != "join":
                wanted.update(one for one in step.operands if one.width == 1 and not self.is_trivial(one))
        for step in self.steps:
            inlined = [one for one in step.operands if one not in wanted]
            sizes[step] = 0 if step.operation in _GIVEN else 1 + sum(sizes[one] for one in inlined)
            if sizes[step] > self.most_inlined:
                wanted.add(step)
        kept = [step for step in self.steps if step in wanted and step.operation not in _GIVEN]
        wanted.update(condition for step in kept for condition, _ in self.guards[step])
        return [step for step in self.steps if step in wanted and step.operation not in _GIVEN]


class Statements(Spelling):
    """A language with variables, loops and blocks. What only one branch of a choice needs is computed only there."""

    closing: ClassVar[tuple[str, ...]] = ()

    def lines(self) -> Iterator[str]:
        opened: tuple[Guard, ...] = ()
        for step in [*self.kept, None]:
            guards = self.guards[step] if step else ()
            shared = len(_shared(opened, guards))
            for depth in reversed(range(shared, len(opened))):
                yield from ("    " * depth + line for line in self.closing)
            for depth in range(shared, len(guards)):
                condition, holds = guards[depth]
                yield "    " * depth + self.opening(self.text(condition), holds)
            yield from ("    " * len(guards) + line for line in (self.statement(step) if step else ()))
            opened = guards

    @abstractmethod
    def opening(self, condition: str, holds: bool) -> str: ...

    @abstractmethod
    def statement(self, step: Step) -> Iterable[str]: ...

    def needs(self, step: Step) -> Iterable[Step]:
        return {"join": [step], "pick": step.operands[:1], "dot": step.operands[:1]}.get(step.operation, [])

    def indexed(self, step: Step, place: Place) -> str:
        if step.column is not None:
            return f"{self.names[step.operands[0]]}[{place}][{step.column}]"
        return self.names[step] + f"[{place}]" * (step.width > 1 or step.operation == "table")

    def picked(self, step: Step, place: Place) -> Spelled:
        row, places = step.operands
        return self.stored(row, self.text(places, place))


def _in_order(results: Sequence[Step]) -> list[Step]:
    """Each step after its operands, and a choice's condition before its branches."""
    done: dict[Step, None] = {}
    waiting = [(step, False) for step in reversed(results)]
    while waiting:
        step, is_ready = waiting.pop()
        if is_ready:
            done.setdefault(step)
        elif step not in done:
            waiting += [(step, True), *((operand, False) for operand in reversed(step.operands))]
    return list(done)


def _guards(steps: Sequence[Step], results: Sequence[Step]) -> dict[Step, tuple[Guard, ...]]:
    """The conditions that every use of a step is under."""
    guards: dict[Step, tuple[Guard, ...]] = dict.fromkeys(results, ())
    for step in reversed(steps):
        for number, operand in enumerate(step.operands):
            path = guards[step]
            if step.operation == "where" and number and step.operands[0].width == 1:
                path += ((step.operands[0], number == 1),)
            guards[operand] = _shared(guards.get(operand, path), path)
    return guards


def _shared(one: tuple[Guard, ...], other: tuple[Guard, ...]) -> tuple[Guard, ...]:
    return tuple(a for a, _ in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False)))


def _names(steps: Iterable[Step], taken: set[str]) -> dict[Step, str]:
    names = {}
    for step in steps:
        stem = step.name or ("table" if step.operation == "table" else "step")
        numbered = (f"{stem}_{number}" for number in count(2 if step.name else 1))
        names[step] = step.name if step.name and stem not in taken else next(n for n in numbered if n not in taken)
        taken.add(names[step])
    return names
