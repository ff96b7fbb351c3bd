import pytest

from trueness.core import InputError
from trueness.core.files import atomic_writer, check_writable, write_atomically
from trueness.core.units import same_unit


def test_a_failed_write_leaves_the_earlier_file_and_no_draft(write, tmp_path):
    target = write("kept.json", "earlier")
    with pytest.raises(RuntimeError), atomic_writer(target) as stream:
        stream.write(b"half")
        raise RuntimeError
    assert target.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [target]


def test_a_missing_folder_is_named():
    with pytest.raises(InputError, match=r"nowhere.*cannot be written"):
        write_atomically("nowhere/out.csv", "text")


def test_an_input_is_never_the_output(write):
    with pytest.raises(InputError, match="also an input"):
        check_writable("data.csv", write("data.csv", "1,2"))


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("degC", "°C", True),
        ("kOhm", "kΩ", True),
        ("uV", "µV", True),
        ("", "V", True),
        ("mV", "V", False),
        ("mΩ", "MΩ", False),
    ],
)
def test_spellings_of_a_unit(first, second, same):
    assert same_unit(first, second) is same
