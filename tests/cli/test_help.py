"""What a user sees of `--help` and `--version`, and of any output on a Windows code page."""

import os
import re
import subprocess
import sys
import tomllib
from functools import cache

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from trueness.cli import commands


def every_command(command, *path):
    yield path, command
    for name, child in getattr(command, "commands", {}).items():
        yield from every_command(child, *path, name)


ALL = dict(every_command(get_command(commands)))


@cache
def printed(*arguments, encoding="utf-8"):
    result = CliRunner(charset=encoding).invoke(commands, list(arguments), catch_exceptions=False, terminal_width=78)
    assert result.exit_code == 0, result.output
    return result.stdout


def sections(text):
    """Each heading with the first words of its entries."""
    blocks = re.findall(r"^(\S.*):\n((?:  .*\n?)+)", text, re.MULTILINE)
    return {heading: re.findall(r"^  (\S+)", block, re.MULTILINE) for heading, block in blocks}


def test_version_prints_the_release(cli, checkout):
    release = tomllib.loads((checkout / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert cli("--version").stdout == f"trueness {release}\n"


def test_every_command_stands_under_its_user():
    found = sections(printed("--help"))
    assert found.pop("Options") == ["--version", "--help"]
    assert "Commands" not in found, "Give these a place in COMMANDS of cli/help.py."
    assert sorted(name for names in found.values() for name in names) == sorted(ALL[()].commands)
    assert {"quality", "risk"} <= set(found["For the quality manager"])


def test_every_option_of_a_long_command_stands_under_its_purpose():
    for path, command in ALL.items():
        found = sections(printed(*path, "--help"))
        options = [one for one in command.params if one.param_type_name == "option" and not one.hidden]
        listed = [name for names in found.values() for name in names if name.startswith("--")]
        assert sorted(listed) == sorted(["--help", *(one.opts[0] for one in options)])
        remedy = f"Group the options of {path} in cli/help.py."
        assert "Other options" not in found and len(found.get("Options", ())) <= 10, remedy
    assert "--reference" in sections(printed("train", "--help"))["Columns"]


def test_every_explanation_is_whole_within_80_columns():
    for path, command in ALL.items():
        text = printed(*path, "--help")
        assert max(map(len, text.splitlines())) <= 80, path
        explanations = [one.help for one in command.params if not one.hidden]
        explanations += [child.help.split("\n\n")[0] for child in getattr(command, "commands", {}).values()]
        for explanation in explanations:
            assert explanation and "".join(explanation.split()) in "".join(text.split()), (path, explanation)


@pytest.mark.parametrize("encoding", ["cp1252", pytest.param("cp932", marks=pytest.mark.exhaustive)])
def test_no_help_loses_a_character_on_a_windows_code_page(encoding):
    for path in ALL:
        assert printed(*path, "--help", encoding=encoding).count("?") == printed(*path, "--help").count("?"), path


@pytest.mark.parametrize("command", ["stats", "fit", "consensus", "compare", "gauge", "procedure positioning"])
def test_a_report_on_a_windows_code_page_keeps_its_numbers_and_their_signs(write, command):
    example = write("example.toml" if " " in command else "example.csv", printed(*command.split(), "--example"))
    whole, narrow = (printed(*command.split(), str(example), encoding=name) for name in ("utf-8", "cp437"))
    assert narrow.count("?") == whole.count("?")
    assert re.findall(r"-?\d+\.\d+", narrow) == re.findall(r"-?\d+\.\d+", whole.replace("−", "-"))


def test_the_program_itself_spells_out_what_its_output_cannot_encode(write):
    table = write("t.csv", "χ² ≤ −10⁻⁶ µΩ σ 温,b\n1,2\n3,4\n")
    command, environment = [sys.executable, "-m", "trueness.cli"], os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run([*command, "stats", table], env=environment, capture_output=True, check=True)
    assert "chi² <= -10^-6 µohm sigma ?" in result.stdout.decode("cp1252")
