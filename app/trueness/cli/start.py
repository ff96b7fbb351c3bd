"""A short command spends most of its time loading libraries. These steps shorten that, and change no result."""

import gc
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_UNUSED = {
    ("scipy", "1.17"): (
        "numpy.f2py",
        "numpy.testing",
        "scipy.cluster.hierarchy",
        "scipy.linalg._decomp_interpolative",
        "scipy.optimize._shgo shgo",
        "scipy.spatial.transform",
    ),
    ("torch", "2.13"): (
        "torch._higher_order_ops cond while_loop",
        "torch._meta_registrations",
        "torch.compiler",
        "torch.distributed._meta_registrations",
        "torch.distributions",
        "torch.export",
        "torch.func vmap",
        "torch.fx.experimental.sym_node",
        "torch.hub",
        "torch.jit",
        "torch.masked",
        "torch.nested",
        "torch.nn.intrinsic",
        "torch.nn.qat",
        "torch.nn.quantizable",
        "torch.nn.quantized",
        "torch.optim",
        "torch.profiler",
        "torch.quantization",
        "torch.utils.data",
    ),
}
"""What these releases import, and a training does not use. Any other release is imported whole."""
_OBJECTS_BETWEEN_COLLECTIONS = 10_000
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
    """MLflow and the drawing of charts load in processes of their own while this one trains."""
    from trueness.core.postponed import is_release, postponed
    from trueness.reports.svg import DRAWING
    from trueness.tracking.store import RECORDING

    with ExitStack() as stack:
        if _is_own_process:
            if records and "mlflow" not in sys.modules:
                stack.enter_context(RECORDING.running())
            if draws:
                stack.enter_context(DRAWING.running())
            stack.enter_context(postponed(name for key, names in _UNUSED.items() if is_release(*key) for name in names))
        yield
