"""What only the user knows about a calibration. One schema serves the TOML file, the form and the certificate."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from importlib.resources import files
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from trueness.core.errors import InputError
from trueness.core.rounding import exact
from trueness.studies.laboratory.documents import Document, Schema, parse_document
from trueness.studies.training.each_measurand import pairs_in
from trueness.uncertainty.decision import Rule

Kind = Literal["line", "lines", "date", "choice"]

MOST_REFERENCES = 20
_LONGEST = 5000
_LONGEST_NUMBER = 80
"""The number stands on every page."""


def _text(value: Any) -> Any:
    """A whole number, such as a serial number, may come without quotation marks. Invisible text is no text."""
    if isinstance(value, str):
        return value.strip() if any(letter.isprintable() and not letter.isspace() for letter in value) else ""
    return str(value) if type(value) is int else value


def _day(value: Any) -> date | None:
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if value is None or _text(value) == "":
        return None
    with suppress(ValueError):
        return date.fromisoformat(str(value).strip())
    raise InputError(f"'{str(value)[:40]}' is not a date in the form year-month-day. Write it as in 2025-03-31.")


def _country(code: str) -> str:
    if not re.fullmatch("([A-Za-z]{2})?", code):
        raise InputError(f"'{code[:40]}' is not a country's code. Give its two letters from ISO 3166, such as DE.")
    return code.upper()


def _meanings(text: str) -> str:
    if not all(unit and meaning for unit, meaning in pairs_in(text)):
        raise InputError(f"'{text[:40]}' does not say what a unit means. Write it as in 'g = gram; Gs = gauss'.")
    return text


def _one_or_more(tables: Any) -> Any:
    return [tables] if isinstance(tables, dict) else tables or [{}]


Text = Annotated[str, BeforeValidator(_text)]
Day = Annotated[date | None, BeforeValidator(_day)]
Limit = Annotated[Text, BeforeValidator(lambda value: exact(value) if isinstance(value, float) else value)]


def _entry(label: str, kind: Kind = "line", *, needed: bool = False, hint: str = "", longest: int = _LONGEST) -> Any:
    """`needed` marks what ISO/IEC 17025 asks of every certificate."""
    value: dict[str, Any] = {"default": None} if kind == "date" else {"default": "", "max_length": longest}
    return Field(title=label, description=hint, json_schema_extra={"kind": kind, "needed": needed}, **value)


class Laboratory(Schema):
    name: Text = _entry("Name", needed=True)
    address: Text = _entry("Address", "lines", needed=True)
    country: Annotated[Text, AfterValidator(_country)] = _entry("Country", hint="two letters, such as DE")
    email: Text = _entry("E-mail")
    accreditation: Text = _entry("Accreditation", hint="the body and the number")


class Customer(Schema):
    name: Text = _entry("Name", needed=True)
    address: Text = _entry("Address", "lines", needed=True)
    email: Text = _entry("E-mail")
    order: Text = _entry("Order")


class Item(Schema):
    description: Text = _entry("Description", needed=True)
    manufacturer: Text = _entry("Manufacturer")
    model: Text = _entry("Model")
    serial_number: Text = _entry("Serial number", needed=True)
    condition: Text = _entry("Condition", hint="as received")
    adjustment: Text = _entry("Adjustment", hint="or repair")


class Dates(Schema):
    received: Day = _entry("Received", "date")
    calibrated: Day = _entry("Calibrated", "date", needed=True)
    finished: Day = _entry("Finished", "date", hint="If the calibration took more than a day.")
    issued: Day = _entry("Issued", "date", needed=True)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for (first, earlier), (second, later) in pairwise((key, day) for key, day in self if day):
            if later < earlier:
                raise InputError(f"'{second}' ({later}) is before '{first}' ({earlier}). Correct one.")
        return self


class Method(Schema):
    procedure: Text = _entry("Procedure", "lines", needed=True)
    place: Text = _entry("Place", needed=True, hint="laboratory, customer, or an address")
    deviations: Text = _entry("Deviations", hint="from the procedure")
    external: Text = _entry("External results", hint="from the customer or another provider")


class Reference(Schema):
    description: Text = _entry("Description", needed=True)
    serial_number: Text = _entry("Serial number")
    certificate: Text = _entry("Certificate")
    traceability: Text = _entry("Traceability", needed=True, hint="to what, and through whom")
    valid_until: Day = _entry("Valid until", "date")


class Conditions(Schema):
    temperature: Text = _entry("Temperature", needed=True, hint="such as (23 ± 1) °C")
    humidity: Text = _entry("Relative humidity")
    other: Text = _entry("Other", "lines")


class Requirement(Schema):
    tolerance: Limit = _entry("Tolerance", hint="0.05, 0.1% of span, or Fx = 0.5; Mz = 0.01")
    specification: Text = _entry("Specification", hint="where the tolerance comes from")
    rule: Rule = Field(
        default="four outcomes", title="Decision rule", json_schema_extra={"kind": "choice", "needed": False}
    )


class Person(Schema):
    name: Text = _entry("Name", needed=True)
    role: Text = _entry("Role")


class Details(Schema):
    number: Text = _entry("Certificate number", needed=True, longest=_LONGEST_NUMBER)
    replaces: Text = _entry("Replaces certificate")
    changes: Text = _entry("Changes", hint="from the certificate that it replaces, and why")
    remarks: Text = _entry("Remarks", "lines")
    units: Annotated[Text, AfterValidator(_meanings)] = _entry("Units in doubt", hint="such as g = gram; Gs = gauss")
    laboratory: Laboratory = Field(default=Laboratory(), title="Laboratory")
    customer: Customer = Field(default=Customer(), title="Customer")
    item: Item = Field(default=Item(), title="Item")
    dates: Dates = Field(default=Dates(), title="Dates")
    method: Method = Field(default=Method(), title="Method")
    references: Annotated[list[Reference], BeforeValidator(_one_or_more)] = Field(
        default=[Reference()], title="Reference standards", max_length=MOST_REFERENCES
    )
    conditions: Conditions = Field(default=Conditions(), title="Conditions")
    conformity: Requirement = Field(default=Requirement(), title="Conformity")
    authorised: Person = Field(default=Person(), title="Authorised by")

    def calibrated_on(self, day: str | None) -> Self:
        """With that date of calibration, unless there is one, or it contradicts the other dates."""
        with suppress(ValidationError):
            dates = Dates.model_validate(dict(self.dates) | {"calibrated": self.dates.calibrated or day})
            return self.model_copy(update={"dates": dates})
        return self

    def against(self, tolerance: str) -> Self:
        """With another tolerance. The specification goes too, if it was the source of a different one."""
        kept = self.conformity.specification if self.conformity.tolerance in ("", tolerance) else ""
        requirement = Requirement(tolerance=tolerance[:_LONGEST], specification=kept, rule=self.conformity.rule)
        return self.model_copy(update={"conformity": requirement})


@dataclass(frozen=True)
class Entry:
    key: str
    label: str
    value: str
    """Empty where it was not given."""
    hint: str
    kind: Kind
    needed: bool


def entries(part: Schema) -> list[Entry]:
    """The single values of one table of the file."""
    found = []
    for key, field in type(part).model_fields.items():
        extra: Any = field.json_schema_extra
        if extra:
            found.append(Entry(key, str(field.title), str(getattr(part, key) or ""), field.description or "", **extra))
    return found


def every_entry(details: Details) -> Iterator[tuple[str, Entry]]:
    """Each entry with its place in the file, such as 'item.model' or 'references[2].certificate'."""
    yield from ((entry.key, entry) for entry in entries(details))
    for key, value in details:
        parts = value if isinstance(value, list) else [value] * isinstance(value, Schema)
        for number, part in enumerate(parts, 1):
            table = f"{key}[{number}]" if len(parts) > 1 else key
            yield from ((f"{table}.{entry.key}", entry) for entry in entries(part))


def details_file(content: bytes, name: str) -> Document:
    """It names no other file."""
    return parse_document(content, name, lambda _: b"")


def example_details() -> str:
    return files(__package__).joinpath("example.toml").read_text(encoding="utf-8")
