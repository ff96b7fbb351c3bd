"""Which columns are guessed, offered and refused. The sensors are simulated."""

from itertools import permutations, product

import numpy as np
import pytest

from trueness.core import InputError
from trueness.core.settings import settings_in
from trueness.studies.training.calibration import Choices, points_from
from trueness.studies.training.columns import guess_columns, is_bookkeeping
from trueness.studies.training.hints import hints
from trueness.studies.training.table_summary import summarise_table
from trueness.tables.reader import parse_table


def table_of(columns, header=True):
    rows = zip(*(np.asarray(values, float) for values in columns.values()), strict=True)
    lines = [";".join("" if np.isnan(value) else f"{value:.10g}" for value in row) for row in rows]
    return parse_table("\n".join([";".join(columns)] * header + lines).encode(), "f.csv")


def guessed(columns, header=True):
    table = table_of(columns, header)
    guess = guess_columns(table)
    pair = tuple(list(columns)[table.columns.index(column)] for column in (guess.reference, guess.reading))
    return pair, guess.warnings(table)


def curves():
    """Set points and readings, over sizes, spacings, signs and noises."""
    rng = np.random.default_rng(0)
    for size, is_even, gain, noise in product((6, 15, 200), (True, False), (3.71, -0.413), (1e-4, 5e-3)):
        levels = np.arange(1, size + 1) * 5.0 if is_even else np.resize([1, 2, 5, 10, 20, 50, 100, 200.0], size)
        yield levels, (900 + gain * levels**0.9 * (1 + noise * rng.normal(size=size))).round(3), rng


