"""Negative numbers as accounts write them."""

import pytest

from trueness.core import InputError
from trueness.tables.reader import read_table


@pytest.mark.parametrize("form", ["({})", "{}-"])
def test_an_odd_sign_is_named_and_its_row_is_no_header(write, form):
    signs = ["+--", "-+-", "+--", "+++", "--+", "+++"]
    rows = [",".join(form.format(n + 0.5) if s == "-" else str(n + 0.5) for s in row) for n, row in enumerate(signs)]
    table = read_table(write("signs.csv", "\n".join(["load,B1,B2", *rows])))
    assert len(table) == len(signs)
    with pytest.raises(InputError, match=r"row 2, column 'B1'.*minus sign in front"):
        table.numbers(table.column("B1"))


def test_a_reference_with_odd_signs_is_not_passed_over_as_text(cli, write):
    file = write("signs.csv", "\n".join(["reference,B1,B2", *(f"{n}.5-,{n},{n * n}" for n in range(9))]))
    assert "minus sign in front" in cli.refusal("train", file, "--channel", "B*", "--no-track")
