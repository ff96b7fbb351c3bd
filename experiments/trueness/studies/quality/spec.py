"""The table of limits: one row per characteristic."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import cast, get_args

import numpy as np

from trueness.core import checks
from trueness.core.errors import InputError
from trueness.core.places import located
from trueness.core.rounding import plain
from trueness.quality.conformity import checked_guard
from trueness.quality.distributions import FAMILIES
from trueness.quality.guards import Costs
from trueness.quality.scores import Goal
from trueness.studies.quality.tolerances import deviation, limits_of_phrase, moved
from trueness.tables.cells import Cells
from trueness.tables.limit_words import LIMITS, NAMES, limit_key, squeezed
from trueness.tables.numbers import SPREADSHEET_ERRORS, is_missing, parse_number
from trueness.tables.table import Column, Table, normalised
from trueness.tables.units import split_affix
from trueness.tables.verdicts import bound_in

_NO_LIMIT = {"lower": ("-inf", "-infinity", "-∞"), "upper": ("inf", "+inf", "infinity", "∞", "+∞")}
IN_UNITS = ("lower", "upper", "u", "u_systematic", "target", "guard")
NUMBERS = (*IN_UNITS, "weight", "cost_false_accept", "cost_false_reject")
WORDS = ("characteristic", "goal", "distribution", "corrector", "reading", "unit", "chart", "sample_size", "measurand")
CHARTS = ("p", "np", "c", "u")
_SIDES = {
    "lower": ("minus", "lower_tolerance", "lower_deviation"),
    "upper": ("plus", "upper_tolerance", "upper_deviation"),
}


@dataclass(frozen=True)
class Requirement:
    """An absent limit is infinite, and any other absent number is NaN."""

    name: str
    lower: float
    upper: float
    u: float
    u_systematic: float
    target: float
    guard: float
    """The guard band in force."""
    weight: float
    costs: Costs | None
    goal: Goal | None
    distribution: str
    """Empty where the log is to decide."""
    corrector: str
    reading: str
    """The log's column, where its header is not the name."""
    where: str
    """The start of a message about this row."""
    unit: str = ""
    """Of the limits, where their row states it."""
    chart: str = ""
    """One of CHARTS, where the characteristic is counted and not measured."""
    sample_size: str = ""
    """Of a counted characteristic: the log's column of sample sizes, or one number."""
    measurand: str = ""
    """Which of a corrector's several, where the characteristic has another name."""

    @classmethod
    def without_limits(cls, name: str, where: str) -> "Requirement":
        return cls(name, -math.inf, math.inf, math.nan, 0.0, math.nan, 0.0, 1.0, None, None, "", "", "", where)

    @property
    def has_limit(self) -> bool:
        return math.isfinite(self.lower) or math.isfinite(self.upper)


@dataclass(frozen=True)
class Spec:
    requirements: list[Requirement]
    units: dict[str, str]
    """Those that the headers of the limits and uncertainties state."""
    warnings: list[str]
    table: Table
    others: list[Requirement] = field(default_factory=list)
    """Rows that give no limit to a measured value: pass/fail or counted characteristics, and those left open."""
    column_units: dict[str, str] = field(default_factory=dict)
    """Of every column of limits, tolerances and uncertainties, by what it holds. Empty where it states none."""

    @property
    def correctors(self) -> list[str]:
        return list(dict.fromkeys(one.corrector for one in self.requirements if one.corrector))


def read_spec(table: Table) -> Spec:
    source, table = table, _upright(table)
    columns = _columns(table)
    if "characteristic" not in columns or not {*LIMITS, "nominal", "chart"} & set(columns):
        raise InputError(
            f"{table.name} needs the columns 'characteristic', 'lower' and 'upper'. Its columns are: {table.listing()}."
        )
    requirements = [_Row(table, columns, index).requirement() for index in range(len(table))]
    names = [normalised(one.name) for one in requirements]
    if again := next((one for index, one in enumerate(requirements) if names[index] in names[:index]), None):
        raise InputError(f"{again.where}: '{again.name}' is listed twice. Keep one row.")
    warnings = [f"{table.name}: {warning}" for warning in table.warnings]
    if unknown := [
        f"'{column.header}'" for column in table.columns if column not in columns.values() and _has_name(column)
    ]:
        known = ", ".join((*WORDS, *NUMBERS))
        warnings.append(f"{table.name}: {', '.join(unknown)} not used. The columns that count are: {known}.")
    for column in (columns[key] for key in IN_UNITS if key in columns):
        if column.affix.unit == "%" and not all(
            c.affix.unit == "%" or not any(c.cells) for k, c in columns.items() if k in _NO_LIMIT
        ):
            raise InputError(
                f"{table.where(column)}: a percentage could be of the reading or of the range. "
                "Write it in the characteristic's unit."
            )
    if "u" in columns and columns["u"].name == "U":
        warnings.append(f"{table.name}: 'U' was read as the standard uncertainty. If it is expanded, divide it by k.")
    if "tolerance" in columns and any(cell[:1].isdigit() and cell[-1].isdigit() for cell in columns["tolerance"].cells):
        warnings.append(f"{table.name}: a single number under '{columns['tolerance'].header}' was read as ± that much.")
    stated = (columns[key] for key in (*IN_UNITS, "nominal", *LIMITS) if key in columns)
    units = {c.header: c.unit for c in stated if not c.affix and (c.unit != "%" or limit_key(c.name) in IN_UNITS)}
    units = {header: unit for header, unit in units.items() if not limit_key(unit) and unit.strip("+-±/")}
    measured = [one for one in requirements if one.has_limit and not one.chart]
    sized = {key: c for key, c in columns.items() if key in (*IN_UNITS, "nominal", *LIMITS) and any(c.cells)}
    column_units = {key: units.get(c.header) or c.affix.unit.strip("%") for key, c in sized.items()}
    return Spec(measured, units, warnings, source, [one for one in requirements if one not in measured], column_units)


