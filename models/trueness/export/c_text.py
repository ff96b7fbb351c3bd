"""Text and numbers as C. Whatever a user typed can only become a comment or a harmless name."""

import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, FunctionLoader, StrictUndefined
from numpy.lib.mixins import NDArrayOperatorsMixin

from trueness.core.errors import InputError
from trueness.correctors.arithmetic import Array
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.correctors.quantity import Quantity
from trueness.export.files import MARK
from trueness.export.precision import stored
from trueness.validation.measures import Precision

C_TYPES = {"single": "float", "double": "double"}
_WIDTH = 100
_LONGEST_TEXT = 300
_SYMBOL = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_LONGEST_SYMBOL = 48
_TAKEN = re.compile(
    "assert|complex|ctype|errno|fenv|float|inttypes|iso646|limits|locale|math|setjmp|signal|std(align|arg|atomic|bool"
    "|def|int|io|lib|noreturn)|strings?|tgmath|threads|time|uchar|wchar|wctype|features|endian|alloca|newlib"
    r"|con|prn|aux|nul|com\d|lpt\d",
    re.IGNORECASE,
)
"""A header of such a name would hide the C library's, or cannot be saved on Windows."""
_PROVENANCE = {
    "sensor": "Sensor",
    "sensor_version": "Version",
    "run_id": "Run",
    "source": "Data",
    "data_sha256": "SHA-256",
    "trained": "Trained",
}
_ALWAYS_STATED = ("run_id", "source")
_OPERATORS = {"add": ("+", 1), "subtract": ("-", 1), "multiply": ("*", 2), "divide": ("/", 2)}
_FUNCTIONS = {"absolute": "fabs", "maximum": "fmax", "minimum": "fmin"}
_ATOM = 3


def check_symbol(symbol: str) -> None:
    if not _SYMBOL.fullmatch(symbol) or len(symbol) > _LONGEST_SYMBOL:
        raise InputError(
            f"‹symbol› {symbol!r} cannot begin a name in C. Give up to {_LONGEST_SYMBOL} letters and digits, "
            "a letter first, with single underscores between them, such as tank_level."
        )
    if _TAKEN.fullmatch(symbol):
        raise InputError(f"‹symbol› {symbol!r} would give a file a name that the system uses. Try {symbol}_sensor.")


def printable(text: object) -> str:
    """One line, with no control character."""
    return " ".join("".join(" " if unicodedata.category(mark)[0] in "CZ" else mark for mark in str(text)).split())


def comment(text: object) -> str:
    """One line that cannot end a comment or open one, splice lines, form a trigraph or reorder what is displayed."""
    line = printable(text).replace("\\", "/")
    line = line if len(line) <= _LONGEST_TEXT else line[:_LONGEST_TEXT] + "..."
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", line)


def _comment_lines(text: str) -> list[str]:
    """A whole sentence, however long."""
    return [comment(line) for line in textwrap.wrap(text, _WIDTH)]


def parameter_names(inputs: Sequence[Quantity]) -> list[str]:
    """The prefix keeps a column's name from being a keyword or a macro."""
    names = ["reading"]
    for number, quantity in enumerate(inputs[1:], 1):
        letters = unicodedata.normalize("NFKD", quantity.name).encode("ascii", "ignore").decode().lower()
        words = "_".join(re.findall("[a-z0-9]+", letters.removeprefix("influence")[:24]))
        name = "direction" if quantity.is_direction else f"influence_{words or number}"
        while name in names:
            name += f"_{number}"
        names.append(name)
    return names


def origin(corrector: Corrector) -> dict[str, str]:
    """Where a corrector came from, by the label that a header gives each fact."""
    known = dict.fromkeys(_ALWAYS_STATED, "not recorded") | {k: v for k, v in corrector.provenance.items() if v}
    return {"Model": corrector.model} | {label: known[key] for key, label in _PROVENANCE.items() if key in known}


