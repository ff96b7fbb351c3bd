"""Prints each lower bound in pyproject.toml as an exact constraint, or with `--test-tools` what the tests need."""

import re
import sys
import tomllib
from pathlib import Path
from typing import Any

_CHECKERS = re.compile(r"ruff|mypy|.*-stubs|types-.*")
"""The tests do not need them, and type stubs ask for recent releases of what they describe."""


def lowest(project: dict[str, Any]) -> list[str]:
    groups = [project["dependencies"], *project["optional-dependencies"].values()]
    return [re.sub(r"(\[.*\])?>=", "==", one) for group in groups for one in group if ">=" in one]


def test_tools(project: dict[str, Any]) -> list[str]:
    return [one for one in project["optional-dependencies"]["dev"] if not _CHECKERS.fullmatch(one)]


if __name__ == "__main__":
    settings = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))
    print(*(test_tools if "--test-tools" in sys.argv else lowest)(settings["project"]), sep="\n")
