"""The user's choices, and the part that they give each column of a table."""

from dataclasses import dataclass

from trueness.core.errors import InputError
from trueness.core.rounding import plain
from trueness.core.units import same_unit
from trueness.studies.training.columns import guess_columns
from trueness.tables.numbers import typed_number
from trueness.tables.table import Column, Table

MOST_INFLUENCES = 8


@dataclass(frozen=True)
class Choices:
    """Which columns and rows make the calibration. A column is a header or a number, as on the command line."""

    reference: str | None = None
    readings: tuple[str, ...] = ()
    """Several are repeats."""
    influences: tuple[str, ...] = ()
    direction: str | None = None
    range: tuple[float, float] | None = None
    where: tuple[tuple[str, str], ...] = ()
    drop: tuple[int, ...] = ()
    """Rows to leave out, by their number in the file."""
    u_reference: str | None = None
    """A standard uncertainty, or a column of them."""
    u_reading: str | None = None
    through_zero: bool = False
    """Whether reading 0 is known to mean 0, which is one more point."""
    group: str | None = None
    """The column that names rows which share their errors."""
    period: float | None = None
    """For an angle, the reference's full turn."""
    reading_period: float | None = None
    """The reading's own. By default it is found from the points."""
    channels: tuple[str, ...] = ()
    """The readings of a sensor that has several. A span of numbers, such as 4-9, or a pattern with * names many."""
    references: tuple[str, ...] = ()
    """With channels, in place of `reference`."""

    @property
    def selection(self) -> str:
        """In words, which rows were chosen; empty if all were."""
        parts = [f"{column} = {value}" for column, value in self.where]
        parts += [f"reference from {plain(self.range[0])} to {plain(self.range[1])}"] if self.range else []
        parts += [f"without row{'s' * (len(self.drop) > 1)} {', '.join(map(str, self.drop))}"] if self.drop else []
        return "; ".join(parts)


@dataclass(frozen=True)
class Side:
    """What the choices name beside the reference and the readings."""

    influences: list[Column]
    direction: Column | None
    u_reference: Column | float
    u_reading: Column | float
    filters: list[Column]
    """Labels: the filters' columns and the group's. Each may have another role too."""
    group: Column | None = None

    @classmethod
    def of(cls, table: Table, choices: Choices) -> "Side":
        group = table.column(choices.group) if choices.group else None
        return cls(
            [table.column(key) for key in choices.influences],
            table.column(choices.direction) if choices.direction else None,
            _stated(table, choices.u_reference),
            _stated(table, choices.u_reading),
            [table.column(key) for key, _ in choices.where] + ([group] if group else []),
            group,
        )

    @property
    def stated(self) -> list[Column]:
        return [u for u in (self.u_reference, self.u_reading) if isinstance(u, Column)]

    @property
    def columns(self) -> list[Column]:
        """Those whose values enter the calibration."""
        return [*self.influences, *filter(None, [self.direction]), *self.stated]


@dataclass(frozen=True)
class Roles:
    reference: Column
    readings: list[Column]
    side: Side


def roles_in(table: Table, choices: Choices, warnings: list[str], labels: tuple[Column, ...] = ()) -> Roles:
    """`labels` are columns that must not be guessed to be the reference or the reading."""
    side = Side.of(table, choices)
    others = [*side.columns, *labels]
    # A filter's column is a label, unless the table has no numbers to spare.
    spare_numbers = sum(column.is_numeric for column in table.columns if column not in (*others, *side.filters)) >= 2
    reference, readings = _main_columns(table, choices, (*others, *side.filters * spare_numbers), warnings)
    _check_roles(table, [reference, *readings, *others], readings, len(side.influences))
    return Roles(reference, readings, side)


def _main_columns(
    table: Table, choices: Choices, taken: tuple[Column, ...], warnings: list[str]
) -> tuple[Column, list[Column]]:
    readings = [table.column(key) for key in choices.readings]
    reference = table.column(choices.reference) if choices.reference else None
    first = readings[0] if readings else None
    guess = guess_columns(table, reference, first, (*taken, *readings), has_influence=bool(choices.influences))
    warnings += guess.warnings(table)
    return guess.reference, readings or [guess.reading]


def _check_roles(table: Table, used: list[Column], readings: list[Column], influences: int) -> None:
    if twice := [column for column in used if used.count(column) > 1]:
        raise InputError(f"{table.name}: column '{twice[0].header}' was given two roles. Each column can have one.")
    if influences > MOST_INFLUENCES:
        raise InputError(f"{influences} influences were given, and at most {MOST_INFLUENCES} can be used.")
    if odd := [column for column in readings if not same_unit(column.unit, readings[0].unit)]:
        raise InputError(f"{table.name}: '{readings[0].header}' and '{odd[0].header}' are repeats, but differ in unit.")


def _stated(table: Table, typed: str | None) -> Column | float:
    """A number is an uncertainty; anything else names a column."""
    if typed is None:
        return 0.0
    value = typed_number(typed)
    if value is None:
        return table.column(typed)
    if value <= 0:
        raise InputError(
            f"A standard uncertainty must be above zero, and {typed} is not. Leave it out if it is unknown."
        )
    return value
