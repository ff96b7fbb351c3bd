"""Angles. The simulated encoder has an offset, an eccentricity and an ellipticity, all known."""

import math
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from trueness.api import train
from trueness.core import InputError
from trueness.correctors import load
from trueness.correctors.storage import decode
from trueness.training import AutoCorrector

COMPASS = {"reference": [*range(0, 360, 45), 330, 345], "reading": [40, 86, 132, 176, 220, 264, 308, 354, 9, 25]}


def short_way(differences):
    return (np.asarray(differences) + 180) % 360 - 180


def encoder(angles, turn=360, sense=1, noise=0.0, seed=0):
    radians = np.radians(angles)
    true = sense * (angles + 2 * np.sin(radians + 1) + 0.7 * np.cos(2 * radians)) + 130
    return (true + np.random.default_rng(seed).normal(0, noise, len(angles))) % 360 * turn / 360


def trained(angles, readings, **options):
    return train(pd.DataFrame({"reference": angles, "reading": readings}), period=360, track=False, **options)


@pytest.mark.parametrize("sense", [1, -1])
def test_the_period_that_a_refusal_offers_works_when_followed(cli, write, sense):
    file = write("compass.csv", reference=COMPASS["reference"], reading=sense * np.array(COMPASS["reading"]) % 360)
    advice = shlex.split(re.search(r"--period \d+", cli.refusal("train", file, "--no-track"))[0])
    result = cli.json("train", file, *advice, "--out", "c.json", "--no-track")
    assert load("c.json").correct([sense % 360]).value == pytest.approx(322, abs=0.5)
    assert result["verdict"].startswith(result["saved"])
    assert result["held_out_max"] < 2
    assert {"offset", "harmonic"} <= {candidate["id"] for candidate in result["candidates"]}


@pytest.mark.parametrize(
    ("count", "turn", "sense", "noise", "start"),
    [
        (12, 360, 1, 0.02, 0),
        (24, 65536, -1, 0.3, 0),
        (36, 2 * np.pi, 1, 0.1, -180),
        (200, 4096, -1, 0.02, -180),
        (72, 4.37, 1, 0.05, 0),
    ],
)
def test_an_encoder_is_corrected_to_its_noise_whatever_its_turn_and_sense(count, turn, sense, noise, start):
    angles, fresh = start + np.arange(count) * 360 / count, np.random.default_rng(1).uniform(0, 360, 2000)
    model = AutoCorrector(period=360).fit(encoder(angles, turn, sense, noise)[:, None], angles)
    corrector = decode(model.corrector_.to_json(), "saved")
    result = corrector.correct(encoder(fresh, turn, sense, noise, seed=2))
    errors = short_way(result.value - fresh)
    assert np.ptp(corrector.ranges[0]) == pytest.approx(turn, rel=2e-3)
    assert errors.std() < 1.7 * noise
    assert start <= result.value.min() < result.value.max() < start + 360
    assert not result.flag.any()
    low, high = corrector.ranges[0]
    seam = corrector.correct([low, high - 1e-9 * turn, high, low + 3 * (high - low)])
    assert short_way(seam.value - seam.value[0]) == pytest.approx(0, abs=1e-5)
    assert seam.u == pytest.approx(seam.u[0], rel=1e-5)


@pytest.mark.parametrize("count", [10, 36])
def test_the_expanded_uncertainty_holds_on_average(count):
    angles, fresh, shares = np.arange(count) * 360 / count, np.arange(0.5, 360), []
    for seed in range(30):
        model = AutoCorrector(period=360, reading_period=360).fit(
            encoder(angles, noise=0.1, seed=seed)[:, None], angles
        )
        result = model.corrector_.correct(encoder(fresh, noise=0.1, seed=100 + seed))
        shares.append(np.mean(np.abs(short_way(result.value - fresh)) <= result.U))
    assert 0.92 < np.mean(shares) < 0.98


def test_the_equation_gives_the_corrected_values():
    angles = np.arange(-180, 180, 15)
    result = trained(angles, encoder(angles, 1024, -1), model="harmonic-4", reading_period=1024)
    readings = [1.0, 370.0, 1000.0]
    values = [eval(result.to_dict()["equation"]["python"], vars(math) | {"reading": x}) for x in readings]
    assert values == pytest.approx(result.corrector.correct(readings).value, abs=1e-9)
    assert encoder(np.array(values), 1024, -1) == pytest.approx(readings, abs=0.02)


