"""An option that is given twice, of which the parser keeps only the last; and one that takes several values."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from trueness.core.errors import InputError

_NUMBERS = re.compile(r"[-+−]?[.,]?\d([-+−\d.,;e]|up|down)*|up|down", re.IGNORECASE)


def overridden(command: Any, arguments: Sequence[str]) -> Iterator[str]:
    """A warning for each value that a later one replaces, as scripts often intend. Two references are refused."""
    options = {
        flag: option
        for option in getattr(command, "params", ())
        for flag in (*option.opts, *option.secondary_opts)
        if flag.startswith("-")
    }
    given, words = dict[str, str](), iter(arguments)
    for word in words:
        if word == "--":
            return
        if word in getattr(command, "commands", ()):
            yield from overridden(command.commands[word], list(words))
        flag, equals, joined = word.partition("=")
        if (option := options.get(flag)) is None:
            continue
        values = [] if option.is_flag else [joined] * len(equals) + list(islice(words, option.nargs - len(equals)))
        typed = " ".join([(option.opts if flag in option.opts else option.secondary_opts)[0], *values])
        earlier, given[option.name] = given.get(option.name, typed), typed
        if not option.multiple and earlier != typed:
            both = f"'{earlier}' and '{typed}' were both given"
            if flag == "--reference":
                raise InputError(f"{both}, and only one can be used. Leave one out.")
            yield f"{both}, and only the last was used."


def spread(command: Any, arguments: Sequence[str]) -> list[str]:
    """An option whose metavar ends in '...' takes each number that follows it, as if it were repeated before each."""
    params = getattr(command, "params", ())
    flags = {flag for one in params if (one.metavar or "").endswith("...") for flag in one.opts if flag.startswith("-")}
    words, taking = list[str](), ""
    for word in arguments:
        if taking and words[-1] != taking and _NUMBERS.fullmatch(word):
            words.append(taking)
        elif not taking or words[-1] != taking:
            taking = flag if (flag := word.partition("=")[0]) in flags else ""
        words.append(word)
    return words
