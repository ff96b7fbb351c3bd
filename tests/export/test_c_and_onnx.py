import ctypes
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from trueness.benchmarks.export import calibrations
from trueness.core import InputError
from trueness.correctors.layers import PiecewiseLinear, RadialLayer, TanhLayer
from trueness.correctors.quantity import Quantity
from trueness.correctors.transforms import Transform
from trueness.export import to_c, to_onnx, to_table
from trueness.export.c_text import parameter_names
from trueness.export.design import routine_for
from trueness.export.toolchain import cortex_m4_bytes
from trueness.training import RBFCorrector

WARPS = {
    "identity": Transform("identity", 2.1, 9.3),
    "log": Transform("log", 2.1, 9.3, (1.7,)),
    "sqrt": Transform("sqrt", 2.1, 9.3, (11.3,)),
    "reciprocal": Transform("reciprocal", 2.1, 9.3, (-3.1,)),
    "logit": Transform("logit", 2.1, 9.3, (1.3, 9.9)),
}
CENTRES = np.array([[-0.6, 0.2], [0.1, -0.7], [0.7, 0.5]])
LAYERS = {
    "identity": PiecewiseLinear(np.array([-0.8, 0.1, 0.9])),
    "log": TanhLayer(2 * CENTRES, np.array([0.3, -0.2, 0.1])),
    "sqrt": RadialLayer("gaussian", CENTRES, np.full((3, 2), 0.6)),
    "reciprocal": RadialLayer("cubic", CENTRES, np.full((3, 2), 1.5)),
    "logit": RadialLayer("quintic", CENTRES, np.full((3, 2), 2.0)),
}


def both_agree(bench, corrector, precision="single", limit=0.1):
    kind, dtype = (ctypes.c_float, np.float32) if precision == "single" else (ctypes.c_double, np.float64)
    code, model = to_c(corrector, precision=precision), to_onnx(corrector, precision=precision)
    assert code.check.passed and model.check.passed
    bench.agree(corrector, bench.function(bench.saved(code), kind=kind), limit)
    bench.agree(corrector, bench.session(model.files["sensor.onnx"], dtype), limit)
    return code


def test_every_real_curve_is_within_a_tenth_of_u_as_single_precision_c_and_onnx(reference_data, bench, fitted):
    sets = list(calibrations(reference_data / "curves"))
    for name in ("capacitive_height_updown", "unh_torque_arm_updown"):
        table = pd.read_csv(reference_data / f"curves/{name}.csv")
        sets.append((name, np.column_stack([table.reading, np.where(table.direction == "up", 1, -1)]), table.reference))
    assert len({name.split()[0] for name, _, _ in sets}) == 31
    for name, inputs, reference in sets:
        print(name, inputs.shape)
        assert not both_agree(bench, fitted(inputs, reference)).check.emulated


@pytest.mark.parametrize("name", ["mlp", "rbf", "polynomial", "table", "influence", "direction"])
@pytest.mark.parametrize(("precision", "limit"), [("single", 0.05), ("double", 1e-6)])
def test_every_stored_kind_exports(bench, stored, no_compiler, name, precision, limit):
    both_agree(bench, stored(name), precision, limit)


@pytest.mark.parametrize("kind", WARPS)
@pytest.mark.parametrize(("precision", "limit"), [("single", 0.05), ("double", 1e-5)])
def test_every_change_of_variable_and_every_unit(bench, assembled, no_compiler, kind, precision, limit):
    root = np.random.default_rng(0).normal(0, 2e-4, (7, 7))
    terms, coefficients = [[0, 0], [1, 0], [2, 1], [0, 3]], [0.01, 0.8, 0.03, -0.02, 0.04, -0.03, 0.02]
    corrector = assembled([WARPS[kind], WARPS["log"]], WARPS[kind], terms, LAYERS[kind], coefficients, 1e-4, root)
    both_agree(bench, corrector, precision, limit)


@pytest.mark.parametrize("inputs", [1, 2])
def test_units_whose_coefficients_cancel_are_re_expanded(bench, assembled, no_compiler, inputs):
    """A fourth difference of wide Gaussians: a smooth bump of about 0.1, from coefficients of 10⁵."""
    centres = np.linspace(-0.06, 0.06, 5)[:, None] * np.ones(inputs)
    layer, line = RadialLayer("gaussian", centres, np.full((5, inputs), 1.5)), [[1] + [0] * (inputs - 1)]
    coefficients = [1, *(1e5 * np.array([1, -4, 6, -4, 1]))]
    corrector = assembled([WARPS["identity"]] * inputs, WARPS["identity"], line, layer, coefficients, 1e-4)
    assert "unit" not in both_agree(bench, corrector).form