def test_an_arc_that_was_not_calibrated_is_flagged():
    angles = np.arange(190, 280, 5)  # the reading wraps in the middle of it
    result = trained(angles, encoder(angles, noise=0.02))
    corrected = result.corrector.correct(encoder(np.array([200, 270, 300, 50])))
    assert corrected.flag.tolist() == [0, 0, 2, 2]
    assert corrected.value[:2] == pytest.approx([200, 270], abs=0.1)
    assert corrected.u[3] > 10 * corrected.u[0]
    assert "of the turn was calibrated" in result.verdict


def test_readings_that_tell_nothing_are_unusable_and_a_blunder_is_named():
    angles = np.arange(0, 360, 6)
    assert trained(angles, np.random.default_rng(0).uniform(0, 360, len(angles))).corrector.status == "unusable"
    readings = encoder(angles, noise=0.05) + 40 * (angles == 60)
    assert "row 12" in trained(angles, readings).verdict


def test_a_stated_direction_takes_out_backlash():
    angles, up = np.tile(np.arange(0, 360, 15), 2), np.repeat([True, False], 24)
    readings = encoder(angles + np.where(up, -0.5, 0.5), noise=0.02)
    table = pd.DataFrame({"reference": angles, "reading": readings, "way": np.where(up, "up", "down")})
    assert train(table, period=360, direction="way", track=False).to_dict()["held_out_rmse"] < 0.05


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"period": 0}, "period"),
        ({"period": "full"}, "period"),
        ({"period": 360, "model": "mlp"}, "model"),
        ({"period": 360, "through_zero": True}, "through_zero"),
        ({"period": 360, "errors": "relative"}, "errors"),
        ({"period": 360, "law": "power"}, "law"),
        ({"model": "harmonic-2", "range": (0, 315)}, "period"),
        ({"reading_period": 360}, "reading_period"),
    ],
)
def test_what_does_not_go_with_a_period_is_refused_by_name(options, named):
    with pytest.raises(InputError, match=named):
        train(pd.DataFrame(COMPASS), track=False, **options)


def test_every_command_wraps_its_errors_or_refuses_by_name(cli, write):
    angles = np.repeat(np.arange(0, 361, 10), 3)
    file = write("e.csv", **{"reference [deg]": angles, "reading [deg]": encoder(angles, noise=0.05)})
    options = "--period", 360, "--u-reference", 0.01, "--tolerance", 0.5
    assert cli.json("train", file, *options, "--out", "e.json", "--no-track")["conformity"]["answer"] == "yes"
    assert cli.json("verify", "e.json", file)["max_error"] < 0.2
    certificate = cli.json("certificate", "e.json", "--tolerance", 0.5, "--out", "c.xml")
    assert certificate["conformity"]["outcome"] == "pass"
    assert max(abs(short_way(row["corrected"] - row["reference"])) for row in certificate["results"]) < 0.1

    cli(
        "trim",
        "e.json",
        write("z.csv", reference=[228], reading=(encoder(np.array([228])) + 3) % 360),
        "--out",
        "t.json",
    )
    moved = load("t.json").correct((encoder(angles) + 3) % 360).value
    assert short_way(moved - angles) == pytest.approx(0, abs=0.1)

    parts = np.random.default_rng(5).normal(0, 0.5, 200)
    log = write("log.csv", **{"reading [deg]": encoder(parts)})
    spec = write("spec.csv", characteristic=["reading"], lower=[-1], upper=[1], corrector=["e.json"])
    [judged] = cli.json("quality", log, "--spec", spec, "--no-track")["characteristics"]
    assert judged["ppk"] == pytest.approx((1 - abs(parts.mean())) / 3 / parts.std(ddof=1), rel=0.05)
    assert judged["yield_observed"] == pytest.approx(np.mean(np.abs(parts) < 1), abs=0.011)

    refused = [("export", "e.json", "--to", "table", "--out", "t"), ("family", file, "--period", 360)]
    for command in refused:
        assert "period" in cli.refusal(*command)


