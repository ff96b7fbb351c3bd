"""Using a corrector of several channels. The simulated platform has four bridges, a force and a moment."""

import csv
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from trueness.correctors import load
from trueness.correctors.quantity import Quantity
from trueness.training import PolynomialCorrector

MATRIX, NOISE = np.array([[1.0, 0.9, 1.1, 1.0], [5.0, -5.0, 4.0, -4.0]]), 0.01
BRIDGES = ["A [mV]", "B [mV]", "C [mV]", "D [mV]"]


def platform(count, seed, reach=1.0, force=None):
    rng = np.random.default_rng(seed)
    loads = reach * rng.uniform(-1, 1, (count, 2)) * [50, 5] + [60, 0]
    loads[:, 0] = loads[:, 0] if force is None else force
    readings = loads @ MATRIX + rng.normal(0, NOISE, (count, 4))
    return pd.DataFrame(np.hstack([loads, readings]), columns=["Fz [N]", "Mx [N m]", *BRIDGES])


@pytest.fixture(scope="module")
def trained():
    rows = platform(150, 0)
    corrector = PolynomialCorrector(1, channels=4).fit(rows[BRIDGES].to_numpy(), rows.iloc[:, :2].to_numpy()).corrector_
    references, inputs = (Quantity("Fz", "N"), Quantity("Mx", "N m")), tuple(Quantity(name, "mV") for name in "ABCD")
    return replace(corrector, _references=references, inputs=inputs)


@pytest.fixture
def saved(trained):
    trained.save("platform.json")
    return "platform.json"


def written(frame, name="rows.csv"):
    frame.to_csv(name, index=False)
    return name


def test_each_measurand_gets_its_columns_whatever_the_order_of_the_channels(cli, saved):
    rows = platform(20, 1, 0.8)
    rows.loc[3, "B [mV]"] = np.nan
    out = pd.read_csv(io.StringIO(cli("correct", saved, written(rows[BRIDGES[::-1]])).stdout))
    assert list(out)[4:] == ["corrected_Fz", "u_Fz", "U_Fz", "corrected_Mx", "u_Mx", "U_Mx", "flag"]
    assert out.iloc[3, 4:-1].isna().all() and out["flag"][3] == 4
    assert out[["corrected_Fz", "corrected_Mx"]].drop(3).to_numpy() == pytest.approx(rows.iloc[:, :2].drop(3), abs=0.02)
    expected = NOISE * np.sqrt(np.diag(np.linalg.inv(MATRIX @ MATRIX.T)))
    assert out[["u_Fz", "u_Mx"]].median().to_numpy() == pytest.approx(expected, rel=0.25)


def test_channels_with_other_headers_are_named_or_refused(cli, saved):
    rows = platform(5, 2, 0.8)
    file = written(rows[BRIDGES].set_axis(list("wxyz"), axis=1))
    assert "no column 'A'" in cli.refusal("correct", saved, file)
    assert "--channel" in cli.refusal("correct", saved, file, "--reading", "w")
    assert "A, B, C, D" in cli.refusal("correct", saved, file, "--channel", "w")
    assert "two inputs" in cli.refusal("correct", saved, file, *["--channel=w"] * 4)
    result = cli.json("correct", saved, file, "--channel", "w", "--channel", "2-4")
    assert np.array(result["corrected"]) == pytest.approx(rows.iloc[:, :2], abs=0.02)
    assert "is in V" in cli.refusal("correct", saved, written(rows.rename(columns={"C [mV]": "C [V]"})))


def test_a_faulty_channel_is_named_in_a_report_and_in_a_streamed_file(cli, saved, tmp_path, monkeypatch):
    rows = platform(3000, 3, 0.8)
    rows.loc[1000:1499, "C [mV]"] *= 0.9
    whole = cli("correct", saved, written(rows), "--report", "r.html")
    assert "most likely because of &#39;C&#39;" in (tmp_path / "r.html").read_text(encoding="utf-8")
    monkeypatch.setattr("trueness.core.limits.LINE_CHARACTERS", 4000)
    monkeypatch.setattr("trueness.tables.decoding.CHUNK_BYTES", 65536)
    monkeypatch.setattr("trueness.tables.stream._SAMPLED_CELLS", 300)
    streamed = cli("correct", saved, "rows.csv")
    assert "The likeliest cause is 'C' in 5" in " ".join(streamed.stderr.split())
    first, second = (np.array(list(csv.reader(io.StringIO(one.stdout)))[1:], float) for one in (whole, streamed))
    assert second == pytest.approx(first, rel=1e-9)
    assert (second[1000:1500, -1] >= 16).all()


def test_each_measurand_is_verified_by_itself(cli, saved):
    rows = platform(40, 4, 0.9)
    assert cli.json("verify", saved, written(rows), "--report", "r.html")["holds"]
    rows["Mx [N m]"] += 0.02
    result = cli.json("verify", saved, written(rows), "--report", "r.html", status=1)
    assert [(one["name"], one["holds"]) for one in result["measurands"]] == [("Fz", True), ("Mx", False)]
    assert result["measurands"][1]["bias"] == pytest.approx(-0.02, abs=0.001)
    assert cli.json("verify", saved, "rows.csv", "--tolerance", "Mx = 0.03; 0.1% of span")["holds"]
    assert cli.json("verify", saved, "rows.csv", "--u-reference", "Mx = 0.02")["holds"]
    assert "no reference for Mx" in cli("verify", saved, written(rows.drop(columns="Mx [N m]"))).stdout
    assert "no column 'Fz'" in cli.refusal("verify", saved, written(rows[BRIDGES]))