def literal(value: float, precision: Precision) -> str:
    """The shortest constant that the compiler reads as exactly the number that was checked."""
    held = stored(value, precision)[()]
    if not np.isfinite(held):
        return "NAN" if np.isnan(held) else "INFINITY" if held > 0 else "-INFINITY"
    return str(held) + "f" * (precision == "single")


def render(template: str, corrector: Corrector, symbol: str, precision: Precision, **values: object) -> bytes:
    number = partial(literal, precision=precision)
    loader = FunctionLoader(lambda name: files("trueness.export").joinpath("templates", name).read_text("utf-8"))
    environment = Environment(
        loader=loader, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {
        "comment": comment,
        "token": lambda text: re.sub(r"[^A-Za-z0-9._-]", "_", text)[:_LONGEST_TEXT],
        "number": number,
        "numbers": partial(_initialiser, spell=number),
        "integers": partial(_initialiser, spell=str),
    }
    single = precision == "single"
    environment.globals |= {
        "corrector": corrector,
        "origin": origin(corrector),
        "cautions": [_comment_lines(f"CAUTION: {caution}") for caution in cautions_of(corrector)],
        "states_u": isinstance(corrector, ChannelCorrector) or corrector._uncertainty.known,
        "mark": f"{MARK} {version('trueness')}",
        "symbol": symbol,
        "SYMBOL": symbol.upper(),
        "real": C_TYPES[precision],
        "REAL": "FLT" if single else "DBL",
        "f": "f" * single,
    }
    return environment.get_template(f"{template}.jinja").render(values).encode()


def _initialiser(values: Array, spell: Callable[[Any], str]) -> str:
    def braced(part: Array) -> str:
        return "{" + ", ".join(map(braced, part)) + "}" if np.ndim(part) else spell(part)

    items = [braced(part) + "," for part in values]
    lines: Iterable[str] = items if np.ndim(values) > 1 else [" ".join(items)]
    wrapper = textwrap.TextWrapper(_WIDTH, " " * 4, " " * (3 + np.ndim(values)), break_on_hyphens=False)
    return "\n".join(["{", *map(wrapper.fill, lines), "}"])


class Body:
    """The statements of a C function, recorded while one of `formulas` runs on its variables."""

    def __init__(self, precision: Precision) -> None:
        self.precision, self.single = precision, precision == "single"
        self.statements: list[str] = []

    def variable(self, name: str) -> "_Expression":
        return _Expression(self, name, _ATOM)

    def spelled(self, value: Array, binding: int = 0) -> str:
        """In brackets if it binds less tightly than asked, so that C keeps the order of the operations."""
        if not isinstance(value, _Expression):
            return literal(value, self.precision)
        return value.text if value.binding >= binding else f"({value.text})"

    def returning(self, value: Array) -> str:
        return "\n    ".join([*self.statements, f"return {self.spelled(value)};"])


class _Expression(NDArrayOperatorsMixin):
    def __init__(self, body: Body, text: str, binding: int) -> None:
        self.body, self.text, self.binding = body, text, binding

    def named(self, name: str) -> "_Expression":
        self.body.statements.append(f"const {C_TYPES[self.body.precision]} {name} = {self.text};")
        return self.body.variable(name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Array, **options: object) -> Array:
        body, name = self.body, ufunc.__name__
        if name == "negative":
            return _Expression(body, f"-{body.spelled(self, _ATOM)}", _ATOM - 1)
        if name not in _OPERATORS:
            function = _FUNCTIONS.get(name, name) + "f" * body.single
            return _Expression(body, f"{function}({', '.join(map(body.spelled, operands))})", _ATOM)
        (sign, binding), (left, right) = _OPERATORS[name], operands
        if binding == 1 and isinstance(right, float) and right <= 0:
            if right == 0:
                return left
            sign, right = "+" if sign == "-" else "-", -right
        return _Expression(body, f"{body.spelled(left, binding)} {sign} {body.spelled(right, binding + 1)}", binding)
