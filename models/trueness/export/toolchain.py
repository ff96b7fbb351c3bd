"""The C compilers of this machine: one to run an export, and Arm's to measure it."""

import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from trueness.core.arrays import Floats

_COMPILERS = ("cc", "gcc", "clang")
"""$CC is not asked, since in a firmware project it names a compiler whose programs cannot run here."""
_CORTEX_M4 = ("-std=c99", "-Os", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16")
_SMALLEST_PROGRAM = b"#include <math.h>\n#include <stdio.h>\nint main(void) { return 0; }\n"
_PATIENCE = 300


class _ToolError(Exception):
    """A program is missing, or ended in failure."""


@dataclass(frozen=True)
class CompiledRun:
    rows: Floats | None
    """The results of each case. None where there is no compiler that works."""
    method: str
    warnings: tuple[str, ...] = ()
    faulty: bool = False
    """The compiler works, but the export did not compile, or failed its own test vectors."""


def run_compiled(files: Mapping[str, bytes], driver: bytes, inputs: Floats) -> CompiledRun:
    """Build the export's C with `driver`, and run it on the rows of `inputs`."""
    compiler = next(filter(None, map(shutil.which, _COMPILERS)), None)
    if compiler is None:
        return _not_compiled("No C compiler was found")
    with _folder({**files, "run-cases.c": driver, "cases.bin": inputs.astype(np.float64).tobytes()}) as folder:
        try:
            failures = int(_build_and_run(compiler, folder))
        except _ToolError as error:
            if not _works(compiler):
                return _not_compiled(f"{compiler} cannot build and run even an empty program ({error})")
            return CompiledRun(
                None, "emulated", (f"The C did not compile and run with {compiler}: {error}.",), faulty=True
            )
        rows = np.fromfile(folder / "results.bin").reshape(len(inputs), -1)
    warnings = (f"{failures} of the export's own test vectors fail.",) if failures else ()
    return CompiledRun(rows, f"compiled with {Path(compiler).name}", warnings, failures > 0)


def cortex_m4_bytes(files: Mapping[str, bytes], source: str) -> int | None:
    """The code and constants of one file, without the libraries that it calls. None without arm-none-eabi-gcc."""
    with _folder(files) as folder:
        try:
            _call(folder, "arm-none-eabi-gcc", *_CORTEX_M4, "-c", source, "-o", "sized.o")
            text, data = _call(folder, "arm-none-eabi-size", "sized.o").splitlines()[1].split()[:2]
        except _ToolError:
            return None
    return int(text) + int(data)


def _not_compiled(cause: str) -> CompiledRun:
    warning = (
        f"{cause}, so the C was not compiled. An emulation of its arithmetic was checked instead. "
        "Run the test vectors on the target."
    )
    return CompiledRun(None, "emulated, not compiled", (warning,))


def _works(compiler: str) -> bool:
    with _folder({"empty.c": _SMALLEST_PROGRAM}) as folder:
        try:
            _build_and_run(compiler, folder)
        except _ToolError:
            return False
    return True


def _build_and_run(compiler: str, folder: Path) -> str:
    _call(folder, compiler, "-std=c99", *sorted(path.name for path in folder.glob("*.c")), "-o", "run.exe", "-lm")
    return _call(folder, str(folder / "run.exe"))


def _call(folder: Path, *command: str) -> str:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=_PATIENCE)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise _ToolError(str(error)) from error
    if done.returncode:
        lines = done.stderr.splitlines() or [f"exit status {done.returncode}"]
        raise _ToolError(next((line for line in lines if "error" in line), lines[0]))
    return done.stdout


@contextmanager
def _folder(files: Mapping[str, bytes]) -> Iterator[Path]:
    with TemporaryDirectory(prefix="trueness-") as name:
        for file, content in files.items():
            Path(name, file).write_bytes(content)
        yield Path(name)
