"""The procedures as a user runs them: their files, units, tables, and exit status."""

import re
import sys
import tomllib
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

from trueness.cli import laboratory
from trueness.core import InputError
from trueness.reports.laboratory.calculators import PROCEDURES
from trueness.studies.laboratory.documents import Document
from trueness.studies.laboratory.examples import example_text

NAMES = [one.command.split()[1] for one in PROCEDURES]
DIPOLE = "sensor.u = 0\nvoltmeter.u = 0\nruler.u = 0\n"


@pytest.fixture
def edited(write):
    """The arguments that run an example with one piece of its text replaced."""

    def make(name, old="", new=""):
        text = example_text(f"{name}.toml")
        assert old in text
        return "procedure", name, write("input.toml", text.replace(old, new, 1))

    return make


def at(result, path):
    return reduce(lambda data, step: data[int(step) if step.isdecimal() else step], path.split("."), result)


def test_the_examples_give_the_published_figures(cli, edited):
    moment, oven = cli.json(*edited("dipole"))["moment"], cli.json(*edited("chamber"))["points"]
    assert (round(moment["value"], 4), round(moment["u"], 5), round(moment["U"], 5)) == (1, 0.00112, 0.00237)
    assert [round(one[key]["U"], 3) for one in oven for key in ("in_volume", "at_reference")] == [
        4.597,
        0.801,
        5.314,
        0.629,
    ]
    assert [round(one["limit"], 3) for one in cli.json(*edited("channel"))["channels"]] == [1.683, 1.105, 0.561]
    assert re.search(r"Cylinder +70 +0\.800 +\S+ +0\.950 +\S+ +0\.475", cli(*edited("form")).stdout)


@pytest.mark.parametrize(
    ("name", "old", "new", "path", "expected"),
    [
        ("hygrometer", "[20.6, 20.8", "[21.1, 20.8", "points.0.error.value", lambda was: was + 0.1),
        ("chamber", "110.06", "111.06", "points.0.inhomogeneity", lambda was: was + 1),
        ("dipole", "factor = 6", "factor = 12", "moment.value", lambda was: 2 * was),
        ("spectrometry", "volume = 25", 'volume = "0.0125 L"', "samples.0.mass_fraction.value", lambda was: was / 2),
        ("channel", "1.5, converter = 0.3", "0.3, converter = 0.4", "channels.0.limit", lambda was: 0.55),
        ("gas-prover", "factor = 10000", "factor = 10010", "points.0.volume.value", lambda was: was / 1.001),
        ("gas-corrector", "pulses = 1000", "pulses = 1001", "points.0.volume.value", lambda was: was * 1.001),
        ("positioning", '"µm"', '"nm"', "parameters.A.unit", lambda was: "nm"),
        ("positioning", "drift = 0.4", "drift = 0", "parameters.B.u", lambda was: (0.1**2 / 12 * 2 / 5) ** 0.5),
        ("form", "20.047", "20.049", "forms.0.zone.value", lambda was: was + 0.002),
    ],
)
def test_changing_an_input_changes_the_result_as_it_should(cli, edited, name, old, new, path, expected):
    before = at(cli.json(*edited(name)), path)
    after = at(cli.json(*edited(name, old, new), status=int(new == '"nm"')), path)
    assert after != before and after == pytest.approx(expected(before))


@pytest.mark.parametrize(
    ("name", "old", "new", "statement"),
    [
        ("hygrometer", "tolerance = 2.5", "tolerance = 1.5", "Fail. Inside the limits"),
        ("chamber", "# tolerance = 5", "tolerance = 5", "Fail. Outside the limits"),
        ("dipole", "# upper = 1.01", 'upper = 0.999\nrule = "four outcomes"', "Conditional fail. Outside"),
        ("spectrometry", "[10, 1500]", "[10, 1000]", "Outside the limits: Algae"),
        ("channel", "tolerance = 2", "tolerance = 1.6", "Fail. Outside the limits"),
        ("gas-prover", "factor = 10000", "factor = 9900", "Fail. Outside the limits"),
        ("gas-corrector", "216.52", "218", "Fail. Outside the limits"),
        ("positioning", "B = 3", "B = 1", "Outside the limits: B"),
        ("form", "tolerance = 0.05", "tolerance = 0.03", "Top face, parallelism"),
    ],
)
def test_a_failure_exits_with_1_and_names_the_rule(cli, edited, name, old, new, statement):
    said = cli(*edited(name, old, new), status=1).stdout
    assert statement in said and "Decision rule: " in said


