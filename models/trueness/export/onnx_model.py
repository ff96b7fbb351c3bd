"""A corrector as an ONNX model."""

import os
from importlib.metadata import version

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.correctors.cautions import cautions_of
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.checksum import text_from
from trueness.correctors.corrector import Corrector
from trueness.export.base_routine import BaseRoutine
from trueness.export.c_text import check_symbol
from trueness.export.cases import Results
from trueness.export.checking import compare
from trueness.export.files import Export
from trueness.export.plan import Plan
from trueness.validation.measures import Precision

_OPSET, _IR_VERSION = 17, 10
_OUTPUTS = ("value", "u", "flag", "suspect")
_ABOUT = (
    "inputs: one row per reading, unscaled, with the columns that the metadata name. value: the corrected reading. "
    "u: its standard uncertainty. flag: 0 within the calibrated ranges; 1 below, 2 above, 4 for an input that is NaN "
    "or infinite, and 8 more for an influence out of range."
)
_ABOUT_CHANNELS = (
    "value and u have a column for each measurand. The flag has 16 more for a combination of readings that the "
    "calibration never saw. suspect: the column of the input that best explains that, or -1."
)


def to_onnx(corrector: Corrector, symbol: str = "sensor", precision: Precision = "single") -> Export:
    """Write a corrector as an ONNX model, and check that under onnxruntime. It needs the extra `onnx`.

    Parameters
    ----------
    corrector : Corrector
        The trained model.
    symbol : str
        A C identifier, with which the names of the files and functions begin.
    precision : {"single", "double"}
        The floating-point arithmetic of the target.

    Returns
    -------
    Export
        `<symbol>.onnx` with test vectors. The model takes `inputs`, and gives `value`, `u` and `flag`, in the
        corrector's units. With several channels it gives `suspect` too.

    Examples
    --------
    >>> from trueness.export import to_onnx
    >>> from trueness.training import PolynomialCorrector
    >>> corrector = PolynomialCorrector(1).fit([[0.5], [1.301], [2.099], [2.9]], [0, 2, 4, 6]).corrector_  # V to bar
    >>> export = to_onnx(corrector, "gauge")
    >>> "gauge.onnx" in export.files, export.check.passed
    (True, True)
    """
    check_symbol(symbol)
    _require_the_extra()
    plan = Plan.of(corrector, precision)
    routine, cases, vectors = plan.routine, plan.cases, plan.vectors
    model = _model(corrector, routine, symbol)
    got, method = _run(model, cases.inputs, routine)
    check = compare(cases, got, method, emulated=False)
    files = {f"{symbol}.onnx": model, f"{symbol}_vectors.csv": vectors.to_csv(corrector)}
    usage = (
        f'session = onnxruntime.InferenceSession("{symbol}.onnx")\n'
        f'inputs = numpy.array([{vectors.typical}], dtype="{routine.real.__name__}")\n'
        f'value, u, flag{", suspect" * (got.suspect is not None)} = session.run(None, {{"inputs": inputs}})'
    )
    return plan.export(files, check, usage)


def _require_the_extra() -> None:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        import onnx  # noqa: F401
        import onnxruntime
    except ImportError as error:
        raise InputError(
            "An ONNX export needs the packages onnx and onnxruntime, which are the extra 'onnx'. "
            "Install them: pip install onnx onnxruntime"
        ) from error
    onnxruntime.disable_telemetry_events()


def _model(corrector: Corrector, routine: BaseRoutine, symbol: str) -> bytes:
    from onnx import ValueInfoProto, checker, helper

    from trueness.export.graph import Graph, Tensor

    def declared(tensor: Tensor, *width: int) -> ValueInfoProto:
        kind = helper.np_dtype_to_tensor_dtype(tensor.sample.dtype)
        return helper.make_tensor_value_info(tensor.name, kind, ["readings", *width])

    graph = Graph()
    inputs = Tensor(graph, "inputs", routine.ranges.T.astype(routine.real))
    with np.errstate(all="ignore"):
        columns = zip(_OUTPUTS, routine(inputs), strict=False)
    several, outputs = isinstance(corrector, ChannelCorrector), []
    for name, one in columns:
        if several and name in ("value", "u"):
            outputs.append(declared(graph.node("Identity", [one.name], one.sample, name), len(corrector.references)))
        else:
            outputs.append(declared(graph.node("Squeeze", [one.name, graph.name_of([1])], one.sample, name)))
    signature = [declared(inputs, len(corrector.inputs))], outputs
    model = helper.make_model(
        helper.make_graph(graph.nodes, symbol, *signature, list(graph.constants.values())),
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
        producer_name="Trueness",
        producer_version=version("trueness"),
        doc_string=text_from(" ".join([*cautions_of(corrector), _ABOUT, *[_ABOUT_CHANNELS] * several])),
    )
    facts = {f"input_{i}": quantity.label for i, quantity in enumerate(corrector.inputs)}
    facts = corrector.provenance | facts | {"model": corrector.model}
    facts |= {f"value_{i}" if several else "value": one.label for i, one in enumerate(corrector.references)}
    if cautions := cautions_of(corrector):
        facts["cautions"] = " ".join(cautions)
    helper.set_model_props(model, {text_from(key): text_from(fact) for key, fact in facts.items()})
    checker.check_model(model, full_check=True)
    return bytes(model.SerializeToString())


def _run(model: bytes, inputs: Floats, routine: BaseRoutine) -> tuple[Results, str]:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
    results = routine.in_blocks(lambda block: session.run(None, {"inputs": block}), inputs)
    return results, f"run by onnxruntime {onnxruntime.__version__}"