def test_an_angle_has_every_key_and_option_of_any_other_training(cli, write, tmp_path):
    angles, day = np.tile(np.arange(0, 360, 20), 4), np.repeat(np.arange(4), 18)
    rng = np.random.default_rng(6)
    warmth, shifts = rng.uniform(10, 30, 72), np.array([0.3, -0.1, -0.3, 0.1])
    readings = encoder(angles + shifts[day] + 0.1 * warmth, noise=0.02) + 50 * (np.arange(72) == 5)
    file = write("e.csv", reference=angles, reading=readings, day=day, warmth=warmth, kind=["a"] * 72)
    options = "--group", "day", "--influence", "warmth", "--drop", 7, "--where", "kind=a", "--u-reference", 0.01
    options += "--model", "harmonic-4", "--tolerance", 3, "--report", "r.html", "--out", "c.json", "--no-track"
    result = cli.json("train", file, "--period", 360, *options)
    assert result.keys() == cli.json("train", write("l.csv", x=range(5), y=range(5)), "--no-track").keys()
    assert (result["points"], result["groups"], result["chosen"]) == (71, 4, "4 harmonics")
    assert result["held_out_rmse"] == pytest.approx(shifts.std() * 4 / 3, rel=0.15)
    assert (result["conformity"]["answer"], result["influences"][0]["helps"]) == ("yes", True)
    budget = load("c.json").budget([[100, 20]])
    assert budget.components["reference"] == pytest.approx(0.01)
    assert budget.systematic == pytest.approx(shifts.std(ddof=1) * np.sqrt(5 / 4), rel=0.2)
    assert "The error around the turn" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_value_and_u_are_continuous_across_the_wrap_where_the_noise_is_uneven():
    angles = np.arange(0, 360, 1.5)
    noise = 0.02 + 0.2 * (np.abs(short_way(angles - 250)) < 40)  # the reading wraps near 230°
    readings = (encoder(angles) + noise * np.random.default_rng(7).normal(size=len(angles))) % 360
    result = trained(angles, readings).corrector.correct(np.arange(-360, 720, 0.01))
    assert np.abs(short_way(np.diff(result.value))).max() < 0.011
    assert np.abs(np.diff(np.log(result.u))).max() < 0.01
    assert result.u[np.abs(short_way(result.value - 250)) < 10].min() > 4 * result.u.min()


def test_a_crooked_and_noisy_compass_is_recognised(cli, write):
    headings = np.arange(0, 360, 3)
    shown = headings + 25 * np.sin(np.radians(headings + 70)) + np.random.default_rng(8).normal(0, 6, len(headings))
    assert "--period 360" in cli.refusal("train", write("c.csv", reference=headings, reading=shown % 360))


def test_a_direction_never_costs_what_the_reading_alone_corrects():
    """A resolver with a strong error of four cycles a turn, and with backlash. Its sweep never wraps."""
    angles, up = np.append(np.linspace(5, 350, 90), np.linspace(352, 7, 90)), np.repeat([True, False], 90)
    shaft = angles + np.where(up, -1, 1)
    readings = shaft + 11 * np.sin(np.radians(4 * shaft))
    table = pd.DataFrame({"reference [deg]": angles, "reading": readings, "way": np.where(up, "up", "down")})
    result = train(table, direction="way", track=False)
    assert result.to_dict()["held_out_rmse"] < 1  # half of the backlash, which is what the reading alone leaves
    assert any("period=360" in warning for warning in result.warnings)


def test_a_fleet_of_encoders_is_ranked_whatever_their_zeros(cli, write):
    angles, noises = np.arange(0, 360, 15), [0.02] * 7 + [0.6]
    readings = [(encoder(angles, noise=noise, seed=n) + 45 * n) % 360 for n, noise in enumerate(noises)]
    file = write(
        "f.csv", sensor=np.repeat(list("ABCDEFGH"), 24), reference=np.tile(angles, 8), reading=np.ravel(readings)
    )
    result = cli.json("fleet", file, "--period", 360, "--tolerance", 0.3, "--out", "f", "--jobs", 1, "--no-track")
    assert result["odd"] == ["H"]
    assert [one["meets_tolerance"] for one in result["sensors"]] == ["yes"] * 7 + ["no"]
    assert short_way(load("f/C.json").correct(readings[2]).value - angles) == pytest.approx(0, abs=0.1)


def test_the_simulated_encoder_is_corrected_to_its_noise(cli, write):
    file = write("e.csv", cli("train", "--example", "encoder").stdout)
    assert "--period 360" in cli.refusal("train", file)
    result = cli.json("train", file, "--period", 360, "--no-track")
    assert (result["status"], result["reading_period"]) == ("usable", 2**14)
    assert result["held_out_rmse"] < 1.5 * 360 / 2**14


