"""Finding a corrector's inputs among the columns of a table."""

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector
from trueness.correctors.matching import check_unit, is_placeholder, same_name
from trueness.correctors.quantity import Quantity
from trueness.studies.training.channels.columns import columns_in
from trueness.studies.training.columns import checked_directions, guess_reading
from trueness.tables.table import Column, Table


def input_columns(
    corrector: Corrector,
    table: Table,
    reading: str | None,
    influences: tuple[str, ...],
    warnings: list[str],
    channels: tuple[str, ...] = (),
) -> list[Column]:
    """The column for each of the corrector's inputs: the one given, or the one of the same name."""
    count = corrector.channels
    if reading and (count > 1 or channels):
        raise InputError(
            f"This corrector reads {count} channel(s). Name their columns with ‹channel›, and leave ‹reading› out."
        )
    channels = (reading,) if reading else spelt_out(table, channels) if count > 1 else channels
    check_count(channels, corrector.inputs[:count], "channel", "channels")
    check_count(influences, corrector.inputs[count:], "influence", "influences")
    if isinstance(corrector, ChannelCorrector) and not (channels or influences) and _goes_by_position(corrector, table):
        warnings.append("The corrector's inputs have no names, so the file's columns were taken in their order.")
        return list(table.columns)
    others = named_columns(table, influences, corrector.inputs[count:], "influence")
    if channels or isinstance(corrector, ChannelCorrector):
        columns = [*named_columns(table, channels, corrector.inputs[:count], "channel"), *others]
    else:
        columns = [_reading(corrector, table, others, warnings), *others]
    if count > 1 and (twice := [column for column in columns if columns.count(column) > 1]):
        raise InputError(f"{table.name}: column '{twice[0].header}' was given for two inputs. Each needs its own.")
    for quantity, column in zip(corrector.inputs, columns, strict=True):
        check_unit(table, column, quantity)
    return columns


def input_values(corrector: Corrector, table: Table, columns: list[Column]) -> Floats:
    pairs = zip(corrector.inputs, columns, strict=True)
    return np.column_stack([checked_directions(table, c) if q.is_direction else table.numbers(c) for q, c in pairs])


def spelt_out(table: Table, keys: tuple[str, ...]) -> tuple[str, ...]:
    """With a span such as 4-9, or a pattern such as p*, replaced by its columns."""
    return tuple(map(table.key, columns_in(table, keys)))


def check_count(given: tuple[str, ...], wanted: tuple[Quantity, ...], setting: str, noun: str) -> None:
    if given and len(given) != len(wanted):
        names = ", ".join(quantity.name for quantity in wanted) or "none"
        raise InputError(f"‹{setting}› was given {len(given)} time(s), but the corrector's {noun} are: {names}.")


def named_columns(table: Table, given: tuple[str, ...], wanted: tuple[Quantity, ...], setting: str) -> list[Column]:
    """Those that were given, in their order, or else those that have the quantities' names."""
    if given:
        return [table.column(key) for key in given]
    found = [same_name(table, quantity) for quantity in wanted]
    if lacking := [quantity.name for quantity, column in zip(wanted, found, strict=True) if column is None]:
        how = f"name it with ‹{setting}›"
        if len(wanted) > 1:
            how = f"give ‹{setting}› for each of {', '.join(quantity.name for quantity in wanted)}, in this order"
        raise InputError(
            f"{table.name} has no column '{lacking[0]}', and this corrector cannot work without it. "
            f"Add the column, or {how}. The file's columns are: {table.listing()}."
        )
    return list(filter(None, found))


def _goes_by_position(corrector: Corrector, table: Table) -> bool:
    """A corrector that was trained on bare arrays, and a table that leaves no choice."""
    is_nameless = all(is_placeholder(quantity) and not same_name(table, quantity) for quantity in corrector.inputs)
    return is_nameless and len(table.columns) == len(corrector.inputs)


def _reading(corrector: Corrector, table: Table, taken: list[Column], warnings: list[str]) -> Column:
    quantity = corrector.inputs[0]
    headless = table.decisions["Header"] == "none"
    if column := same_name(table, quantity):
        if headless and len(table.columns) > 1:
            warnings.append(f"The file has no header, and {column.header} was taken as the reading, as in training.")
        return column
    reference = None if headless else same_name(table, corrector.reference)
    column = guess_reading([column for column in table.columns if column not in (reference, *taken)])
    if column is None:
        raise InputError(
            f"{table.name} has no column '{quantity.name}'. Name the readings with ‹reading›. "
            f"The file's columns are: {table.listing()}."
        )
    if len(table.columns) > 1:
        warnings.append(f"Column '{column.header}' was taken as the reading. If that is wrong, give ‹reading›.")
    return column
