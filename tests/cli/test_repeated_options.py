"""No option is dropped in silence."""

import pytest
from typer.main import get_command

from trueness.cli import commands
from trueness.cli.repeated import overridden


def single_options(command, path=()):
    for name, below in getattr(command, "commands", {}).items():
        yield from single_options(below, (*path, name))
    for option in command.params:
        if option.opts[0].startswith("--") and not (option.multiple or option.is_flag):
            yield path, option.opts[0], option.nargs


def test_every_command_names_both_values_of_one_option():
    group = get_command(commands)
    options = [one for one in single_options(group) if one[1] != "--reference"]
    assert {("train",), ("risk",), ("sensors", "add")} <= {path for path, _, _ in options}
    for path, flag, count in options:
        (message,) = overridden(group, [*path, flag, *["1"] * count, f"{flag}=-2", *["3"] * (count - 1)])
        assert f"'{flag} 1" in message and f"'{flag} -2" in message


def test_the_last_value_is_used_with_a_warning(cli):
    options = ("risk", "--upper", 1, "--mean", 0, "--u", 0.1, "--json", "--sd")
    result = cli(*options, 9, "--sd", 0.5)
    assert result.stdout == cli(*options, 0.5).stdout and "only the last was used" in result.stderr


def test_two_references_are_refused_and_both_named(cli, write):
    file = write("f.csv", A=[0, 1, 2, 3], B=[0, 2, 4, 6], raw=[1, 2, 3, 4])
    message = cli.refusal("train", file, "--reference", "A", "--reading", "raw", "--reference", "B")
    assert "'A' and 'B' were both given as --reference" in message


def test_the_same_value_twice_and_options_that_take_several_still_work(cli, write):
    file = write("f.csv", reference=[0, 1, -7, 3], reading=[1, -8, 3, 4])
    twice = ("--decimal", "point", "--decimal=point", "--missing", "-7", "--missing", "-8", "--json")
    columns = cli.json("inspect", file, *twice)["columns"]
    assert [column["values"] for column in columns] == [[0, 1, None, 3], [1, None, 3, 4]]


@pytest.mark.parametrize("name", ["decimal", "sheet"])
def test_a_second_table_s_option_is_not_overwritten_in_silence(cli, write, name):
    file = write("f.csv", bore=[1, 2, 3])
    twice = ("--spec-option", f"{name}=comma", "--spec-option", f"{name}=point")
    assert f"{name} twice" in cli("quality", file, "--spec", file, *twice, status=2).stderr
