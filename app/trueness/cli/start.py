"""A short command spends most of its time loading libraries. These steps shorten that, and change no result."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_UNUSED = (
    "numpy.f2py",
    "numpy.testing",
    "scipy.cluster.hierarchy",
    "scipy.linalg._decomp_interpolative",
    "scipy.optimize._shgo shgo",
    "scipy.spatial.transform",
)
"""What scipy imports, and a training does not use."""
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
"""At Python's 700, searching the libraries for cycles takes an eighth of the start-up."""

_is_own_process = False


@contextmanager
def own_process() -> Iterator[None]:
    """Around a command that has the process to itself, and not one that another program calls."""
    global _is_own_process
    _is_own_process = True
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        _is_own_process = False
        gc.freeze()  # or Python would search every library for cycles on its way out


@contextmanager
def quick_start(*, records: bool, draws: bool) -> Iterator[None]:
    """While this process trains, the other cores load MLflow, the drawing of charts, and torch."""
    from trueness.core.postponed import postponed_in
    from trueness.core.side_process import running
    from trueness.reports.svg import DRAWING
    from trueness.tracking.store import RECORDING
    from trueness.training.torch_process import TORCH, lean_torch

    with ExitStack() as stack:
        if _is_own_process:
            wanted = {"mlflow": [RECORDING] * records, "vl_convert": [DRAWING] * draws, "torch": [TORCH]}
            sides = [side for library, own in wanted.items() if library not in sys.modules for side in own]
            spare = (len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1) - 1
            if spare >= len(sides):
                for side in sides:
                    stack.enter_context(running(side))
            elif spare:  # more processes than cores would hold up the verdict, and torch is needed too soon to queue
                stack.enter_context(running(*(side for side in sides if side is not TORCH)))
            stack.enter_context(postponed_in("scipy", "1.17", _UNUSED))
            stack.enter_context(lean_torch())
        yield