def test_a_dead_channel_does_not_pass_by_its_own_large_uncertainty(cli, saved):
    rows = platform(10, 5, 0.9).assign(**{"B [mV]": 0.0})
    result = cli.json("verify", saved, written(rows), status=1)
    assert result["points"] == 10
    assert any("'B'" in warning for warning in result["warnings"])


def test_a_characteristic_may_be_one_measurand(cli, saved, write):
    force = np.random.default_rng(6).normal(60, 2, 300)
    rows = platform(300, 7, 0.5, force)
    spec = write(
        "s.csv", f"characteristic,lower,upper,corrector,measurand\nPreload,55,68,{saved},Fz\nMx,-3,3,{saved},\n"
    )
    found = cli.json("quality", written(rows[BRIDGES]), "--spec", spec, "--no-track", "--report", "r.html")
    preload, moment = sorted(found["characteristics"], key=lambda one: one["name"], reverse=True)
    assert preload["ppk"] == pytest.approx((force.mean() - 55) / 3 / force.std(ddof=1), rel=0.01)
    assert 0 < preload["false_accept"] < 1e-3
    assert moment["yield_observed"] == 1
    spec = write("s.csv", f"characteristic,lower,upper,corrector\nPreload,55,68,{saved}\n")
    assert "Fz, Mx" in cli.refusal("quality", "rows.csv", "--spec", spec, "--no-track")


def test_what_takes_one_reading_refuses_by_name(cli, saved, write):
    assert "A trim takes only" in cli.refusal("trim", saved, written(platform(2, 8)), "--out", "t.json")
    budget = write("b.toml", f'model = "F"\n[inputs.F]\ncorrector = "{saved}"\nreading = [60, 54, 66, 60]\n')
    assert "several measurands" in cli.refusal("budget", budget)


def test_a_fleet_gives_each_sensor_what_train_gives_and_sums_up_each_measurand(cli, tmp_path):
    sensors = [platform(30, seed).assign(serial=f"S{seed}") for seed in range(7)]
    sensors[4][["A [mV]", "B [mV]"]] = sensors[4][["B [mV]", "A [mV]"]].to_numpy()
    sensors[5]["Mx [N m]"] += np.random.default_rng(9).normal(0, 0.05, 30)
    sensors[6]["D [mV]"] = 0.0
    file, options = written(pd.concat(sensors)), ["--channel", "3-6", "--reference", "Fz", "--reference", "Mx"]
    options += ["--model", "line", "--tolerance", "Mx = 0.01", "--no-track"]
    result = cli.json("fleet", file, *options, "--out", "lot", "--jobs", 1, "--report", "r.html")
    assert (result["odd"], result["failed"]) == (["S4", "S5"], ["S6"])
    summary = pd.read_csv("lot/summary.csv", index_col="sensor")
    assert "sensitivities" in summary.loc["S4", "odd"] and "error in Mx" in summary.loc["S5", "odd"]
    assert summary.loc[["S0", "S5"], "meets_tolerance_Mx"].tolist() == ["yes", "no"]
    alone = cli.json("train", file, *options, "--where", "serial=S1", "--out", "alone.json")
    assert summary.loc["S1", ["held_out_rmse_Fz", "held_out_rmse_Mx"]].tolist() == pytest.approx(alone["held_out_rmse"])
    assert load("lot/S1.json").checksum == load("alone.json").checksum
    before = (tmp_path / "lot/summary.csv").read_bytes()
    assert cli.json("fleet", file, *options, "--out", "lot", "--jobs", 1)["reused"] == 6
    assert (tmp_path / "lot/summary.csv").read_bytes() == before
    assert "--wide" in cli.refusal("fleet", file, *options, "--out", "lot", "--wide")
    assert "one reading" in cli.refusal("family", file, "--channel", "3-6")


@pytest.mark.exhaustive
def test_the_pages_correct_verify_and_calibrate_several_channels(checkout, trained):
    app = AppTest.from_file(str(checkout / "app/trueness/web/main.py"), default_timeout=180).run()
    corrector, rows = ("c.json", trained.to_json().encode(), "application/json"), platform(30, 10, 0.8)

    def shown(view, table):
        app.switch_page(f"views/{view}.py").run()
        app.file_uploader[0].set_value(corrector).run()
        app.file_uploader[1].set_value(("rows.csv", table.to_csv(index=False).encode(), "text/csv")).run()
        assert not app.exception and not app.error
        return " ".join(one.value for one in (*app.success, *app.warning))

    assert "most likely because of 'D'" in shown("correct", rows.assign(**{"D [mV]": 60.0})).replace("\\", "")
    assert "holds for Fz, Mx" in shown("verify", rows).replace("\\", "")
    app.switch_page("views/fleet.py").run()
    app.file_uploader[0].set_value([("S1.csv", rows.to_csv(index=False).encode(), "text/csv")]).run()
    for label, columns in (("Channels", BRIDGES), ("References", list(rows)[:2])):
        next(one for one in app.multiselect if one.label == label).set_value(columns).run()
    app.selectbox(key="fleet model").select_index(4).run()
    next(one for one in app.button if one.label == "Calibrate").click().run()
    assert not app.exception and not app.error
    assert "1 of 1 sensor calibrated" in app.success[0].value