def test_a_one_input_corrector_with_a_covariance(bench, assembled, no_compiler):
    corrector = assembled([WARPS["log"]], WARPS["sqrt"], [[0], [1], [2]], None, [0, 0.9, 0.05], 1e-4, np.eye(3) * 1e-3)
    both_agree(bench, corrector)
    both_agree(bench, corrector, "double", 1e-6)


def test_eight_influences_and_one_that_never_varied(bench, fitted, no_compiler):
    rng = np.random.default_rng(0)
    reference, influences = rng.uniform(1, 9, 120), np.column_stack([rng.uniform(-1, 1, (120, 7)), np.full(120, 20.1)])
    reading = np.log(reference) + 0.02 * np.tanh(influences[:, :7]).sum(axis=1) + rng.normal(0, 1e-3, 120)
    corrector = fitted(np.column_stack([reading, influences]), reference, RBFCorrector(units=6))
    run = bench.function(bench.saved(both_agree(bench, corrector)))
    warmer = [[1.0, *[0.0] * 7, 21.0]]
    assert run(warmer)[1:, 0] == pytest.approx([corrector.correct(warmer).u[0], 8], rel=0.1)


def test_u_is_followed_where_one_component_overtakes_another(bench, assembled, no_compiler):
    corrector = assembled([WARPS["identity"]], WARPS["identity"], [[1]], None, [1], 1e-4)
    steep = corrector._uncertainty.components | {"lack_of_fit": np.array([0, 5.0])}
    corrector = replace(corrector, _uncertainty=replace(corrector._uncertainty, components=steep))
    readings = 2.1 + np.geomspace(1e-5, 1, 200)
    assert bench.function(bench.saved(to_c(corrector)))(readings)[1] == pytest.approx(
        corrector.correct(readings).u, rel=0.05
    )


@pytest.mark.parametrize(("reading", "value"), [(1e-12, 1e14), (1e14, 1e-12), (1e-24, 1e-24), (1e24, 1e24)])
def test_the_units_do_not_matter(bench, fitted, no_compiler, reading, value):
    x = np.linspace(1, 9, 20)
    both_agree(bench, fitted(reading * (np.sqrt(x) + np.random.default_rng(0).normal(0, 1e-3, 20)), value * x))


def test_the_flags_at_ends_that_a_float_cannot_hold_and_for_missing_inputs(bench, assembled, no_compiler):
    # As floats, 0.7 falls below 0.7 and 1.1 rises above 1.1.
    transform = Transform("identity", 0.7, 1.1)
    corrector = assembled([transform, transform], WARPS["identity"], [[1, 0], [0, 1]], None, [1, 0.1], 1e-3)
    below, above = np.nextafter(np.float32([0.7, 1.1]), np.float32([0, 2]))
    cases = {(0.7, 1.1): 0, (1.1, 0.7): 0, (below, 1): 1, (above, 1): 2, (1, below): 8, (-3e38, above): 9, (5, 5): 10}
    cases |= {pair: 4 for odd in (np.nan, np.inf, -np.inf) for pair in ((odd, 5), (5, odd))}
    for run in bench.function(bench.saved(to_c(corrector))), bench.session(to_onnx(corrector).files["sensor.onnx"]):
        value, u, flag = run(list(cases))
        assert flag.tolist() == list(cases.values())
        assert np.isnan(value).tolist() == np.isnan(u).tolist() == (flag == 4).tolist()


@pytest.mark.parametrize("name", ["rbf", "direction"])
def test_the_emulation_gives_the_compiled_values_bit_for_bit(bench, stored, no_compiler, name):
    corrector = stored(name)
    export = to_c(corrector)
    assert export.check.emulated and "not compiled" in export.warnings[0]
    inputs = export.check.expected.inputs[::5]
    value, u, flag = bench.function(bench.saved(export))(inputs)
    emulated = routine_for(corrector, "single").emulate(inputs)
    np.testing.assert_array_equal([value, flag], [emulated.value, emulated.flag])
    np.testing.assert_allclose(u, emulated.u, rtol=1e-5)


def test_two_exports_link_into_one_c_plus_plus_program_and_pass_their_vectors(bench, stored, no_compiler, write):
    to_c(stored("rbf"), "oven").save("fw")
    to_c(stored("influence"), "tank", "double").save("fw")
    main = '#include "fw/oven.h"\n#include "fw/tank.h"\n#include "fw/oven.h"\n'
    write("main.cpp", main + "int main() { return oven_self_test() + tank_self_test() + oven_correct(2000).flag; }\n")
    names = ["oven", "oven_test", "tank", "tank_test"]
    bench.cc("-O2", "-c", *(f"fw/{name}.c" for name in names))
    bench.tool("c++", "-Wall", "-Wextra", "-Werror", "main.cpp", *(f"{name}.o" for name in names), "-o", "both")
    bench.tool("./both")