@pytest.mark.parametrize(
    ("names", "pair"),
    [
        ("R,Rstd,T,Tstd", ("T", "R")),
        ("Time,Distance,Batch", ("Distance", "Time")),
        ("Dose,ROISize,MeanR", ("Dose", "MeanR")),
        ("No,Timestamp,Alpha,Beta", ("Alpha", "Beta")),
        ("Run,Ambient,Beta,Beta_err,Alpha", ("Alpha", "Beta")),
        ("Unix,Alpha,Supply,Beta,Sparse", ("Alpha", "Beta")),
        ("Standard,Concentration,Area", ("Concentration", "Area")),
        ("No,Angle,Run 1", ("Angle", "Run 1")),
        ("Mass,counts_scale_factor,Value", ("Mass", "Value")),
        ("adc_min,adc_mean,Load", ("Load", "adc_mean")),
        ("V_ref,Temperature,ADC", ("Temperature", "ADC")),
    ],
)
def test_unfit_columns_are_passed_over(names, pair):
    for reference, reading, rng in curves():
        size = len(reference)
        count, scatter = np.arange(size), rng.uniform(0.01, 0.02, size).round(4)
        others = dict.fromkeys(("Rstd", "Tstd", "Beta_err"), (1e-3 * reading).round(4) + scatter / 100)
        others |= dict.fromkeys(("Batch", "Run"), 1 + 2 * count // size)
        others |= {"ROISize": [25] * size, "V_ref": [3.3] * size, "No": count + 1, "Timestamp": 2.5 * count}
        others |= {"Ambient": 21 + count / size, "Unix": 1.7e9 + 60 * count, "Supply": 5 + scatter}
        others |= {"Standard": count + 1, "counts_scale_factor": reading / reference, "adc_min": reading - scatter}
        others |= {"Sparse": np.where(count < size / 3, reference, np.nan), pair[0]: reference, pair[1]: reading}
        assert guessed({name: others[name] for name in names.split(",")})[0] == pair, (size, reference[:3], reading[:3])


@pytest.mark.parametrize(
    "names", [("a", "b"), ("Druck [bar]", "U [mV]"), ("Celsius", "Ohms"), ("weight", "counts"), ("Tref", "Tsensor")]
)
def test_a_clear_pair_gets_no_warning_in_either_order(names):
    for reference, reading, _ in curves():
        for columns in permutations(zip(names, (reference, reading), strict=True)):
            assert guessed(dict(columns)) == guessed(dict(columns), header=False) == (names, [])


def test_a_toss_up_is_told_and_its_advice_gives_the_other_pair():
    rng = np.random.default_rng(1)
    first = rng.uniform(1, 9, 12).round(4)
    columns = {"a": first, "b": (0.7 * first + rng.normal(0, 0.01, 12)).round(4)}
    pair, (warning,) = guessed(columns)
    assert (pair, summarise_table(table_of(columns)).sure) == (("a", "b"), False)
    reference, reading = (setting.value for setting in settings_in(warning))
    other = points_from(table_of(columns), Choices(reference, (reading,)))
    assert (other.reference.name, other.warnings) == ("b", [])


def test_an_unnamed_index_and_an_unnamed_error_are_passed_over():
    for reference, _, rng in curves():
        reading = (1.02 * reference + rng.normal(0, 0.01, len(reference))).round(3)
        columns = {"i": np.arange(len(reference)), "ref": reference, "error": reading - reference, "raw": reading}
        assert guessed(columns, header=False)[0] == ("ref", "raw")


@pytest.mark.parametrize("names", [("reference", "reading"), ("Mass [g]", "HX711"), ("Last", "Rohwert")])
def test_two_points_are_read(names):
    for order in permutations(zip(names, ([0, 500], [8400, 222400]), strict=True)):
        assert guessed(dict(order)) == (names, [])
        assert guessed({"No": [1, 2], **dict(order)}) == (names, [])
    assert guessed(dict(zip(names, ([0, 500], [8412, 222437]), strict=True)), header=False)[0] == names


@pytest.mark.parametrize(
    ("names", "level"),
    [(("reference", "reading"), 0), (("true_g", "accel"), 9.81), (("Rate [deg/s]", "Gyro [deg/s]"), 0)],
)
def test_a_constant_reference_beside_a_temperature_is_read(names, level):
    offsets = level + np.array([0.0045, 0.0023, 0.0017, 0.0027, 0.0053, 0.0095])
    columns = {names[0]: [level] * 6, names[1]: offsets, "Temperature [°C]": np.arange(5, 56, 10)}
    assert guessed(columns)[0] == names
    calibration = points_from(table_of(columns), Choices(influences=("temperature",)))
    assert (calibration.sample.reference.tolist(), calibration.warnings) == ([level] * 6, [])


ANSWERS = {
    "difference": lambda x, y: y - x,
    "in thousandths": lambda x, y: (1000 * (x - y)).round(),
    "in per cent": lambda x, y: (100 * (y - x) / x).round(3),
    "of span": lambda x, y: (100 * (y - x) / np.ptp(x)).round(4),
    "ratio": lambda x, y: (y / x).round(6),
    "residual": lambda x, y: (x - np.polyval(np.polyfit(y, x, 1), y)).round(5),
    "in another unit": lambda x, y: 1.8 * x + 32,
}


@pytest.mark.parametrize("answer", ANSWERS)
@pytest.mark.parametrize("name", ["error", "z"])
def test_the_answer_is_never_offered_as_an_influence(answer, name):
    rng = np.random.default_rng(2)
    for size, gain, noise in product((12, 60), (1.0, 0.98), (0.02, 0.3)):
        x = np.linspace(10, 40, size).round(2)
        y = (gain * x + rng.normal(0, noise, size)).round(3)
        table = table_of({"reference": x, "reading": y, name: ANSWERS[answer](x, y)})
        assert hints(points_from(table, Choices()), x - np.polyval(np.polyfit(y, x, 1), y), False) == []
        assert "worked out from the reference" in points_from(table, Choices(influences=(name,))).warnings[0]


@pytest.mark.parametrize("name", ["temperature", "z"])
def test_a_real_influence_is_still_offered(name):
    x, heat = np.tile(np.arange(0.0, 50, 5), 3), np.repeat([10.0, 25, 40], 10)
    y = x + 0.01 * (heat - 25)
    table = table_of({"reference": x, "reading": y, name: heat})
    assert f"'{name}' would help" in hints(points_from(table, Choices()), x - y, False)[0]
    assert points_from(table, Choices(influences=(name,))).warnings == []


@pytest.mark.parametrize("size", [4, 12, 300])
@pytest.mark.parametrize("kind", ["gains", "offsets", "signs", "shapes"])
def test_unlike_columns_are_not_averaged_as_repeats(kind, size):
    x, rng = np.linspace(-20, 20, size), np.random.default_rng(3)
    shapes = {"gains": lambda k: (k + 1) * x, "offsets": lambda k: x + 30 * k, "signs": lambda k: (-1) ** k * x}
    shape = shapes.get(kind, lambda k: 20 * np.sin(x / 20 + 1.2 * k))
    channels = {f"p{k}": shape(k) + rng.normal(0, 0.05, size) for k in range(5)}
    table = table_of({"angle": x, **channels})
    with pytest.raises(InputError, match="channels of one sensor") as refusal:
        points_from(table, Choices("angle", tuple(channels)))
    assert len(points_from(table, Choices("angle", (settings_in(str(refusal.value))[0].value,))).sample) == size


@pytest.mark.parametrize(("size", "noise"), [(3, 0.1), (10, 0.1), (12, 1), (30, 0), (30, 5), (30, 30)])
def test_repeats_are_taken_however_noisy(size, noise):
    x, rng = np.linspace(0, 40, size), np.random.default_rng(4)
    repeats = {f"r{k}": 100 - x + rng.normal(0, noise, size) for k in range(3)}
    repeats["r1"][1] = 4000  # a slip of the pen
    assert len(points_from(table_of({"load": x, **repeats}), Choices("load", tuple(repeats))).sample) == 3 * size


def test_nitrogen_dioxide_is_not_taken_for_a_row_number():
    table = parse_table(b"No.,reference_no2,NO2 [ppb]\n1,2,3\n2,5,7\n3,9,11\n", "air.csv")
    assert [is_bookkeeping(column) for column in table.columns] == [True, False, False]
