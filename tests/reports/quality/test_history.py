"""Products, their histories and the dashboard, on simulated logs."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from trueness.core import InputError
from trueness.reports.quality.dashboard import dashboard_report, sparkline
from trueness.reports.quality.pareto import ranked
from trueness.reports.quality.trend import logs_listing
from trueness.studies.quality.board import Board
from trueness.studies.quality.history import Histories
from trueness.studies.quality.inspection import inspect_production
from trueness.studies.quality.kept import KIND, job_of
from trueness.studies.quality.log import Log
from trueness.studies.quality.overlap import Fingerprint
from trueness.studies.quality.products import Product, Products
from trueness.studies.quality.recognition import recognised
from trueness.tables.reader import parse_table
from trueness.tracking.store import Record, Store
from trueness.web.quality.board_table import table_html

LIMITS = "characteristic,lower,upper,u,cost_false_accept,cost_false_reject\nbore,9,11,0.01,100,7\n"


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    """A run's charts take most of the time of keeping it, and other tests draw them."""
    monkeypatch.setattr("trueness.reports.documents.svg_of", lambda chart: "<svg/>")


def day(number, mean=10.0, bad=0):
    values = np.random.default_rng(number).normal(mean, 0.1, 100).round(4)
    values[40 : 40 + bad] = 11.5
    return "".join(f"2025-03-{number:02},{value}\n" for value in values)


@pytest.fixture
def inspect(cli, write):
    def run(rows, *options, limits=None):
        spec = ["--spec", write("limits.csv", limits)] if limits else []
        return cli.json("quality", write("log.csv", "date,bore\n" + rows), "--name", "Press", *spec, *options)

    return run


def stored(kind, sample, name, **changes):
    folder = Path(__file__).with_name(sample)
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    notes = json.loads(files.pop("tags.json", b"{}"))
    main = f"{sample.partition('-')[0]}.json"
    files[main] = json.dumps(json.loads(files[main]) | changes).encode()
    return Store(kind).record(Record(name, {}, {}, notes, files))


def test_logs_kept_newest_first_follow_their_production_dates_and_each_opens(inspect):
    inspect(day(5), limits=LIMITS), inspect(day(4)), inspect(day(3))
    history = Histories().of("press")
    assert [row[0] for row in logs_listing(history).rows] == ["2025-03-05", "2025-03-04", "2025-03-03"]
    opened = [inspect_production(job_of(Store(KIND), entry.run_id)).characteristics[0] for entry in history.entries]
    assert [one.mean for one in opened] == approx(
        [np.loadtxt(day(n).split(), delimiter=",", usecols=1).mean() for n in (3, 4, 5)]
    )
    assert Board.of([history]).lines[0].entry.when == "2025-03-05"


def test_overlapping_logs_count_each_part_and_each_reject_once(inspect):
    inspect(day(3, bad=2) + day(4, bad=1), limits=LIMITS)
    rolling = inspect(day(4, bad=1) + day(5, bad=4))
    again = inspect(day(3, bad=2) + day(4, bad=1))
    assert any("100 of its 200 parts" in warning for warning in rolling["warnings"])

    def totals():
        history = Histories().of("Press")
        (loss,) = Board.of([history]).losses(30)
        return sum(entry.new_parts for entry in history.counted), loss.rejected, loss.cost

    assert totals()[:2] == (300, 7) and totals()[2] >= 7 * 7
    Histories().withdraw("Press", again["run_id"])
    Histories().withdraw("Press", Histories().of("Press").kept[0].run_id)
    assert totals()[:2] == (200, 5)


@pytest.mark.parametrize("labels", ["", "part,"])
def test_coarse_readings_overlap_only_when_they_are_the_same_parts(labels):
    def fingerprint(values):
        text = f"{labels}bore\n" + "".join(f"{number % 100}," * bool(labels) + f"{value}\n" for number, value in values)
        return Fingerprint.of(Log(parse_table(text.encode(), "log.csv")), np.arange(len(values)))

    parts = list(enumerate(np.random.default_rng(0).normal(10, 0.1, 2100).round(1)))
    first = fingerprint(parts[:100]).to_bytes()
    assert not any(fingerprint(parts[n : n + 100]).repeated(first).any() for n in range(100, 2100, 100))
    assert np.flatnonzero(fingerprint(parts[60:160]).repeated(first)).tolist() == list(range(40))


def test_a_log_that_moved_as_a_whole_is_watched_and_one_that_moved_back_is_not(inspect):
    assert inspect(day(3), limits=LIMITS)["characteristics"][0]["status"] == "good"
    (moved,) = inspect(day(4, mean=10.2))["characteristics"]
    assert moved["status"] == "watch" and re.search(r"since the last log: level up 0\.(1[7-9]|2)", moved["advice"])
    board = Board.of(Histories().all())
    assert dashboard_report(board).headline[0].text.startswith("Watch bore. Worse than in the last log: bore (level up")
    back = inspect(day(5), "--no-track")
    assert back["characteristics"][0]["status"] == "good" and "level down" in back["since_last"][0]