def test_the_vectors_notice_a_damaged_table(bench, stored, no_compiler):
    folder = bench.saved(to_c(stored("rbf")))
    build = ("-DSENSOR_TEST_MAIN", folder / "sensor.c", folder / "sensor_test.c", "-o", "vectors")
    bench.cc(*build)  # and without the maths library
    assert bench.tool("./vectors").startswith("0 of ")
    (folder / "sensor.c").write_text((folder / "sensor.c").read_text().replace("return AT(c", "return .01f + AT(c"))
    bench.cc(*build)
    with pytest.raises(AssertionError, match=r"[1-9]\d of \d+ test vectors failed"):
        bench.tool("./vectors")
    vectors = pd.read_csv(folder / "sensor_vectors.csv")
    np.testing.assert_allclose(vectors.value, stored("rbf").correct(vectors.iloc[:, 0]).value, rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "libraries"), [("rbf", set()), ("influence", {"expf", "sqrtf", "logf", "memcpy", "memset"})]
)
def test_on_a_cortex_m4_there_is_no_double_arithmetic_and_no_heap(bench, stored, no_compiler, name, libraries):
    export = to_c(stored(name))
    target = ("-Os", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16")
    bench.cc(*target, "-c", bench.saved(export) / "sensor.c", "-o", "m4.o", compiler="arm-none-eabi-gcc")
    assert set(bench.tool("arm-none-eabi-nm", "-uj", "m4.o").split()) <= libraries
    code, data, zeroed = map(int, bench.tool("arm-none-eabi-size", "m4.o").splitlines()[1].split()[:3])
    assert (data, zeroed) == (0, 0)
    assert cortex_m4_bytes(export.files, "sensor.c") == code
    assert name == "influence" or code <= 2048


def test_fast_math_is_refused_when_compiling(bench, stored, no_compiler):
    with pytest.raises(AssertionError, match="without -ffast-math"):
        bench.cc("-ffast-math", "-c", bench.saved(to_c(stored("rbf"))) / "sensor.c")


@pytest.mark.parametrize("text", ["*/ int x = ; /* ??/\n#error \\", "a*\\\n/ \u202e\x00\udc80 °C */*/ ???/", "int"])
def test_users_text_stays_text(bench, stored, no_compiler, text):
    odd = Quantity(text, text)
    facts = dict.fromkeys(["run_id", "source", "data_sha256", "sensor", "sensor_version", "trained"], text + '"')
    corrector = replace(stored("direction"), model=text, reference=odd, inputs=(odd, odd), provenance=facts)
    bench.agree(corrector, bench.function(folder := bench.saved(to_c(corrector))), rows=20)
    assert to_onnx(corrector).check.passed
    to_table(corrector, at=[1]).save(folder)
    bench.cc("-fsyntax-only", *folder.glob("*.c"))


def test_influences_of_one_name_get_parameters_of_their_own():
    names = ["r", "Température", "temperature", "温度", "reading", "2"]
    assert parameter_names([*map(Quantity, names), Quantity("way", "", True)]) == [
        "reading",
        "influence_temperature",
        "influence_temperature_2",
        "influence_3",
        "influence_reading",
        "influence_2",
        "direction",
    ]


def test_the_header_and_the_model_name_the_run_and_the_data(stored, no_compiler):
    import onnx

    facts = {"run_id": "7f3a9c", "source": "oven.csv", "data_sha256": "ab12", "sensor": "oven 4", "sensor_version": "3"}
    corrector = replace(stored("polynomial"), provenance=facts)
    header = " ".join(to_c(corrector).files["sensor.h"].decode().split())
    for line in ("Sensor: oven 4", "Version: 3", "Run: 7f3a9c", "Data: oven.csv", 'SENSOR_DATA_SHA256 "ab12"'):
        assert line in header
    model = onnx.load_from_string(to_onnx(corrector).files["sensor.onnx"])
    assert facts.items() <= {entry.key: entry.value for entry in model.metadata_props}.items()
    assert (model.ir_version, model.opset_import[0].version) == (10, 17)
    assert onnx.TensorProto.DOUBLE not in {constant.data_type for constant in model.graph.initializer}


def test_without_the_extra_onnx_says_what_to_install(stored, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnx", None)
    with pytest.raises(InputError, match="pip install onnx onnxruntime"):
        to_onnx(stored("rbf"))
