"""Postponed imports, and calls in a second process."""

import os
import sys
from importlib import import_module

import pytest

from trueness.core.postponed import absent, postponed
from trueness.core.side_process import SideProcess, running


@pytest.fixture
def library(tmp_path, monkeypatch):
    """It notes each of its modules as that runs."""
    sources = {
        "__init__": "ran = []\nfrom bulky import part\nfrom bulky.part import double",
        "part/__init__": "import bulky\nbulky.ran.append('part')\nfrom bulky.part.inner import double",
        "part/inner": "import bulky\nbulky.ran.append('inner')\ndef double(x): return 2 * x",
    }
    (tmp_path / "bulky/part").mkdir(parents=True)
    for name, source in sources.items():
        (tmp_path / f"bulky/{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    yield
    for name in ("bulky", "bulky.part", "bulky.part.inner"):
        sys.modules.pop(name, None)


USES = [lambda b: b.double, lambda b: b.part.double, lambda _: import_module("bulky.part.inner").double]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("within", [True, False])
def test_a_postponed_module_runs_once_at_its_first_use(library, use, within):
    with postponed(["bulky.part double"]):
        bulky = import_module("bulky")
        assert bulky.ran == []
        assert not within or use(bulky)(2) == 4
    assert use(bulky)(3) == 6 and bulky.ran == ["part", "inner"]


def test_a_package_is_absent_only_within_the_block(library):
    with absent("bulky"), pytest.raises(ImportError):
        import_module("bulky")
    assert import_module("bulky").double(1) == 2


def test_calls_run_in_the_other_process_while_it_lives():
    side = SideProcess(dict)
    with running(side):
        assert side.call(os.getppid) == os.getpid()
        assert side.call(print, "not an answer") is None
        with pytest.raises(ValueError, match="invalid literal"):
            side.call(int, "x")
        with pytest.raises(ChildProcessError):
            side.call(os._exit, 1)
        assert side.call(os.getpid) == os.getpid()


def test_calls_run_here_if_the_other_process_fails_to_start():
    side = SideProcess(sys.exit)
    with running(side):
        assert side.call(os.getpid) == os.getpid()