def _columns(table: Table) -> dict[str, Column]:
    """By what each holds. Of two that say the same, the one with our own word counts."""
    columns: dict[str, Column] = {}
    for column in table.columns:
        key = limit_key(column.header) or limit_key(column.name)
        if key is None or key == "control":
            continue
        if key in columns and key not in (squeezed(column.name), squeezed(columns[key].name)):
            raise InputError(
                f"{table.name}: '{columns[key].header}' and '{column.header}' both give '{key}'. Keep one of them."
            )
        if key not in columns or squeezed(column.name) == key:
            columns[key] = column
    free = [column for column in table.columns if column not in columns.values()]
    named = (column for word in NAMES for column in free if squeezed(column.name) == word)
    if names := next(named, None) or next((c for c in free if c.is_text.all()), None):
        columns["characteristic"] = names
    measurands = [column for column in free if column is not names and squeezed(column.name) == "measurand"]
    if measurands and "corrector" in columns:  # elsewhere that word may head the characteristics' names
        columns["measurand"] = measurands[0]
    return columns


def _has_name(column: Column) -> bool:
    """The grid's download starts with a column of row numbers."""
    return not column.header.startswith("column ")


def _upright(table: Table) -> Table:
    """A table with a column for each characteristic, and rows such as LSL and USL, is turned."""
    first, *others = table.columns
    if not others or len(table) > len(NUMBERS) + len(WORDS) or not all(map(limit_key, first.cells)):
        return table
    if any(limit_key(column.name) in LIMITS for column in others):
        return table
    turned = {"characteristic": [column.name for column in others]}
    turned |= {word: [column.cells[index] for column in others] for index, word in enumerate(first.cells)}
    if "unit" not in map(limit_key, turned):
        turned["unit"] = [column.unit for column in others]
    columns = tuple(Column(word, "", word, Cells(cells), first.decimal) for word, cells in turned.items())
    return replace(table, columns=columns, rows=table.rows[:1].repeat(len(others)))


