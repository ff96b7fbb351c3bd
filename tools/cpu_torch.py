"""Installs the CPU build of the torch that a file of constraints names: `python tools/cpu_torch.py constraints.txt`.

PyPI's build for Linux brings several gigabytes of CUDA, which Trueness does not use. TORCH_INDEX names where else to
look if pip's own sources have no CPU build. When it is empty, nowhere else is asked.
"""

import os
import re
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

PYTORCH_INDEX = "https://download.pytorch.org/whl/cpu"


def install(release: str, index: str) -> None:
    if sys.platform != "linux" or _is_installed(release):
        return
    # PyTorch's index gives torch alone. What torch needs comes later, from pip's own sources.
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", f"torch=={release}+cpu"]
    print(f"Looking for the CPU build of torch {release} among pip's sources.", flush=True)
    if subprocess.run(pip, capture_output=True).returncode == 0:
        return
    if index and subprocess.run([*pip, "--index-url", index, "--retries", "2"]).returncode == 0:
        return
    print(
        f"No CPU build of torch {release} could be installed, so pip takes its usual one. That may be several "
        "gigabytes. To avoid it, stop with Ctrl+C, and set TORCH_INDEX to an index that has the CPU build.",
        file=sys.stderr,
    )


def _is_installed(release: str) -> bool:
    """In any build: a user who has chosen one keeps it."""
    return any(one.version.partition("+")[0] in (release, f"{release}.0") for one in distributions(name="torch"))


def main(constraints: str) -> None:
    (release,) = re.findall(r"^torch==([\d.]+)", Path(constraints).read_text(encoding="utf-8"), re.MULTILINE)
    install(release, os.environ.get("TORCH_INDEX", PYTORCH_INDEX))


if __name__ == "__main__":
    main(sys.argv[1])
