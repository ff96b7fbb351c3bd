"""The package as users get it: built, installed outside the checkout, and run there."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from playwright.sync_api import expect


def run(*command):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture
def source(checkout, tmp_path):
    """The working tree as a fresh git repository, so that uncommitted work is tested too."""
    copy = tmp_path / "source"
    for name in ("platform", "models", "experiments", "app"):
        shutil.copytree(checkout / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(checkout / name, copy)
    git = ("git", "-C", copy, "-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Source"]):
        run(*git, *arguments)
    return copy


@pytest.mark.parametrize("origin", ["wheel", pytest.param("git", marks=pytest.mark.exhaustive)])
def test_an_installed_copy_trains_a_corrector_and_opens_the_app(origin, source, tmp_path, served, page, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    environment = tmp_path / "environment"
    run(sys.executable, "-m", "venv", "--without-pip", environment)
    python = environment / "bin/python"
    # The dependencies are borrowed by path. A path's own .pth files are not read, so the checkout stays out of sight.
    packages = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    if origin == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--no-index", "-w", "dist", source)
    target = next((tmp_path / "dist").glob("*.whl")) if origin == "wheel" else f"git+{source.as_uri()}"
    run(python, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed", target)
    shutil.rmtree(source)
    use(environment, tmp_path, served, page)


@pytest.mark.exhaustive
def test_a_wheel_brings_all_that_it_needs_into_an_empty_environment(
    checkout, source, tmp_path, served, page, monkeypatch
):
    """With no extras, and the newest releases that pip's own sources offer."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("TORCH_INDEX", "")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--no-index", "-w", "dist", source)
    shutil.rmtree(source)
    environment = tmp_path / "environment"
    run(sys.executable, "-m", "venv", environment)
    python = environment / "bin/python"
    run(python, checkout / "tools/cpu_torch.py", checkout / "constraints.txt")
    run(python, "-m", "pip", "install", "--no-compile", *(tmp_path / "dist").glob("*.whl"))
    use(environment, tmp_path, served, page)
    shutil.rmtree(environment)


def use(environment, tmp_path, served, page):
    python, command = environment / "bin/python", environment / "bin/trueness"
    assert Path(run(python, "-c", "import trueness.cli as c; print(c.__file__)").strip()).is_relative_to(environment)
    (tmp_path / "curve.csv").write_text(run(command, "train", "--example", "load-cell"), encoding="utf-8")
    assert "quadratic" in run(command, "train", "curve.csv", "--out", "cell.json", "--report", "cell.pdf")
    assert len(run(command, "correct", "cell.json", "curve.csv").splitlines()) == 41
    assert "reproduces the trained model" in run(command, "export", "cell.json", "--to", "c", "--out", "firmware")
    with served(command, "app") as address:
        page.goto(address)
        expect(page.get_by_text("Are these the right columns?")).to_be_visible()