@dataclass(frozen=True)
class _Row:
    table: Table
    columns: dict[str, Column]
    index: int

    def requirement(self) -> Requirement:
        where = f"{self.table.name}, row {self.table.rows[self.index]}"
        name = self.columns["characteristic"].cells[self.index]
        if not name:
            raise self._refusal("characteristic", "the name is empty. Give the header of its column in the log")
        lower, upper, nominal = self._limits()
        guard, target = (
            self._number("guard", 0.0),
            self._number("target", nominal if lower < nominal < upper else math.nan),
        )
        if math.isfinite(lower) or math.isfinite(upper):
            with located(f"{where} ('{name}'), columns 'lower' and 'upper'"):
                checks.limits(lower, upper)
                checked_guard(guard, lower, upper)
        if target < lower or target > upper:
            raise self._refusal("target", f"{plain(target)} is outside the limits. Correct it, or empty the cell")
        u, systematic = self._size("u"), self._size("u_systematic", 0.0)
        if systematic > (0 if math.isnan(u) else u):
            raise self._refusal("u_systematic", f"{plain(systematic)} is a part of u. Give a u at least as large")
        return Requirement(
            name=name,
            lower=lower,
            upper=upper,
            u=u,
            u_systematic=systematic,
            target=target,
            guard=guard,
            weight=self._size("weight", 1.0),
            costs=self._costs(),
            goal=cast(Goal, self._choice("goal", get_args(Goal))) or None,
            distribution=self._choice("distribution", FAMILIES),
            corrector=self._text("corrector"),
            reading=self._text("reading"),
            where=where,
            unit=self._unit(),
            chart=self._choice("chart", CHARTS),
            sample_size=self._text("sample_size"),
            measurand=self._text("measurand"),
        )

    def _limits(self) -> tuple[float, float, float]:
        """With the nominal value. A limit that is written out counts before one that follows from a tolerance."""
        lower, upper, nominal = -math.inf, math.inf, math.nan
        for key in ("target", "nominal", "limits", "tolerance"):
            if text := self._text(key):
                try:
                    if key == "tolerance" and self._is_number(key):
                        text = "±" + text + "%" * (self.columns[key].unit == "%" and "%" not in text)
                    if key in ("target", "nominal") and self._is_number(key):
                        nominal = self._number(key)
                    else:
                        lower, upper, nominal = limits_of_phrase(text, nominal, partial(self._parsed, key))
                except ValueError:
                    if key != "limits" or any(map(str.isdigit, text)):
                        raise self._refusal(key, f"'{text}' is not understood. Write it as 10 ± 0.1") from None
        lower = self._number("lower", self._from_tolerance("lower", nominal, lower))
        upper = self._number("upper", self._from_tolerance("upper", nominal, upper))
        if self._text("nominal") and lower <= 0 <= upper and upper - lower < abs(nominal):  # they count from it
            lower, upper = moved(nominal, lower), moved(nominal, upper)
        if math.isnan(lower) or math.isnan(upper):
            raise self._refusal("characteristic", "a tolerance needs a nominal value. Give one, or give the limits")
        return lower, upper, nominal

    def _from_tolerance(self, side: str, nominal: float, default: float) -> float:
        key = next((key for key in _SIDES[side] if self._text(key)), None)
        if key is None:
            return default
        if key.endswith("tolerance") and self._are_limits(nominal):
            return self._number(key)
        text, column = self._text(key), self.columns[key]
        try:
            by = deviation(text + "%" * (column.unit == "%" and "%" not in text), nominal, partial(self._parsed, key))
        except ValueError:
            by = self._number(key)
        # The lower tolerance of a press fit is above zero. Elsewhere its minus sign is often left out.
        is_signed = text[0] == "+" or key == "lower_deviation" or (key != "minus" and (column.values < 0).any())
        return moved(nominal, by if side == "upper" or is_signed else -abs(by))

    def _are_limits(self, nominal: float) -> bool:
        """'Lower tolerance' and 'Upper tolerance' are the limits themselves where the nominal value is between them."""
        if math.isnan(nominal):
            return True
        keys = ("lower_tolerance", "upper_tolerance")
        low, high = (
            self._number(key) if self._is_number(key) and "%" not in self._text(key) else math.nan for key in keys
        )
        return low <= nominal <= high and low < high and low * high > 0

    def _unit(self) -> str:
        beside = (split_affix(self._text(key))[0].unit for key in ("lower", "upper", "nominal"))
        return self._text("unit").strip("[]()") or next(filter(None, beside), "")

    def _parsed(self, key: str, text: str) -> float:
        value = parse_number(text.replace(" ", ""), self.columns[key].decimal)
        if value is None and not any(c.is_numeric for c in self.columns.values()):
            value = parse_number(text.replace(" ", ""), "," if "," in text else ".")  # no bare number showed the mark
        if value is None:
            raise ValueError(text)
        return value

    def _is_number(self, key: str) -> bool:
        text = self._text(key)
        return bool(text) and (not self.columns[key].is_text[self.index] or bool(split_affix(text)[0].unit))

    def _costs(self) -> Costs | None:
        costs = {key: self._size(key) for key in ("cost_false_accept", "cost_false_reject")}
        absent = [key for key, cost in costs.items() if math.isnan(cost)]
        if len(absent) == 1:
            raise InputError(
                f"{self.table.name}, row {self.table.rows[self.index]}: '{absent[0]}' is missing. "
                "Give both costs, or neither."
            )
        return None if absent else Costs(*costs.values())

    def _number(self, key: str, default: float = math.nan) -> float:
        if key not in self.columns:
            return default
        cell = self.columns[key].cells[self.index]
        if cell.lower() in SPREADSHEET_ERRORS:  # an empty cell means no limit, which a broken formula does not
            raise self._refusal(key, f"'{cell}' is a spreadsheet's error. Correct the formula, or empty the cell")
        if cell.lower().replace("−", "-") in _NO_LIMIT.get(key, ()):
            return default
        column, (affix, number) = self.columns[key], split_affix(cell)
        if column.is_text[self.index]:
            if key in ("lower", "upper", "nominal", "target") and affix.unit and not affix.prefix:
                with suppress(ValueError):
                    return self._parsed(key, number)
            if key in _NO_LIMIT and (bound := bound_in(cell)) and bound[0] == (key == "lower"):
                with suppress(ValueError):
                    return self._parsed(key, bound[1])
            self.table.numbers(column, np.arange(len(self.table)) == self.index)
        value = column.values[self.index]
        return default if math.isnan(value) else float(value)

    def _size(self, key: str, default: float = math.nan) -> float:
        value = self._number(key, default)
        if value < 0:
            raise self._refusal(key, f"{plain(value)} is negative. Give zero or more")
        return value

    def _text(self, key: str) -> str:
        cell = self.columns[key].cells[self.index] if key in self.columns else ""
        return "" if is_missing(cell) else str(cell)

    def _choice(self, key: str, choices: tuple[str, ...]) -> str:
        word = normalised(self._text(key)).rstrip(".").removesuffix("chart").rstrip(" -")
        if word and word not in choices:
            raise self._refusal(key, f"'{self._text(key)}' is not known. Choose from: {', '.join(choices)}")
        return word

    def _refusal(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.table.where(self.columns[key], self.index)}: {problem}.")
