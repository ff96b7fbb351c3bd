"""A corrector as C99."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from trueness.core.arrays import Floats
from trueness.correctors.corrector import Corrector
from trueness.correctors.layers import Layer
from trueness.correctors.region import EXPLAINED
from trueness.correctors.scatter import REACH
from trueness.export import formulas
from trueness.export.base_routine import BaseRoutine
from trueness.export.c_text import C_TYPES, Body, check_symbol, literal, parameter_names, render
from trueness.export.channels.routine import ChannelRoutine
from trueness.export.checking import compare
from trueness.export.files import Export
from trueness.export.network import Network
from trueness.export.plan import Plan
from trueness.export.routine import Routine
from trueness.export.toolchain import run_compiled
from trueness.validation.measures import Precision

_MATHS_CALL = re.compile(rb"^ {4}.*\b(exp|log|sin|floor|sqrt|tanh|fabs|fmax|fmin)f?\(", re.MULTILINE)


def to_c(corrector: Corrector, symbol: str = "sensor", precision: Precision = "single") -> Export:
    """Write a corrector as C, and check that against the trained model.

    The code is compiled and run. Where there is no compiler, its arithmetic is emulated.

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
        `<symbol>.h` and `<symbol>.c`, with test vectors and a test program. The units are the corrector's.

    Examples
    --------
    >>> from trueness.export import to_c
    >>> from trueness.training import PolynomialCorrector
    >>> corrector = PolynomialCorrector(1).fit([[0.5], [1.301], [2.099], [2.9]], [0, 2, 4, 6]).corrector_  # V to bar
    >>> export = to_c(corrector, "gauge")
    >>> "gauge.h" in export.files, export.check.passed
    (True, True)
    """
    check_symbol(symbol)
    plan = Plan.of(corrector, precision)
    routine, cases, real = plan.routine, plan.cases, C_TYPES[precision]
    shape = _of_channels(plan, routine) if isinstance(routine, ChannelRoutine) else _of_one_reading(plan)

    def text(template: str, **values: object) -> bytes:
        return render(template, corrector, symbol, precision, routine=routine, **(shape.values | values))

    source = text(f"{shape.template}.c")
    header = partial(text, f"{shape.template}.h", needs_maths=bool(_MATHS_CALL.search(source)))
    files = {
        f"{symbol}.h": header(passed=True),
        f"{symbol}.c": source,
        f"{symbol}_test.c": text(f"{shape.template}_test.c", vectors=plan.vectors),
        f"{symbol}_vectors.csv": plan.vectors.to_csv(corrector),
    }
    driver = text("driver.c", name=symbol, inputs=len(corrector.inputs), argument=real)
    run = run_compiled(files, driver, cases.inputs)
    got = routine.emulate(cases.inputs) if run.rows is None else routine.results(run.rows)
    check = compare(cases, got, run.method, emulated=run.rows is None)
    files[f"{symbol}.h"] = header(passed=check.passed)
    usage = f'#include "{symbol}.h"\n{shape.preparation}{symbol}_result r = {symbol}_correct({shape.example}'
    export = plan.export(files, check, usage)
    check = replace(check, passed=False, sound=False) if run.faulty else check
    return replace(export, check=check, warnings=(*export.warnings, *run.warnings))


@dataclass(frozen=True)
class _Shape:
    """What differs between the C of one reading and that of several channels."""

    template: str
    values: dict[str, Any]
    preparation: str
    example: str
    """The rest of a call, from its first argument on."""


def _of_one_reading(plan: Plan) -> _Shape:
    names, precision = parameter_names(plan.corrector.inputs), plan.routine.precision
    values = {
        "names": names,
        "parameters": ", ".join(f"{C_TYPES[precision]} {name}" for name in names),
        "call": [f"x[{i}]" for i in range(len(names))],
        "fields": ["value", "u", "flag"],
    }
    arguments = ", ".join(literal(x, precision) for x in plan.vectors.typical)
    return _Shape("corrector", values | _formulas(plan.routine), "", f"{arguments});  /* r.value, r.u, r.flag */")


def _of_channels(plan: Plan, routine: ChannelRoutine) -> _Shape:
    count, precision, real = routine.channels, routine.precision, C_TYPES[routine.precision]
    influences = parameter_names(plan.corrector.inputs[count - 1 :])[1:]
    values = {
        "inputs": [*(f"channels[{i}]" for i in range(count)), *influences],
        "parameters": ", ".join([f"const {real} *channels", *(f"{real} {name}" for name in influences)]),
        "call": ["x", *(f"x[{count + i}]" for i in range(len(influences)))],
        "fields": [*(f"{name}[{m}]" for name in ("value", "u") for m in range(routine.measurands)), "flag", "suspect"],
        "units": [_unit(part.layer, len(part.axes), part.units, precision) for part in routine.parts],
        "reach": REACH,
        "explained": EXPLAINED,
    }
    typical = [literal(x, precision) for x in plan.vectors.typical]
    example = f"{', '.join(['channels', *typical[count:]])});  /* r.value[0], r.u[0], r.flag, r.suspect */"
    return _Shape("channels", values, f"const {real} channels[] = {{{', '.join(typical[:count])}}};\n", example)


def _unit(layer: Layer | None, inputs: int, units: Floats, precision: Precision) -> str:
    """The body of the function for one of a layer's units."""
    body = Body(precision)
    t = [body.variable(f"t[{i}]") for i in range(inputs)]
    p = [body.variable(f"AT(p[{i}])") for i in range(units.shape[1])]
    return body.returning(layer.unit(t, p)) if layer else ""


def _formulas(routine: BaseRoutine) -> dict[str, Any]:
    """The bodies of a network's functions."""
    if not (isinstance(routine, Routine) and isinstance(routine.curve, Network)):
        return {"is_network": False}
    network, precision = routine.curve, routine.precision
    scaled, unscaled, secant = (Body(precision) for _ in range(3))
    return {
        "is_network": True,
        "order": max(int(network.terms.max(initial=0)) + 1, 2),
        "scaled": [
            scaled.spelled(formulas.scaled(transform, scaled.variable(f"inside[{i}]"), precision))
            for i, transform in enumerate(network.inputs)
        ],
        "unit": _unit(network.layer, len(network.inputs), network.units, precision),
        "unscaled": unscaled.returning(formulas.unscaled(network.output, unscaled.variable("total"))),
        "secant": secant.returning(formulas.secant(network.output, secant.variable("total"), secant.variable("drop"))),
    }