def test_a_survey_that_falls_short_is_never_said_to_conform(cli, edited):
    said = cli(*edited("chamber", "volume = 60", "tolerance = 20\nvolume = 6000"), status=1).stdout
    assert "No statement of conformity" in said and not re.search(r"\bpass\b", said)
    assert "Not checked: 2 preconditions" in cli(*edited("chamber", "# tolerance = 5", "tolerance = 7")).stdout
    assert "fall short" in cli(*edited("chamber", "volume = 60", "volume = 6000")).stdout


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("hygrometer", "gradient", "gradiant", "input.toml: 'gradiant' is not a key here. Did you mean 'gradient'?"),
        ("hygrometer", "drift = 0.3", "", "'drift' is missing"),
        ("hygrometer", "80.0]", "95.0]", "outside the reference's certificate"),
        ("hygrometer", "40.3", "403", "indications, row 2, item 2: 403 %RH is not possible"),
        ("hygrometer", "k = 2", "k = [2, 2]", "certificate: k has 2 values for 5 rows"),
        ("hygrometer", '"guarded"', '"strict"', "Give 'simple', 'guarded' or 'four outcomes'"),
        ("chamber", "instability = 0.18", "instability = -0.18", "points, item 2: instability: -0.18 °C"),
        ("chamber", "radiation = 0.12", 'radiation = "0.12 m"', "'m' cannot be converted to °C"),
        ("chamber", "{ u = 0 }", "{ U = 0.1 }", "sensor: An expanded uncertainty U needs its coverage factor"),
        ("dipole", "10.35", '"10,35"', "voltage, item 9: '10,35' does not fit"),
        ("dipole", "10.35", "nan", "Give a finite number"),
        ("dipole", "[500,", "[-500,", "distance, item 1: -500 mm"),
        ("dipole", "{ u = 0 }", '{ accuracy = "1 %" }', "voltmeter: '1 %' does not say of what"),
        ("spectrometry", '"mg/kg"', '"mg/L"', "'mg/L' cannot be converted"),
        ("spectrometry", 'sample = "Liver"', 'sample = "Lever"', "0 samples are called 'Lever'"),
        ("channel", "= 1.5,", '= "1.5 °C",', "Give 'value'"),
        ("gas-prover", '"99.20 kPa"', "99.2", "99.2 Pa is not possible"),
        ("gas-prover", "[20.12", "[293.27", "meter_temperature, item 1: 293.27 °C"),
        ("gas-corrector", "2.5]", "2500]", "pressure (absolute), item 4"),
        ("gas-corrector", "= 40.66", "= 11.3", "gas: calorific_value is 11.3 MJ/m³, outside the range"),
        ("positioning", '"µm"', '"arcsec"', "not two lengths or two angles"),
        ("positioning", "A = 10", "a = 10", "Choose from: A,"),
        ("form", "[0, 20, 40,", "[0, 40,", "straightness, item 1: x has 5 values for 6 rows"),
        ("form", "nominal = 70", "nominal = true", "True does not fit"),
    ],
)
def test_bad_input_gets_one_message_that_names_it(cli, edited, name, old, new, message):
    assert message in cli.refusal(*edited(name, old, new))


def test_columns_are_converted_by_their_headers_and_may_differ_in_length(cli, write):
    write("log.csv", "Signal [V];R [m]\n0,0080;0,499\n0,0081;0,501\n0,0079;\n")
    result = cli.json(
        "procedure", "dipole", write("d.toml", f'{DIPOLE}table = "log.csv"\nvoltage = "signal"\ndistance = "2"')
    )
    assert result["moment"]["value"] == pytest.approx(0.75)
    assert "'voltage' was converted from V to mV" in " ".join(result["warnings"])


