"""Exporting a corrector, from the options as a user types them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Literal

import numpy as np

from trueness.core.errors import InputError
from trueness.core.results import HIDDEN
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.correctors.quantity import DIRECTIONS, Quantity
from trueness.export import Export
from trueness.export.checking import ExportCheck
from trueness.export.lookup import Limit
from trueness.export.toolchain import cortex_m4_bytes
from trueness.export.yardstick import value_span
from trueness.studies.correcting.targets import TARGETS
from trueness.tables.numbers import typed_number
from trueness.uncertainty.specifications import Tolerance
from trueness.validation.measures import Precision


@dataclass(frozen=True)
class Request:
    to: str
    """A key of `TARGETS`."""
    symbol: str = "sensor"
    precision: Precision | None = None
    """Of C and ONNX. By default, single."""
    max_error: str | None = None
    """A table's: a tolerance, or a multiple of u such as '0.5u'."""
    at: tuple[str, ...] = ()
    """A table's: NAME=VALUE for each influence."""
    reading_step: str | None = None
    strict: bool = False
    """Whether to refuse an export whose precision is not enough, though its u covers that."""


@dataclass(frozen=True)
class Exported:
    to: str
    """A key of `TARGETS`."""
    symbol: str
    precision: Precision | Literal["integer"]
    files: list[str]
    """None are listed if the export is refused."""
    form: str
    data_bytes: int
    cortex_m4_bytes: int | None
    """Code and tables, without libraries. None unless it is C, and where arm-none-eabi-gcc is not installed."""
    table: Mapping[str, float] | None
    check: ExportCheck
    provenance: dict[str, str]
    warnings: list[str]
    export: Export = field(metadata=HIDDEN)
    corrector: Corrector = field(metadata=HIDDEN)


def export(corrector: Corrector, request: Request) -> Exported:
    """Make the files and check them. Nothing is written."""
    warnings: list[str] = []
    precision = request.precision or "single"
    if (target := TARGETS.get(request.to)) is None:
        raise InputError(f"‹to› cannot be '{request.to}'. Choose from: {', '.join(TARGETS)}.")
    make = resolve_name(f"trueness.export.{target.function}")
    if target.is_table:
        made = _table(make, corrector, request, warnings)
    else:
        given = {"‹max_error›": request.max_error, "‹at›": request.at, "‹reading_step›": request.reading_step}
        if idle := [option for option, value in given.items() if value]:
            raise InputError(f"{idle[0]} goes with ‹to='table'›. Leave it out, or export a table.")
        if not target.has_precision:
            if request.precision == "single":
                warnings.append(f"A {target.noun} computes in double precision, so ‹precision› has no effect on it.")
            precision = "double"
        made = make(corrector, request.symbol, *[precision] * target.has_precision)
    source = next((name for name in made.files if name.endswith(".c")), None)
    return Exported(
        to=request.to,
        symbol=request.symbol,
        precision="integer" if target.is_table else precision,
        files=list(made.files) if (made.check.passed if request.strict else made.check.sound) else [],
        form=made.form,
        data_bytes=made.data_bytes,
        cortex_m4_bytes=cortex_m4_bytes(made.files, source) if source else None,
        table=made.table,
        check=made.check,
        provenance=corrector.provenance,
        warnings=[*made.warnings, *warnings],
        export=made,
        corrector=corrector,
    )


def example_corrector() -> str:
    """The simulated thermistor's corrector, as a file."""
    from trueness.studies.examples import example_named
    from trueness.studies.training.calibration import calibration_from
    from trueness.studies.training.roles import Choices
    from trueness.studies.training.study import Settings, train
    from trueness.tables.reader import parse_table

    example = example_named(None)
    table = parse_table(example.text().encode(), example.file_name)
    return train(calibration_from(table, Choices()), Settings()).corrector.to_json()


def _table(make: Callable[..., Export], corrector: Corrector, request: Request, warnings: list[str]) -> Export:
    if isinstance(corrector, ChannelCorrector):
        return make(corrector, request.symbol)  # which refuses it, before any setting is judged
    if request.precision:
        warnings.append("A table is in integers, so ‹precision› has no effect on it.")
    step = typed_number(request.reading_step) if request.reading_step else None
    if request.reading_step and step is None:
        raise InputError(f"‹reading_step› needs a number, such as 1 or 0.001, not '{request.reading_step}'.")
    limit = _limit(request.max_error, corrector, warnings) if request.max_error else None
    return make(corrector, request.symbol, max_error=limit, at=_held(request.at, corrector), reading_step=step)


def _limit(typed: str, corrector: Corrector, warnings: list[str]) -> Limit:
    unit, words = corrector.reference.unit, typed.strip()
    if words.endswith("u") and (share := typed_number(words[:-1])) is not None and 0 < share < np.inf:
        if not corrector._uncertainty.known:
            raise InputError(
                f"This corrector's uncertainty is unknown, so ‹max_error› cannot be {words}. Give it in reference "
                "units or in % of span."
            )
        if unit == "u":
            warnings.append(f"‹max_error› {typed} was taken as a multiple of the uncertainty, not in the unit u.")
        return lambda _, u: share * u
    try:
        tolerance = Tolerance.parse(typed, unit)
    except InputError as error:
        raise InputError(f"‹max_error›: {error} A multiple of the uncertainty, such as 0.5u, will do too.") from error
    warnings += [tolerance.assumption] if tolerance.assumption else []
    return lambda values, _: tolerance.limits(values, value_span(corrector))


def _held(typed: tuple[str, ...], corrector: Corrector) -> list[float]:
    """In the corrector's order. An influence that is left out is for `to_table` to refuse."""
    influences, values = corrector.inputs[1:], {}
    if typed and not influences:
        raise InputError("This corrector has no influence to hold. Leave ‹at› out.")
    for condition in typed:
        name, _, value = (part.strip() for part in condition.rpartition("="))
        number = _influence_named(name, influences)
        if number is None or number in values:
            names = ", ".join(f"'{quantity.name}'" for quantity in influences)
            raise InputError(f"‹at› needs NAME=VALUE, once for each of {names}, not '{condition}'.")
        values[number] = _value_of(influences[number], value)
    return [values[number] for number in sorted(values)]


def _influence_named(name: str, influences: tuple[Quantity, ...]) -> int | None:
    """By its header, in any letter case and with or without its unit, or by its number from 1."""
    for names in ([q.label for q in influences], [q.name for q in influences], range(1, len(influences) + 1)):
        found = [number for number, known in enumerate(names) if str(known).casefold() == name.casefold()]
        if len(found) == 1:
            return found[0]
    return None


def _value_of(quantity: Quantity, typed: str) -> float:
    value = DIRECTIONS.get(typed.lower()) if quantity.is_direction else typed_number(typed)
    if value is None:
        wanted = "'up' or 'down'" if quantity.is_direction else "a number, without its unit"
        raise InputError(f"To be held, '{quantity.name}' needs {wanted}, not '{typed}'.")
    return value
