"""The scripts that `make` installs with. pip is a stand-in, or reads only a local folder."""

import os
import runpy
import subprocess
import sys
import tomllib
import zipfile
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

PYTORCH = "https://download.pytorch.org/whl/cpu"


@pytest.fixture
def asked(checkout, write, monkeypatch):
    """The index of each call of pip, with None for its own sources, when only those in `having` have the CPU build."""

    def run(having, platform="linux", installed=None):
        calls = []

        def pip(command, **_):
            assert "torch==2.13.0+cpu" in command and "--no-deps" in command
            calls.append(command[command.index("--index-url") + 1] if "--index-url" in command else None)
            return SimpleNamespace(returncode=int(calls[-1] not in having))

        with monkeypatch.context() as patch:
            found = [SimpleNamespace(version=installed)] * bool(installed)
            patch.setattr("importlib.metadata.distributions", lambda name: found)
            patch.setattr(subprocess, "run", pip)
            patch.setattr(sys, "platform", platform)
            runpy.run_path(checkout / "tools/cpu_torch.py")["main"](write("c.txt", "# torch\ntorch==2.13.0\nxlrd==2\n"))
        return calls

    monkeypatch.delenv("TORCH_INDEX", raising=False)
    return run


def test_a_cpu_build_that_pip_has_at_hand_comes_before_that_of_pytorchs_index(asked, capsys):
    assert asked({None, PYTORCH}) == [None]
    assert asked({PYTORCH}) == [None, PYTORCH]
    assert capsys.readouterr().err == ""


def test_without_a_cpu_build_the_large_download_is_announced(asked, capsys):
    assert asked(set()) == [None, PYTORCH]
    assert "several gigabytes" in capsys.readouterr().err


@pytest.mark.parametrize(("index", "expected"), [("", [None]), ("file:///wheels", [None, "file:///wheels"])])
def test_the_index_can_be_changed_or_left_out(asked, monkeypatch, index, expected):
    monkeypatch.setenv("TORCH_INDEX", index)
    assert asked(set()) == expected


def test_nothing_is_fetched_where_torch_is_there_or_has_no_cuda(asked):
    assert asked({None}, "darwin") == asked({None}, installed="2.13.0+cu130") == []
    assert asked({None}, installed="2.12.1+cpu") == [None]


@pytest.mark.skipif(sys.platform != "linux", reason="Other platforms have no build to choose.")
def test_the_real_pip_takes_the_cpu_build_from_the_other_index(checkout, tmp_path, write):
    """pip's own source has only the usual build. Both are empty wheels."""
    for folder, version in (("own", "1.2.3"), ("other", "1.2.3+cpu")):
        (tmp_path / folder / "torch").mkdir(parents=True)
        name = f"torch-{version}-py3-none-any.whl"
        write(f"{folder}/torch/index.html", f'<!DOCTYPE html><a href="{name}">{name}</a>')
        with zipfile.ZipFile(tmp_path / folder / "torch" / name, "w") as wheel:
            wheel.writestr(
                f"torch-{version}.dist-info/METADATA", f"Metadata-Version: 2.1\nName: torch\nVersion: {version}"
            )
            wheel.writestr(f"torch-{version}.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
            wheel.writestr(f"torch-{version}.dist-info/RECORD", "")
    settings = {"PIP_CONFIG_FILE": os.devnull, "PIP_DISABLE_PIP_VERSION_CHECK": "1", "PIP_TARGET": str(tmp_path / "to")}
    settings |= {"PIP_INDEX_URL": (tmp_path / "own").as_uri(), "TORCH_INDEX": (tmp_path / "other").as_uri()}
    command = [sys.executable, checkout / "tools/cpu_torch.py", write("c.txt", "torch==1.2.3")]
    subprocess.run(command, env=settings | {"PATH": os.environ["PATH"]}, check=True, capture_output=True)
    assert [path.name for path in (tmp_path / "to").glob("*.dist-info")] == ["torch-1.2.3+cpu.dist-info"]


def test_the_lowest_versions_pin_every_dependency_at_its_bound(checkout):
    project = tomllib.loads((checkout / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = dict(pin.split("==") for pin in runpy.run_path(checkout / "tools/lowest_versions.py")["lowest"](project))
    for requirement in map(Requirement, project["dependencies"]):
        assert [pins[requirement.name]] == [one.version for one in requirement.specifier if one.operator == ">="]