def test_frozen_control_limits_hold_for_later_logs_until_they_are_released(inspect):
    def limits(result):
        return [result["characteristics"][0]["control_chart"][key] for key in ("lcl", "centre", "ucl")]

    first, later = inspect(day(3), "--freeze", limits=LIMITS), inspect(day(4, mean=10.3))
    assert limits(later) == approx(limits(first)) and later["characteristics"][0]["control_chart"]["alarms"] > 30
    (opened,) = inspect_production(job_of(Store(KIND), later["run_id"])).characteristics
    assert opened.control_chart.centre == approx(limits(first)[1])
    assert limits(inspect(day(5, mean=10.3), "--unfreeze"))[1] == approx(10.3, abs=0.03)
    assert not Products().get("Press").frozen


def test_limits_in_the_log_win_and_borrow_the_product_s_u(cli, write):
    Products().keep(Product("Press", [{"characteristic": "bore", "lower": "9", "upper": "11", "u": "0.02"}]))
    log = write("log.csv", "date,bore\nUSL,10.8\nLSL,9.2\n" + day(3))
    (one,) = cli.json("quality", log, "--name", "Press", "--no-track")["characteristics"]
    assert (one["lower"], one["upper"], one["u"]) == (9.2, 10.8, approx(0.02))
    assert "none are kept under the name 'Other'" in cli.refusal(
        "quality", write("b.csv", "date,bore\n" + day(3)), "--name", "Other"
    )


def test_an_inspection_of_version_1_joins_the_history_and_lends_its_limits(cli, write):
    stored(KIND, "inspection-1", "Tank")
    for _ in range(2):  # the second time, from the summary that the first one kept
        (line,) = Board.of(Histories().all()).lines
        assert (line.now.name, line.now.whole.n, line.now.level.mean) == ("level", 4, approx(5, abs=0.02))
    (one,) = cli.json("quality", write("new.csv", level=[40, 50, 90]), "--name", "tank")["characteristics"]
    assert (one["lower"], one["upper"], one["rejected"], one["mean"]) == (2, 8, 1, approx(6, abs=0.05))


def test_the_kept_files_of_a_product_and_of_an_inspection_of_version_2_open():
    stored("products", "product-1", "Press")
    stored(KIND, "inspection-2", "Press")
    product, (line,) = Products().get("Press"), Board.of(Histories().all()).lines
    (bore,) = product.spec.requirements
    assert (bore.lower, bore.upper, bore.guard, bore.costs.false_reject, product.dates) == (9, 11, 0.02, 7, "day-first")
    assert (product.frozen[0].centre, line.entry.when, line.now.whole.n) == (approx(10), "2025-04-03", 5)
    assert job_of(Store(KIND), line.entry.run_id).frozen == product.frozen
    stored("products", "product-1", "Press", version=2)
    with pytest.raises(InputError, match="newer release"):
        Products().get("Press")


def test_products_with_the_same_columns_are_told_apart_by_their_limits_or_not_at_all():
    def product(name, lower, upper, characteristic="bore"):
        rows = [{"characteristic": characteristic, "lower": lower, "upper": upper}]
        return Product(name, rows, columns=("date", characteristic))

    log = Log(parse_table(("date,bore\n" + day(3)).encode(), "log.csv"))
    small, large, other = product("Small", "9", "11"), product("Large", "19", "21"), product("Other", "9", "11", "mass")
    match = recognised(log, [large, small, other])
    assert (match.product, match.is_sure) == (small, True)
    assert not recognised(log, [small, product("Twin", "9.5", "10.5")]).is_sure
    assert not recognised(log, [large]).is_sure and recognised(log, [other]) is None


def test_a_missing_u_is_said_once_and_names_stay_text(cli, write):
    names = ["<img src=x>", *(f"test {letter}" for letter in "abcdefghij")]
    columns = dict(zip(names, np.random.default_rng(0).normal(10, 0.1, (11, 60)).round(4), strict=True))
    limits = write("limits.csv", characteristic=names, lower=[9] * 11, upper=[11] * 11)
    output = cli("quality", write("log.csv", **columns), "--spec", limits).output
    assert output.count("No u") == 1 and output.count("uncertainty u") <= 1
    board = Board.of(Histories().all())
    html = table_html(board.lines, True)
    assert len(dashboard_report(board).warnings) == 1 and "uncertainty" not in html
    assert "<img" not in html and html.count("<svg") == 11


def test_a_pareto_chart_ranks_and_loses_nothing():
    bars = ranked(list("abcdefghijk"), [1, 9, 0, 3, 2, 8, 7, 6, 5, 4, float("nan")])
    assert [name for name, _ in bars] == [*"bfghijd", "2 others"] and sum(value for _, value in bars) == 45


def test_a_small_chart_keeps_the_limits_in_view_and_marks_the_latest_log():
    line = sparkline([[[4, 5, 6]], [[9, 10, 11]]], 0, 20)
    assert line.limits == [37, 3] and (line.earlier.split()[0], line.latest) == ("3.0,28.5", "167.0,20.0")