@pytest.mark.parametrize(
    ("table", "voltage", "message"),
    [
        ("U,R\n8.1,500\n,501\n8.2,500\n", '"U"', "log.csv, row 3, column 'U': '' is a gap"),
        ("U,R\n8.1,500\n8.3,501\nOVER,500\n", '"U"', "missing value with table = { file = …, missing = … }"),
        ("U [mA],R\n8.1,500\n8.2,501\n", '"U"', "column 'U [mA]': 'mA' cannot be converted to mV"),
        ("U [V],R\n8.1,500\n8.2,501\n", '{ values = "U", unit = "mV" }', "not the stated mV"),
        ("U,R\n8.1,500\n8.2,501\n", '"Signal"', "no column 'Signal'"),
    ],
)
def test_a_fault_in_the_table_is_named_by_its_cell(cli, write, table, voltage, message):
    write("log.csv", table)
    file = write("d.toml", f'table = "log.csv"\nvoltage = {voltage}\ndistance = "R"')
    assert message in cli.refusal("procedure", "dipole", file)


def test_each_set_point_may_name_its_own_log(cli, write):
    """A temperature in kelvin is shifted, and a difference in °F only scaled."""
    corners = {f"T{n} [K]": [313.15 + n / 10] * 32 for n in range(1, 9)}
    write("40.csv", **{"t [s]": range(0, 1920, 60), "Centre [°C]": [40.1, 39.9] * 16}, **corners)
    head = (
        'method = "A"\nvolume = "0.2 m³"\nresolution = 0.1\nsensor.u = 0\n[[points]]\nset = "104 °F"\nindication = 40\n'
    )
    log = f'table = "40.csv"\ntimes = "t"\nreference = "Centre"\npositions = {[f"T{n}" for n in range(1, 9)]}\n'
    result = cli.json("procedure", "chamber", write("c.toml", f'{head}{log}radiation = "0.18 °F"'), "--report", "c.pdf")
    point = result["points"][0]
    assert [point[key] for key in ("set", "inhomogeneity", "instability", "radiation")] == pytest.approx(
        [40, 0.8, 0.1, 0.1]
    )
    assert all(one["met"] for one in result["requirements"]) and Path("c.pdf").read_bytes().startswith(b"%PDF")


def test_samples_come_from_a_table_with_rows_of_different_length(cli, write):
    write("s.csv", "Name,A1,A2,Mass [mg]\nLiver,50.2,50.0,1002.1\nKidney,70,-,500\n")
    own = 'volume = 25\ntable = { file = "s.csv", decimal = "point" }\n'
    own += 'samples = "Name"\nsignals = ["A1", "A2"]\nmass = "Mass"\n'
    standards = re.search(r"\[standards].*?\n\n", example_text("spectrometry.toml"), re.DOTALL)[0]
    samples = cli.json("procedure", "spectrometry", write("s.toml", own + standards))["samples"]
    assert [(one["name"], one["solution"]["readings"], one["mass"]) for one in samples] == [
        ("Liver", 2, pytest.approx(1.0021)),
        ("Kidney", 1, pytest.approx(0.5)),
    ]


def test_a_key_that_is_added_at_the_end_of_the_file_is_not_lost(cli, write):
    def appended(name):
        return "procedure", name, write("input.toml", example_text(f"{name}.toml") + "tolerance = 0.1")

    assert "'tolerance' stands in [about]" in cli(*appended("hygrometer")).stderr
    assert "Move it above the file's first section" in cli.refusal(*appended("chamber"))


def test_decimal_commas_in_a_list_do_not_pass_in_silence(cli, write):
    file = write("d.toml", f"{DIPOLE}voltage = [10,67, 10,68]\ndistance = [500,501,499]")
    assert cli("procedure", "dipole", file).stderr.count("Write decimals with a point") == 1


def test_the_gas_formulas_are_ready_made_references(cli, write):
    inputs = "[inputs]\nN = 5000\nK = 5000\nPa = 1e5\nP = 2000\nP_E = 0\nT = [20, 0]\nT_E = 20\n"
    programs = f"[programs]\nright = [1.02, {1.02 * 293.15 / 273.15}]\nwrong = [1.02, {1.02 * 293.15 / 273}]"
    result = cli.json("validate", write("v.toml", f'reference = "gas-prover"\n{inputs}{programs}'), status=1)
    assert [one["passed"] for one in result["programs"].values()] == [True, False]
    assert "Add t, K_z to [inputs]" in cli.refusal(
        "validate", write("v.toml", f'reference = "gas-corrector"\n{inputs}{programs}')
    )


