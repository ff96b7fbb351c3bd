"""A user's TOML file, checked against a schema."""

import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from trueness.core.errors import InputError
from trueness.core.files import PathLike, read_bytes
from trueness.tables.decoding import decode
from trueness.tables.reader import parse_table
from trueness.tables.table import Table


class Schema(BaseModel):
    """Nothing is coerced and no key is passed over: a misspelt one would silently drop an uncertainty."""

    model_config = ConfigDict(strict=True, frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        known = list(cls.model_fields)
        for key in data if isinstance(data, dict) else ():
            if key not in known:
                close = get_close_matches(key.lower(), known, 1)
                hint = f"Did you mean '{close[0]}'?" if close else f"The keys here are: {', '.join(known)}."
                raise InputError(f"'{key}' is not a key here. {hint}")
        return data


S = TypeVar("S", bound=Schema)
_EXPECTED = {
    "float_type": "a number, without quotation marks",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotation marks",
    "list_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table of keys",
}


@dataclass(frozen=True)
class Document:
    name: str
    text: str
    beside: Callable[[str], bytes]
    """The content of a file that the document names. On a page these are uploads, never the server's files."""

    def parsed(self, schema: type[S]) -> S:
        try:
            data = tomllib.loads(re.sub("\r\n?", "\n", self.text))
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{self.name} is not valid TOML: {error}. Text needs straight quotation marks and numbers a decimal "
                "point; --example prints a file to start from."
            ) from error
        try:
            return schema.model_validate(data)
        except ValidationError as error:
            raise InputError(f"{self.name}{_explained(error, data)}") from error

    def table(self, name: str) -> Table:
        return parse_table(self.beside(name), name)


def parse_document(content: bytes, name: str, beside: Callable[[str], bytes], encoding: str | None = None) -> Document:
    return Document(name, decode(content, name, encoding)[0], beside)


def read_document(path: PathLike, encoding: str | None = None) -> Document:
    file = Path(path)
    return parse_document(read_bytes(path), file.name, lambda name: read_bytes(file.parent / name), encoding)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where in the user's files a refusal comes from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def _explained(error: ValidationError, data: dict[str, Any]) -> str:
    """Of a union's complaints, the one that got farthest into the data."""
    detail = max(error.errors(), key=lambda one: len(_path(one["loc"], data)))
    path = _path(detail["loc"], data)
    place = f", {path}" if path else ""
    if detail["type"] == "missing":
        return f"{place}: '{detail['loc'][-1]}' is missing. Add it; --example prints a file to start from."
    if detail["type"] == "value_error":
        return f"{place}: {detail['ctx']['error']}"
    expected = _EXPECTED.get(detail["type"])
    remedy = f"Give {expected}." if expected else f"{detail['msg'].replace('Input should', 'It should')}."
    return f"{place}: {repr(detail['input'])[:60]} does not fit. {remedy}"


def _path(location: tuple[int | str, ...], data: Any) -> str:
    """Such as 'inputs.V.readings, item 3', without the names that pydantic gives to a union's members."""
    path = ""
    for step in location:
        if isinstance(data, dict) and step in data:
            path, data = f"{path}.{step}", data[step]
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            path, data = f"{path}, item {step + 1}", data[step]
    return path.removeprefix(".")
