"""A corrector as C99."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from trueness.correctors.cautions import cautions_of
from trueness.correctors.corrector import Corrector
from trueness.export import formulas
from trueness.export.c_text import C_TYPES, Body, check_symbol, literal, parameter_names, render
from trueness.export.cases import checking_cases
from trueness.export.checking import compare
from trueness.export.design import routine_for
from trueness.export.files import Export
from trueness.export.network import Network
from trueness.export.routine import Routine
from trueness.export.shortfall import shortfall
from trueness.export.toolchain import run_compiled
from trueness.export.vectors import TestVectors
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
    routine, cases = routine_for(corrector, precision), checking_cases(corrector, precision)
    names, real = parameter_names(corrector.inputs), C_TYPES[precision]
    parameters = ", ".join(f"{real} {name}" for name in names)
    text = partial(render, corrector=corrector, symbol=symbol, precision=precision, routine=routine, names=names)
    source, vectors = (
        text("corrector.c", parameters=parameters, **_formulas(routine)),
        TestVectors.of(corrector, routine),
    )
    header = partial(text, "corrector.h", parameters=parameters, needs_maths=bool(_MATHS_CALL.search(source)))
    files = {
        f"{symbol}.h": header(passed=True),
        f"{symbol}.c": source,
        f"{symbol}_test.c": text(
            "corrector_test.c", inputs=vectors.cases.inputs, limits=vectors.limits, flags=vectors.cases.flag
        ),
        f"{symbol}_vectors.csv": vectors.to_csv(corrector),
    }
    run = run_compiled(files, text("driver.c", name=symbol, inputs=len(names), argument=real), cases.inputs)
    check = compare(cases, run.results or routine.emulate(cases.inputs), run.method, emulated=run.results is None)
    files[f"{symbol}.h"] = header(passed=check.passed)
    warnings = (*cautions_of(corrector), *shortfall(corrector, routine, check), *run.warnings)
    if run.faulty:
        check = replace(check, passed=False, sound=False)
    arguments = ", ".join(literal(x, precision) for x in vectors.typical)
    usage = f'#include "{symbol}.h"\n{symbol}_result r = {symbol}_correct({arguments});  /* r.value, r.u, r.flag */'
    return Export(files, check, str(routine.curve), routine.data_bytes, usage, warnings)


def _formulas(routine: Routine) -> dict[str, Any]:
    """The bodies of a network's functions."""
    network, precision = routine.curve, routine.precision
    if not isinstance(network, Network):
        return {"is_network": False}
    scaled, unit, unscaled, secant = (Body(precision) for _ in range(4))
    t = [unit.variable(f"t[{i}]") for i in range(len(network.inputs))]
    p = [unit.variable(f"AT(p[{i}])") for i in range(network.units.shape[1])]
    return {
        "is_network": True,
        "order": max(int(network.terms.max(initial=0)) + 1, 2),
        "scaled": [
            scaled.spelled(formulas.scaled(transform, scaled.variable(f"inside[{i}]"), precision))
            for i, transform in enumerate(network.inputs)
        ],
        "unit": unit.returning(network.layer.unit(t, p)) if network.layer else "",
        "unscaled": unscaled.returning(formulas.unscaled(network.output, unscaled.variable("total"))),
        "secant": secant.returning(formulas.secant(network.output, secant.variable("total"), secant.variable("drop"))),
    }