@pytest.mark.exhaustive
def test_an_angle_is_recorded_and_registered_and_drift_refuses_it(cli, write):
    assert cli.json("train", write("compass.csv", **COMPASS), "--period", 360, "--name", "compass")["in_force"]
    assert "periodic" in cli.refusal("drift", "compass")


@pytest.mark.parametrize("model", ["auto", "harmonic"])
def test_the_error_of_a_short_swing_is_that_of_the_saved_harmonics(model):
    angles, fresh = np.arange(0, 360, 45), np.arange(0.5, 360)
    for seed in range(6):
        result = trained(angles, encoder(angles, noise=0.05, seed=seed), model=model)
        errors = short_way(result.corrector.correct(encoder(fresh, noise=0.05, seed=99)).value - fresh)
        assert result.to_dict()["chosen"] == "2 harmonics"
        assert result.to_dict()["held_out_rmse"] < 4 * errors.std()
        assert not any("instead" in warning for warning in result.warnings)


def test_harmonics_that_no_fold_can_carry_are_called_untested_and_are_no_rival():
    angles = np.arange(0, 360, 60)
    assert "untested" in trained(angles, encoder(angles, noise=0.05), model="harmonic-2").verdict
    assert "2 harmonics" not in trained(angles, encoder(angles, noise=0.05)).verdict


@pytest.mark.parametrize(("count", "turn"), [(3, 360), (4, 360), (5, 360), (4, 4096)])
def test_repeats_at_a_few_angles_are_no_evidence_of_an_odd_turn(count, turn):
    angles = np.tile(np.arange(count) * 360 / count, 5)
    model = AutoCorrector(period=360).fit(encoder(angles, turn, noise=0.05)[:, None], angles)
    assert np.ptp(model.corrector_.ranges[0]) == pytest.approx(turn)


@pytest.mark.parametrize(
    ("header", "last", "period", "warns", "doubts"),
    [
        ("reference [deg]", 350, 400, True, True),
        ("reference [deg]", 350, 180, True, False),
        ("reference", 350, 400, True, False),
        ("reference", 350, 180, True, False),
        ("reference [deg]", 170, 180, False, False),
        ("reference [deg]", 390, 360, False, False),
        ("reference [gon]", 350, 400, False, False),
    ],
)
def test_a_period_is_questioned_where_unit_or_range_speak_against_it(header, last, period, warns, doubts):
    angles = np.arange(0, last + 1, 10)
    table = pd.DataFrame({header: angles, "reading": encoder(angles * 360 / period, noise=0.05)})
    result = train(table, period=period, reading_period=360, model="harmonic-2", track=False)
    assert any("period=360" in warning for warning in result.warnings) == warns
    assert ("a full turn is 360 deg" in result.verdict) == doubts


def test_markers_and_stray_readings_are_named_whole_or_streamed_but_a_running_count_is_not(cli, write, monkeypatch):
    cli("train", write("compass.csv", **COMPASS), "--period", 360, "--out", "c.json", "--no-track")
    readings = np.arange(20_000) % 361.0
    readings[[5, 9000, 12_000, 19_000]] = -999, 9999, 5432.1, -999
    whole = cli("correct", "c.json", write("log.csv", reading=readings)).stderr
    assert re.findall(r"rows? \d+(?:, \d+)?", whole) == ["rows 7, 19002", "row 9002", "row 12002"]
    remedies = shlex.split(" ".join(re.findall(r"--missing[ =]-?\d+", whole)))
    assert "marks a missing" not in cli("correct", "c.json", "log.csv", *remedies).stderr
    for step in (1, 1111):
        assert "angle" not in cli("correct", "c.json", write("count.csv", reading=np.arange(2000) * step + 0.5)).stderr
    assert "angle" not in cli("correct", "c.json", write("count.csv", reading=np.arange(-2000, 2000))).stderr
    monkeypatch.setattr("trueness.core.limits.LINE_CHARACTERS", 4000)
    monkeypatch.setattr("trueness.tables.decoding.CHUNK_BYTES", 65536)
    monkeypatch.setattr("trueness.tables.stream._SAMPLED_CELLS", 300)
    assert cli("correct", "c.json", "log.csv").stderr == whole