def test_the_correctors_reference_computes_the_compressibility(cli, write):
    """Z is 0.86202 there (ISO 12213-3, gas 1), and 0.99797 at the base conditions."""
    volume = 100 * 6 / 0.101325 * 293.15 / 280 * 0.99797 / 0.86202
    gas = "gas = { calorific_value = 40.66, relative_density = 0.581, carbon_dioxide = 0.6 }"
    text = (
        f'reference = "gas-corrector"\n{gas}\ninputs = {{ N = 1000, K = 10, P = 6, t = 6.85 }}\nprograms.A = [{volume}]'
    )
    assert cli.json("validate", write("v.toml", text))["passed"]


@pytest.mark.parametrize("command", ["budget", "validate", "procedure form"])
@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a = " + "[" * 100_000, "16 levels"),
        ("a = " + "{a = " * 50_000, "16 levels"),
        ("a" + '."b"' * 200_000 + " = 1", "16 levels"),
        ("[a.a.a.a.a.a.a.a.a]\nb.b.b.b.b.b.b.b.b = 1", "16 levels"),
        ("a = [" + "1," * 1_000_000 + "]", "2 MB"),
        ("a = 0x" + "f" * 9000, "300 digits"),
    ],
    ids=["lists", "tables", "dotted key", "header and key", "size", "number"],
)
def test_an_absurd_toml_is_refused_by_name_with_the_limit(cli, write, command, text, limit):
    message = cli.refusal(*command.split(), write("absurd.toml", text))
    assert "absurd.toml" in message and limit in message


@given(st.lists(st.sampled_from(["[[[[[[[[[", ".a" * 17, "#", "'", '\\"', "\\\\", "{", "x"])))
def test_text_and_comments_do_not_count_as_nesting(pieces):
    inner = "".join(pieces)
    text = f'a = "{inner}" # {inner}\nb = """\n{inner}"" """\n'
    text += f"c = '''{inner.replace(chr(39), '')}'''\nd = [[1.5, 2.5]]"
    assert Document("t", text, bytes).data() == tomllib.loads(text)


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data[:1]) if isinstance(data, list) else ():
        yield data, key
        yield from places(value)


@pytest.mark.parametrize("calculator", PROCEDURES, ids=NAMES)
def test_no_value_anywhere_in_an_example_ends_in_a_traceback(calculator, monkeypatch):
    data, refused = tomllib.loads(calculator.example_text()), 0
    monkeypatch.setattr(Document, "data", lambda self: data)
    for section, key in list(places(data)):
        kept = section[key]
        for section[key] in (0, -1, 1e300, "", "5 kg", [], [[]], [[1, 2], [3]], {}):
            try:
                calculator.run(Document("t", "", bytes), {})
            except InputError:
                refused += 1
        section[key] = kept
    assert refused


def test_the_manuals_tenth_procedure_needs_only_its_files_and_its_entry(checkout, cli, write, tmp_path, monkeypatch):
    manual = (
        (checkout / "docs/contributors/extending.md").read_text(encoding="utf-8").partition("Adding a procedure")[2]
    )
    numerics, report, example, entry = re.findall(r"```\w+\n(.*?)```", manual, re.DOTALL)
    for name, code in {"trueness.procedures": numerics, "trueness.reports.laboratory.procedures": report}.items():
        (tmp_path / name).mkdir()
        write(f"{name}/density.py", code)
        monkeypatch.setattr(package := import_module(name), "__path__", [*package.__path__, str(tmp_path / name)])
    exec(entry, listed := {})
    monkeypatch.setattr(laboratory, "CALCULATORS", [listed["entry"]])
    monkeypatch.setattr("trueness.cli.commands", commands := typer.Typer())
    laboratory.add_calculators(commands)
    try:
        said = cli("procedure", "density", write("density.toml", example)).stdout
    finally:
        for name in [name for name in sys.modules if name.endswith("procedures.density")]:
            del sys.modules[name]
    assert "ρ = 0.9980 ± 0.0018 g/mL" in said and "Conforms" in said
